//! Standard output for results, standard error for everything else.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;

use super::json_stream;
use crate::error::{Styling, printable};
use crate::run::{Overview, Watcher, write_json};
use crate::{Error, Result};

/// Work shorter than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);
/// Finer than any bar is drawn.
const BAR_STEPS: f64 = 1000.0;
const BAR_TEMPLATE: &str = "{elapsed:>4} {prefix:<14} {bar:30} {msg}";

/// Where a command's report, progress and remarks go, as `--json` and `--quiet` direct.
pub(super) struct Console {
    is_json: bool,
    is_quiet: bool,
    shows_progress: bool,
    bar: ProgressBar,
    /// The number of an adaptive run's mesh, or zero.
    cycle: AtomicUsize,
    /// The real standard output, where it has been set aside for the JSON document.
    json_stream: Option<File>,
}

impl Console {
    pub fn new(is_json: bool, is_quiet: bool) -> Self {
        let bar = ProgressBar::with_draw_target(Some(BAR_STEPS as u64), ProgressDrawTarget::hidden());
        if let Ok(style) = ProgressStyle::with_template(BAR_TEMPLATE) {
            bar.set_style(style);
        }

        let shows_progress = !is_quiet && io::stderr().is_terminal();
        let json_stream = if is_json { json_stream::reserve_if_needed() } else { None };
        Self { is_json, is_quiet, shows_progress, bar, cycle: AtomicUsize::new(0), json_stream }
    }

    /// Prints `value` as JSON or else, unless quiet, the text of the `report`.
    pub fn show(&self, value: &impl Serialize, report: impl FnOnce() -> String) -> Result<()> {
        if self.is_json {
            self.print(|out| write_json(out, value))
        } else if self.is_quiet {
            Ok(())
        } else {
            self.print(|out| out.write_all(printable(&report()).as_bytes()))
        }
    }

    /// Prints whatever the options are. A reader that has left, like `head`, is no failure.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.bar.finish_and_clear();

        let mut out = io::BufWriter::new(self.standard_output());
        let written = write(&mut out).and_then(|()| out.flush());
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::failure(format!("cannot print: {error}")))
            }
            _ => Ok(()),
        }
    }

    fn standard_output(&self) -> Box<dyn Write + '_> {
        match &self.json_stream {
            Some(file) => Box::new(file),
            None => Box::new(io::stdout().lock()),
        }
    }

    /// Prints the notes and the warnings about a case.
    pub fn remarks(&self, overview: &Overview) {
        for note in &overview.notes {
            self.note(note);
        }
        for warning in &overview.warnings {
            self.warning(warning);
        }
    }

    pub fn note(&self, text: &str) {
        if !self.is_quiet {
            self.remark("note", text);
        }
    }

    pub fn warning(&self, text: &str) {
        self.remark("warning", text);
    }

    pub fn error(&self, error: &Error) {
        self.bar.finish_and_clear();
        print_error(error);
    }

    fn remark(&self, kind: &str, text: &str) {
        self.bar.finish_and_clear();
        let _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
    }

    /// Starts to draw the bar once the work has lasted long enough.
    fn reveal_bar(&self) {
        if self.shows_progress && self.bar.is_hidden() && self.bar.elapsed() > PATIENCE {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar.enable_steady_tick(PATIENCE);
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Watcher for Console {
    fn cycle(&self, number: Option<usize>) {
        self.cycle.store(number.unwrap_or(0), Ordering::Relaxed);
    }

    fn stage(&self, name: &str) {
        self.reveal_bar();
        self.bar.set_prefix(match self.cycle.load(Ordering::Relaxed) {
            0 => name.to_owned(),
            number => format!("mesh {number}: {name}"),
        });
        self.bar.set_message("");
        self.bar.set_position(0);
    }

    fn nonlinear_step(&self, number: usize, inertia_share: Option<f64>) {
        self.stage(&match inertia_share.filter(|&share| share < 1.0) {
            Some(share) => format!("nonlinear step {number}, at {:.0} % of the density", 100.0 * share),
            None => format!("nonlinear step {number}"),
        });
    }

    fn iteration(&self, count: usize, residual: f64, tolerance: f64) {
        self.reveal_bar();
        if !self.bar.is_hidden() {
            self.bar.set_message(format!("iteration {count}, residual {residual:.1e}"));
            // Most methods gain digits at a steady rate.
            let fraction_done = (residual.ln() / tolerance.ln()).min(1.0);
            self.bar.set_position((BAR_STEPS * fraction_done) as u64);
        }
    }
}

/// In colour on a terminal, and as plain text anywhere else.
pub(super) fn print_error(error: &Error) {
    let styling = if io::stderr().is_terminal() { Styling::Coloured } else { Styling::Plain };
    // This stream drops the colours again under NO_COLOR, and on a terminal that has none.
    let _ = writeln!(anstream::stderr(), "{}", error.labelled(styling));
}
