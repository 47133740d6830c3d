//! `[mesh]` and `[[mesh.hole]]`.

use std::path::Path;
use std::sync::Arc;

use super::checked::Checked;
use super::extrusion::{EXTRUDE, Extrusion};
use super::file::FileSpec;
use super::revolution::{Revolution, RevolutionAxis};
use crate::error::Place;
use crate::input::{Choice, Key, Kind, Range, Settings, StructuredKind, TableKeys, show_list, show_number, spellings};
use crate::mesh::{Axis, Domain, Hole, MeshValues, Outline, Point, Shape};
use crate::{Error, Result};

const GRID_KEYS: &[&str] = &["shape", "min", "max", "cells", "cell", "grading"];

const POINTS: Kind = Kind::Structured(StructuredKind::Points);
const LENGTH: Kind = Kind::Number(Range::Positive);
const SIZE: Kind = Kind::Field(Range::Positive);

#[rustfmt::skip]
pub(super) const MESH: TableKeys = TableKeys::new("[mesh]", &[
    Key::optional("shape", DomainShape::KIND, "the domain, if not from `file`"),
    Key::optional("min", Kind::POSITION, "the lowest corner of a rectangle or box; by default the origin"),
    Key::optional("max", Kind::POSITION, "the highest corner of a rectangle or box; by default 1 on each axis"),
    Key::optional("cells", Kind::Structured(StructuredKind::Counts), "a structured grid with this many cells on each axis"),
    Key::optional("cell", Shape::KIND, "a grid's cells; by default quad or hex"),
    Key::optional("grading", Kind::numbers(Range::Positive), "last cell width over first"),
    Key::optional("size", SIZE, "the edge length of unstructured triangles"),
    Key::optional("center", Kind::POSITION, "the centre of a disk; by default the origin"),
    Key::optional("radius", LENGTH, "the radius of a disk"),
    Key::optional("points", POINTS, "the corners of a polygon, in order"),
    Key::optional("names", Kind::Names, "a name for each edge of a polygon, or one for all; by default `boundary`"),
    Key::optional("hole", Kind::tables(HOLE), "holes, notches and inclusions in an unstructured mesh"),
    Key::optional("file", Kind::Text, "a Gmsh mesh"),
    Key::optional("extrude", Kind::table(EXTRUDE), "makes a 2D mesh into layers of prisms and hexahedra, from z = 0"),
    Key::optional("axisymmetric", RevolutionAxis::KIND, "the axis that a 2D mesh revolves about"),
    Key::with_default("scale", LENGTH, "1", "multiplies all coordinates"),
    Key::with_default("refine", Kind::Count { min: 0 }, "0", "how many times to halve every edge"),
]);

#[rustfmt::skip]
const HOLE: TableKeys = TableKeys::new("[[mesh.hole]]", &[
    Key::optional("name", Kind::Text, "the name of its boundary; by default hole1, hole2 and so on"),
    Key::optional("center", Kind::POSITION, "the centre of a round hole; by default the origin"),
    Key::optional("radius", LENGTH, "the radius of a round hole"),
    Key::optional("points", POINTS, "the corners of a polygonal hole, in order"),
    Key::optional("size", SIZE, "the edge length along the hole"),
    Key::optional("region", Kind::Text, "fills the hole with cells of this region"),
]);

/// The key `shape`.
#[derive(Clone, Copy)]
enum DomainShape {
    Rectangle,
    Box,
    Disk,
    Polygon,
}

spellings!(DomainShape { Rectangle => "rectangle", Box => "box", Disk => "disk", Polygon => "polygon" });

/// `[mesh]`.
#[derive(Clone, Debug)]
pub(crate) struct MeshSpec {
    pub source: MeshSource,
    pub extrusion: Option<Extrusion>,
    pub revolution: Option<Revolution>,
    pub scale: f64,
    pub refine: usize,
    pub place: Place,
}

/// Where the cells come from, before they are extruded, scaled and refined.
#[derive(Clone, Debug)]
pub(crate) enum MeshSource {
    Grid { axes: Vec<Axis>, shape: Shape },
    Generated(Domain),
    File(FileSpec),
    Values(Arc<MeshValues>),
}

impl MeshSpec {
    /// `values` are a program's own points and cells, if it gave any.
    pub(super) fn read(mesh: Checked, folder: &Path, values: Option<&Arc<MeshValues>>) -> Result<Self> {
        let source = if let Some(values) = values {
            allow_source_keys(mesh, &[], "a mesh that is given by its points and cells")?;
            MeshSource::Values(values.clone())
        } else if mesh.is_given("file") {
            allow_source_keys(mesh, &["file"], "`file`")?;
            MeshSource::File(FileSpec::read(mesh, "file", folder)?)
        } else {
            built_in_shape(mesh)?
        };

        Ok(Self {
            source,
            revolution: Revolution::read(mesh)?,
            extrusion: Extrusion::read(mesh)?,
            scale: mesh.need("scale", Settings::number)?,
            refine: mesh.need("refine", Settings::count)?,
            place: mesh.table_place().clone(),
        })
    }
}

/// Refuses all but these keys and those that go with any source.
fn allow_source_keys(mesh: Checked, keys: &[&str], context: &str) -> Result<()> {
    mesh.allow_only(&[keys, &["axisymmetric", "extrude", "scale", "refine"]].concat(), context)
}

/// Refuses all but these keys and those that go with any unstructured mesh.
fn allow_outline_keys(mesh: Checked, keys: &[&str], context: &str) -> Result<()> {
    allow_source_keys(mesh, &[&["shape"], keys, &["size", "hole", "cell"]].concat(), context)
}

fn built_in_shape(mesh: Checked) -> Result<MeshSource> {
    match mesh.need("shape", Settings::chosen)? {
        DomainShape::Box => {
            allow_source_keys(mesh, GRID_KEYS, "a box, which is a grid of `cells`")?;
            grid(mesh, 3)
        }
        DomainShape::Rectangle if mesh.is_given("cells") => {
            allow_source_keys(mesh, GRID_KEYS, "a rectangle cut into a structured grid by `cells`")?;
            grid(mesh, 2)
        }
        DomainShape::Rectangle if mesh.is_given("size") => {
            allow_outline_keys(mesh, &["min", "max"], "a rectangle of unstructured triangles, as `size` asks for")?;
            unstructured(mesh, rectangle(mesh)?)
        }
        DomainShape::Rectangle => Err(Error::input("a rectangle needs `cells` or `size`")
            .cure("add `cells = [64, 64]` for a grid, or `size = 0.02` for unstructured triangles")
            .at(mesh.table_place())),
        DomainShape::Disk => {
            allow_outline_keys(mesh, &["center", "radius"], "a disk")?;
            unstructured(mesh, circle(mesh, "rim")?)
        }
        DomainShape::Polygon => {
            allow_outline_keys(mesh, &["points", "names"], "a polygon")?;
            unstructured(mesh, polygon(mesh, "boundary")?)
        }
    }
}

fn grid(mesh: Checked, dimension: usize) -> Result<MeshSource> {
    let cells = match mesh.need("cells", Settings::counts)? {
        &[on_each_axis] => vec![on_each_axis; dimension],
        cells => cells.to_vec(),
    };
    check_length(mesh, "cells", cells.len(), dimension)?;
    let (min, max) = corners(mesh, dimension)?;
    let grading = per_axis(mesh, "grading", dimension, 1.0)?;

    let mut axes = Vec::new();
    for (axis, cells) in cells.into_iter().enumerate() {
        axes.push(Axis { min: min[axis], max: max[axis], cells, grading: grading[axis] });
    }

    let domain = if dimension == 2 { "a rectangle" } else { "a box" };
    let allowed: Vec<Shape> = Shape::OF_GRIDS.into_iter().filter(|shape| shape.dimension() == dimension).collect();
    Ok(MeshSource::Grid { axes, shape: cell_shape(mesh, domain, &allowed)? })
}

/// The key `cell`, which is the first of `allowed` by default.
fn cell_shape(mesh: Checked, domain: &str, allowed: &[Shape]) -> Result<Shape> {
    let shape = mesh.chosen("cell").unwrap_or(allowed[0]);
    if !allowed.contains(&shape) {
        let words = show_list(allowed.iter().map(|shape| shape.word()), "or");
        return Err(Error::input(format!("the `cell` of {domain} must be {words}")).at(mesh.place("cell")));
    }
    Ok(shape)
}

fn unstructured(mesh: Checked, outline: Outline) -> Result<MeshSource> {
    cell_shape(mesh, "an unstructured mesh", &[Shape::Triangle])?;
    let size = mesh.need("size", Settings::field)?.clone();

    let mut holes = Vec::new();
    for (index, table) in mesh.sections("hole").into_iter().enumerate() {
        holes.push(hole(table, index + 1)?);
    }
    Ok(MeshSource::Generated(Domain { outline, size, holes, place: mesh.table_place().clone() }))
}

/// `number` counts the holes from 1, for a default name.
fn hole(table: Checked, number: usize) -> Result<Hole> {
    let name = table.label()?.unwrap_or_else(|| format!("hole{number}"));
    let outline = if table.is_given("points") {
        table.allow_only(&["name", "points", "size", "region"], "`points`")?;
        polygon(table, &name)?
    } else {
        circle(table, &name)?
    };
    let region = table.trimmed_text("region")?;
    if region.as_deref() == Some("*") {
        return Err(Error::input("a region cannot be called \"*\", which stands for all other cells")
            .cure("give it a name, such as \"core\"")
            .at(table.place("region")));
    }
    Ok(Hole { outline, size: table.field("size").cloned(), region, place: table.table_place().clone() })
}

fn rectangle(mesh: Checked) -> Result<Outline> {
    let (min, max) = corners(mesh, 2)?;
    let points = vec![min, Point::new(max.x, min.y, 0.0), max, Point::new(min.x, max.y, 0.0)];
    let names = ["bottom", "right", "top", "left"].map(String::from).into();
    Ok(Outline::Polygon { points, names })
}

fn circle(table: Checked, name: &str) -> Result<Outline> {
    let center = per_axis(table, "center", 2, 0.0)?;
    let radius = table.need("radius", Settings::number)?;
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
    if corners.len() < 3 {
        let cause = format!("`points` needs at least 3 corners, but has {}", corners.len());
        return Err(Error::input(cause).at(table.place("points")));
    }

    let points = corners.iter().map(|&[x, y]| Point::new(x, y, 0.0)).collect();
    let names = edge_names(table, corners.len(), default_name)?;
    Ok(Outline::Polygon { points, names })
}

fn edge_names(table: Checked, edges: usize, default_name: &str) -> Result<Vec<String>> {
    match table.names("names") {
        None => Ok(vec![default_name.into(); edges]),
        Some([for_all]) => Ok(vec![for_all.text.clone(); edges]),
        Some(names) if names.len() == edges => Ok(names.iter().map(|name| name.text.clone()).collect()),
        Some(names) => Err(Error::input(format!("the polygon has {edges} edges, but `names` has {}", names.len()))
            .cure("name the edge from each point to the next, and from the last back to the first")
            .at(table.place("names"))),
    }
}

/// The lowest and the highest corner of a rectangle or a box.
fn corners(mesh: Checked, dimension: usize) -> Result<(Point, Point)> {
    let min = per_axis(mesh, "min", dimension, 0.0)?;
    let max = per_axis(mesh, "max", dimension, 1.0)?;

    for (axis, name) in ["x", "y", "z"].into_iter().enumerate().take(dimension) {
        if !Range::Positive.contains(max[axis] - min[axis]) {
            let low = show_number(min[axis]);
            let high = show_number(max[axis]);
            let cause = format!("`min` must lie a finite way below `max`, but {name} runs from {low} to {high}");
            let blamed = if mesh.is_given("max") { "max" } else { "min" };
            return Err(Error::input(cause)
                .cure("`min` is the lowest corner (by default 0 on each axis) and `max` the highest (by default 1)")
                .at(mesh.place(blamed)));
        }
    }
    Ok((min, max))
}

/// The numbers under `key`, or else `default` on each axis. In 2D, z is zero.
fn per_axis(table: Checked, key: &str, dimension: usize, default: f64) -> Result<Point> {
    let defaults = [default; 3];
    let numbers = table.numbers(key).unwrap_or(&defaults[..dimension]);
    check_length(table, key, numbers.len(), dimension)?;

    let mut point = Point::zeros();
    point.as_mut_slice()[..dimension].copy_from_slice(numbers);
    Ok(point)
}

fn check_length(table: Checked, key: &str, length: usize, dimension: usize) -> Result<()> {
    if length == dimension {
        return Ok(());
    }

    let cause = format!("`{key}` needs {dimension} numbers, one for each axis, but has {length}");
    let cure = if dimension == 2 {
        "three dimensions need `shape = \"box\"` or `extrude`; a decimal comma splits a number, so write 0.5"
    } else {
        "give x, y and z, or use `shape = \"rectangle\"`"
    };
    Err(Error::input(cause).cure(cure).at(table.place(key)))
}
