//! What lasts of an obstacle problem as long as its mesh, and its system at a state.

use std::sync::Arc;

use super::bounds::NodalBounds;
use super::floating;
use super::level::Level;
use crate::boundary::Equation;
use crate::config::ObstacleSpec;
use crate::fem::{self, Coefficient, Constraints, Material, Order, Reduction, Unknowns};
use crate::input::Field;
use crate::linalg::multigrid::Coarsening;
use crate::linalg::vector;
use crate::problem::discretization::{Discretization, Medium};
use crate::problem::interface::{Problem, newton_load};
use crate::problem::meshing::Plan;
use crate::problem::terms::{Diffusion, Reaction, Source};
use crate::problem::weak_form::{AssembledTerm, JacobianBlocks, Term, WeakForm};
use crate::solver::{ComplementaritySystem, ParallelLayout};
use crate::{Error, Result};

pub(crate) struct Obstacle {
    pub base: Discretization,
    pub lower: Option<Field>,
    pub upper: Option<Field>,
    pub reaction: Material,
    pub source: Material,
    /// Only periodicity removes unknowns. Dirichlet values stay in the system, between equal bounds.
    pub unknowns: Reduction,
    /// A state is u less this.
    pub level: Level,

    weak_form: WeakForm,
    periodic: Constraints,
    /// On the unknowns, and relative to the level. Every system shares them rather than copies them.
    load: Arc<Vec<f64>>,
    lower_values: Arc<Vec<f64>>,
    upper_values: Arc<Vec<f64>>,
    is_for_petsc: bool,
}

impl Obstacle {
    pub fn new(spec: &ObstacleSpec, plan: Plan) -> Result<Self> {
        let is_for_petsc = plan.is_for_petsc;
        let coefficient = Material::new(&spec.coefficient, &plan.mesh)?;
        let reaction = Material::new(&spec.reaction, &plan.mesh)?;
        let source = Material::new(&spec.source, &plan.mesh)?;
        let mut base = Discretization::new(plan, Equation::Obstacle, Order::Linear, Medium::new(coefficient))?;

        let periodic = Constraints { dirichlet: Default::default(), ..base.constraints().clone() };
        let unknowns = Reduction::new(&periodic);
        let mut bounds = NodalBounds::on_unknowns(spec, &base)?;

        let weak_form = WeakForm::new(terms(&base, &reaction, source.clone()), 1, None)?;
        let mut load = weak_form.load(&base.elements)?.u;
        base.applied.add_loads(&mut load);
        floating::balance(&mut base, &reaction, &mut load, &bounds, &unknowns)
            .map_err(|error| error.at(&spec.place))?;
        let mut load = unknowns.load(load);
        let level = Level::take_out(&base, &reaction, &unknowns, &mut load, &mut bounds)?;

        Ok(Self {
            base,
            lower: spec.lower.clone(),
            upper: spec.upper.clone(),
            reaction,
            source,
            unknowns,
            level,
            weak_form,
            periodic,
            load: load.into(),
            lower_values: bounds.lower.into(),
            upper_values: bounds.upper.into(),
            is_for_petsc,
        })
    }
}

fn terms(base: &Discretization, reaction: &Material, source: Material) -> Vec<Box<dyn Term>> {
    let on_boundary = JacobianBlocks { a: base.applied.resistance(), ..JacobianBlocks::default() };
    let mut terms: Vec<Box<dyn Term>> = vec![
        Box::new(Diffusion { coefficient: base.diffusivity.clone() }),
        Box::new(Source { components: vec![source] }),
        Box::new(AssembledTerm::from(on_boundary)),
    ];
    if !reaction.is_zero() {
        terms.push(Box::new(Reaction { coefficient: reaction.clone() }));
    }
    terms
}

impl Problem for Obstacle {
    type System = ComplementaritySystem;

    fn state_size(&self) -> usize {
        self.load.len()
    }

    fn is_linear(&self) -> bool {
        self.weak_form.is_linear()
    }

    /// At the solution it is the force that the bounds exert.
    fn residual(&self, state: &[f64]) -> Result<Vec<f64>> {
        let u = self.unknowns.expand(state);
        let rows = self.weak_form.left_hand_side(self.weak_form.state(&self.base.elements, &u, &[]))?;
        let mut residual = self.unknowns.load(rows.u);
        vector::add_scaled(&mut residual, -1.0, &self.load);
        Ok(residual)
    }

    fn linearize(&self, state: Option<&[f64]>) -> Result<ComplementaritySystem> {
        let elements = &self.base.elements;
        let u = match state {
            Some(state) => self.unknowns.expand(state),
            None => self.weak_form.zeros(elements).u.into(),
        };
        let jacobian = self.weak_form.jacobian(self.weak_form.state(elements, &u, &[]))?;
        let a = self.unknowns.matrix(jacobian.a.ok_or_else(|| Error::failure("the weak form lacks its diffusion"))?);

        let load = match state {
            None => self.load.clone(),
            Some(state) => newton_load(self.residual(state)?, Some(a.times(state))).into(),
        };
        let mut system = ComplementaritySystem::new(a, load, self.lower_values.clone(), self.upper_values.clone());
        if self.is_for_petsc {
            let numbering = elements.numbering_of_unknowns(Order::Linear, &self.periodic)?;
            system.layout = Some(ParallelLayout { fields: vec![numbering], ..ParallelLayout::default() });
        } else {
            // Contact is smoothed node by node.
            let coarsening = fem::coarsening(elements, Order::Linear, &self.periodic, Unknowns::Scalar);
            system.coarsening = Coarsening { blocks: None, ..coarsening };
        }
        Ok(system)
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::boundary::Registry;
    use crate::config::{Case, Document, ProblemSpec};
    use crate::parallel::Communicator;
    use crate::problem::plan;

    #[test]
    fn a_linear_problem_has_the_same_system_at_every_state() {
        let text = "mesh = { shape = 'rectangle', cells = [5, 4], cell = 'triangle' }
            obstacle = { coefficient = '1 + x', reaction = 'y', source = 'x - y', lower = 100 }
            boundary = [{ on = 'left', type = 'periodic', with = 'right' }, { on = '*', type = 'robin', coefficient = 2 }]";
        let case = Case::new(&Document::parse(text, Path::new("case.toml")).unwrap(), &[], &[]).unwrap();
        let ProblemSpec::Obstacle(spec) = &case.problem else { panic!("not an obstacle problem") };
        let obstacle = Obstacle::new(spec, plan(&case, &Registry::default(), Communicator::SERIAL).unwrap()).unwrap();

        let mut random = fastrand::Rng::with_seed(5);
        let state: Vec<f64> = (0..obstacle.state_size()).map(|_| random.f64()).collect();
        let cold = obstacle.linearize(None).unwrap();
        let warm = obstacle.linearize(Some(&state)).unwrap();
        // Otherwise the Jacobian is not the residual's derivative.
        for (cold, warm) in cold.f.iter().zip(warm.f.iter()) {
            assert!((cold - warm).abs() < 1e-12, "{warm} for {cold}");
        }
    }
}
