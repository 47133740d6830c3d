//! The part of the boundary that one entry governs: it makes the sites, and checks what a condition gives at them.

use super::description::Description;
use super::site::Site;
use crate::boundary::context::Context;
use crate::boundary::equation::Equation;
use crate::boundary::surface::FacetNode;
use crate::boundary::vector::Vector;
use crate::input::{Settings, show_point};
use crate::{Error, Result};

pub(crate) struct Patch<'a> {
    /// The entry's index in the order of precedence.
    pub entry: usize,
    /// What messages call the entry.
    pub label: String,
    pub description: &'a Description,
    pub settings: &'a Settings,
    /// Indices in the mesh's exterior.
    pub facets: &'a [u32],
    pub partner_facets: &'a [u32],
    pub context: &'a Context<'a>,
}

impl<'a> Patch<'a> {
    pub(super) fn nodes(&self, facet: u32) -> &'a [FacetNode] {
        &self.context.surface.facets[facet as usize]
    }

    pub(super) fn site(&self, facet: u32, position: Vector, normal: Vector) -> Site<'a> {
        let cell = self.context.mesh().exterior[facet as usize].cell as usize;
        Site {
            position,
            normal,
            cell,
            condition: self.description.name,
            settings: self.settings,
            context: self.context,
        }
    }

    pub(super) fn site_at_node(&self, facet: u32, at: &FacetNode) -> Site<'a> {
        self.site(facet, self.context.position(at.node), at.normal)
    }

    /// Refuses a request that is meant for the other kind of problem.
    pub(super) fn require_equation(&self, equation: Equation) -> Result<()> {
        if equation != self.context.equation {
            return Err(self.fault("asks for something that this kind of problem does not have"));
        }
        Ok(())
    }

    /// Refuses data at a site that are meant for the other kind of problem, or are not valid.
    pub(super) fn require_data(&self, equation: Equation, site: &Site, is_valid: bool) -> Result<()> {
        self.require_equation(equation)?;
        if !is_valid {
            return Err(self.fault(&format!("gives data that cannot be used at {}", show_point(&site.position))));
        }
        Ok(())
    }

    pub(super) fn fault(&self, what: &str) -> Error {
        Error::input(format!("the `{}` condition {what}", self.description.name))
            .cure("values must be finite, and resistances symmetric and not negative")
    }
}
