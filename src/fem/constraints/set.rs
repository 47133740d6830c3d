//! All constraints of one space, as deal.II's `AffineConstraints` has them.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::dirichlet::Dirichlet;
use crate::mesh::Point;

#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub nodes: usize,
    pub components: usize,
    /// Never of a secondary node.
    pub dirichlet: BTreeMap<u32, Dirichlet>,
    /// From each secondary node of a periodic side to the primary one whose value it takes, which takes no other's.
    pub primaries: BTreeMap<u32, u32>,
    /// For each secondary node whose vector is that of its primary rotated, the rotation.
    pub rotations: BTreeMap<u32, Matrix3<f64>>,
}

impl Constraints {
    pub fn none(nodes: usize, components: usize) -> Self {
        Self { nodes, components, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.dirichlet.is_empty() && self.primaries.is_empty()
    }

    /// The node itself, unless it is a secondary one.
    pub fn primary(&self, node: u32) -> u32 {
        self.primaries.get(&node).copied().unwrap_or(node)
    }

    pub fn is_secondary(&self, node: u32) -> bool {
        self.primaries.contains_key(&node)
    }

    /// A vector at a node, as the node's primary sees it.
    pub fn to_primary(&self, node: u32, vector: Point) -> Point {
        self.rotations.get(&node).map_or(vector, |rotation| rotation.tr_mul(&vector))
    }

    /// A vector at a node's primary, as the node sees it.
    pub fn to_secondary(&self, node: u32, vector: Point) -> Point {
        self.rotations.get(&node).map_or(vector, |rotation| rotation * vector)
    }

    /// The part of a vector along the directions in which a primary node can move.
    pub fn free_part(&self, primary: u32, vector: Point) -> Point {
        self.dirichlet.get(&primary).map_or(vector, |constraint| constraint.allowed(&vector))
    }

    /// A node's part of u₀.
    pub fn inhomogeneity(&self, node: u32) -> Point {
        match self.dirichlet.get(&self.primary(node)) {
            Some(constraint) => self.to_secondary(node, constraint.value),
            None => Point::zeros(),
        }
    }

    /// u ← u + u₀.
    pub fn add_inhomogeneities(&self, u: &mut [f64]) {
        for &node in self.dirichlet.keys().chain(self.primaries.keys()) {
            let value = self.inhomogeneity(node);
            for component in 0..self.components {
                u[component * self.nodes + node as usize] += value[component];
            }
        }
    }

    /// Whether a node cannot move at all.
    pub fn is_fixed(&self, node: u32) -> bool {
        self.dirichlet.get(&self.primary(node)).is_some_and(Dirichlet::is_fixed)
    }

    /// Whether all components are constrained alike, so that one scalar map serves them.
    pub fn is_isotropic(&self) -> bool {
        self.rotations.is_empty() && self.dirichlet.values().all(Dirichlet::is_fixed)
    }

    /// The constraints of one component, for isotropic ones.
    pub fn scalar(&self) -> Self {
        Self { components: 1, ..self.clone() }
    }

    /// Those on a subset of the nodes, renumbered by position in the rising list `kept`.
    pub fn restricted(&self, kept: &[u32]) -> Self {
        let new_number = |node: u32| kept.binary_search(&node).ok().map(|position| position as u32);
        let mut restricted = Self::none(kept.len(), self.components);
        restricted.dirichlet =
            self.dirichlet.iter().filter_map(|(&node, own)| Some((new_number(node)?, own.clone()))).collect();

        for (&node, &primary) in &self.primaries {
            let Some(new_node) = new_number(node) else { continue };
            let Some(new_primary) = new_number(primary) else { continue };
            restricted.primaries.insert(new_node, new_primary);
            if let Some(&rotation) = self.rotations.get(&node) {
                restricted.rotations.insert(new_node, rotation);
            }
        }
        restricted
    }
}
