// An L-shaped solid far from the origin, graded towards a corner. It is not optimised, so slivers stay.
SetFactory("OpenCASCADE");
Box(1) = {5000, 3000, 100, 2, 1, 1};
Box(2) = {5000, 3001, 100, 1, 1, 1};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("foot", 3) = {1};
Physical Volume("leg", 8) = {2};
Physical Surface("skin", 1) = CombinedBoundary{ Volume{1, 2}; };
Physical Surface("joint and side", 2) = Surface In BoundingBox{4999, 3000.9, 99, 5003, 3001.1, 102};
MeshSize{ PointsOf{ Volume{:}; } } = 0.9;
MeshSize{ Point In BoundingBox{5000.9, 3000.9, 99.9, 5001.1, 3001.1, 100.1} } = 0.05;
Mesh.Optimize = 0;
