//! Divides the facets of the exterior among the entries.

use rustc_hash::FxHashMap;

use super::axis;
use super::entry::BoundaryEntry;
use crate::boundary::periodic;
use crate::boundary::vector::Vector;
use crate::error::Place;
use crate::input::{self, Field, Name};
use crate::mesh::{self, Coordinates, Facet, Mesh, Tie};
use crate::{Error, Result};

/// The fraction of its width by which coordinates of six digits may put a flat opening out of its plane. A real curve
/// that slight changes the viscous stress by a thousandth.
const FLAT: f64 = 1e-4;

/// What has become of a facet.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    Uncovered,
    Covered,
    Periodic,
}

/// When an entry chooses its facets. Within a turn, entries go by precedence.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Named,
    FilteredCatchAll,
    CatchAll,
}

impl Turn {
    fn of(entry: &BoundaryEntry) -> Self {
        if !entry.is_catch_all() {
            Self::Named
        } else if entry.spec.filter.is_some() {
            Self::FilteredCatchAll
        } else {
            Self::CatchAll
        }
    }
}

/// Gives each entry its facets. Every facet must find an entry, except those on an axis of revolution.
pub(crate) fn select(
    entries: &mut [BoundaryEntry],
    mesh: &Mesh,
    coordinates: Coordinates,
    case: &Place,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let at_first =
        |facet: usize| if mesh.is_on_axis(facet, coordinates) { Coverage::Covered } else { Coverage::Uncovered };
    let mut coverage: Vec<Coverage> = (0..mesh.exterior.len()).map(at_first).collect();
    let mut in_turn: Vec<(usize, &mut BoundaryEntry)> = entries.iter_mut().enumerate().collect();
    in_turn.sort_by_key(|(_, entry)| Turn::of(entry));

    for (index, entry) in in_turn {
        if mesh.partition.is_some() && !entry.partner_names().is_empty() {
            take_tie(entry, mesh.tie(index), &mut coverage);
            continue;
        }
        let requested = RequestedFacets::new(entry, mesh, &coverage)?;
        if axis::check(entry, &requested.wanted, mesh, coordinates)? {
            // It changes nothing, not even the viscous form.
            entry.description.needs_true_stress = false;
            continue;
        }
        let is_periodic = !requested.partners.is_empty();
        let is_repeated_pair =
            is_periodic && requested.wanted.iter().all(|&facet| coverage[facet as usize] == Coverage::Periodic);

        requested.give_uncovered_to(entry, mesh, &coverage);
        for &facet in entry.facets.iter().chain(&entry.partner_facets) {
            coverage[facet as usize] = if is_periodic { Coverage::Periodic } else { Coverage::Covered };
        }

        let has_no_facets = mesh.communicator().all(entry.facets.is_empty())?;
        if has_no_facets && !entry.is_catch_all() && !is_repeated_pair {
            let cause = format!("{} has no effect, since other entries prevail on its facets", entry.label());
            if is_periodic {
                let error = Error::input(cause).at(&entry.spec.place);
                return Err(error.cure("remove the other entries of both boundaries"));
            }
            warnings.push(format!("{cause}; give it a higher `priority`"));
        }

        // Only on a flat boundary do the two viscous forms have the same normal stress.
        if entry.description.needs_normal_stress
            && mesh.communicator().any(is_curved(mesh, coordinates, &entry.facets))?
        {
            entry.description.needs_true_stress = true;
        }
    }

    match coverage.iter().position(|&facet| facet == Coverage::Uncovered) {
        Some(first) => Err(uncovered_error(mesh, &coverage, first).at(case)),
        None => Ok(()),
    }
}

/// Gives a periodic entry what this rank has of the facets that it chose on the whole mesh.
fn take_tie(entry: &mut BoundaryEntry, tie: Option<&Tie>, coverage: &mut [Coverage]) {
    let Some(tie) = tie else { return };
    entry.facets.clone_from(&tie.facets);
    entry.partner_facets.clone_from(&tie.partners);
    for &facet in tie.facets.iter().chain(&tie.partners) {
        coverage[facet as usize] = Coverage::Periodic;
    }
}

/// The facets that an entry asks for, as sorted indices in the exterior.
struct RequestedFacets {
    /// Those that `on` names.
    named: Vec<u32>,
    /// Those of them at which `where` holds.
    wanted: Vec<u32>,
    partners: Vec<u32>,
}

impl RequestedFacets {
    fn new(entry: &BoundaryEntry, mesh: &Mesh, coverage: &[Coverage]) -> Result<Self> {
        let partners = named_facets(mesh, entry.partner_names())?;
        let is_everywhere = entry.is_catch_all() || entry.spec.on.is_empty();
        let mut named =
            if is_everywhere { (0..mesh.exterior.len() as u32).collect() } else { named_facets(mesh, &entry.spec.on)? };
        let mut wanted = match &entry.spec.filter {
            Some(filter) => filtered(mesh, &named, filter)?,
            None => named.clone(),
        };

        // A periodic side without a name is whatever is left.
        if is_everywhere && !partners.is_empty() {
            wanted.retain(|&facet| {
                coverage[facet as usize] == Coverage::Uncovered && partners.binary_search(&facet).is_err()
            });
            named.clone_from(&wanted);
        }
        Ok(Self { named, wanted, partners })
    }

    fn give_uncovered_to(self, entry: &mut BoundaryEntry, mesh: &Mesh, coverage: &[Coverage]) {
        let is_uncovered = |facet: &u32| coverage[*facet as usize] == Coverage::Uncovered;
        entry.facets = self.wanted.into_iter().filter(is_uncovered).collect();

        match periodic::opposite_facets(mesh, &self.named, &self.partners) {
            // A facet is periodic only with one that no other entry has taken.
            Some(opposites) => {
                entry.facets.retain(|facet| is_uncovered(&opposites[facet]));
                entry.partner_facets = entry.facets.iter().map(|facet| opposites[facet]).collect();
            }
            // Either there are no partners, or they do not match, which the condition will explain.
            None => entry.partner_facets = self.partners,
        }
    }
}

fn named_facets(mesh: &Mesh, names: &[Name]) -> Result<Vec<u32>> {
    let mut facets = Vec::new();
    for name in names {
        for group in mesh::find_groups(&mesh.boundaries, name, "boundary")? {
            facets.extend(&group.members);
        }
    }
    facets.sort_unstable();
    facets.dedup();
    Ok(facets)
}

/// The facets at whose centres `filter` holds.
fn filtered(mesh: &Mesh, facets: &[u32], filter: &Field) -> Result<Vec<u32>> {
    let centres: Vec<Vector> = facets.iter().map(|&facet| mesh.facet_centre(mesh.exterior[facet as usize])).collect();
    let mut values = vec![0.0; centres.len()];
    filter.evaluate(&centres, &mut values)?;

    let holding = facets.iter().zip(values).filter(|&(_, value)| value != 0.0);
    let selected: Vec<u32> = holding.map(|(&facet, _)| facet).collect();
    if mesh.communicator().all(selected.is_empty())? {
        return Err(Error::input("`where` holds at the centre of no facet of this boundary")
            .at(filter.place())
            .cure("leave room for rounding, as in \"y > 0.999\" for y = 1, or refine the mesh"));
    }
    Ok(selected)
}

/// Whether any connected component of the facets leaves its plane.
fn is_curved(mesh: &Mesh, coordinates: Coordinates, facets: &[u32]) -> bool {
    let facet = |i: usize| mesh.exterior[facets[i] as usize];
    // A straight line revolves into a cone or a cylinder, unless it is square to the axis.
    let is_cone = |members: &[Facet]| {
        let area: Vector = members.iter().map(|&member| mesh.facet_area(member)).sum();
        coordinates.radial().is_some_and(|radial| area[radial].abs() > FLAT * area.norm())
    };

    let mut links = Vec::new();
    let mut first_at_vertex: FxHashMap<u32, usize> = FxHashMap::default();
    for i in 0..facets.len() {
        for vertex in mesh.facet_vertices(facet(i)) {
            links.push((i, *first_at_vertex.entry(vertex).or_insert(i)));
        }
    }

    let all: Vec<usize> = (0..facets.len()).collect();
    mesh::connected_sets(facets.len(), &all, links.into_iter()).into_iter().any(|component| {
        let members: Vec<Facet> = component.into_iter().map(facet).collect();
        !mesh.is_plane(&members, FLAT) || is_cone(&members)
    })
}

fn uncovered_error(mesh: &Mesh, coverage: &[Coverage], example: usize) -> Error {
    let mut labels = Vec::new();
    for group in &mesh.boundaries {
        if group.members.iter().any(|&facet| coverage[facet as usize] == Coverage::Uncovered) {
            labels.push(group.label());
        }
    }
    let what = if labels.is_empty() {
        "a part of the boundary that has no name".to_owned()
    } else {
        format!("the boundary {}", input::show_list(labels.iter().map(String::as_str), "and"))
    };
    let place = input::show_point(&mesh.facet_centre(mesh.exterior[example]));
    Error::input(format!("no [[boundary]] entry covers {what}, for example at {place}"))
        .cure("add an entry for it, or one with on = \"*\" for all that is left")
}
