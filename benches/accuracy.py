#!/usr/bin/env python3
"""Regenerates the tables of docs/accuracy.md.

Usage: python3 benches/accuracy.py [BINARY]. Without BINARY it builds the release binary first.
"""

from __future__ import annotations

import statistics
from collections.abc import Callable
from math import pi
from pathlib import Path

from papers import ROOT, Program, Rows, Summary, regenerate

Tables = dict[str, dict[str, object]]
REPEATS = 3

VORTEX_3D = "../benches/cases/vortex-3d"
PEAK = "../benches/cases/peak"
INCLUSION = "../benches/cases/sheared-inclusion"
SOFT: Tables = {"parameters": {"contrast": 1e-3}}
MEMBRANE = "../benches/cases/membrane"


def run(program: Program, case: str, tables: Tables) -> Summary:
    return program.call("run", case, output={"fields": True}, **tables)


def scheme(element: str, cell: str, cells: object) -> Tables:
    return {"stokes": {"element": element}, "mesh": {"cell": cell, "cells": cells}}


def true_error(summary: Summary) -> float:
    errors = summary["errors"]
    return errors.get("velocity_h1", errors.get("h1"))


def estimates(program: Program) -> Rows:
    plane = [("linear", "quad"), ("linear", "triangle"), ("q1-p0", "quad")]
    plane += [("taylor-hood", "quad"), ("taylor-hood", "triangle")]
    solid = [(element, cell) for element in ("linear", "taylor-hood") for cell in ("hex", "tet", "prism")]
    cases: list[tuple[str, str, Tables]] = []
    for element, cell in plane:
        for cells in ([16, 16], [256, 8]):
            label = f"vortex, `{element}`, {cell} {cells[0]} × {cells[1]}"
            cases.append((label, "vortex", scheme(element, cell, cells)))
    cases += [(f"3D vortex, `{element}`, {cell} 8³", VORTEX_3D, scheme(element, cell, 8)) for element, cell in solid]
    cases += [
        ("Couette flow, curved cells", "couette", {}),
        ("inclusion 1000 times as viscous, `linear`", INCLUSION, {}),
        ("the same, `taylor-hood`", INCLUSION, {"stokes": {"element": "taylor-hood"}}),
        ("1000 times less viscous, `taylor-hood`", INCLUSION, {"stokes": {"element": "taylor-hood"}, **SOFT}),
        ("contact: ring", "ring", {}),
        ("contact: ball", "ball", {}),
        ("contact: Signorini", "signorini", {}),
        ("L-shape, first mesh", "l-shape", {"adapt": {"tolerance": 0.9}}),
        ("L-shape, adapted", "l-shape", {}),
        ("a peak in 3D, adapted hexahedra", PEAK, {}),
    ]
    yield ["Case", "Unknowns", "Estimate", "True error", "Ratio"]
    for label, case, tables in cases:
        summary = run(program, case, tables)
        estimate, error = summary["estimate"]["absolute"], true_error(summary)
        yield [label, f"{summary['unknowns']:,}", f"{estimate:.2e}", f"{error:.2e}", f"{estimate / error:.2f}"]


def goals(program: Program) -> Rows:
    def aim(goal: str, tolerance: float, element: str, **mesh: object) -> Tables:
        return {"adapt": {"goal": goal, "tolerance": tolerance}, "stokes": {"element": element}, "mesh": mesh}

    drag, torque, centre = "boundaries.cylinder.force.0", "boundaries.rotor.torque", "probes.centre.velocity.0"
    cases: list[tuple[str, str, Tables, float]] = [
        ("drag of a cylinder", "drag", {}, 132.35745),
        ("the same, `linear`", "drag", aim(drag, 1e-3, "linear"), 132.35745),
        ("torque on a rotor", "couette", aim(torque, 1e-6, "taylor-hood", size=0.6), -16 * pi / 3),
        ("velocity in the cavity, `q1-p0`", "cavity", aim(centre, 1e-3, "q1-p0", cells=16), -0.205192),
        ("velocity in Moffatt's fourth eddy", "moffatt", {}, -1.104445e-8),
        ("force of Hertz contact", "hertz", {}, 4 * 210e9 / 0.91 * 125e-12 / 0.03),
    ]
    yield ["Goal", "Unknowns", "Value", "Error bar", "True error"]
    for label, case, tables, reference in cases:
        summary = run(program, case, tables)
        value, bar = summary["adapt"]["goal_value"], summary["adapt"]["goal_error"]
        yield [label, f"{summary['unknowns']:,}", f"{value:.8g}", f"{bar:.1e}", f"{abs(value - reference):.1e}"]


def overhead(program: Program) -> Rows:
    cases: list[tuple[str, str, Tables]] = [
        ("cavity, `linear`", "cavity", {"mesh": {"cells": 768}}),
        ("cube, `taylor-hood`", "cavity-3d", scheme("taylor-hood", "hex", 24)),
        ("cylinder, `taylor-hood`", "cylinder", {"mesh": {"refine": 2}}),
        ("membrane on a grid of triangles", MEMBRANE, {}),
        ("the same, with a jump of its coefficient", MEMBRANE, {"obstacle": {"coefficient": "if(r < 1.2, 1, 10)"}}),
    ]
    yield ["Case", "Unknowns", "Seconds", "The estimate adds"]
    for label, case, tables in cases:
        summaries = [run(program, case, tables) for _ in range(REPEATS)]
        times = [summary["seconds"] for summary in summaries]
        total = statistics.median(time["total"] for time in times)
        share = statistics.median(time["estimate"] / (time["total"] - time["estimate"]) for time in times)
        yield [label, f"{summaries[0]['unknowns']:,}", f"{total:.2f}", f"{100 * share:.0f} %"]


def without_adapt(case: str, mesh: Path, folder: Path) -> str:
    """A copy of a case whose tables come in the usual order, on a mesh from a file."""
    tables = (ROOT / "configs" / f"{case}.toml").read_text(encoding="utf-8").split("\n[")
    kept = [table for table in tables if not table.startswith(("mesh]", "[mesh.", "adapt]"))]
    (folder / "single.toml").write_text("\n[".join([*kept, f"mesh]\nfile = '{mesh}'\n"]), encoding="utf-8")
    return str(folder / "single")


def cost(program: Program) -> Rows:
    cases = [
        ("L-shape", "l-shape", 0.001),
        ("free boundary", MEMBRANE, 0.003),
        ("peak in 3D", PEAK, 0.025),
        ("drag, as a goal", "drag", 1e-7),
    ]
    yield ["Case", "Tolerance", "Unknowns", "Iterations on each mesh", "Seconds", "On the last mesh alone", "Ratio"]
    for label, case, tolerance in cases:
        tables: Tables = {"adapt": {"tolerance": tolerance}, "mesh": {"cells": 8} if case == MEMBRANE else {}}
        mesh = program.out / "last.msh"
        program.call("mesh", case, str(mesh), **tables)
        single = without_adapt(case, mesh, program.out)

        pairs = [(run(program, case, tables), run(program, single, {})["seconds"]) for _ in range(REPEATS)]
        whole = statistics.median(summary["seconds"]["total"] for summary, _ in pairs)
        alone = statistics.median(time["total"] - time["mesh"] for _, time in pairs)
        summary = pairs[0][0]
        iterations = ", ".join(str(cycle["iterations"]) for cycle in summary["adapt"]["cycles"])
        sizes = [f"{tolerance:g}", f"{summary['unknowns']:,}", iterations]
        yield [label, *sizes, f"{whole:.2f}", f"{alone:.2f}", f"{whole / alone:.1f}"]


TABLES: dict[str, Callable[[Program], Rows]] = {table.__name__: table for table in (estimates, goals, overhead, cost)}

if __name__ == "__main__":
    with Program.from_arguments() as program:
        regenerate(ROOT / "docs" / "accuracy.md", TABLES, program)
