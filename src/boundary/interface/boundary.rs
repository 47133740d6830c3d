//! What a condition can do to its part of the boundary.

use std::ops::RangeInclusive;

use super::integrals::{self, RobinData};
use super::patch::Patch;
use super::site::{Site, missing_key};
use crate::Result;
use crate::boundary::dirichlet::{IncidentFacet, NodalConstraint, Prescription};
use crate::boundary::effects::{Effects, Inlet, NodeBound};
use crate::boundary::equation::Equation;
use crate::boundary::law::{Law, LawKind, NodalLaw, WallResponse, WallState};
use crate::boundary::periodic::Pairing;
use crate::boundary::vector::{Tensor, Vector};
use crate::input::show_number;

/// The facets of one `[[boundary]]` entry. Each method takes a function that gives its data at a [`Site`].
///
/// What is fixed is fixed at the nodes. Whatever stays free obeys the natural condition, which for Stokes flow is
/// σn = load − resistance · u + law and for the obstacle problem k ∂u/∂n = flux − transfer · u.
///
/// # Errors
/// Every method passes on its function's errors, and refuses data that are not finite or that the problem has no use for.
pub struct Boundary<'a> {
    patch: Patch<'a>,
    effects: &'a mut Effects,
}

impl<'a> Boundary<'a> {
    pub(crate) fn new(patch: Patch<'a>, effects: &'a mut Effects) -> Self {
        Self { patch, effects }
    }

    /// Whether the entry gives this optional key.
    pub fn has(&self, key: &str) -> bool {
        self.patch.settings.is_given(key)
    }

    /// The value of a key of [`Kind::Number`](crate::boundary::Kind::Number) or
    /// [`Kind::Count`](crate::boundary::Kind::Count), or of a field that is the same everywhere.
    pub fn number(&self, key: &str) -> Result<f64> {
        let settings = self.patch.settings;
        let constant = settings.field(key).and_then(|field| field.as_constant());
        let count = settings.count(key).map(|count| count as f64);
        settings.number(key).or(constant).or(count).ok_or_else(|| missing_key(key))
    }

    /// The value of a key of [`Kind::Choice`](crate::boundary::Kind::Choice) or
    /// [`Kind::Text`](crate::boundary::Kind::Text).
    pub fn text(&self, key: &str) -> Result<&'a str> {
        let settings = self.patch.settings;
        settings.choice(key).or(settings.text(key)).ok_or_else(|| missing_key(key))
    }

    /// The value of a key of [`Kind::Flag`](crate::boundary::Kind::Flag); false if it has none.
    pub fn flag(&self, key: &str) -> bool {
        self.patch.settings.flag(key).unwrap_or(false)
    }

    /// Whether σ in the natural condition is the true stress 2ν ε(u) − p I, rather than ν ∇u − p I.
    pub fn is_stress_form(&self) -> bool {
        self.patch.context.is_stress_form
    }

    /// Whether the viscosity is independent of the flow: no `shear_rate` in its formula, and no yield stress.
    pub fn is_newtonian(&self) -> bool {
        self.patch.context.rheology.is_none()
    }

    /// Whether the momentum equation has its convective term.
    pub fn has_inertia(&self) -> bool {
        self.patch.context.density.is_some()
    }

    /// Fixes the velocity.
    pub fn fix_velocity(&mut self, velocity: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.prescribe(Equation::Stokes, |site, facet| Ok(Prescription::Velocity { facet, value: velocity(site)? }))?;
        integrals::record_interpolation_error(&self.patch, &velocity, self.effects)?;
        integrals::record_flux(&self.patch, |site| Ok(velocity(site)?.dot(&site.normal)), self.effects)
    }

    /// Fixes the outward velocity. On a curved wall the nodes' normals are those that conserve mass.
    pub fn fix_normal(&mut self, speed: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.prescribe(Equation::Stokes, |site, facet| Ok(Prescription::Normal { facet, speed: speed(site)? }))?;
        integrals::record_interpolation_error(&self.patch, &|site| Ok(site.normal * speed(site)?), self.effects)?;
        integrals::record_flux(&self.patch, speed, self.effects)
    }

    /// Fixes the outward velocity to that of a moving wall. Unlike with [`fix_normal`](Self::fix_normal), the little that
    /// facets or rounding let through a wall that moves along itself is not taken for an inflow.
    pub fn fix_normal_part(&mut self, velocity: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.fix_normal(|site| Ok(velocity(site)?.dot(&site.normal)))?;
        for &facet in self.patch.facets {
            for at in self.patch.nodes(facet) {
                let speed = velocity(&self.patch.site_at_node(facet, at))?.norm();
                self.effects.facets[facet as usize].wall_speed_times_area += at.measure * speed;
            }
        }
        Ok(())
    }

    /// Fixes the velocity along the wall to the tangential part of the given one.
    pub fn fix_tangential(&mut self, velocity: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.prescribe(Equation::Stokes, |site, facet| Ok(Prescription::Tangential { facet, value: velocity(site)? }))?;
        integrals::record_interpolation_error(&self.patch, &velocity, self.effects)
    }

    /// Imposes direction · u = value, in any frame. Call it again for another direction.
    pub fn fix_along(
        &mut self,
        direction: impl Fn(&Site) -> Result<Vector>,
        value: impl Fn(&Site) -> Result<f64>,
    ) -> Result<()> {
        self.prescribe(Equation::Stokes, |site, _| {
            Ok(Prescription::Along { direction: direction(site)?, value: value(site)? })
        })
    }

    /// Fixes the velocity to the developed flow of this cross-section, given the walls around it, carrying exactly
    /// `flow_rate` inwards.
    pub fn fix_developed_flow(&mut self, flow_rate: f64) -> Result<()> {
        self.patch.require_equation(Equation::Stokes)?;
        if !flow_rate.is_finite() {
            return Err(self.patch.fault("gives data that cannot be used"));
        }
        self.effects.inlets.push(Inlet { entry: self.patch.entry, flow_rate });
        for &facet in self.patch.facets {
            self.effects.facets[facet as usize].is_inlet = true;
        }
        Ok(())
    }

    /// Adds the pressure with which fluid in a straight channel carries its own weight across a flat opening. It is
    /// zero where the opening meets another open boundary, such as a free surface, and otherwise in the mean.
    pub fn add_hydrostatic_pressure(&mut self) -> Result<()> {
        self.patch.require_equation(Equation::Stokes)?;
        self.effects.hydrostatic_openings.push(self.patch.entry);
        Ok(())
    }

    /// Adds to the traction σn.
    pub fn add_load(&mut self, traction: impl Fn(&Site) -> Result<Vector>) -> Result<()> {
        self.add_robin_terms(Equation::Stokes, |site| Ok(RobinData::load(traction(site)?)))
    }

    /// Takes R·u from the traction σn. R must be symmetric and positive semidefinite.
    pub fn add_resistance(&mut self, resistance: impl Fn(&Site) -> Result<Tensor>) -> Result<()> {
        self.add_robin_terms(Equation::Stokes, |site| Ok(RobinData::resistance(resistance(site)?)))
    }

    /// Adds a traction that depends on the flow, which makes the problem nonlinear. `law` reads the data of a site, and
    /// returns the function that gives the traction there. That must be continuous, and needs no derivative.
    ///
    /// A traction that is no function of the velocity, as where the fluid sticks, is written as a fixed point: the law
    /// holds where it returns the [`traction`](WallState::traction) that it was given. [`WallState::resist`] does that
    /// for any stress that rises with the speed.
    ///
    /// ```
    /// # use saddlefem::boundary::{Boundary, WallResponse, WallState};
    /// # fn apply(boundary: &mut Boundary) -> saddlefem::Result<()> {
    /// // The shear stress is `grip` times the root of the speed.
    /// boundary.fix_normal(|_| Ok(0.0))?;
    /// boundary.add_law(|site| {
    ///     let grip = site.scalar("grip")?;
    ///     Ok(move |wall: &WallState| WallResponse::new(wall.resist(wall.velocity, |speed| grip * speed.sqrt())))
    /// })
    /// # }
    /// ```
    pub fn add_law<L>(&mut self, law: impl Fn(&Site) -> Result<L>) -> Result<()>
    where
        L: Fn(&WallState) -> WallResponse + Send + Sync + 'static,
    {
        self.add_boxed_law(&|site| Ok(Box::new(law(site)?)))
    }

    /// Fixes an obstacle problem's u.
    pub fn fix_value(&mut self, value: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.prescribe(Equation::Obstacle, |site, _| Ok(Prescription::All { value: Vector::x() * value(site)? }))?;
        integrals::record_interpolation_error(&self.patch, &|site| Ok(Vector::x() * value(site)?), self.effects)
    }

    /// Adds to k ∂u/∂n.
    pub fn add_flux(&mut self, flux: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.add_robin_terms(Equation::Obstacle, |site| Ok(RobinData::load(Vector::x() * flux(site)?)))
    }

    /// Takes h·u from k ∂u/∂n. h must not be negative.
    pub fn add_transfer(&mut self, transfer: impl Fn(&Site) -> Result<f64>) -> Result<()> {
        self.add_robin_terms(Equation::Obstacle, |site| Ok(RobinData::resistance(Tensor::identity() * transfer(site)?)))
    }

    /// Keeps an obstacle problem's u within a range, either end of which may be infinite.
    pub fn bound(&mut self, range: impl Fn(&Site) -> Result<RangeInclusive<f64>>) -> Result<()> {
        let patch = &self.patch;
        for &facet in patch.facets {
            for at in patch.nodes(facet) {
                let site = patch.site_at_node(facet, at);
                let (lower, upper) = range(&site)?.into_inner();
                patch.require_data(Equation::Obstacle, &site, lower < f64::INFINITY && upper > f64::NEG_INFINITY)?;

                let bound = NodeBound { node: at.node, facet, entry: patch.entry, lower, upper, measure: at.measure };
                self.effects.bounds.push(bound);
            }
        }
        let finite_end = |site: &Site| {
            let ends = <[f64; 2]>::from(range(site)?.into_inner());
            Ok(Vector::x() * ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0))
        };
        integrals::record_interpolation_error(patch, &finite_end, self.effects)
    }

    /// Makes every unknown equal to its counterpart on the [partner](super::Description::partner) boundary, which
    /// must be a translate or a rotation of this one. Velocities are rotated with it.
    pub fn tie_to_partner(&mut self) -> Result<()> {
        let patch = &self.patch;
        let name_count = patch.description.partner_names(patch.settings).len();
        let mesh = patch.context.mesh();
        let space = patch.context.elements.highest();
        // An entry has no facets left if the same pair was given both ways.
        let pairing = match mesh.tie(patch.entry) {
            Some(tie) => Some(Pairing::of_tie(tie, name_count, mesh, space)?),
            None if patch.facets.is_empty() => None,
            None => Some(Pairing::new(patch.entry, patch.facets, patch.partner_facets, name_count, mesh, space)?),
        };
        if let Some(pairing) = pairing {
            // A rotation is worth a note, in case the wrong partner was named.
            if let Some(angle) = pairing.angle() {
                let degrees = show_number(angle.to_degrees());
                self.effects.notes.push(format!("{} ties its sides by a rotation of {degrees}°", patch.label));
            }
            self.effects.pairings.push(pairing);
        }
        for &facet in patch.facets.iter().chain(patch.partner_facets) {
            self.effects.facets[facet as usize].is_periodic = true;
        }
        Ok(())
    }

    /// Records a constraint for each node of each facet.
    fn prescribe(
        &mut self,
        equation: Equation,
        prescription: impl Fn(&Site, IncidentFacet) -> Result<Prescription>,
    ) -> Result<()> {
        let patch = &self.patch;
        let mesh = patch.context.mesh();
        for &index in patch.facets {
            let centre = mesh.facet_centre(mesh.exterior[index as usize]);
            for at in patch.nodes(index) {
                let site = patch.site_at_node(index, at);
                let facet = IncidentFacet { index, at: *at, to_centre: centre - site.position };
                let prescription = prescription(&site, facet)?;
                patch.require_data(equation, &site, prescription.is_valid())?;

                let constraint = NodalConstraint { node: at.node, entry: patch.entry, prescription };
                self.effects.nodal_constraints.push(constraint);
            }
        }
        Ok(())
    }

    fn add_boxed_law(&mut self, law: &dyn Fn(&Site) -> Result<Law>) -> Result<()> {
        let Self { patch, effects } = self;
        patch.require_equation(Equation::Stokes)?;
        for &facet in patch.facets {
            for &at in patch.nodes(facet) {
                let respond = law(&patch.site_at_node(facet, &at))?;
                let kind = LawKind::of(&respond, &at.normal, patch.context.components());
                effects.facets[facet as usize].has_holding_law |= kind.holds;
                effects.laws.push(NodalLaw { at, facet, entry: patch.entry, call: effects.law_count, kind, respond });
            }
        }
        effects.law_count += 1;
        Ok(())
    }

    fn add_robin_terms(&mut self, equation: Equation, data: impl Fn(&Site) -> Result<RobinData>) -> Result<()> {
        integrals::add_robin_terms(&self.patch, equation, data, self.effects)
    }
}
