#!/usr/bin/env python3
"""Times whole runs of saddlefem on two threads, and prints Markdown tables.

    python3 benches/speed.py scaling | variants | threads | output | iterations | refinement | nonlinear | peers

It builds the release binary, unless SADDLEFEM names one. The jobs on Gmsh's meshes need `pip install gmsh` and Debian's
libglu1-mesa. `peers` also needs python3-dolfinx, libpetsc-real-dev, libdeal.ii-dev, cmake, libopenblas0-pthread and
openmpi-bin, and `pip install ngsolve`.
"""
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "benches" / "peers"
CASES = ROOT / "benches" / "cases"
SCRATCH = tempfile.TemporaryDirectory()
MPI = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_btl": "self,vader",
       "OMPI_MCA_oob_tcp_if_include": "lo", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
Json = dict[str, Any]


@dataclass(frozen=True)
class Job:
    case: str
    settings: tuple[str, ...]
    folder: Path = ROOT / "configs"

    def also(self, *settings: str) -> "Job":
        return Job(self.case, self.settings + settings, self.folder)

    def cells(self, count: int) -> "Job":
        return self.also(f"mesh.cells={count}")

    def once(self, threads: int = 2) -> Json:
        """The summary, with the time of the whole process as `wall`."""
        binary = os.environ.get("SADDLEFEM", str(ROOT / "target/release/saddlefem"))
        options = [word for setting in ("output.fields=false", "exact={}", *self.settings) for word in ("--set", setting)]
        command = [binary, "run", str(self.folder / f"{self.case}.toml"), "--json", "--quiet", "--threads", str(threads)]
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            return json.loads(subprocess.check_output([*command, "--out", out, *options])) | {"wall": time.perf_counter() - start}

    def median(self, threads: int = 2) -> Json:
        return sorted((self.once(threads) for _ in range(3)), key=lambda summary: summary["wall"])[1]


CAVITY = Job("cavity", ("mesh.cells=1024",))
TAYLOR_HOOD = CAVITY.also("stokes.element=taylor-hood").cells(512)
CUBE = Job("cavity-3d", ("mesh.cells=64", "stokes.element=linear", "boundary.0.value=[1,0,0]"))
RING = Job("ring", ("mesh.cells=2048", "mesh.cell=triangle", 'probe=[{name="out",at=[1.125,0]}]'))
CYLINDER = Job("cylinder", ("mesh.size=0.04",))
QUADRATIC_CUBE = CUBE.also("stokes.element=taylor-hood").cells(48)
GRADED = CAVITY.also("mesh.grading=[50,50]")
VISCOUS = CAVITY.also("stokes.viscosity=1+x*y")
SINKERS = Job("sinkers", ("mesh.cells=64",), CASES)


def membrane(size: float = 0.0034) -> Job:
    return RING.also(f'mesh={{shape="rectangle",min=[-1.5,-1.5],max=[1.5,1.5],size={size}}}')


def gmsh_mesh(geometry: str, **numbers: float) -> Path:
    settings = [f"{name}={number}" for name, number in numbers.items()]
    mesh = Path(SCRATCH.name, "_".join([geometry, *settings]) + ".msh")
    subprocess.run([sys.executable, PEERS / "geo_mesh.py", CASES / f"{geometry}.geo", mesh, *settings], check=True)
    return mesh


def channel(mesh: Path) -> Job:
    return Job("channel", (f"mesh.file='{mesh}'",), CASES)


def chip(size: float = 13, kind: int = 0) -> Job:
    return channel(gmsh_mesh("chip", h=size, kind=kind, nz=round(68 / size)))


def pipe(hexahedra: bool, across: int = 7) -> Job:
    return channel(gmsh_mesh("pipe", hex=int(hexahedra), nz=2 * (across - 1), n=across))


def table(header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def megabytes(count: float) -> str:
    return f"{count / 1e6:.0f}"


def costs(jobs: dict[str, Job]) -> None:
    runs = ((name, job.median()) for name, job in jobs.items())
    table("Job | Unknowns | Iterations | Seconds | MB",
          ((name, f"{run['unknowns']:,}", run["solver"]["iterations"], f"{run['wall']:.2f}", megabytes(run["peak_memory_bytes"]))
           for name, run in runs))


def scaling() -> None:
    costs({f"cavity {n}²": CAVITY.cells(n) for n in (320, 1012, 3200)}
          | {f"cube {n}³": CUBE.cells(n) for n in (60, 130)}
          | {f"ring {n}²": RING.cells(n) for n in (1000, 3162)}
          | {f"cylinder, size {h}": CYLINDER.also(f"mesh.size={h}") for h in (0.095, 0.028)}
          | {f"chip, size {h}": chip(h) for h in (17, 7.2)}
          | {f"ring, triangles of size {h}": membrane(h) for h in (0.0076, 0.0024)})


def variants() -> None:
    costs({"cavity 1024²": CAVITY, "graded 50 to 1 both ways": GRADED, "viscosity 1 + xy": VISCOUS,
           "slip walls": CAVITY.also("boundary.1.type=slip"),
           "sinkers 64³, viscosity 1": SINKERS.also("stokes.viscosity=1"), "sinkers 64³, contrast of a million": SINKERS,
           "ring 950²": RING.cells(950), "ring, generated triangles": membrane()})


def threads() -> None:
    jobs = {"cavity": CAVITY, "ring": RING, "cube": CUBE, "Taylor-Hood": TAYLOR_HOOD, "cylinder, generated": CYLINDER,
            "cube, Taylor-Hood": QUADRATIC_CUBE, "chip": chip(), "graded": GRADED, "viscosity 1 + xy": VISCOUS, "sinkers": SINKERS,
            "ring, generated triangles": membrane()}
    times = ((name, job.median(1)["wall"], job.median(2)["wall"]) for name, job in jobs.items())
    table("Job | One thread | Two | Gain", ((name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}") for name, one, two in times))


def output() -> None:
    jobs = {"cavity": CAVITY, "ring": RING, "cube": CUBE, "Taylor-Hood": TAYLOR_HOOD, "cylinder, generated": CYLINDER,
            "cavity 64²": CAVITY.cells(64), "ring 64²": RING.cells(64)}
    runs = ((name, job.also("output.fields=true").median()) for name, job in jobs.items())
    table("Job | Solve | Output | Whole process",
          ((name, *(f"{value:.3f}" for value in (run["seconds"]["solve"], run["seconds"]["output"], run["wall"]))) for name, run in runs))


def iterations() -> None:
    inside = "hypot(x - 0.5, y - 0.6) < 0.1"
    spiral = "if(r > 0, sin(2*pi/r + pi/2 - atan2(y, x)) + r*(r + 1)/(r - 2) - 3*r + 3.6, 3.6)"
    jobs = {"cavity, Q1": CAVITY, "cavity, P1": CAVITY.also("mesh.cell=triangle"), "cavity, `q1-p0`": CAVITY.also("stokes.element=q1-p0"),
            "cavity, Taylor-Hood": TAYLOR_HOOD, "cavity, P1, graded 50 to 1": CAVITY.also("mesh.cell=triangle", "mesh.grading=[50,0.02]"),
            "inclusion a million times as viscous": CAVITY.also(f"stokes.viscosity=if({inside}, 1e6, 1)"),
            "cavity 500 times as long as deep": CAVITY.also("mesh.max=[500,1]"), "ring": RING,
            "spiral obstacle": RING.also("mesh.min=[-1,-1]", "mesh.max=[1,1]", "probe=[]", "obstacle.source=0",
                                         f"obstacle.lower={spiral}", "boundary.0.value=0")}
    sizes = (64, 333, 1000)
    table(f"Cells a side | {' | '.join(map(str, sizes))}",
          ((name, *(job.cells(n).once()["solver"]["iterations"] for n in sizes)) for name, job in jobs.items()))


def refinement() -> None:
    series = {"cube, Taylor-Hood": [QUADRATIC_CUBE.cells(n) for n in (12, 24, 48)],
              "sinkers": [SINKERS.cells(n) for n in (24, 40, 64)],
              "sinkers, Taylor-Hood": [SINKERS.also("stokes.element=taylor-hood").cells(n) for n in (12, 18, 24)],
              "chip, tetrahedra": [chip(h) for h in (25, 17, 10)],
              "chip, prisms": [chip(h, kind=1) for h in (25, 17, 12)],
              "pipe with a boundary layer, hexahedra": [pipe(True, n) for n in (5, 7, 11)],
              "pipe with a boundary layer, tetrahedra": [pipe(False, n) for n in (5, 7, 11)],
              "ring, generated triangles": [membrane(h) for h in (0.03, 0.01, 0.0034)]}
    runs = ((name, [job.once() for job in jobs]) for name, jobs in series.items())
    table("Iterations (unknowns) | Coarse | Medium | Fine",
          ((name, *(f"{run['solver']['iterations']} ({run['unknowns']:,})" for run in row)) for name, row in runs))


def nonlinear() -> None:
    def inertia(job: Job, reynolds: int) -> Job:
        return job.also(f"stokes.density={reynolds}")

    jobs = {"cavity 256², Q1, Re 1000": inertia(CAVITY.cells(256), 1000),
            "cavity 128², Taylor-Hood, Re 1000": inertia(TAYLOR_HOOD.cells(128), 1000),
            "cavity 128², Taylor-Hood, Re 5000": inertia(TAYLOR_HOOD.cells(128), 5000),
            "cavity 64², Taylor-Hood, yield stress 5": TAYLOR_HOOD.cells(64).also("stokes.yield_stress=5"),
            "cube 32³, Q1, Re 400": inertia(CUBE.cells(32), 400),
            "cube 16³, Taylor-Hood, Re 100": inertia(QUADRATIC_CUBE.cells(16), 100)}
    runs = ((name, job.median()) for name, job in jobs.items())
    table("Job | Unknowns | Systems | Iterations | Seconds | MB",
          ((name, f"{run['unknowns']:,}", run["solver"]["nonlinear_iterations"], run["solver"]["iterations"], f"{run['wall']:.1f}",
            megabytes(run["peak_memory_bytes"])) for name, run in runs))


def last_json(*words: object, env: dict[str, str] | None = None) -> Json:
    return json.loads(subprocess.check_output(list(map(str, words)), env=env, text=True).splitlines()[-1])


def fenicsx(job: Job, dimension: int, cells: int, element: str, *methods: str) -> tuple[Json, Json]:
    python = shutil.which("python3", path=os.defpath)
    runs = [last_json("mpirun", "-n", 2, python, PEERS / "fenicsx_cavity.py", dimension, cells, element, method, env=MPI) for method in methods]
    peer, ours = min(runs, key=lambda run: run["seconds"]) | {"peak_bytes": min(run["peak_bytes"] for run in runs)}, job.median()
    assert abs(ours["probes"]["centre"]["velocity"][0] - peer["centre_velocity"]) < 2e-6, "the answers differ"
    return peer, ours


def petsc() -> tuple[Json, Json]:
    program, flags = Path(SCRATCH.name, "obstacle"), subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc"], text=True)
    subprocess.run(["mpicc", "-O3", "-march=native", PEERS / "petsc_obstacle.c", *flags.split(), "-lm", "-o", program], check=True)
    peer, ours = last_json("mpirun", "-n", 2, program, "-snes_grid_sequence", 7, env=MPI), RING.median()
    assert abs(ours["probes"]["out"]["u"] - (1.125**2 / 2 - math.log(1.125) - 0.5)) < peer["max_error"], "the answers differ"
    return peer, ours


def ngsolve() -> tuple[Json, Json]:
    mesh = Path(SCRATCH.name, "cylinder.msh")
    subprocess.run([sys.executable, PEERS / "cylinder_mesh.py", "0.0035", mesh], check=True)
    peer, ours = last_json(sys.executable, PEERS / "ngsolve_cylinder.py", mesh), Job("cylinder-gmsh", (f"mesh.file='{mesh}'",)).median()
    assert math.isclose(ours["boundaries"]["cylinder"]["force"][0], peer["drag"], rel_tol=1e-5), "the answers differ"
    return peer, ours


def ngsolve_inertia() -> tuple[Json, Json]:
    mesh = Path(SCRATCH.name, "inertia.msh")
    subprocess.run([sys.executable, PEERS / "cylinder_mesh.py", "0.007", mesh], check=True)
    peer = last_json(sys.executable, PEERS / "ngsolve_inertia.py", mesh)
    ours = Job("cylinder-gmsh", (f"mesh.file='{mesh}'", "stokes.density=1")).median()
    assert math.isclose(ours["boundaries"]["cylinder"]["force"][0], peer["drag"], rel_tol=1e-4), "the answers differ"
    return peer, ours


def ngsolve_chip() -> tuple[Json, Json]:
    mesh = gmsh_mesh("chip", h=13)
    peer, ours = last_json(sys.executable, PEERS / "ngsolve_chip.py", mesh), channel(mesh).median()
    assert math.isclose(ours["boundaries"]["outlet"]["flux"], peer["flux"], rel_tol=1e-3), "the answers differ"
    return peer, ours


def dealii() -> tuple[Json, Json]:
    build = Path(SCRATCH.name, "dealii")
    subprocess.run(["cmake", "-S", PEERS / "dealii", "-B", build, "-DCMAKE_CXX_FLAGS=-O3 -march=native"], check=True, capture_output=True)
    subprocess.run(["cmake", "--build", build], check=True, capture_output=True)
    peer, ours = last_json("mpirun", "-n", 2, build / "cavity", 4, env=MPI), QUADRATIC_CUBE.median()
    assert abs(ours["probes"]["centre"]["velocity"][0] - peer["centre_velocity"]) < 2e-6, "the answers differ"
    return peer, ours


def peers() -> None:
    races: dict[str, Callable[[], tuple[Json, Json]]] = {
        "cavity, Q1, 1024² | FEniCSx": lambda: fenicsx(CAVITY, 2, 1024, "linear", "gamg"),
        "ring, P1, 2048² | PETSc": petsc,
        "cube, Q1, 64³ | FEniCSx": lambda: fenicsx(CUBE, 3, 64, "linear", "gamg"),
        "cavity, Taylor-Hood, 512² | FEniCSx": lambda: fenicsx(TAYLOR_HOOD, 2, 512, "taylor-hood", "hypre", "mumps"),
        "cylinder, Taylor-Hood, Gmsh | NGSolve": ngsolve,
        "cylinder at Re 20, Taylor-Hood, Gmsh | NGSolve": ngsolve_inertia,
        "chip, Taylor-Hood, Gmsh | NGSolve": ngsolve_chip,
        "cube, Taylor-Hood, 48³ | deal.II, matrix-free": dealii}
    table("Job | Peer | Unknowns | Its seconds | Ours | Times as fast | Its MB | Ours",
          ((name, f"{peer['unknowns']:,}", f"{peer['seconds']:.1f}", f"{ours['wall']:.2f}", f"{peer['seconds'] / ours['wall']:.1f}",
            megabytes(peer["peak_bytes"]), megabytes(ours["peak_memory_bytes"]))
           for name, (peer, ours) in ((name, race()) for name, race in races.items())))


if __name__ == "__main__":
    series = {each.__name__: each for each in (scaling, variants, threads, output, iterations, refinement, nonlinear, peers)}
    if len(sys.argv) != 2 or sys.argv[1] not in series:
        sys.exit(__doc__)
    if "SADDLEFEM" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    series[sys.argv[1]]()
