//! Turns raw points and cells, from a file or the generator, into a checked and well-ordered mesh.

use arrayvec::ArrayVec;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices};
use super::facets::Facets;
use super::{Entity, Group, Listed, Lists, MAX_VERTICES, Mesh, Nodes, Point, Shape};
use crate::error::Place;
use crate::input::show_point;
use crate::{Error, Result};

const NONE: u32 = u32::MAX;
/// A corner whose edges span less than this share of their box is flat.
const FLAT: f64 = 1e-12;
/// The sine by which coordinates of six digits may bend a straight corner the wrong way.
const BENT_BY_ROUNDING: f64 = 1e-3;

type Vertices = ArrayVec<u32, MAX_VERTICES>;

/// A mesh as it comes: points may be unused, and cells repeated or clockwise.
#[derive(Default)]
pub(super) struct Draft {
    pub points: Vec<Point>,
    /// All of one dimension.
    pub shapes: Vec<Shape>,
    /// Anything after a cell's vertices is ignored.
    pub cells: Lists,
    /// The facets that belong to some boundary.
    pub facets: Vec<Entity>,
    /// Their members index `facets`.
    pub boundaries: Vec<Group>,
    pub regions: Vec<Group>,
    pub curved: FxHashMap<Entity, Point>,
    pub arcs: FxHashMap<Entity, Point>,
}

/// What can be wrong with a cell.
#[derive(Clone, Copy)]
enum Flaw {
    Degenerate,
    Tangled,
    Overlapping,
    Folded,
}

impl Flaw {
    fn error(self, near: &Point) -> Error {
        let (cause, cure) = match self {
            Flaw::Degenerate => ("is degenerate: it has no area or volume", "merge coincident points and mesh again"),
            Flaw::Tangled => ("is tangled: it is not convex at every corner", "smooth the mesh, or use simplices"),
            Flaw::Overlapping => (
                "overlaps another cell that has the same side",
                "look for surfaces or volumes that are meshed twice, and for cells turned inside out",
            ),
            Flaw::Folded => (
                "is turned inside out by its curved sides",
                "mesh more finely there, or set `Mesh.HighOrderOptimize = 2` in Gmsh",
            ),
        };
        Error::input(format!("the cell at {} {cause}", show_point(near))).cure(cure)
    }
}

impl Draft {
    /// `place_of` tells where a cell of the draft came from.
    pub fn build(self, place_of: impl Fn(usize) -> Place) -> Result<Mesh> {
        let refuse = |cell: usize, flaw: Flaw| {
            let vertices = self.vertices(cell);
            let centre = vertices.iter().map(|&v| self.points[v as usize] / vertices.len() as f64).sum();
            flaw.error(&centre).at(&place_of(cell))
        };
        let (points, new_vertex) = self.ordered_points();
        let renumber = |cell: usize| self.vertices(cell).iter().map(|&vertex| new_vertex[vertex as usize]).collect();
        let renumbered: Vec<Vertices> = (0..self.shapes.len()).into_par_iter().map(renumber).collect();
        let (kept, new_cell) = distinct_cells(&renumbered);
        let orient = |&cell: &usize| oriented(self.shapes[cell], renumbered[cell].clone(), &points);
        let mut cells = Lists::default();
        for (&cell, vertices) in kept.iter().zip(kept.par_iter().map(orient).collect::<Vec<_>>()) {
            cells.push(vertices.map_err(|flaw| refuse(cell, flaw))?);
        }
        drop(renumbered);
        let listed = Listed::new(points, kept.iter().map(|&cell| self.shapes[cell]).collect(), cells);

        let new_entity = |entity: &Entity| {
            let vertices = entity.vertices().map(|vertex| new_vertex[vertex as usize]);
            vertices.clone().all(|vertex| vertex != NONE).then(|| Entity::new(vertices))
        };
        let rekeyed = |map: &FxHashMap<Entity, Point>| -> FxHashMap<Entity, Point> {
            map.iter().filter_map(|(entity, point)| Some((new_entity(entity)?, *point))).collect()
        };
        let facets = Facets::of(&listed).map_err(|cell| refuse(kept[cell], Flaw::Overlapping))?;
        let curved = rekeyed(&self.curved);
        if let Some(cell) = folded_cell(&listed, &curved) {
            return Err(refuse(kept[cell], Flaw::Folded));
        }
        let boundary = |drawn: &Group| {
            let mut group = drawn.with_members(Vec::new());
            for entity in drawn.members.iter().map(|&member| &self.facets[member as usize]) {
                match new_entity(entity).and_then(|entity| facets.find(entity)) {
                    Some(side) if side.is_inner => group.inner.push(side.facet),
                    Some(side) => group.members.push(facets.exterior.partition_point(|&f| f < side.facet) as u32),
                    None => group.strays.push(entity.vertices().map(|vertex| self.points[vertex as usize]).collect()),
                }
            }
            sort_distinct(&mut group.members);
            sort_distinct(&mut group.inner);
            group
        };
        Ok(Mesh {
            boundaries: self.boundaries.iter().map(boundary).collect(),
            regions: self.regions.iter().map(|group| renumbered_region(group, &new_cell)).collect(),
            curved,
            arcs: rekeyed(&self.arcs),
            ..Mesh::new(Nodes::Listed(listed), facets.exterior)
        })
    }

    fn vertices(&self, cell: usize) -> &[u32] {
        &self.cells[cell][..self.shapes[cell].corners().len()]
    }

    /// The used points along Morton's space-filling curve, and each old point's new number.
    fn ordered_points(&self) -> (Vec<Point>, Vec<u32>) {
        let mut new_vertex = vec![NONE; self.points.len()];
        (0..self.shapes.len()).flat_map(|cell| self.vertices(cell)).for_each(|&v| new_vertex[v as usize] = 0);
        let used: Vec<usize> = (0..self.points.len()).filter(|&point| new_vertex[point] != NONE).collect();
        let [low, high] = bounds(used.iter().map(|&point| self.points[point]));
        let steps_per_length = f64::from((1 << 21) - 1) / (high - low).max();
        let key = |point: usize| {
            let steps = ((self.points[point] - low) * steps_per_length).map(|steps| steps as u64);
            spread(steps.x) | spread(steps.y) << 1 | spread(steps.z) << 2
        };
        let mut order: Vec<(u64, usize)> = used.par_iter().map(|&point| (key(point), point)).collect();
        order.par_sort_unstable();
        (0..).zip(&order).for_each(|(new, &(_, old))| new_vertex[old] = new);
        (order.iter().map(|&(_, old)| self.points[old]).collect(), new_vertex)
    }
}

/// Moves each of the lowest 21 bits to three times its place.
fn spread(bits: u64) -> u64 {
    let masks = [0x1f00000000ffff, 0x1f0000ff0000ff, 0x100f00f00f00f00f, 0x10c30c30c30c30c3, 0x1249249249249249];
    masks.iter().zip([32, 16, 8, 4, 2]).fold(bits, |bits, (mask, shift)| (bits | bits << shift) & mask)
}

/// The lowest and the highest corner of the box around some points.
pub(super) fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let empty = [Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY)];
    points.into_iter().fold(empty, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

/// The cells in the order of their lowest vertices, each once, and each old cell's new number.
fn distinct_cells(cells: &[Vertices]) -> (Vec<usize>, Vec<u32>) {
    let sorted = |cell: usize| {
        let mut vertices = cells[cell].clone();
        vertices.sort_unstable();
        vertices
    };
    let lowest = |cell: usize| sorted(cell).iter().take(3).fold(0, |key, &vertex| key << 32 | u128::from(vertex));
    let mut order: Vec<u128> = (0..cells.len()).into_par_iter().map(|cell| lowest(cell) << 32 | cell as u128).collect();
    order.par_sort_unstable();
    let cell = |key: &u128| *key as u32 as usize;
    // The few cells that share their three lowest vertices are told apart by the rest.
    order.chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|alike| alike.sort_by_key(|key| sorted(cell(key))));
    let (mut kept, mut new_cell) = (Vec::with_capacity(cells.len()), vec![0; cells.len()]);
    for copies in order.chunk_by(|a, b| a >> 32 == b >> 32 && sorted(cell(a)) == sorted(cell(b))) {
        copies.iter().for_each(|key| new_cell[cell(key)] = kept.len() as u32);
        kept.push(cell(&copies[0]));
    }
    (kept, new_cell)
}

/// The vertices in positive order. A straight angle at one corner is let through: Gmsh's recombined
/// quadrilaterals have them, and the map is still one to one.
fn oriented(shape: Shape, mut vertices: Vertices, points: &[Point]) -> std::result::Result<Vertices, Flaw> {
    let frames = shape.reference().corner_frames;
    let mirror = shape.reference().mirror;
    let point = |corner: usize| points[vertices[corner] as usize];
    let (mut least, mut most) = (0.0f64, 0.0f64);
    for frame in frames {
        let edge = |end: usize| frame.get(end).map_or(Point::z(), |&corner| point(corner) - point(frame[0]));
        let (a, b, c) = (edge(1), edge(2), edge(3));
        let jacobian = a.cross(&b).dot(&c) / (a.amax() * b.amax() * c.amax());
        if !jacobian.is_finite() {
            return Err(Flaw::Degenerate);
        }
        (least, most) = (least.min(jacobian), most.max(jacobian));
    }
    if most.max(-least) < FLAT {
        return Err(Flaw::Degenerate);
    }
    if most.min(-least) > BENT_BY_ROUNDING * most.max(-least) {
        return Err(Flaw::Tangled);
    }
    if -least > most {
        mirror.iter().for_each(|&[a, b]| vertices.swap(a, b));
    }
    Ok(vertices)
}

fn folded_cell(listed: &Listed, curved: &FxHashMap<Entity, Point>) -> Option<usize> {
    let curved_vertices = CurvedVertices::new(listed.points.len(), curved);
    (0..listed.shapes.len()).into_par_iter().find_first(|&cell| {
        let (shape, vertices) = (listed.shapes[cell], &listed.cells[cell]);
        curved_vertices.may_bend(vertices) && CurvedCell::new(shape, vertices, &listed.points, curved).is_folded()
    })
}

fn renumbered_region(group: &Group, new_cell: &[u32]) -> Group {
    let mut members = group.members.iter().map(|&cell| new_cell[cell as usize]).collect();
    sort_distinct(&mut members);
    group.with_members(members)
}

fn sort_distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
