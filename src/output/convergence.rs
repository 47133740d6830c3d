//! The plots of residuals against iterations, and of estimates against unknowns, as SVG.

use std::io::{self, Write};

use nalgebra::Vector2;

use super::escape;
use super::ticks::{Tick, number, ticks};

/// The history of one method, or of an adaptive run.
pub(crate) struct ConvergenceCurve {
    pub label: String,
    /// From the first step.
    pub errors: Vec<f64>,
}

/// What the steps of a history are.
#[derive(Clone, Copy)]
pub(crate) enum Steps<'a> {
    Iterations,
    /// With these unknowns, which rise.
    Meshes(&'a [usize]),
}

// The plot's place on the page, in pixels.
const LEFT: f64 = 76.0;
const TOP: f64 = 48.0;
const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 420.0;
const BOTTOM: f64 = TOP + HEIGHT;
const BOTTOM_MARGIN: f64 = 54.0;
const LEGEND_LEFT: f64 = LEFT + WIDTH + 16.0;
const LEGEND_ROW: f64 = 17.0;
/// What a row of the legend takes besides its label, and what it takes for each letter.
const LEGEND_MARGIN: f64 = 48.0;
const LETTER_WIDTH: f64 = 8.0;

const COLOURS: [&str; 9] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b", "#222222"];
const DASHES: [&str; 4] = ["none", "8 4", "2 3", "10 3 2 3"];

/// A curve that grows by more decades than this leaves the plot, rather than flatten the others.
const MOST_GROWTH: f64 = 8.0;
/// A history that is this long, and this many times the shortest, would squeeze that one into a line.
const LONG_HISTORY: usize = 200;
const LENGTH_RATIO: usize = 20;
/// More labels than these would crowd an axis.
const MOST_ITERATION_INTERVALS: usize = 10;
const MOST_DECADE_INTERVALS: usize = 12;
/// More dots than these would hide their curve.
const MOST_DOTS: usize = 60;

/// An error of zero lies on the bottom edge, and NaN is left out.
pub(crate) fn write_convergence_svg(
    out: &mut dyn Write,
    title: &str,
    steps: Steps,
    curves: &[ConvergenceCurve],
    tolerance: f64,
) -> io::Result<()> {
    let axes = Axes::new(steps, curves, tolerance);
    write_heading(out, title, curves)?;
    axes.write_grid(out)?;
    axes.write_titles(out)?;
    if tolerance > 0.0 {
        write_tolerance(out, axes.y(tolerance.log10()))?;
    }
    for (index, curve) in curves.iter().enumerate() {
        let points = axes.points(&curve.errors);
        // A lone curve shows each iteration. Otherwise a dot marks only the end.
        let dots = if curves.len() == 1 && points.len() <= MOST_DOTS { points.len() } else { 1 };
        write_curve(out, index, &curve.label, &points, dots)?;
    }
    writeln!(out, "</svg>")
}

/// Opens a page that has room for the legend.
fn write_heading(out: &mut dyn Write, title: &str, curves: &[ConvergenceCurve]) -> io::Result<()> {
    let longest_label = curves.iter().map(|curve| curve.label.chars().count()).max().unwrap_or(0);
    let legend_height = LEGEND_ROW * (curves.len() + 1) as f64;
    let width = LEGEND_LEFT + LEGEND_MARGIN + LETTER_WIDTH * longest_label as f64;
    let height = TOP + legend_height.max(HEIGHT + BOTTOM_MARGIN);

    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" "#)?;
    writeln!(out, r#"viewBox="0 0 {width} {height}" font-family="DejaVu Sans, sans-serif" font-size="13">"#)?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(out, r#"<text x="{LEFT}" y="30" font-size="17">{}</text>"#, escape::xml(title))
}

fn write_tolerance(out: &mut dyn Write, y: f64) -> io::Result<()> {
    let x = LEFT + 6.0;
    writeln!(out, r##"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="#777" stroke-dasharray="4 4"/>"##)?;
    writeln!(out, r##"<text x="{x}" y="{y:.1}" dy="-5" fill="#777">tolerance</text>"##)
}

/// A curve with dots on its last points, and its row of the legend.
fn write_curve(out: &mut dyn Write, index: usize, label: &str, points: &[Vector2<f64>], dots: usize) -> io::Result<()> {
    let label = escape::xml(label);
    let colour = COLOURS[index % COLOURS.len()];
    let dashes = DASHES[index / COLOURS.len() % DASHES.len()];
    let pen = format!(r#"fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}""#);

    let path: Vec<String> = points.iter().map(|point| format!("{:.1},{:.1}", point.x, point.y)).collect();
    writeln!(out, r#"<g><title>{label}</title><polyline points="{}" {pen}/>"#, path.join(" "))?;
    for point in points.iter().rev().take(dots) {
        writeln!(out, r#"<circle cx="{:.1}" cy="{:.1}" r="3" fill="{colour}"/>"#, point.x, point.y)?;
    }

    let x = LEGEND_LEFT + 36.0;
    let y = TOP + LEGEND_ROW * (index as f64 + 0.5);
    writeln!(out, r#"<path d="M{LEGEND_LEFT} {y}h30" {pen}/><text x="{x}" y="{y}" dy="4">{label}</text></g>"#)
}

/// Where steps and errors lie on the page.
struct Axes<'a> {
    steps: Steps<'a>,
    /// The iterations or the unknowns at the two ends.
    first: f64,
    last: f64,
    /// Whether those are spaced logarithmically, as the errors always are.
    is_logarithmic: bool,
    lowest_decade: f64,
    highest_decade: f64,
}

impl<'a> Axes<'a> {
    fn new(steps: Steps<'a>, curves: &[ConvergenceCurve], tolerance: f64) -> Self {
        let lengths = curves.iter().map(|curve| curve.errors.len());
        let shortest = lengths.clone().min().unwrap_or(0);
        let longest = lengths.max().unwrap_or(0);

        let values = curves.iter().flat_map(|curve| &curve.errors).chain([&tolerance]);
        let decades = values.map(|value| value.log10()).filter(|decade| decade.is_finite());
        let mut lowest_decade = decades.clone().reduce(f64::min).unwrap_or(0.0).floor();
        if curves.iter().any(|curve| curve.errors.contains(&0.0)) {
            lowest_decade -= 1.0;
        }

        let least_top = if matches!(steps, Steps::Iterations) { 1.0 } else { tolerance };
        let highest_start = curves.iter().filter_map(|curve| curve.errors.first().copied()).fold(least_top, f64::max);
        let highest = decades.fold(least_top.log10(), f64::max).min(highest_start.log10() + MOST_GROWTH);

        let (first, last, is_logarithmic) = match steps {
            Steps::Iterations => {
                (0.0, longest.max(2) as f64 - 1.0, longest > LONG_HISTORY && longest > LENGTH_RATIO * shortest)
            }
            Steps::Meshes(unknowns) => {
                let decade = |count: Option<&usize>| count.map_or(0.0, |&count| (count.max(1) as f64).log10().floor());
                (10f64.powf(decade(unknowns.first())), 10f64.powf(decade(unknowns.last()) + 1.0), true)
            }
        };
        Self {
            steps,
            first,
            last,
            is_logarithmic,
            lowest_decade,
            highest_decade: highest.ceil().max(lowest_decade + 1.0),
        }
    }

    fn x(&self, count: f64) -> f64 {
        let spaced = |count: f64| if self.is_logarithmic { count.ln_1p() } else { count };
        LEFT + WIDTH * (spaced(count) - spaced(self.first)) / (spaced(self.last) - spaced(self.first))
    }

    fn y(&self, decade: f64) -> f64 {
        let fraction_down = (self.highest_decade - decade) / (self.highest_decade - self.lowest_decade);
        TOP + HEIGHT * fraction_down.clamp(0.0, 1.0)
    }

    fn step_ticks(&self) -> Vec<Tick> {
        if !self.is_logarithmic {
            let intervals = MOST_ITERATION_INTERVALS.min(self.last as usize);
            return ticks(0.0, self.last, intervals);
        }
        let powers = (0..).map(|power| 10f64.powi(power)).take_while(|&value| value <= self.last);
        [0.0]
            .into_iter()
            .chain(powers)
            .filter(|&value| value >= self.first)
            .map(|value| Tick { value, label: number(value, 1) })
            .collect()
    }

    fn decade_ticks(&self) -> Vec<Tick> {
        let decades = (self.highest_decade - self.lowest_decade) as usize;
        ticks(self.lowest_decade, self.highest_decade, decades.min(MOST_DECADE_INTERVALS))
    }

    fn write_grid(&self, out: &mut dyn Write) -> io::Result<()> {
        for Tick { value, label } in self.step_ticks() {
            let x = self.x(value);
            let y = BOTTOM + 18.0;
            writeln!(out, r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#e6e6e6"/>"##)?;
            writeln!(out, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#)?;
        }
        for Tick { value, label } in self.decade_ticks() {
            let x = LEFT - 40.0;
            let y = self.y(value);
            writeln!(out, r##"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="#e6e6e6"/>"##)?;
            writeln!(out, r#"<text x="{x}" y="{y:.1}" dy="5">10<tspan dy="-6" font-size="10">{label}</tspan></text>"#)?;
        }
        writeln!(out, r##"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#555"/>"##)
    }

    fn write_titles(&self, out: &mut dyn Write) -> io::Result<()> {
        let centre = LEFT + WIDTH / 2.0;
        let below = BOTTOM + 40.0;
        let (across, up) = match self.steps {
            Steps::Iterations if self.is_logarithmic => ("iteration (logarithmic)", "residual"),
            Steps::Iterations => ("iteration", "residual"),
            Steps::Meshes(_) => ("unknowns", "estimated relative error"),
        };
        writeln!(out, r#"<text x="{centre}" y="{below}" text-anchor="middle">{across}</text>"#)?;

        let middle = TOP + HEIGHT / 2.0;
        writeln!(out, r#"<text transform="translate(22 {middle}) rotate(-90)" text-anchor="middle">{up}</text>"#)
    }

    /// The curve on the page, keeping only the highest and the lowest point of each column of pixels.
    fn points(&self, errors: &[f64]) -> Vec<Vector2<f64>> {
        let mut all = Vec::new();
        for (step, &error) in errors.iter().enumerate() {
            let count = match self.steps {
                Steps::Iterations => Some(step),
                Steps::Meshes(unknowns) => unknowns.get(step).copied(),
            };
            if let Some(count) = count.filter(|_| error >= 0.0) {
                all.push(Vector2::new(self.x(count as f64), self.y(error.log10())));
            }
        }

        let mut kept: Vec<Vector2<f64>> = Vec::new();
        for column in all.chunk_by(|a, b| a.x.floor() == b.x.floor()) {
            kept.extend(column.iter().min_by(|a, b| a.y.total_cmp(&b.y)));
            kept.extend(column.iter().max_by(|a, b| a.y.total_cmp(&b.y)));
        }
        kept.sort_by(|a, b| a.x.total_cmp(&b.x));
        kept.dedup();
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn svg(histories: &[Vec<f64>]) -> String {
        let curve = |residuals: &Vec<f64>| ConvergenceCurve { label: "<a> & b".into(), errors: residuals.clone() };
        let mut bytes = Vec::new();
        write_convergence_svg(
            &mut bytes,
            "<title>",
            Steps::Iterations,
            &histories.iter().map(curve).collect::<Vec<_>>(),
            1e-8,
        )
        .unwrap();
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
