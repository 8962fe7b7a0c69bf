// Two blocks side by side in the plane z = 3, the right one with a square hole.
// It has groups that overlap, one without a name, and an interior one.
h = 0.6;
Point(1) = {0, 0, 3, h};
Point(2) = {1, 0, 3, h};
Point(3) = {3, 0, 3, h};
Point(4) = {3, 1, 3, h};
Point(5) = {1, 1, 3, h};
Point(6) = {0, 1, 3, h};
Point(7) = {1.75, 0.25, 3, h};
Point(8) = {2.25, 0.25, 3, h};
Point(9) = {2.25, 0.75, 3, h};
Point(10) = {1.75, 0.75, 3, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
For i In {0:3}
  Line(7 + i) = {7 + i, 7 + (i + 1) % 4};
EndFor
Line(11) = {2, 5};
Curve Loop(1) = {1, 11, 5, 6};
Curve Loop(2) = {11, -4, -3, -2}; // clockwise
Curve Loop(3) = {7:10};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 3};

Physical Point("corner", 1) = {1};
Physical Curve("entrée", 1) = {6};
Physical Curve("outer wall", 2) = {1, 2, -4, 5};
Physical Curve("bottom", 3) = {1, 2};
Physical Curve("interface", 4) = {11};
Physical Curve(17) = {7:10};
Physical Surface("Porous block", 1) = {1};
Physical Surface("all", 2) = {1, 2};
