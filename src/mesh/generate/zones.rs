//! Which figure a place belongs to where several enclose it. An empty hole prevails over a filled one, and a filled
//! one over those around it. Only what lies inside the outline counts.

use std::collections::{BTreeMap, BTreeSet};

use super::drawing::{Drawing, OUTLINE};
use super::pieces::{Cover, Piece};
use crate::{Error, Result};

pub(super) struct Zones<'a> {
    drawing: &'a Drawing<'a>,
    /// For each figure, the number of different covers in which it has a say. A figure within another has fewer.
    reach: Vec<usize>,
}

impl<'a> Zones<'a> {
    /// Refuses holes that have no effect, and those that contradict each other.
    pub fn new(drawing: &'a Drawing, pieces: &[Piece]) -> Result<Self> {
        let all_covers = pieces.iter().flat_map(|piece| [&piece.left, &piece.right]);
        let covers: BTreeSet<&Cover> = all_covers.filter(|cover| cover.contains(&OUTLINE)).collect();

        let mut zones = Self { drawing, reach: vec![0; drawing.figures.len()] };
        let mut shared = BTreeMap::<[usize; 2], usize>::new();
        for cover in &covers {
            let rivals = zones.rivals(cover);
            for (position, &hole) in rivals.iter().enumerate() {
                zones.reach[hole] += 1;
                for &earlier in &rivals[..position] {
                    *shared.entry([earlier, hole]).or_default() += 1;
                }
            }
        }

        if let Some(idle) = (OUTLINE + 1..drawing.figures.len()).find(|&hole| zones.reach[hole] == 0) {
            let hidden = covers.iter().find(|cover| cover.contains(&idle));
            return Err(zones.idle_error(idle, hidden.map(|cover| zones.rivals(cover)[0])));
        }
        for (holes, count) in shared {
            zones.check_pair(holes, count)?;
        }
        Ok(zones)
    }

    /// The figure whose cells fill a place with this cover, if it has any.
    pub fn of(&self, cover: &Cover) -> Option<usize> {
        let innermost = self.rivals(cover).into_iter().min_by_key(|&hole| self.reach[hole]).unwrap_or(OUTLINE);
        (cover.contains(&OUTLINE) && !self.drawing.is_empty_hole(innermost)).then_some(innermost)
    }

    /// The empty holes of a cover, or else the filled ones.
    fn rivals(&self, cover: &Cover) -> Vec<usize> {
        let holes = cover.iter().copied().filter(|&figure| figure != OUTLINE);
        let (empty, filled): (Vec<usize>, Vec<usize>) = holes.partition(|&hole| self.drawing.is_empty_hole(hole));
        if empty.is_empty() { filled } else { empty }
    }

    /// Two holes of a kind that have `shared` covers in common must be filled, and one within the other.
    fn check_pair(&self, [first, second]: [usize; 2], shared: usize) -> Result<()> {
        let is_within = |hole: usize| self.reach[hole] == shared;
        let [label, other] = [second, first].map(|hole| self.drawing.label(hole));
        let error = match (self.drawing.is_empty_hole(first), is_within(first), is_within(second)) {
            (true, _, true) => return Err(self.idle_error(second, Some(first))),
            (true, true, _) => return Err(self.idle_error(first, Some(second))),
            (true, false, false) => Error::input(format!("{label} overlaps {other}"))
                .cure("leave a gap between them, or draw the two as one polygon"),
            (false, false, false) => Error::input(format!("{label} overlaps {other}, and each has a `region`"))
                .cure("draw one within the other, or side by side; they may share edges"),
            (false, true, true) => {
                Error::input(format!("{label} fills the same part of the domain as {other}")).cure("remove one of them")
            }
            (false, ..) => return Ok(()),
        };
        Err(error.at(self.drawing.figures[second].place))
    }

    /// A hole lies inside an empty one, or else outside the outline.
    fn idle_error(&self, hole: usize, inside: Option<usize>) -> Error {
        let label = self.drawing.label(hole);
        let cause = match inside {
            Some(other) => format!("{label} lies inside {}", self.drawing.label(other)),
            None => format!("{label} lies outside the domain"),
        };
        Error::input(cause).at(self.drawing.figures[hole].place).cure("move the hole into the domain, or remove it")
    }
}
