//! The hydrostatic pressure on a cross-section: the p whose gradient along it is the force along it.

use nalgebra_sparse::CooMatrix;
use rustc_hash::FxHashMap;

use super::cross_section::{CrossSection, SectionPoint};
use super::laplacian::{ConstrainedInverse, LaplacianAssembly};
use super::layers::Layers;
use crate::Result;
use crate::boundary::context::Context;
use crate::boundary::facet_effect::FacetEffect;
use crate::boundary::vector::Vector;
use crate::linalg::Matrix;
use crate::mesh::connected_sets;

/// A force along an opening of less than this fraction of the whole is the rounding of its normal.
const NO_FORCE: f64 = 1e-9;
/// A force is a weight if it would change by less than this fraction over one width of the channel.
const STEADY: f64 = 0.25;
/// An opening is flat if its normals add up to this fraction of its measure.
const FLAT: f64 = 0.999;
/// The force is sampled just inside the domain, at this fraction of the way from a facet to its cell's centre,
const SHALLOW: f64 = 1e-6;
/// and at this one for its rate of change along the channel.
const DEEP: f64 = 1e-2;

pub(super) struct HydrostaticPressure {
    /// By DoF; zero on openings that are not flat.
    pub values: Vec<f64>,
    /// Whether each DoF lies on a flat opening.
    pub is_flat: Vec<bool>,
    /// The root mean square of the force along the openings.
    pub mean_force: f64,
}

impl HydrostaticPressure {
    /// None if no weight lies along the cross-section.
    pub fn new(section: &CrossSection, effects: &[FacetEffect], layers: &Layers) -> Result<Option<Self>> {
        let mut integrals = ForceIntegrals::new(section.dof_count);
        section.integrate_owned(|point| integrals.add(point, section.context, layers))?;
        integrals.sum_over_ranks(section)?;
        if !integrals.is_weight(section.context.elements.dimension()) {
            return Ok(None);
        }
        let mean_force = integrals.tangential_squared.sqrt() / integrals.measure().sqrt();
        let ForceIntegrals { laplacian, load, measures, vector_areas, .. } = integrals;

        let positions = section.positions()?;
        let laplacian = bridge_thin_walls(laplacian.finish(section)?, &positions);
        let openings = connected_components(&laplacian);
        let mut is_pinned = vec![false; section.dof_count];
        for opening in &openings {
            is_pinned[opening[0]] = true;
        }
        let mut values = ConstrainedInverse::new(&laplacian, &is_pinned, 0.0)?.solve(&load);
        for (pressure, position) in values.iter_mut().zip(&positions) {
            *pressure += layers.pressure(position);
        }

        let on_open_rim = open_rim(section, effects)?;
        let mut is_flat = vec![false; section.dof_count];
        for opening in openings {
            let vector_area: Vector = opening.iter().map(|&dof| Vector::from(vector_areas[dof])).sum();
            let lies_flat = vector_area.norm() >= FLAT * sum_over(&opening, |dof| measures[dof]);

            // The pressure is zero where the opening meets another open boundary, and otherwise in the mean.
            let has_open_rim = opening.iter().any(|&dof| on_open_rim[dof] > 0.0);
            let weights = if has_open_rim { &on_open_rim } else { &measures };
            let level = sum_over(&opening, |dof| weights[dof] * values[dof]) / sum_over(&opening, |dof| weights[dof]);
            for dof in opening {
                values[dof] = if lies_flat { values[dof] - level } else { 0.0 };
                is_flat[dof] = lies_flat;
            }
        }
        Ok(Some(Self { values, is_flat, mean_force }))
    }

    /// The value at a quadrature point.
    pub fn at(&self, point: &SectionPoint, context: &Context, layers: &Layers) -> f64 {
        let mut pressure = 0.0;
        for u in point.functions.iter().filter(|u| self.is_flat[u.dof]) {
            // The layers' part is taken at the point itself, since the nodes cannot carry it exactly.
            let rise = layers.pressure(&point.position) - layers.pressure(&context.position(u.node));
            pressure += u.value * (self.values[u.dof] + rise);
        }
        pressure
    }
}

/// Integrals over a cross-section, with the force f, its tangential part fₜ and the shape functions v.
#[derive(Default)]
struct ForceIntegrals {
    laplacian: LaplacianAssembly,
    /// ∫ f·∇v, without the components that the layers carry.
    load: Vec<f64>,
    /// ∫ v.
    measures: Vec<f64>,
    /// ∫ v n.
    vector_areas: Vec<[f64; 3]>,
    /// The measure as the mesh has it, before any revolution.
    drawn_measure: f64,
    /// ∫ |f|².
    force_squared: f64,
    /// ∫ |fₜ|².
    tangential_squared: f64,
    /// ∫ |∂fₜ/∂n|².
    change_squared: f64,
}

impl ForceIntegrals {
    fn new(dof_count: usize) -> Self {
        Self {
            load: vec![0.0; dof_count],
            measures: vec![0.0; dof_count],
            vector_areas: vec![[0.0; 3]; dof_count],
            ..Self::default()
        }
    }

    fn add(&mut self, point: &SectionPoint, context: &Context, layers: &Layers) -> Result<()> {
        let SectionPoint { position, normal, weight, .. } = *point;
        let depth = (position - context.mesh().vertices.cell_centre(point.cell)).dot(&normal);
        let force = context.force_at(&(position - normal * (depth * SHALLOW)))?;
        let deeper_force = context.force_at(&(position - normal * (depth * DEEP)))?;
        let tangential = |vector: Vector| vector - normal * normal.dot(&vector);
        let change = tangential(deeper_force - force) / (depth * DEEP);

        self.drawn_measure += weight / context.elements.coordinates.circumference(&position);
        self.force_squared += weight * force.norm_squared();
        self.tangential_squared += weight * tangential(force).norm_squared();
        self.change_squared += weight * change.norm_squared();

        self.laplacian.add_point(point, 1.0, 0.0);
        let unlayered = Vector::from_fn(|axis, _| if layers.has(axis) { 0.0 } else { force[axis] });
        for v in &point.functions {
            self.load[v.dof] += weight * unlayered.dot(&v.gradient);
            self.measures[v.dof] += weight * v.value;
            for (sum, component) in self.vector_areas[v.dof].iter_mut().zip(&normal) {
                *sum += weight * v.value * component;
            }
        }
        Ok(())
    }

    /// All but the Laplacian, which is needed only for a weight.
    fn sum_over_ranks(&mut self, section: &CrossSection) -> Result<()> {
        section.sum_over_ranks(&mut self.load)?;
        section.sum_over_ranks(&mut self.measures)?;
        section.sum_over_ranks(self.vector_areas.as_flattened_mut())?;
        let Self { drawn_measure, force_squared, tangential_squared, change_squared, .. } = self;
        for integral in [drawn_measure, force_squared, tangential_squared, change_squared] {
            *integral = section.communicator().sum(*integral)?;
        }
        Ok(())
    }

    fn measure(&self) -> f64 {
        self.measures.iter().sum()
    }

    /// Whether there is a force along the cross-section, which stays about the same down the channel.
    fn is_weight(&self, dimension: usize) -> bool {
        let width = self.drawn_measure.powf(1.0 / (dimension - 1) as f64);
        let tangential = self.tangential_squared.sqrt();
        let is_rounding = tangential <= NO_FORCE * self.force_squared.sqrt();
        let is_unsteady = self.change_squared.sqrt() * width > STEADY * tangential;
        !is_rounding && !is_unsteady
    }
}

fn sum_over(dofs: &[usize], term: impl Fn(usize) -> f64) -> f64 {
    dofs.iter().map(|&dof| term(dof)).sum()
}

/// Adds springs between the DoFs on the two sides of a thin wall, which thus have one pressure.
fn bridge_thin_walls(laplacian: Matrix, positions: &[Vector]) -> Matrix {
    let diagonal = laplacian.diagonal();
    let mut springs = CooMatrix::new(positions.len(), positions.len());
    let mut first_at_position = FxHashMap::default();
    for (dof, position) in positions.iter().enumerate() {
        let first = *first_at_position.entry(position.map(f64::to_bits)).or_insert(dof);
        if first != dof {
            let stiffness = diagonal[first];
            springs.push(dof, dof, stiffness);
            springs.push(first, first, stiffness);
            springs.push(dof, first, -stiffness);
            springs.push(first, dof, -stiffness);
        }
    }
    Matrix::sum(&[(1.0, &laplacian), (1.0, &Matrix::from(&springs))])
}

/// The DoFs of each connected component of the matrix's graph.
fn connected_components(matrix: &Matrix) -> Vec<Vec<usize>> {
    let dofs: Vec<usize> = (0..matrix.rows()).collect();
    let links = dofs.iter().flat_map(|&row| matrix.row(row).entries().map(move |(col, _)| (row, col)));
    connected_sets(dofs.len(), &dofs, links)
}

/// One at the DoFs that the cross-section has in common with another open boundary, else zero.
fn open_rim(section: &CrossSection, effects: &[FacetEffect]) -> Result<Vec<f64>> {
    let mut indicator = vec![0.0; section.dof_count];
    for facet in section.neighbours().filter(|&facet| effects[facet].is_open() && !effects[facet].has_holding_law) {
        for dof in section.context.surface.facets[facet].iter().filter_map(|at| section.dof(at.node)) {
            indicator[dof] = 1.0;
        }
    }
    section.communicator().all_reduce(&mut indicator, f64::max)?;
    Ok(indicator)
}
