//! Cuts the mesh open along the lines and surfaces inside it that the boundary entries name.

use super::Plan;
use crate::Result;
use crate::boundary::{BoundaryEntry, Strictness};
use crate::input::{show_list, show_point, show_text};
use crate::mesh::{self, Facet, Group, Mesh};

/// With fewer cells than this between a thin wall's free edge and the next boundary, the flow through that gap is some
/// 5 % off. The stress is singular at the edge, so the error falls only in proportion to their size.
const CELLS_ACROSS_GAP: f64 = 6.0;

/// The groups that an entry names. A name that the mesh lacks is refused elsewhere.
pub(super) fn groups_of<'a>(entry: &BoundaryEntry, mesh: &'a Mesh) -> Vec<&'a Group> {
    entry.names().flat_map(|name| mesh::find_groups(&mesh.boundaries, name, "boundary").unwrap_or_default()).collect()
}

/// Whether a `where` chooses among inner facets. It speaks of the refined mesh, so the cut has to wait for that.
pub(super) fn depend_on_where(plan: &Plan) -> bool {
    let mut filtered = plan.entries.iter().filter(|entry| entry.spec.filter.is_some() && entry.suits_thin_wall());
    filtered.any(|entry| groups_of(entry, &plan.mesh).iter().any(|group| !group.inner.is_empty()))
}

/// `refinements` are those still to come.
pub(super) fn cut(plan: &mut Plan, refinements: usize, is_flow: bool) -> Result<()> {
    let mut facets = Vec::new();
    let mut labels = Vec::new();
    for entry in plan.entries.iter().filter(|entry| entry.suits_thin_wall()) {
        for group in groups_of(entry, &plan.mesh) {
            let chosen = chosen(entry, group, &plan.mesh)?;
            if !chosen.is_empty() && !labels.contains(&group.label()) {
                labels.push(group.label());
                plan.warnings.extend(loaded_crack(entry, group));
            }
            facets.extend(chosen);
        }
    }
    if facets.is_empty() {
        return Ok(());
    }
    facets.sort_unstable();
    facets.dedup();
    let cuts = plan.mesh.cut_open(&facets);
    plan.notes.push(format!(
        "the mesh is cut open where {} inside the domain: each side of such a thin wall takes the condition by itself",
        subject(&labels, ["lies", "lie"])
    ));
    if refinements == 0
        && let Some(place) = plan.mesh.unopened_cut(&facets)
    {
        plan.warnings.push(format!(
            "the thin wall at {} is only one cell wide, so its two sides share all their vertices; refine the mesh",
            show_point(&place)
        ));
    }
    let reach = CELLS_ACROSS_GAP / (refinements as f64).exp2();
    if is_flow && let Some(place) = plan.mesh.cramped_tip(&cuts, reach) {
        plan.warnings.push(format!(
            "the gap beyond the edge of the thin wall at {} is less than {CELLS_ACROSS_GAP} cells wide, and the stress \
             is singular at such an edge, so the flow through it may be 5 % off or more; make the cells at the edge \
             smaller, or raise `refine`",
            show_point(&place)
        ));
    }
    Ok(())
}

/// A flux on an inner line may be meant as a load along it, which a cut is not.
fn loaded_crack(entry: &BoundaryEntry, group: &Group) -> Option<String> {
    let mut fields = entry.description.keys.iter().filter_map(|key| entry.settings.field(key.name));
    let is_loaded = fields.any(|field| field.as_constant() != Some(0.0));
    (entry.description.strictness == Strictness::Natural && is_loaded).then(|| {
        format!(
            "`{}` makes a crack where {} lies inside the domain: u may jump there, and each side takes the whole flux; \
             for a load or a spring along it, give a narrow `source` or `reaction` instead",
            entry.description.name,
            show_text(&group.label())
        )
    })
}

/// The inner facets of a group at whose centres the entry's `where` holds.
fn chosen(entry: &BoundaryEntry, group: &Group, mesh: &Mesh) -> Result<Vec<Facet>> {
    let mut verdicts = vec![1.0; group.inner.len()];
    if let Some(filter) = &entry.spec.filter {
        let centres: Vec<_> = group.inner.iter().map(|&facet| mesh.facet_centre(facet)).collect();
        filter.evaluate(&centres, &mut verdicts)?;
    }
    Ok(group.inner.iter().zip(verdicts).filter(|&(_, verdict)| verdict != 0.0).map(|(&facet, _)| facet).collect())
}

/// Some groups, and the singular or the plural of a verb.
pub(super) fn subject(labels: &[String], verb: [&str; 2]) -> String {
    format!("{} {}", show_list(labels.iter().map(String::as_str), "and"), verb[usize::from(labels.len() > 1)])
}
