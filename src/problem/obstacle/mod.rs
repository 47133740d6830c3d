//! −div(k ∇u) + reaction · u = source between two bounds, as a complementarity system.

mod bounds;
mod floating;
mod level;

use level::Level;

use super::{Discretization, Plan};
use crate::Result;
use crate::boundary::Equation;
use crate::config::ObstacleSpec;
use crate::fem::{self, Constraints, Material, Order, Reduction, Unknowns};
use crate::input::Field;
use crate::solver::{ComplementaritySystem, ParallelLayout};

pub(crate) struct Obstacle {
    pub base: Discretization,
    pub lower: Option<Field>,
    pub upper: Option<Field>,
    /// Only periodicity removes unknowns. Prescribed values stay in the system, between equal bounds.
    pub unknowns: Reduction,
    /// The system is for u less this.
    pub level: Level,
}

impl Obstacle {
    pub fn assemble(spec: &ObstacleSpec, plan: Plan) -> Result<(Self, ComplementaritySystem)> {
        let is_for_petsc = plan.is_for_petsc;
        let material = |coefficient| Material::new(coefficient, &plan.mesh);
        let (coefficient, reaction, source) =
            (material(&spec.coefficient)?, material(&spec.reaction)?, material(&spec.source)?);
        let mut base = Discretization::new(plan, Equation::Obstacle, Order::Linear, coefficient, &[], false)?;
        let primaries = Constraints { dirichlet: Default::default(), ..base.applied.constraints.clone() };
        let unknowns = Reduction::new(&primaries);
        let [mut lower, mut upper] = bounds::on_unknowns(spec, &base, &primaries)?;

        let mut f = base.elements.load(Order::Linear, &source)?;
        base.applied.add_loads(&mut f);
        floating::check(&mut base, &reaction, &mut f, |node| {
            [&lower, &upper].map(|bound| bound[unknowns.unknown(node)])
        })
        .map_err(|error| error.at(&spec.place))?;
        let mut f = unknowns.load(f);
        let level = Level::take_out(&base, &reaction, &unknowns, &mut f, [&mut lower, &mut upper])?;
        let form = base.elements.form(Order::Linear, Order::Linear, [&base.diffusivity, &reaction]);
        let a =
            form.matrix(|v, u, at| at.values[0] * v.gradient.dot(&u.gradient) + at.values[1] * v.value * u.value)?;
        let mut system = ComplementaritySystem::new(unknowns.matrix(base.applied.add_resistance(a)), f, lower, upper);
        if is_for_petsc {
            let field = base.elements.global_numbering(Order::Linear)?.blocked(1, primaries.unknowns());
            system.layout = Some(ParallelLayout { fields: vec![field], ..ParallelLayout::default() });
        } else {
            system.coarsening = fem::coarsening(&base.elements, Order::Linear, &primaries, Unknowns::Scalar);
        }
        Ok((Self { base, lower: spec.lower.clone(), upper: spec.upper.clone(), unknowns, level }, system))
    }
}
