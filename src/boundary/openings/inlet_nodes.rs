//! The nodes of an inlet, and the velocity that an inward speed stands for at each.

use std::collections::BTreeMap;

use super::cross_section::CrossSection;
use crate::boundary::vector::Vector;
use crate::fem::{Constraints, Dirichlet};

/// Two directions whose cosine is above this count as the same, for deciding whether a rim can slide.
const ALIGNED: f64 = 0.5;

/// A primary node of the inlet, which stands for its secondaries too.
#[derive(Default)]
pub(super) struct InletNode {
    pub dof: usize,
    pub is_owned: bool,
    /// ∫ φ n over the inlet.
    pub flux: Vector,
    /// The inward unit normal.
    pub inward: Vector,
    /// On the rim, the constraint of the walls beside it.
    pub wall: Option<Dirichlet>,
    /// The inward speed, where the rim prescribes it.
    pub given_speed: Option<f64>,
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
    pub fn direction(&self) -> Vector {
        if self.given_speed.is_some() {
            return Vector::zeros();
        }
        let along_wall = self.allowed(&self.inward);
        along_wall / along_wall.norm_squared()
    }

    /// The velocity that has this inward speed.
    pub fn velocity(&self, speed: f64) -> Vector {
        let of_wall = self.wall_velocity();
        of_wall + self.direction() * (speed - of_wall.dot(&self.inward))
    }

    /// Whether the fluid can move inwards along a facet with this normal: a slipping wall, or a free surface that runs
    /// along the flow. An open boundary in the inlet's own plane is neither, and leaves the pipe's wall at rest.
    pub fn slides_along(&self, normal: &Vector) -> bool {
        let can_enter = self.allowed(&self.inward).norm() > ALIGNED;
        let is_wall = self.allowed(normal).norm() < ALIGNED;
        let runs_along_flow = normal.dot(&self.inward).abs() < ALIGNED;
        can_enter && (is_wall || runs_along_flow)
    }
}

pub(super) fn inlet_nodes(section: &CrossSection, others: &Constraints) -> BTreeMap<u32, InletNode> {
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
