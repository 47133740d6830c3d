//! Where in the input something was given.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::excerpt::Excerpt;

/// A span of a file or of an option, or just the name of something that has no text to show.
///
/// All places in one file share its text. Lines and columns are worked out only for a message.
#[derive(Clone, Default)]
pub(crate) struct Place {
    source: Arc<SourceText>,
    /// Bytes of the source's text, between characters. `None` where there is only a name.
    span: Option<Range<usize>>,
}

#[derive(Default)]
struct SourceText {
    name: String,
    text: String,
    /// The number in the file of the text's first line. `None` if the text is not from a file.
    first_line: Option<usize>,
    /// The offset of each `\n` in the text.
    line_breaks: Vec<usize>,
}

impl Place {
    /// A whole file, or anything else that has a name but no lines.
    pub fn named(name: impl Into<String>) -> Self {
        let source = SourceText { name: name.into(), ..SourceText::default() };
        Self { source: Arc::new(source), span: None }
    }

    /// All the text of a file, to take [parts](Place::part) of.
    pub fn of_file(name: &str, text: &str) -> Self {
        Self::of_text(name, text, Some(1))
    }

    /// All of a command-line option, to take [parts](Place::part) of.
    pub fn of_option(name: &str, text: &str) -> Self {
        Self::of_text(name, text, None)
    }

    /// The bytes `span` of `line`, which is line `number` of a file, counted from 1.
    pub fn in_line(file: &str, number: usize, line: &str, span: Range<usize>) -> Self {
        Self::of_text(file, line, Some(number)).part(span)
    }

    /// Like [`Place::in_line`], for a `word` that is a slice of `line`.
    pub fn of_word(file: &str, number: usize, line: &str, word: &str) -> Self {
        let start = word.as_ptr().addr().saturating_sub(line.as_ptr().addr());
        Self::in_line(file, number, line, start..start.saturating_add(word.len()))
    }

    fn of_text(name: &str, text: &str, first_line: Option<usize>) -> Self {
        let line_breaks = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let source = SourceText { name: name.to_owned(), text: text.to_owned(), first_line, line_breaks };
        Self { source: Arc::new(source), span: Some(0..text.len()) }
    }

    /// The bytes `within` this place's own text. The range is cut to fit, and widened to whole characters.
    pub fn part(&self, within: Range<usize>) -> Self {
        let Some(span) = &self.span else {
            return self.clone();
        };
        let text = self.text();
        let start = text.floor_char_boundary(within.start);
        let end = text.ceil_char_boundary(within.end).max(start);
        Self { source: self.source.clone(), span: Some(span.start + start..span.start + end) }
    }

    /// Without the blanks at either end.
    pub fn trimmed(&self) -> Self {
        let text = self.text();
        let start = text.len() - text.trim_start().len();
        self.part(start..text.trim_end().len())
    }

    /// What was typed here. Empty where there is only a name.
    pub fn text(&self) -> &str {
        match &self.span {
            Some(span) => &self.source.text[span.clone()],
            None => "",
        }
    }

    /// The line on which it starts, counted from 1. `None` unless the place is within a file.
    pub fn line(&self) -> Option<usize> {
        let start = self.span.as_ref()?.start;
        Some(self.source.first_line? + self.source.line_index(start))
    }

    pub(super) fn source_name(&self) -> &str {
        &self.source.name
    }

    /// The line on which it starts. Of a span over several lines, only the part on that one is marked.
    pub(super) fn excerpt(&self) -> Option<Excerpt> {
        let span = self.span.as_ref()?;
        let line_span = self.source.line_around(span.start);
        let line = self.source.text[line_span.clone()].trim_end_matches('\r');

        let start = line.len().min(span.start - line_span.start);
        let end = line.len().min(span.end - line_span.start);
        Some(Excerpt::new(self.line(), &line[..start], &line[start..end], &line[end..]))
    }
}

impl SourceText {
    /// Counted from 0.
    fn line_index(&self, offset: usize) -> usize {
        self.line_breaks.partition_point(|&line_break| line_break < offset)
    }

    /// The bytes of the line that holds `offset`, without its `\n`.
    fn line_around(&self, offset: usize) -> Range<usize> {
        let index = self.line_index(offset);
        let start = if index == 0 { 0 } else { self.line_breaks[index - 1] + 1 };
        let end = self.line_breaks.get(index).copied().unwrap_or(self.text.len());
        start..end
    }
}

/// Leaves out the text, which may be a whole file.
impl fmt::Debug for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Place").field("source", &self.source.name).field("span", &self.span).finish()
    }
}
