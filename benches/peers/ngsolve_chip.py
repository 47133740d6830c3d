"""Taylor-Hood flow under a unit inlet pressure with NGSolve's threaded sparse Cholesky, on Gmsh 2.2 tetrahedra.

    python ngsolve_chip.py MESH.msh      (boundaries: inlet and outlet, both normal to x, and walls)

Prints one JSON line. The clock covers assembly and solve; it leaves out start-up and reading the mesh.
"""
import json
import resource
import sys
import time

import ngsolve as ng  # type: ignore[import-untyped]
from netgen.read_gmsh import ReadGmsh  # type: ignore[import-untyped]

ng.ngsglobals.msg_level = 0
ng.SetNumThreads(2)
mesh = ng.Mesh(ReadGmsh(sys.argv[1]))
start = time.perf_counter()
with ng.TaskManager():
    everywhere = "inlet|outlet|walls"
    velocities = ng.VectorH1(mesh, order=2, dirichlet="walls", dirichlety=everywhere, dirichletz=everywhere)
    space = velocities * ng.H1(mesh, order=1)
    (u, p), (v, q) = space.TnT()
    form = ng.InnerProduct(ng.Grad(u), ng.Grad(v)) - ng.div(u) * q - ng.div(v) * p - 1e-10 * p * q
    matrix = ng.BilinearForm(form * ng.dx, symmetric=True).Assemble().mat
    load = ng.LinearForm(v[0] * ng.ds("inlet")).Assemble().vec
    state = (matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load).Evaluate()
    flux = ng.InnerProduct(load, state)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
print(json.dumps({"unknowns": space.ndof, "seconds": seconds, "flux": flux, "peak_bytes": peak}))
