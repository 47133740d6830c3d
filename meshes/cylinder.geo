// A cylinder just off the axis of a channel. Remake the mesh with: gmsh -2 cylinder.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2.2, 0.41};
Disk(2) = {0.2, 0.2, 0, 0.05};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

e = 1e-4;
cylinder() = Curve In BoundingBox{0.15 - e, 0.15 - e, -e, 0.25 + e, 0.25 + e, e};
Physical Curve("inlet", 1) = Curve In BoundingBox{-e, -e, -e, e, 0.41 + e, e};
Physical Curve("outlet", 2) = Curve In BoundingBox{2.2 - e, -e, -e, 2.2 + e, 0.41 + e, e};
Physical Curve("walls", 3) = Curve In BoundingBox{-e, -e, -e, 2.2 + e, e, e};
Physical Curve("walls", 3) += Curve In BoundingBox{-e, 0.41 - e, -e, 2.2 + e, 0.41 + e, e};
Physical Curve("cylinder", 4) = {cylinder()};
Physical Surface("fluid", 5) = {3};

// The size grows with the distance from the cylinder.
Field[1] = MathEval;
Field[1].F = "Min(0.04, 0.006 + 0.15 * (Sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
