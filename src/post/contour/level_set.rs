//! Marching squares on one polygon.

use arrayvec::ArrayVec;

use super::isocontour::{GlobalCrossing, Isocontour};
use super::triangles::{MAX_CUTS, vector_area};
use crate::Result;
use crate::fem::{Constraints, Elements, Order};
use crate::mesh::{Point, centroid};

/// The set is where the function exceeds this.
pub(crate) const LEVEL: f64 = 0.5;
/// A fraction this far from the level is clearly on one side.
const CLEAR: f64 = 0.25;

/// Where the contour crosses an edge of the mesh, by the edge's vertices.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Crossing {
    inside: u32,
    outside: u32,
}

/// The cuts of one cell or facet. Each runs across a polygon, with the set on its left.
pub(super) type Cuts = ArrayVec<[Crossing; 2], MAX_CUTS>;

/// Fractions jump from 0 to 1 within a cell or two, which would make their contour zigzag, so it is their local means
/// that are contoured. A node that is clearly in or out stays so: averaging must not wipe out thin features.
pub(super) fn smoothed(fraction: f64, local_mean: f64) -> f64 {
    let is_clear = (fraction - LEVEL).abs() > CLEAR;
    let would_change_sides = (fraction > LEVEL) != (local_mean > LEVEL);
    if is_clear && would_change_sides { fraction } else { local_mean }
}

pub(super) struct LevelSet<'a> {
    pub elements: &'a Elements,
    /// At the vertices.
    pub values: Vec<f64>,
}

impl LevelSet<'_> {
    pub fn is_inside(&self, vertex: u32) -> bool {
        self.value(vertex) > LEVEL
    }

    pub fn vertex(&self, vertex: u32) -> Point {
        self.elements.mesh.vertices.point(vertex as usize)
    }

    pub fn position(&self, crossing: Crossing) -> Point {
        let high = self.value(crossing.inside);
        let low = self.value(crossing.outside);
        self.vertex(crossing.inside).lerp(&self.vertex(crossing.outside), (high - LEVEL) / (high - low))
    }

    /// Appends the cuts across a polygon, and returns the vector area of its part inside, summed about `origin`.
    /// The cut across a line starts and ends at one point.
    pub fn cut(&self, polygon: &[u32], origin: Point, cuts: &mut Cuts) -> Point {
        let mut exits = ArrayVec::<Crossing, 2>::new();
        let mut entries = ArrayVec::<Crossing, 2>::new();
        let mut area = Point::zeros();

        // From a corner inside, so that each exit comes before the entry that follows it.
        let first = polygon.iter().position(|&vertex| self.is_inside(vertex)).unwrap_or(0);
        for i in first..first + polygon.len() {
            let from = polygon[i % polygon.len()];
            let to = polygon[(i + 1) % polygon.len()];
            let [start, end] = match (self.is_inside(from), self.is_inside(to)) {
                (true, true) => [self.vertex(from), self.vertex(to)],
                (true, false) => {
                    let exit = Crossing { inside: from, outside: to };
                    exits.push(exit);
                    [self.vertex(from), self.position(exit)]
                }
                (false, true) => {
                    let entry = Crossing { inside: to, outside: from };
                    entries.push(entry);
                    [self.position(entry), self.vertex(to)]
                }
                (false, false) => continue,
            };
            area += self.vector_measure([origin, start, end]);
        }

        // At a saddle the value in the middle decides whether the two corners inside are joined.
        if exits.len() == 2 && self.value_in_middle(polygon) <= LEVEL {
            entries.swap(0, 1);
        }
        for (exit, entry) in exits.into_iter().zip(entries) {
            area += self.vector_measure([origin, self.position(exit), self.position(entry)]);
            cuts.push([exit, entry]);
        }
        area
    }

    /// Gathers the cuts of every rank's cells. An isocontour is small enough for each rank to trace whole.
    pub fn isocontour(&self, dimension: usize, cuts: &[Cuts], periodic: &Constraints) -> Result<Isocontour> {
        let communicator = self.elements.communicator();
        let numberings = match self.elements.mesh.partition {
            Some(_) => Some([
                self.elements.global_numbering(Order::Linear)?,
                self.elements.numbering_of_primaries(Order::Linear, periodic)?,
            ]),
            None => None,
        };
        let numbers = |vertex: u32| match &numberings {
            Some(numberings) => numberings.each_ref().map(|numbering| numbering.numbers[vertex as usize] as usize),
            None => [vertex as usize, periodic.primary(vertex) as usize],
        };
        let to_message = |crossing: Crossing| {
            let [inside, from] = numbers(crossing.inside);
            let [outside, to] = numbers(crossing.outside);
            let position = self.position(crossing);
            GlobalCrossing { edge: [inside, outside], primary_edge: [from, to], position }.to_message()
        };

        let counts = communicator.all_gather(cuts.iter().map(ArrayVec::len).collect())?;
        let messages = communicator.all_gather(cuts.iter().flatten().map(|cut| cut.map(to_message)).collect())?;

        let mut all_cuts = messages.into_iter().flatten().map(|cut| cut.map(GlobalCrossing::from_message));
        let by_cell = counts.into_iter().flatten().map(|count| all_cuts.by_ref().take(count).collect());
        Ok(Isocontour::new(dimension, self.elements.coordinates, by_cell.collect()))
    }

    /// A triangle's vector area or, by Pappus's theorem, the volume that it sweeps out on a revolved mesh.
    fn vector_measure(&self, corners: [Point; 3]) -> Point {
        vector_area(corners) * self.elements.coordinates.circumference(&centroid(corners.into_iter()))
    }

    fn value(&self, vertex: u32) -> f64 {
        self.values[vertex as usize]
    }

    fn value_in_middle(&self, quadrilateral: &[u32]) -> f64 {
        let diagonal = |i: usize| self.value(quadrilateral[i]) + self.value(quadrilateral[i + 2]);
        (diagonal(0) + diagonal(1)) / 4.0
    }
}
