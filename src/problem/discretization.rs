//! What both problems are built on: elements, the diffusion coefficient and the discrete boundary conditions.

use std::sync::Arc;

use crate::Result;
use crate::boundary::{BoundaryEntry, Context, DiscreteConditions, Equation, Surface};
use crate::fem::{Constraints, Elements, Material, MaterialSum, Order, Parts, Rheology};
use crate::input::{Field, show_point};
use crate::mesh::{Mesh, Point};
use crate::parallel::Communicator;
use crate::problem::meshing::{Adaptation, Plan};

pub(crate) struct Discretization {
    /// Solutions keep them too, for sampling.
    pub elements: Arc<Elements>,
    /// The viscosity, or the obstacle problem's coefficient. With a `rheology` it is a mean in each cell, which lags
    /// behind the flow.
    pub diffusivity: Material,
    pub rheology: Option<Rheology>,
    /// That in the convective term, if there is one.
    pub density: Option<Material>,
    /// The fraction of the density that the equations have for now. Continuation raises it to 1.
    pub inertia_share: f64,
    /// The sum of the terms' σ in σ u.
    pub drag: MaterialSum,
    pub surface: Surface,
    /// In order of precedence.
    pub entries: Vec<BoundaryEntry>,
    pub applied: DiscreteConditions,
    pub parts: Parts,
    pub is_stress_form: bool,
    /// Things that may be mistakes.
    pub warnings: Vec<String>,
    /// Choices made for the user.
    pub notes: Vec<String>,
}

/// What the boundary conditions must know of the equation within the domain.
pub(crate) struct Medium<'a> {
    pub diffusivity: Material,
    pub rheology: Option<Rheology>,
    pub density: Option<Material>,
    pub drag: MaterialSum,
    /// The body force's components, or none.
    pub force: &'a [Field],
    pub is_stress_form: bool,
}

/// What the prescribed velocities carry through an exterior facet.
pub(crate) struct FacetFlow {
    pub flux: f64,
    pub speed_times_area: f64,
}

impl Medium<'_> {
    /// With diffusion alone.
    pub fn new(diffusivity: Material) -> Self {
        Self {
            diffusivity,
            rheology: None,
            density: None,
            drag: MaterialSum::default(),
            force: &[],
            is_stress_form: false,
        }
    }
}

impl Discretization {
    pub fn new(plan: Plan, equation: Equation, order: Order, medium: Medium) -> Result<Self> {
        let Medium { diffusivity, rheology, density, drag, force, is_stress_form } = medium;
        let Plan { mesh, coordinates, entries, mut warnings, mut notes, adaptation, .. } = plan;
        let elements = Arc::new(Elements::new(mesh, order).in_coordinates(coordinates));
        let surface = Surface::new(&elements);
        let diffusivity = diffusivity.tabulated(&elements)?;

        let context = Context {
            equation,
            elements: &elements,
            surface: &surface,
            viscosity: &diffusivity,
            rheology: rheology.as_ref(),
            density: density.as_ref(),
            drag: &drag,
            force,
            is_stress_form,
            measures_interpolation: adaptation != Adaptation::None,
        };
        let mut applied = DiscreteConditions::new(&entries, &context)?;
        warnings.append(&mut applied.effects.warnings);
        notes.append(&mut applied.effects.notes);

        let periodic = applied.periodic_constraints(elements.space(Order::Linear));
        let parts = Parts::new(&elements.mesh.vertices, periodic.primaries.into_iter()).over_ranks(&elements.mesh)?;
        Ok(Self {
            elements,
            diffusivity,
            rheology,
            density,
            inertia_share: 0.0,
            drag,
            surface,
            entries,
            applied,
            parts,
            is_stress_form,
            warnings,
            notes,
        })
    }

    pub fn mesh(&self) -> &Mesh {
        &self.elements.mesh
    }

    pub fn communicator(&self) -> Communicator {
        self.mesh().communicator()
    }

    /// Those of the velocity, or of the obstacle problem's field.
    pub fn constraints(&self) -> &Constraints {
        &self.applied.constraints
    }

    /// Those of a scalar field that has no Dirichlet condition, such as the pressure.
    pub fn periodic_constraints(&self, order: Order) -> Constraints {
        self.applied.periodic_constraints(self.elements.space(order))
    }

    /// Where a node of the highest order lies.
    pub fn point(&self, node: u32) -> Point {
        self.elements.highest().nodes.point(node as usize)
    }

    /// Whether no node of an exterior facet can move.
    pub fn is_facet_fixed(&self, facet: usize) -> bool {
        self.surface.facets[facet].iter().all(|at| self.constraints().is_fixed(at.node))
    }

    pub fn prescribed_flow(&self, facet: usize) -> FacetFlow {
        let mut flow = FacetFlow { flux: 0.0, speed_times_area: 0.0 };
        for at in &self.surface.facets[facet] {
            let velocity = self.constraints().inhomogeneity(at.node);
            flow.flux += at.flux.dot(&velocity);
            flow.speed_times_area += at.measure * velocity.norm();
        }
        flow.speed_times_area = flow.speed_times_area.max(self.applied.effects.facets[facet].wall_speed_times_area);
        flow
    }

    /// The exterior facets on which the stress decides what passes.
    pub fn open_facets(&self) -> impl Iterator<Item = usize> {
        (0..self.mesh().exterior.len()).filter(|&facet| self.applied.effects.facets[facet].is_open())
    }

    /// The exterior facets of this rank's own cells.
    pub fn owned_facets(&self) -> impl Iterator<Item = usize> {
        (0..self.mesh().exterior.len()).filter(|&facet| self.mesh().owns_facet(facet))
    }

    pub fn part_of_facet(&self, facet: usize) -> usize {
        self.parts.of_cell(self.mesh().exterior[facet].cell as usize)
    }

    pub fn part_of_node(&self, node: u32) -> usize {
        self.parts.of_node(self.elements.highest(), node as usize)
    }

    /// What messages call a part. All ranks must ask.
    pub fn describe_part(&self, part: usize) -> Result<String> {
        if self.parts.count == 1 {
            return Ok("the domain".to_owned());
        }
        let mesh = self.mesh();
        let facet = self.owned_facets().find(|&facet| self.part_of_facet(facet) == part);
        let own_place = facet.map(|facet| <[f64; 3]>::from(mesh.facet_centre(mesh.exterior[facet])));
        let places = self.communicator().all_gather(Vec::from_iter(own_place))?.concat();
        let place = places.first().copied().unwrap_or_default();
        Ok(format!("the piece of the domain at {}", show_point(&place.into())))
    }

    /// A point of the mesh, the same on all ranks.
    pub fn origin(&self) -> Result<Point> {
        let of_ranks = self.communicator().all_gather(self.point(0).as_slice().to_vec())?;
        Ok(Point::from_column_slice(&of_ranks[0]))
    }

    /// Of the box around the domain.
    pub fn diameter(&self) -> Result<f64> {
        let [min, max] = self.mesh().whole_bounds()?;
        Ok((max - min).norm())
    }

    /// The volume, by the divergence theorem.
    pub fn measure(&self) -> Result<f64> {
        let origin = self.origin()?;
        // A radial field would have a hoop strain in its divergence too.
        let stretch = match self.elements.coordinates.axial() {
            Some(axial) => Point::ith(axial, 1.0),
            None => Point::from_fn(|axis, _| f64::from(axis < self.elements.dimension())),
        };
        let field = |node: u32| (self.point(node) - origin).component_mul(&stretch);
        let flux = |facet: usize| self.surface.flux(facet, field);
        let total = self.communicator().sum(self.owned_facets().map(flux).sum::<f64>())?;
        Ok(total / stretch.sum())
    }
}
