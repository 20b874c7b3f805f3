//! The `show` and `set` commands.

use super::Answer;
use super::request::{number, refusal};
use super::session::Pending;
use super::transcript::Transcript;
use crate::explore::NodeId;
use crate::syntax::{Error, Token};
use crate::theory::Theory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PathStyle {
    Rules,
    States,
    Labels,
}

impl PathStyle {
    /// The line for a step by the rule with this label and text.
    pub fn step(self, label: Option<&str>, text: impl FnOnce() -> String) -> String {
        match (self, label) {
            (Self::Rules, _) => format!("===[ {} ]===>", text()),
            (Self::States, Some(label)) => format!("--- {label} --->"),
            (Self::States, None) => String::from("------>"),
            (Self::Labels, label) => label.unwrap_or("(unlabeled rule)").to_owned(),
        }
    }
}

/// `set`, and the other commands that only change what Maude displays or remembers.
pub(super) fn set(tokens: &[Token], transcript: &mut Transcript) -> Answer {
    match tokens.iter().map(Token::text).collect::<Vec<_>>()[..] {
        ["set", "show", "command", switch @ ("on" | "off")] => transcript.shows_commands = switch == "on",
        ["set", "show", "stats", switch @ ("on" | "off")] => transcript.shows_statistics = switch == "on",
        ["set", what @ ("trace" | "profile" | "break"), "on"]
        | ["set", "print", what @ "attribute", "on"] => {
            transcript.warn_here(format_args!("nothing is shown for `{what}`"))?;
        }
        [
            "set",
            "show" | "print" | "trace" | "profile" | "break" | "verbose" | "clear" | "oo",
            ..,
            "on" | "off",
        ]
        | ["trace" | "break", "select" | "deselect" | "exclude" | "include", ..]
        | ["print", "conceal" | "reveal", ..]
        | ["do", "clear", "memo", ..] => {}
        _ => return Err(refusal(tokens).into()),
    }
    Ok(())
}

/// Shows what the latest search has found.
pub(super) fn of_search(
    tokens: &[Token],
    pending: Option<&mut Pending>,
    transcript: &mut Transcript,
) -> Answer {
    let words: Vec<&str> = tokens[1..].iter().map(Token::text).collect();
    let lacks = |what: &str| Err(Error::at_tokens(tokens, format!("this must follow {what}")).into());
    let (style, pending) = match (&words[..], pending) {
        (["search", "graph"], Some(Pending::Search(search))) => return search.show_graph(transcript),
        (["search", "graph"], _) => return lacks("a `search`"),
        (["frontier", "states"], Some(Pending::Narrowing(search))) => {
            return search.show_states(true, transcript);
        }
        (["frontier", "states"], _) => return lacks("a `vu-narrow`"),
        (["most", "general", "states"], Some(Pending::Narrowing(search))) if search.folds() => {
            return search.show_states(false, transcript);
        }
        (["most", "general", "states"], _) => return lacks("a `vu-narrow` that folds"),
        (["path", _], pending) => (PathStyle::Rules, pending),
        (["path", "states" | "state", _], pending) => (PathStyle::States, pending),
        (["path", "labels" | "label", _], pending) => (PathStyle::Labels, pending),
        _ => return Err(refusal(tokens).into()),
    };
    let last = &tokens[tokens.len() - 1];
    let id = number(last).ok_or_else(|| Error::at(last, "expected the number of a state"))?;
    match pending {
        Some(Pending::Search(search)) if search.has_state(id) => {
            search.show_path(id as NodeId, style, transcript)
        }
        Some(Pending::Narrowing(search)) if search.has_state(id) => {
            search.show_path(id as NodeId, style, transcript)
        }
        Some(Pending::Search(_) | Pending::Narrowing(_)) => {
            Err(Error::at(last, format!("the search has found no state {id}")).into())
        }
        _ => lacks("a `search` or a `vu-narrow`"),
    }
}

/// The parts of a module that `show` lists, with the words that their lines begin with.
const PARTS: [(&str, &[&str]); 11] = [
    ("module", &[""]),
    ("mod", &[""]),
    ("all", &[""]),
    ("desugared", &[""]),
    ("sorts", &["sorts ", "subsort "]),
    ("kinds", &["sorts ", "subsort "]),
    ("components", &["sorts ", "subsort "]),
    ("ops", &["op "]),
    ("mbs", &["mb ", "cmb "]),
    ("eqs", &["eq ", "ceq "]),
    ("rls", &["rl ", "crl "]),
];

pub(super) fn is_part_of_module(word: &str) -> bool {
    PARTS.iter().any(|&(part, _)| part == word)
}

/// Shows a part of the flattened module.
pub(super) fn of_module(theory: &Theory, part: &str, transcript: &mut Transcript) -> Answer {
    let rules: Vec<String> = theory.rules.iter().map(|rule| theory.print_rule(&theory.terms, rule)).collect();
    let keywords = PARTS.iter().filter(|&&(name, _)| name == part).flat_map(|&(_, keywords)| keywords);
    for line in theory.print_module(&theory.name, &rules).lines() {
        if let Some(keyword) = keywords.clone().find(|&keyword| line.trim_start().starts_with(keyword)) {
            transcript.line(if keyword.is_empty() { line } else { line.trim_start() })?;
        }
    }
    Ok(())
}
