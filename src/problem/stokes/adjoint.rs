//! The adjoint of a Stokes problem: the flow that tells how much a residual anywhere changes one reported number.
//!
//! Its matrix is the transposed Jacobian at the flow's `state`. Linear terms are taken to be symmetric.

use super::problem::{Flow, Stokes};
use crate::Result;
use crate::linalg::vector;
use crate::problem::weak_form::NodalVector;

/// A linear functional of the flow: the sum of `weights` times its nodal values, and of `on_reactions` times the forces
/// that it exerts on the nodes of the walls.
pub(crate) struct FlowFunctional {
    pub weights: NodalVector,
    pub on_reactions: Vec<f64>,
}

/// On all nodes.
pub(crate) struct AdjointFlow {
    pub flow: Flow,
    /// How much the functional changes with the prescribed velocity at each node.
    pub sensitivities: Vec<f64>,
}

impl FlowFunctional {
    pub fn zero(stokes: &Stokes) -> Self {
        let weights = stokes.weak_form.zeros(&stokes.base.elements);
        Self { on_reactions: weights.u.clone(), weights }
    }
}

impl Stokes {
    /// The functional's derivative by the unknowns.
    pub fn adjoint_load(&self, state: &[f64], functional: &FlowFunctional) -> Result<Vec<f64>> {
        let no_pressure = vec![0.0; functional.weights.p.len()];
        let rows = self.adjoint_integrals(state, &functional.on_reactions, &no_pressure, None)?;

        let NodalVector { mut u, mut p } = functional.weights.clone();
        vector::add_scaled(&mut u, -1.0, &rows.u);
        vector::add_scaled(&mut p, -1.0, &rows.p);
        self.levels.balance(&mut p)?;
        let mut on_velocities = self.velocities.load(u);
        if let Some(walls) = self.walls_at(state)? {
            walls.remove_held(&self.velocities, &mut on_velocities, &mut p)?;
        }
        Ok([on_velocities, self.pressures.load(p)].concat())
    }

    /// From the `solution` for the functional's [load](Self::adjoint_load).
    pub fn adjoint_flow(&self, state: &[f64], functional: &FlowFunctional, solution: &[f64]) -> Result<AdjointFlow> {
        let (x, y) = solution.split_at(self.velocity_unknowns());
        let mut velocity = self.velocities.expand(x).into_owned();
        vector::add_scaled(&mut velocity, 1.0, &functional.on_reactions);

        let mut pressure = self.pressures.expand(y).into_owned();
        // What prescribed fluxes leave unbalanced is spread evenly, and so must not count by itself.
        self.levels.subtract_means(&mut pressure)?;
        let walls: Vec<u32> = self.base.constraints().dirichlet.keys().copied().collect();
        let rows = self.adjoint_integrals(state, &velocity, &pressure, Some(&walls))?;
        let mut sensitivities = functional.weights.u.clone();
        vector::add_scaled(&mut sensitivities, -1.0, &rows.u);
        Ok(AdjointFlow { flow: Flow { velocity, pressure }, sensitivities })
    }

    fn adjoint_integrals(&self, state: &[f64], u: &[f64], p: &[f64], nodes: Option<&[u32]>) -> Result<NodalVector> {
        let Self { weak_form, base, .. } = self;
        let fields = self.distribute(state);
        let state = weak_form.state(&base.elements, &fields.u, &fields.p);
        weak_form.adjoint_integrals(state, weak_form.state(&base.elements, u, p), nodes)
    }
}
