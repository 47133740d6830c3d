//! The developed flow where the viscosity depends on the shear rate |∇w|, or a wall on the rim has a law.
//!
//! It is found by Newton's method at the given flow rate. The stress is a second unknown at each quadrature point (Chan,
//! Golub and Mulet, 1999), without which the steps overshoot wherever the flow curve is flat.

use super::cross_section::CrossSection;
use super::laplacian::LaplacianAssembly;
use super::profile_problem::ProfileProblem;
use super::rim_law::RimTangent;
use crate::boundary::vector::{Tensor, Vector};
use crate::fem::{Rheology, Viscosity};
use crate::linalg::vector;
use crate::{Error, Result};

/// The least shear rate, as a fraction of the typical one: where it starts and ends, and the factor that it falls by.
const FIRST_FRACTION: f64 = 1e-1;
const LAST_FRACTION: f64 = 1e-6;
const REDUCTION: f64 = 10.0;
/// The last step, as a fraction of the greatest speed.
const TOLERANCE: f64 = 1e-8;
/// A flow that comes to rest keeps this fraction of its first speed as its scale.
const AT_REST: f64 = 1e-6;
/// Steps are halved after this many, which breaks a cycle.
const MOST_FULL_STEPS: usize = 60;
const MOST_STEPS: usize = 300;
/// A law gets this fraction of the fluid's stiffness. With more, a wall may slide to and fro instead of sticking.
const WALL_STIFFNESS: f64 = 1e-2;

/// `speeds` are those of a Newtonian fluid between walls without laws.
pub(super) fn nonlinear_speeds(problem: &ProfileProblem, mut speeds: Vec<f64>) -> Result<Vec<f64>> {
    let mut linearization = Linearization {
        problem,
        rheology: problem.section.context.rheology.cloned(),
        at_points: Vec::new(),
        on_rim: vec![RimTangent::default(); problem.laws.len()],
    };
    let least_speed = AT_REST * vector::max_abs(&speeds);
    let mut fraction = FIRST_FRACTION;
    for count in 0..MOST_STEPS {
        // Any scale will do for a fluid that nothing stirs.
        let speed = Some(vector::max_abs(&speeds).max(least_speed)).filter(|&speed| speed > 0.0).unwrap_or(1.0);
        let scales = Scales::new(&problem.section, &speeds, speed)?;
        if let Some(rheology) = &mut linearization.rheology {
            rheology.least_rate = fraction * scales.shear_rate;
        }
        let mut step = linearization.next_speeds(&speeds, scales)?;
        vector::add_scaled(&mut step, -1.0, &speeds);
        vector::add_scaled(&mut speeds, if count < MOST_FULL_STEPS { 1.0 } else { 0.5 }, &step);

        let size = vector::max_abs(&step) / speed;
        if fraction == LAST_FRACTION && size <= TOLERANCE {
            return Ok(speeds);
        }
        if size < fraction.sqrt() {
            fraction = (fraction / REDUCTION).max(LAST_FRACTION);
        }
    }
    Err(no_profile())
}

fn no_profile() -> Error {
    Error::input("no developed flow of this fluid between these walls was found at this `flow_rate`")
        .cure("check that the stress rises with the shear rate, or give the profile in a `velocity` entry")
}

#[derive(Clone, Copy)]
struct Scales {
    width: f64,
    /// The root mean square, or for a plug, its speed over its width.
    shear_rate: f64,
}

impl Scales {
    fn new(section: &CrossSection, speeds: &[f64], speed: f64) -> Result<Self> {
        let mut integrals = [0.0; 2];
        section.integrate_owned(|point| {
            integrals[0] += point.weight * point.interpolate(speeds).1.norm_squared();
            integrals[1] += point.weight;
            Ok(())
        })?;
        let [of_square, measure] = section.communicator().sums(integrals)?;

        let elements = section.context.elements;
        let is_line = elements.dimension() == 2 && !elements.coordinates.is_revolved();
        let width = if is_line { measure } else { measure.sqrt() };
        Ok(Self { width, shear_rate: (of_square / measure).sqrt().max(speed / width) })
    }
}

/// This rank's part of the problem, linearised at the last speeds.
struct Linearization<'a> {
    problem: &'a ProfileProblem<'a>,
    rheology: Option<Rheology>,
    at_points: Vec<LinearLaw>,
    on_rim: Vec<RimTangent>,
}

impl Linearization<'_> {
    fn next_speeds(&mut self, speeds: &[f64], scales: Scales) -> Result<Vec<f64>> {
        let problem = self.problem;
        let mut tangent = LaplacianAssembly::default();
        let mut forces = vec![0.0; speeds.len()];
        self.add_fluid(speeds, &mut tangent, &mut forces)?;
        self.add_rim(speeds, scales, &mut tangent, &mut forces)?;
        problem.section.sum_over_ranks(&mut forces)?;
        vector::add_scaled(&mut forces, 1.0, &problem.shear);

        // With the pressure gradient that balances them, the forces vanish at the solution. So do the rounding errors
        // of a matrix whose plug is a million times as stiff as the rest.
        let free_sum = |values: &[f64]| -> f64 {
            values.iter().zip(&problem.is_given).filter(|&(_, &is_given)| !is_given).map(|(value, _)| value).sum()
        };
        let pressure_gradient = -free_sum(&forces) / free_sum(&problem.unit_load);
        if !pressure_gradient.is_finite() {
            return Err(no_profile());
        }
        vector::add_scaled(&mut forces, pressure_gradient, &problem.unit_load);

        let (_, mut inverse) = problem.factorize(tangent)?;
        let mut next = inverse.solve(&forces);
        vector::add_scaled(&mut next, 1.0, speeds);
        problem.with_flow_rate(&next, &mut inverse)
    }

    fn add_fluid(&mut self, speeds: &[f64], tangent: &mut LaplacianAssembly, forces: &mut [f64]) -> Result<()> {
        let section = &self.problem.section;
        let context = section.context;
        let mut laws = Vec::with_capacity(self.at_points.len());
        section.integrate_owned(|point| {
            let (speed, gradient) = point.interpolate(speeds);
            let viscosity = self.viscosity(point.cell, &point.position, gradient.norm())?;
            let rate = self.rheology.as_ref().map_or(1.0, |rheology| rheology.regularized(gradient.norm()));
            let law = LinearLaw::new(gradient, rate, viscosity, self.at_points.get(laws.len()));

            let drag = context.drag.inside(context.mesh(), point.cell, &point.position)?;
            tangent.add_anisotropic_point(point, &law.slope, drag);
            for v in &point.functions {
                forces[v.dof] -= point.weight * (law.stress.dot(&v.gradient) + drag * speed * v.value);
            }
            laws.push(law);
            Ok(())
        })?;
        self.at_points = laws;
        Ok(())
    }

    fn add_rim(
        &mut self,
        speeds: &[f64],
        scales: Scales,
        tangent: &mut LaplacianAssembly,
        forces: &mut [f64],
    ) -> Result<()> {
        let context = self.problem.section.context;
        for &(dof, friction) in &self.problem.frictions {
            forces[dof] -= friction * speeds[dof];
        }
        for (index, rim) in self.problem.laws.iter().enumerate() {
            let cell = context.mesh().exterior[rim.law.facet as usize].cell as usize;
            let viscosity = |rate: f64| Ok(self.viscosity(cell, &context.position(rim.law.at.node), rate)?.value);
            let typical: Result<f64> = viscosity(scales.shear_rate);
            let stiffness = WALL_STIFFNESS * typical? / scales.width;

            let flow_curve = |rate: f64| viscosity(rate).unwrap_or(f64::NAN);
            let linear = rim.tangent(speeds[rim.dof], self.on_rim[index], stiffness, &flow_curve);
            tangent.add(rim.dof, rim.dof, linear.resistance * rim.length);
            forces[rim.dof] += linear.traction * rim.length;
            self.on_rim[index] = linear;
        }
        Ok(())
    }

    fn viscosity(&self, cell: usize, point: &Vector, shear_rate: f64) -> Result<Viscosity> {
        let context = self.problem.section.context;
        match &self.rheology {
            Some(rheology) => rheology.inside(context.mesh(), cell, point, shear_rate),
            None => Ok(Viscosity { value: context.viscosity.inside(context.mesh(), cell, point)?, index: 1.0 }),
        }
    }
}

/// The flow curve, linearised at one point.
struct LinearLaw {
    gradient: Vector,
    stress: Vector,
    slope: Tensor,
}

impl LinearLaw {
    /// `rate` is the regularised size of the `gradient`.
    fn new(gradient: Vector, rate: f64, Viscosity { value, index }: Viscosity, earlier: Option<&Self>) -> Self {
        let flow_direction = gradient / rate;

        // Within the unit ball, the stress unknown keeps the slope definite. Where the fluid thickens it is not needed.
        let mut stress_direction = flow_direction;
        if let Some(earlier) = earlier.filter(|_| index < 1.0) {
            let predicted = earlier.stress + earlier.slope * (gradient - earlier.gradient);
            stress_direction = predicted / predicted.norm().max(value * rate);
        }
        let along_flow = (stress_direction * flow_direction.transpose()).symmetric_part();
        let slope = (Tensor::identity() + along_flow * (index.max(0.0) - 1.0)) * value;
        Self { gradient, stress: gradient * value, slope }
    }
}
