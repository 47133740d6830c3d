//! One coloured plot with its axes and its colour bar.

use super::canvas::{Align, Canvas, Ink, Style};
use super::raster::{Frame, Pixel, Raster};
use super::scale::{Colour, Scale};
use super::scene::{Scene, Subject};
use crate::output::ticks::{Tick, number, ticks};

pub(super) const DARK: Colour = [40, 44, 52];
const WHITE: Colour = [255; 3];
pub(super) const SMALL: Style = Style { size: 14.0, colour: [70, 75, 85] };
const HEADING: Style = Style { size: 17.0, colour: DARK };
pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The room that a panel needs around its plot, and the width of its colour bar.
pub(super) const ABOVE: usize = 34;
pub(super) const BELOW: usize = 100;
pub(super) const BAR_WIDTH: usize = 380;

/// Draws the scene's first (0) or second (1) quantity, with the plot's top left corner at `corner`.
pub(super) fn draw(canvas: &mut Canvas, scene: &Scene, panel: usize, corner: [usize; 2]) {
    let (frame, scale) = (&scene.raster.frame, &scene.scales[panel]);
    let heading = match (scene.subject, scene.lines.is_empty()) {
        (Subject::Flow, false) => ["speed and streamlines", "pressure"],
        (Subject::Flow, true) => ["speed", "pressure"],
        (Subject::Contact, false) => ["u and the free boundary", "contact pressure"],
        (Subject::Contact, true) => ["u", "contact pressure"],
    };
    canvas.text(heading[panel], [corner[0], corner[1] - 12], Align::Left, HEADING);
    paint(canvas, &scene.raster, panel, scale, corner);
    match (scene.subject, panel) {
        (Subject::Flow, 0) => with_arrows(ink(scene, 1.0), &scene.lines).print(canvas, corner, [WHITE, DARK], 0.75),
        (Subject::Flow, _) => {}
        (Subject::Contact, 0) => ink(scene, 2.0).print(canvas, corner, [WHITE; 2], 1.0),
        (Subject::Contact, _) => {
            for (at, value) in &scene.dots {
                let dot = [0, 1].map(|i| (corner[i] as f64 + at[i] - 2.5) as usize);
                canvas.fill(dot, [7, 7], scale.colour(*value));
            }
            ink(scene, 1.5).print(canvas, corner, [DARK; 2], 1.0);
        }
    }
    draw_axes(canvas, frame, corner);
    draw_bar(canvas, scale, [corner[0], corner[1] + frame.size[1] + 36]);
}

/// Colours the domain, and darkens the pixels along its edge.
pub(super) fn paint(canvas: &mut Canvas, raster: &Raster, panel: usize, scale: &Scale, [left, top]: [usize; 2]) {
    let [width, height] = raster.frame.size;
    let mut inside = vec![0u8; (width + 4) * (height + 4)];
    for (y, row) in raster.samples.chunks(width).enumerate() {
        for (x, sample) in row.iter().enumerate().filter(|(_, sample)| !sample.x.is_nan()) {
            canvas.set([left + x, top + y], scale.colour(sample[panel]));
            inside[(y + 2) * (width + 4) + x + 2] = 1;
        }
    }
    let rows: Vec<_> = inside.chunks(width + 4).collect();
    for (y, rows) in rows.windows(3).enumerate() {
        for x in (0..width + 2).filter(|x| rows[1][x + 1] == 0) {
            let neighbours: u8 = rows.iter().flat_map(|row| &row[x..x + 3]).sum();
            if neighbours > 0 {
                canvas.blend([left + x - 1, top + y - 1], DARK, f32::from(neighbours.min(4)) / 4.0);
            }
        }
    }
}

fn ink(scene: &Scene, width: f64) -> Ink {
    let mut ink = Ink::new(scene.raster.frame.size);
    scene.lines.iter().flat_map(|line| line.windows(2)).for_each(|pair| ink.stroke(pair[0], pair[1], width));
    ink
}

fn with_arrows(mut ink: Ink, lines: &[Vec<Pixel>]) -> Ink {
    for line in lines {
        let spacing = line.len() / (1 + line.len() / 90);
        for pair in line.windows(2).skip(spacing / 2).step_by(spacing.max(1)) {
            let ahead = (pair[1] - pair[0]).normalize();
            for side in [-3.0, 3.0] {
                ink.stroke(pair[1], pair[1] - 6.0 * ahead + side * Pixel::new(-ahead.y, ahead.x), 1.3);
            }
        }
    }
    ink
}

/// As many ticks as leave room for their labels along `width` pixels, each with its distance from the left.
fn ticks_across(canvas: &Canvas, low: f64, high: f64, width: usize) -> Vec<(usize, String)> {
    let widest = |ticks: &[Tick]| ticks.iter().map(|tick| canvas.text_width(&tick.label, SMALL)).max().unwrap_or(0);
    let fits = |ticks: &Vec<Tick>| ticks.len() * (widest(ticks) + 14) <= width + 30;
    let fitting = (1..=(width / 45).clamp(1, 12)).rev().map(|intervals| ticks(low, high, intervals)).find(fits);
    let place = |tick: Tick| (((tick.value - low) / (high - low) * (width - 1) as f64).round() as usize, tick.label);
    fitting.into_iter().flatten().map(place).collect()
}

fn draw_ticks_below(canvas: &mut Canvas, low: f64, high: f64, width: usize, [left, top]: [usize; 2]) {
    for (x, label) in ticks_across(canvas, low, high, width) {
        canvas.fill([left + x, top], [1, 4], SMALL.colour);
        canvas.text(&label, [left + x, top + 18], Align::Centre, SMALL);
    }
}

fn draw_axes(canvas: &mut Canvas, frame: &Frame, [left, top]: [usize; 2]) {
    let ([width, height], low, size) = (frame.size, frame.plane.low, frame.plane.size);
    draw_ticks_below(canvas, low.x, low.x + size.x, width, [left, top + height + 1]);
    for Tick { value, label } in ticks(low.y, low.y + size.y, (height / 45).clamp(2, 10)) {
        let y = top + ((1.0 - (value - low.y) / size.y) * (height - 1) as f64).round() as usize;
        canvas.fill([left - 5, y], [4, 1], SMALL.colour);
        canvas.text(&label, [left - 9, y + 4], Align::Right, SMALL);
    }
    let [across, up] = frame.plane.axes.map(|axis| AXIS_NAMES[axis]);
    canvas.text(across, [left + width + 10, top + height + 2], Align::Left, SMALL);
    canvas.text(up, [left - 14, top - 13], Align::Right, SMALL);
}

fn draw_bar(canvas: &mut Canvas, scale: &Scale, [left, top]: [usize; 2]) {
    const HEIGHT: usize = 12;
    if scale.is_uniform() {
        canvas.fill([left, top], [30, HEIGHT], scale.colour(scale.low));
        return canvas.text(&format!("{} everywhere", number(scale.low, 6)), [left + 38, top + 11], Align::Left, SMALL);
    }
    for x in 0..BAR_WIDTH {
        let value = scale.low + (scale.high - scale.low) * (x as f64 + 0.5) / BAR_WIDTH as f64;
        canvas.fill([left + x, top], [1, HEIGHT], scale.colour(value));
    }
    draw_ticks_below(canvas, scale.low, scale.high, BAR_WIDTH, [left, top + HEIGHT]);
    if scale.is_clipped() {
        let [low, high] = scale.extremes.map(|value| number(value, 4));
        let note = format!("peaks cut off: values run from {low} to {high}");
        canvas.text(&note, [left, top + HEIGHT + 38], Align::Left, SMALL);
    }
}
