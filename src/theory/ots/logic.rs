//! Propositional reasoning on guards. It keeps the rules short, and no verdict rests on its completeness.

use narrowfold_unify::{Builtin, Op, Term, Terms, limit};

use super::values::equality;

/// The most atoms in a truth table.
const MAX_ATOMS: usize = 10;

pub(super) fn truth(terms: &Terms, value: bool) -> Term {
    terms.boolean(value).expect("every CafeOBJ module has BOOL")
}

fn connective(terms: &mut Terms, builtin: Builtin, operands: &[Term]) -> Term {
    let op = terms.builtin_op(builtin).expect("every CafeOBJ module has BOOL");
    terms.apply(op, operands)
}

pub(super) fn not(terms: &mut Terms, term: Term) -> Term {
    match (terms.as_boolean(term), terms.builtin(term)) {
        (Some(value), _) => truth(terms, !value),
        (_, Some(Builtin::Not)) => terms.arguments(term)[0],
        _ => connective(terms, Builtin::Not, &[term]),
    }
}

pub(super) fn all(terms: &mut Terms, operands: &[Term]) -> Term {
    join(terms, Builtin::And, true, operands)
}

pub(super) fn any(terms: &mut Terms, operands: &[Term]) -> Term {
    join(terms, Builtin::Or, false, operands)
}

fn join(terms: &mut Terms, builtin: Builtin, neutral: bool, operands: &[Term]) -> Term {
    let mut seen = rustc_hash::FxHashSet::default();
    let counts = |&operand: &Term| terms.as_boolean(operand) != Some(neutral) && seen.insert(operand);
    match &operands.iter().copied().filter(counts).collect::<Vec<_>>()[..] {
        rest if rest.contains(&truth(terms, !neutral)) => truth(terms, !neutral),
        [] => truth(terms, neutral),
        [only] => *only,
        rest => connective(terms, builtin, rest),
    }
}

/// `test` for `test = true`, and its negation for `test = false`; likewise with `==`.
pub(super) fn compared_with_truth(terms: &mut Terms, op: Op, operands: &[Term]) -> Option<Term> {
    let (signature, &[a, b]) = (terms.signature(), operands) else { return None };
    let (value, test) =
        [(a, b), (b, a)].into_iter().find_map(|(one, other)| Some((terms.as_boolean(one)?, other)))?;
    let compares = signature.attributes(op).builtin == Some(Builtin::Equal)
        || equality(signature, terms.kind(a)) == Some(op);
    compares.then(|| if value { test } else { not(terms, test) })
}

/// The terms whose conjunction is `term`, or with `is_positive` unset its negation.
pub(super) fn conjuncts(terms: &mut Terms, term: Term, is_positive: bool) -> Vec<Term> {
    let operands = terms.argument_list(term);
    match (terms.builtin(term), is_positive) {
        (Some(Builtin::And), true) | (Some(Builtin::Or), false) => operands
            .iter()
            .flat_map(|&operand| limit::deeper(|| conjuncts(terms, operand, is_positive)))
            .collect(),
        (Some(Builtin::Not), _) => limit::deeper(|| conjuncts(terms, operands[0], !is_positive)),
        (Some(Builtin::Unequal), false) => {
            let equal = terms.signature().find("_==_", &[terms.kind(operands[0]); 2], terms.kind(term));
            vec![if let Some(equal) = equal { terms.apply(equal, &operands) } else { not(terms, term) }]
        }
        (_, true) => vec![term],
        (_, false) => vec![not(terms, term)],
    }
}

/// True only if `conclusion` holds wherever `premise` does.
pub(super) fn entails(terms: &Terms, premise: Term, conclusion: Term) -> bool {
    if premise == conclusion || terms.as_boolean(conclusion) == Some(true) {
        return true;
    }
    let mut table = Table { terms, atoms: Vec::new(), row: 0 };
    table.value(premise);
    table.value(conclusion);
    table.atoms.len() <= MAX_ATOMS
        && (0..1 << table.atoms.len()).all(|row| {
            table.row = row;
            !table.value(premise) || table.value(conclusion)
        })
}

#[derive(PartialEq)]
enum Atom {
    Less(Term, Term),
    Equal(Term, Term),
    Other(Term),
}

struct Table<'a> {
    terms: &'a Terms,
    atoms: Vec<Atom>,
    /// A bit for each atom.
    row: usize,
}

impl Table<'_> {
    /// Visits every operand, so that the first call finds all the atoms.
    fn value(&mut self, term: Term) -> bool {
        let terms = self.terms;
        limit::checkpoint();
        let mut of = |operand: &Term| limit::deeper(|| self.value(*operand));
        match (terms.builtin(term), terms.arguments(term)) {
            (Some(Builtin::True), _) => true,
            (Some(Builtin::False), _) => false,
            (Some(Builtin::Not), [operand]) => !of(operand),
            (Some(Builtin::And), operands) => operands.iter().fold(true, |all, operand| all & of(operand)),
            (Some(Builtin::Or), operands) => operands.iter().fold(false, |any, operand| any | of(operand)),
            (Some(Builtin::Implies), [premise, conclusion]) => !of(premise) | of(conclusion),
            (Some(Builtin::Less), &[a, b]) | (Some(Builtin::Greater), &[b, a]) => self.atom(Atom::Less(a, b)),
            (Some(Builtin::AtLeast), &[a, b]) | (Some(Builtin::AtMost), &[b, a]) => {
                !self.atom(Atom::Less(a, b))
            }
            (Some(Builtin::Equal), &[a, b]) => self.atom(Atom::Equal(a, b)),
            (Some(Builtin::Unequal), &[a, b]) => !self.atom(Atom::Equal(a, b)),
            _ => self.atom(Atom::Other(term)),
        }
    }

    fn atom(&mut self, atom: Atom) -> bool {
        let index = self.atoms.iter().position(|known| *known == atom).unwrap_or(self.atoms.len());
        if index == self.atoms.len() && index <= MAX_ATOMS {
            self.atoms.push(atom);
        }
        self.row >> index & 1 == 1
    }
}
