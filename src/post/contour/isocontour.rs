//! Joins the cuts of the cells into the points, lines or surface that are measured and drawn.

use std::ops::Range;

use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::triangles::{MAX_CUTS, close_loops, vector_area};
use crate::mesh::{Coordinates, DisjointSets, Point};
use crate::post::fields::{Bound, Contour};
use crate::post::findings::FreeBoundary;

/// A crossing as all ranks know it.
#[derive(Clone, Copy)]
pub(super) struct GlobalCrossing {
    /// The global numbers of the vertex inside the set and of the one outside.
    pub edge: [usize; 2],
    /// Those of their primaries, which periodic edges have in common.
    pub primary_edge: [usize; 2],
    pub position: Point,
}

impl GlobalCrossing {
    /// As plain numbers that ranks can exchange.
    pub fn to_message(self) -> [f64; 7] {
        let [inside, outside] = self.edge.map(|vertex| vertex as f64);
        let [from, to] = self.primary_edge.map(|vertex| vertex as f64);
        [inside, outside, from, to, self.position.x, self.position.y, self.position.z]
    }

    pub fn from_message([inside, outside, from, to, x, y, z]: [f64; 7]) -> Self {
        let edge = [inside as usize, outside as usize];
        Self { edge, primary_edge: [from as usize, to as usize], position: Point::new(x, y, z) }
    }
}

/// The cuts of one cell or facet, between points of the contour.
type NumberedCuts = ArrayVec<[u32; 2], MAX_CUTS>;

pub(crate) struct Isocontour {
    /// 0 for points, 1 for lines, 2 for a surface.
    dimension: usize,
    coordinates: Coordinates,
    /// Those of each cell or facet.
    cuts: Vec<Vec<[GlobalCrossing; 2]>>,
}

impl Isocontour {
    pub(super) fn new(dimension: usize, coordinates: Coordinates, cuts: Vec<Vec<[GlobalCrossing; 2]>>) -> Self {
        Self { dimension, coordinates, cuts }
    }

    /// Adds the isocontour to `contour`, and measures it.
    pub fn trace(&self, bound: Bound, contour: &mut Contour) -> FreeBoundary {
        let first_point = contour.points.len() as u32;
        let mut point_on_edge: FxHashMap<[usize; 2], u32> = FxHashMap::default();
        let mut primary_edges = Vec::new();
        let mut number = |crossing: GlobalCrossing| {
            *point_on_edge.entry(crossing.edge).or_insert_with(|| {
                contour.points.push(crossing.position);
                primary_edges.push(crossing.primary_edge);
                (contour.points.len() - 1) as u32
            })
        };
        let mut cuts: Vec<NumberedCuts> = Vec::new();
        for of_cell in &self.cuts {
            cuts.push(of_cell.iter().map(|cut| cut.map(&mut number)).collect());
        }
        straighten(&mut contour.points, &cuts, self.dimension == 2);

        let (cells, measure) = self.cells_and_measure(&cuts, &contour.points);
        let out = &mut contour.cells[self.dimension];
        for cell in cells {
            out.points.push(cell);
            out.bounds.push(bound);
        }

        let new_points = first_point..contour.points.len() as u32;
        let components = count_components(new_points, &cuts, &primary_edges);
        FreeBoundary { measure, components, boundary_measure: None }
    }

    fn cells_and_measure(&self, cuts: &[NumberedCuts], points: &[Point]) -> (Vec<Vec<u32>>, f64) {
        let position = |point: u32| points[point as usize];
        let segments = cuts.iter().flatten().copied();
        match self.dimension {
            0 => {
                let rings = segments.clone().filter(|_| self.coordinates.is_revolved());
                let length = rings.fold(0.0, |sum, [point, _]| sum + self.coordinates.circumference(&position(point)));
                (segments.map(|[point, _]| vec![point]).collect(), length)
            }
            1 => {
                let segments: Vec<[u32; 2]> = segments.collect();
                let measure =
                    |[from, to]: [Point; 2]| (to - from).norm() * self.coordinates.circumference(&from.lerp(&to, 0.5));
                (polylines(&segments), segments.iter().map(|ends| measure(ends.map(position))).sum())
            }
            _ => {
                let triangles: Vec<[u32; 3]> = cuts.iter().flat_map(|of_cell| close_loops(of_cell)).collect();
                let area = triangles.iter().map(|corners| vector_area(corners.map(position)).norm()).sum();
                (triangles.into_iter().map(Vec::from).collect(), area)
            }
        }
    }
}

/// How many connected components the cuts make of `points`. Those on the same primary edge count as one.
fn count_components(points: Range<u32>, cuts: &[NumberedCuts], primary_edges: &[[usize; 2]]) -> usize {
    let mut sets = DisjointSets::new(points.end as usize);
    for &[from, to] in cuts.iter().flatten() {
        sets.join(from, to);
    }
    let mut first_on_edge: FxHashMap<[usize; 2], u32> = FxHashMap::default();
    for (point, &edge) in points.clone().zip(primary_edges) {
        sets.join(point, *first_on_edge.entry(edge).or_insert(point));
    }
    points.filter(|&point| sets.find(point) == point).count()
}

/// Moves each point halfway to the mean of its neighbours. Crossings on long edges and on short ones err to opposite
/// sides, and this takes out that zigzag. Points on the domain's boundary stay.
fn straighten(points: &mut [Point], cuts: &[NumberedCuts], is_surface: bool) {
    #[derive(Clone, Default)]
    struct Neighbours {
        sum: Point,
        count: f64,
        is_on_boundary: bool,
    }

    let all_cuts: FxHashSet<[u32; 2]> = cuts.iter().flatten().copied().collect();
    let mut neighbours = vec![Neighbours::default(); points.len()];
    for &[from, to] in cuts.iter().flatten() {
        // Inside a 3D mesh, the cell across a face has the same cut the other way round.
        let is_on_boundary = is_surface && !all_cuts.contains(&[to, from]);
        for [own, other] in [[from, to], [to, from]] {
            let of_own = &mut neighbours[own as usize];
            of_own.sum += points[other as usize];
            of_own.count += 1.0;
            of_own.is_on_boundary |= is_on_boundary;
        }
    }

    for (point, Neighbours { sum, count, is_on_boundary }) in points.iter_mut().zip(neighbours) {
        // The end of a line has one neighbour.
        if count > 1.0 && !is_on_boundary {
            *point = point.lerp(&(sum / count), 0.5);
        }
    }
}

/// Chains segments into lines: first those with two ends, then the closed ones.
fn polylines(segments: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut next: FxHashMap<u32, u32> = segments.iter().map(|&[from, to]| (from, to)).collect();
    let has_previous: FxHashSet<u32> = next.values().copied().collect();
    let starts = segments.iter().map(|&[from, _]| from);
    let loose_ends = starts.clone().filter(|start| !has_previous.contains(start));

    let mut lines = Vec::new();
    for start in loose_ends.chain(starts) {
        let line: Vec<u32> = std::iter::successors(Some(start), |point| next.remove(point)).collect();
        if line.len() > 1 {
            lines.push(line);
        }
    }
    lines
}
