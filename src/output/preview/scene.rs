//! What there is to see in a solution: two coloured quantities, and the lines drawn over them.

use super::plane::{Panel, PlotValues, PlotVertex};
use super::raster::Raster;
use super::scale::{ColourScale, Interval, Palette};
use super::streamlines::streamlines;
use super::viewport::{Pixel, Viewport};
use crate::mesh::Corners;
use crate::post::{Array, Fields};

/// One pixel in this many is enough to tell how the pressure is distributed by area.
const PIXEL_STRIDE: usize = 7;
/// A contact set that covers less than one pixel in this many is too thin to show by itself.
const THIN_CONTACT: usize = 50;
/// A node within this fraction of the domain's width from a slice counts as in it.
const IN_THE_SLICE: f64 = 0.01;
/// A negative contact pressure below this fraction of the positive one is the solver's noise.
const NOISE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Flow,
    Contact,
}

pub(super) struct Scene {
    pub subject: Subject,
    pub raster: Raster,
    pub solution_scale: ColourScale,
    pub pressure_scale: ColourScale,
    pub streamlines: Vec<Vec<Pixel>>,
    /// The edge of the contact set, or the yield surface.
    pub free_boundary: Vec<Vec<Pixel>>,
    pub thin_walls: Vec<[Pixel; 2]>,
    /// The sides of the cells, if the mesh is adapted.
    pub mesh: Vec<[Pixel; 2]>,
    /// Empty unless the contact set is too thin to show by itself.
    pub dots: Vec<Dot>,
}

/// A node in contact.
pub(super) struct Dot {
    pub at: Pixel,
    pub pressure: f64,
}

impl Scene {
    pub fn new(fields: &Fields, viewport: Viewport) -> Self {
        match fields.array("velocity") {
            Some(velocity) => Self::flow(fields, velocity, viewport),
            None => Self::contact(fields, viewport),
        }
    }

    pub fn scale(&self, panel: Panel) -> &ColourScale {
        match panel {
            Panel::Solution => &self.solution_scale,
            Panel::Pressure => &self.pressure_scale,
        }
    }

    fn flow(fields: &Fields, velocity: &Array, viewport: Viewport) -> Self {
        let raster = Raster::new(fields, [Some(velocity), fields.array("pressure")], viewport);
        let extremes = raster.extremes(Panel::Pressure);
        let shown = extremes.without_peaks(pressures(&raster).collect());
        Self {
            subject: Subject::Flow,
            solution_scale: solution_scale(&raster),
            pressure_scale: ColourScale::new(Palette::Diverging, shown, extremes),
            streamlines: streamlines(&raster),
            free_boundary: free_boundary(fields, &viewport),
            thin_walls: segments(fields.thin_walls.iter().cloned(), &viewport),
            mesh: adapted_mesh(fields, &viewport),
            dots: Vec::new(),
            raster,
        }
    }

    fn contact(fields: &Fields, viewport: Viewport) -> Self {
        let pressure = fields.array("contact_pressure");
        let raster = Raster::new(fields, [fields.array("u"), pressure], viewport);

        let mut in_contact: Vec<f64> = pressures(&raster).filter(|&value| value != 0.0).collect();
        let is_thin = THIN_CONTACT * in_contact.len() < pressures(&raster).count();
        let dots = match pressure {
            Some(pressure) if is_thin => dots(fields, pressure, &viewport),
            _ => Vec::new(),
        };
        if !dots.is_empty() {
            in_contact = dots.iter().map(|dot| dot.pressure).collect();
        }
        let extremes = dots.iter().map(|dot| dot.pressure).fold(raster.extremes(Panel::Pressure), Interval::including);

        Self {
            subject: Subject::Contact,
            solution_scale: solution_scale(&raster),
            pressure_scale: contact_scale(extremes.without_peaks(in_contact), extremes),
            streamlines: Vec::new(),
            free_boundary: free_boundary(fields, &viewport),
            thin_walls: segments(fields.thin_walls.iter().cloned(), &viewport),
            mesh: adapted_mesh(fields, &viewport),
            dots,
            raster,
        }
    }
}

fn solution_scale(raster: &Raster) -> ColourScale {
    let extremes = raster.extremes(Panel::Solution);
    ColourScale::new(Palette::Rising, extremes, extremes)
}

/// A scale that covers `low` to `high`, and on which zero is light grey.
fn contact_scale(Interval { low, high }: Interval, extremes: Interval) -> ColourScale {
    if low < -NOISE * high.abs() {
        let symmetric = Interval { low: low.min(-high), high: high.max(-low) };
        ColourScale::new(Palette::Diverging, symmetric, extremes)
    } else if high == 0.0 {
        ColourScale::new(Palette::Diverging, Interval::ZERO, extremes)
    } else {
        ColourScale::new(Palette::Warm, Interval { low: 0.0, high }, extremes)
    }
}

/// At some of the pixels in the domain.
fn pressures(raster: &Raster) -> impl Iterator<Item = f64> {
    let pixels = raster.pixels.iter().step_by(PIXEL_STRIDE);
    pixels.map(|values| values.on(Panel::Pressure)).filter(|pressure| !pressure.is_nan())
}

fn dots(fields: &Fields, pressures: &Array, viewport: &Viewport) -> Vec<Dot> {
    let reach = IN_THE_SLICE * viewport.plane.size.min();
    let mut dots = Vec::new();
    for (node, &pressure) in pressures.values.iter().enumerate() {
        if pressure == 0.0 {
            continue;
        }
        let point = fields.nodes.point(node);
        if viewport.plane.height_of(&point).abs() <= reach {
            dots.push(Dot { at: viewport.pixel(&point), pressure });
        }
    }
    dots
}

fn adapted_mesh(fields: &Fields, viewport: &Viewport) -> Vec<[Pixel; 2]> {
    if !fields.is_adapted {
        return Vec::new();
    }
    let nodes = &fields.nodes;
    let facets = (0..nodes.cell_count()).flat_map(|cell| {
        let (shape, vertices) = nodes.cell(cell);
        let corners =
            move |facet: &&[usize]| facet.iter().map(|&corner| nodes.point(vertices[corner] as usize)).collect();
        shape.facets().iter().map(corners)
    });
    segments(facets, viewport)
}

/// The facets themselves in 2D, and in 3D the lines in which the plane cuts them.
fn segments(facets: impl Iterator<Item = Corners>, viewport: &Viewport) -> Vec<[Pixel; 2]> {
    let mut segments = Vec::new();
    for corners in facets {
        if let [from, to] = &corners[..] {
            segments.push([from, to].map(|end| viewport.pixel(end)));
        }
        for last in 2..corners.len() {
            let triangle = [0, last - 1, last].map(|i| PlotVertex { at: corners[i], values: PlotValues::all(0.0) });
            if let [from, to] = &viewport.plane.cut(&triangle)[..] {
                segments.push([from, to].map(|end| viewport.pixel(&end.at)));
            }
        }
    }
    segments
}

/// The contour's polylines in 2D, and in 3D the lines in which the plane cuts its triangles.
fn free_boundary(fields: &Fields, viewport: &Viewport) -> Vec<Vec<Pixel>> {
    let Some(contour) = &fields.free_boundary else { return Vec::new() };
    let dimension = fields.nodes.dimension();
    let vertex = |&point: &u32| PlotVertex { at: contour.points[point as usize], values: PlotValues::all(0.0) };
    let mut lines = Vec::new();
    for points in contour.cells[dimension - 1].points.iter() {
        let mut vertices: Vec<PlotVertex> = points.iter().map(vertex).collect();
        if dimension == 3 {
            vertices = viewport.plane.cut(&vertices).to_vec();
        }
        if !vertices.is_empty() {
            lines.push(vertices.iter().map(|vertex| viewport.pixel(&vertex.at)).collect());
        }
    }
    lines
}
