// A quarter of a tube with radii 1 and 2 and height 1: hexahedra, unless `hexahedra` is set to 0.
DefineConstant[hexahedra = 1];
Point(1) = {1, 0, 0};
Point(2) = {2, 0, 0};
Line(1) = {1, 2};
Transfinite Curve{1} = 2;
ring[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{1}; Layers{4}; Recombine hexahedra;};
tube[] = Extrude{0, 0, 1}{Surface{ring[1]}; Layers{1}; Recombine hexahedra;};
Physical Surface("base", 1) = {ring[1]};
Physical Volume("tube", 1) = {tube[1]};
