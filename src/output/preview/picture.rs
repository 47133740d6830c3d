//! `preview.png`.

use std::io::{self, Write};

use super::canvas::{Align, Canvas, TextStyle};
use super::layout::{LEFT, PageLayout};
use super::panel::{self, AXIS_NAMES, DARK, SMALL};
use super::plane::{Panel, Plane};
use super::scene::Scene;
use crate::output::ticks::number;
use crate::post::Fields;

const TITLE: TextStyle = TextStyle { size: 23.0, colour: DARK };
const TITLE_BASELINE: usize = 32;
/// A longer title would leave no room for the remarks.
const MOST_TITLE_LETTERS: usize = 60;
/// A slice within this fraction of its width from zero is said to be at zero: the nodes of a curved mesh are not quite
/// symmetric about its axis.
const CENTRED: f64 = 1e-3;

pub(crate) fn write_preview(out: &mut dyn Write, title: &str, fields: &Fields) -> io::Result<()> {
    let plane = Plane::through(fields);
    let layout = PageLayout::new(plane);
    let scene = Scene::new(fields, layout.viewport);

    let mut canvas = Canvas::white(layout.canvas_size())?;
    for (plot, panel) in Panel::BOTH.into_iter().enumerate() {
        panel::draw(&mut canvas, &scene, panel, layout.corner(plot));
    }

    let mut remarks = Vec::new();
    if fields.nodes.dimension() == 3 {
        let level = if plane.level.abs() < CENTRED * plane.size.min() { 0.0 } else { plane.level };
        remarks.push(format!("slice at {} = {}", AXIS_NAMES[plane.normal], number(level, 5)));
    }
    if let Some(viewport) = layout.to_scale() {
        let axis = AXIS_NAMES[plane.axes[plane.short_side()]];
        remarks.push(format!("{axis} stretched {} times", number(layout.stretch, 1)));

        let [left, top] = layout.corner(Panel::BOTH.len());
        let raster = Scene::new(fields, viewport).raster;
        canvas.text("to scale", [left, top - 12], Align::Left, SMALL);
        panel::paint(&mut canvas, &raster, Panel::Solution, &scene.solution_scale, [left, top]);
    }

    draw_title(&mut canvas, title, &remarks);
    canvas.write_png(out)
}

fn draw_title(canvas: &mut Canvas, title: &str, remarks: &[String]) {
    let title: String = title.chars().take(MOST_TITLE_LETTERS).collect();
    let after_title = LEFT + canvas.text_width(&title, TITLE) + 18;
    canvas.text(&title, [LEFT, TITLE_BASELINE], Align::Left, TITLE);
    canvas.text(&remarks.join(", "), [after_title, TITLE_BASELINE], Align::Left, SMALL);
}
