//! The Boolean operators on states that a question names.

use narrowfold_unify::{Op, Term, Terms};

use super::evaluate::{Evaluator, Fault};
use super::listing::{Listing, word};
use super::logic;
use super::run::Claim;
use super::system::{System, is_users};
use crate::syntax::{Error, Variables};

/// The Boolean operators that take one state.
fn predicates(system: &System, terms: &Terms) -> Vec<Op> {
    let (signature, truth) = (terms.signature(), terms.kind(logic::truth(terms, true)));
    let takes_one_state = |op: Op| {
        signature.declarations(op)[0]
            .domain
            .iter()
            .filter(|&&sort| signature.sorts().kind(sort) == system.kind)
            .count()
            == 1
    };

    signature
        .ops()
        .filter(|&op| signature.kind(op) == truth && takes_one_state(op) && is_users(signature, op))
        .collect()
}

/// Each predicate that `texts` name, with its call where they give its values, as in `waiting(a)`.
pub(super) fn mentions(system: &System, terms: &mut Terms, texts: &[&str]) -> Vec<(Op, Option<Term>)> {
    let (signature, mut found) = (terms.signature().clone(), Vec::new());
    let state = signature.sorts().name(terms.sort(system.state));
    for op in predicates(system, terms) {
        let name = signature.name(op);
        for (text, at) in
            texts.iter().flat_map(|text| text.match_indices(name).map(move |(at, _)| (text, at)))
        {
            let (before, after) = (&text[..at], &text[at + name.len()..]);
            let is_inner = |character: char| character.is_alphanumeric() || character == '-';
            if before.ends_with(is_inner) || (after.starts_with(is_inner) && !after.starts_with("->")) {
                continue;
            }
            let call = arguments(after).and_then(|arguments| {
                let (text, mut variables) =
                    (format!("{name}(#state:{state}, {arguments})"), Variables::default());
                let call = system.theory.parse_term(terms, &mut variables, "an atom", &text, None).ok();
                call.filter(|_| variables.len() == 1)
            });
            found.extend((!found.contains(&(op, call))).then_some((op, call)));
        }
    }
    found
}

/// What is between the parentheses that `text` begins with.
fn arguments(text: &str) -> Option<&str> {
    let (inside, mut depth) = (text.trim_start().strip_prefix('(')?, 1);
    let end = inside.find(|character: char| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        depth == 0
    });
    Some(&inside[..end?])
}

pub(super) fn find_invariant(system: &System, terms: &Terms, name: &str) -> Result<Op, Error> {
    let (signature, known) = (terms.signature(), predicates(system, terms));
    let refuse = |message: String| Error::in_argument("--invariant", name, 0..name.len(), message, None);
    match known.iter().filter(|&&op| signature.name(op) == name).collect::<Vec<_>>()[..] {
        [&only] => Ok(only),
        [] => {
            let names: Vec<&str> = known.iter().map(|&op| signature.name(op)).collect();
            let error =
                refuse(format!("`{}` has no Boolean operator `{name}` on one state", system.theory.name));
            Err(if names.is_empty() {
                error
            } else {
                error.note(format!("it has {}", names.join(", "))).suggesting(name, names)
            })
        }
        _ => Err(refuse(format!("several Boolean operators are called `{name}`"))
            .help("give the invariant a name of its own")),
    }
}

/// `call`, or else every instance of `op`.
pub(super) fn claims_of(
    system: &System,
    terms: &mut Terms,
    op: Op,
    call: Option<Term>,
) -> Result<Vec<Claim>, Error> {
    let calls = call.map_or_else(|| system.calls(terms, op), |call| Ok(vec![call]))?;
    let mut evaluator = Evaluator::new(system, None);
    let claim = |call: Term| match evaluator.evaluate(terms, call) {
        Ok(body) => Ok(Claim { call, body }),
        // It may never be needed. If it is, the run says where.
        Err(Fault::Outside(_) | Fault::Stuck(_)) => Ok(Claim { call, body: call }),
        Err(Fault::OtherState(state)) => {
            let message =
                format!("`{}` speaks of the state `{}`", system.show(terms, call), system.show(terms, state));
            Err(system
                .at_operator(op, message)
                .help("a predicate may observe only the state that it is given"))
        }
    };
    calls.into_iter().map(claim).collect()
}

/// The name of an operator on the state alone that says all of `claims`, the instances of `op`.
pub(super) fn close(listing: &mut Listing, terms: &mut Terms, op: Op, claims: &[Claim]) -> String {
    let signature = terms.signature().clone();
    let (own, name) = (signature.name(op), word(signature.name(op)));
    if signature.arity(op) == 1 && own == name {
        return name;
    }
    let is_taken = signature.ops().any(|other| signature.name(other) == name && signature.arity(other) == 1);
    let name = if is_taken { listing.names.fresh(&name) } else { listing.names.distinct(name) };
    listing.add_closure(terms, &name, claims);
    name
}
