//! Standard output for results, standard error for everything else.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;

use crate::error::{Styling, printable};
use crate::run::{Overview, Watcher, write_json};
use crate::{Error, Result};

/// Work shorter than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);
const BAR_STEPS: f64 = 1000.0;

pub(super) struct Console {
    is_json: bool,
    is_quiet: bool,
    shows_progress: bool,
    bar: ProgressBar,
    #[cfg(unix)]
    json_stream: Option<std::fs::File>,
}

impl Console {
    pub fn new(is_json: bool, is_quiet: bool) -> Self {
        let bar = ProgressBar::with_draw_target(Some(BAR_STEPS as u64), ProgressDrawTarget::hidden());
        ProgressStyle::with_template("{elapsed:>4} {prefix:<14} {bar:30} {msg}")
            .into_iter()
            .for_each(|style| bar.set_style(style));
        Self {
            is_json,
            is_quiet,
            shows_progress: !is_quiet && io::stderr().is_terminal(),
            bar,
            #[cfg(unix)]
            json_stream: (is_json && crate::foreign::IS_LINKED)
                .then(super::json_stream::reserve)
                .and_then(io::Result::ok),
        }
    }

    /// Prints `value` as JSON or else, unless quiet, the text that `describe` makes of it.
    pub fn show<T: Serialize>(&self, value: &T, describe: impl FnOnce(&T) -> String) -> Result<()> {
        match (self.is_json, self.is_quiet) {
            (true, _) => self.print(|out| write_json(out, value)),
            (false, false) => self.print(|out| out.write_all(printable(&describe(value)).as_bytes())),
            (false, true) => Ok(()),
        }
    }

    /// Prints whatever the options are. A reader that has left, like `head`, is no failure.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.bar.finish_and_clear();
        let mut out = io::BufWriter::new(self.standard_output());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::failure(format!("cannot print: {error}")))
            }
            _ => Ok(()),
        }
    }

    fn standard_output(&self) -> Box<dyn Write + '_> {
        #[cfg(unix)]
        if let Some(file) = &self.json_stream {
            return Box::new(file);
        }
        Box::new(io::stdout().lock())
    }

    pub fn remarks(&self, overview: &Overview) {
        overview.notes.iter().for_each(|note| self.note(note));
        overview.warnings.iter().for_each(|warning| self.warning(warning));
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
        let styling = if io::stderr().is_terminal() { Styling::Coloured } else { Styling::Plain };
        self.bar.finish_and_clear();
        // This stream drops the colours under NO_COLOR, and on a terminal that has none.
        let _ = writeln!(anstream::stderr(), "{}", error.labelled(styling));
    }

    fn remark(&self, kind: &str, text: &str) {
        self.bar.finish_and_clear();
        let _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
    }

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
    fn stage(&self, name: &str) {
        self.reveal_bar();
        self.bar.set_prefix(name.to_owned());
        self.bar.set_message("");
        self.bar.set_position(0);
    }

    fn iteration(&self, count: usize, residual: f64, tolerance: f64) {
        self.reveal_bar();
        if !self.bar.is_hidden() {
            self.bar.set_message(format!("iteration {count}, residual {residual:.1e}"));
            self.bar.set_position((BAR_STEPS * (residual.ln() / tolerance.ln()).min(1.0)) as u64);
        }
    }
}
