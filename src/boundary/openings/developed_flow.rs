//! The fully developed flow through a cross-section: −div(ν ∇w) + σ w = constant on the facets of an inlet.
//!
//! The rim takes after what lies beside it: a wall at rest or moving, a slipping one with or without friction, a free
//! surface with or without shear, or a periodic side.

use std::collections::BTreeMap;

use super::cross_section::CrossSection;
use super::laplacian::{ConstrainedInverse, LaplacianAssembly};
use crate::boundary::context::Context;
use crate::boundary::dirichlet::{NodalConstraint, Prescription};
use crate::boundary::effects::Inlet;
use crate::boundary::facet_effect::FacetEffect;
use crate::boundary::surface::FacetNode;
use crate::boundary::vector::Vector;
use crate::fem::{Constraints, Dirichlet};
use crate::{Error, Result};

/// Two directions whose cosine is above this count as the same, for deciding whether a rim can slide.
const ALIGNED: f64 = 0.5;
/// Between walls without friction the matrix is singular, and this shift makes the profile a plug.
const SHIFT: f64 = 1e-14;

/// The constraints that impose the flow on an inlet's `facets`. `others` are the constraints of all other entries.
pub(crate) fn developed_flow(
    inlet: Inlet,
    facets: &[u32],
    context: &Context,
    effects: &[FacetEffect],
    others: &Constraints,
) -> Result<Vec<NodalConstraint>> {
    let section = CrossSection::new(facets, context, others)?;
    let mut nodes = inlet_nodes(&section, others);
    let mut problem = ProfileProblem::assemble(&section)?;
    problem.add_rim(&section, &mut nodes, effects, others);

    let owned: Vec<&InletNode> = nodes.values().filter(|node| node.is_owned).collect();
    let speeds = problem.solve(&section, &owned)?.with_flow_rate(inlet.flow_rate, &section, &owned)?;

    let mut constraints = Vec::new();
    for (&number, node) in &nodes {
        let prescription = Prescription::All { value: node.velocity(speeds[node.dof]) };
        constraints.push(NodalConstraint { node: number, entry: inlet.entry, prescription });
    }
    Ok(constraints)
}

/// A primary node of the inlet, which stands for its secondaries too.
#[derive(Default)]
struct InletNode {
    dof: usize,
    is_owned: bool,
    /// ∫ φ n over the inlet.
    flux: Vector,
    /// The inward unit normal.
    inward: Vector,
    /// On the rim, the constraint of the walls beside it.
    wall: Option<Dirichlet>,
    /// The inward speed, where the rim prescribes it.
    given_speed: Option<f64>,
}

impl InletNode {
    /// The part of a motion that the walls allow.
    fn allowed(&self, motion: &Vector) -> Vector {
        self.wall.as_ref().map_or(*motion, |wall| wall.allowed(motion))
    }

    fn wall_velocity(&self) -> Vector {
        self.wall.as_ref().map_or(Vector::zeros(), |wall| wall.value)
    }

    /// What a unit of inward speed adds to the velocity. On the rim, that follows the wall.
    fn direction(&self) -> Vector {
        if self.given_speed.is_some() {
            return Vector::zeros();
        }
        let along_wall = self.allowed(&self.inward);
        along_wall / along_wall.norm_squared()
    }

    /// The velocity that has this inward speed.
    fn velocity(&self, speed: f64) -> Vector {
        let of_wall = self.wall_velocity();
        of_wall + self.direction() * (speed - of_wall.dot(&self.inward))
    }

    /// Whether the fluid can move inwards along a facet with this normal: a slipping wall, or a free surface that runs
    /// along the flow. An open boundary in the inlet's own plane is neither, and leaves the pipe's wall at rest.
    fn slides_along(&self, normal: &Vector) -> bool {
        let can_enter = self.allowed(&self.inward).norm() > ALIGNED;
        let is_wall = self.allowed(normal).norm() < ALIGNED;
        let runs_along_flow = normal.dot(&self.inward).abs() < ALIGNED;
        can_enter && (is_wall || runs_along_flow)
    }
}

fn inlet_nodes(section: &CrossSection, others: &Constraints) -> BTreeMap<u32, InletNode> {
    let mut nodes: BTreeMap<u32, InletNode> = BTreeMap::new();
    for at in section.context.surface.nodes_of(section.facets) {
        let Some(dof) = section.dof(at.node) else { continue };
        let primary = others.primary(at.node);
        let node = nodes.entry(primary).or_insert_with(|| InletNode {
            dof,
            is_owned: section.context.elements.owns_node(primary),
            ..InletNode::default()
        });
        node.flux += others.to_primary(at.node, at.flux);
        node.inward -= others.to_primary(at.node, at.weighted_normal());
    }
    for node in nodes.values_mut() {
        node.inward = node.inward.normalize();
    }
    nodes
}

/// This rank's part of the problem for the inward speed w.
struct ProfileProblem {
    stiffness: LaplacianAssembly,
    /// ∫ v: the load of a unit pressure gradient.
    unit_load: Vec<f64>,
    /// The load of the shear on the rim.
    shear: Vec<f64>,
}

impl ProfileProblem {
    fn assemble(section: &CrossSection) -> Result<Self> {
        let context = section.context;
        let mut stiffness = LaplacianAssembly::default();
        let mut unit_load = vec![0.0; section.dof_count];
        section.integrate_owned(|point| {
            let viscosity = context.viscosity.inside(context.mesh(), point.cell, &point.position)?;
            let drag = context.drag.inside(context.mesh(), point.cell, &point.position)?;
            stiffness.add_point(point, viscosity, drag);
            for v in &point.functions {
                unit_load[v.dof] += point.weight * v.value;
            }
            Ok(())
        })?;
        Ok(Self { stiffness, unit_load, shear: vec![0.0; section.dof_count] })
    }

    /// Gives each node on the rim the speed of its wall or, where it can slide, that wall's friction and shear.
    fn add_rim(
        &mut self,
        section: &CrossSection,
        nodes: &mut BTreeMap<u32, InletNode>,
        effects: &[FacetEffect],
        others: &Constraints,
    ) {
        for facet in section.neighbours().filter(|&facet| !effects[facet].is_periodic) {
            let effect = &effects[facet];
            let facet_nodes = &section.context.surface.facets[facet];
            let rim: Vec<&FacetNode> = facet_nodes.iter().filter(|at| section.dof(at.node).is_some()).collect();

            for (at, length) in rim.iter().zip(rim_weights(&rim, section.context)) {
                let primary = others.primary(at.node);
                let Some(node) = nodes.get_mut(&primary) else { continue };
                node.wall = others.dirichlet.get(&primary).cloned();

                if effect.is_inlet || !node.slides_along(&others.to_primary(at.node, at.normal)) {
                    node.given_speed = Some(node.wall.as_ref().map_or(0.0, |wall| wall.value.dot(&node.inward)));
                } else if node.is_owned {
                    let inward = others.to_secondary(at.node, node.inward);
                    let friction = inward.dot(&(effect.resistance * inward));
                    self.stiffness.add(node.dof, node.dof, friction * length);
                    self.shear[node.dof] += effect.load.dot(&inward) * length;
                }
            }
        }
    }

    /// Sums the problem over all ranks, each of which then solves it whole.
    fn solve(self, section: &CrossSection, owned: &[&InletNode]) -> Result<Profiles> {
        let Self { stiffness, mut unit_load, mut shear } = self;
        let mut given = vec![0.0; section.dof_count];
        let mut given_counts = vec![0.0; section.dof_count];
        for node in owned {
            if let Some(speed) = node.given_speed {
                given[node.dof] = speed;
                given_counts[node.dof] = 1.0;
            }
        }
        for values in [&mut unit_load, &mut shear, &mut given, &mut given_counts] {
            section.sum_over_ranks(values)?;
        }
        let stiffness = stiffness.finish(section)?;
        let is_given: Vec<bool> = given_counts.iter().map(|&count| count > 0.0).collect();
        let mut inverse = ConstrainedInverse::new(&stiffness, &is_given, SHIFT)?;

        // The pressure gradient takes up the mean of the shear, which a singular matrix could not.
        let mean_shear = shear.iter().sum::<f64>() / unit_load.iter().sum::<f64>();
        let mut load: Vec<f64> = shear.iter().zip(&unit_load).map(|(shear, unit)| shear - mean_shear * unit).collect();
        stiffness.multiply_add(-1.0, &given, &mut load);
        let mut couette = inverse.solve(&load);
        for (speed, given) in couette.iter_mut().zip(given) {
            *speed += given;
        }
        Ok(Profiles { couette, poiseuille: inverse.solve(&unit_load) })
    }
}

/// The two inward speeds that a developed flow is made of, by DoF.
struct Profiles {
    /// What the rim drags along.
    couette: Vec<f64>,
    /// What a unit pressure gradient drives.
    poiseuille: Vec<f64>,
}

impl Profiles {
    /// The Couette flow, plus the multiple of the Poiseuille flow that makes up the rate.
    fn with_flow_rate(&self, flow_rate: f64, section: &CrossSection, owned: &[&InletNode]) -> Result<Vec<f64>> {
        let couette_rates = owned.iter().map(|node| -node.velocity(self.couette[node.dof]).dot(&node.flux));
        let poiseuille_rates = owned.iter().map(|node| -self.poiseuille[node.dof] * node.direction().dot(&node.flux));
        let couette_rate = section.communicator().sum(couette_rates.sum::<f64>())?;
        let poiseuille_rate = section.communicator().sum(poiseuille_rates.sum::<f64>())?;

        let pressure_gradient = (flow_rate - couette_rate) / poiseuille_rate;
        if !pressure_gradient.is_finite() {
            return Err(Error::input("the inlet has no free node between its walls, so nothing can flow through it")
                .cure("use a finer mesh there"));
        }
        let pairs = self.couette.iter().zip(&self.poiseuille);
        Ok(pairs.map(|(couette, poiseuille)| couette + pressure_gradient * poiseuille).collect())
    }
}

/// Quadrature weights for the part of the rim that one wall facet has: a point or its ring in 2D, and in 3D an edge
/// whose ends come before its middle.
fn rim_weights(rim: &[&FacetNode], context: &Context) -> Vec<f64> {
    if context.elements.dimension() == 2 {
        return rim.iter().map(|at| context.elements.coordinates.circumference(&context.position(at.node))).collect();
    }
    let distance = |a: &FacetNode, b: &FacetNode| (context.position(a.node) - context.position(b.node)).norm();
    match *rim {
        [start, end] => vec![distance(start, end) / 2.0; 2],
        [start, end, middle] => {
            // Huygens's estimate of an arc from its chord and the chords of its halves, then Simpson's rule.
            let halves = distance(start, middle) + distance(end, middle);
            let length = (4.0 * halves - distance(start, end)) / 3.0;
            vec![length / 6.0, length / 6.0, 2.0 * length / 3.0]
        }
        // The facet has no single edge on the rim.
        _ => vec![0.0; rim.len()],
    }
}
