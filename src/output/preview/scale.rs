//! Which colour stands for which value.

/// Red, green and blue.
pub(super) type Colour = [u8; 3];

const SHADES: usize = 256;
/// Values that differ by less than this fraction of their size differ only by the solver's noise.
const NOISE: f64 = 1e-7;
/// The bulk of the values leaves out one in this many at each end.
const TAIL: usize = 50;
/// A peak reaches beyond the bulk by more than this fraction of the bulk's width.
const PEAK: f64 = 0.5;
/// A bulk that is narrower than this fraction of its values, or of the whole range, is a plateau.
const PLATEAU: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn including(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    pub fn is_uniform(self) -> bool {
        self.width() <= NOISE * self.low.abs().max(self.high.abs())
    }

    /// This range of the `values` without a peak that is narrow and tall, such as the pressure's at a corner.
    pub fn without_peaks(self, mut values: Vec<f64>) -> Self {
        let Some(last) = values.len().checked_sub(1) else { return self };
        let mut nth_smallest = |n: usize| *values.select_nth_unstable_by(n, f64::total_cmp).1;
        let bulk = Self { low: nth_smallest(last / TAIL), high: nth_smallest(last - last / TAIL) };

        // A plateau has no width by which to judge a peak, so its height serves.
        let has_width = bulk.width() > PLATEAU * bulk.high.abs();
        let size = if has_width { bulk.width() } else { bulk.high.abs() };
        let margin = PEAK * size;
        // Beside a plateau at zero, the peak is all that there is to see.
        if margin <= PLATEAU * self.width() {
            return self;
        }
        Self {
            low: if self.low < bulk.low - margin { bulk.low } else { self.low },
            high: if self.high > bulk.high + margin { bulk.high } else { self.high },
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Palette {
    /// Dark to bright: viridis.
    Rising,
    /// Blue through light grey to red.
    Diverging,
    /// Light grey to red, for what is zero in most places.
    Warm,
}

impl Palette {
    /// Evenly spaced colours, as 0xRRGGBB.
    fn stops(self) -> &'static [u32] {
        const VIRIDIS: [u32; 9] =
            [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
        const DIVERGING: [u32; 9] =
            [0x1f3f8f, 0x3a6fbf, 0x76a5d8, 0xb8d3e8, 0xefeeec, 0xf6c9a8, 0xea8f64, 0xcd4f39, 0x92182b];
        match self {
            Self::Rising => &VIRIDIS,
            Self::Diverging => &DIVERGING,
            Self::Warm => &DIVERGING[DIVERGING.len() / 2..],
        }
    }

    /// One of [`SHADES`] colours, interpolated between the stops.
    fn shade(self, index: usize) -> Colour {
        let stops = self.stops();
        let position = (index * (stops.len() - 1)) as f64 / (SHADES - 1) as f64;
        let below = channels(stops[position.floor() as usize]);
        let above = channels(stops[position.ceil() as usize]);
        std::array::from_fn(|i| (below[i] + (above[i] - below[i]) * position.fract()).round() as u8)
    }
}

fn channels(colour: u32) -> [f64; 3] {
    let [_, red, green, blue] = colour.to_be_bytes();
    [red, green, blue].map(f64::from)
}

pub(super) struct ColourScale {
    /// The values that the palette spans.
    pub shown: Interval,
    /// The true range, which is wider if peaks were cut off.
    pub extremes: Interval,
    shades: [Colour; SHADES],
    shades_per_unit: f64,
}

impl ColourScale {
    pub fn new(palette: Palette, shown: Interval, extremes: Interval) -> Self {
        let shades = if shown.is_uniform() {
            [palette.shade(SHADES / 2); SHADES]
        } else {
            std::array::from_fn(|index| palette.shade(index))
        };
        Self { shown, extremes, shades, shades_per_unit: SHADES as f64 / shown.width() }
    }

    pub fn is_clipped(&self) -> bool {
        self.extremes.low < self.shown.low || self.extremes.high > self.shown.high
    }

    pub fn colour(&self, value: f64) -> Colour {
        // The cast saturates, so a value beyond the scale takes the colour of its end.
        let shade = ((value - self.shown.low) * self.shades_per_unit) as u8;
        self.shades[usize::from(shade)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_narrow_tall_peak_is_cut_off() {
        let up_to = |high: f64| Interval { low: 0.0, high };
        let ramp: Vec<_> = (0..=100).map(f64::from).collect();
        assert_eq!(up_to(100.0).without_peaks(ramp.clone()), up_to(100.0));
        assert_eq!(up_to(1e4).without_peaks(ramp), up_to(98.0));
        assert_eq!(up_to(5.0).without_peaks(vec![0.0; 100]), up_to(5.0));
    }
}
