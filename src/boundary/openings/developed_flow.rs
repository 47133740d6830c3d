//! The fully developed flow through a cross-section: −div(ν ∇w) + σ w = constant on the facets of an inlet.

use super::cross_section::CrossSection;
use super::laplacian::LaplacianAssembly;
use super::nonlinear_profile::nonlinear_speeds;
use super::profile_problem::ProfileProblem;
use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::dirichlet::{NodalConstraint, Prescription};
use crate::boundary::effects::{Effects, Inlet};
use crate::fem::Constraints;

/// The constraints that impose the flow on an inlet's `facets`. `others` are the constraints of all other entries.
pub(crate) fn developed_flow(
    inlet: Inlet,
    facets: &[u32],
    context: &Context,
    effects: &Effects,
    others: &Constraints,
) -> Result<Vec<NodalConstraint>> {
    let problem = ProfileProblem::new(CrossSection::new(facets, context, others)?, inlet.flow_rate, effects, others)?;
    let mut speeds = newtonian_speeds(&problem)?;
    if context.rheology.is_some() || context.communicator().any(!problem.laws.is_empty())? {
        speeds = nonlinear_speeds(&problem, speeds)?;
    }

    let mut constraints = Vec::new();
    for (&number, node) in &problem.nodes {
        let prescription = Prescription::All { value: node.velocity(speeds[node.dof]) };
        constraints.push(NodalConstraint { node: number, entry: inlet.entry, prescription });
    }
    Ok(constraints)
}

/// The Couette flow that the rim drags along, plus the Poiseuille flow that makes up the rate.
fn newtonian_speeds(problem: &ProfileProblem) -> Result<Vec<f64>> {
    let ProfileProblem { section, unit_load, shear, given, .. } = problem;
    let context = section.context;
    let mut stiffness = LaplacianAssembly::default();
    section.integrate_owned(|point| {
        let viscosity = context.viscosity.inside(context.mesh(), point.cell, &point.position)?;
        let drag = context.drag.inside(context.mesh(), point.cell, &point.position)?;
        stiffness.add_point(point, viscosity, drag);
        Ok(())
    })?;
    let (stiffness, mut inverse) = problem.factorize(stiffness)?;

    // The pressure gradient takes up the mean of the shear, which a singular matrix could not.
    let mean_shear = shear.iter().sum::<f64>() / unit_load.iter().sum::<f64>();
    let mut load: Vec<f64> = shear.iter().zip(unit_load).map(|(shear, unit)| shear - mean_shear * unit).collect();
    stiffness.multiply_add(-1.0, given, &mut load);
    let mut couette = inverse.solve(&load);
    for (speed, given) in couette.iter_mut().zip(given) {
        *speed += given;
    }
    problem.with_flow_rate(&couette, &mut inverse)
}
