//! `match` and `xmatch`.

use std::rc::Rc;

use narrowfold_unify::{Condition, Extension, Flow, Reading, Substitution, Term, TermList, Terms, limit};
use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::Answer;
use super::listing::{Close, Listing};
use super::module::{Module, Query};
use super::request::Request;
use super::transcript::Transcript;
use crate::narrow::{DONE, NEXT};
use crate::syntax::Error;

pub(super) fn matchers(
    module: Rc<Module>,
    request: &mut Request,
    extends: bool,
    transcript: &mut Transcript,
) -> Answer<Listing> {
    let query = request.parse(|body| module.parse_query(&module.terms, body, &["<=?"]))?;
    let bound = module.matched_variables(&query, query.left, request.body)?;
    let Query { mut terms, variables, left: pattern, right, conditions, .. } = query;
    if conditions.iter().any(|condition| matches!(condition, Condition::Rewrite(..))) {
        return Err(Error::at_tokens(request.body, "a rewrite cannot be part of this condition").into());
    }
    transcript.echo(|| {
        let printer = module.printer(&variables);
        let [pattern, subject] = [pattern, right].map(|term| printer.term(&terms, term));
        let condition = printer.condition(&terms, "such that", &conditions);
        format!("{} {pattern} <=? {subject}{condition}", request.heading(&module.theory.name))
    })?;
    let subject = terms.freeze(right, 0);
    let extends = extends && (terms.axioms(subject).assoc || terms.axioms(subject).iter);
    let source = move |count: usize| {
        let (printer, mut seen, mut answers) = (module.printer(&variables), FxHashSet::default(), Vec::new());
        let mut found = |terms: &mut Terms, bindings: &mut Substitution| {
            terms.for_each_solution(&conditions, bindings, Reading::Constants, &mut |terms, bindings| {
                if answers.len() == count {
                    return DONE;
                }
                if seen.insert(bindings.iter().collect::<Vec<_>>()) {
                    let mut value = |term: Term| {
                        let instance = terms.substitute(term, bindings);
                        (instance, printer.thaw(terms, instance))
                    };
                    let values: TermList = bound.iter().map(|&variable| value(variable).1).collect();
                    let portion = match value(pattern) {
                        _ if !extends => String::new(),
                        (whole, _) if whole == subject => String::from("Matched portion = (whole)\n"),
                        (_, portion) => format!("Matched portion = {}\n", printer.term(terms, portion)),
                    };
                    answers.push(portion + &printer.substitution(terms, &bound, &values));
                }
                NEXT
            })
        };
        let _ = match extends {
            true => match_portions(&mut terms, pattern, subject, variables.len(), &mut found),
            false => terms.for_each_match(pattern, subject, &mut Substitution::new(), &mut found),
        };
        answers
    };
    Ok(Listing::new("Matcher", Box::new(source), Close::Lines { none: "No match.", no_more: None }))
}

/// Matches `pattern` to `subject`, and to each part of it that has the same operator on top.
fn match_portions(
    terms: &mut Terms,
    pattern: Term,
    subject: Term,
    fresh: usize,
    found: &mut dyn FnMut(&mut Terms, &mut Substitution) -> Flow,
) -> Flow {
    let op = terms.op(subject);
    terms.for_each_match(pattern, subject, &mut Substitution::new(), found)?;
    if terms.axioms(subject).iter {
        let (mut count, below) = (terms.iterations(subject), terms.arguments(subject)[0]);
        while count > BigUint::from(1_u8) {
            limit::checkpoint();
            count -= 1_u8;
            let portion = terms.iterate(op, &count, below);
            terms.for_each_match(pattern, portion, &mut Substitution::new(), found)?;
        }
        return NEXT;
    }
    for Extension { left, .. } in terms.extensions(op, Extension { left: pattern, right: pattern }, fresh) {
        terms.for_each_match(left, subject, &mut Substitution::new(), &mut |terms, bindings| {
            let portion = terms.substitute(pattern, bindings);
            if portion != subject && terms.op(portion) == op { found(terms, bindings) } else { NEXT }
        })?;
    }
    NEXT
}
