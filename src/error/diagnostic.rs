//! The parts of an error, and their layout, which is cargo's.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde::{Deserialize, Serialize};

use super::excerpt::Excerpt;
use super::printable::{printable, printable_line};

/// Wider than any excerpt, even one of tabs, so that the renderer does not cut it a second time.
const RENDERED_WIDTH: usize = 1000;

/// Whether a message is coloured by ANSI escape codes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Styling {
    Plain,
    Coloured,
}

/// All that an error says. It refers to no file, so it can be sent to another rank.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Diagnostic {
    pub is_bad_input: bool,
    pub cause: String,
    /// A file's path, an option, or whatever else names the place.
    pub source_name: Option<String>,
    pub excerpt: Option<Excerpt>,
    pub cure: Option<String>,
    pub warnings: Vec<String>,
}

impl Diagnostic {
    /// The message, with no line break at its end. `label` goes before the cause.
    ///
    /// The cause, the place and the rest are rendered apart. Given them together, the renderer would take the column
    /// from the excerpt, which is wrong where the line has been cut.
    pub fn render(&self, label: Option<&str>, styling: Styling) -> String {
        let renderer = match styling {
            Styling::Plain => Renderer::plain(),
            Styling::Coloured => Renderer::styled(),
        };
        let renderer = renderer.term_width(RENDERED_WIDTH);

        let title = Level::ERROR.with_name(label).primary_title(printable(&self.cause));
        let mut parts = vec![renderer.render(&[Group::with_title(title)])];

        if let Some(origin) = self.origin() {
            let arrow = renderer.render(&[Group::with_level(Level::ERROR).element(origin)]);
            parts.push(" ".repeat(self.gutter_width()) + arrow.trim_start());
        }

        let body = self.body();
        if !body.is_empty() {
            // Without a line number the renderer leaves no gutter.
            let indent = if self.line_number().is_none() { " " } else { "" };
            for line in renderer.render(&[body]).lines() {
                parts.push(format!("{indent}{line}"));
            }
        }
        parts.join("\n")
    }

    /// `file:line:column`, or as much of that as is known.
    fn origin(&self) -> Option<Origin<'_>> {
        let origin = Origin::path(printable_line(self.source_name.as_ref()?));
        match self.excerpt {
            Some(Excerpt { line_number: Some(line), column, .. }) => Some(origin.line(line).char_column(column)),
            _ => Some(origin),
        }
    }

    fn line_number(&self) -> Option<usize> {
        self.excerpt.as_ref()?.line_number
    }

    /// The width of the line number, to the right of which everything lines up.
    fn gutter_width(&self) -> usize {
        self.line_number().map_or(1, |number| number.to_string().len())
    }

    /// The offending line with its carets, the cure and the warnings.
    fn body(&self) -> Group<'_> {
        let mut body = Group::with_level(Level::ERROR);
        if let Some(excerpt) = &self.excerpt {
            let snippet = Snippet::source(&excerpt.text)
                .line_start(excerpt.line_number.unwrap_or(1))
                .line_numbering(excerpt.line_number.is_some())
                .annotation(AnnotationKind::Primary.span(excerpt.marked.clone()));
            body = body.element(snippet);
        }
        if let Some(cure) = &self.cure {
            body = body.element(Level::HELP.message(printable(cure)));
        }
        for warning in &self.warnings {
            body = body.element(Level::WARNING.message(printable(warning)));
        }
        body
    }
}
