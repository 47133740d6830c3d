// The unit square with a quarter disk on its right, at z = 2. The square has clockwise quadrilaterals.
Point(1) = {0, 0, 2, 0.5};
Point(2) = {1, 0, 2, 0.5};
Point(3) = {2, 0, 2, 0.5};
Point(4) = {1, 1, 2, 0.5};
Point(5) = {0, 1, 2, 0.5};
Point(6) = {5, 5, 7, 0.5};
Line(1) = {1, 2};
Line(2) = {2, 3};
Circle(3) = {3, 2, 4};
Line(4) = {4, 5};
Line(5) = {5, 1};
Line(6) = {2, 4};
Curve Loop(1) = {-5, -4, -6, -1};
Curve Loop(2) = {2, 3, -6};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Transfinite Curve{1, 2, 4, 5, 6} = 3;
Transfinite Curve{3} = 5;
Transfinite Surface{1};
Recombine Surface{1};

Physical Point("stray", 1) = {6};
Physical Curve("bottom", 1) = {1, 2};
Physical Curve("curved side", 2) = {3};
Physical Curve(7) = {1, -4, 5};
Physical Curve("seam", 8) = {6};
Physical Surface("square", 1) = {1};
Physical Surface("all", 2) = {1, 2};
