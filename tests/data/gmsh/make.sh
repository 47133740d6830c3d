#!/bin/sh
# Remakes the meshes in this folder. They were last made with Gmsh 4.15.
set -e
cd "$(dirname "$0")"
gmsh -v 2 -2 plate.geo -o plate_22.msh -format msh22
gmsh -v 2 -2 plate.geo -o plate_22_binary.msh -format msh22 -bin
gmsh -v 2 -2 plate.geo -o plate_22_parametric.msh -format msh22 -save_parametric
gmsh -v 2 -2 plate.geo -o plate_40.msh -format msh40 -save_parametric
gmsh -v 2 -2 plate.geo -o plate_41.msh
gmsh -v 2 -2 plate.geo -o plate_41_binary.msh -bin -save_all -save_parametric
gmsh -v 2 -2 plate.geo -o plate_41_partitioned.msh -part 2 -part_ghosts
gmsh -v 2 -2 plate.geo -o plate_split.msh -part 2 -part_split
gmsh -v 2 -2 plate.geo -o plate_22_split.msh -part 2 -part_split -format msh22
rm plate_split_2.msh plate_22_split_2.msh
gmsh -v 2 -2 plate.geo -o plate_order2.msh -order 2
gmsh -v 2 -2 plate.geo -o plate_order2_incomplete.msh -order 2 -setnumber Mesh.SecondOrderIncomplete 1
gmsh -v 2 -3 tube.geo -o tube_hex27.msh -order 2
gmsh -v 2 -3 tube.geo -o tube_hex20.msh -order 2 -setnumber Mesh.SecondOrderIncomplete 1
gmsh -v 2 -3 tube.geo -o tube_tet10.msh -order 2 -setnumber hexahedra 0
gmsh -v 2 -3 mixed.geo -o mixed_order2.msh -order 2
gmsh -v 2 -3 mixed.geo -o mixed_order2_incomplete.msh -order 2 -setnumber Mesh.SecondOrderIncomplete 1
