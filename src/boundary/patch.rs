//! What a condition can do to its part of the boundary.

use std::ops::RangeInclusive;

use super::applied::{Context, Coupling, Effects, NodeBound, PrescribedFlux};
use super::claims::{Claim, Demand, Frame};
use super::{BoundaryEntry, Equation, Site, Tensor, Vector, periodicity, site};
use crate::fem::{CellValues, Rule};
use crate::{Error, Result};

/// A facet is tight if what passes between its nodes is this share of what their values alone suggest.
const TIGHT: f64 = 1e-6;

/// The facets of one `[[boundary]]` entry. Each method takes a function that gives its data at a [`Site`].
///
/// What is fixed is fixed at the nodes. Whatever stays free obeys the natural condition, which for Stokes flow is
/// σn = load − resistance · u and for the obstacle problem k ∂u/∂n = flux − transfer · u.
///
/// # Errors
/// Every method passes on its function's errors, and refuses data that are not finite or that the problem has no use for.
pub struct Boundary<'a> {
    pub(super) entry: &'a BoundaryEntry,
    /// The entry's place in the order of precedence.
    pub(super) rank: usize,
    pub(super) context: &'a Context<'a>,
    pub(super) effects: &'a mut Effects,
}

impl<'a> Boundary<'a> {
    /// Whether the entry gives this optional key.
    pub fn has(&self, key: &str) -> bool {
        self.entry.settings.is_given(key)
    }

    /// The value of a key of [`Kind::Number`](super::Kind::Number) or [`Kind::Count`](super::Kind::Count), or of a
    /// field that is the same everywhere.
    pub fn number(&self, key: &str) -> Result<f64> {
        let settings = &self.entry.settings;
        let constant = settings.field(key).and_then(|field| field.as_constant());
        settings
            .number(key)
            .or(constant)
            .or(settings.count(key).map(|count| count as f64))
            .ok_or_else(|| site::missing(key))
    }

    /// The value of a key of [`Kind::Choice`](super::Kind::Choice) or [`Kind::Text`](super::Kind::Text).
    pub fn text(&self, key: &str) -> Result<&'a str> {
        self.entry.settings.choice(key).or(self.entry.settings.text(key)).ok_or_else(|| site::missing(key))
    }

    /// The value of a key of [`Kind::Flag`](super::Kind::Flag); false if it has none.
    pub fn flag(&self, key: &str) -> bool {
        self.entry.settings.flag(key).unwrap_or(false)
    }

    /// Whether σ in the natural condition is the true stress 2ν ε(u) − p I, rather than ν ∇u − p I.
    pub fn is_stress_form(&self) -> bool {
        self.context.is_stress_form
    }

    /// Fixes the velocity.
    pub fn fix_velocity(&mut self, velocity: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.claim(Equation::Stokes, |site, frame| Ok(Demand::Velocity(frame, velocity(site)?)))?;
        self.measure_flux(|site| Ok(velocity(site)?.dot(&site.normal)))
    }

    /// Fixes the outward velocity. On a curved wall the nodes' normals are those that conserve mass.
    pub fn fix_normal(&mut self, speed: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.claim(Equation::Stokes, |site, frame| Ok(Demand::Normal(frame, speed(site)?)))?;
        self.measure_flux(speed)
    }

    /// Fixes the velocity along the wall to the tangential part of the given one.
    pub fn fix_tangential(&mut self, velocity: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.claim(Equation::Stokes, |site, frame| Ok(Demand::Tangential(frame, velocity(site)?)))
    }

    /// Imposes direction · u = value, in any frame. Call it again for another direction.
    pub fn fix_along(
        &mut self,
        direction: impl Fn(&Site) -> Result<Vector>,
        value: impl Fn(&Site) -> Result<f64>,
    ) -> Result<()> {
        self.claim(Equation::Stokes, |site, _| Ok(Demand::Along(direction(site)?, value(site)?)))
    }

    /// Fixes the velocity to the developed flow of this cross-section, given the walls around it, carrying exactly
    /// `flow_rate` inwards.
    pub fn fix_developed_flow(&mut self, flow_rate: f64) -> Result<()> {
        self.require(Equation::Stokes, flow_rate.is_finite(), None)?;
        self.effects.developed_flows.push((self.rank, flow_rate));
        for &facet in &self.entry.facets {
            self.effects.facets[facet as usize].is_inlet = true;
        }
        Ok(())
    }

    /// Adds the pressure with which fluid in a straight channel carries its own weight across a flat opening. It is
    /// zero where the opening meets another open boundary, such as a free surface, and otherwise in the mean.
    pub fn add_hydrostatic_pressure(&mut self) -> Result<()> {
        self.require(Equation::Stokes, true, None)?;
        self.effects.hydrostatic_openings.push(self.rank);
        Ok(())
    }

    /// Adds to the traction σn.
    pub fn add_load(&mut self, traction: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.add_terms(Equation::Stokes, |site| Ok((traction(site)?, Tensor::zeros())))
    }

    /// Takes R·u from the traction σn. R must be symmetric and positive semidefinite.
    pub fn add_resistance(&mut self, resistance: impl Fn(&Site) -> Result<Tensor>) -> Result<()> {
        self.add_terms(Equation::Stokes, |site| Ok((Vector::zeros(), resistance(site)?)))
    }

    /// Fixes an obstacle problem's u.
    pub fn fix_value(&mut self, value: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.claim(Equation::Obstacle, |site, _| Ok(Demand::All(Vector::x() * value(site)?)))
    }

    /// Adds to k ∂u/∂n.
    pub fn add_flux(&mut self, flux: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.add_terms(Equation::Obstacle, |site| Ok((Vector::x() * flux(site)?, Tensor::zeros())))
    }

    /// Takes h·u from k ∂u/∂n. h must not be negative.
    pub fn add_transfer(&mut self, transfer: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.add_terms(Equation::Obstacle, |site| Ok((Vector::zeros(), Tensor::identity() * transfer(site)?)))
    }

    /// Keeps an obstacle problem's u within a range, either end of which may be infinite.
    pub fn bound(&mut self, range: impl Fn(&Site) -> Result<RangeInclusive<f64>>) -> Result<()> {
        for &facet in &self.entry.facets {
            for node in &self.context.surface.facets[facet as usize] {
                let site = self.site_at_node(facet, node.node, node.normal);
                let (lower, upper) = range(&site)?.into_inner();
                self.require(Equation::Obstacle, lower < f64::INFINITY && upper > f64::NEG_INFINITY, Some(&site))?;
                self.effects.bounds.push(NodeBound {
                    node: node.node,
                    facet,
                    entry: self.rank,
                    lower,
                    upper,
                    measure: node.measure,
                });
            }
        }
        Ok(())
    }

    /// Makes every unknown equal to its counterpart on the [partner](super::Description::partner) boundary, which
    /// must be a translate or a rotation of this one. Velocities are rotated with it.
    pub fn tie_to_partner(&mut self) -> Result<()> {
        let pairing = periodicity::Pairing::new(self.entry, self.rank, self.context)?;
        self.effects.notes.extend(pairing.as_ref().and_then(|pairing| pairing.note(self.entry)));
        self.effects.pairings.extend(pairing);
        for &facet in self.entry.facets.iter().chain(&self.entry.partner_facets) {
            self.effects.facets[facet as usize].is_periodic = true;
        }
        Ok(())
    }

    fn site(&self, facet: u32, position: Vector, normal: Vector) -> Site<'a> {
        let cell = self.context.elements.mesh.exterior[facet as usize].cell as usize;
        Site { position, normal, cell, settings: &self.entry.settings, context: self.context }
    }

    fn site_at_node(&self, facet: u32, node: u32, normal: Vector) -> Site<'a> {
        self.site(facet, self.context.elements.highest().nodes.point(node as usize), normal)
    }

    fn require(&self, equation: Equation, is_valid: bool, site: Option<&Site>) -> Result<()> {
        let fault = match site {
            _ if equation != self.context.equation => {
                "asks for something that this kind of problem does not have".to_owned()
            }
            _ if is_valid => return Ok(()),
            Some(site) => format!("gives data that cannot be used at {}", crate::input::show_point(&site.position)),
            None => "gives data that cannot be used".to_owned(),
        };
        Err(Error::input(format!("the `{}` condition {fault}", self.entry.description.name))
            .cure("values must be finite, and resistances symmetric and not negative"))
    }

    fn claim(&mut self, equation: Equation, demand: impl Fn(&Site, Frame) -> Result<Demand>) -> Result<()> {
        let mesh = &self.context.elements.mesh;
        for &facet in &self.entry.facets {
            let centre = mesh.facet_centre(mesh.exterior[facet as usize]);
            for node in &self.context.surface.facets[facet as usize] {
                let site = self.site_at_node(facet, node.node, node.normal);
                let demand = demand(&site, Frame { at: *node, to_centre: centre - site.position, facet })?;
                self.require(equation, demand.is_finite(), Some(&site))?;
                self.effects.claims.push(Claim { node: node.node, rank: self.rank, demand });
            }
        }
        Ok(())
    }

    /// Integrates the prescribed outward speed finely, for the test of whether the fluxes balance.
    fn measure_flux(&mut self, speed: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        let mut cell = CellValues::new(self.context.elements.highest());
        for &index in &self.entry.facets {
            let mut at_nodes = 0.0;
            for node in &self.context.surface.facets[index as usize] {
                at_nodes += speed(&self.site_at_node(index, node.node, node.normal))? * node.flux.dot(&node.normal);
            }
            let mut flux = PrescribedFlux { net: 0.0, at_nodes, is_impermeable: false };
            if at_nodes != 0.0 {
                let facet = self.context.elements.mesh.exterior[index as usize];
                cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: 7 });
                let mut gross = 0.0;
                for ((&point, &normal), weight) in cell.points.iter().zip(&cell.normals).zip(&cell.weights) {
                    let part = weight * speed(&self.site(index, point, normal))?;
                    flux.net += part;
                    gross += part.abs();
                }
                flux.is_impermeable = gross <= TIGHT * at_nodes.abs();
            }
            self.effects.facets[index as usize].flux = Some(flux);
        }
        Ok(())
    }

    /// Integrates a load and a resistance against the shape functions.
    fn add_terms(&mut self, equation: Equation, terms: impl Fn(&Site) -> Result<(Vector, Tensor)>) -> Result<()> {
        let Context { elements, surface, .. } = self.context;
        let (space, mut cell) = (elements.highest(), CellValues::new(elements.highest()));
        for &index in &self.entry.facets {
            let (facet, nodes) = (elements.mesh.exterior[index as usize], &surface.facets[index as usize]);
            cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: elements.degree() + 1 });
            let locals = space.on_side(cell.shape, facet.side);
            let (mut loads, mut blocks) = ([Vector::zeros(); 9], vec![Tensor::zeros(); nodes.len().pow(2)]);
            for (point, weight) in cell.weights.iter().enumerate() {
                let site = self.site(index, cell.points[point], cell.normals[point]);
                let (load, resistance) = terms(&site)?;
                self.require(equation, load.sum().is_finite() && is_semidefinite(&resistance), Some(&site))?;
                let effect = &mut self.effects.facets[index as usize];
                effect.resistance += resistance * (weight / cell.measure());
                effect.load += load * (weight / cell.measure());
                let values = locals.iter().map(|&local| cell.function(space.order, point, local).value);
                for (i, v) in values.clone().enumerate() {
                    loads[i] += load * (weight * v);
                    blocks[i * nodes.len()..]
                        .iter_mut()
                        .zip(values.clone())
                        .for_each(|(block, u)| *block += resistance * (weight * v * u));
                }
            }
            self.effects.loads.extend(nodes.iter().map(|node| node.node).zip(loads));
            let pairs = nodes.iter().flat_map(|row| nodes.iter().map(|col| (row.node, col.node)));
            let couplings = pairs.zip(blocks).map(|((row, col), block)| Coupling { row, col, block });
            self.effects.couplings.extend(couplings.filter(|coupling| coupling.block != Tensor::zeros()));
        }
        Ok(())
    }
}

fn is_semidefinite(tensor: &Tensor) -> bool {
    let slack = 1e-12 * tensor.norm();
    slack == 0.0
        || (tensor - tensor.transpose()).norm() <= slack && (tensor + Tensor::identity() * slack).cholesky().is_some()
}
