#!/usr/bin/env python3
"""Regenerates the tables and pictures of docs/papers.md and docs/methods.md.

Usage: python3 benches/papers.py [BINARY]. Without BINARY it builds the release binary first.
"""

from __future__ import annotations

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Summary = dict[str, Any]
Rows = Iterable[list[object]]

KRONECKER_SIZES = (5, 10, 20, 30)
PRINTED_TABLE_4 = {
    "ncsor": ("5, 8.7781e-07", "5, 5.6440e-07", "5, 2.7467e-07", "5, 1.6689e-07"),
    "nsor": ("62, 8.2336e-07", "61, 8.8294e-07", "61, 8.6137e-07", "61, 8.6055e-07"),
    "gpiu": ("15, 5.6713e-07", "15, 6.7102e-07", "15, 7.2170e-07", "15, 7.3657e-07"),
}
PRINTED_TABLE_5 = (12, 12, 12, 11)
CAVITY_CELLS = (8, 16, 32, 64)
PRINTED_UZAWA = {"uzawa": (153, 207, 230, 736), "uzawa-pcg": (259, 605, 756, 1289), "uzawa-schur": (74, 104, 120, 214)}
RELAXATIONS = ("sor-like", "gsor", "msor", "maor", "miaor", "gssor", "ussor")
CONVERGED = {"criterion": "scaled", "tolerance": 1e-8}


@dataclass
class Program:
    binary: Path
    out: Path

    @staticmethod
    @contextmanager
    def from_arguments() -> Iterator[Program]:
        """The binary that the command line names, or else a fresh release build, with a folder to write to."""
        if len(sys.argv) < 2:
            subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
        built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "saddlefem"
        with tempfile.TemporaryDirectory() as out:
            yield Program(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else built, Path(out))

    def call(self, command: str, case: str, *words: str, **tables: dict[str, object]) -> Summary:
        """The JSON of a run on configs/CASE.toml, converged or not. Each of `tables` overrides keys."""
        tables.setdefault("output", {"fields": False})
        settings = [f"--set={name}.{key}={json.dumps(value)}" for name in tables for key, value in tables[name].items()]
        path = ROOT / "configs" / f"{case}.toml"
        line = [str(self.binary), command, str(path), "--json", "--out", str(self.out), *words, *settings]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        if not done.stdout:
            sys.exit(done.stderr)
        return json.loads(done.stdout)

    def solver(self, case: str, **tables: dict[str, object]) -> Summary:
        return self.call("run", f"papers/{case}", **tables)["solver"]


def grid(cells: int) -> dict[str, object]:
    return {"cells": [cells, cells]}


def count(solver: Summary) -> str:
    if solver["converged"]:
        return str(solver["iterations"])
    residual = solver["residual"]
    return "diverges" if residual is None or residual > 1e3 else f"{residual:.0e} after {solver['iterations']}"


def numbers(solver: Summary) -> dict[str, object]:
    return {key: value for key, value in solver["parameters"].items() if isinstance(value, float)}


def shown(solver: Summary) -> str:
    return ", ".join(f"`{key}` {value:.3g}" for key, value in numbers(solver).items())


def table_4(program: Program) -> Rows:
    yield ["Method", "p", "Printed", "Ours"]
    for method, column in PRINTED_TABLE_4.items():
        for size, printed in zip(KRONECKER_SIZES, column):
            ours = program.solver(method, saddle={"size": size})
            yield [f"`{method}`", size, printed, f"{count(ours)}, {ours['residual']:.4e}"]


def table_5(program: Program) -> Rows:
    yield ["p", "NCSOR, printed", "NCSOR, ours for seeds 1 to 8", "NSOR, printed", "NSOR, ours for seed 1"]
    for size, printed in zip(KRONECKER_SIZES, PRINTED_TABLE_5):
        draws = (program.solver("ncsor-singular", parameters={"p": size}, saddle={"seed": s}) for s in range(1, 9))
        nsor = program.solver("nsor", saddle={"size": size, "c_null": 2 * size, "seed": 1})
        yield [size, printed, ", ".join(map(count, draws)), "NaN after 1000", count(nsor)]


def uzawa(program: Program) -> Rows:
    def row(**solver: object) -> list[Summary]:
        return [program.solver("uzawa-cavity", mesh=grid(cells), solver=solver) for cells in CAVITY_CELLS]

    yield ["Cells a side", *CAVITY_CELLS]
    for number, (method, printed) in enumerate(PRINTED_UZAWA.items(), 1):
        yield [f"Algorithm {number}, printed", *printed]
        yield [f"`{method}`", *map(count, row(method=method))]
    yield ["`uzawa-schur`, 2 inner steps, `ict`", *map(count, row(inner_steps=2, a_approx="ict"))]
    yield ["`uzawa-schur`, 2 inner steps, `multigrid`", *map(count, row(inner_steps=2, a_approx="multigrid"))]
    taus = (2 * run["parameters"]["tau"] for run in row(method="uzawa"))
    doubled = (
        program.solver("uzawa-cavity", mesh=grid(cells), solver={"method": "uzawa", "tau": tau})
        for cells, tau in zip(CAVITY_CELLS, taus)
    )
    yield ["`uzawa` with the printed τ = 2/λmax", *map(count, doubled)]
    yield ["`uzawa-pcg` with the printed τ = 1", *map(count, row(method="uzawa-pcg", tau=1, max_iterations=100_000))]


def contraction(program: Program) -> Rows:
    yield ["Cells a side", "Criterion", "Iterations", "Largest nodal error"]
    for cells in (20, 40, 80):
        for name, solver in (("`step`, 1e-4", {}), ("`scaled`, 1e-8", CONVERGED)):
            run = program.call("run", "papers/projection-contraction", mesh=grid(cells), solver=solver)
            yield [cells, name, count(run["solver"]), f"{run['errors']['max']:.4e}"]


def relaxation(program: Program) -> Rows:
    yield ["Method", "Alone", "Its parameters", "In BiCGSTAB with those", "In BiCGSTAB", "Its parameters"]
    for method in RELAXATIONS:
        alone = program.solver("relaxation", solver={"method": method})
        borrowed = program.solver("relaxation-bicgstab", solver={"preconditioner": method, **numbers(alone)})
        inside = program.solver("relaxation-bicgstab", solver={"preconditioner": method})
        yield [f"`{method}`", count(alone), shown(alone), count(borrowed), count(inside), shown(inside)]


def comparison(columns: dict[str, Summary]) -> Rows:
    """Iterations in every column, and the seconds of the last."""
    yield ["Method", *columns, "Seconds for the last"]
    for runs in zip(*(column["runs"] for column in columns.values())):
        yield [f"`{runs[0]['method']}`", *map(count, runs), f"{runs[-1]['seconds']:.3f}"]


def saddle_methods(program: Program) -> Rows:
    columns = (("q1-p0", 64), ("taylor-hood", 32), ("linear", 64), ("linear", 128))
    return comparison({
        f"`{element}`, {cells}²": program.call("compare", "cavity", mesh=grid(cells), stokes={"element": element})
        for element, cells in columns
    })


def approximations(program: Program) -> Rows:
    kinds = ("mass", "jacobi", "identity", "diagonal", "bbt", "c")
    yield ["P, Q", *(f"`{kind}`" for kind in kinds)]
    for p in ("exact", "multigrid", "ict", "ic0", "sgs", "jacobi"):
        solvers: list[dict[str, object]] = [{"method": "minres", "a_approx": p, "schur_approx": q} for q in kinds]
        yield [f"`{p}`", *(count(program.call("run", "cavity", mesh=grid(64), solver=s)["solver"]) for s in solvers)]


def complementarity_methods(program: Program) -> Rows:
    case, methods = "papers/projection-contraction", "--methods=multigrid,active-set,psor,projection-contraction"
    return comparison({
        f"{cells}²": program.call("compare", case, methods, mesh=grid(cells), solver=CONVERGED)
        for cells in (32, 64, 128)
    })


def markdown(rows: Rows) -> str:
    header, *body = rows
    rule: list[object] = ["---"] * len(header)
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, rule, *body))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"Timed on {os.cpu_count()} cores of {model[1] if model else platform.machine()}, set-up included.\n"


TABLES: dict[str, Callable[[Program], Rows]] = {
    table.__name__: table
    for table in (table_4, table_5, uzawa, contraction, relaxation)
    + (saddle_methods, approximations, complementarity_methods)
}


def regenerate(page: Path, tables: dict[str, Callable[[Program], Rows]], program: Program) -> None:
    """Fills each block of the page that is marked as generated."""

    def fill(block: re.Match[str]) -> str:
        print(block[2], file=sys.stderr)
        return block[1] + (machine() if block[2] == "machine" else markdown(tables[block[2]](program))) + block[3]

    text = page.read_text(encoding="utf-8")
    page.write_text(re.sub(r"(?s)(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", fill, text), encoding="utf-8")


def main() -> None:
    with Program.from_arguments() as program:
        for page in ("papers.md", "methods.md"):
            regenerate(ROOT / "docs" / page, TABLES, program)
        for case in ("uzawa-cavity", "projection-contraction"):
            program.call("run", f"papers/{case}", output={})
            shutil.copy(program.out / "preview.png", ROOT / "docs" / "images" / f"{case}.png")


if __name__ == "__main__":
    main()
