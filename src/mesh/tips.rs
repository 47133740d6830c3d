//! The free edges of the cuts in a mesh, and how much room there is beyond them.

use std::collections::BTreeMap;

use super::{DisjointSets, Entity, Facet, Geometry, Mesh, Point, centroid};

/// How many points of the way beyond a tip are looked at.
const SAMPLES: usize = 6;

/// A piece of a cut's free edge: a vertex in 2D, an edge of a cell in 3D.
struct Tip {
    ridge: Entity,
    centre: Point,
    /// Onwards in the plane of its facet, and as long as that is deep.
    step: Point,
}

impl Mesh {
    /// A position where most of a cut's free edge has a boundary ahead of it, within `reach` times the cells' size.
    /// `cuts` are the two sides of each facet that was cut open.
    pub fn cramped_tip(&self, cuts: &[[Facet; 2]], reach: f64) -> Option<Point> {
        let tips = self.tips(cuts);
        let is_cramped = self.are_cramped(&tips, reach);
        let free_edges = self.free_edges(&tips);

        let mut majority = BTreeMap::<u32, i64>::new();
        for (&free_edge, &is_cramped) in free_edges.iter().zip(&is_cramped) {
            *majority.entry(free_edge).or_default() += if is_cramped { 1 } else { -1 };
        }
        let tip = (0..tips.len()).find(|&tip| is_cramped[tip] && majority[&free_edges[tip]] > 0)?;
        Some(tips[tip].centre)
    }

    /// For each tip, whether the way ahead of it meets a boundary.
    fn are_cramped(&self, tips: &[Tip], reach: f64) -> Vec<bool> {
        let mut points = Vec::new();
        for tip in tips {
            for sample in 0..SAMPLES {
                let fraction = (sample as f64 + 0.5) / SAMPLES as f64;
                points.push(tip.centre + tip.step * (fraction * reach));
            }
        }
        let cells = self.cells_containing(&points, Geometry::Curved, |_, _| true);
        let walls = self.projections(&points);

        let is_blocked = |point: usize| cells[point].is_none() || walls[point].is_some();
        (0..tips.len()).map(|tip| (SAMPLES * tip..SAMPLES * (tip + 1)).any(is_blocked)).collect()
    }

    /// For each tip, the connected free edge that it is part of, as the lowest vertex of that.
    fn free_edges(&self, tips: &[Tip]) -> Vec<u32> {
        let mut components = DisjointSets::new(self.vertices.len());
        for tip in tips {
            for vertex in tip.ridge.vertices() {
                components.join(tip.ridge.lowest_vertex(), vertex);
            }
        }
        tips.iter().map(|tip| components.find(tip.ridge.lowest_vertex())).collect()
    }

    /// A tip belongs to both sides of one facet, and to no other facet of the cuts.
    fn tips(&self, cuts: &[[Facet; 2]]) -> Vec<Tip> {
        let mut cuts_at = BTreeMap::<Entity, Vec<usize>>::new();
        for (cut, sides) in cuts.iter().enumerate() {
            for ridge in sides.iter().flat_map(|&side| self.ridges(side)) {
                cuts_at.entry(ridge).or_default().push(cut);
            }
        }

        let mut tips = Vec::new();
        for (ridge, cuts_at_ridge) in cuts_at {
            if let [cut, other] = cuts_at_ridge[..]
                && cut == other
            {
                tips.push(self.tip(ridge, cuts[cut][0]));
            }
        }
        tips
    }

    fn tip(&self, ridge: Entity, facet: Facet) -> Tip {
        let ends: Vec<Point> = ridge.vertices().map(|vertex| self.vertices.point(vertex as usize)).collect();
        let centre = centroid(ends.iter().copied());
        let along = ends.get(1).map_or(Point::z(), |end| end - ends[0]);
        let across = along.cross(&self.facet_normal(facet)).normalize();

        let depths = self.facet_corners(facet).into_iter().map(|corner| across.dot(&(centre - corner)));
        let depth = depths.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        Tip { ridge, centre, step: across * depth }
    }
}
