//! Which `[[boundary]]` entry governs which facet.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Condition, Description, Equation, Registry};
use crate::config::{self, BoundarySpec};
use crate::error::Place;
use crate::input::{self, Name, Settings};
use crate::mesh::{self, Mesh};
use crate::{Error, Result};

/// An entry with its condition found and its keys checked.
#[derive(Clone)]
pub(crate) struct Entry {
    pub spec: BoundarySpec,
    pub condition: Arc<dyn Condition>,
    pub description: Description,
    pub settings: Settings,
    /// Indices into the mesh's exterior; empty until [`select`].
    pub facets: Vec<u32>,
    pub partner_facets: Vec<u32>,
}

impl Entry {
    pub fn partner_names(&self) -> &[Name] {
        self.description.partner_key.and_then(|key| self.settings.names(key)).unwrap_or_default()
    }

    fn is_catch_all(&self) -> bool {
        self.spec.on.iter().any(|name| name.text.trim() == "*")
    }

    /// `Less` if this entry prevails, whichever comes later.
    fn precedence(&self, other: &Entry) -> Ordering {
        other
            .spec
            .priority
            .total_cmp(&self.spec.priority)
            .then(other.description.strictness.cmp(&self.description.strictness))
    }
}

/// Checks the entries as far as that needs no mesh, and sorts them so that each prevails over those after it.
pub(crate) fn entries(specs: &[BoundarySpec], registry: &Registry, equation: Equation) -> Result<Vec<Entry>> {
    let entry = |spec: &BoundarySpec| {
        let condition = registry.find(&spec.condition, equation)?;
        let description = condition.description();
        let keys = [description.keys, config::BOUNDARY_KEYS].concat();
        let settings = spec.keys.validate(&keys, &format!("the `{}` condition", description.name))?;
        Ok(Entry {
            spec: spec.clone(),
            condition,
            description,
            settings,
            facets: Vec::new(),
            partner_facets: Vec::new(),
        })
    };
    let mut entries = specs.iter().map(entry).collect::<Result<Vec<_>>>()?;
    entries.reverse();
    entries.sort_by(Entry::precedence);
    Ok(entries)
}

/// Shares the exterior out among the entries. Every facet must find one.
pub(crate) fn select(entries: &mut [Entry], mesh: &Mesh, case: &Place, warnings: &mut Vec<String>) -> Result<()> {
    let mut is_taken = vec![false; mesh.exterior.len()];
    let mut in_turn: Vec<&mut Entry> = entries.iter_mut().collect();
    in_turn.sort_by_key(|entry| (entry.is_catch_all(), entry.is_catch_all() && entry.spec.filter.is_none()));
    for entry in in_turn {
        let is_everywhere = entry.is_catch_all() || entry.spec.on.is_empty();
        let mut wanted =
            if is_everywhere { (0..mesh.exterior.len() as u32).collect() } else { named(mesh, &entry.spec.on)? };
        if let Some(filter) = &entry.spec.filter {
            let centres: Vec<_> =
                wanted.iter().map(|&facet| mesh.facet_centre(mesh.exterior[facet as usize])).collect();
            let mut verdicts = vec![0.0; centres.len()];
            filter.evaluate(&centres, &mut verdicts)?;
            wanted = wanted
                .into_iter()
                .zip(verdicts)
                .filter(|&(_, verdict)| verdict != 0.0)
                .map(|(facet, _)| facet)
                .collect();
            if wanted.is_empty() {
                return Err(Error::input("`where` holds at the centre of no facet of this boundary")
                    .at(filter.place())
                    .cure("leave room for rounding, as in \"y > 0.999\" for y = 1, or refine the mesh"));
            }
        }
        entry.partner_facets = named(mesh, entry.partner_names())?;
        entry.facets =
            wanted.into_iter().filter(|&facet| !std::mem::replace(&mut is_taken[facet as usize], true)).collect();
        entry.partner_facets.iter().for_each(|&facet| is_taken[facet as usize] |= entry.spec.filter.is_none());
        if entry.spec.filter.is_some() && !entry.partner_facets.is_empty() {
            entry.partner_facets = super::periodicity::opposite_facets(
                mesh,
                &named(mesh, &entry.spec.on)?,
                &entry.facets,
                &entry.partner_facets,
            );
            entry.partner_facets.iter().for_each(|&facet| is_taken[facet as usize] = true);
        }
        if entry.facets.is_empty() && !entry.is_catch_all() && entry.partner_facets.is_empty() {
            let (name, line) = (entry.description.name, entry.spec.place.line.unwrap_or(0));
            warnings.push(format!(
                "the `{name}` entry at line {line} has no effect, since other entries prevail on all its facets; give it a higher `priority`"
            ));
        }
    }
    is_taken.iter().position(|&taken| !taken).map_or(Ok(()), |first| Err(uncovered(mesh, &is_taken, first).at(case)))
}

fn named(mesh: &Mesh, names: &[Name]) -> Result<Vec<u32>> {
    let mut facets = Vec::new();
    for name in names {
        let groups = mesh::find_groups(&mesh.boundaries, name, "boundary")?;
        if groups.iter().all(|group| group.members.is_empty()) {
            return Err(Error::input(format!(
                "{} lies inside the domain, where no boundary condition applies",
                input::show_text(&name.text)
            ))
            .at(&name.place)
            .cure("remove the entry, or cut the mesh open there"));
        }
        facets.extend(groups.iter().flat_map(|group| &group.members));
    }
    facets.sort_unstable();
    facets.dedup();
    Ok(facets)
}

fn uncovered(mesh: &Mesh, is_taken: &[bool], first: usize) -> Error {
    let bare = mesh.boundaries.iter().filter(|group| group.members.iter().any(|&facet| !is_taken[facet as usize]));
    let labels: Vec<String> = bare.map(mesh::Group::label).collect();
    let what = match labels.is_empty() {
        true => "a part of the boundary that has no name".to_owned(),
        false => format!("the boundary {}", input::show_list(labels.iter().map(String::as_str), "and")),
    };
    let example = input::show_point(&mesh.facet_centre(mesh.exterior[first]));
    Error::input(format!("no [[boundary]] entry covers {what}, for example at {example}"))
        .cure("add an entry for it, or one with on = \"*\" for all that is left")
}
