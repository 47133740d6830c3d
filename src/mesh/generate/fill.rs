//! The steps from a domain to its mesh.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::border::Border;
use super::curve::Curve;
use super::drawing::OUTLINE;
use super::estimate::{check_affordable, too_many_cells};
use super::front::{Front, Triangles};
use super::lattice::{Lattice, Strip};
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
            let lattice =
                self.size.as_constant().map(|size| Lattice::new(&points, &segments, size)).unwrap_or_default();
            points.extend(lattice.fringe_points());
            let core_edges = lattice.core_edges(on_border);
            // A lattice has two triangles for each point.
            let cells_left = max_cells.saturating_sub(2 * lattice.core_count);
            let triangles = Front::new(&border, points, &segments, &core_edges, cells_left)?.fill()?;
            if triangles.corners.len() > cells_left {
                return Err(too_many_cells(self));
            }

            let too_fine = too_fine_for_border(&triangles, &segments, on_border);
            if too_fine.is_empty() || retries == RETRIES {
                let mut filling = Filling::smoothed(triangles, on_border, &core_edges);
                filling.add_core(&lattice, on_border);
                return draft(&border, filling, &segments).build(|_| self.place.clone());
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

/// The triangles of the whole domain.
struct Filling {
    points: Vec<Point>,
    cells: Lists,
    /// For each cell, the figure that it fills.
    zones: Vec<u32>,
}

impl Filling {
    /// The first `on_border` points stay where they are, and so do the `core_edges`.
    fn smoothed(triangles: Triangles, on_border: usize, core_edges: &[[usize; 2]]) -> Self {
        let mut cells = Lists::default();
        for corners in triangles.corners {
            cells.push(corners);
        }
        let mut points: Vec<Point> = triangles.points.iter().map(|sized| sized.point).collect();
        let mut is_fixed = vec![false; points.len()];
        for point in (0..on_border).chain(core_edges.as_flattened().iter().copied()) {
            is_fixed[point] = true;
        }
        smooth(&mut points, &is_fixed, &cells);
        Self { points, cells, zones: triangles.zones }
    }

    fn add_core(&mut self, lattice: &Lattice, first_in_fringe: usize) {
        let mut zone_at = vec![0; self.points.len()];
        for (corners, &zone) in self.cells.iter().zip(&self.zones) {
            corners.iter().for_each(|&corner| zone_at[corner as usize] = zone);
        }
        let add_points = || {
            self.points.reserve_exact(lattice.core_count);
            self.points.extend(lattice.core_points());
        };
        let add_cells = || {
            for Strip { start, corners } in lattice.core_strips(first_in_fringe, zone_at.len()) {
                corners.into_iter().for_each(|corners| self.cells.push(corners));
                self.zones.resize(self.cells.len(), zone_at[start as usize]);
            }
        };
        rayon::join(add_points, add_cells);
    }
}

fn draft(border: &Border, Filling { points, cells, zones }: Filling, segments: &[BorderSegment]) -> Draft {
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
    draft.regions = regions(border, &zones);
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
