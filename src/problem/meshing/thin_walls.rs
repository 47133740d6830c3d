//! Cuts the mesh open along the lines and surfaces inside it that the boundary entries name.

use super::plan::{Plan, groups_of};
use super::wording::with_verb;
use crate::Result;
use crate::boundary::{BoundaryEntry, Strictness};
use crate::input::{show_point, show_text};
use crate::mesh::{Facet, Group, Mesh};

/// With fewer cells than this between a thin wall's free edge and the next boundary, the flow through that gap is some
/// 5 % off. The stress is singular at the edge, so the error falls only in proportion to their size.
const CELLS_ACROSS_GAP: f64 = 6.0;

/// Whether a `where` chooses among inner facets. It speaks of the refined mesh, so the cut has to wait for that.
pub(super) fn depend_on_where(plan: &Plan) -> bool {
    let filtered = plan.entries.iter().filter(|entry| entry.spec.filter.is_some() && entry.suits_thin_wall());
    filtered.flat_map(|entry| groups_of(entry, &plan.mesh)).any(|group| !group.inner.is_empty())
}

/// `refinements` are those still to come.
pub(super) fn cut(plan: &mut Plan, refinements: usize, warns_of_gaps: bool) -> Result<()> {
    let mut facets = Vec::new();
    let mut labels = Vec::new();
    for entry in plan.entries.iter().filter(|entry| entry.suits_thin_wall()) {
        for group in groups_of(entry, &plan.mesh) {
            let chosen = chosen_facets(entry, group, &plan.mesh)?;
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
        with_verb(&labels, "lies", "lie")
    ));
    if refinements == 0 {
        plan.warnings.extend(narrow_wall(&plan.mesh, &facets));
    }
    if warns_of_gaps {
        plan.warnings.extend(narrow_gap(&plan.mesh, &cuts, refinements));
    }
    Ok(())
}

/// The inner facets of a group at whose centres the entry's `where` holds.
fn chosen_facets(entry: &BoundaryEntry, group: &Group, mesh: &Mesh) -> Result<Vec<Facet>> {
    let Some(filter) = &entry.spec.filter else { return Ok(group.inner.clone()) };
    let centres: Vec<_> = group.inner.iter().map(|&facet| mesh.facet_centre(facet)).collect();
    let mut verdicts = vec![0.0; centres.len()];
    filter.evaluate(&centres, &mut verdicts)?;
    Ok(group.inner.iter().zip(verdicts).filter(|&(_, verdict)| verdict != 0.0).map(|(&facet, _)| facet).collect())
}

/// A warning if an inner line has a flux. It may be meant as a load along the line, which a cut is not.
fn loaded_crack(entry: &BoundaryEntry, group: &Group) -> Option<String> {
    let mut fields = entry.description.keys.iter().filter_map(|key| entry.settings.field(key.name));
    let is_loaded = fields.any(|field| field.as_constant() != Some(0.0));
    if entry.description.strictness != Strictness::Natural || !is_loaded {
        return None;
    }
    Some(format!(
        "`{}` makes a crack where {} lies inside the domain: u may jump there, and each side takes the whole flux; \
         for a load or a spring along it, give a narrow `source` or `reaction` instead",
        entry.description.name,
        show_text(&group.label())
    ))
}

/// A warning if a wall is too narrow for its sides to have come apart.
fn narrow_wall(mesh: &Mesh, facets: &[Facet]) -> Option<String> {
    let place = show_point(&mesh.unopened_cut(facets)?);
    Some(format!(
        "the thin wall at {place} is only one cell wide, so its two sides share all their vertices; refine the mesh"
    ))
}

/// A warning if the refined mesh will have too few cells beyond a wall's free edge.
fn narrow_gap(mesh: &Mesh, cuts: &[[Facet; 2]], refinements: usize) -> Option<String> {
    let cells_needed_now = CELLS_ACROSS_GAP / (refinements as f64).exp2();
    let place = show_point(&mesh.cramped_tip(cuts, cells_needed_now)?);
    Some(format!(
        "the gap beyond the edge of the thin wall at {place} is less than {CELLS_ACROSS_GAP} cells wide, and the \
         stress is singular at such an edge, so the flow through it may be 5 % off or more; make the cells at the edge \
         smaller, or raise `refine`"
    ))
}
