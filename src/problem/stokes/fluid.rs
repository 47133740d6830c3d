//! The terms of a fluid with inertia or a rheology, which a driver sets anew at each state.

use std::sync::{Arc, OnceLock};

use super::problem::{Stokes, first_viscosity};
use crate::Result;
use crate::config::{Element, StokesSpec};
use crate::fem::{self, CellValues, Coefficient, Heights, Material, PerCell, Rule};
use crate::input::show_number;
use crate::linalg::{Matrix, vector};
use crate::problem::terms::stabilization::{self, FlowMeans, Stabilization};
use crate::problem::terms::{
    Convection, Derivative, ShearStress, StressField, StressOrigin, ViscousStress, shear_rate,
};
use crate::problem::weak_form::{JacobianBlocks, NodalVector, NonlinearTerm, Term, WeakForm};

/// Which equations stand in for the true ones at a step of the driver, and how they are linearised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    /// The fraction of the density.
    pub inertia_share: f64,
    pub derivative: Derivative,
    /// Regularises the rheology.
    pub least_rate: f64,
    /// Whether the state solves the last linear system, whose stresses then carry over.
    pub follows_step: bool,
    /// Whether the stabilisation keeps the means that it took from an earlier state. Its dependence on those is not
    /// in the Jacobian, so Newton's method is quadratic only once they are kept.
    pub keeps_means: bool,
}

pub(super) struct NonlinearFluid {
    spec: StokesSpec,
    /// Beyond what the hydrostatic pressure carries.
    force: Vec<Material>,
    /// None for an element that needs no stabilisation.
    heights: Option<PerCell<Heights>>,
    /// The terms that no state changes, and their load.
    pub fixed: WeakForm,
    fixed_load: Option<NodalVector>,
    /// Their derivative, once it is assembled.
    pub fixed_blocks: OnceLock<FixedBlocks>,
    means: FlowMeans,
    stresses: Option<Arc<StressField>>,
}

#[derive(Clone, Default)]
pub(super) struct FixedBlocks {
    /// A and C.
    pub on_nodes: JacobianBlocks,
    /// B and Bᵀ, on the unknowns.
    pub divergence: Option<[Matrix; 2]>,
}

impl Stokes {
    /// Takes the present terms as those that never change, and adds the others for a creeping flow.
    pub(super) fn make_nonlinear(&mut self, spec: &StokesSpec, force: Vec<Material>) -> Result<()> {
        let no_terms = self.form_of(Vec::new())?;
        self.fluid = Some(NonlinearFluid {
            spec: spec.clone(),
            force,
            heights: (spec.element != Element::TaylorHood).then(|| fem::cell_heights(&self.base.elements)),
            fixed: std::mem::replace(&mut self.weak_form, no_terms),
            fixed_load: self.load.take(),
            fixed_blocks: OnceLock::new(),
            means: FlowMeans::default(),
            stresses: None,
        });
        let mut warnings = self.set_terms(None, None)?;
        self.base.warnings.append(&mut warnings);
        Ok(())
    }

    /// Makes the fluid one without inertia, whose viscosity is the one that it has at this shear rate. Without a
    /// rate, it is as it was made.
    pub fn set_creeping(&mut self, shear_rate: Option<f64>) -> Result<()> {
        if let Some(walls) = &self.walls {
            walls.forget_step();
        }
        let Some(fluid) = &mut self.fluid else { return Ok(()) };
        fluid.means = FlowMeans::default();
        fluid.stresses = None;
        self.base.inertia_share = 0.0;
        if let Some(rheology) = &self.base.rheology {
            self.base.diffusivity = match shear_rate {
                Some(rate) => rheology.frozen_at(self.base.mesh(), rate)?,
                None => first_viscosity(rheology, self.base.mesh())?,
            };
        }
        self.set_terms(None, None).map(drop)
    }

    /// Prepares the residual and the Jacobian of a `stage`, at a `state`.
    pub fn set_stage(&mut self, state: &[f64], stage: Stage) -> Result<()> {
        if let Some(walls) = self.walls.as_ref().filter(|_| !stage.follows_step) {
            walls.forget_step();
        }
        let NodalVector { u, p } = self.distribute(state);
        let Self { base, fluid: Some(fluid), weak_form, .. } = self else { return Ok(()) };
        let state = weak_form.state(&base.elements, &u, &p);

        let mut shear_stress = None;
        if let Some(rheology) = &mut base.rheology {
            rheology.least_rate = stage.least_rate;
            let origin = match &fluid.stresses {
                _ if !stage.follows_step => StressOrigin::FlowCurve,
                Some(earlier) => StressOrigin::Step(earlier),
                None => StressOrigin::Newtonian(&base.diffusivity),
            };
            let stresses = Arc::new(StressField::new(rheology, state, origin)?);
            if !stage.keeps_means {
                base.diffusivity = rheology.averaged(stresses.mean_viscosities());
            }
            fluid.stresses = Some(stresses.clone());
            shear_stress = Some(ShearStress { rheology: rheology.clone(), stresses });
        }

        base.inertia_share = stage.inertia_share;
        let density = base.density.clone().filter(|_| stage.inertia_share > 0.0);
        let is_uncoupled = !base.is_stress_form && fluid.heights.is_none();
        let convection = density.map(|density| Convection {
            density,
            share: stage.inertia_share,
            derivative: stage.derivative,
            uncoupled_viscosity: base.diffusivity.as_constant().filter(|_| is_uncoupled),
        });
        if fluid.heights.is_some() && !stage.keeps_means {
            let means = convection.as_ref().map(|convection| FlowMeans::new(convection, state));
            fluid.means = means.transpose()?.unwrap_or_default();
        }
        self.set_terms(convection, shear_stress).map(drop)
    }

    /// For a flow that has reached a part of the flow curve where it is not unique.
    pub fn falling_stress_warning(&self) -> Result<Option<String>> {
        let Some(stresses) = self.fluid.as_ref().and_then(|fluid| fluid.stresses.as_ref()) else { return Ok(None) };
        let [least, greatest] = self.base.communicator().range(stresses.rates_of_falling_stress())?;
        Ok((least <= greatest).then(|| {
            format!(
                "the stress, `viscosity` times `shear_rate`, falls as the rate rises, at rates between {} and {} that this \
                 flow has; such a fluid shears in bands as thin as the cells, so the result depends on the mesh",
                show_number(least),
                show_number(greatest)
            )
        }))
    }

    /// The root mean square.
    pub fn mean_shear_rate(&self, state: &[f64]) -> Result<f64> {
        let elements = &self.base.elements;
        let NodalVector { u, p } = self.distribute(state);
        let state = self.weak_form.state(elements, &u, &p);

        let integrate = |cells: std::ops::Range<usize>| {
            let mut cell = CellValues::new(elements.highest());
            let mut states = Vec::new();
            let mut integrals = [0.0; 2];
            for index in cells {
                cell.visit(index, Rule::Cell { degree: 2 });
                state.interpolate(&cell, &mut states);
                for (at, weight) in states.iter().zip(&cell.weights) {
                    integrals[0] += weight * shear_rate(&at.grad_u).powi(2);
                    integrals[1] += weight;
                }
            }
            integrals
        };
        let owned = vector::reduce(elements.mesh.owned_cells(), &integrate, &|a, b| [a[0] + b[0], a[1] + b[1]]);
        let [of_square, measure] = self.base.communicator().sums(owned)?;
        Ok((of_square / measure).sqrt())
    }

    /// Returns the stabilisation's warnings.
    fn set_terms(&mut self, convection: Option<Convection>, shear_stress: Option<ShearStress>) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let Some(fluid) = &self.fluid else { return Ok(warnings) };
        let base = &self.base;

        let mut linear: Vec<Box<dyn Term>> = Vec::new();
        let mut nonlinear: Vec<Box<dyn NonlinearTerm>> = Vec::new();
        match shear_stress {
            Some(term) => nonlinear.push(Box::new(term)),
            None if base.rheology.is_some() => {
                linear.push(Box::new(ViscousStress { viscosity: base.diffusivity.clone() }))
            }
            None => {}
        }
        if let Some(heights) = &fluid.heights {
            let inputs = Stabilization { base, heights, force: &fluid.force, flow: &fluid.means };
            linear.extend(stabilization::terms(&fluid.spec, &inputs, &mut warnings)?);
            nonlinear.extend(
                convection.iter().filter_map(|term| stabilization::streamline_term(&fluid.spec, &inputs, term)),
            );
        }
        if let Some(convection) = convection {
            nonlinear.push(Box::new(convection));
        }

        let changing = self.form_of(linear)?;
        let mut load = changing.load(&base.elements)?;
        if let Some(fixed) = &fluid.fixed_load {
            vector::add_scaled(&mut load.u, 1.0, &fixed.u);
            vector::add_scaled(&mut load.p, 1.0, &fixed.p);
        }
        self.load = load.unless_zero();
        self.weak_form = fluid.fixed.plus(&changing, nonlinear);
        Ok(warnings)
    }

    fn form_of(&self, terms: Vec<Box<dyn Term>>) -> Result<WeakForm> {
        WeakForm::new(terms, self.base.elements.dimension(), Some(self.pressure_order))
    }
}
