//! An image to draw on: rectangles, smooth lines and text. Whatever falls outside is left out.

use std::io::{self, Write};
use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont};

use super::scale::Colour;
use super::viewport::Pixel;

const FONT: &[u8] = include_bytes!("../../../assets/DejaVuSans-subset.ttf");

pub(super) const WHITE: Colour = [255; 3];
/// White lines are lost on a colour with more green than this.
const BRIGHT_GREEN: u8 = 205;
/// Keeps a stroke of no length from dividing by zero.
const LEAST_SQUARED_LENGTH: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub size: f32,
    pub colour: Colour,
}

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

pub(super) struct Canvas {
    width: usize,
    height: usize,
    /// Row by row, from the top.
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn white([width, height]: [usize; 2]) -> io::Result<Self> {
        let font = FontRef::try_from_slice(FONT).map_err(io::Error::other)?;
        Ok(Self { width, height, pixels: vec![WHITE; width * height], font })
    }

    fn pixel(&mut self, [x, y]: [usize; 2]) -> Option<&mut Colour> {
        if x < self.width { self.pixels.get_mut(y * self.width + x) } else { None }
    }

    #[inline]
    pub fn set(&mut self, at: [usize; 2], colour: Colour) {
        if let Some(pixel) = self.pixel(at) {
            *pixel = colour;
        }
    }

    pub fn blend(&mut self, at: [usize; 2], colour: Colour, opacity: f32) {
        let Some(pixel) = self.pixel(at) else { return };
        for (channel, new) in pixel.iter_mut().zip(colour) {
            let old = f32::from(*channel);
            let mixed = old + (f32::from(new) - old) * opacity;
            *channel = (mixed + 0.5) as u8;
        }
    }

    pub fn fill(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: Colour) {
        for y in top..top + height {
            for x in left..left + width {
                self.set([x, y], colour);
            }
        }
    }

    pub fn text_width(&self, text: &str, style: TextStyle) -> usize {
        let font = self.font.as_scaled(style.size);
        text.chars().map(|character| font.h_advance(font.glyph_id(character))).sum::<f32>() as usize
    }

    pub fn text(&mut self, text: &str, [x, baseline]: [usize; 2], align: Align, style: TextStyle) {
        let width = self.text_width(text, style);
        let left = match align {
            Align::Left => x,
            Align::Centre => x.saturating_sub(width / 2),
            Align::Right => x.saturating_sub(width),
        };

        let mut pen = left as f32;
        for character in text.chars() {
            let glyph = self.font.glyph_id(character).with_scale_and_position(style.size, (pen, baseline as f32));
            pen += self.font.as_scaled(style.size).h_advance(glyph.id);

            let Some(outline) = self.font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let at = [corner.x as usize + x as usize, corner.y as usize + y as usize];
                self.blend(at, style.colour, coverage.min(1.0));
            });
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        self.encode(out).map_err(|error| match error {
            png::EncodingError::IoError(cause) => cause,
            other => io::Error::other(other),
        })
    }

    fn encode(&self, out: &mut dyn Write) -> Result<(), png::EncodingError> {
        let mut encoder = png::Encoder::new(out, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fastest);

        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()
    }
}

/// How lines look against what is behind them.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub on_dark: Colour,
    pub on_bright: Colour,
    pub opacity: f32,
}

impl Pen {
    pub const fn solid(colour: Colour) -> Self {
        Self { on_dark: colour, on_bright: colour, opacity: 1.0 }
    }
}

/// Lines of one pen. They are gathered first so that their joints come out no darker than the rest.
pub(super) struct Ink {
    size: [usize; 2],
    /// How much of each pixel the lines cover, out of 255.
    coverage: Vec<u8>,
}

impl Ink {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, coverage: vec![0; size[0] * size[1]] }
    }

    pub fn stroke(&mut self, from: Pixel, to: Pixel, width: f64) {
        // The coverage fades out over the last pixel of this distance.
        let reach = width / 2.0 + 0.5;
        let columns = within_reach(from.x, to.x, reach, self.size[0]);
        let rows = within_reach(from.y, to.y, reach, self.size[1]);

        let along = to - from;
        let projector = along / along.norm_squared().max(LEAST_SQUARED_LENGTH);
        for row in rows {
            for column in columns.clone() {
                let offset = Pixel::new(column as f64, row as f64) - from;
                let nearest = along * offset.dot(&projector).clamp(0.0, 1.0);
                let distance = (offset - nearest).norm();

                let coverage = &mut self.coverage[row * self.size[0] + column];
                *coverage = (*coverage).max((255.0 * (reach - distance)) as u8);
            }
        }
    }

    pub fn print(&self, canvas: &mut Canvas, [left, top]: [usize; 2], pen: Pen) {
        for (y, row) in self.coverage.chunks(self.size[0]).enumerate() {
            for (x, &coverage) in row.iter().enumerate() {
                if coverage == 0 {
                    continue;
                }
                let at = [left + x, top + y];
                let is_bright = canvas.pixel(at).is_some_and(|&mut [_, green, _]| green > BRIGHT_GREEN);
                let colour = if is_bright { pen.on_bright } else { pen.on_dark };
                canvas.blend(at, colour, pen.opacity * f32::from(coverage) / 255.0);
            }
        }
    }
}

/// Which of `count` columns or rows lie within `reach` of the interval between `a` and `b`.
fn within_reach(a: f64, b: f64, reach: f64, count: usize) -> Range<usize> {
    let start = (a.min(b) - reach + 1.0) as usize;
    let end = (a.max(b) + reach + 1.0) as usize;
    start..end.min(count)
}
