//! −div σ = force and div u = divergence, as the system [A Bᵀ; B −C][x; y] = [f; g].

mod darcy;
mod doubts;
mod forms;
mod hydrostatic;
mod openings;
mod polygon;
mod pressure_level;
mod rigid_motion;
mod stabilization;

use hydrostatic::Hydrostatic;
use pressure_level::PressureLevels;
use rigid_motion::RigidMotions;
use stabilization::Stabilization;

use super::{Discretization, Plan};
use crate::boundary::Equation;
use crate::config::{Element, StabilizationForm, StokesSpec, ViscousForm};
use crate::fem::{self, Material, Order, Reduction, Space, Unknowns};
use crate::input::Field;
use crate::linalg::{Matrix, vector};
use crate::solver::saddle::SchurHint;
use crate::solver::{DistributedDarcy, ParallelLayout, SaddleSystem};
use crate::{Error, Result};

/// The ratio of the largest viscosity to the smallest from which the solver needs more care.
const HIGH_CONTRAST: f64 = 300.0;
/// The ratio of a cell's heights from which a pointwise smoother fails.
const LONG: f64 = 6.0;

pub(crate) struct Stokes {
    pub base: Discretization,
    /// What the system's pressure is relative to, and the force beyond what that carries.
    pub hydrostatic: Hydrostatic,
    pub force: Vec<Material>,
    pub divergence: Material,
    pub pressure_order: Order,
    pub levels: PressureLevels,
    rigid_motions: RigidMotions,
    velocities: Reduction,
    pressures: Reduction,
}

/// A solution on all nodes. The velocity's components follow one another.
pub(crate) struct Flow {
    pub velocity: Vec<f64>,
    pub pressure: Vec<f64>,
}

impl Stokes {
    pub fn assemble(spec: &StokesSpec, plan: Plan) -> Result<(Self, SaddleSystem)> {
        let is_for_petsc = plan.is_for_petsc;
        let given_force = spec.force.as_deref().map_or(Ok(&[][..]), |fields| plan.mesh.components(fields))?;
        let (mut base, pressure_order) = discretize(spec, plan, given_force)?;
        // The classical forms are there to be studied, with what a weight does to them.
        let is_classical = spec.stabilization_form == StabilizationForm::Classical;
        let hydrostatic = Hydrostatic::take_out(&mut base, if is_classical { &[] } else { given_force })?;
        let force = hydrostatic.excess_force(given_force, base.elements.dimension());
        let warnings = doubts::warnings(&base, &hydrostatic, &force)?;
        base.warnings.extend(warnings);
        let divergence = Material::from(&spec.divergence);
        let mut f = forms::force(&base, &force)?;
        let mut g = base.elements.load(pressure_order, &divergence)?;
        let levels = PressureLevels::new(&mut base, pressure_order, &g).map_err(|error| error.at(&spec.place))?;
        let rigid_motions =
            RigidMotions::remove(&mut base, &mut f, &hydrostatic).map_err(|error| error.at(&spec.place))?;

        let constraints = &base.applied.constraints;
        let velocities = Reduction::new(constraints);
        let pressures = Reduction::new(&base.applied.periodic_constraints(base.elements.space(pressure_order)));
        let (a, b) = (forms::viscous(&base)?, levels.seal(&base, forms::divergence(&base, pressure_order)?));
        vector::update(&mut g, |_, g| g.iter_mut().for_each(|g| *g = -*g));
        if constraints.has_values() {
            let mut given = vec![0.0; f.len()];
            constraints.add_values(&mut given);
            a.multiply_add(-1.0, &given, &mut f);
            b.multiply_add(-1.0, &given, &mut g);
        }
        let stabilization =
            Stabilization { base: &base, force: &force, form: spec.stabilization_form, factor: spec.stabilization };
        let c = match spec.element {
            Element::Linear => Some(pressures.matrix(stabilization.of_linear_pressure(&mut g)?)),
            Element::Q1P0 => Some(stabilization.of_constant_pressure(&mut g)?),
            Element::TaylorHood => None,
        };
        levels.balance(&mut g)?;
        let (a, b) = (velocities.matrix(a), pressures.rows(velocities.columns(b)));
        let mut g = pressures.load(g);
        let mass = pressures.matrix(forms::pressure_mass(&base, pressure_order)?);
        let c = c.unwrap_or_else(|| stabilization::idle_corners(&base, &pressures, &b, &mass, &mut g));
        let mut system = SaddleSystem::new(a, b, c, [velocities.load(f), g].concat());
        system.free_levels = levels.unknowns(&pressures);
        let kind = unknowns(&base, &system.a)?;
        if is_for_petsc {
            let darcy = darcy::for_petsc(&base, &levels, &pressures, pressure_order)?;
            system.layout = Some(layout(&base, pressure_order, kind, darcy)?);
        } else {
            system.coarsening = fem::coarsening(&base.elements, base.elements.highest().order, constraints, kind);
        }
        let has_high_contrast = forms::viscosity_contrast(&base, &mass, &pressures, pressure_order)? > HIGH_CONTRAST;
        let wants_darcy = !is_for_petsc && (has_high_contrast || darcy::pays(&base)?);
        let darcy = wants_darcy
            .then(|| darcy::operator(&base, &levels, &mut system, &velocities, &pressures, pressure_order))
            .transpose()?;
        system.schur_hint = Some(SchurHint {
            mass,
            least_eigenvalue: forms::least_mass_eigenvalue(&base, pressure_order),
            has_high_contrast,
            stiffens_rough_pressures: spec.element == Element::Linear && !is_classical,
            darcy,
        });
        Ok((
            Self { base, hydrostatic, force, divergence, pressure_order, levels, rigid_motions, velocities, pressures },
            system,
        ))
    }

    pub fn pressure_space(&self) -> Space<'_> {
        self.base.elements.space(self.pressure_order)
    }

    /// Constrained ones included.
    pub fn unknown_count(&self) -> Result<usize> {
        let elements = &self.base.elements;
        Ok(elements.dimension() * elements.node_count(elements.highest().order)?
            + elements.node_count(self.pressure_order)?)
    }

    /// The load for which the system's solution includes the hydrostatic pressure.
    pub fn whole_load(&self, system: &SaddleSystem) -> Vec<f64> {
        let (space, velocities) = (self.pressure_space(), system.a.rows());
        let mut at_rest = vec![0.0; system.load.len()];
        for node in 0..space.len() {
            at_rest[velocities + self.pressures.unknown(node)] = -self.hydrostatic.at(&space.place(node));
        }
        let mut load = vec![0.0; at_rest.len()];
        system.residual(&at_rest, &mut load);
        load
    }

    pub fn flow(&self, system: &SaddleSystem, solution: &[f64]) -> Result<Flow> {
        let (x, y) = solution.split_at(system.a.rows());
        let (mut velocity, mut pressure) =
            (self.velocities.expand(x).into_owned(), self.pressures.expand(y).into_owned());
        self.base.applied.constraints.add_values(&mut velocity);
        self.rigid_motions.take_from(&self.base, &mut velocity);
        self.hydrostatic.add_to(self.pressure_space(), 1.0, &mut pressure);
        self.levels.centre(&mut pressure)?;
        Ok(Flow { velocity, pressure })
    }
}

fn discretize(spec: &StokesSpec, plan: Plan, force: &[Field]) -> Result<(Discretization, Order)> {
    let (velocity_order, pressure_order) = match spec.element {
        Element::Linear => (Order::Linear, Order::Linear),
        Element::Q1P0 => (Order::Linear, Order::Constant),
        Element::TaylorHood => (Order::Quadratic, Order::Linear),
    };
    if spec.element == Element::Q1P0 && plan.mesh.vertices.shapes().any(|shape| !shape.is_box()) {
        return Err(Error::input("the element `q1-p0` needs a mesh of quadrilaterals or hexahedra alone")
            .at(&spec.element_place)
            .cure("use `linear` or `taylor-hood`"));
    }
    let viscosity = Material::new(&spec.viscosity, &plan.mesh)?.blended();
    let is_stress_form = match spec.viscous_form {
        ViscousForm::Auto => {
            viscosity.as_constant().is_none() || plan.entries.iter().any(|entry| entry.description.needs_true_stress)
        }
        form => form == ViscousForm::Stress,
    };
    Ok((Discretization::new(plan, Equation::Stokes, velocity_order, viscosity, force, is_stress_form)?, pressure_order))
}

/// Every node gets a number for each component, held or not, so that multigrid can tell the nodes apart.
fn layout(
    base: &Discretization,
    pressure_order: Order,
    kind: Unknowns,
    darcy: Option<DistributedDarcy>,
) -> Result<ParallelLayout> {
    let (elements, constraints, origin) = (&base.elements, &base.applied.constraints, base.origin()?);
    let velocities =
        elements.global_numbering(elements.highest().order)?.blocked(elements.dimension(), constraints.unknowns());
    let pressures = elements
        .global_numbering(pressure_order)?
        .blocked(1, base.applied.periodic_constraints(elements.space(pressure_order)).unknowns());
    let modes =
        (kind != Unknowns::Scalar).then(|| fem::rigid_modes(constraints, kind, |node| base.point(node) - origin));
    Ok(ParallelLayout {
        fields: vec![velocities, pressures],
        modes,
        darcy,
        has_long_cells: stabilization::greatest_stretch(elements)? > LONG,
    })
}

fn unknowns(base: &Discretization, a: &Matrix) -> Result<Unknowns> {
    Ok(match (base.communicator().any(a.copies() == 1)?, base.is_stress_form) {
        (true, true) => Unknowns::RigidVector,
        (true, false) => Unknowns::Vector,
        _ => Unknowns::Scalar,
    })
}
