// A unit cube and a block of half its length, joined at x = 1.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {1, 0, 0, 0.5, 1, 1};
BooleanFragments{ Volume{1, 2}; Delete; }{}
MeshSize{ PointsOf{ Volume{:}; } } = 1;

e = 1e-3;
Physical Surface("inlet", 1) = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
Physical Surface("interface", 2) = Surface In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, 1 + e};
Physical Surface("skin", 3) = CombinedBoundary{ Volume{:}; };
Physical Volume("cube", 1) = {1};
Physical Volume("all", 2) = {1, 2};
