// A sphere of radius 0.5 on the axis of a duct of radius 1. Remake the mesh with: gmsh -3 sphere_duct.geo
// A disturbance to Stokes flow in the duct decays as exp(-4.47 |x|), so ends at |x| = 2.5 barely feel the sphere.
SetFactory("OpenCASCADE");
end = 2.5;
Cylinder(1) = {-end, 0, 0, 2 * end, 0, 0, 1};
Sphere(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

e = 1e-3;
inlet() = Surface In BoundingBox{-end - e, -2, -2, -end + e, 2, 2};
outlet() = Surface In BoundingBox{end - e, -2, -2, end + e, 2, 2};
sphere() = Surface In BoundingBox{-0.6, -0.6, -0.6, 0.6, 0.6, 0.6};
wall() = Surface{:};
wall() -= {inlet(), outlet(), sphere()};
Physical Surface("inlet", 1) = {inlet()};
Physical Surface("outlet", 2) = {outlet()};
Physical Surface("wall", 3) = {wall()};
Physical Surface("sphere", 4) = {sphere()};
Physical Volume("fluid", 5) = {3};

// The size grows with the distance from the sphere.
Field[1] = MathEval;
Field[1].F = "Min(0.38, 0.13 + 0.17 * (Sqrt(x^2 + y^2 + z^2) - 0.5))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.Algorithm = 1; // The default leaves a sliver on the sphere.
Mesh.ElementOrder = 2;
