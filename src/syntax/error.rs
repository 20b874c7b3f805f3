//! Errors that show the line, mark the place and say what would be right.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use narrowfold_unify::limit;

use super::{SourceText, Token};

/// Past this many diagnostics, only their number is shown.
const MAX_SHOWN: usize = 100;
/// A longer mark is cut short, and so is the text after it.
const MAX_EXCERPT: usize = 400;
const SUGGESTION: &str = "did you mean";

/// Bad input: one diagnostic or more, each with its place and, where one is known, the likely fix.
#[derive(Clone, PartialEq)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, PartialEq)]
struct Diagnostic {
    message: String,
    place: Option<Token>,
    notes: Vec<String>,
    help: Option<String>,
    unsupported: bool,
}

impl Error {
    /// An error with no place.
    pub(crate) fn message(text: impl Into<String>) -> Self {
        let diagnostic = Diagnostic {
            message: text.into(),
            place: None,
            notes: Vec::new(),
            help: None,
            unsupported: false,
        };
        Self { diagnostics: vec![diagnostic] }
    }

    /// An error that marks one token.
    pub(crate) fn at(token: &Token, message: impl Into<String>) -> Self {
        Self::message(message).placed_at(token)
    }

    /// An error that marks a run of tokens, or has no place if there are none.
    pub(crate) fn at_tokens(tokens: &[Token], message: impl Into<String>) -> Self {
        match tokens.first().zip(tokens.last()) {
            Some((first, last)) => Self::at(&first.through(last), message),
            None => Self::message(message),
        }
    }

    /// An error that marks the bytes `range` of `text`, the command-line argument named `origin`.
    pub(crate) fn in_argument(
        origin: &str,
        text: &str,
        range: Range<usize>,
        message: impl Into<String>,
        help: Option<String>,
    ) -> Self {
        let source = SourceText::new(origin, &text.replace('\r', " "));
        let (start, end) = (boundary(text, range.start), boundary(text, range.end));
        Self::at(&Token::new(&source, start..end.max(start)), message).change(|last| last.help = help)
    }

    /// All of `errors` as one, without repetitions; `Ok` if there are none.
    pub(crate) fn join(errors: impl IntoIterator<Item = Error>) -> Result<(), Error> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut diagnostics: Vec<Diagnostic> =
            errors.into_iter().flat_map(|error| error.diagnostics).collect();
        diagnostics.retain(|Diagnostic { message, place, .. }| {
            seen.insert((message.clone(), place.as_ref().map(|token| (token.place(), token.range()))))
        });
        if diagnostics.is_empty() { Ok(()) } else { Err(Self { diagnostics }) }
    }

    fn change(mut self, change: impl FnOnce(&mut Diagnostic)) -> Self {
        self.diagnostics.last_mut().map(change);
        self
    }

    /// Gives the error a place.
    #[must_use]
    pub(crate) fn placed_at(self, token: &Token) -> Self {
        self.change(|last| last.place = Some(token.clone()))
    }

    /// Adds the likely fix.
    #[must_use]
    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        self.change(|last| last.help = Some(help.into()))
    }

    /// Adds "did you mean ...?", if one of `candidates` is close to `word`.
    #[must_use]
    pub(crate) fn suggesting<S: AsRef<str>>(
        self,
        word: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        match suggest(word, candidates) {
            Some(candidate) => self.help(format!("{SUGGESTION} `{candidate}`?")),
            None => self,
        }
    }

    /// Adds a line of explanation.
    #[must_use]
    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        self.change(|last| last.notes.push(note.into()))
    }

    /// Whether the input is only refused for a feature that narrowfold lacks.
    pub(crate) fn is_unsupported(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.unsupported)
    }

    /// The diagnostics that are faults of the input, if there are any.
    pub(crate) fn faults(mut self) -> Option<Self> {
        self.diagnostics.retain(|diagnostic| !diagnostic.unsupported);
        (!self.diagnostics.is_empty()).then_some(self)
    }

    /// Puts the blame on `feature`, which narrowfold lacks. The present messages become notes.
    #[must_use]
    pub(crate) fn lacking(mut self, feature: &str) -> Self {
        for diagnostic in &mut self.diagnostics {
            let message = format!("this needs {feature}, which is not supported");
            diagnostic.notes = vec![std::mem::replace(&mut diagnostic.message, message)];
            diagnostic.help.take_if(|help| !help.starts_with(SUGGESTION));
            diagnostic.unsupported = true;
        }
        self
    }

    /// The marked place of the first diagnostic.
    pub(crate) fn place(&self) -> Option<&Token> {
        self.diagnostics.first()?.place.as_ref()
    }

    /// The diagnostics as a compiler shows them, with terminal colours if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let mut parts: Vec<String> =
            self.diagnostics.iter().take(MAX_SHOWN).map(|diagnostic| diagnostic.render(&renderer)).collect();
        if self.diagnostics.len() > MAX_SHOWN {
            parts.push(format!("and {} more errors", self.diagnostics.len() - MAX_SHOWN));
        }
        parts.join("\n\n")
    }
}

impl Diagnostic {
    fn render(&self, renderer: &Renderer) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(shorten(&self.message)));
        if let Some(token) = &self.place {
            let (source, range) = (token.source(), token.range());
            let text = source.text();
            let marked = range.start..boundary(text, range.end.min(range.start + MAX_EXCERPT));
            let lines = source.lines_around(marked.clone());
            let end = boundary(text, lines.end.min(marked.end + MAX_EXCERPT));
            let snippet = Snippet::source(&text[lines.start..end])
                .path(source.name())
                .line_start(source.line(marked.start))
                .annotation(
                    AnnotationKind::Primary.span(marked.start - lines.start..marked.end - lines.start),
                );
            group = group.element(snippet);
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(shorten(note)));
        let help = self.help.iter().map(|help| Level::HELP.message(shorten(help)));
        renderer.render(&[group.elements(notes.chain(help))])
    }
}

/// The last character boundary of `text` that is not after `offset`.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rfind(|&offset| text.is_char_boundary(offset)).unwrap_or(0)
}

fn shorten(text: &str) -> String {
    let (kept, rest) = text.split_at(boundary(text, 4 * MAX_EXCERPT));
    if rest.is_empty() { kept.to_owned() } else { format!("{kept}...") }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}

/// The candidate that `word` is most likely a misspelling of.
pub(crate) fn suggest<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    const LONGEST: usize = 100;
    let (lowered, length) = (word.to_lowercase(), word.chars().count());
    let tolerance = if length < 2 { 0 } else { (length / 3).max(1) };
    let score = |candidate: S| {
        limit::checkpoint();
        let candidate = candidate.as_ref();
        if candidate == word || length > LONGEST || candidate.chars().count().abs_diff(length) > tolerance {
            return None;
        }
        let distance = strsim::osa_distance(&lowered, &candidate.to_lowercase());
        (distance <= tolerance).then(|| {
            (
                distance,
                (candidate.len().abs_diff(word.len()), strsim::osa_distance(word, candidate)),
                candidate.to_owned(),
            )
        })
    };
    candidates.into_iter().filter_map(score).min().map(|(_, _, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_argument_is_shown_with_its_mark_and_help() {
        let error = Error::in_argument("--init", "f(buzy)", 2..6, "unknown", Some("try busy".into()));
        let expected =
            "error: unknown\n --> --init:1:3\n  |\n1 | f(buzy)\n  |   ^^^^\n  |\n  = help: try busy";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn only_close_words_are_suggested() {
        assert_eq!(suggest("buzy", ["idle", "busy"]).as_deref(), Some("busy"));
        assert_eq!(suggest("nat", ["Not", "Nat"]).as_deref(), Some("Nat"));
        assert_eq!(suggest("x", ["y", "xs"]), None);
    }
}
