//! The triangles of a contour surface within one cell.

use arrayvec::ArrayVec;

use crate::mesh::Point;

/// Two on each face of a hexahedron.
pub(super) const MAX_CUTS: usize = 12;

/// A triangle's area times its normal.
pub(super) fn vector_area([a, b, c]: [Point; 3]) -> Point {
    (b - a).cross(&(c - a)) / 2.0
}

/// Fans of triangles that close the loops which a 3D cell's cuts form, facing out of the set.
pub(super) fn close_loops<T: Copy + PartialEq>(cuts: &[[T; 2]]) -> ArrayVec<[T; 3], MAX_CUTS> {
    let mut pending: ArrayVec<[T; 2], MAX_CUTS> = cuts.iter().copied().collect();
    let mut triangles = ArrayVec::new();
    while let Some([hub, mut end]) = pending.pop() {
        while let Some(next) = pending.iter().position(|&[from, _]| from == end) {
            let [from, to] = pending.remove(next);
            if to != hub {
                triangles.push([hub, to, from]);
            }
            end = to;
        }
    }
    triangles
}
