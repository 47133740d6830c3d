//! The set where a nodal function exceeds one half: its measure, and its edge as points, lines or a surface.
//!
//! Every polygon, be it a 2D cell or a face of a 3D one, is cut the same way. The cuts on a 3D cell's faces close
//! into loops, so neighbouring cells agree and the surface has no cracks.

mod cells;
mod edge;
mod facets;

use arrayvec::ArrayVec;

pub(super) use cells::in_cells;
pub(super) use facets::on_facets;

use crate::Result;
use crate::fem::{Elements, Order};
use crate::mesh::Point;

const LEVEL: f64 = 0.5;
/// How far from the level a share is clearly on one side.
const CLEAR: f64 = 0.25;

/// Where the contour crosses an edge: its end inside the set, then its end outside.
type Crossing = [u32; 2];
/// A crossing as all ranks know it: the numbers of its ends, then its place.
type Mark = [f64; 5];
/// A cut across a polygon, with the set on its left.
type Cut = [Crossing; 2];

/// Those of one cell or facet.
type Cuts = ArrayVec<Cut, 12>;

/// Shares jump from 0 to 1 within a cell or two, which would make their contour zigzag, so it is their local means
/// that are contoured. A node that is clearly in or out stays so: averaging must not wipe out thin features.
fn smoothed(share: f64, local_mean: f64) -> f64 {
    if (share - LEVEL).abs() > CLEAR && (share > LEVEL) != (local_mean > LEVEL) { share } else { local_mean }
}

struct LevelSet<'a> {
    elements: &'a Elements,
    values: Vec<f64>,
}

impl LevelSet<'_> {
    /// The cuts of each cell of every rank. The edge is small enough for each rank to trace whole.
    fn pooled(&self, cuts: &[Cuts]) -> Result<Vec<Vec<[Mark; 2]>>> {
        let spread =
            self.elements.mesh.partition.as_ref().map(|_| self.elements.global_numbering(Order::Linear)).transpose()?;
        let number = |node: u32| spread.as_ref().map_or(node.into(), |spread| spread.numbers[node as usize] as f64);
        let mark = |crossing: Crossing| {
            let place = self.place(crossing);
            [number(crossing[0]), number(crossing[1]), place.x, place.y, place.z]
        };
        let counts = self.elements.communicator().all_gather(cuts.iter().map(|cuts| cuts.len()).collect())?;
        let cuts = cuts.iter().flatten().map(|cut| cut.map(mark));
        let mut cuts = self.elements.communicator().all_gather(cuts.collect())?.into_iter().flatten();
        Ok(counts.into_iter().flatten().map(|count| cuts.by_ref().take(count).collect()).collect())
    }

    fn is_inside(&self, node: u32) -> bool {
        self.values[node as usize] > LEVEL
    }

    fn place(&self, crossing: Crossing) -> Point {
        let [high, low] = crossing.map(|node| self.values[node as usize]);
        let [inner, outer] = crossing.map(|node| self.elements.mesh.vertices.point(node as usize));
        inner.lerp(&outer, (high - LEVEL) / (high - low))
    }

    /// Appends the cuts across a polygon, and returns the vector area of its part inside.
    fn cut(&self, polygon: &[u32], origin: Point, cuts: &mut Cuts) -> Point {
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
