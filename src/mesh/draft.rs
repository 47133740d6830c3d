//! Turns raw points and cells, from a file, a program or the generator, into a checked and well-ordered mesh.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::curved::{CurvedCell, CurvedVertices};
use super::lists::new_numbers;
use super::ordering::{CellOrder, morton_order};
use super::topology::{exterior_facets, find_facet};
use super::{CellNodes, Degree, Entity, Facet, Group, Listed, Lists, Mesh, Nodes, Point, Shape};
use crate::error::Place;
use crate::input::show_point;
use crate::{Error, Result};

/// A corner whose edges span less than this fraction of their box is flat.
const FLAT: f64 = 1e-12;
/// The sine by which coordinates of six digits may bend a straight corner the wrong way.
const BENT_BY_ROUNDING: f64 = 1e-3;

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
        let (points, new_vertex) = self.ordered_points();
        let renumbered = |cell: usize| self.vertices(cell).iter().map(|&vertex| new_vertex[vertex as usize]);
        let order = CellOrder::new(self.shapes.len(), |cell| renumbered(cell).collect());
        let refuse = |cell: usize, flaw: Flaw| {
            let old_cell = order.old_cell[cell];
            flaw.error(&self.centre(old_cell)).at(&place_of(old_cell))
        };

        let shapes: Vec<Shape> = order.old_cell.par_iter().map(|&cell| self.shapes[cell]).collect();
        let cells = Lists::try_build(shapes.iter().map(|shape| shape.corners().len()), |cell, vertices| {
            vertices.iter_mut().zip(renumbered(order.old_cell[cell])).for_each(|(slot, vertex)| *slot = vertex);
            orient(shapes[cell], vertices, &points).map_err(|flaw| (cell, flaw))
        });
        let cells = cells.map_err(|(cell, flaw)| refuse(cell, flaw))?;
        let listed = Listed::new(points, shapes, cells);

        let exterior = exterior_facets(&listed).map_err(|cell| refuse(cell, Flaw::Overlapping))?;
        let curved = Entity::renumbered_keys(&self.curved, &new_vertex);
        if let Some(cell) = folded_cell(&listed, &curved) {
            return Err(refuse(cell, Flaw::Folded));
        }

        Ok(Mesh {
            boundaries: self
                .boundaries
                .iter()
                .map(|group| self.boundary(group, &listed, &exterior, &new_vertex))
                .collect(),
            regions: self.regions.iter().map(|group| region(group, &order.new_cell)).collect(),
            curved,
            arcs: Entity::renumbered_keys(&self.arcs, &new_vertex),
            ..Mesh::new(Nodes::Listed(listed), exterior)
        })
    }

    fn vertices(&self, cell: usize) -> &[u32] {
        &self.cells[cell][..self.shapes[cell].corners().len()]
    }

    fn centre(&self, cell: usize) -> Point {
        let vertices = self.vertices(cell);
        vertices.iter().map(|&vertex| self.points[vertex as usize] / vertices.len() as f64).sum()
    }

    /// The points that are vertices, in a good order, and each old point's new number.
    fn ordered_points(&self) -> (Vec<Point>, Vec<u32>) {
        let mut is_used = vec![false; self.points.len()];
        for &vertex in (0..self.shapes.len()).flat_map(|cell| self.vertices(cell)) {
            is_used[vertex as usize] = true;
        }
        let used: Vec<usize> = (0..self.points.len()).filter(|&point| is_used[point]).collect();

        let order = morton_order(&self.points, &used);
        let points = order.par_iter().map(|&point| self.points[point]).collect();
        (points, new_numbers(&order, self.points.len()))
    }

    /// Sorts the facets of a boundary into exterior ones, inner ones and strays.
    fn boundary(&self, drawn: &Group, listed: &Listed, exterior: &[Facet], new_vertex: &[u32]) -> Group {
        let mut group = drawn.with_members(Vec::new());
        for &member in &drawn.members {
            let entity = self.facets[member as usize];
            match entity.renumbered(new_vertex).and_then(|entity| find_facet(listed, entity)) {
                Some(found) if found.is_inner => group.inner.push(found.facet),
                Some(found) => group.members.push(exterior.partition_point(|&facet| facet < found.facet) as u32),
                None => group.strays.push(entity.vertices().map(|vertex| self.points[vertex as usize]).collect()),
            }
        }
        sort_distinct(&mut group.members);
        sort_distinct(&mut group.inner);
        group
    }
}

fn region(drawn: &Group, new_cell: &[u32]) -> Group {
    let mut members = drawn.members.iter().map(|&cell| new_cell[cell as usize]).collect();
    sort_distinct(&mut members);
    drawn.with_members(members)
}

fn sort_distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}

/// Puts the vertices in positive order. A straight angle at one corner is let through: Gmsh's recombined
/// quadrilaterals have them, and the map is still one to one.
fn orient(shape: Shape, vertices: &mut [u32], points: &[Point]) -> std::result::Result<(), Flaw> {
    let mut most_positive = 0.0f64;
    let mut most_negative = 0.0f64;
    for frame in shape.reference().corner_frames {
        let jacobian = scaled_jacobian(frame, vertices, points);
        if !jacobian.is_finite() {
            return Err(Flaw::Degenerate);
        }
        most_positive = most_positive.max(jacobian);
        most_negative = most_negative.max(-jacobian);
    }

    let prevailing = most_positive.max(most_negative);
    let contrary = most_positive.min(most_negative);
    if prevailing < FLAT {
        return Err(Flaw::Degenerate);
    }
    if contrary > BENT_BY_ROUNDING * prevailing {
        return Err(Flaw::Tangled);
    }
    if most_negative > most_positive {
        for &[a, b] in shape.reference().mirror {
            vertices.swap(a, b);
        }
    }
    Ok(())
}

/// The determinant of the edges at one corner, as if each were of unit size. In 2D the third is the z axis.
fn scaled_jacobian(frame: &[usize], vertices: &[u32], points: &[Point]) -> f64 {
    let point = |corner: usize| points[vertices[corner] as usize];
    let edge = |end: usize| frame.get(end).map_or(Point::z(), |&corner| point(corner) - point(frame[0]));
    let [a, b, c] = [1, 2, 3].map(edge);
    a.cross(&b).dot(&c) / (a.amax() * b.amax() * c.amax())
}

/// A cell that is not positively oriented, as elements of this `degree` see it.
pub(super) fn inverted_cell(listed: &Listed, curved: &FxHashMap<Entity, Point>, degree: Degree) -> Option<usize> {
    let curved_vertices = CurvedVertices::new(listed.points.len(), curved);
    let is_inverted = |&cell: &usize| {
        let shape = listed.shapes[cell];
        if degree == Degree::Quadratic && curved_vertices.may_bend(&listed.cells[cell]) {
            return CurvedCell::new(shape, &listed.cells[cell], &listed.points, curved).is_folded();
        }
        let mut vertices: CellNodes = listed.cells[cell].iter().copied().collect();
        orient(shape, &mut vertices, &listed.points).is_err() || vertices[..] != listed.cells[cell]
    };
    (0..listed.shapes.len()).into_par_iter().find_first(is_inverted)
}

fn folded_cell(listed: &Listed, curved: &FxHashMap<Entity, Point>) -> Option<usize> {
    let curved_vertices = CurvedVertices::new(listed.points.len(), curved);
    (0..listed.shapes.len()).into_par_iter().find_first(|&cell| {
        let vertices = &listed.cells[cell];
        curved_vertices.may_bend(vertices)
            && CurvedCell::new(listed.shapes[cell], vertices, &listed.points, curved).is_folded()
    })
}
