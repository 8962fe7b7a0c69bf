// A hollow tube of a few millimetres, in curved cells, with a wall thinner than they are long.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 3, 0, 0, 1};
Cylinder(2) = {0, 0, 0, 3, 0, 0, 0.85};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Volume(1) = {3};
Physical Surface("inlet", 5) = Surface In BoundingBox{-0.1, -2, -2, 0.1, 2, 2};
Mesh.MeshSizeMin = 0.9;
Mesh.MeshSizeMax = 0.9;
Mesh.ElementOrder = 2;
Mesh.ScalingFactor = 1e-3;
