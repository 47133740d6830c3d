//! How many triangles a domain needs, found without meshing it.

use super::border::Border;
use super::sizes::{GROWTH, SizedPoint, own_size, size_in_gap};
use crate::input::show_point;
use crate::mesh::{Domain, Point};
use crate::{Error, Result};

/// Equilateral triangles of unit side in a unit of area: 4 / √3.
const TRIANGLES_PER_AREA: f64 = 2.309401076758503;
/// How many points of the border an estimate looks at.
const BORDER_SAMPLES: usize = 1024;
/// The same for the box around the domain.
const AREA_SAMPLES: u32 = 10_000;
/// The plastic number's inverse powers. Their multiples, modulo one, spread evenly over a square and favour no line.
const SAMPLE_STRIDE: Point = Point::new(0.7548776662466927, 0.5698402909980532, 0.0);
/// A gap with two cells across it has three triangles for each two segments of its sides.
const CELLS_PER_SEGMENT: f64 = 1.5;
/// An estimate may be this much too high, so only one beyond that is refused outright.
const OVERESTIMATE: f64 = 1.2;

impl Domain {
    /// Roughly how many triangles there will be. What narrow gaps add is left out.
    pub fn estimated_cells(&self) -> Result<f64> {
        let border = Border::new(self, &[])?;
        let mut cells = cells_inside(&border)?;

        // Add the layers in which a finer size at the border grows to the domain's.
        let samples = samples_per_side(&border);
        for (index, side) in border.sides.iter().enumerate() {
            for sample in 0..samples {
                let point = side.curve.at((sample as f64 + 0.5) / samples as f64);
                let at_border = own_size(&border, index, &point)?;
                let inside = self.size.at(&point)?;
                let cells_per_segment = (1.0 - at_border / inside) * TRIANGLES_PER_AREA / GROWTH;
                cells += cells_per_segment * side.curve.length() / (samples as f64 * at_border);
            }
        }
        Ok(cells)
    }
}

/// Refuses a domain that clearly needs more than `max_cells`, before any time goes into it.
pub(super) fn check_affordable(border: &Border, max_cells: usize) -> Result<()> {
    if cells_inside(border)? > OVERESTIMATE * max_cells as f64 {
        return Err(too_many_cells(border.domain));
    }
    check_gaps(border, max_cells)
}

pub(super) fn too_many_cells(domain: &Domain) -> Error {
    Error::input("the mesh would have too many triangles for this machine's memory")
        .at(&domain.place)
        .cure("raise `size`, or widen the domain's long and narrow gaps")
}

fn samples_per_side(border: &Border) -> usize {
    (BORDER_SAMPLES / border.sides.len()).max(1)
}

/// The triangles that the domain's own size asks for.
fn cells_inside(border: &Border) -> Result<f64> {
    let size = &border.domain.size;
    let mut samples = if size.as_constant().is_some() { Vec::new() } else { scattered_points(border) };
    if samples.is_empty() {
        samples.push(border.sides[0].curve.at(0.5));
    }

    let mut density_sum = 0.0;
    for point in &samples {
        density_sum += size.at(point)?.powi(-2);
    }
    Ok(TRIANGLES_PER_AREA * border.area() * density_sum / samples.len() as f64)
}

/// Points that are spread evenly over the domain.
fn scattered_points(border: &Border) -> Vec<Point> {
    let mut points = Vec::new();
    for sample in 1..AREA_SAMPLES {
        let in_unit_square = (SAMPLE_STRIDE * f64::from(sample)).map(f64::fract);
        let point = border.drawing.bounds.low + border.drawing.bounds.diagonal().component_mul(&in_unit_square);
        if border.drawing.contains(&point) {
            points.push(point);
        }
    }
    points
}

/// Refuses long and narrow gaps that need more than `max_cells`.
fn check_gaps(border: &Border, max_cells: usize) -> Result<()> {
    let steps = samples_per_side(border);
    let mut segments = 0.0;
    let mut finest = SizedPoint { point: Point::zeros(), size: f64::INFINITY };
    for (index, side) in border.sides.iter().enumerate() {
        let mut samples = Vec::new();
        for step in 0..=steps {
            let point = side.curve.at((step as f64 + 0.5) / (steps + 1) as f64);
            samples.push(SizedPoint { point, size: size_in_gap(border, index, &point, f64::INFINITY)? });
        }
        for ends in samples.windows(2) {
            // The coarser end counts, because a gap that is narrow at one point costs little.
            let coarser = if ends[0].size > ends[1].size { ends[0] } else { ends[1] };
            segments += side.curve.length() / (steps as f64 * coarser.size);
            if coarser.size < finest.size {
                finest = coarser;
            }
        }
    }

    let cells = CELLS_PER_SEGMENT * segments;
    if cells <= max_cells as f64 {
        return Ok(());
    }
    let place = show_point(&finest.point);
    let cause = format!(
        "long and narrow gaps, as at {place}, need about {cells:.0e} triangles, too many for this machine's memory"
    );
    Err(Error::input(cause)
        .at(&border.domain.place)
        .cure("use stretched cells: a grid of `cells` for a rectangle, or else a Transfinite Surface in Gmsh"))
}
