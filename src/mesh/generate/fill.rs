//! The steps from a domain to its mesh.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::border::Border;
use super::curve::Curve;
use super::drawing::OUTLINE;
use super::estimate::{check_affordable, too_many_cells};
use super::front::{Front, Triangles};
use super::lattice::lattice;
use super::sizes::SizedPoint;
use super::smooth::smooth;
use super::spacing::{BorderSegment, Spacing};
use crate::Result;
use crate::mesh::curved::arc_middle;
use crate::mesh::draft::Draft;
use crate::mesh::{Domain, Entity, Group, Lists, Mesh, Point, Shape};

/// With more triangles than this, the edges of the triangulation would outgrow their 32-bit numbers.
const MAX_TRIANGLES: usize = 1 << 29;
/// How often the border may be spaced anew, each time up to eight times as finely.
const RETRIES: usize = 6;
/// A segment that is longer than this many sizes of the point that it faces makes a poor triangle.
const LONGEST_SEGMENT: f64 = 1.8;

impl Domain {
    /// The mesh, unless it needs more than `max_cells`. Each of the `pairs` of boundaries that are congruent gets
    /// matching points.
    pub fn generate(&self, pairs: &[[&str; 2]], max_cells: usize) -> Result<Mesh> {
        let border = Border::new(self, pairs)?;
        let max_cells = max_cells.min(MAX_TRIANGLES);
        check_affordable(&border, max_cells)?;

        let mut spacing = Spacing::new(&border, pairs, max_cells)?;
        let mut retries = 0;
        loop {
            let (mut points, segments) = spacing.points()?;
            let on_border = points.len();
            if let Some(size) = self.size.as_constant() {
                points.extend(lattice(&points, &segments, size));
            }
            let triangles = Front::new(&border, points, &segments, max_cells)?.fill()?;
            if triangles.corners.len() > max_cells {
                return Err(too_many_cells(self));
            }

            let too_fine = too_fine_for_border(&triangles, &segments, on_border);
            if too_fine.is_empty() || retries == RETRIES {
                return draft(&border, &triangles, &segments, on_border).build(|_| self.place.clone());
            }
            spacing.fine_points.extend(too_fine);
            retries += 1;
        }
    }
}

/// The inner points that are much finer than the segment they face: a formula has a fine spot near the border.
fn too_fine_for_border(triangles: &Triangles, segments: &[BorderSegment], on_border: usize) -> Vec<SizedPoint> {
    let points = &triangles.points;
    let mut too_fine = Vec::new();
    for (segment, &apex) in segments.iter().zip(&triangles.apexes) {
        let [from, to] = segment.ends.map(|end| points[end].point);
        if apex >= on_border && (to - from).norm() > LONGEST_SEGMENT * points[apex].size {
            too_fine.push(points[apex]);
        }
    }
    too_fine
}

/// The first `on_border` points are those of the segments.
fn draft(border: &Border, triangles: &Triangles, segments: &[BorderSegment], on_border: usize) -> Draft {
    let mut cells = Lists::default();
    for &corners in &triangles.corners {
        cells.push(corners);
    }
    let mut points: Vec<Point> = triangles.points.iter().map(|sized| sized.point).collect();
    smooth(&mut points, on_border, &cells);
    let mut draft = Draft { points, shapes: vec![Shape::Triangle; cells.len()], cells, ..Draft::default() };

    let mut facets_by_name = FxHashMap::<&str, Vec<u32>>::default();
    for (facet, segment) in (0..).zip(segments) {
        let edge = Entity::new(segment.ends.map(|end| end as u32));
        let side = &border.sides[segment.side];
        draft.facets.push(edge);
        for name in &side.names {
            facets_by_name.entry(name).or_default().push(facet);
        }

        if let Curve::Arc { centre, .. } = side.curve {
            let [from, to] = segment.ends.map(|end| draft.points[end]);
            draft.curved.insert(edge, arc_middle(&centre, &from, &to));
            draft.arcs.insert(edge, centre);
        }
    }

    // A side that the holes have taken away altogether is no boundary.
    for &name in &border.drawing.names {
        draft.boundaries.extend(facets_by_name.remove(name).map(|members| group(name, members)));
    }
    draft.regions = regions(border, &triangles.zones);
    draft
}

/// One for each name that fills holes, in the order of the case file.
fn regions(border: &Border, zones: &[u32]) -> Vec<Group> {
    let mut cells_of_zone = vec![Vec::new(); border.drawing.figures.len()];
    for (cell, &zone) in (0..).zip(zones).filter(|&(_, &zone)| zone as usize != OUTLINE) {
        cells_of_zone[zone as usize].push(cell);
    }
    let mut cells_by_name = IndexMap::<&str, Vec<u32>>::new();
    for (figure, cells) in border.drawing.figures.iter().zip(cells_of_zone) {
        if let Some(name) = figure.region {
            cells_by_name.entry(name).or_default().extend(cells);
        }
    }
    cells_by_name.into_iter().map(|(name, cells)| group(name, cells)).collect()
}

fn group(name: &str, members: Vec<u32>) -> Group {
    Group { name: Some(name.to_owned()), members, ..Group::default() }
}
