//! The front end through its interface. Each expected result is also Maude's, unless a test says otherwise.

mod errors;
mod files;
mod modules;
mod printing;
mod terms;

use std::sync::Arc;

use super::{Library, Theory};
use crate::syntax::{Error, Variables};

fn try_theory(text: &str) -> Result<Arc<Theory>, Error> {
    Library::from_text("test.maude", text)?.theory(None)
}

fn theory(text: &str) -> Arc<Theory> {
    try_theory(text).unwrap_or_else(|error| panic!("{error}"))
}

/// The term as it is printed after parsing, and if `reduce` is set after reduction too.
fn echo(theory: &Theory, text: &str, reduce: bool) -> Result<String, Error> {
    let (mut terms, mut variables) = (theory.terms.clone(), Variables::default());
    let term = theory.parse_term(&mut terms, &mut variables, "term", text, None)?;
    let term = if reduce { terms.reduce(term) } else { term };
    Ok(theory.print(&terms, term, &variables))
}

#[track_caller]
fn assert_reductions(module: &str, cases: &[(&str, &str)]) {
    let theory = theory(module);
    for (term, expected) in cases {
        assert_eq!(echo(&theory, term, true).unwrap(), *expected, "{term}");
    }
}

fn rules(theory: &Theory) -> Vec<String> {
    theory.rules.iter().map(|rule| theory.print_rule(&theory.terms, rule)).collect()
}
