"""Computes the gallery's reference values with NGSolve, which shares no code or mesh with saddlefem.

    pip install ngsolve scipy && python tests/reference/gallery.py
"""

from collections.abc import Callable
from math import pi, sqrt, tan

import ngsolve as ng
import numpy as np
from netgen.occ import Circle, Glue, IdentificationType, MoveTo, OCCGeometry, TopoDS_Shape, X, Y
from ngsolve import CF, Grad, IfPos, InnerProduct, div, dx, x, y
from ngsolve.meshes import MakeStructured3DMesh
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import spsolve

ORDER = 5
ZERO, ONE, NO_FORCE = CF(0), CF(1), CF((0, 0))
Point = tuple[float, float]


def polygon(points: list[Point], names: list[str], singular: tuple[Point, ...] = ()) -> TopoDS_Shape:
    pen = MoveTo(*points[0])
    for point, name in zip(points[1:] + points[:1], names):
        pen.LineTo(*point, name=name)
    face = pen.Face()
    for vertex in face.vertices:
        if (round(vertex.p[0], 9), round(vertex.p[1], 9)) in singular:
            vertex.hpref = 1
    return face


def rectangle(x0: float, y0: float, x1: float, y1: float) -> TopoDS_Shape:
    return polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], ["bottom", "right", "top", "left"])


def disk(centre: Point, radius: float, size: float) -> TopoDS_Shape:
    face = Circle(centre, radius).Face()
    face.edges.name, face.edges.maxh = "body", size
    return face


def meshed(shape: TopoDS_Shape, size: float, corner_levels: int = 0) -> ng.Mesh:
    mesh = ng.Mesh(OCCGeometry(shape, dim=2).GenerateMesh(maxh=size))
    if corner_levels:
        mesh.RefineHP(corner_levels, 0.2)
    return mesh.Curve(ORDER)


def solve(a: ng.BilinearForm, load: ng.BaseVector, state: ng.GridFunction) -> None:
    """Solves for the free unknowns; `state` holds the prescribed ones."""
    inverse = a.mat.Inverse(state.space.FreeDofs(), inverse="sparsecholesky")
    for _ in range(4):
        state.vec.data += inverse * (load - a.mat * state.vec)


def stokes(
    mesh: ng.Mesh, given: dict[str, CF], force: CF = NO_FORCE, nu: CF = ONE, periodic: bool = False, **held: str
) -> tuple[ng.GridFunction, ng.GridFunction, Callable[[int], float]]:
    """Velocity, pressure, and the force on `body` by component."""
    wrap = ng.Periodic if periodic else lambda space: space
    space = wrap(ng.VectorH1(mesh, order=ORDER, **held)) * wrap(ng.H1(mesh, order=ORDER - 1))
    (u, p), (v, q) = space.TnT()
    viscous = 2 * nu * InnerProduct(ng.Sym(Grad(u)), ng.Sym(Grad(v)))
    a = ng.BilinearForm((viscous - div(u) * q - div(v) * p - 1e-10 / nu * p * q) * dx).Assemble()
    f, state = ng.LinearForm(space), ng.GridFunction(space)
    f += force * v * dx
    f.Assemble()
    if given:
        state.components[0].Set(mesh.BoundaryCF(given), definedon=mesh.Boundaries("|".join(given)))
    solve(a, f.vec, state)

    def on_body(axis: int) -> float:
        test = ng.GridFunction(space)
        test.components[0].Set(CF((1 - axis, axis)), definedon=mesh.Boundaries("body"))
        return -InnerProduct((a.mat * state.vec).Evaluate(), test.vec)

    return *state.components, on_body


def flux(mesh: ng.Mesh, u: ng.GridFunction, name: str) -> float:
    return ng.Integrate(u * ng.specialcf.normal(2), mesh, definedon=mesh.Boundaries(name))


def flows() -> None:
    channel = {"dirichlet": "left|top|bottom|body", "dirichlety": "right"}
    mesh = meshed(rectangle(-8, -2, 8, 2) - disk((0, 0), 1, 0.2), 0.7)
    print("cylinder: drag", stokes(mesh, {"left": CF((1.5 * (1 - y * y / 4), 0))}, **channel)[2](0))

    mesh = meshed(rectangle(0, 0, 2.2, 0.41) - disk((0.2, 0.2), 0.05, 0.012), 0.08)
    force = stokes(mesh, {"left": CF((1.2 * y * (0.41 - y) / 0.41**2, 0))}, **channel)[2]
    print("cylinder-gmsh: drag, lift", 1e-3 * force(0), 1e-3 * force(1))

    names = ["top", "top", "top", "right", "top", "left"]
    mesh = meshed(polygon([(-2, 1), (0, 1), (0, 0), (6, 0), (6, 2), (-2, 2)], names, ((0, 1),)), 0.4, 6)
    print("step: inlet pressure", stokes(mesh, {"left": CF((6 * (y - 1) * (2 - y), 0))}, **channel)[1](mesh(-2, 1.5)))

    points = [(0, 0), (8, 0), (8, 1), (3.6, 1), (3.6, 3.5), (3, 3.5), (3, 1), (0, 1)]
    names = ["top", "right", "top", "top", "narrow", "top", "top", "left"]
    mesh = meshed(polygon(points, names, ((3, 1), (3.6, 1))), 0.3, 6)
    u = stokes(mesh, {"left": CF((6 * y * (1 - y), 0))}, dirichletx="narrow", **channel)[0]
    print("junction: narrow share", flux(mesh, u, "narrow"))

    cell = rectangle(-0.5, -0.5, 0.5, 0.5) - disk((0, 0), sqrt(0.2 / pi), 0.05)
    cell.edges.Min(X).Identify(cell.edges.Max(X), "x", IdentificationType.PERIODIC)
    cell.edges.Min(Y).Identify(cell.edges.Max(Y), "y", IdentificationType.PERIODIC)
    mesh = meshed(cell, 0.1)
    u = stokes(mesh, {}, CF((1, 0)), periodic=True, dirichlet="body")[0]
    print("cylinder-array: permeability", abs(flux(mesh, u, "right")))

    body = disk((0.5, 0.6), 0.1, 0.02)
    body.faces.name = "inclusion"
    mesh = meshed(Glue([rectangle(0, 0, 1, 1) - body, body]), 0.1)
    inside = mesh.MaterialCF({"inclusion": 1}, default=0)
    u = stokes(mesh, {}, CF((0, -inside)), 1 + 999 * inside, dirichletx="left|right", dirichlety="top|bottom")[0]
    print("inclusion: velocity", u(mesh(0.5, 0.6))[1])


def plate() -> None:
    """For tests/it/meshes.rs: the upstream half of a unit channel with a thin plate, under a pressure drop of 48."""
    points = [(0, 0), (0.5, 0), (0.5, 0.25), (0.5, 1), (0, 1)]
    mesh = meshed(polygon(points, ["wall", "wall", "right", "wall", "left"], ((0.5, 0.25),)), 0.08, 9)
    u = stokes(mesh, {}, CF((48, 0)), dirichlet="wall", dirichlety="left|right")[0]
    print("plate: flux", flux(mesh, u, "right"))


def eddies() -> None:
    half_width = tan(pi / 12)
    mesh = meshed(polygon([(0, 0), (half_width, 1), (-half_width, 1)], ["wall", "lid", "wall"]), 0.01)
    u = stokes(mesh, {"lid": CF((1 - (x / half_width) ** 2, 0))}, dirichlet="wall|lid")[0]
    print("moffatt: velocity in the fourth eddy", u(mesh(0, 0.22 / 2.111689))[0])


def cavities() -> None:
    square = polygon([(0, 0), (1, 0), (1, 1), (0, 1)], ["wall", "wall", "top", "wall"], ((0, 1), (1, 1)))
    mesh = meshed(square, 0.1, 7)
    u = stokes(mesh, {"top": CF((1, 0)), "wall": CF((0, 0))}, dirichlet=".*")[0]
    heights = (np.arange(20_000) + 0.5) / 20_000
    psi = np.cumsum(u(mesh(np.full_like(heights, 0.5), heights))[:, 0]) / len(heights)
    print("cavity: least stream function, velocity at the centre", psi.min(), u(mesh(0.5, 0.5))[0])

    mesh = MakeStructured3DMesh(hexes=True, nx=3, ny=3, nz=4)
    u = stokes(mesh, {"top": CF((16 * x * (1 - x) * y * (1 - y), 0, 0))}, CF((0, 0, 0)), dirichlet=".*")[0]
    print("cavity-3d: velocity at the centre", u(mesh(0.5, 0.5, 0.5))[0])


def slipping_lid() -> None:
    """The fluid never leads the lid. So the lid pulls with its threshold, and a penalty keeps the fluid behind."""
    mesh = meshed(polygon([(0, 0), (1, 0), (1, 1), (0, 1)], ["wall", "wall", "top", "wall"], ((0, 1), (1, 1))), 0.04, 4)
    space = ng.VectorH1(mesh, order=ORDER, dirichlet="wall", dirichlety="top") * ng.H1(mesh, order=ORDER - 1)
    (u, p), (v, q) = space.TnT()
    state, on_lid = ng.GridFunction(space), ng.ds("top", bonus_intorder=10)
    bulk = 2 * InnerProduct(ng.Sym(Grad(u)), ng.Sym(Grad(v))) - div(u) * q - div(v) * p - 1e-10 * p * q
    for penalty in np.geomspace(10, 1e7, 19):
        spring = IfPos(state.components[0][0] - 1, penalty, 0)
        a = ng.BilinearForm(bulk * dx + spring * u[0] * v[0] * on_lid).Assemble()
        solve(a, ng.LinearForm((8 + spring) * v[0] * on_lid).Assemble().vec, state)
    sliding = ng.Integrate(IfPos(1 - 1e-6 - state.components[0][0], 1, 0) * on_lid, mesh)
    print("slipping-lid: velocity at the centre, sliding length", state.components[0](mesh(0.5, 0.5))[0], sliding)


def sphere_in_a_tube() -> None:
    """In cylindrical coordinates, with y the radius. The drag is the dissipation when the sphere moves at unit speed."""
    mesh = meshed(rectangle(-4, 0, 4, 1) - disk((0, 0), 0.5, 0.08), 0.25)
    space = ng.VectorH1(mesh, order=ORDER, dirichlet="left|right|top|body", dirichlety="bottom")
    space *= ng.H1(mesh, order=ORDER - 1)
    (u, p), (v, q) = space.TnT()
    viscous = y * InnerProduct(Grad(u), Grad(v)) + u[1] * v[1] / y
    coupling = (y * div(u) + u[1]) * q + (y * div(v) + v[1]) * p + 1e-10 * y * p * q
    a, state = ng.BilinearForm((viscous - coupling) * dx(bonus_intorder=3)).Assemble(), ng.GridFunction(space)
    state.components[0].Set(CF((1, 0)), definedon=mesh.Boundaries("body"))
    solve(a, ng.GridFunction(space).vec, state)
    print("sphere-duct: wall factor", 2 * pi * InnerProduct((a.mat * state.vec).Evaluate(), state.vec) / (3 * pi))


def newton(a: ng.BilinearForm, state: ng.GridFunction) -> None:
    """A step is halved until the residual's work along it has fallen, which suits a convex problem."""
    free = np.array(list(state.space.FreeDofs()))
    values, residual = state.vec.FV().NumPy(), state.vec.CreateVector()

    def residual_now() -> np.ndarray:
        a.Apply(state.vec, residual)
        return residual.FV().NumPy()[free]

    for _ in range(200):
        a.AssembleLinearization(state.vec)
        entries, columns, starts = map(np.array, a.mat.CSR())
        jacobian = csr_matrix((entries, columns, starts.astype(int)))[free][:, free]
        before = residual_now()
        step = -spsolve(jacobian.tocsc(), before)
        values[free] += step
        if abs(before @ step) < 1e-12:
            return
        for _ in range(20):
            if residual_now() @ step < 0.5 * abs(before @ step):
                break
            step /= 2
            values[free] -= step
    raise RuntimeError("Newton's method has not converged")


def stenosis(size: float = 0.6, order: int = 4) -> None:
    """In millimetres, seconds and pascals, with y the radius. The flow develops in 60 mm more of tube."""
    mesh = meshed(rectangle(-68, 0, 52, 2) - disk((0, 6), 5, size / 3), size)
    space = ng.VectorH1(mesh, order=order, dirichlet="left|top|body", dirichlety="bottom|right")
    space *= ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    strain = ng.Sym(Grad(u))
    squared_rate = 2 * (InnerProduct(strain, strain) + (u[1] / y) ** 2)
    nu = 0.00345 + (0.056 - 0.00345) * (1 + 3.313**2 * squared_rate) ** ((0.3568 - 1) / 2)
    viscous = 2 * nu * (y * InnerProduct(strain, Grad(v)) + u[1] * v[1] / y)
    coupling = (y * div(u) + u[1]) * q + (y * div(v) + v[1]) * p
    density = ng.Parameter(0)
    a = ng.BilinearForm(space)
    a += (viscous + density * y * (Grad(u) * u) * v - coupling).Compile() * dx(bonus_intorder=3)
    state = ng.GridFunction(space)
    state.components[0].Set(CF((2 * 2000 / (4 * pi) * (1 - y * y / 4), 0)), definedon=mesh.Boundaries("left"))
    for share in (0, 0.2, 0.5, 1):
        density.Set(share * 1060e-6)
        newton(a, state)
    print("stenosis: pressure at the inlet", state.components[1](mesh(-8, 0)))


def bingham_cavity(size: float = 0.04, order: int = 3) -> None:
    square = polygon([(0, 0), (1, 0), (1, 1), (0, 1)], ["wall", "wall", "top", "wall"], ((0, 1), (1, 1)))
    mesh = meshed(square, size, 5)
    space = ng.VectorH1(mesh, order=order, dirichlet=".*") * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    least_rate = ng.Parameter(1)
    strain = ng.Sym(Grad(u))
    nu = 1 + 10 / ng.sqrt(2 * InnerProduct(strain, strain) + least_rate**2)
    a = ng.BilinearForm(space)
    a += (2 * nu * InnerProduct(strain, Grad(v)) - div(u) * q - div(v) * p - 1e-10 * p * q).Compile() * dx
    state = ng.GridFunction(space)
    state.components[0].Set(mesh.BoundaryCF({"top": CF((1, 0))}), definedon=mesh.Boundaries(".*"))
    for rate in np.logspace(1, -4, 11):
        least_rate.Set(rate)
        newton(a, state)
    print("bingham-cavity: velocity at the centre", state.components[0](mesh(0.5, 0.5))[0])


def obstacle(
    shape: TopoDS_Shape, size: float, k: CF, source: CF, lower: CF, edge: CF = ZERO
) -> tuple[float, Callable[[float, float], float]]:
    """The energy and u, by linear elements and an active-set iteration on five nested meshes."""
    mesh = ng.Mesh(OCCGeometry(shape, dim=2).GenerateMesh(maxh=size))
    space = ng.H1(mesh, order=1, dirichlet=".*", autoupdate=True)
    state = ng.GridFunction(space, autoupdate=True, nested=True)
    for level in range(5):
        if level:
            mesh.Refine()
        u, v = space.TnT()
        stiffness = ng.BilinearForm(k * Grad(u) * Grad(v) * dx(bonus_intorder=2)).Assemble()
        load = ng.LinearForm(source * v * dx(bonus_intorder=2)).Assemble()
        a, f = csr_matrix(stiffness.mat.CSR()), load.vec.FV().NumPy()
        nodes = mesh(*np.array(mesh.ngmesh.Coordinates()).T)
        floor, held = lower(nodes).ravel(), ~np.array(list(space.FreeDofs()))
        values, active = state.vec.FV().NumPy(), None
        while not np.array_equal(active, active := held | (a @ values - f > values - floor)):
            values[active] = np.where(held, edge(nodes).ravel(), floor)[active]
            values[~active] = spsolve(a[~active][:, ~active], (f - a @ (values * active))[~active])
    return values @ (a @ values / 2 - f), lambda *point: state(mesh(*point))


def least(*terms: CF) -> CF:
    return terms[0] if len(terms) == 1 else IfPos(terms[0] - least(*terms[1:]), least(*terms[1:]), terms[0])


def membranes() -> None:
    # Torsion is solved for -u, which meets only its lower bound.
    print("torsion: energy", obstacle(rectangle(0, 0, 1, 1), 0.08, CF(1), CF(-5), -least(x, 1 - x, y, 1 - y))[0])
    bar = polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], ["surface"] * 6)
    notch = ng.sqrt(least(x - 1, CF(0)) ** 2 + least(y - 1, CF(0)) ** 2)
    print("torsion-l: energy", obstacle(bar, 0.14, CF(1), CF(-3), -least(x, 2 - x, y, 2 - y, notch))[0])
    film = 1 + 0.1 * ng.cos(x)
    print("bearing: energy", obstacle(rectangle(0, 0, 2 * pi, 20), 0.8, film**3, 0.1 * ng.sin(x), CF(0))[0])
    edge = ((24 - y) ** 2 * (1 - x / 16) + least(y - 4, CF(0)) ** 2 * x / 16) / 2
    print("dam: u at the middle", obstacle(rectangle(0, 0, 16, 24), 1.6, CF(1), CF(-1), CF(0), edge)[1](8, 12))


if __name__ == "__main__":
    flows()
    plate()
    eddies()
    cavities()
    slipping_lid()
    sphere_in_a_tube()
    stenosis()
    bingham_cavity()
    membranes()
