//! The set where a nodal function exceeds one half: its measure, and its edge as lines or a surface.
//!
//! Every polygon, be it a 2D cell or a face of a 3D one, is cut the same way. The cuts on a 3D cell's faces close
//! into loops, so neighbouring cells agree and the surface has no cracks.

use arrayvec::ArrayVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::FreeBoundary;
use super::{Bound, Contour};
use crate::fem::{CellValues, DisjointSets, Elements, Order, Rule};
use crate::linalg::{Matrix, vector};
use crate::mesh::Point;
use crate::{Result, team};

const LEVEL: f64 = 0.5;
/// How far from the level a share is clearly on one side.
const CLEAR: f64 = 0.25;

/// Where the contour crosses an edge: its end inside the set, then its end outside.
type Crossing = [u32; 2];
/// A crossing as all ranks know it: the numbers of its ends, then its place.
type Mark = [f64; 5];
/// A cut across a polygon, with the set on its left.
type Cut = [Crossing; 2];

pub(super) struct LevelSet<'a> {
    elements: &'a Elements,
    mass: &'a Matrix,
    values: Vec<f64>,
    /// One at the nodes inside, else zero.
    inside: Vec<f64>,
}

/// What one cell has of the set.
#[derive(Default)]
struct Portion {
    /// Its measure, less what the nodes inside account for by their lumped mass.
    surplus: f64,
    cuts: ArrayVec<Cut, 12>,
}

impl<'a> LevelSet<'a> {
    /// Shares jump from 0 to 1 within a cell or two, which would make their contour zigzag, so it is their local means
    /// that are contoured. A node that is clearly in or out stays so: averaging must not wipe out thin features.
    pub fn new(elements: &'a Elements, mass: &'a Matrix, mut shares: Vec<f64>) -> Self {
        let mut values = vec![0.0; shares.len()];
        mass.relax(Some(&shares), &[], &mut values, |chunk, values| {
            let means = chunk.products.iter().zip(chunk.inverse_norms).map(|(sum, per_mass)| sum * per_mass);
            for ((value, mean), &share) in values.iter_mut().zip(means).zip(&shares[chunk.rows]) {
                *value = if (share - LEVEL).abs() > CLEAR && (share > LEVEL) != (mean > LEVEL) { share } else { mean };
            }
        });
        vector::zip(&mut shares, &values, |inside, value| *inside = f64::from(value > LEVEL));
        Self { elements, mass, values, inside: shares }
    }

    /// Adds the edge to `contour` and `totals`, and returns the set's measure. `same` maps tied nodes to one number.
    pub fn trace(
        &self,
        same: impl Fn(usize) -> usize,
        bound: Bound,
        contour: &mut Contour,
        totals: &mut FreeBoundary,
    ) -> Result<f64> {
        let (nodal_measure, cells) = self.cut_cells();
        let portions: Vec<Portion> = cells
            .par_iter()
            .map_init(|| CellValues::new(self.elements.highest()), |cell, &index| self.portion(cell, index))
            .collect();
        let first_point = contour.points.len();
        let mut numbers: FxHashMap<[usize; 2], u32> = FxHashMap::default();
        let mut number = |[inner, outer, x, y, z]: Mark| {
            *numbers.entry([inner as usize, outer as usize]).or_insert_with(|| {
                contour.points.push(Point::new(x, y, z));
                (contour.points.len() - 1) as u32
            })
        };
        let cuts: Vec<ArrayVec<[u32; 2], 12>> =
            self.pooled(&portions)?.iter().map(|cuts| cuts.iter().map(|cut| cut.map(&mut number)).collect()).collect();
        straighten(&mut contour.points, &cuts, self.elements.dimension());
        let point = |number: u32| contour.points[number as usize];
        let pieces: Vec<Vec<u32>> = match self.elements.dimension() {
            2 => {
                totals.measure +=
                    cuts.iter().flatten().map(|&[from, to]| (point(to) - point(from)).norm()).sum::<f64>();
                polylines(&cuts.iter().flatten().copied().collect::<Vec<_>>())
            }
            _ => {
                let triangles: Vec<[u32; 3]> = cuts.iter().flat_map(|cuts| caps(cuts)).collect();
                totals.measure += triangles.iter().map(|corners| area(corners.map(point)).norm()).sum::<f64>();
                triangles.into_iter().map(Vec::from).collect()
            }
        };
        for piece in pieces {
            contour.pieces.push(piece);
            contour.bounds.push(bound);
        }
        let mut sets = DisjointSets::new(contour.points.len());
        cuts.iter().flatten().for_each(|&[from, to]| sets.join(from, to));
        let mut images: FxHashMap<[usize; 2], u32> = FxHashMap::default();
        numbers
            .iter()
            .for_each(|(crossing, &number)| sets.join(number, *images.entry(crossing.map(&same)).or_insert(number)));
        totals.components +=
            (first_point as u32..contour.points.len() as u32).filter(|&number| sets.find(number) == number).count();
        team::sum(nodal_measure + portions.iter().map(|portion| portion.surplus).sum::<f64>())
    }

    /// The cuts of each cell of every rank. The edge is small enough for each rank to trace whole.
    fn pooled(&self, portions: &[Portion]) -> Result<Vec<Vec<[Mark; 2]>>> {
        let spread = self.elements.mesh.share.as_ref().map(|_| self.elements.spread(Order::Linear)).transpose()?;
        let number = |node: u32| spread.as_ref().map_or(node.into(), |spread| spread.numbers[node as usize] as f64);
        let mark = |crossing: Crossing| {
            let place = self.place(crossing);
            [number(crossing[0]), number(crossing[1]), place.x, place.y, place.z]
        };
        let cuts = portions.iter().flat_map(|portion| &portion.cuts).map(|cut| cut.map(mark));
        let mut cuts = team::gather(cuts.collect())?.into_iter().flatten();
        let counts = team::gather(portions.iter().map(|portion| portion.cuts.len()).collect())?;
        Ok(counts.into_iter().flatten().map(|count| cuts.by_ref().take(count).collect()).collect())
    }

    fn is_inside(&self, node: u32) -> bool {
        self.values[node as usize] > LEVEL
    }

    /// The lumped mass of the nodes inside, and the cells that have nodes on both sides.
    fn cut_cells(&self) -> (f64, Vec<usize>) {
        let inside = &self.inside;
        let cells = std::sync::Mutex::new(Vec::new());
        let measure = self.mass.sweep_and_sum(inside, &mut [], |chunk, _| {
            let rows = chunk.rows.zip(chunk.products);
            let frontier = rows.clone().filter(|&(node, &near)| near > 0.0 && inside[node] == 0.0);
            let mut own = Vec::new();
            frontier.for_each(|(node, _)| self.elements.mesh.vertices.for_cells_around(node, |cell| own.push(cell)));
            cells.lock().into_iter().for_each(|mut cells| cells.append(&mut own));
            match self.elements.mesh.share {
                None => vector::sum_pairs(chunk.products, chunk.products, |mass, _| mass),
                Some(_) => rows.filter(|&(node, _)| self.elements.owns(Order::Linear, node)).map(|row| row.1).sum(),
            }
        });
        let mut cells = cells.into_inner().unwrap_or_default();
        cells.retain(|cell| self.elements.mesh.own_cells().contains(cell));
        cells.par_sort_unstable();
        cells.dedup();
        (measure, cells)
    }

    fn place(&self, crossing: Crossing) -> Point {
        let [high, low] = crossing.map(|node| self.values[node as usize]);
        let [inner, outer] = crossing.map(|node| self.elements.mesh.vertices.point(node as usize));
        inner.lerp(&outer, (high - LEVEL) / (high - low))
    }

    fn portion(&self, cell: &mut CellValues, index: usize) -> Portion {
        cell.visit(index, Rule::Cell { degree: 2 });
        let (mut portion, origin) = (Portion::default(), cell.points[0]);
        if !cell.nodes.iter().any(|&node| self.is_inside(node)) {
            return portion;
        }
        if self.elements.dimension() == 2 {
            portion.surplus = self.cut(&cell.nodes, origin, &mut portion.cuts).z;
        } else {
            // The volume by the divergence theorem, over the parts of the faces and the caps that close them.
            for corners in cell.shape.facets() {
                let face: ArrayVec<u32, 4> = corners.iter().map(|&corner| cell.nodes[corner]).collect();
                let centre = face.iter().map(|&node| self.elements.mesh.vertices.point(node as usize)).sum::<Point>()
                    / face.len() as f64;
                portion.surplus += self.cut(&face, centre, &mut portion.cuts).dot(&(centre - origin)) / 3.0;
            }
            let caps = caps(&portion.cuts).map(|corners| corners.map(|crossing| self.place(crossing)));
            portion.surplus += caps.map(|corners| area(corners).dot(&(corners[0] - origin)) / 3.0).sum::<f64>();
        }
        for (point, weight) in cell.weights.iter().enumerate() {
            let inside =
                cell.functions(Order::Linear, point).zip(&cell.nodes).filter(|&(_, &node)| self.is_inside(node));
            portion.surplus -= weight * inside.map(|(function, _)| function.value).sum::<f64>();
        }
        portion
    }

    /// Appends the cuts across a polygon, and returns the vector area of its part inside.
    fn cut(&self, polygon: &[u32], origin: Point, cuts: &mut ArrayVec<Cut, 12>) -> Point {
        let corner = |node: u32| self.elements.mesh.vertices.point(node as usize);
        let (mut exits, mut entries) = (ArrayVec::<_, 2>::new(), ArrayVec::<_, 2>::new());
        let mut total = Point::zeros();
        // From a corner inside, so that each exit comes before the entry that follows it.
        let first = polygon.iter().position(|&node| self.is_inside(node)).unwrap_or(0);
        for (from, to) in
            (first..first + polygon.len()).map(|i| (polygon[i % polygon.len()], polygon[(i + 1) % polygon.len()]))
        {
            let [start, end] = match (self.is_inside(from), self.is_inside(to)) {
                (true, true) => [corner(from), corner(to)],
                (true, false) => {
                    exits.push([from, to]);
                    [corner(from), self.place([from, to])]
                }
                (false, true) => {
                    entries.push([to, from]);
                    [self.place([to, from]), corner(to)]
                }
                (false, false) => continue,
            };
            total += area([origin, start, end]);
        }
        // At a saddle the value in the middle decides whether the two corners inside are joined.
        if exits.len() == 2
            && [0, 1]
                .map(|i| self.values[polygon[i] as usize] + self.values[polygon[i + 2] as usize])
                .iter()
                .sum::<f64>()
                <= 4.0 * LEVEL
        {
            entries.swap(0, 1);
        }
        for (exit, entry) in exits.into_iter().zip(entries) {
            total += area([origin, self.place(exit), self.place(entry)]);
            cuts.push([exit, entry]);
        }
        total
    }
}

/// Moves each point halfway to the mean of its neighbours. Crossings on long edges and on short ones err to opposite
/// sides, and this takes out that zigzag. Points on the domain's boundary stay.
fn straighten(points: &mut [Point], cuts: &[ArrayVec<[u32; 2], 12>], dimension: usize) {
    let all: FxHashSet<[u32; 2]> = cuts.iter().flatten().copied().collect();
    let (mut pulls, mut stays) = (vec![(Point::zeros(), 0.0); points.len()], vec![false; points.len()]);
    for &[from, to] in cuts.iter().flatten() {
        for (own, other) in [(from as usize, to as usize), (to as usize, from as usize)] {
            pulls[own] = (pulls[own].0 + points[other], pulls[own].1 + 1.0);
            // Inside a 3D mesh, the cell across a face has the same cut the other way round.
            stays[own] |= dimension == 3 && !all.contains(&[to, from]);
        }
    }
    for ((point, (sum, count)), stays) in points.iter_mut().zip(pulls).zip(stays) {
        if count > 1.0 && !stays {
            *point = point.lerp(&(sum / count), 0.5);
        }
    }
}

fn area([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(&(c - a)) / 2.0
}

/// Triangles that close the loops which a 3D cell's cuts form, facing out of the set.
fn caps<T: Copy + PartialEq>(cuts: &[[T; 2]]) -> impl Iterator<Item = [T; 3]> + use<T> {
    let (mut open, mut triangles) = (cuts.iter().copied().collect::<ArrayVec<_, 12>>(), ArrayVec::<_, 12>::new());
    while let Some([hub, mut end]) = open.pop() {
        while let Some([from, to]) = open.iter().position(|cut| cut[0] == end).map(|next| open.remove(next)) {
            triangles.extend((to != hub).then_some([hub, to, from]));
            end = to;
        }
    }
    triangles.into_iter()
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
