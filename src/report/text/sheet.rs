//! Text being written for a terminal. All that goes in is escaped, so only styles can emit control codes.

use crate::report::escape::visible;
use crate::report::model::Verdict;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Plain,
    Heading,
    Faint,
    Good,
    Bad,
    Open,
    Changed,
}

impl Style {
    pub fn of(verdict: Option<Verdict>) -> Self {
        match verdict {
            Some(Verdict::Holds) => Self::Good,
            Some(Verdict::Violated) => Self::Bad,
            Some(Verdict::Unknown(_)) => Self::Open,
            None => Self::Heading,
        }
    }

    fn ansi_code(self) -> Option<&'static str> {
        match self {
            Self::Plain => None,
            Self::Heading => Some("1"),
            Self::Faint => Some("2"),
            Self::Good => Some("1;32"),
            Self::Bad => Some("1;31"),
            Self::Open => Some("1;33"),
            Self::Changed => Some("1;36"),
        }
    }
}

pub(super) struct Sheet {
    text: String,
    colour: bool,
}

impl Sheet {
    pub fn new(colour: bool) -> Self {
        Self { text: String::new(), colour }
    }

    pub fn put(&mut self, style: Style, text: &str) -> &mut Self {
        let text = visible(text);
        match style.ansi_code().filter(|_| self.colour) {
            Some(code) => self.text += &format!("\x1b[{code}m{text}\x1b[0m"),
            None => self.text += &text,
        }
        self
    }

    pub fn plain(&mut self, text: &str) -> &mut Self {
        self.put(Style::Plain, text)
    }

    pub fn end_line(&mut self) {
        self.text.push('\n');
    }

    /// Writes each line of `text` after `indent`.
    pub fn lines(&mut self, indent: &str, text: &str) {
        text.lines()
            .for_each(|line| self.plain(if line.is_empty() { "" } else { indent }).plain(line).end_line());
    }

    pub fn heading(&mut self, title: &str) {
        self.end_line();
        self.put(Style::Heading, title).plain(":").end_line();
    }

    pub fn facts(&mut self, facts: &[(&str, String)]) {
        let width = facts.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        for (name, value) in facts {
            self.put(Style::Faint, &format!("  {name:<width$}  ")).plain(value).end_line();
        }
    }

    /// Writes nothing if there are no items.
    pub fn bullets(&mut self, title: &str, items: &[impl AsRef<str>]) {
        if !items.is_empty() {
            self.heading(title);
        }
        for item in items {
            for (index, line) in item.as_ref().lines().enumerate() {
                self.lines(if index == 0 { "  - " } else { "    " }, line);
            }
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}
