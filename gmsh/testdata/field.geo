// Saves the mesh of plate.geo with the view U = (x, 2y, 0), as text and as binary.
Include "plate.geo";
Mesh 2;
Plugin(NewView).NumComp = 3;
Plugin(NewView).Run;
Plugin(ModifyComponents).Expression0 = "x";
Plugin(ModifyComponents).Expression1 = "2*y";
Plugin(ModifyComponents).Run;
View[0].Name = "U";
Mesh.MshFileVersion = 2.2;
Save View[0] "field-22.msh";
Mesh.MshFileVersion = 4.1;
Mesh.Binary = 1;
Save View[0] "field-41-binary.msh";
