//! Which `[[boundary]]` entry governs which facet.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Condition, Description, Equation, Registry, Strictness, periodicity};
use crate::config::{self, BoundarySpec};
use crate::error::Place;
use crate::input::{self, Field, Name, Settings};
use crate::mesh::{self, DisjointSets, Facet, Mesh};
use crate::{Error, Result};

/// The share of its width by which coordinates of six digits may put a flat opening out of its plane. A real curve that
/// slight changes the viscous stress by a thousandth.
const FLAT: f64 = 1e-4;

/// An entry with its condition found and its keys checked.
#[derive(Clone)]
pub(crate) struct BoundaryEntry {
    pub spec: BoundarySpec,
    pub condition: Arc<dyn Condition>,
    pub description: Description,
    pub settings: Settings,
    /// Indices into the mesh's exterior; empty until [`select`].
    pub facets: Vec<u32>,
    pub partner_facets: Vec<u32>,
}

impl BoundaryEntry {
    pub fn partner_names(&self) -> &[Name] {
        self.description.partner_key.and_then(|key| self.settings.names(key)).unwrap_or_default()
    }

    /// What messages call it.
    pub fn label(&self) -> String {
        format!("the `{}` entry at line {}", self.description.name, self.spec.place.line().unwrap_or(0))
    }

    /// The boundaries that it names, in `on` or as partners.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.spec.on.iter().filter(|name| name.text.trim() != "*").chain(self.partner_names())
    }

    /// Whether the condition means something on both sides of a line inside the domain. An opening does not.
    pub fn suits_thin_wall(&self) -> bool {
        let description = &self.description;
        let is_load_on_fluid =
            description.strictness == Strictness::Natural && description.equation != Equation::Obstacle;
        !(description.is_outer_only || is_load_on_fluid || description.partner_key.is_some())
    }

    fn is_catch_all(&self) -> bool {
        self.spec.on.iter().any(|name| name.text.trim() == "*")
    }

    /// `Less` if this entry prevails, whichever comes later.
    fn precedence(&self, other: &BoundaryEntry) -> Ordering {
        other
            .spec
            .priority
            .total_cmp(&self.spec.priority)
            .then(other.description.strictness.cmp(&self.description.strictness))
    }
}

/// Checks the entries as far as that needs no mesh, and sorts them so that each prevails over those after it.
pub(crate) fn entries(specs: &[BoundarySpec], registry: &Registry, equation: Equation) -> Result<Vec<BoundaryEntry>> {
    let entry = |spec: &BoundarySpec| {
        let condition = registry.find(&spec.condition, equation)?;
        let description = condition.description();
        let keys = [description.keys, config::BOUNDARY_KEYS].concat();
        let settings = spec.keys.validate(&keys, &format!("the `{}` condition", description.name))?;
        Ok(BoundaryEntry {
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
    entries.sort_by(BoundaryEntry::precedence);
    Ok(entries)
}

/// What has become of a facet.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Open,
    Taken,
    Tied,
}

/// Shares the exterior out among the entries. Every facet must find one.
pub(crate) fn select(
    entries: &mut [BoundaryEntry],
    mesh: &Mesh,
    case: &Place,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut fates = vec![Fate::Open; mesh.exterior.len()];
    let mut in_turn: Vec<&mut BoundaryEntry> = entries.iter_mut().collect();
    in_turn.sort_by_key(|entry| (entry.is_catch_all(), entry.is_catch_all() && entry.spec.filter.is_none()));
    for entry in in_turn {
        let (partners, is_open) =
            (named(mesh, entry.partner_names())?, |facet: u32| fates[facet as usize] == Fate::Open);
        let is_everywhere = entry.is_catch_all() || entry.spec.on.is_empty();
        let mut whole =
            if is_everywhere { (0..mesh.exterior.len() as u32).collect() } else { named(mesh, &entry.spec.on)? };
        let mut wanted = filtered(mesh, &whole, entry.spec.filter.as_ref())?;
        if is_everywhere && !partners.is_empty() {
            wanted.retain(|&facet| is_open(facet) && partners.binary_search(&facet).is_err());
            whole.clone_from(&wanted);
        }
        (entry.facets, entry.partner_facets) = match periodicity::opposites(mesh, &whole, &partners) {
            // A facet is tied only to one that no other entry has taken.
            Some(opposites) => {
                let pairs = wanted.iter().map(|facet| (*facet, opposites[facet]));
                pairs.filter(|&(own, other)| is_open(own) && is_open(other)).unzip()
            }
            None => (wanted.iter().copied().filter(|&facet| is_open(facet)).collect(), partners.clone()),
        };
        let fate = if partners.is_empty() { Fate::Taken } else { Fate::Tied };
        let is_repeat = fate == Fate::Tied && wanted.iter().all(|&facet| fates[facet as usize] == Fate::Tied);
        entry.facets.iter().chain(&entry.partner_facets).for_each(|&facet| fates[facet as usize] = fate);
        if mesh.communicator().all(entry.facets.is_empty())? && !entry.is_catch_all() && !is_repeat {
            let cause = format!("{} has no effect, since other entries prevail on its facets", entry.label());
            if fate == Fate::Tied {
                return Err(Error::input(cause)
                    .at(&entry.spec.place)
                    .cure("remove the other entries of both boundaries"));
            }
            warnings.push(format!("{cause}; give it a higher `priority`"));
        }
        entry.description.needs_true_stress |=
            entry.description.needs_normal_stress && mesh.communicator().any(is_curved(mesh, &entry.facets))?;
    }
    match fates.iter().position(|&fate| fate == Fate::Open) {
        Some(first) => Err(uncovered(mesh, &fates, first).at(case)),
        None => Ok(()),
    }
}

/// The facets at whose centres `filter` holds.
fn filtered(mesh: &Mesh, facets: &[u32], filter: Option<&Field>) -> Result<Vec<u32>> {
    let Some(filter) = filter else { return Ok(facets.to_vec()) };
    let centres: Vec<_> = facets.iter().map(|&facet| mesh.facet_centre(mesh.exterior[facet as usize])).collect();
    let mut verdicts = vec![0.0; centres.len()];
    filter.evaluate(&centres, &mut verdicts)?;
    if mesh.communicator().all(verdicts.iter().all(|&verdict| verdict == 0.0))? {
        return Err(Error::input("`where` holds at the centre of no facet of this boundary")
            .at(filter.place())
            .cure("leave room for rounding, as in \"y > 0.999\" for y = 1, or refine the mesh"));
    }
    Ok(facets.iter().zip(verdicts).filter(|&(_, verdict)| verdict != 0.0).map(|(&facet, _)| facet).collect())
}

/// Whether any connected patch of the facets leaves its plane.
fn is_curved(mesh: &Mesh, facets: &[u32]) -> bool {
    let facets: Vec<Facet> = facets.iter().map(|&facet| mesh.exterior[facet as usize]).collect();
    let mut patches = DisjointSets::new(facets.len());
    let mut first_facet: FxHashMap<u32, u32> = FxHashMap::default();
    for (index, &facet) in (0..).zip(&facets) {
        for vertex in mesh.facet_vertices(facet) {
            patches.join(index, *first_facet.entry(vertex).or_insert(index));
        }
    }
    let mut members: FxHashMap<u32, Vec<Facet>> = FxHashMap::default();
    for (index, &facet) in (0..).zip(&facets) {
        members.entry(patches.find(index)).or_default().push(facet);
    }
    members.values().any(|patch| !mesh.is_plane(patch, FLAT))
}

fn named(mesh: &Mesh, names: &[Name]) -> Result<Vec<u32>> {
    let mut facets = Vec::new();
    for name in names {
        facets.extend(mesh::find_groups(&mesh.boundaries, name, "boundary")?.iter().flat_map(|group| &group.members));
    }
    facets.sort_unstable();
    facets.dedup();
    Ok(facets)
}

fn uncovered(mesh: &Mesh, fates: &[Fate], first: usize) -> Error {
    let bare =
        mesh.boundaries.iter().filter(|group| group.members.iter().any(|&facet| fates[facet as usize] == Fate::Open));
    let labels: Vec<String> = bare.map(mesh::Group::label).collect();
    let what = match labels.is_empty() {
        true => "a part of the boundary that has no name".to_owned(),
        false => format!("the boundary {}", input::show_list(labels.iter().map(String::as_str), "and")),
    };
    let example = input::show_point(&mesh.facet_centre(mesh.exterior[first]));
    Error::input(format!("no [[boundary]] entry covers {what}, for example at {example}"))
        .cure("add an entry for it, or one with on = \"*\" for all that is left")
}
