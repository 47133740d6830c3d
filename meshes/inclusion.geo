// A disk of another material in the unit square. Remake the mesh with: gmsh -2 inclusion.geo
coarse = 0.05;
fine = 0.0125;
Point(1) = {0, 0, 0, coarse};
Point(2) = {1, 0, 0, coarse};
Point(3) = {1, 1, 0, coarse};
Point(4) = {0, 1, 0, coarse};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0.5, 0.6, 0, fine};
Point(6) = {0.6, 0.6, 0, fine};
Point(7) = {0.5, 0.7, 0, fine};
Point(8) = {0.4, 0.6, 0, fine};
Point(9) = {0.5, 0.5, 0, fine};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {2};

Physical Curve("left", 1) = {4};
Physical Curve("right", 2) = {2};
Physical Curve("bottom", 3) = {1};
Physical Curve("top", 4) = {3};
Physical Surface("matrix", 5) = {1};
Physical Surface("inclusion", 6) = {2};
Mesh.ElementOrder = 2;
