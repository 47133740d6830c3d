"""The DFG cylinder at Re 20 with NGSolve: Taylor-Hood elements, Newton's method and UMFPACK, on a Gmsh 2.2 triangle mesh.

    python ngsolve_inertia.py MESH.msh      (boundaries: inlet, outlet, walls, cylinder)

Prints one JSON line. The clock covers assembly and solve; it leaves out start-up and reading the mesh.
"""
import json
import resource
import sys
import time

import ngsolve as ng
from netgen.read_gmsh import ReadGmsh

TOLERANCE = 1e-8
# Factors are kept while each step is this much shorter than the last.
CONTRACTION = 0.2

ng.ngsglobals.msg_level = 0
ng.SetNumThreads(2)
mesh = ng.Mesh(ReadGmsh(sys.argv[1]))
start = time.perf_counter()
with ng.TaskManager():
    X = ng.VectorH1(mesh, order=2, dirichlet="inlet|walls|cylinder") * ng.H1(mesh, order=1)
    (u, p), (v, q) = X.TnT()
    creeping = 1e-3 * ng.InnerProduct(ng.Grad(u), ng.Grad(v)) - ng.div(u) * q - ng.div(v) * p - 1e-7 * p * q
    a = ng.BilinearForm((creeping + ng.Grad(u) * u * v).Compile() * ng.dx)
    state, probe, residual, step = (ng.GridFunction(X) for _ in range(4))
    state.components[0].Set((1.2 * ng.y * (0.41 - ng.y) / 0.41**2, 0), definedon=mesh.Boundaries("inlet"))

    first = last = factors = None
    while True:
        a.Apply(state.vec, residual.vec)
        if factors is None:
            a.AssembleLinearization(state.vec)
            factors = a.mat.Inverse(X.FreeDofs(), inverse="umfpack")
        step.vec.data = factors * residual.vec
        state.vec.data -= step.vec
        length = step.vec.Norm()
        if first is not None and length <= TOLERANCE * first:
            break
        if last is None or length > CONTRACTION * last:
            factors = None
        first, last = first or length, length
    seconds = time.perf_counter() - start

    a.Apply(state.vec, residual.vec)
    probe.components[0].Set((1, 0), definedon=mesh.Boundaries("cylinder"))
    drag = -ng.InnerProduct(residual.vec, probe.vec)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
print(json.dumps({"unknowns": X.ndof, "seconds": seconds, "drag": drag, "peak_bytes": peak}))
