//! The proof passage with which CafeOBJ confirms a counterexample.

use narrowfold_unify::{Op, Sort, Term, Terms};

use super::instances::Choice;
use super::system::System;
use super::values::{coarsened_kinds, compared_kinds, equality, general_term};
use crate::syntax::Variables;
use crate::theory::cafeobj::written_sort_name;

/// `term` as CafeOBJ reads it.
pub(super) fn print(system: &System, terms: &Terms, term: Term, variables: &Variables) -> String {
    let text = system.theory.print(terms, term, variables).replace(").", "):");
    let of_parameters = terms.signature().sorts().declared().map(|sort| terms.signature().sorts().name(sort));
    of_parameters
        .filter(|name| name.contains('$'))
        .fold(text, |text, name| text.replace(name, &written_sort_name(name)))
}

/// Declares the instances, says that different values are unequal, and reduces `claim`.
pub(super) fn passage(
    system: &System,
    terms: &mut Terms,
    choices: &[Choice],
    equalities: &Equalities,
    claim: Term,
) -> String {
    let mut lines = Vec::new();
    for Choice { sort, names, .. } in choices.iter().filter(|choice| !choice.names.is_empty()) {
        lines.push(format!("ops {} : -> {} .", names.join(" "), written_sort_name(sort)));
    }
    let signature = terms.signature().clone();
    let truth = terms.boolean(true).map(|truth| terms.kind(truth));
    for &kind in equalities.compared.iter().filter(|&&kind| kind != system.kind && Some(kind) != truth) {
        if equalities.coarsened.contains(&kind) {
            lines.extend(clashes(system, terms, kind));
            continue;
        }
        let sorts = signature.sorts().component(kind).iter().copied().filter(|&sort| sort != kind);
        // Maude's strings bring a sort above the numbers that CafeOBJ lacks.
        let sorts = sorts.filter(|&sort| signature.sorts().name(sort) != "FindResult");
        for sort in signature.sorts().maximal(sorts) {
            let name = written_sort_name(signature.sorts().name(sort));
            lines.push(format!("eq (X#:{name} = Y#:{name}) = (X# == Y#) ."));
        }
    }
    lines.push(format!("red {} .", print(system, terms, claim, &Variables::default())));
    format!("open {} .\n  {}\nclose", system.theory.name, lines.join("\n  "))
}

/// How the user's own equations treat `_=_`.
pub(super) struct Equalities {
    compared: Vec<Sort>,
    coarsened: Vec<Sort>,
}

impl Equalities {
    /// Sorts keep their numbers when constants and equations are added to `terms`.
    pub fn of(terms: &Terms) -> Self {
        Self { compared: compared_kinds(terms), coarsened: coarsened_kinds(terms) }
    }
}

/// That the terms of different constructors of `kind` are unequal, where no equation could say otherwise.
fn clashes(system: &System, terms: &mut Terms, kind: Sort) -> Vec<String> {
    let (signature, mut lines) = (terms.signature().clone(), Vec::new());
    let Some(equal) = equality(&signature, kind) else { return lines };
    let mut ops: Vec<Op> = system.constructors.of_kind(&signature, kind);
    ops.retain(|&op| !signature.axioms(op).can_collapse() && system.equations(op).is_empty());
    for (index, &first) in ops.iter().enumerate() {
        for &second in &ops[index + 1..] {
            let mut variables = Variables::default();
            let sides = [(first, "X#"), (second, "Y#")].map(|(op, prefix)| {
                let domain = system.profile(terms, op).0;
                general_term(terms, op, &domain, prefix, &mut variables).0
            });
            let test = terms.apply(equal, &sides);
            let value = terms.reduce(test);
            if value == test || terms.as_boolean(value) == Some(false) {
                let [first, second] = sides.map(|side| match print(system, terms, side, &variables) {
                    text if signature.name(terms.op(side)).contains('_') => format!("({text})"),
                    text => text,
                });
                lines.push(format!("eq ({first} = {second}) = false ."));
            }
        }
    }
    lines
}
