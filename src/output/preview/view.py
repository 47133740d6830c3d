"""A ParaView scene of the solution that lies beside this file.

    paraview --script=view.py      opens it in ParaView
    pvpython view.py               opens it in a plain window
    pvpython view.py picture.png   saves a screenshot
"""
import math
import os
import sys
from pathlib import Path
from typing import Any, Optional, Sequence

from paraview import simple as pv

SCENE: dict = {}

Proxy = Any
DARK, GREY, WHITE = [0.16, 0.17, 0.2], [0.72, 0.73, 0.76], [1.0, 1.0, 1.0]
RED, PEACH = [0.9, 0.2, 0.15], [0.92, 0.56, 0.39]
VIRIDIS = ["440154", "3b528b", "21918c", "5ec962", "fde725"]
BLUE_TO_RED = ["1f3f8f", "76a5d8", "efeeec", "ea8f64", "92182b"]
UNLIT = {"Ambient": 1.0, "Diffuse": 0.0}
IS_FLAT = SCENE["dimension"] == 2


def result_folder() -> Path:
    """ParaView's window runs a script without saying where it is, so look at its command line too."""
    words = [globals().get("__file__", "")]
    if Path("/proc/self/cmdline").exists():
        words += os.fsdecode(Path("/proc/self/cmdline").read_bytes()).split("\0")
    scripts = [Path(word.removeprefix("--script=")) for word in words if word.endswith(".py")]
    for folder in [script.parent for script in scripts] + [Path.cwd()]:
        if (folder / SCENE["solution"]).exists():
            return folder.resolve()
    raise FileNotFoundError(f"{SCENE['solution']} is not beside this script; start ParaView in its folder")


def read(name: str) -> Proxy:
    path = [str(result_folder() / name)]
    if name.endswith(".vtk"):
        return pv.LegacyVTKReader(registrationName=name, FileNames=path)
    reader = pv.XMLPolyDataReader if name.endswith(".vtp") else pv.XMLUnstructuredGridReader
    return reader(registrationName=name, FileName=path)


def information(source: Proxy) -> Proxy:
    source.UpdatePipeline()
    return source.GetDataInformation()


def extent(source: Proxy) -> tuple[list[float], list[float]]:
    """The centre and the sides of the bounding box."""
    bounds = information(source).GetBounds()
    ends = list(zip(bounds[::2], bounds[1::2]))
    return [(low + high) / 2 for low, high in ends], [high - low for low, high in ends]


def value_range(source: Proxy, name: str) -> tuple[float, float]:
    array = information(source).GetPointDataInformation().GetArrayInformation(name)
    return array.GetComponentFiniteRange(-1 if array.GetNumberOfComponents() > 1 else 0)


def new_view(heading: str) -> Proxy:
    view = pv.CreateView("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = WHITE
    view.OrientationAxesLabelColor = DARK
    view.OrientationAxesVisibility = 0
    # ParaView would take text between dollar signs for a formula, and a bar for a table's column.
    text = heading.replace("$", r"\$").replace("|", "\N{BROKEN BAR}")
    pv.Show(pv.Text(registrationName="heading", Text=text), view, Color=DARK, FontSize=18)
    return view


def show_plain(source: Proxy, view: Proxy, colour: Sequence[float], **style: Any) -> Proxy:
    display = pv.Show(source, view, AmbientColor=colour, DiffuseColor=colour, **style)
    display.ColorArrayName = ["POINTS", ""]
    return display


def show_coloured(source: Proxy, view: Proxy, name: str, label: str, colours: Sequence[str],
                  limits: Sequence[float], **style: Any) -> Proxy:
    low, high = limits
    if high - low <= 1e-7 * max(abs(low), abs(high)):
        low, high = low - (abs(low) or 1), high + (abs(high) or 1)
    display = pv.Show(source, view, **style)
    table = pv.GetColorTransferFunction(name)
    table.AutomaticRescaleRangeMode = "Never"
    table.ColorSpace = "Lab"
    table.RGBPoints = [number for i, colour in enumerate(colours) for number in
                       [low + (high - low) * i / (len(colours) - 1), *(part / 255 for part in bytes.fromhex(colour))]]
    display.ColorArrayName = ["CELLS" if name in source.CellData.keys() else "POINTS", name]
    display.LookupTable = table
    bar = pv.GetScalarBar(table, view)
    pv.SetProperties(bar, Title=label, ComponentTitle="", TitleColor=DARK, LabelColor=DARK, AutoOrient=0,
                     Orientation="Horizontal", WindowLocation="Lower Center", ScalarBarLength=0.6, Visibility=1,
                     AddRangeLabels=0, TitleFontSize=15, LabelFontSize=14)
    return display


def stretched(source: Proxy) -> Proxy:
    if SCENE["stretch"] == [1, 1, 1]:
        return source
    result = pv.Transform(source, registrationName="stretched", TransformAllInputVectors=0)
    result.Transform.Scale = SCENE["stretch"]
    return result


def section(solution: Proxy) -> Proxy:
    """The domain itself in 2D, a slice through its middle in 3D."""
    if IS_FLAT:
        return solution
    cut = pv.Slice(solution, registrationName="slice")
    cut.SliceType.Origin = extent(solution)[0]
    cut.SliceType.Normal = [float(axis == SCENE["slice_normal"]) for axis in range(3)]
    return cut


def streamlines(solution: Proxy) -> Proxy:
    if IS_FLAT:
        points = [coordinate for seed in SCENE["seeds"] for coordinate in seed]
        seeds = pv.PolyPointSource(registrationName="seeds", Points=points)
    else:
        centres = pv.CellCenters(solution, registrationName="cell centres")
        seeds = pv.MaskPoints(centres, registrationName="seeds", MaximumNumberofPoints=50, RandomSampling=1,
                              RandomSamplingMode="Random Sampling")
    return pv.StreamTracerWithCustomSource(
        solution, registrationName="streamlines", SeedSource=seeds, Vectors=["POINTS", "velocity"], ComputeVorticity=0,
        MaximumStreamlineLength=1.5 * sum(extent(solution)[1]), MaximumSteps=20000,
        InterpolatorType="Interpolator with Cell Locator", TerminalSpeed=1e-7 * value_range(solution, "velocity")[1])


def free_boundary() -> Optional[Proxy]:
    """The edge of the contact set or the yield surface, unless there is none."""
    edge = read(SCENE["free_boundary"]) if SCENE["free_boundary"] else None
    return edge if edge and information(edge).GetNumberOfCells() else None


def show_flow(solution: Proxy, first: Proxy, second: Proxy) -> None:
    speed = ("velocity", "speed", VIRIDIS, value_range(solution, "velocity"))
    if IS_FLAT:
        show_coloured(stretched(solution), first, *speed, **UNLIT)
        if SCENE["seeds"]:
            show_plain(stretched(streamlines(solution)), first, WHITE, LineWidth=1.2, **UNLIT)
    else:
        show_coloured(stretched(streamlines(solution)), first, *speed, LineWidth=2, **UNLIT)
    label = "pressure" + SCENE["pressure_note"]
    cut = stretched(section(solution))
    show_coloured(cut, second, "pressure", label, BLUE_TO_RED, SCENE["pressure_range"], **UNLIT)
    edge = free_boundary()
    if edge and IS_FLAT:
        show_plain(stretched(edge), first, RED, LineWidth=3, **UNLIT)
        show_plain(stretched(edge), second, DARK, LineWidth=2, **UNLIT)
    elif edge:
        show_plain(stretched(edge), first, PEACH, Opacity=0.5)


def show_membrane(solution: Proxy, edge: Optional[Proxy], view: Proxy) -> Proxy:
    """u as a surface, with each obstacle where it comes within reach. Returns the surface."""
    low, high = value_range(solution, "u")
    span = high - low or abs(high) or 1
    width = max(extent(solution)[1])
    # Heights are true to scale unless that would hide them or the domain.
    factor = 1 if 0.15 < span / width < 0.8 else 0.35 * width / span

    def raised(source: Proxy, name: str, label: str, shift: float = 0) -> Proxy:
        warp = pv.WarpByScalar(source, registrationName=label, Scalars=["POINTS", name], ScaleFactor=factor,
                               UseNormal=1, Normal=[0, 0, 1])
        moved = pv.Transform(warp, registrationName=f"{label}, placed", TransformAllInputVectors=0)
        moved.Transform.Translate = [0, 0, shift * width]
        moved.Transform.Scale = SCENE["stretch"]
        return moved

    membrane = raised(solution, "u", "membrane")
    label = "u" if factor == 1 else f"u (heights times {factor:.3g})"
    show_coloured(membrane, view, "u", label, VIRIDIS, (low, high), Opacity=0.85, Ambient=0.25, Diffuse=0.75)
    for name, side in (("lower", -1), ("upper", 1)):
        if name in solution.PointData.keys():
            near = pv.Threshold(solution, registrationName=f"{name} within reach", Scalars=["POINTS", name],
                                LowerThreshold=low - 0.4 * span, UpperThreshold=high + 0.4 * span)
            if information(near).GetNumberOfCells():
                # Moved off a little, or it would flicker through the membrane where they touch.
                show_plain(raised(near, name, name, 0.003 * side), view, GREY, Opacity=1 if side < 0 else 0.25)
    if edge:
        heights = pv.ResampleWithDataset(registrationName="u on the free boundary", SourceDataArrays=solution,
                                         DestinationMesh=edge)
        show_plain(raised(heights, "u", "raised free boundary", 0.003), view, RED, LineWidth=3, **UNLIT)
    return membrane


def show_contact(solution: Proxy, first: Proxy, second: Proxy) -> Proxy:
    edge = free_boundary()
    cut = stretched(section(solution))
    low, high = SCENE["pressure_range"]
    colours = BLUE_TO_RED[2:] if low == 0 < high else BLUE_TO_RED
    label = "contact pressure" + SCENE["pressure_note"]
    show_coloured(cut, second, "contact_pressure", label, colours, (low, high), **UNLIT)
    if SCENE["contact_is_thin"]:
        nodes = pv.ConvertToPointCloud(solution, registrationName="nodes", CellGenerationMode="Vertex cells")
        pressed = pv.Threshold(nodes, registrationName="nodes in contact", Scalars=["POINTS", "contact_pressure"],
                               LowerThreshold=0, UpperThreshold=0, Invert=1)
        show_coloured(stretched(pressed), second, "contact_pressure", label, colours, (low, high), PointSize=8, **UNLIT)
    if edge and IS_FLAT:
        show_plain(stretched(edge), second, DARK, LineWidth=2, **UNLIT)
    if IS_FLAT:
        return show_membrane(solution, edge, first)
    show_coloured(cut, first, "u", "u", VIRIDIS, value_range(solution, "u"), **UNLIT)
    if edge:
        show_plain(stretched(edge), first, PEACH, Opacity=0.8)
    return stretched(solution)


def aim(view: Proxy, source: Proxy, is_flat: bool) -> None:
    """Frames the source above the colour bar: face on if it is flat, otherwise from above a corner."""
    centre, sides = extent(source)
    radius = math.hypot(*sides) / 2
    if is_flat:
        towards, up = [0, 0, 1], [0, 1, 0]
        view.InteractionMode = "2D"
        view.CameraParallelProjection = 1
        view.CameraParallelScale = max(0.7 * sides[1], 0.55 * sides[0] * view.ViewSize[1] / view.ViewSize[0])
    else:
        towards, up = [0.8, -0.42, 0.43] if SCENE["slice_normal"] == 0 else [0.42, -0.8, 0.43], [0, 0, 1]
        view.OrientationAxesVisibility = 1
    distance = 4.3 * radius * max(1, view.ViewSize[1] / view.ViewSize[0])
    drop = 0.08 * (view.CameraParallelScale if is_flat else radius)
    view.CenterOfRotation = centre
    view.CameraFocalPoint = [c - drop * u for c, u in zip(centre, up)]
    view.CameraPosition = [f + distance * t for f, t in zip(view.CameraFocalPoint, towards)]
    view.CameraViewUp = up


def main() -> None:
    in_paraview = bool(pv.GetRenderViews())
    pv._DisableFirstRenderCameraReset()
    solution = read(SCENE["solution"])
    domain = stretched(solution)
    sides = extent(domain)[1]
    notes = [f" ({axis} stretched {factor:g} times)" for axis, factor in zip("xyz", SCENE["stretch"]) if factor != 1]
    first, second = new_view(SCENE["title"] + "".join(notes)), new_view("")
    layout = pv.CreateLayout("solution")
    (layout.SplitVertical if IS_FLAT and sides[0] > 1.7 * sides[1] else layout.SplitHorizontal)(0, 0.5)
    layout.AssignView(1, first)
    layout.AssignView(2, second)
    if not in_paraview:
        layout.SetSize(1400, 800)

    if "velocity" not in solution.PointData.keys():
        aim(first, show_contact(solution, first, second), is_flat=False)
    else:
        show_flow(solution, first, second)
        aim(first, domain, IS_FLAT)
    aim(second, domain, IS_FLAT)
    for view in (second,) if IS_FLAT else (first, second):
        outline = pv.FeatureEdges(pv.ExtractSurface(domain, registrationName="surface"), registrationName="outline")
        outline.Coloring = 0
        show_plain(outline, view, DARK, **UNLIT)
    pv.SetActiveView(first)
    pv.SetActiveSource(solution)
    pv.RenderAllViews()

    if len(sys.argv) > 1 and not in_paraview:
        pv.SaveScreenshot(sys.argv[1], layout)
    elif not in_paraview:
        pv.Interact(first)


main()
