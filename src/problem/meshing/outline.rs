//! Warns where a file's outline is too rough for the tolerance of `[adapt]`, which cannot improve it.

use crate::input::show_point;
use crate::mesh::{Bend, Mesh};

/// A curved face is about this many times as far from its surface as its edges are.
const FACE_PER_EDGE: f64 = 4.0;

pub(super) fn warning(mesh: &Mesh, tolerance: f64) -> Option<String> {
    let of_chord = |facet: usize| {
        let sagitta = mesh.sagittas.get(facet).copied().unwrap_or(0.0);
        Bend::new(sagitta, mesh.facet_diameter(mesh.exterior[facet])).gap_of_chord()
    };
    if let Some(place) = too_rough(mesh, of_chord, tolerance) {
        return Some(format!(
            "the outline at {place} looks like a curve drawn with straight facets, and [adapt] keeps those, so its \
             estimate holds for the faceted shape alone; to follow the curve, set `Mesh.ElementOrder = 2` in Gmsh"
        ));
    }

    let of_facet = if mesh.dimension() == 3 { FACE_PER_EDGE } else { 1.0 };
    let of_parabola = |facet: usize| match mesh.bend(mesh.exterior[facet]) {
        bend if bend.is_on_arc => 0.0,
        bend => of_facet * bend.gap_of_parabola(),
    };
    too_rough(mesh, of_parabola, tolerance).map(|place| {
        format!(
            "the curved cells at {place} are too coarse to give the true shape to this tolerance, and [adapt] keeps \
             their shape, so its estimate holds for that alone; mesh the curved walls more finely in Gmsh"
        )
    })
}

/// Where the `gap` is largest, if it is too large.
fn too_rough(mesh: &Mesh, gap: impl Fn(usize) -> f64, tolerance: f64) -> Option<String> {
    let worst = (0..mesh.exterior.len()).max_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
    (Bend::SENSITIVITY * gap(worst) > tolerance).then(|| show_point(&mesh.facet_centre(mesh.exterior[worst])))
}
