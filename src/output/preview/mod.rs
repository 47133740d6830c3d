//! A solution at a glance: a PNG of two panels, and the same scene as a script for ParaView.

mod canvas;
mod panel;
mod plane;
mod raster;
mod scale;
mod scene;
mod script;
mod streamlines;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use super::ticks::number;
use crate::post::Fields;
use canvas::{Align, Canvas, Style};
use panel::{ABOVE, AXIS_NAMES, BAR_WIDTH, BELOW, DARK, SMALL};
use plane::Plane;
use raster::Frame;
use scene::Scene;
pub(crate) use script::write_view_script;

const TITLE: Style = Style { size: 23.0, colour: DARK };
const TITLE_HEIGHT: usize = 44;
const LEFT: usize = 76;
const RIGHT: usize = 36;
/// A domain that is thinner than this would show nothing. It is stretched, and drawn to scale beside that.
const THINNEST: f64 = 1.0 / 25.0;

/// Two panels one above the other for a wide domain, otherwise side by side.
struct Layout {
    frame: Frame,
    is_stacked: bool,
    /// The factor on the short side.
    stretch: f64,
}

impl Layout {
    fn new(plane: Plane) -> Self {
        let thinness = plane.size.min() / plane.size.max();
        let decade = 10f64.powf((0.08 / thinness).log10().floor());
        let round_factor = [1.0, 2.0, 5.0].into_iter().find(|f| f * decade * thinness >= 0.08).unwrap_or(10.0) * decade;
        let stretch = if thinness < THINNEST { round_factor } else { 1.0 };
        let mut shown = plane.size;
        shown[plane.size.imin()] *= stretch;
        let is_stacked = shown.x > 1.7 * shown.y;
        let [width, height] = if is_stacked { [900.0, 300.0] } else { [440.0, 640.0] };
        let size = (shown * (width / shown.x).min(height / shown.y)).map(|side| (side.round() as usize).max(2));
        Self { frame: Frame { plane, size: size.into() }, is_stacked, stretch }
    }

    /// The frame of a stretched domain at its true aspect.
    fn to_scale(&self) -> Option<Frame> {
        let (mut frame, short) = (self.frame, self.frame.plane.size.imin());
        frame.size[short] = ((frame.size[short] as f64 / self.stretch).round() as usize).max(2);
        (self.stretch > 1.0).then_some(frame)
    }

    /// The top left corner of a plot: the two panels', then that of the domain to scale.
    fn corner(&self, index: usize) -> [usize; 2] {
        let [width, height] = self.frame.size;
        match self.is_stacked {
            true => [LEFT, TITLE_HEIGHT + ABOVE + index * (ABOVE + height + BELOW)],
            false => [LEFT + index * (LEFT + width.max(BAR_WIDTH) + RIGHT), TITLE_HEIGHT + ABOVE],
        }
    }

    fn canvas_size(&self) -> [usize; 2] {
        let ([x, y], [width, height]) = (self.corner(1), self.frame.size);
        let mut size = [x + width.max(BAR_WIDTH) + RIGHT, y + height + BELOW];
        if self.stretch > 1.0 {
            size[usize::from(self.is_stacked)] += if self.is_stacked { 90 } else { 160 };
        }
        size
    }
}

pub(crate) fn write_preview(out: &mut dyn Write, title: &str, fields: &Fields) -> io::Result<()> {
    let plane = Plane::through(fields);
    let layout = Layout::new(plane);
    let scene = Scene::new(fields, layout.frame);
    let mut canvas = Canvas::white(layout.canvas_size())?;
    for index in 0..2 {
        panel::draw(&mut canvas, &scene, index, layout.corner(index));
    }

    let mut remarks = Vec::new();
    if fields.nodes.dimension() == 3 {
        // The nodes of a curved mesh are not quite symmetric about its axis.
        let level = if plane.level.abs() < 1e-3 * plane.size.min() { 0.0 } else { plane.level };
        remarks.push(format!("slice at {} = {}", AXIS_NAMES[plane.normal], number(level, 5)));
    }
    if let Some(frame) = layout.to_scale() {
        let axis = AXIS_NAMES[plane.axes[plane.size.imin()]];
        remarks.push(format!("{axis} stretched {} times", number(layout.stretch, 1)));
        let [x, y] = layout.corner(2);
        canvas.text("to scale", [x, y - 12], Align::Left, SMALL);
        panel::paint(&mut canvas, &Scene::new(fields, frame).raster, 0, &scene.scales[0], [x, y]);
    }
    let title: String = title.chars().take(60).collect();
    canvas.text(&title, [LEFT, 32], Align::Left, TITLE);
    canvas.text(&remarks.join(", "), [LEFT + canvas.text_width(&title, TITLE) + 18, 32], Align::Left, SMALL);
    canvas.write_png(out)
}
