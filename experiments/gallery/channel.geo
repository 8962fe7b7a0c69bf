// A channel with a cylinder in it. Mesh it with
//     gmsh -2 channel.geo -o channel.msh
// The sizes must agree with the constants of channel.toml.
length = 3;
height = 1;
cx = 1;        // the cylinder stands on the centre line
radius = 0.15;

coarse = 0.13; // cell size at the walls
fine = 0.02;   // cell size at the cylinder

Point(1) = {0, 0, 0, coarse};
Point(2) = {length, 0, 0, coarse};
Point(3) = {length, height, 0, coarse};
Point(4) = {0, height, 0, coarse};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

cy = height/2;
Point(5) = {cx, cy, 0, fine};
Point(6) = {cx + radius, cy, 0, fine};
Point(7) = {cx, cy + radius, 0, fine};
Point(8) = {cx - radius, cy, 0, fine};
Point(9) = {cx, cy - radius, 0, fine};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1, 2, 3, 4};
Curve Loop(2) = {5, 6, 7, 8};
Plane Surface(1) = {1, 2};

// The problem file refers to these names. Gmsh saves only what lies in a physical group,
// so the surface needs one too.
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("wall") = {1, 3};
Physical Curve("cylinder") = {5, 6, 7, 8};
Physical Surface("water") = {1};
