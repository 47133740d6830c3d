//! What is known of the true curve behind a curved edge, and how far the cells are from it.

use rustc_hash::FxHashMap;

use super::curved::arc_middle;
use super::{Entity, Facet, Mesh, Point};

/// Two centres within this fraction of the radius belong to one circle. That allows for files with few digits.
const SAME_CIRCLE: f64 = 1e-4;

/// How a facet bends, by the half angle φ of its most curved edge.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bend {
    half_angle: f64,
    /// Whether refinement follows the true curve.
    pub is_on_arc: bool,
}

impl Bend {
    /// An area, and most results, change by this many times the fraction by which a radius does.
    pub const SENSITIVITY: f64 = 2.0;

    /// That of an arc which rises by `sagitta` over a `chord`.
    pub fn new(sagitta: f64, chord: f64) -> Self {
        Self { half_angle: 4.0 * sagitta.abs() / chord, is_on_arc: false }
    }

    /// The mean gap between a circle and its chord, over its radius.
    pub fn gap_of_chord(self) -> f64 {
        self.half_angle.powi(2) / 3.0
    }

    /// The same for the parabola through its ends and its middle.
    pub fn gap_of_parabola(self) -> f64 {
        self.half_angle.powi(4) / 60.0
    }
}

impl Mesh {
    /// In 2D, takes each curved edge that lies on one circle with the next for an arc of that circle.
    pub fn recognise_arcs(&mut self) {
        if self.dimension() != 2 {
            return;
        }
        let ends_of = |edge: Entity| edge.ends().map(|end| self.vertices.point(end as usize));
        let mut circles_at: FxHashMap<u32, Vec<(Entity, Point)>> = FxHashMap::default();
        for (&edge, middle) in self.curved.iter().filter(|(edge, _)| edge.vertices().count() == 2) {
            let Some(centre) = circumcentre(ends_of(edge), middle) else { continue };
            for end in edge.ends() {
                circles_at.entry(end).or_default().push((edge, centre));
            }
        }

        let mut arcs = Vec::new();
        for circles in circles_at.values() {
            for &(edge, centre) in circles {
                let [from, to] = ends_of(edge);
                let is_same = |&(other, at): &(Entity, Point)| {
                    other != edge && (at - centre).norm() < SAME_CIRCLE * (from - centre).norm()
                };
                let is_shorter_arc =
                    (arc_middle(&centre, &from, &to) - self.curved[&edge]).norm() < (to - from).norm() / 2.0;
                if is_shorter_arc && circles.iter().any(is_same) {
                    arcs.push((edge, centre));
                }
            }
        }
        for (edge, centre) in arcs {
            self.arcs.entry(edge).or_insert(centre);
        }
    }

    pub fn bend(&self, facet: Facet) -> Bend {
        let vertices = self.facet_vertices(facet);
        let mut greatest = Bend::default();
        for corner in 0..vertices.len() {
            let edge = Entity::new([vertices[corner], vertices[(corner + 1) % vertices.len()]]);
            let Some(middle) = self.curved.get(&edge) else { continue };
            let [from, to] = edge.ends().map(|end| self.vertices.point(end as usize));
            let chord = to - from;
            let bend = Bend::new((middle - from).cross(&chord).norm() / chord.norm(), chord.norm());
            if bend.half_angle > greatest.half_angle {
                greatest = Bend { is_on_arc: self.arcs.contains_key(&edge), ..bend };
            }
        }
        greatest
    }
}

/// None if the three points lie on a line.
fn circumcentre([from, to]: [Point; 2], middle: &Point) -> Option<Point> {
    let [a, b] = [from - middle, to - middle];
    let normal = a.cross(&b);
    let offset = (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared());
    offset.iter().all(|coordinate| coordinate.is_finite()).then(|| middle + offset)
}
