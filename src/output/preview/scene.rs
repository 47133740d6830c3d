//! What there is to see in a solution: two coloured quantities, and the lines drawn over them.

use super::plane::{Sample, Vertex};
use super::raster::{Frame, Pixel, Raster};
use super::scale::{Palette, Scale, without_peaks};
use super::streamlines::streamlines;
use crate::post::{Array, Contour, Fields};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Flow,
    Contact,
}

pub(super) struct Scene {
    pub subject: Subject,
    pub raster: Raster,
    pub scales: [Scale; 2],
    /// Streamlines, or the free boundary.
    pub lines: Vec<Vec<Pixel>>,
    /// Nodes in contact with their pressures, where the contact set is too thin to show by itself.
    pub dots: Vec<(Pixel, f64)>,
}

impl Scene {
    pub fn new(fields: &Fields, frame: Frame) -> Self {
        match fields.array("velocity") {
            Some(velocity) => Self::flow(Raster::new(fields, [Some(velocity), fields.array("pressure")], frame)),
            None => Self::contact(fields, frame),
        }
    }

    fn flow(raster: Raster) -> Self {
        let (speeds, pressures) = (extremes(&raster, 0), extremes(&raster, 1));
        let shown = without_peaks(second_values(&raster).collect(), pressures);
        let scales = [Scale::new(Palette::Rising, speeds, speeds), Scale::new(Palette::Diverging, shown, pressures)];
        Self { subject: Subject::Flow, scales, lines: streamlines(&raster), dots: Vec::new(), raster }
    }

    fn contact(fields: &Fields, frame: Frame) -> Self {
        let pressure = fields.array("contact_pressure");
        let raster = Raster::new(fields, [fields.array("u"), pressure], frame);
        let mut pressed: Vec<_> = second_values(&raster).filter(|&value| value != 0.0).collect();
        let is_thin = 50 * pressed.len() < second_values(&raster).count();
        let dots = pressure.filter(|_| is_thin).map_or(Vec::new(), |pressure| dots(fields, pressure, &frame));
        if !dots.is_empty() {
            pressed = dots.iter().map(|dot| dot.1).collect();
        }
        let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
        let pressures = dots.iter().map(|dot| &dot.1).fold(extremes(&raster, 1), widen);
        let [low, high] = without_peaks(pressed, pressures);
        let pressure_scale = match low < -1e-6 * high.abs() {
            true => Scale::new(Palette::Diverging, [low.min(-high), high.max(-low)], pressures),
            // Zero is light grey on either palette.
            false if high == 0.0 => Scale::new(Palette::Diverging, [0.0; 2], pressures),
            false => Scale::new(Palette::Warm, [0.0, high], pressures),
        };
        let heights = extremes(&raster, 0);
        let scales = [Scale::new(Palette::Rising, heights, heights), pressure_scale];
        let is_sliced = fields.nodes.dimension() == 3;
        let lines = fields.free_boundary.as_ref().map_or(Vec::new(), |contour| trace(contour, &frame, is_sliced));
        Self { subject: Subject::Contact, raster, scales, lines, dots }
    }
}

fn extremes(raster: &Raster, panel: usize) -> [f64; 2] {
    let [low, high] = raster.extremes.map(|sample| sample[panel]);
    if low <= high { [low, high] } else { [0.0; 2] }
}

/// Enough of the second quantity's values to tell how they are spread by area.
fn second_values(raster: &Raster) -> impl Iterator<Item = f64> {
    raster.samples.iter().step_by(7).map(|sample| sample.y).filter(|value| !value.is_nan())
}

fn dots(fields: &Fields, pressure: &Array, frame: &Frame) -> Vec<(Pixel, f64)> {
    let plane = &frame.plane;
    let pressed = pressure.values.iter().enumerate().filter(|(_, value)| **value != 0.0);
    pressed
        .map(|(node, &value)| (fields.nodes.point(node), value))
        .filter(|(at, _)| (at[plane.normal] - plane.level).abs() <= 0.01 * plane.size.min())
        .map(|(at, value)| (frame.pixel(&at), value))
        .collect()
}

fn trace(contour: &Contour, frame: &Frame, is_sliced: bool) -> Vec<Vec<Pixel>> {
    let pixels = |line: &[Vertex]| line.iter().map(|vertex| frame.pixel(&vertex.at)).collect::<Vec<_>>();
    let line = |piece: &[u32]| {
        let vertex = |&point: &u32| Vertex { at: contour.points[point as usize], sample: Sample::zeros() };
        let vertices: Vec<_> = piece.iter().map(vertex).collect();
        if is_sliced { pixels(&frame.plane.cut(&vertices)) } else { pixels(&vertices) }
    };
    let [_, lines, triangles] = &contour.cells;
    let pieces = if is_sliced { triangles } else { lines };
    pieces.points.iter().map(line).filter(|line| !line.is_empty()).collect()
}
