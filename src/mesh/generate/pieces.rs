//! A drawing cut at its junctions into curves that meet only at their ends, and the figures that cover each side.

use rustc_hash::FxHashMap;

use super::curve::Curve;
use super::drawing::{Drawing, OUTLINE};
use super::junctions::Junctions;

/// Curves with the same ends are one if they stay within this many resolutions of each other.
const SAME_COURSE: f64 = 4.0;

/// The figures that enclose a place, in rising order.
pub(super) type Cover = Vec<usize>;

pub(super) struct Piece {
    pub curve: Curve,
    /// The junctions at its start and its end.
    pub ends: [usize; 2],
    /// The strokes that run along it, in rising order.
    pub strokes: Vec<usize>,
    pub left: Cover,
    pub right: Cover,
}

pub(super) fn pieces(drawing: &Drawing, junctions: &Junctions) -> Vec<Piece> {
    let mut pieces = distinct_pieces(drawing, junctions);
    let mut previous_figure = None;
    let mut around = Vec::new();
    for piece in &mut pieces {
        // What encloses a figure's path changes only where another figure meets it.
        let figure = Some(drawing.strokes[piece.strokes[0]].figure);
        if figure != previous_figure || junctions.is_contact[piece.ends[0]] {
            around = drawing.figures_around(&piece.curve.at(0.5));
            around.retain(|&figure| !piece.left.contains(&figure) && !piece.right.contains(&figure));
        }
        previous_figure = figure;

        for cover in [&mut piece.left, &mut piece.right] {
            cover.extend(&around);
            cover.sort_unstable();
        }
    }
    pieces
}

/// The pieces, each covered only by the figures that run along it.
fn distinct_pieces(drawing: &Drawing, junctions: &Junctions) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut by_ends = FxHashMap::<[usize; 2], Vec<usize>>::default();
    for (index, stroke) in drawing.strokes.iter().enumerate() {
        for ends in junctions.along[index].windows(2) {
            let [from, to] = [ends[0], ends[1]];
            let curve = stroke.curve.between(junctions.points[from], junctions.points[to]);

            let alike = by_ends.entry([from.min(to), from.max(to)]).or_default();
            let is_same = |other: &Curve| (other.at(0.5) - curve.at(0.5)).norm() <= SAME_COURSE * drawing.resolution;
            let number = alike.iter().copied().find(|&other| is_same(&pieces[other].curve)).unwrap_or(pieces.len());
            if number == pieces.len() {
                alike.push(number);
                pieces.push(Piece { curve, ends: [from, to], strokes: vec![], left: vec![], right: vec![] });
            }

            let piece = &mut pieces[number];
            let middle = curve.at(0.5);
            let runs_along = curve.forward(&middle).dot(&piece.curve.forward(&middle)) > 0.0;
            let inside = if runs_along == (stroke.figure == OUTLINE) { &mut piece.left } else { &mut piece.right };
            inside.push(stroke.figure);
            piece.strokes.push(index);
        }
    }
    pieces
}
