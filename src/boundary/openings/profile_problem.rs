//! What the problem for an inlet's inward speed w has, whatever the fluid: its rim, its loads and its flow rate.
//!
//! The rim takes after what lies beside it: a wall at rest or moving, a slipping one with or without friction, a free
//! surface with or without shear, or a periodic side.

use std::collections::BTreeMap;

use super::cross_section::CrossSection;
use super::inlet_nodes::{InletNode, inlet_nodes};
use super::laplacian::{ConstrainedInverse, LaplacianAssembly};
use super::rim_law::RimLaw;
use crate::boundary::effects::Effects;
use crate::boundary::surface::FacetNode;
use crate::fem::{Constraints, Elements};
use crate::linalg::Matrix;
use crate::{Error, Result};

/// Between walls without friction the matrix is singular, and this shift makes the profile a plug.
const SHIFT: f64 = 1e-14;

/// Its vectors are by DoF, and summed over all ranks.
pub(super) struct ProfileProblem<'a> {
    pub section: CrossSection<'a>,
    pub nodes: BTreeMap<u32, InletNode>,
    flow_rate: f64,
    /// ∫ v: the load of a unit pressure gradient.
    pub unit_load: Vec<f64>,
    /// The load of the shear on the rim.
    pub shear: Vec<f64>,
    /// This rank's part of the rim's friction: each DoF as often as it has some, with its force at unit speed.
    pub frictions: Vec<(usize, f64)>,
    /// This rank's part of the laws on the rim.
    pub laws: Vec<RimLaw<'a>>,
    /// The speeds that the rim prescribes, and zero elsewhere.
    pub given: Vec<f64>,
    pub is_given: Vec<bool>,
}

impl<'a> ProfileProblem<'a> {
    /// `others` are the constraints of all other entries.
    pub fn new(section: CrossSection<'a>, flow_rate: f64, effects: &'a Effects, others: &Constraints) -> Result<Self> {
        let zeros = vec![0.0; section.dof_count];
        let mut unit_load = zeros.clone();
        section.integrate_owned(|point| {
            for v in &point.functions {
                unit_load[v.dof] += point.weight * v.value;
            }
            Ok(())
        })?;
        let mut problem = Self {
            nodes: inlet_nodes(&section, others),
            section,
            flow_rate,
            unit_load,
            shear: zeros.clone(),
            frictions: Vec::new(),
            laws: Vec::new(),
            given: zeros.clone(),
            is_given: Vec::new(),
        };
        problem.add_rim(effects, others);

        let mut given_counts = zeros;
        for node in problem.nodes.values().filter(|node| node.is_owned) {
            if let Some(speed) = node.given_speed {
                problem.given[node.dof] = speed;
                given_counts[node.dof] = 1.0;
            }
        }
        for values in [&mut problem.unit_load, &mut problem.shear, &mut problem.given, &mut given_counts] {
            problem.section.sum_over_ranks(values)?;
        }
        problem.is_given = given_counts.iter().map(|&count| count > 0.0).collect();
        Ok(problem)
    }

    /// Gives each node on the rim the speed of its wall or, where it can slide, that wall's friction and shear.
    fn add_rim(&mut self, effects: &'a Effects, others: &Constraints) {
        let section = &self.section;
        let laws: Vec<_> =
            effects.laws.iter().filter(|law| law.kind.holds && section.dof(law.at.node).is_some()).collect();
        for facet in section.neighbours().filter(|&facet| !effects.facets[facet].is_periodic) {
            let effect = &effects.facets[facet];
            let facet_nodes = &section.context.surface.facets[facet];
            let rim: Vec<&FacetNode> = facet_nodes.iter().filter(|at| section.dof(at.node).is_some()).collect();

            for (at, length) in rim.iter().zip(rim_weights(&rim, section.context.elements)) {
                let primary = others.primary(at.node);
                let Some(node) = self.nodes.get_mut(&primary) else { continue };
                node.wall = others.dirichlet.get(&primary).cloned();

                if effect.is_inlet || !node.slides_along(&others.to_primary(at.node, at.normal)) {
                    node.given_speed = Some(node.wall.as_ref().map_or(0.0, |wall| wall.value.dot(&node.inward)));
                } else if node.is_owned {
                    let inward = others.to_secondary(at.node, node.inward);
                    let friction = inward.dot(&(effect.resistance * inward));
                    self.frictions.push((node.dof, friction * length));
                    self.shear[node.dof] += effect.load.dot(&inward) * length;

                    let here = laws.iter().filter(|law| law.facet as usize == facet && law.at.node == at.node);
                    self.laws.extend(here.map(|law| RimLaw { law, dof: node.dof, length, inward }));
                }
            }
        }
    }

    /// The whole matrix and its inverse, from this rank's integrals over the section.
    pub fn factorize(&self, mut stiffness: LaplacianAssembly) -> Result<(Matrix, ConstrainedInverse)> {
        for &(dof, friction) in &self.frictions {
            stiffness.add(dof, dof, friction);
        }
        let stiffness = stiffness.finish(&self.section)?;
        let inverse = ConstrainedInverse::new(&stiffness, &self.is_given, SHIFT)?;
        Ok((stiffness, inverse))
    }

    /// `speeds`, plus the flow that a pressure gradient must drive through that `inverse` to make up the rate.
    pub fn with_flow_rate(&self, speeds: &[f64], inverse: &mut ConstrainedInverse) -> Result<Vec<f64>> {
        let poiseuille = inverse.solve(&self.unit_load);
        let owned = || self.nodes.values().filter(|node| node.is_owned);
        let rates = owned().map(|node| -node.velocity(speeds[node.dof]).dot(&node.flux));
        let poiseuille_rates = owned().map(|node| -poiseuille[node.dof] * node.direction().dot(&node.flux));
        let rate = self.section.communicator().sum(rates.sum::<f64>())?;
        let poiseuille_rate = self.section.communicator().sum(poiseuille_rates.sum::<f64>())?;

        let pressure_gradient = (self.flow_rate - rate) / poiseuille_rate;
        if !pressure_gradient.is_finite() {
            return Err(Error::input("the inlet has no free node between its walls, so nothing can flow through it")
                .cure("use a finer mesh there"));
        }
        Ok(speeds.iter().zip(poiseuille).map(|(speed, poiseuille)| speed + pressure_gradient * poiseuille).collect())
    }
}

/// Quadrature weights for the part of the rim that one wall facet has: a point or its ring in 2D, and in 3D an edge
/// whose ends come before its middle.
pub(crate) fn rim_weights(rim: &[&FacetNode], elements: &Elements) -> Vec<f64> {
    let position = |at: &FacetNode| elements.highest().nodes.point(at.node as usize);
    if elements.dimension() == 2 {
        return rim.iter().map(|at| elements.coordinates.circumference(&position(at))).collect();
    }
    let distance = |a: &FacetNode, b: &FacetNode| (position(a) - position(b)).norm();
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
