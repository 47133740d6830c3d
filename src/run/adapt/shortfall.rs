//! The reasons for which an adaptive run stops short of its tolerance.

use crate::config::AdaptSpec;
use crate::input::{show_coordinates, show_number};
use crate::post::{Hotspot, Singularity};

pub(super) enum Shortfall {
    MaxUnknowns,
    Memory { needed: Option<f64> },
    Singular(Hotspot),
    TooSmall(Hotspot),
    ZeroGoal,
    Stalled,
    Creeping,
    Failure(String),
}

impl Shortfall {
    /// The reason, and what to do about it.
    pub fn describe(&self, spec: &AdaptSpec) -> String {
        match self {
            Self::MaxUnknowns => "a finer mesh would pass `max_unknowns`; raise that, or `tolerance`".to_owned(),
            Self::Memory { needed: None } => "a finer mesh would not fit in memory; raise `tolerance`".to_owned(),
            Self::Memory { needed: Some(needed) } => format!(
                "that would take about {needed:.0e} unknowns, which do not fit in memory; raise `tolerance`, or set \
                 `max_unknowns` to go on as far as that"
            ),
            Self::Singular(Hotspot { position, singularity }) => {
                let cause = match singularity {
                    Some(Singularity::Jump) => "the prescribed values jump",
                    Some(Singularity::Corner) | None => "the solution is singular",
                };
                let cure = match spec.goal {
                    Some(_) => "this number has no finite limit unless the data are smoothed there",
                    None => "smooth the data there, or name a number that lies away from it in `goal`",
                };
                format!("{cause} at {}, where finer cells do not lower the error; {cure}", show_coordinates(position))
            }
            Self::TooSmall(hotspot) => format!(
                "the error sits at {}, where the cells are as small as the digits of their coordinates allow; move the \
                 domain nearer to the origin, round off that corner, or raise `tolerance`",
                show_coordinates(&hotspot.position)
            ),
            Self::ZeroGoal => "the goal cannot be told from zero, so it has no relative error; choose another number, \
                 or set `max_unknowns` to go on as far as that"
                .to_owned(),
            Self::Stalled => format!(
                "finer cells no longer lower the estimate, as happens with rough data or at the level of rounding; \
                 raise `tolerance` above {}",
                show_number(spec.tolerance)
            ),
            Self::Creeping => "each cycle gains too little; start from a finer mesh, or raise `tolerance`".to_owned(),
            Self::Failure(cause) => format!("the next mesh failed: {cause}"),
        }
    }
}
