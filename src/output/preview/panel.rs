//! One coloured plot with its axes and its colour bar. Lengths are in pixels.

use super::canvas::{Align, Canvas, Ink, Pen, TextStyle, WHITE};
use super::layout::BAR_WIDTH;
use super::plane::Panel;
use super::raster::Raster;
use super::scale::{Colour, ColourScale, Interval};
use super::scene::{Scene, Subject};
use super::viewport::{Pixel, Viewport};
use crate::output::ticks::{Tick, number, ticks};

pub(super) const DARK: Colour = [40, 44, 52];
pub(super) const SMALL: TextStyle = TextStyle { size: 14.0, colour: [70, 75, 85] };
const HEADING: TextStyle = TextStyle { size: 17.0, colour: DARK };
const STREAMLINE_PEN: Pen = Pen { on_dark: WHITE, on_bright: DARK, opacity: 0.75 };
/// It stands out from the streamlines, and from every colour of the speed.
const YIELD_SURFACE: Colour = [240, 70, 50];
const THIN_WALL_PEN: Pen = Pen { opacity: 1.0, ..STREAMLINE_PEN };
const THIN_WALL_STROKE: f64 = 3.0;
const MESH_PEN: Pen = Pen { opacity: 0.6, ..Pen::solid(DARK) };
const MESH_STROKE: f64 = 0.7;
pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

const BAR_HEIGHT: usize = 12;
const DOT_SIZE: usize = 7;

/// A streamline has an arrowhead for every so many of its points, and at least one.
const POINTS_PER_ARROW: usize = 90;
const ARROW_LENGTH: f64 = 6.0;
const ARROW_HALF_WIDTH: f64 = 3.0;
const ARROW_STROKE: f64 = 1.3;

/// Ticks that are closer or more than these crowd an axis.
const LEAST_TICK_SPACING: usize = 45;
const MOST_INTERVALS_ACROSS: usize = 12;
const MOST_INTERVALS_UP: usize = 10;
const TICK_LENGTH: usize = 4;
/// The room between two labels, and how far the first and the last together may stick out beyond their axis.
const LABEL_GAP: usize = 14;
const LABEL_OVERHANG: usize = 30;

/// A pixel outside the domain with this many of its eight neighbours inside is as dark as the outline gets.
const FULL_OUTLINE: u8 = 4;

/// `corner` is the plot's top left one.
pub(super) fn draw(canvas: &mut Canvas, scene: &Scene, panel: Panel, corner: [usize; 2]) {
    let [left, top] = corner;
    let viewport = &scene.raster.viewport;
    let scale = scene.scale(panel);

    canvas.text(heading(scene, panel), [left, top - 12], Align::Left, HEADING);
    paint(canvas, &scene.raster, panel, scale, corner);
    if matches!(panel, Panel::Pressure) {
        draw_segments(canvas, &scene.mesh, viewport.size, corner, MESH_PEN, MESH_STROKE);
    }
    draw_overlay(canvas, scene, panel, corner);
    draw_segments(canvas, &scene.thin_walls, viewport.size, corner, THIN_WALL_PEN, THIN_WALL_STROKE);
    draw_axes(canvas, viewport, corner);
    draw_bar(canvas, scale, [left, top + viewport.size[1] + 36]);
}

fn heading(scene: &Scene, panel: Panel) -> &'static str {
    let has_streamlines = !scene.streamlines.is_empty();
    let has_edge = !scene.free_boundary.is_empty();
    let has_mesh = !scene.mesh.is_empty();
    match (scene.subject, panel) {
        (Subject::Flow, Panel::Solution) if has_streamlines && has_edge => "speed, streamlines and the yield surface",
        (Subject::Flow, Panel::Solution) if has_edge => "speed and the yield surface",
        (Subject::Flow, Panel::Solution) if has_streamlines => "speed and streamlines",
        (Subject::Flow, Panel::Solution) => "speed",
        (Subject::Flow, Panel::Pressure) if has_mesh => "pressure and the adapted mesh",
        (Subject::Flow, Panel::Pressure) => "pressure",
        (Subject::Contact, Panel::Solution) if has_edge => "u and the free boundary",
        (Subject::Contact, Panel::Solution) => "u",
        (Subject::Contact, Panel::Pressure) if has_mesh => "contact pressure and the adapted mesh",
        (Subject::Contact, Panel::Pressure) => "contact pressure",
    }
}

/// Colours the domain, and outlines it.
pub(super) fn paint(canvas: &mut Canvas, raster: &Raster, panel: Panel, scale: &ColourScale, [left, top]: [usize; 2]) {
    // The mask has a margin of two pixels: one for the outline, and one for that one's neighbours.
    let [width, height] = raster.viewport.size;
    let mask_width = width + 4;
    let mut mask = vec![0u8; mask_width * (height + 4)];
    for (y, row) in raster.pixels.chunks(width).enumerate() {
        for (x, values) in row.iter().enumerate() {
            if values.is_inside() {
                canvas.set([left + x, top + y], scale.colour(values.on(panel)));
                mask[(y + 2) * mask_width + x + 2] = 1;
            }
        }
    }
    draw_outline(canvas, &mask, mask_width, [left - 2, top - 2]);
}

/// Darkens the pixels at which the `mask` is 0 by how many of their neighbours have a 1.
fn draw_outline(canvas: &mut Canvas, mask: &[u8], width: usize, [left, top]: [usize; 2]) {
    let rows: Vec<&[u8]> = mask.chunks(width).collect();
    for y in 1..rows.len() - 1 {
        for x in 1..width - 1 {
            if rows[y][x] != 0 {
                continue;
            }
            let neighbours: u8 = rows[y - 1..y + 2].iter().flat_map(|row| &row[x - 1..x + 2]).sum();
            if neighbours > 0 {
                let opacity = f32::from(neighbours.min(FULL_OUTLINE)) / f32::from(FULL_OUTLINE);
                canvas.blend([left + x, top + y], DARK, opacity);
            }
        }
    }
}

/// The lines and dots that go over the colours.
fn draw_overlay(canvas: &mut Canvas, scene: &Scene, panel: Panel, corner: [usize; 2]) {
    match (scene.subject, panel) {
        (Subject::Flow, Panel::Solution) => {
            let mut ink = stroke_lines(scene, &scene.streamlines, 1.0);
            for line in &scene.streamlines {
                stroke_arrows(&mut ink, line);
            }
            ink.print(canvas, corner, STREAMLINE_PEN);
            draw_free_boundary(canvas, scene, corner, YIELD_SURFACE, 2.5);
        }
        (Subject::Contact, Panel::Solution) => draw_free_boundary(canvas, scene, corner, WHITE, 2.0),
        (_, Panel::Pressure) => {
            draw_dots(canvas, scene, corner);
            draw_free_boundary(canvas, scene, corner, DARK, 1.5);
        }
    }
}

fn draw_free_boundary(canvas: &mut Canvas, scene: &Scene, corner: [usize; 2], colour: Colour, width: f64) {
    if !scene.free_boundary.is_empty() {
        stroke_lines(scene, &scene.free_boundary, width).print(canvas, corner, Pen::solid(colour));
    }
}

fn draw_segments(
    canvas: &mut Canvas,
    segments: &[[Pixel; 2]],
    size: [usize; 2],
    corner: [usize; 2],
    pen: Pen,
    width: f64,
) {
    if segments.is_empty() {
        return;
    }
    let mut ink = Ink::new(size);
    for &[from, to] in segments {
        ink.stroke(from, to, width);
    }
    ink.print(canvas, corner, pen);
}

fn stroke_lines(scene: &Scene, lines: &[Vec<Pixel>], width: f64) -> Ink {
    let mut ink = Ink::new(scene.raster.viewport.size);
    for line in lines {
        for &[from, to] in line.array_windows() {
            ink.stroke(from, to, width);
        }
    }
    ink
}

fn stroke_arrows(ink: &mut Ink, line: &[Pixel]) {
    let arrows = 1 + line.len() / POINTS_PER_ARROW;
    let spacing = line.len() / arrows;
    for &[before, tip] in line.array_windows().skip(spacing / 2).step_by(spacing.max(1)) {
        let ahead = (tip - before).normalize();
        let sideways = Pixel::new(-ahead.y, ahead.x);
        for side in [-ARROW_HALF_WIDTH, ARROW_HALF_WIDTH] {
            ink.stroke(tip, tip - ARROW_LENGTH * ahead + side * sideways, ARROW_STROKE);
        }
    }
}

fn draw_dots(canvas: &mut Canvas, scene: &Scene, [left, top]: [usize; 2]) {
    // Half a pixel less than the radius, because the casts round down.
    let offset = (DOT_SIZE / 2) as f64 - 0.5;
    for dot in &scene.dots {
        let x = (left as f64 + dot.at.x - offset) as usize;
        let y = (top as f64 + dot.at.y - offset) as usize;
        canvas.fill([x, y], [DOT_SIZE; 2], scene.pressure_scale.colour(dot.pressure));
    }
}

fn draw_axes(canvas: &mut Canvas, viewport: &Viewport, [left, top]: [usize; 2]) {
    let [width, height] = viewport.size;
    let plane = &viewport.plane;
    let high = plane.low + plane.size;
    draw_ticks_below(canvas, Interval { low: plane.low.x, high: high.x }, width, [left, top + height + 1]);

    let intervals = (height / LEAST_TICK_SPACING).clamp(2, MOST_INTERVALS_UP);
    for Tick { value, label } in ticks(plane.low.y, high.y, intervals) {
        let fraction_up = (value - plane.low.y) / plane.size.y;
        let y = top + pixel_at(1.0 - fraction_up, height);
        canvas.fill([left - TICK_LENGTH - 1, y], [TICK_LENGTH, 1], SMALL.colour);
        canvas.text(&label, [left - 9, y + 4], Align::Right, SMALL);
    }

    let [across, up] = plane.axes.map(|axis| AXIS_NAMES[axis]);
    canvas.text(across, [left + width + 10, top + height + 2], Align::Left, SMALL);
    canvas.text(up, [left - 14, top - 13], Align::Right, SMALL);
}

fn draw_ticks_below(canvas: &mut Canvas, range: Interval, width: usize, [left, top]: [usize; 2]) {
    for Tick { value, label } in fitting_ticks(canvas, range, width) {
        let x = left + pixel_at((value - range.low) / range.width(), width);
        canvas.fill([x, top], [1, TICK_LENGTH], SMALL.colour);
        canvas.text(&label, [x, top + 18], Align::Centre, SMALL);
    }
}

/// As many ticks as leave room for their labels side by side in `width`.
fn fitting_ticks(canvas: &Canvas, range: Interval, width: usize) -> Vec<Tick> {
    let most_intervals = (width / LEAST_TICK_SPACING).clamp(1, MOST_INTERVALS_ACROSS);
    for intervals in (1..=most_intervals).rev() {
        let ticks = ticks(range.low, range.high, intervals);
        let widest = ticks.iter().map(|tick| canvas.text_width(&tick.label, SMALL)).max().unwrap_or(0);
        if ticks.len() * (widest + LABEL_GAP) <= width + LABEL_OVERHANG {
            return ticks;
        }
    }
    Vec::new()
}

/// The pixel at a fraction of the way from the first of `count` to the last.
fn pixel_at(fraction: f64, count: usize) -> usize {
    (fraction * (count - 1) as f64).round() as usize
}

fn draw_bar(canvas: &mut Canvas, scale: &ColourScale, [left, top]: [usize; 2]) {
    let shown = scale.shown;
    if shown.is_uniform() {
        let label = format!("{} everywhere", number(shown.low, 6));
        canvas.fill([left, top], [30, BAR_HEIGHT], scale.colour(shown.low));
        canvas.text(&label, [left + 38, top + 11], Align::Left, SMALL);
        return;
    }

    for x in 0..BAR_WIDTH {
        let value = shown.low + shown.width() * (x as f64 + 0.5) / BAR_WIDTH as f64;
        canvas.fill([left + x, top], [1, BAR_HEIGHT], scale.colour(value));
    }
    draw_ticks_below(canvas, shown, BAR_WIDTH, [left, top + BAR_HEIGHT]);

    if scale.is_clipped() {
        let Interval { low, high } = scale.extremes;
        let note = format!("peaks cut off: values run from {} to {}", number(low, 4), number(high, 4));
        canvas.text(&note, [left, top + BAR_HEIGHT + 38], Align::Left, SMALL);
    }
}
