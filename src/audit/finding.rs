//! What one check found.

use crate::report::model::{Obligation, Reason, Verdict};

/// The witnesses or open goals that a report lists for one check.
const MAX_DETAILS: usize = 8;

/// A check holds unless something in it is refuted or open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Finding {
    /// Why the parts that hold do so.
    pub arguments: Vec<String>,
    pub open: Vec<String>,
    pub witnesses: Vec<String>,
}

impl Finding {
    pub fn is_proved(&self) -> bool {
        self.open.is_empty() && self.witnesses.is_empty()
    }

    pub fn is_refuted(&self) -> bool {
        !self.witnesses.is_empty()
    }

    pub fn leave_open(&mut self, goal: String) {
        self.open.extend((!self.open.contains(&goal)).then_some(goal));
    }

    pub fn refute(&mut self, witness: String) {
        self.witnesses.extend((!self.witnesses.contains(&witness)).then_some(witness));
    }

    /// Takes on the witnesses and open goals of `other`.
    pub fn absorb(&mut self, other: Self) {
        other.witnesses.into_iter().for_each(|witness| self.refute(witness));
        other.open.into_iter().for_each(|goal| self.leave_open(goal));
    }

    #[must_use]
    pub fn arguing(mut self, argument: impl Into<String>) -> Self {
        self.arguments.push(argument.into());
        self
    }

    /// The witnesses and then the open goals, or the arguments if there are none.
    pub fn details(&self) -> Vec<String> {
        let mut details = match self.is_proved() {
            true => self.arguments.clone(),
            false => [&self.witnesses[..], &self.open].concat(),
        };
        if details.len() > MAX_DETAILS + 1 {
            let rest = details.split_off(MAX_DETAILS).len();
            details.push(format!("There are {rest} more."));
        }
        details
    }

    pub fn obligation(&self, name: &str) -> Obligation {
        let verdict = match (self.is_refuted(), self.is_proved()) {
            (true, _) => Verdict::Violated,
            (_, true) => Verdict::Holds,
            _ => Verdict::Unknown(Reason::OpenObligation),
        };
        Obligation { name: name.to_owned(), verdict, details: self.details() }
    }
}
