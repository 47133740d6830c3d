//! `[mesh]` and `[[mesh.hole]]`.

use std::path::Path;
use std::sync::Arc;

use super::checked::Checked;
use super::{FileSpec, POSITION, tables};
use crate::error::Place;
use crate::input::{Choice, Key, Kind, Range, Section, Settings, Structure, show_list, show_number, spellings};
use crate::mesh::{Axis, Domain, Hole, MeshValues, Outline, Point, Shape};
use crate::{Error, Result};

const POINTS: Kind = Kind::Structured(Structure::Points);
const LENGTH: Kind = Kind::Number(Range::Positive);
const SIZE: Kind = Kind::Field(Range::Positive);

#[rustfmt::skip]
pub(super) const MESH: Section = Section::new("[mesh]", &[
    Key::optional("shape", DomainShape::KIND, "the domain, if not from `file`"),
    Key::optional("min", POSITION, "the lowest corner of a rectangle or box; by default the origin"),
    Key::optional("max", POSITION, "the highest corner of a rectangle or box; by default 1 on each axis"),
    Key::optional("cells", Kind::Structured(Structure::Counts), "a structured grid with this many cells on each axis"),
    Key::optional("cell", Shape::KIND, "a grid's cells; by default quad or hex"),
    Key::optional("grading", Kind::Structured(Structure::Numbers(Range::Positive)), "last cell width over first"),
    Key::optional("size", SIZE, "the edge length of unstructured triangles"),
    Key::optional("center", POSITION, "the centre of a disk; by default the origin"),
    Key::optional("radius", LENGTH, "the radius of a disk"),
    Key::optional("points", POINTS, "the corners of a polygon, in order"),
    Key::optional("names", Kind::Names, "a name for each edge of a polygon, or one for all; by default `boundary`"),
    Key::optional("hole", tables(HOLE), "holes in an unstructured mesh"),
    Key::optional("file", Kind::Text, "a Gmsh mesh"),
    Key::with_default("scale", LENGTH, "1", "multiplies all coordinates"),
    Key::with_default("refine", Kind::Count { min: 0 }, "0", "how many times to halve every edge"),
]);

#[rustfmt::skip]
const HOLE: Section = Section::new("[[mesh.hole]]", &[
    Key::optional("name", Kind::Text, "the name of its boundary; by default hole1, hole2 and so on"),
    Key::optional("center", POSITION, "the centre of a round hole; by default the origin"),
    Key::optional("radius", LENGTH, "the radius of a round hole"),
    Key::optional("points", POINTS, "the corners of a polygonal hole, in order"),
    Key::optional("size", SIZE, "the edge length along the hole"),
]);

#[derive(Clone, Copy)]
enum DomainShape {
    Rectangle,
    Box,
    Disk,
    Polygon,
}

spellings!(DomainShape { Rectangle => "rectangle", Box => "box", Disk => "disk", Polygon => "polygon" });

#[derive(Clone, Debug)]
pub(crate) struct MeshSpec {
    pub source: MeshSource,
    pub scale: f64,
    pub refine: usize,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum MeshSource {
    Grid { axes: Vec<Axis>, shape: Shape },
    Generated(Domain),
    File(FileSpec),
    Values(Arc<MeshValues>),
}

impl MeshSpec {
    pub(super) fn read(mesh: Checked, folder: &Path, values: Option<&Arc<MeshValues>>) -> Result<Self> {
        let allow = |keys: &[&str], context| mesh.allow_only(&[keys, &["scale", "refine"]].concat(), context);
        let allow_unstructured =
            |keys: &[&str], context| allow(&[&["shape"], keys, &["size", "hole", "cell"]].concat(), context);
        let grid_keys = ["shape", "min", "max", "cells", "cell", "grading"];
        let source = match mesh.chosen("shape") {
            _ if let Some(values) = values => {
                allow(&[], "a mesh that is given by its points and cells")?;
                MeshSource::Values(values.clone())
            }
            _ if mesh.is_given("file") => {
                allow(&["file"], "`file`")?;
                MeshSource::File(FileSpec::read(mesh, "file", folder)?)
            }
            Some(DomainShape::Box) => {
                allow(&grid_keys, "a box, which is a grid of `cells`").and_then(|()| grid(mesh, 3))?
            }
            Some(DomainShape::Rectangle) if mesh.is_given("cells") => {
                allow(&grid_keys, "a rectangle cut into a structured grid by `cells`").and_then(|()| grid(mesh, 2))?
            }
            Some(DomainShape::Rectangle) if mesh.is_given("size") => {
                allow_unstructured(&["min", "max"], "a rectangle of unstructured triangles, as `size` asks for")?;
                generated(mesh, rectangle(mesh)?)?
            }
            Some(DomainShape::Rectangle) => {
                return Err(Error::input("a rectangle needs `cells` or `size`")
                    .cure("add `cells = [64, 64]` for a grid, or `size = 0.02` for unstructured triangles")
                    .at(mesh.table_place()));
            }
            Some(DomainShape::Disk) => {
                allow_unstructured(&["center", "radius"], "a disk")?;
                generated(mesh, circle(mesh, "rim")?)?
            }
            Some(DomainShape::Polygon) | None => {
                mesh.need("shape", Settings::choice)?;
                allow_unstructured(&["points", "names"], "a polygon")?;
                generated(mesh, polygon(mesh, "boundary")?)?
            }
        };
        let (scale, refine) = (mesh.need("scale", Settings::number)?, mesh.need("refine", Settings::count)?);
        Ok(Self { source, scale, refine, place: mesh.table_place().clone() })
    }
}

fn grid(mesh: Checked, dimension: usize) -> Result<MeshSource> {
    let cells = match mesh.need("cells", Settings::counts)? {
        &[each] => vec![each; dimension],
        cells => check_length(mesh, "cells", cells.len(), dimension).map(|()| cells.to_vec())?,
    };
    let (min, max) = corners(mesh, dimension)?;
    let grading = per_axis(mesh, "grading", dimension, 1.0)?;
    let axes = (0..dimension).map(|a| Axis { min: min[a], max: max[a], cells: cells[a], grading: grading[a] });
    let allowed: Vec<Shape> = Shape::of_dimension(dimension).collect();
    let shape = mesh.chosen("cell").unwrap_or(allowed[0]);
    if !allowed.contains(&shape) {
        return Err(wrong_cell(mesh, if dimension == 2 { "a rectangle" } else { "a box" }, &allowed));
    }
    Ok(MeshSource::Grid { axes: axes.collect(), shape })
}

fn wrong_cell(mesh: Checked, domain: &str, allowed: &[Shape]) -> Error {
    let cells = show_list(allowed.iter().map(|cell| cell.word()), "or");

    Error::input(format!("the `cell` of {domain} must be {cells}")).at(mesh.place("cell"))
}

fn generated(mesh: Checked, outline: Outline) -> Result<MeshSource> {
    if mesh.chosen("cell").is_some_and(|cell: Shape| cell != Shape::Triangle) {
        return Err(wrong_cell(mesh, "an unstructured mesh", &[Shape::Triangle]));
    }
    let size = mesh.need("size", Settings::field)?.clone();
    let holes = mesh.sections("hole").zip(1..).map(|(table, number)| hole(table, number)).collect::<Result<_>>()?;
    Ok(MeshSource::Generated(Domain { outline, size, holes, place: mesh.table_place().clone() }))
}

fn hole(hole: Checked, number: usize) -> Result<Hole> {
    let name = hole.label()?.unwrap_or_else(|| format!("hole{number}"));
    let outline = if hole.is_given("points") {
        hole.allow_only(&["name", "points", "size"], "`points`")?;
        polygon(hole, &name)?
    } else {
        circle(hole, &name)?
    };
    Ok(Hole { outline, size: hole.field("size").cloned(), place: hole.table_place().clone() })
}

fn rectangle(mesh: Checked) -> Result<Outline> {
    let (min, max) = corners(mesh, 2)?;
    let points = vec![min, Point::new(max.x, min.y, 0.0), max, Point::new(min.x, max.y, 0.0)];
    Ok(Outline::Polygon { points, names: ["bottom", "right", "top", "left"].map(String::from).into() })
}

fn circle(table: Checked, name: &str) -> Result<Outline> {
    let (center, radius) = (per_axis(table, "center", 2, 0.0)?, table.need("radius", Settings::number)?);
    Ok(Outline::Circle { center, radius, name: name.into() })
}

fn polygon(table: Checked, default_name: &str) -> Result<Outline> {
    let mut corners = table.need("points", Settings::points)?;
    // Many programs close a polygon by repeating its first point.
    if let [first, .., last] = corners
        && first == last
    {
        corners = &corners[..corners.len() - 1];
    }
    let edges = corners.len();
    if edges < 3 {
        return Err(
            Error::input(format!("`points` needs at least 3 corners, but has {edges}")).at(table.place("points"))
        );
    }
    let names = match table.names("names") {
        None => vec![default_name.into(); edges],
        Some([name]) => vec![name.text.clone(); edges],
        Some(names) if names.len() == edges => names.iter().map(|name| name.text.clone()).collect(),
        Some(names) => {
            return Err(Error::input(format!("the polygon has {edges} edges, but `names` has {}", names.len()))
                .cure("name the edge from each point to the next, and from the last back to the first")
                .at(table.place("names")));
        }
    };
    Ok(Outline::Polygon { points: corners.iter().map(|&[x, y]| Point::new(x, y, 0.0)).collect(), names })
}

fn corners(mesh: Checked, dimension: usize) -> Result<(Point, Point)> {
    let (min, max) = (per_axis(mesh, "min", dimension, 0.0)?, per_axis(mesh, "max", dimension, 1.0)?);
    match (0..dimension).find(|&axis| !Range::Positive.contains(max[axis] - min[axis])) {
        None => Ok((min, max)),
        Some(axis) => {
            let (name, low, high) = (["x", "y", "z"][axis], show_number(min[axis]), show_number(max[axis]));
            let cause = format!("`min` must lie a finite way below `max`, but {name} runs from {low} to {high}");
            Err(Error::input(cause)
                .cure("`min` is the lowest corner (by default 0 on each axis) and `max` the highest (by default 1)")
                .at(mesh.place(if mesh.is_given("max") { "max" } else { "min" })))
        }
    }
}

fn per_axis(table: Checked, key: &str, dimension: usize, default: f64) -> Result<Point> {
    let defaults = [default; 3];
    let numbers = table.numbers(key).unwrap_or(&defaults[..dimension]);
    check_length(table, key, numbers.len(), dimension)?;
    Ok(Point::from_fn(|axis, _| numbers.get(axis).copied().unwrap_or(0.0)))
}

fn check_length(table: Checked, key: &str, length: usize, dimension: usize) -> Result<()> {
    if length == dimension {
        return Ok(());
    }
    let cure = match dimension {
        2 => "three dimensions need `shape = \"box\"`; a decimal comma splits a number, so write 0.5",
        _ => "give x, y and z, or use `shape = \"rectangle\"`",
    };
    let cause = format!("`{key}` needs {dimension} numbers, one for each axis, but has {length}");
    Err(Error::input(cause).cure(cure).at(table.place(key)))
}
