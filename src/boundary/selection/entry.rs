//! The `[[boundary]]` entries of a case, and their order of precedence.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::Result;
use crate::boundary::equation::Equation;
use crate::boundary::interface::{Condition, Description, Strictness};
use crate::boundary::registry::Registry;
use crate::config::{self, BoundarySpec};
use crate::input::{Name, Settings};

/// An entry with its condition found and its keys checked.
#[derive(Clone)]
pub(crate) struct BoundaryEntry {
    pub spec: BoundarySpec,
    pub condition: Arc<dyn Condition>,
    pub description: Description,
    pub settings: Settings,
    /// Sorted indices in the mesh's exterior; empty until [`select`](super::select).
    pub facets: Vec<u32>,
    pub partner_facets: Vec<u32>,
}

/// Checks the entries as far as that needs no mesh, and sorts them so that each prevails over those after it.
pub(crate) fn entries(specs: &[BoundarySpec], registry: &Registry, equation: Equation) -> Result<Vec<BoundaryEntry>> {
    let mut entries = Vec::new();
    for spec in specs {
        entries.push(BoundaryEntry::new(spec, registry, equation)?);
    }
    // The sort is stable, so among equals the later entry comes first.
    entries.reverse();
    entries.sort_by(BoundaryEntry::precedence);
    Ok(entries)
}

impl BoundaryEntry {
    fn new(spec: &BoundarySpec, registry: &Registry, equation: Equation) -> Result<Self> {
        let condition = registry.find(&spec.condition, equation)?;
        let description = condition.description();
        let keys = [description.keys, config::BOUNDARY_KEYS].concat();
        let settings = spec.keys.validate(&keys, &format!("the `{}` condition", description.name))?;
        let spec = spec.clone();
        Ok(Self { spec, condition, description, settings, facets: Vec::new(), partner_facets: Vec::new() })
    }

    pub fn partner_names(&self) -> &[Name] {
        self.description.partner_names(&self.settings)
    }

    /// What messages call it.
    pub fn label(&self) -> String {
        format!("the `{}` entry at line {}", self.description.name, self.spec.place.line().unwrap_or(0))
    }

    /// The boundaries that it names, in `on` or as partners.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.spec.on.iter().filter(|name| !is_wildcard(name)).chain(self.partner_names())
    }

    /// Whether the condition means something on both sides of a line inside the domain. An opening does not.
    pub fn suits_thin_wall(&self) -> bool {
        let description = &self.description;
        let is_load_on_fluid =
            description.strictness == Strictness::Natural && description.equation != Equation::Obstacle;
        !description.is_outer_only && !is_load_on_fluid && description.partner_key.is_none()
    }

    /// Whether it takes what no other entry does.
    pub(super) fn is_catch_all(&self) -> bool {
        self.spec.on.iter().any(is_wildcard)
    }

    /// `Less` if this entry prevails, whichever comes later in the case.
    fn precedence(&self, other: &Self) -> Ordering {
        let by_priority = other.spec.priority.total_cmp(&self.spec.priority);
        let by_strictness = other.description.strictness.cmp(&self.description.strictness);
        by_priority.then(by_strictness)
    }
}

fn is_wildcard(name: &Name) -> bool {
    name.text.trim() == "*"
}
