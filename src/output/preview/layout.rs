//! How large the plots of a picture are, and where they go. Lengths are in pixels.

use super::plane::Plane;
use super::viewport::Viewport;
use crate::output::ticks::{decade_below, first_round_multiple};

const TITLE_HEIGHT: usize = 44;
/// The room that a panel needs around its plot.
pub(super) const LEFT: usize = 76;
const RIGHT: usize = 36;
const ABOVE: usize = 34;
const BELOW: usize = 100;
pub(super) const BAR_WIDTH: usize = 380;

/// The most width and height that a plot takes, when the panels are stacked and when they are side by side.
const STACKED_PLOT: [f64; 2] = [900.0, 300.0];
const SIDE_BY_SIDE_PLOT: [f64; 2] = [440.0, 640.0];
/// The room for a stretched domain at its true aspect ratio, after the panels.
const TO_SCALE_HEIGHT: usize = 90;
const TO_SCALE_WIDTH: usize = 160;

/// A domain whose width is more than this many times its height comes out larger with the panels stacked.
const WIDE: f64 = 1.7;
/// A domain whose short side is less than this fraction of its long one would show nothing. It is stretched.
const THINNEST: f64 = 1.0 / 25.0;
/// The fraction that the stretched side reaches at least.
const STRETCHED: f64 = 0.08;

/// Two panels one above the other for a wide domain, otherwise side by side.
pub(super) struct PageLayout {
    pub viewport: Viewport,
    /// The factor on the short side.
    pub stretch: f64,
    is_stacked: bool,
}

impl PageLayout {
    pub fn new(plane: Plane) -> Self {
        let stretch = stretch_for(plane.size.min() / plane.size.max());
        let mut shown = plane.size;
        shown[plane.short_side()] *= stretch;

        let is_stacked = shown.x > WIDE * shown.y;
        let [width, height] = if is_stacked { STACKED_PLOT } else { SIDE_BY_SIDE_PLOT };
        let pixels_per_length = (width / shown.x).min(height / shown.y);
        let size = [shown.x, shown.y].map(|length| whole_pixels(length * pixels_per_length));
        Self { viewport: Viewport { plane, size }, stretch, is_stacked }
    }

    /// The viewport of a stretched domain at its true aspect ratio.
    pub fn to_scale(&self) -> Option<Viewport> {
        let mut viewport = self.viewport;
        let short_side = &mut viewport.size[viewport.plane.short_side()];
        *short_side = whole_pixels(*short_side as f64 / self.stretch);
        self.is_stretched().then_some(viewport)
    }

    fn is_stretched(&self) -> bool {
        self.stretch > 1.0
    }

    /// The top left corner of a plot: the two panels', then that of the domain to scale.
    pub fn corner(&self, plot: usize) -> [usize; 2] {
        let [width, height] = self.panel_size();
        if self.is_stacked {
            [LEFT, TITLE_HEIGHT + ABOVE + plot * height]
        } else {
            [LEFT + plot * width, TITLE_HEIGHT + ABOVE]
        }
    }

    pub fn canvas_size(&self) -> [usize; 2] {
        let [width, height] = self.panel_size();
        let to_scale = usize::from(self.is_stretched());
        if self.is_stacked {
            [width, TITLE_HEIGHT + 2 * height + to_scale * TO_SCALE_HEIGHT]
        } else {
            [2 * width + to_scale * TO_SCALE_WIDTH, TITLE_HEIGHT + height]
        }
    }

    /// A plot with its margins and its colour bar.
    fn panel_size(&self) -> [usize; 2] {
        let [width, height] = self.viewport.size;
        [LEFT + width.max(BAR_WIDTH) + RIGHT, ABOVE + height + BELOW]
    }
}

/// A round factor for a domain whose short side is this fraction of its long one.
fn stretch_for(thinness: f64) -> f64 {
    if thinness < THINNEST {
        first_round_multiple(decade_below(STRETCHED / thinness), |stretch| stretch * thinness >= STRETCHED)
    } else {
        1.0
    }
}

/// At least two, so that there is something to interpolate between.
fn whole_pixels(length: f64) -> usize {
    (length.round() as usize).max(2)
}
