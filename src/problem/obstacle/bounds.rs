//! The bounds at the nodes: the obstacles, the boundary's supports and the Dirichlet values.

use std::cell::OnceCell;

use rayon::prelude::*;

use crate::config::ObstacleSpec;
use crate::error::Place;
use crate::input::{Field, show_number, show_point};
use crate::problem::discretization::Discretization;
use crate::{Error, Result};

/// Bounds that cross by this fraction of the range of the data are meant to touch.
const TOUCHING: f64 = 1e-10;
/// So are those that cross by this fraction of their own size, which is lost in rounding.
const ROUNDING: f64 = 1e-14;

pub(super) struct NodalBounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl NodalBounds {
    pub fn on_unknowns(spec: &ObstacleSpec, base: &Discretization) -> Result<Self> {
        let mut bounds = Self {
            lower: at_nodes(base, spec.lower.as_ref(), f64::NEG_INFINITY)?,
            upper: at_nodes(base, spec.upper.as_ref(), f64::INFINITY)?,
        };
        let checker = Checker::new(spec, base)?;

        let constraints = base.constraints();
        for (&node, &primary) in &constraints.primaries {
            bounds.tighten(primary, bounds.lower[node as usize], bounds.upper[node as usize]);
        }
        for support in &base.applied.effects.bounds {
            let primary = constraints.primary(support.node);
            if !constraints.dirichlet.contains_key(&primary) {
                bounds.tighten(primary, support.lower, support.upper);
            }
        }
        checker.uncross(&mut bounds)?;
        for (&node, constraint) in &constraints.dirichlet {
            checker.prescribe(&mut bounds, node as usize, constraint.value.x)?;
        }

        if !constraints.primaries.is_empty() {
            for values in [&mut bounds.lower, &mut bounds.upper] {
                let of_primaries = (0..).zip(values.iter()).filter(|&(node, _)| !constraints.is_secondary(node));
                *values = of_primaries.map(|(_, &value)| value).collect();
            }
        }
        Ok(bounds)
    }

    fn tighten(&mut self, node: u32, lower: f64, upper: f64) {
        let node = node as usize;
        self.lower[node] = self.lower[node].max(lower);
        self.upper[node] = self.upper[node].min(upper);
    }
}

fn at_nodes(base: &Discretization, field: Option<&Field>, otherwise: f64) -> Result<Vec<f64>> {
    base.elements.highest().sample(field.unwrap_or(&Field::constant("bound", otherwise)))
}

/// Tells bounds that contradict each other from those that are meant to touch.
struct Checker<'a> {
    spec: &'a ObstacleSpec,
    base: &'a Discretization,
    /// Costly, and needed only where bounds cross.
    range_of_data: OnceCell<f64>,
}

impl<'a> Checker<'a> {
    fn new(spec: &'a ObstacleSpec, base: &'a Discretization) -> Result<Self> {
        // Ranks must agree on the range, so they cannot wait to see whether they need it.
        let range_of_data = match base.communicator().size() {
            1 => OnceCell::new(),
            _ => OnceCell::from(base.communicator().max(range_of_data(spec, base))?),
        };
        Ok(Self { spec, base, range_of_data })
    }

    /// By how much bounds of about this value may cross.
    fn slack(&self, value: f64) -> f64 {
        TOUCHING * self.range_of_data.get_or_init(|| range_of_data(self.spec, self.base)) + ROUNDING * value.abs()
    }

    fn place_of(&self, field: &'a Option<Field>) -> &'a Place {
        field.as_ref().map_or(&self.spec.place, Field::place)
    }

    fn uncross(&self, NodalBounds { lower, upper }: &mut NodalBounds) -> Result<()> {
        let crossed: Vec<usize> = (0..lower.len()).into_par_iter().filter(|&node| lower[node] > upper[node]).collect();
        let overlap = |node: usize| lower[node] - upper[node];
        if let Some(&worst) = crossed.iter().max_by(|&&a, &&b| overlap(a).total_cmp(&overlap(b)))
            && overlap(worst) > self.slack(lower[worst])
        {
            let place = match self.base.applied.effects.bounds.iter().find(|support| support.node as usize == worst) {
                Some(support) => &self.base.entries[support.entry].spec.place,
                None => self.place_of(&self.spec.lower),
            };
            let cause = format!(
                "the bounds cross: at {}, `lower` is {} and `upper` is {}",
                show_point(&self.base.point(worst as u32)),
                show_number(lower[worst]),
                show_number(upper[worst])
            );
            return Err(Error::input(cause).at(place).cure("`lower` must be at most `upper` everywhere"));
        }
        for node in crossed {
            upper[node] = lower[node];
        }
        Ok(())
    }

    /// Closes both bounds in on a Dirichlet value.
    fn prescribe(&self, bounds: &mut NodalBounds, node: usize, value: f64) -> Result<()> {
        let nearest = value.max(bounds.lower[node]).min(bounds.upper[node]);
        if nearest != value && (nearest - value).abs() > self.slack(value) {
            let (key, field, side) = match nearest > value {
                true => ("lower", &self.spec.lower, "above"),
                false => ("upper", &self.spec.upper, "below"),
            };
            let cause = format!(
                "`{key}` is {} at {}, {side} the boundary value {} there, so there is no solution",
                show_number(nearest),
                show_point(&self.base.point(node as u32)),
                show_number(value)
            );
            return Err(Error::input(cause)
                .at(self.place_of(field))
                .cure("the boundary values must lie within the bounds"));
        }
        bounds.lower[node] = nearest;
        bounds.upper[node] = nearest;
        Ok(())
    }
}

/// The widest range of the values of a bound or of the boundary. A constant far away, which stands for no bound, adds
/// nothing.
fn range_of_data(spec: &ObstacleSpec, base: &Discretization) -> f64 {
    let range = |values: Vec<f64>| {
        let finite = values.iter().copied().filter(|value| value.is_finite());
        finite.clone().fold(f64::NEG_INFINITY, f64::max) - finite.fold(f64::INFINITY, f64::min)
    };
    let on_boundary = base.constraints().dirichlet.values().map(|constraint| constraint.value.x).collect();
    let fields = [&spec.lower, &spec.upper].into_iter().flatten();
    let of_bounds = fields.map(|field| base.elements.highest().sample(field).unwrap_or_default());
    of_bounds.chain([on_boundary]).map(range).fold(0.0, f64::max)
}
