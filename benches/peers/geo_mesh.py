"""Meshes a 3D .geo file with Gmsh:  python geo_mesh.py IN.geo OUT.msh [NAME=NUMBER]..."""
import sys

import gmsh  # type: ignore[import-untyped]

geometry, mesh, *numbers = sys.argv[1:]
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)
for name, _, number in (setting.partition("=") for setting in numbers):
    gmsh.parser.setNumber(name, [float(number)])
gmsh.merge(geometry)
gmsh.model.mesh.generate(3)
gmsh.write(mesh)
