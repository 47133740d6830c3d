//! The steps from a domain to its mesh.

use rustc_hash::FxHashMap;

use super::border::Border;
use super::curve::Curve;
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
        let border = Border::new(self)?;
        let max_cells = max_cells.min(MAX_TRIANGLES);
        check_affordable(&border, max_cells)?;

        let mut spacing = Spacing::new(&border, pairs, max_cells)?;
        let mut retries = 0;
        loop {
            let (mut points, segments) = spacing.points()?;
            if let Some(size) = self.size.as_constant() {
                points.extend(lattice(&points, &segments, size));
            }
            let triangles = Front::new(&border, points, &segments, max_cells)?.fill()?;
            if triangles.corners.len() > max_cells {
                return Err(too_many_cells(self));
            }

            let too_fine = too_fine_for_border(&triangles, &segments);
            if too_fine.is_empty() || retries == RETRIES {
                return draft(&border, &triangles, &segments).build(|_| self.place.clone());
            }
            spacing.fine_points.extend(too_fine);
            retries += 1;
        }
    }
}

/// The inner points that are much finer than the segment they face: a formula has a fine spot near the border.
fn too_fine_for_border(triangles: &Triangles, segments: &[BorderSegment]) -> Vec<SizedPoint> {
    let points = &triangles.points;
    let mut too_fine = Vec::new();
    for corners in &triangles.corners {
        for first in 0..3 {
            let [from, to, apex] = [0, 1, 2].map(|step| corners[(first + step) % 3] as usize);
            // The border's points come first, and each has the number of the segment that starts there.
            let is_segment = segments.get(from).is_some_and(|segment| segment.ends[1] == to);
            let is_inner = apex >= segments.len();
            if is_segment
                && is_inner
                && (points[to].point - points[from].point).norm() > LONGEST_SEGMENT * points[apex].size
            {
                too_fine.push(points[apex]);
            }
        }
    }
    too_fine
}

fn draft(border: &Border, triangles: &Triangles, segments: &[BorderSegment]) -> Draft {
    let mut cells = Lists::default();
    for &corners in &triangles.corners {
        cells.push(corners);
    }
    let mut points: Vec<Point> = triangles.points.iter().map(|sized| sized.point).collect();
    smooth(&mut points, segments.len(), &cells);
    let mut draft = Draft { points, shapes: vec![Shape::Triangle; cells.len()], cells, ..Draft::default() };

    let mut facets_by_name = FxHashMap::<Option<&str>, Vec<u32>>::default();
    for (facet, segment) in (0..).zip(segments) {
        let edge = Entity::new(segment.ends.map(|end| end as u32));
        let side = &border.sides[segment.side];
        draft.facets.push(edge);
        facets_by_name.entry(side.name).or_default().push(facet);

        if let Curve::Circle { centre, .. } = side.curve {
            let [from, to] = segment.ends.map(|end| draft.points[end]);
            draft.curved.insert(edge, arc_middle(&centre, &from, &to));
            draft.arcs.insert(edge, centre);
        }
    }

    for &name in &border.names {
        let members = facets_by_name.remove(&Some(name)).unwrap_or_default();
        draft.boundaries.push(Group { name: Some(name.to_owned()), members, ..Group::default() });
    }
    draft
}
