//! Where answers and remarks go, and the lines that several commands share.

use std::fmt::Display;
use std::io::{self, Write};

use narrowfold_unify::{Condition, Term, Terms};
use rustc_hash::FxHashSet;

use super::Remark;
use crate::syntax::{Error, Variables};
use crate::theory::{Rule, Theory};

const SEPARATOR: &str = "==========================================";

pub(super) struct Transcript<'a> {
    sink: &'a mut dyn Write,
    remark: &'a mut dyn FnMut(Remark),
    /// The errors and warnings so far: a module's own come up with every command about it.
    said: FxHashSet<String>,
    /// `file:line` of the command under way.
    pub place: String,
    pub shows_commands: bool,
    pub shows_statistics: bool,
}

impl<'a> Transcript<'a> {
    pub fn new(sink: &'a mut dyn Write, remark: &'a mut dyn FnMut(Remark)) -> Self {
        let (said, place) = Default::default();
        Self { sink, remark, said, place, shows_commands: true, shows_statistics: true }
    }

    pub fn line(&mut self, text: impl Display) -> io::Result<()> {
        writeln!(self.sink, "{text}")
    }

    /// Called before any long wait, so that what has been found can be read meanwhile.
    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    pub fn echo(&mut self, command: impl FnOnce() -> String) -> io::Result<()> {
        if self.shows_commands {
            self.line(format_args!("{SEPARATOR}\n{} .", command()))?;
        }
        self.flush()
    }

    pub fn error(&mut self, error: &Error) -> io::Result<()> {
        self.remark_once(error.to_string(), Remark::Error(error))
    }

    pub fn warn(&mut self, text: &str) -> io::Result<()> {
        self.remark_once(text.to_owned(), Remark::Warning(text))
    }

    /// Warns about the command under way.
    pub fn warn_here(&mut self, text: impl Display) -> io::Result<()> {
        self.warn(&format!("{}: {text}", self.place))
    }

    pub fn stopped(&mut self, why: &str) -> io::Result<()> {
        self.flush()?;
        (self.remark)(Remark::Stopped(&format!("{}: {why}", self.place)));
        Ok(())
    }

    fn remark_once(&mut self, key: String, remark: Remark) -> io::Result<()> {
        if self.said.insert(key) {
            self.flush()?;
            (self.remark)(remark);
        }
        Ok(())
    }
}

/// Prints the terms of one command. A variable that the command does not name is `#1`, `#2` and so on.
#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub theory: &'a Theory,
    pub variables: &'a Variables,
}

impl Printer<'_> {
    pub fn term(self, terms: &Terms, term: Term) -> String {
        self.theory.print_transcript(terms, term, self.variables)
    }

    /// `Sort: term`
    pub fn sorted(self, terms: &Terms, term: Term) -> String {
        format!("{}: {}", terms.signature().sorts().name(terms.sort(term)), self.term(terms, term))
    }

    /// [`Self::sorted`] for a term whose variables were frozen. Its sort may owe something to memberships.
    pub fn frozen(self, terms: &mut Terms, term: Term) -> String {
        let thawed = self.thaw(terms, term);
        format!("{}: {}", terms.signature().sorts().name(terms.sort(term)), self.term(terms, thawed))
    }

    pub fn thaw(self, terms: &mut Terms, term: Term) -> Term {
        if self.variables.len() == 0 { term } else { terms.thaw(term, 0) }
    }

    /// A line `X --> value` for each of `variables`.
    pub fn bindings(self, terms: &Terms, variables: &[Term], values: &[Term]) -> Vec<String> {
        let line =
            |(&variable, &value)| format!("{} --> {}", self.term(terms, variable), self.term(terms, value));
        variables.iter().zip(values).map(line).collect()
    }

    pub fn substitution(self, terms: &Terms, variables: &[Term], values: &[Term]) -> String {
        match variables {
            [] => String::from("empty substitution"),
            _ => self.bindings(terms, variables, values).join("\n"),
        }
    }

    /// `keyword` and the conjuncts, if there are any.
    pub fn condition(self, terms: &Terms, keyword: &str, conditions: &[Condition]) -> String {
        let side = |term: Term| self.term(terms, term);
        let conjunct = |condition: &Condition| match *condition {
            Condition::Equal(a, b) => format!("{} = {}", side(a), side(b)),
            Condition::Match(a, b) => format!("{} := {}", side(a), side(b)),
            Condition::Rewrite(a, b) => format!("{} => {}", side(a), side(b)),
            Condition::Sort(a, sort) => format!("{} : {}", side(a), terms.signature().sorts().name(sort)),
        };
        match conditions {
            [] => String::new(),
            _ => format!(" {keyword} {}", conditions.iter().map(conjunct).collect::<Vec<_>>().join(" /\\ ")),
        }
    }

    /// A rule as a path shows it.
    pub fn rule(self, terms: &Terms, rule: &Rule) -> String {
        let own = Printer { variables: &rule.source.variables, ..self };
        let flags = [(rule.nonexec, "nonexec"), (rule.narrowing, "narrowing")];
        let flags: Vec<&str> =
            flags.into_iter().filter_map(|(is_set, word)| is_set.then_some(word)).collect();
        format!(
            "{} {}{} => {}{}{} .",
            if rule.conditions.is_empty() { "rl" } else { "crl" },
            rule.source.label.as_ref().map_or(String::new(), |label| format!("[{label}] : ")),
            own.term(terms, rule.left),
            own.term(terms, rule.right),
            own.condition(terms, "if", &rule.conditions),
            if flags.is_empty() { String::new() } else { format!(" [{}]", flags.join(" ")) },
        )
    }
}

/// `term` with its variables from `first` up numbered without a gap, in order of occurrence.
pub(super) fn compact(terms: &mut Terms, term: Term, first: usize) -> Term {
    let mut others = terms.variables(term);
    others.retain(|variable| terms.variable_index(*variable) >= Some(first));
    terms.map_variables(term, &mut |terms, variable, _| match others
        .iter()
        .position(|&other| other == variable)
    {
        Some(position) => terms.variable(first + position, terms.sort(variable)),
        None => variable,
    })
}
