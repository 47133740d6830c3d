//! An image to draw on: rectangles, smooth lines and text. Whatever falls outside is left out.

use std::io::{self, Write};

use ab_glyph::{Font, FontRef, ScaleFont};

use super::raster::Pixel;
use super::scale::Colour;

const FONT: &[u8] = include_bytes!("../../../assets/DejaVuSans-subset.ttf");

#[derive(Clone, Copy)]
pub(super) struct Style {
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
    size: [usize; 2],
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn white(size: [usize; 2]) -> io::Result<Self> {
        let font = FontRef::try_from_slice(FONT).map_err(io::Error::other)?;
        Ok(Self { size, pixels: vec![[255; 3]; size[0] * size[1]], font })
    }

    fn pixel(&mut self, [x, y]: [usize; 2]) -> Option<&mut Colour> {
        self.pixels.get_mut(y * self.size[0] + x).filter(|_| x < self.size[0])
    }

    #[inline]
    pub fn set(&mut self, at: [usize; 2], colour: Colour) {
        if let Some(pixel) = self.pixel(at) {
            *pixel = colour;
        }
    }

    pub fn blend(&mut self, at: [usize; 2], colour: Colour, opacity: f32) {
        let mix = |old: u8, new: u8| (f32::from(old) + (f32::from(new) - f32::from(old)) * opacity + 0.5) as u8;
        if let Some(pixel) = self.pixel(at) {
            *pixel = [0, 1, 2].map(|part| mix(pixel[part], colour[part]));
        }
    }

    pub fn fill(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: Colour) {
        (top..top + height).for_each(|y| (left..left + width).for_each(|x| self.set([x, y], colour)));
    }

    pub fn text_width(&self, text: &str, style: Style) -> usize {
        let font = self.font.as_scaled(style.size);
        text.chars().map(|character| font.h_advance(font.glyph_id(character))).sum::<f32>() as usize
    }

    /// `y` is the baseline.
    pub fn text(&mut self, text: &str, [x, y]: [usize; 2], align: Align, style: Style) {
        let width = self.text_width(text, style);
        let mut pen = x.saturating_sub(match align {
            Align::Left => 0,
            Align::Centre => width / 2,
            Align::Right => width,
        }) as f32;
        for character in text.chars() {
            let glyph = self.font.glyph_id(character).with_scale_and_position(style.size, (pen, y as f32));
            pen += self.font.as_scaled(style.size).h_advance(glyph.id);
            if let Some(outline) = self.font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, coverage| {
                    let at = [corner.x as usize + x as usize, corner.y as usize + y as usize];
                    self.blend(at, style.colour, coverage.min(1.0));
                });
            }
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fastest);
        let write =
            |mut writer: png::Writer<_>| writer.write_image_data(self.pixels.as_flattened()).and(writer.finish());
        encoder.write_header().and_then(write).map_err(|error| match error {
            png::EncodingError::IoError(cause) => cause,
            other => io::Error::other(other),
        })
    }
}

/// Lines of one colour. They are gathered first so that their joints come out no darker than the rest.
pub(super) struct Ink {
    size: [usize; 2],
    coverage: Vec<u8>,
}

impl Ink {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, coverage: vec![0; size[0] * size[1]] }
    }

    pub fn stroke(&mut self, from: Pixel, to: Pixel, width: f64) {
        let (reach, along) = (width / 2.0 + 0.5, to - from);
        let [columns, rows] = [0, 1].map(|i| {
            (from[i].min(to[i]) - reach + 1.0) as usize..((from[i].max(to[i]) + reach + 1.0) as usize).min(self.size[i])
        });
        let projector = along / along.norm_squared().max(1e-12);
        for row in rows {
            for column in columns.clone() {
                let offset = Pixel::new(column as f64, row as f64) - from;
                let distance = (offset - along * offset.dot(&projector).clamp(0.0, 1.0)).norm();
                let coverage = &mut self.coverage[row * self.size[0] + column];
                *coverage = (*coverage).max((255.0 * (reach - distance)) as u8);
            }
        }
    }

    /// The colour may differ between dark and bright backgrounds, which their green part tells apart.
    pub fn print(&self, canvas: &mut Canvas, [left, top]: [usize; 2], [on_dark, on_bright]: [Colour; 2], opacity: f32) {
        for (y, row) in self.coverage.chunks(self.size[0]).enumerate() {
            for (x, &coverage) in row.iter().enumerate().filter(|(_, coverage)| **coverage > 0) {
                let at = [left + x, top + y];
                let is_bright = canvas.pixel(at).is_some_and(|&mut [_, green, _]| green > 205);
                canvas.blend(at, if is_bright { on_bright } else { on_dark }, opacity * f32::from(coverage) / 255.0);
            }
        }
    }
}
