//! The plot of residuals against iterations, as SVG.

use std::io::{self, Write};

use super::escape;
use super::ticks::{Tick, number, ticks};

pub(crate) struct Curve {
    pub label: String,
    /// From iteration 0.
    pub residuals: Vec<f64>,
}

const LEFT: f64 = 76.0;
const TOP: f64 = 48.0;
const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 420.0;
const LEGEND_ROW: f64 = 17.0;
const COLOURS: [&str; 9] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b", "#222222"];
const DASHES: [&str; 4] = ["none", "8 4", "2 3", "10 3 2 3"];

/// Where iterations and residuals lie on the page.
struct Axes {
    last_iteration: f64,
    /// Iterations are spaced logarithmically too where a slow method would squeeze the fast ones into a line.
    logarithmic: bool,
    lowest_decade: f64,
    highest_decade: f64,
}

impl Axes {
    fn new(curves: &[Curve], tolerance: f64) -> Self {
        let lengths = || curves.iter().map(|curve| curve.residuals.len());
        let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
        let values = || curves.iter().flat_map(|curve| &curve.residuals).chain([&tolerance]);
        let decades = || values().map(|value| value.log10()).filter(|decade| decade.is_finite());
        let has_zero = curves.iter().any(|curve| curve.residuals.contains(&0.0));
        let lowest_decade = decades().reduce(f64::min).unwrap_or(0.0).floor() - f64::from(u8::from(has_zero));
        // A diverging curve leaves the plot rather than flatten the others.
        let start = curves.iter().filter_map(|curve| curve.residuals.first()).fold(1.0, |a: f64, &b| a.max(b));
        let highest = decades().fold(0.0, f64::max).min(start.log10() + 8.0);
        Self {
            last_iteration: longest.max(2) as f64 - 1.0,
            logarithmic: longest > 200 && longest > 20 * shortest,
            lowest_decade,
            highest_decade: highest.ceil().max(lowest_decade + 1.0),
        }
    }

    fn x(&self, iteration: f64) -> f64 {
        let spaced = |iteration: f64| if self.logarithmic { iteration.ln_1p() } else { iteration };
        LEFT + WIDTH * spaced(iteration) / spaced(self.last_iteration)
    }

    fn y(&self, decade: f64) -> f64 {
        TOP + HEIGHT * ((self.highest_decade - decade) / (self.highest_decade - self.lowest_decade)).clamp(0.0, 1.0)
    }

    fn iteration_ticks(&self) -> Vec<Tick> {
        if !self.logarithmic {
            return ticks(0.0, self.last_iteration, (self.last_iteration as usize).min(10));
        }
        let powers = (0..).map(|power| 10f64.powi(power)).take_while(|&value| value <= self.last_iteration);
        [0.0].into_iter().chain(powers).map(|value| Tick { value, label: number(value, 1) }).collect()
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (bottom, decades) = (TOP + HEIGHT, (self.highest_decade - self.lowest_decade) as usize);
        for Tick { value, label } in self.iteration_ticks() {
            let (x, y) = (self.x(value), bottom + 18.0);
            writeln!(out, r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#e6e6e6"/>"##)?;
            writeln!(out, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#)?;
        }
        for Tick { value, label } in ticks(self.lowest_decade, self.highest_decade, decades.min(12)) {
            let (x, y) = (LEFT - 40.0, self.y(value));
            writeln!(out, r##"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="#e6e6e6"/>"##)?;
            writeln!(out, r#"<text x="{x}" y="{y:.1}" dy="5">10<tspan dy="-6" font-size="10">{label}</tspan></text>"#)?;
        }
        writeln!(out, r##"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#555"/>"##)?;
        let (x, y) = (LEFT + WIDTH / 2.0, bottom + 40.0);
        let scale = if self.logarithmic { " (logarithmic)" } else { "" };
        writeln!(out, r#"<text x="{x}" y="{y}" text-anchor="middle">iteration{scale}</text>"#)?;
        let y = TOP + HEIGHT / 2.0;
        writeln!(out, r#"<text transform="translate(22 {y}) rotate(-90)" text-anchor="middle">residual</text>"#)
    }

    /// The curve on the page, keeping only the highest and the lowest point of each pixel column.
    fn points(&self, residuals: &[f64]) -> Vec<[f64; 2]> {
        let drawable = residuals.iter().enumerate().filter(|(_, residual)| **residual >= 0.0);
        let all: Vec<_> = drawable.map(|(i, residual)| [self.x(i as f64), self.y(residual.log10())]).collect();
        let mut kept = Vec::new();
        for column in all.chunk_by(|a, b| a[0].floor() == b[0].floor()) {
            let by_height = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
            kept.extend(column.iter().min_by(by_height).into_iter().chain(column.iter().max_by(by_height)));
        }
        kept.sort_by(|a: &[f64; 2], b| a[0].total_cmp(&b[0]));
        kept.dedup();
        kept
    }
}

/// A residual of zero lies on the bottom edge, and NaN is left out.
pub(crate) fn write_convergence_svg(
    out: &mut dyn Write,
    title: &str,
    curves: &[Curve],
    tolerance: f64,
) -> io::Result<()> {
    let axes = Axes::new(curves, tolerance);
    let legend = LEFT + WIDTH + 16.0;
    let longest_label = curves.iter().map(|curve| curve.label.chars().count()).max().unwrap_or(0);
    let width = legend + 48.0 + 8.0 * longest_label as f64;
    let height = TOP + (HEIGHT + 54.0).max(LEGEND_ROW * (curves.len() + 1) as f64);
    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
    writeln!(out, r#"viewBox="0 0 {width} {height}" font-family="DejaVu Sans, sans-serif" font-size="13">"#)?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(out, r#"<text x="{LEFT}" y="30" font-size="17">{}</text>"#, escape::xml(title))?;
    axes.write(out)?;
    if tolerance > 0.0 {
        let (x, y) = (LEFT + 6.0, axes.y(tolerance.log10()));
        writeln!(out, r##"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="#777" stroke-dasharray="4 4"/>"##)?;
        writeln!(out, r##"<text x="{x}" y="{y:.1}" dy="-5" fill="#777">tolerance</text>"##)?;
    }
    for (index, curve) in curves.iter().enumerate() {
        let (colour, dashes) = (COLOURS[index % COLOURS.len()], DASHES[index / COLOURS.len() % DASHES.len()]);
        let pen = format!(r#"fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}""#);
        let (points, label) = (axes.points(&curve.residuals), escape::xml(&curve.label));
        let path: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        writeln!(out, r#"<g><title>{label}</title><polyline points="{}" {pen}/>"#, path.join(" "))?;
        let marked = if curves.len() == 1 && points.len() <= 60 { points.len() } else { 1 };
        for [x, y] in points.iter().rev().take(marked) {
            writeln!(out, r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#)?;
        }
        let (x, y) = (legend + 36.0, TOP + LEGEND_ROW * (index as f64 + 0.5));
        writeln!(out, r#"<path d="M{legend} {y}h30" {pen}/><text x="{x}" y="{y}" dy="4">{label}</text></g>"#)?;
    }
    writeln!(out, "</svg>")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn svg(histories: &[Vec<f64>]) -> String {
        let curve = |residuals: &Vec<f64>| Curve { label: "<a> & b".into(), residuals: residuals.clone() };
        let mut bytes = Vec::new();
        write_convergence_svg(&mut bytes, "<title>", &histories.iter().map(curve).collect::<Vec<_>>(), 1e-8).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn a_steady_rate_is_a_straight_line_from_corner_to_corner() {
        assert!(svg(&[vec![1.0, 1e-4, 1e-8]]).contains(r#"points="76.0,48.0 376.0,258.0 676.0,468.0""#));
    }

    #[test]
    fn odd_histories_give_a_small_plot_of_finite_numbers() {
        let long = (0..100_000).map(|i| 0.9999f64.powi(i) * f64::from(1 + i % 7)).collect();
        let odd = [vec![], vec![0.0], vec![f64::NAN], vec![f64::INFINITY], vec![1.0, 1e300, f64::NAN], long];
        for text in odd.chunks(1).chain([&odd[..], &[]]).map(svg) {
            assert!(text.len() < 40_000 && !text.contains("NaN") && !text.contains("inf") && !text.contains("<a>"));
        }
    }
}
