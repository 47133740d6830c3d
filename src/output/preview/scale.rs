//! Which colour stands for which value.

pub(super) type Colour = [u8; 3];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Palette {
    /// Dark to bright: viridis.
    Rising,
    /// Blue through light grey to red.
    Diverging,
    /// Light grey to red, for what is zero in most places.
    Warm,
}

impl Palette {
    fn stops(self) -> &'static [u32] {
        const DIVERGING: [u32; 9] =
            [0x1f3f8f, 0x3a6fbf, 0x76a5d8, 0xb8d3e8, 0xefeeec, 0xf6c9a8, 0xea8f64, 0xcd4f39, 0x92182b];
        match self {
            Palette::Rising => {
                &[0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725]
            }
            Palette::Diverging => &DIVERGING,
            Palette::Warm => &DIVERGING[4..],
        }
    }
}

const SHADES: usize = 256;

pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    /// The true range, which is wider if peaks were cut off.
    pub extremes: [f64; 2],
    shades: [Colour; SHADES],
    shades_per_unit: f64,
}

impl Scale {
    pub fn new(palette: Palette, [low, high]: [f64; 2], extremes: [f64; 2]) -> Self {
        let stops = palette.stops();
        let shade = |index: usize| {
            let place = (index * (stops.len() - 1)) as f64 / (SHADES - 1) as f64;
            let [below, above] =
                [place.floor(), place.ceil()].map(|stop| stops[stop as usize].to_be_bytes().map(f64::from));
            [1, 2, 3].map(|part| (below[part] + (above[part] - below[part]) * place.fract()).round() as u8)
        };
        let shades_per_unit = SHADES as f64 / (high - low);
        let scale = Self { low, high, extremes, shades: std::array::from_fn(shade), shades_per_unit };
        if scale.is_uniform() { Self { shades: [shade(SHADES / 2); SHADES], ..scale } } else { scale }
    }

    /// Differences this small are the solver's noise.
    pub fn is_uniform(&self) -> bool {
        self.high - self.low <= 1e-7 * self.low.abs().max(self.high.abs())
    }

    pub fn is_clipped(&self) -> bool {
        self.extremes[0] < self.low || self.extremes[1] > self.high
    }

    pub fn colour(&self, value: f64) -> Colour {
        self.shades[usize::from(((value - self.low) * self.shades_per_unit) as u8)]
    }
}

/// The range without a peak that is narrow and tall, such as the pressure's at a corner.
pub(super) fn without_peaks(mut values: Vec<f64>, extremes: [f64; 2]) -> [f64; 2] {
    let Some(last) = values.len().checked_sub(1) else { return extremes };
    let [low, high] = [last / 50, last - last / 50].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    let margin = 0.5 * (high - low).max(if high - low > 1e-6 * high.abs() { 0.0 } else { high.abs() });
    if margin <= 1e-6 * (extremes[1] - extremes[0]) {
        return extremes;
    }
    [
        if extremes[0] < low - margin { low } else { extremes[0] },
        if extremes[1] > high + margin { high } else { extremes[1] },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_narrow_tall_peak_is_cut_off() {
        let ramp: Vec<_> = (0..=100).map(f64::from).collect();
        assert_eq!(without_peaks(ramp.clone(), [0.0, 100.0]), [0.0, 100.0]);
        assert_eq!(without_peaks(ramp, [0.0, 1e4]), [0.0, 98.0]);
        assert_eq!(without_peaks(vec![0.0; 100], [0.0, 5.0]), [0.0, 5.0]);
    }
}
