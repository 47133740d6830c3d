//! What lasts of a Stokes problem as long as its mesh: spaces, constraints, terms, loads and null spaces.

use std::sync::{Arc, OnceLock};

use super::fluid::NonlinearFluid;
use super::hydrostatic::Hydrostatic;
use super::idle_corners::IdleCorners;
use super::pressure_level::PressureLevels;
use super::rigid_motion::RigidMotions;
use super::walls::{WallFlow, WallLaws};
use super::warnings;
use crate::boundary::Equation;
use crate::config::{Element, StabilizationForm, StokesSpec, ViscousForm};
use crate::fem::{self, Coefficient, Material, MaterialSum, Order, Reduction, Rheology, Space};
use crate::input::{Field, MaterialSpec};
use crate::linalg::multifrontal::Multifrontal;
use crate::linalg::vector;
use crate::mesh::Mesh;
use crate::problem::discretization::{Discretization, Medium};
use crate::problem::meshing::{Adaptation, Plan};
use crate::problem::terms::stabilization::{self, FlowMeans, Stabilization};
use crate::problem::terms::{Diffusion, MassSource, OPTIONAL_TERMS, Pressure, Source, TermSetup, ViscousStress};
use crate::problem::weak_form::{AssembledTerm, JacobianBlocks, NodalVector, Term, WeakForm};
use crate::{Error, Result};

/// Until the flow is known, a viscosity is taken at the first of these shear rates at which it is positive.
const FIRST_RATES: [f64; 6] = [1.0, 1e-3, 1e3, 1e-6, 1e-12, 1e-18];

pub(crate) struct Stokes {
    pub base: Discretization,
    pub pressure_order: Order,
    pub is_divergence_free: bool,
    pub weak_form: WeakForm,
    /// What the weak form's pressure is relative to.
    pub hydrostatic: Hydrostatic,
    pub levels: PressureLevels,

    /// The weak form's right-hand side, with the loads on the boundary. None if it is zero, to save its memory.
    pub(super) load: Option<NodalVector>,
    pub(super) velocities: Reduction,
    pub(super) pressures: Reduction,
    pub(super) idle_corners: IdleCorners,
    rigid_motions: RigidMotions,
    /// With inertia or a rheology.
    pub(super) fluid: Option<NonlinearFluid>,
    pub(super) walls: Option<WallLaws>,

    pub(super) traits: SystemTraits,
    /// What the factors of its linearisations share.
    pub(super) multifrontal: OnceLock<Arc<Multifrontal>>,
}

/// What the solver's hints depend on, beside the matrices.
pub(super) struct SystemTraits {
    /// Whether C is that of the consistent linear element.
    pub has_gradient_stabilization: bool,
    /// The built-in terms are symmetric, but an optional one need not be.
    pub has_optional_terms: bool,
    pub is_for_petsc: bool,
}

/// A solution on all nodes. The velocity's components follow one another.
pub(crate) struct Flow {
    pub velocity: Vec<f64>,
    pub pressure: Vec<f64>,
}

impl Stokes {
    pub fn new(spec: &StokesSpec, plan: Plan) -> Result<Self> {
        Self::with_terms(spec, plan, Vec::new())
    }

    /// With `extra_terms` beside those that the case asks for.
    pub(super) fn with_terms(spec: &StokesSpec, plan: Plan, extra_terms: Vec<Box<dyn Term>>) -> Result<Self> {
        let at_table = |error: Error| error.at(&spec.place);
        let is_for_petsc = plan.is_for_petsc;
        let given_force = match &spec.force {
            Some(fields) => plan.mesh.components(fields)?,
            None => &[],
        };
        let pressure_order = pressure_order(spec.element);
        let mut optional_terms = optional_terms(spec, &plan.mesh)?;
        optional_terms.extend(extra_terms);
        let drag = MaterialSum(optional_terms.iter().filter_map(|term| term.drag().cloned()).collect());
        let mut base = discretize(spec, plan, drag, given_force)?;

        // The classical forms are there to be studied, with what a weight does to them.
        let is_classical = spec.stabilization_form == StabilizationForm::Classical;
        let hydrostatic = Hydrostatic::take_out(&mut base, if is_classical { &[] } else { given_force })?;
        let force = hydrostatic.excess_force(given_force, &base.elements)?;
        base.warnings.extend(warnings::of_conditions(&base, &hydrostatic, &force)?);
        base.warnings.extend(warnings::weight_across_axis(&base, given_force));

        let sources = base.elements.load(pressure_order, &Material::from(&spec.divergence))?;
        let levels = PressureLevels::new(&mut base, pressure_order, &sources).map_err(at_table)?;

        let traits = SystemTraits {
            has_gradient_stabilization: spec.element == Element::Linear && !is_classical,
            has_optional_terms: !optional_terms.is_empty(),
            is_for_petsc,
        };

        let mut terms = stokes_terms(spec, &base, &force);
        terms.extend(optional_terms);
        let is_nonlinear = base.rheology.is_some() || base.density.is_some();
        if !is_nonlinear {
            terms.extend(stabilization_terms(spec, &mut base, &force)?);
        }
        for term in &terms {
            base.warnings.extend(term.warning(&base)?);
        }
        let on_boundary = JacobianBlocks { a: base.applied.resistance(), b: levels.seal(&base), ..Default::default() };
        terms.push(Box::new(AssembledTerm::from(on_boundary)));
        let weak_form = WeakForm::new(terms, base.elements.dimension(), Some(pressure_order))?;

        let mut load = weak_form.load(&base.elements)?;
        base.applied.add_loads(&mut load.u);
        let rigid_motions = RigidMotions::remove(&mut base, &mut load.u, &hydrostatic).map_err(at_table)?;

        let walls = WallLaws::new(&mut base, &levels, &hydrostatic, &sources, &load.u).map_err(at_table)?;

        let velocities = Reduction::new(base.constraints());
        let pressures = Reduction::new(&base.periodic_constraints(pressure_order));
        let idle_corners = match spec.element {
            Element::TaylorHood => IdleCorners::find(&base, &pressures)?,
            Element::Linear | Element::Q1P0 => IdleCorners::default(),
        };
        let mut stokes = Self {
            base,
            pressure_order,
            is_divergence_free: spec.divergence.as_constant() == Some(0.0),
            weak_form,
            hydrostatic,
            levels,
            load: load.unless_zero(),
            velocities,
            pressures,
            idle_corners,
            rigid_motions,
            fluid: None,
            walls,
            traits,
            multifrontal: OnceLock::new(),
        };
        if is_nonlinear {
            stokes.make_nonlinear(spec, force)?;
        }
        Ok(stokes)
    }

    pub fn pressure_space(&self) -> Space<'_> {
        self.base.elements.space(self.pressure_order)
    }

    /// The degrees of freedom of all ranks, constrained ones included.
    pub fn dof_count(&self) -> Result<usize> {
        let elements = &self.base.elements;
        let velocity_nodes = elements.node_count(elements.highest().order)?;
        Ok(elements.dimension() * velocity_nodes + elements.node_count(self.pressure_order)?)
    }

    /// How many leading entries of a state are velocities.
    pub(super) fn velocity_unknowns(&self) -> usize {
        let elements = &self.base.elements;
        self.velocities.unknown_count(elements.dimension() * elements.highest().len())
    }

    /// A state on all nodes, with the boundary values.
    pub(super) fn distribute(&self, state: &[f64]) -> NodalVector {
        let (x, y) = state.split_at(self.velocity_unknowns());
        let mut u = self.velocities.expand(x).into_owned();
        self.base.constraints().add_inhomogeneities(&mut u);
        NodalVector { u, p: self.pressures.expand(y).into_owned() }
    }

    /// The laws of the walls, if there are any, at fields on all nodes.
    pub(super) fn wall_flow(&self, u: &[f64], p: &[f64]) -> Result<Option<WallFlow<'_>>> {
        let Self { walls: Some(walls), base, weak_form, .. } = self else { return Ok(None) };
        let mut rows = weak_form.left_hand_side_around(weak_form.state(&base.elements, u, p), walls.nodes(base))?;
        if let Some(load) = &self.load {
            vector::add_scaled(&mut rows.u, -1.0, &load.u);
        }
        walls.at(base, u, p, &rows.u).map(Some)
    }

    /// The flow that a state stands for.
    pub fn flow(&self, state: &[f64]) -> Result<Flow> {
        let NodalVector { u: mut velocity, p: mut pressure } = self.distribute(state);
        if self.walls.as_ref().is_some_and(WallLaws::sets_levels)
            && let Some(walls) = self.wall_flow(&velocity, &pressure)?
        {
            walls.add_levels(&mut pressure);
        }
        self.rigid_motions.subtract_from(&self.base, &mut velocity)?;
        self.hydrostatic.add_to(self.pressure_space(), 1.0, &mut pressure);
        self.levels.subtract_means(&mut pressure)?;
        Ok(Flow { velocity, pressure })
    }

    /// The state of a fluid at rest whose whole pressure, hydrostatic part included, is zero.
    pub fn state_of_zero_pressure(&self) -> Vec<f64> {
        let space = self.pressure_space();
        let first = self.velocity_unknowns();
        let mut state = vec![0.0; first + self.pressures.unknown_count(space.len())];
        for node in 0..space.len() {
            state[first + self.pressures.unknown(node)] = -self.hydrostatic.at(&space.place(node));
        }
        state
    }

    /// Of the cells of all ranks.
    pub(super) fn greatest_aspect_ratio(&self) -> Result<f64> {
        let heights = fem::cell_heights(&self.base.elements);
        let ratios = heights.values().iter().map(|heights| heights.aspect_ratio());
        self.base.communicator().max(ratios.fold(1.0, f64::max))
    }
}

fn pressure_order(element: Element) -> Order {
    match element {
        Element::Linear | Element::TaylorHood => Order::Linear,
        Element::Q1P0 => Order::Constant,
    }
}

fn discretize(spec: &StokesSpec, plan: Plan, drag: MaterialSum, force: &[Field]) -> Result<Discretization> {
    // The pieces that close a local refinement may be of any shape. The penalty on the pressure's jumps holds there too.
    let has_other_shapes = || plan.mesh.vertices.shapes().any(|shape| !shape.is_box());
    if spec.element == Element::Q1P0 && plan.adaptation != Adaptation::Refined && has_other_shapes() {
        return Err(Error::input("the element `q1-p0` needs a mesh of quadrilaterals or hexahedra alone")
            .at(&spec.element_place)
            .cure("use `linear` or `taylor-hood`"));
    }
    let velocity_order = match spec.element {
        Element::Linear | Element::Q1P0 => Order::Linear,
        Element::TaylorHood => Order::Quadratic,
    };

    let unless_zero =
        |given: &MaterialSpec| Material::new(given, &plan.mesh).map(|it| Some(it).filter(|it| !it.is_zero()));
    let density = unless_zero(&spec.density)?.filter(|_| spec.has_convection);
    let given_viscosity = Material::new(&spec.viscosity, &plan.mesh)?;
    let rheology = Rheology::new(&given_viscosity, unless_zero(&spec.yield_stress)?);
    let viscosity = match &rheology {
        Some(rheology) => first_viscosity(rheology, &plan.mesh)?,
        None => given_viscosity.blended(),
    };

    let is_stress_form = match spec.viscous_form {
        ViscousForm::Laplace if rheology.is_some() => {
            return Err(Error::input("viscous_form = \"laplace\" cannot go with `shear_rate` or a `yield_stress`")
                .at(spec.settings.place("viscous_form"))
                .cure("leave `viscous_form` out"));
        }
        ViscousForm::Laplace => false,
        ViscousForm::Stress => true,
        ViscousForm::Auto => {
            viscosity.as_constant().is_none() || plan.entries.iter().any(|entry| entry.description.needs_true_stress)
        }
    };
    let medium = Medium { diffusivity: viscosity, rheology, density, drag, force, is_stress_form };
    Discretization::new(plan, Equation::Stokes, velocity_order, medium)
}

pub(super) fn first_viscosity(rheology: &Rheology, mesh: &Mesh) -> Result<Material> {
    let [usual_rate, other_rates @ ..] = FIRST_RATES;
    let usual = rheology.frozen_at(mesh, usual_rate);
    usual.or_else(|error| other_rates.iter().find_map(|&rate| rheology.frozen_at(mesh, rate).ok()).ok_or(error))
}

/// The terms that every flow has. The viscous one of a rheology changes with the state, and is added later.
fn stokes_terms(spec: &StokesSpec, base: &Discretization, force: &[Material]) -> Vec<Box<dyn Term>> {
    let viscosity = base.diffusivity.clone();
    let viscous: Box<dyn Term> = match base.is_stress_form {
        true => Box::new(ViscousStress { viscosity }),
        false => Box::new(Diffusion { coefficient: viscosity }),
    };
    let mut terms = Vec::from_iter(base.rheology.is_none().then_some(viscous));
    terms.push(Box::new(Pressure { order: pressure_order(spec.element) }));
    terms.push(Box::new(Source { components: force.to_vec() }));
    terms.push(Box::new(MassSource { divergence: Material::from(&spec.divergence) }));
    terms
}

fn optional_terms(spec: &StokesSpec, mesh: &Mesh) -> Result<Vec<Box<dyn Term>>> {
    let setup = TermSetup { settings: &spec.settings, mesh };
    let mut terms = Vec::new();
    for term in OPTIONAL_TERMS {
        terms.extend((term.build)(&setup)?);
    }
    Ok(terms)
}

fn stabilization_terms(spec: &StokesSpec, base: &mut Discretization, force: &[Material]) -> Result<Vec<Box<dyn Term>>> {
    if spec.element == Element::TaylorHood {
        return Ok(Vec::new());
    }
    let heights = fem::cell_heights(&base.elements);
    let mut warnings = Vec::new();
    let inputs = Stabilization { base, heights: &heights, force, flow: &FlowMeans::default() };
    let terms = stabilization::terms(spec, &inputs, &mut warnings)?;
    base.warnings.append(&mut warnings);
    Ok(terms)
}
