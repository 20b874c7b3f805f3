//! Numbered answers, such as unifiers, that are shown some at a time.

use super::transcript::Transcript;
use super::{Answer, Failure};

/// Gives the first so many answers, or all if there are fewer.
pub(super) type Source = Box<dyn FnMut(usize) -> Vec<String>>;

/// What follows the last answer.
pub(super) enum Close {
    /// The line for no answer at all, and any that follows some.
    Lines { none: &'static str, no_more: Option<&'static str> },
    /// There are more than can be found, for this reason.
    Endless(String),
}

pub(super) struct Listing {
    noun: &'static str,
    source: Source,
    close: Close,
    shown: usize,
}

impl Listing {
    pub fn new(noun: &'static str, source: Source, close: Close) -> Self {
        Self { noun, source, close, shown: 0 }
    }

    pub fn of_all(noun: &'static str, answers: Vec<String>, close: Close) -> Self {
        Self::new(noun, Box::new(move |count| answers.iter().take(count).cloned().collect()), close)
    }

    pub fn proceed(&mut self, count: usize, transcript: &mut Transcript) -> Answer {
        let wanted = self.shown.saturating_add(count);
        for answer in (self.source)(wanted).into_iter().skip(self.shown) {
            self.shown += 1;
            transcript.line(format_args!("\n{} {}", self.noun, self.shown))?;
            answer.lines().try_for_each(|line| transcript.line(line))?;
        }
        match &self.close {
            _ if self.shown == wanted => {}
            Close::Endless(why) => return Err(Failure::Undecided(why.clone())),
            Close::Lines { none, .. } if self.shown == 0 => transcript.line(none)?,
            Close::Lines { no_more, .. } => no_more.iter().try_for_each(|line| transcript.line(line))?,
        }
        Ok(())
    }
}
