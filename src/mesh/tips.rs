//! The free edges of the cuts in a mesh, and how much room there is beyond them.

use std::collections::BTreeMap;

use super::{DisjointSets, Entity, Facet, Geometry, Mesh, Point};

/// How many points of the way beyond a tip are looked at.
const SAMPLES: usize = 6;

/// A vertex of a cut's free edge, or in 3D an edge of a cell.
struct Tip {
    ridge: Entity,
    centre: Point,
    /// Onwards in the plane of its facet, and as long as that is deep.
    step: Point,
}

impl Mesh {
    /// A place where most of a cut's free edge has a boundary ahead of it, within `reach` times the cells' size.
    /// `cuts` are the two sides of each facet that was cut open.
    pub fn cramped_tip(&self, cuts: &[[Facet; 2]], reach: f64) -> Option<Point> {
        let tips = self.tips(cuts);
        let mut points = Vec::new();
        for tip in &tips {
            let shares = (0..SAMPLES).map(|sample| (sample as f64 + 0.5) / SAMPLES as f64);
            points.extend(shares.map(|share| tip.centre + tip.step * (share * reach)));
        }
        let cells = self.cells_containing(&points, Geometry::Curved, |_, _| true);
        let walls = self.projections(&points);
        let is_blocked = |point: usize| cells[point].is_none() || walls[point].is_some();
        let is_cramped = |tip: usize| (SAMPLES * tip..SAMPLES * (tip + 1)).any(is_blocked);

        let mut lines = DisjointSets::new(self.vertices.len());
        for tip in &tips {
            for vertex in tip.ridge.vertices() {
                lines.join(tip.ridge.0[0], vertex);
            }
        }
        let line_of: Vec<u32> = tips.iter().map(|tip| lines.find(tip.ridge.0[0])).collect();
        let mut majority = BTreeMap::<u32, i64>::new();
        for (tip, &line) in line_of.iter().enumerate() {
            *majority.entry(line).or_default() += if is_cramped(tip) { 1 } else { -1 };
        }
        (0..tips.len()).find(|&tip| is_cramped(tip) && majority[&line_of[tip]] > 0).map(|tip| tips[tip].centre)
    }

    /// A tip belongs to both sides of one facet, and to no other facet of the cuts.
    fn tips(&self, cuts: &[[Facet; 2]]) -> Vec<Tip> {
        let mut facets_at = BTreeMap::<Entity, Vec<usize>>::new();
        for (index, sides) in cuts.iter().enumerate() {
            for ridge in sides.iter().flat_map(|&side| self.ridges(side)) {
                facets_at.entry(ridge).or_default().push(index);
            }
        }
        let tip = |(ridge, facets): (Entity, Vec<usize>)| match facets[..] {
            [one, other] if one == other => Some(self.tip(ridge, cuts[one][0])),
            _ => None,
        };
        facets_at.into_iter().filter_map(tip).collect()
    }

    fn tip(&self, ridge: Entity, facet: Facet) -> Tip {
        let ends: Vec<Point> = ridge.vertices().map(|vertex| self.vertices.point(vertex as usize)).collect();
        let centre = ends.iter().sum::<Point>() / ends.len() as f64;
        let along = ends.get(1).map_or(Point::z(), |end| end - ends[0]);
        let across = along.cross(&self.facet_normal(facet)).normalize();
        let depths = self.facet_corners(facet).into_iter().map(|corner| across.dot(&(centre - corner)));
        let depth = depths.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        Tip { ridge, centre, step: across * depth }
    }
}
