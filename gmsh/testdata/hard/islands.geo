// Two pieces that do not touch: a ring with a baffle inside it, and a clockwise strip of thin cells.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Disk(2) = {0.3, 0, 0, 0.2};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Rectangle(4) = {2, 0, 0, 3, 0.02};
Transfinite Curve{ Boundary{ Surface{4}; } } = 4;
Transfinite Surface{4};
ReverseMesh Surface{4};
Point(100) = {-0.6, -0.3, 0};
Point(101) = {-0.3, 0.5, 0};
Line(100) = {100, 101};
Curve{100} In Surface{3};
Physical Surface("ring", 1) = {3};
Physical Surface(20) = {4};
Physical Curve("rim", 1) = Boundary{ Surface{3}; };
Physical Curve("baffle", 7) = {100};
Mesh.MeshSizeMax = 0.3;
