//! Joins the cuts of the cells into the pieces that are measured and drawn.

use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mark, area, caps};
use crate::mesh::{DisjointSets, Point};
use crate::post::findings::FreeBoundary;
use crate::post::{Bound, Contour};

pub(in crate::post) struct Edge {
    /// 0 for points, 1 for lines, 2 for a surface.
    pub(super) dimension: usize,
    /// Those of each cell or facet.
    pub(super) cuts: Vec<Vec<[Mark; 2]>>,
}

impl Edge {
    /// Adds the pieces to `contour`. `same` maps tied nodes to one number.
    pub fn trace(&self, same: impl Fn(usize) -> usize, bound: Bound, contour: &mut Contour) -> FreeBoundary {
        let first_point = contour.points.len();
        let mut numbers: FxHashMap<[usize; 2], u32> = FxHashMap::default();
        let mut number = |[inner, outer, x, y, z]: Mark| {
            *numbers.entry([inner as usize, outer as usize]).or_insert_with(|| {
                contour.points.push(Point::new(x, y, z));
                (contour.points.len() - 1) as u32
            })
        };
        let cuts: Vec<ArrayVec<[u32; 2], 12>> =
            self.cuts.iter().map(|cuts| cuts.iter().map(|cut| cut.map(&mut number)).collect()).collect();
        straighten(&mut contour.points, &cuts, self.dimension == 2);
        let point = |number: u32| contour.points[number as usize];
        let (measure, pieces): (f64, Vec<Vec<u32>>) = match self.dimension {
            0 => (0.0, cuts.iter().flatten().map(|&[at, _]| vec![at]).collect()),
            1 => (
                cuts.iter().flatten().map(|&[from, to]| (point(to) - point(from)).norm()).sum(),
                polylines(&cuts.iter().flatten().copied().collect::<Vec<_>>()),
            ),
            _ => {
                let triangles: Vec<[u32; 3]> = cuts.iter().flat_map(|cuts| caps(cuts)).collect();
                let measure = triangles.iter().map(|corners| area(corners.map(point)).norm()).sum();
                (measure, triangles.into_iter().map(Vec::from).collect())
            }
        };
        for piece in pieces {
            contour.cells[self.dimension].points.push(piece);
            contour.cells[self.dimension].bounds.push(bound);
        }
        let mut sets = DisjointSets::new(contour.points.len());
        cuts.iter().flatten().for_each(|&[from, to]| sets.join(from, to));
        let mut images: FxHashMap<[usize; 2], u32> = FxHashMap::default();
        numbers
            .iter()
            .for_each(|(crossing, &number)| sets.join(number, *images.entry(crossing.map(&same)).or_insert(number)));
        let points = first_point as u32..contour.points.len() as u32;
        let components = points.filter(|&number| sets.find(number) == number).count();
        FreeBoundary { measure, components, boundary_measure: None }
    }
}

/// Moves each point halfway to the mean of its neighbours. Crossings on long edges and on short ones err to opposite
/// sides, and this takes out that zigzag. Points on the domain's boundary stay.
fn straighten(points: &mut [Point], cuts: &[ArrayVec<[u32; 2], 12>], is_surface: bool) {
    let all: FxHashSet<[u32; 2]> = cuts.iter().flatten().copied().collect();
    let (mut pulls, mut stays) = (vec![(Point::zeros(), 0.0); points.len()], vec![false; points.len()]);
    for &[from, to] in cuts.iter().flatten() {
        for (own, other) in [(from as usize, to as usize), (to as usize, from as usize)] {
            pulls[own] = (pulls[own].0 + points[other], pulls[own].1 + 1.0);
            // Inside a 3D mesh, the cell across a face has the same cut the other way round.
            stays[own] |= is_surface && !all.contains(&[to, from]);
        }
    }
    for ((point, (sum, count)), stays) in points.iter_mut().zip(pulls).zip(stays) {
        if count > 1.0 && !stays {
            *point = point.lerp(&(sum / count), 0.5);
        }
    }
}

/// Chains cuts into lines: first those with two ends, then the closed ones.
fn polylines(cuts: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut next: FxHashMap<u32, u32> = cuts.iter().map(|&[from, to]| (from, to)).collect();
    let has_previous: FxHashSet<u32> = next.values().copied().collect();
    let starts = cuts.iter().map(|cut| cut[0]);
    let starts = starts.clone().filter(|start| !has_previous.contains(start)).chain(starts);
    let lines = starts.map(|start| std::iter::successors(Some(start), |point| next.remove(point)).collect::<Vec<_>>());
    lines.filter(|line| line.len() > 1).collect()
}
