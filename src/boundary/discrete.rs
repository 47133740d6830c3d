//! Runs every entry's condition, and turns what they ask for into constraints and facet terms.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra_sparse::CooMatrix;

use super::context::Context;
use super::dirichlet::{self, AxisNodes, Precedence};
use super::effects::{Coupling, Effects};
use super::facet_effect::FacetEffect;
use super::interface::{Boundary, Patch};
use super::openings::{self, Layers};
use super::periodic;
use super::selection::BoundaryEntry;
use crate::Result;
use crate::fem::{Constraints, Order, Space};
use crate::linalg::Matrix;
use crate::mesh::PeriodicVertices;

/// The boundary conditions, discretised on the space of the highest order.
#[derive(Debug)]
pub(crate) struct DiscreteConditions {
    pub constraints: Constraints,
    pub effects: Effects,
    pub layers: Layers,
    /// Σ over the nodes on slip walls of the squared angle by which the mesh leaves their normal uncertain.
    pub normal_uncertainty: f64,
}

impl DiscreteConditions {
    /// `entries` are in order of precedence.
    pub fn new(entries: &[BoundaryEntry], context: &Context) -> Result<Self> {
        let mut effects = apply_conditions(entries, context)?;

        let periodicity = periodic::constraints(&effects.pairings, context.elements.highest(), context.components());
        effects.nodal_constraints.extend(periodicity.on_axes);
        let layers = Layers::new(context, &periodicity.constraints)?;
        let mut discrete = Self { constraints: periodicity.constraints, effects, layers, normal_uncertainty: 0.0 };

        let axis = AxisNodes::new(context, &discrete.constraints);

        // A developed profile depends on the walls around it, so those are resolved first.
        discrete.resolve_dirichlet(entries, context, &axis);
        if !discrete.effects.inlets.is_empty() {
            discrete.add_developed_flows(entries, context)?;
            discrete.resolve_dirichlet(entries, context, &axis);
        }
        if context.elements.coordinates.is_revolved() {
            let Effects { nodal_constraints, warnings, .. } = &mut discrete.effects;
            for (index, entry) in entries.iter().enumerate() {
                warnings.extend(axis.crossflow(nodal_constraints, index, &entry.label(), context)?);
            }
        }
        discrete.effects.nodal_constraints = Vec::new();
        discrete.normal_uncertainty = context.communicator().sum(discrete.normal_uncertainty)?;

        openings::carry_weight(entries, context, &mut discrete.effects, &discrete.constraints, &discrete.layers)?;
        Ok(discrete)
    }

    /// The constraints of another scalar space, on which only periodicity acts.
    pub fn periodic_constraints(&self, space: Space) -> Constraints {
        if space.order == Order::Constant {
            return Constraints::none(space.len(), 1);
        }
        periodic::constraints(&self.effects.pairings, space, 1).constraints
    }

    /// What local refinement must keep alike. `space` is the linear one.
    pub fn periodic_vertices(&self, space: Space) -> Vec<PeriodicVertices> {
        let pairings = self.effects.pairings.iter();
        pairings.map(|pairing| PeriodicVertices { pairs: pairing.node_pairs(space), motion: pairing.motion }).collect()
    }

    /// Adds the facet loads to a load on all nodes.
    pub fn add_loads(&self, load: &mut [f64]) {
        let Constraints { nodes, components, .. } = self.constraints;
        for (node, value) in &self.effects.loads {
            for component in 0..components {
                load[component * nodes + *node as usize] += value[component];
            }
        }
    }

    /// The matrix of the Robin terms on all nodes, if there are any.
    pub fn resistance(&self) -> Option<Matrix> {
        let Constraints { nodes, components, .. } = self.constraints;
        let mut terms = CooMatrix::new(components * nodes, components * nodes);
        for Coupling { row, col, block } in &self.effects.couplings {
            for i in 0..components {
                for j in (0..components).filter(|&j| block[(i, j)] != 0.0) {
                    terms.push(i * nodes + *row as usize, j * nodes + *col as usize, block[(i, j)]);
                }
            }
        }
        (terms.nnz() > 0).then(|| Matrix::from(&terms))
    }

    fn add_developed_flows(&mut self, entries: &[BoundaryEntry], context: &Context) -> Result<()> {
        for &inlet in &self.effects.inlets {
            let entry = &entries[inlet.entry];
            if context.communicator().all(entry.facets.is_empty())? {
                continue;
            }
            let flow = openings::developed_flow(inlet, &entry.facets, context, &self.effects, &self.constraints)
                .map_err(|error| error.at(&entry.spec.place))?;
            self.effects.nodal_constraints.extend(flow);
        }
        Ok(())
    }

    /// Replaces the Dirichlet constraints by those that all nodal constraints so far add up to.
    fn resolve_dirichlet(&mut self, entries: &[BoundaryEntry], context: &Context, axis: &AxisNodes) {
        let precedence = Precedence {
            priorities: entries.iter().map(|entry| entry.spec.priority).collect(),
            least_priorities: self.least_priorities(entries, context),
        };
        let Effects { nodal_constraints, facets, .. } = &mut self.effects;
        let resolved = dirichlet::resolve(nodal_constraints, &precedence, facets, &self.constraints, axis);

        self.constraints.dirichlet.clear();
        self.normal_uncertainty = 0.0;
        for (node, combined) in resolved {
            if context.elements.owns_node(node) {
                self.normal_uncertainty += combined.normal_uncertainty * combined.normal_uncertainty;
            }
            self.constraints.dirichlet.insert(node, combined.dirichlet);
        }
    }

    /// An entry that constrains nothing still frees its nodes from entries of lower priority. Gives its priority at
    /// each of those nodes.
    fn least_priorities(&self, entries: &[BoundaryEntry], context: &Context) -> BTreeMap<u32, f64> {
        let mut constraining = BTreeSet::new();
        constraining.extend(self.effects.nodal_constraints.iter().map(|constraint| constraint.entry));
        constraining.extend(self.effects.inlets.iter().map(|inlet| inlet.entry));
        let lowest = entries.last().map_or(0.0, |entry| entry.spec.priority);

        let mut least_priorities = BTreeMap::new();
        for (index, entry) in entries.iter().enumerate() {
            let is_natural = !constraining.contains(&index) && entry.partner_names().is_empty();
            if is_natural && entry.spec.priority > lowest {
                for at in context.surface.nodes_of(&entry.facets) {
                    least_priorities.entry(self.constraints.primary(at.node)).or_insert(entry.spec.priority);
                }
            }
        }
        least_priorities
    }
}

fn apply_conditions(entries: &[BoundaryEntry], context: &Context) -> Result<Effects> {
    let untouched =
        |facet: usize| FacetEffect { is_on_axis: context.elements.is_on_axis(facet), ..FacetEffect::default() };
    let facets = (0..context.surface.facets.len()).map(untouched).collect();
    let mut effects = Effects { facets, ..Effects::default() };
    for (index, entry) in entries.iter().enumerate() {
        let patch = Patch {
            entry: index,
            label: entry.label(),
            description: &entry.description,
            settings: &entry.settings,
            facets: &entry.facets,
            partner_facets: &entry.partner_facets,
            context,
        };
        let mut boundary = Boundary::new(patch, &mut effects);
        entry.condition.apply(&mut boundary).map_err(|error| error.at(&entry.spec.place))?;
    }
    Ok(effects)
}
