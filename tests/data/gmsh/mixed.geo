// A quarter of a tube with radii 1 and 2 and height 1. Its lower half has hexahedra and prisms, and its upper half
// tetrahedra, with pyramids on the hexahedra.
Point(1) = {1, 0, 0};
Point(2) = {2, 0, 0};
Line(1) = {1, 2};
Transfinite Curve{1} = 2;
quads[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 4}{Curve{1}; Layers{2}; Recombine;};
triangles[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 4}{Curve{quads[0]}; Layers{2};};
lower[] = Extrude{0, 0, 0.5}{Surface{quads[1], triangles[1]}; Layers{1}; Recombine;};
upper[] = Extrude{0, 0, 0.5}{Surface{lower[0], lower[6]};};
Transfinite Curve{Abs(Boundary{Surface{upper[0], upper[6]};})} = 3;
Mesh.MeshSizeMin = 1;
Physical Surface("base", 1) = {quads[1], triangles[1]};
Physical Volume("tube", 1) = Volume{:};
