//! Checks that what flows into a closed part flows out again.

use rayon::prelude::*;

use crate::input::show_number;
use crate::problem::discretization::{Discretization, FacetFlow};
use crate::{Error, Result};

/// An imbalance of this fraction of all that flows in and out is put down to approximation.
const TOLERATED_IMBALANCE: f64 = 1e-3;
/// The fraction of a sliding wall's speed that may pass through it because its coordinates were saved with six digits.
const TILTED: f64 = 1e-5;
/// The same because it has facets, before that is worth a warning.
const FACETED: f64 = 1e-4;

/// The flows through the boundary of one part.
#[derive(Clone, Default)]
pub(super) struct FluxBudget {
    /// The net outward flux, as prescribed and as the mesh has it.
    prescribed: f64,
    discrete: f64,
    uncertainty: f64,
    /// All flows, regardless of sign.
    gross: f64,
    /// The same if they were all normal to the boundary: the scale of rounding errors.
    speed_times_area: f64,
}

/// What `divergence` makes inside a part.
pub(super) struct Production {
    pub net: f64,
    pub gross: f64,
}

impl FluxBudget {
    pub fn of_parts(base: &Discretization) -> Result<Vec<Self>> {
        let facets: Vec<usize> = base.owned_facets().collect();
        let flows: Vec<FacetFlow> = facets.par_iter().map(|&facet| base.prescribed_flow(facet)).collect();
        let mut budgets = vec![Self::default(); base.parts.count];
        for (facet, FacetFlow { flux: discrete, speed_times_area }) in facets.into_iter().zip(flows) {
            let asked = base.applied.effects.facets[facet].flux;
            let prescribed = asked.map_or(discrete, |flux| flux.net);

            let budget = &mut budgets[base.part_of_facet(facet)];
            budget.prescribed += prescribed;
            budget.discrete += discrete;
            budget.uncertainty += asked.map_or(0.0, |flux| (flux.net - flux.at_nodes).abs());
            budget.gross += prescribed.abs();
            budget.speed_times_area += speed_times_area;
        }

        for budget in &mut budgets {
            let Self { prescribed, discrete, uncertainty, gross, speed_times_area } = *budget;
            let [prescribed, discrete, uncertainty, gross, speed_times_area] =
                base.communicator().sums([prescribed, discrete, uncertainty, gross, speed_times_area])?;
            *budget = Self { prescribed, discrete, uncertainty, gross, speed_times_area };
        }
        Ok(budgets)
    }

    /// Refuses an imbalance in the data, and returns a warning for one that the mesh has made. `place` names the part.
    pub fn check(&self, production: &Production, place: &str) -> Result<Option<String>> {
        let tolerated = TOLERATED_IMBALANCE * (self.gross + production.gross) + TILTED * self.speed_times_area;
        if (self.prescribed - production.net).abs() > tolerated + self.uncertainty {
            let flux = show_number(self.prescribed);
            let objection = match production.net == 0.0 {
                true => "must be zero".to_owned(),
                false => format!("`divergence` adds up to {}", show_number(production.net)),
            };
            let cause =
                format!("the net outward flux of the boundary velocities of {place} is {flux}, but {objection}");
            return Err(Error::input(cause)
                .cure("make what flows in equal what flows out, or open one boundary with type = \"outflow\""));
        }

        let excess = self.discrete - production.net;
        Ok((excess.abs() > tolerated.max(FACETED * self.speed_times_area)).then(|| {
            format!(
                "on this mesh the boundary velocities leave a net flux of {}, which was spread evenly over {place}; \
                 a finer mesh, or type = \"inflow\", lessens it",
                show_number(excess)
            )
        }))
    }
}
