// Two unit squares in a row, with overlapping groups and views. Write the mesh with
//     gmsh blocks.geo -parse_and_exit
// and append the views "U" = (1 + y, x, 0), "p" = x and "half", which is U on the left square only.
Point(1) = {0, 0, 0, 2}; Point(2) = {1, 0, 0, 2}; Point(3) = {2, 0, 0, 2};
Point(4) = {2, 1, 0, 2}; Point(5) = {1, 1, 0, 2}; Point(6) = {0, 1, 0, 2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Curve("Entrée", 1) = {6};
Physical Curve("outlet", 2) = {3};
Physical Curve(7) = {1, 2};
Physical Surface("fluid", 10) = {1};
Physical Surface("Porous block", 11) = {2};
Physical Surface("all", 12) = {1, 2};
Mesh.MshFileVersion = 2.2;
Mesh 2;
Save "blocks.msh";
