// Writes quads.msh: quadrilaterals, with the velocity as $ElementData.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 4, 1};
Physical Surface("water") = {1};
Mesh.MeshSizeMin = 0.7;
Mesh.MeshSizeMax = 0.7;
Recombine Surface{1};
Mesh 2;
Plugin(NewView).NumComp = 3;
Plugin(NewView).Type = "ElementData";
Plugin(NewView).Run;
Plugin(ModifyComponents).Expression0 = "2";
Plugin(ModifyComponents).Run;
View[0].Name = "U";
Save View[0] "quads.msh";
