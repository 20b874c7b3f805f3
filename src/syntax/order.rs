//! The order in which Maude prints the arguments of a commutative operator.

use std::cmp::Ordering;
use std::rc::Rc;

use narrowfold_unify::{Op, Sort, Term, Terms, limit};
use rustc_hash::FxHashMap;

use super::Variables;

/// Maude orders the variables of one sort by when it first read their names, and it has read these
/// by the time it starts.
const EARLY_NAMES: &str = "EABCIJNMKZQRXYLSPDVUHTOFGW";

/// Operators come by number of arguments and then by declaration. Variables follow the constants.
pub(super) struct PrintOrder<'a> {
    terms: &'a Terms,
    variables: &'a Variables,
    /// The sorts of variables, by first use.
    sorts: Vec<Sort>,
    sorted: FxHashMap<Term, Rc<[Term]>>,
}

impl<'a> PrintOrder<'a> {
    /// `used` has the sorts of the variables in the module's statements, by first use.
    pub fn new(terms: &'a Terms, variables: &'a Variables, used: &[Sort]) -> Self {
        let mut sorts = used.to_vec();
        for (_, sort) in variables.iter() {
            if !sorts.contains(&sort) {
                sorts.push(sort);
            }
        }
        Self { terms, variables, sorts, sorted: FxHashMap::default() }
    }

    /// The arguments of `term`, as they are printed.
    pub fn arguments(&mut self, term: Term) -> Rc<[Term]> {
        if !self.terms.axioms(term).comm {
            return self.terms.arguments(term).into();
        }
        if let Some(sorted) = self.sorted.get(&term) {
            return Rc::clone(sorted);
        }
        let mut arguments = self.terms.arguments(term).to_vec();
        arguments.sort_by(|&a, &b| self.compare(a, b));
        Rc::clone(self.sorted.entry(term).or_insert(arguments.into()))
    }

    fn rank(&self, term: Term) -> (usize, bool, usize) {
        match self.terms.op(term) {
            Op::VARIABLE | Op::NAME => {
                let sort = self.terms.sort(term);
                (
                    0,
                    true,
                    self.sorts
                        .iter()
                        .position(|&used| used == sort)
                        .unwrap_or(self.sorts.len() + sort.index()),
                )
            }
            op => (self.terms.signature().arity(op), false, op.index()),
        }
    }

    fn compare(&mut self, a: Term, b: Term) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let terms = self.terms;
        let variables = self.variables;
        let index = |term: Term| {
            let letter = terms
                .variable_index(term)
                .and_then(|index| variables.name(index))
                .filter(|name| name.len() == 1);
            let early = letter.and_then(|letter| EARLY_NAMES.find(letter)).unwrap_or(usize::MAX);
            (terms.name_index(term), early, terms.variable_index(term))
        };
        let count = |term: Term| terms.axioms(term).iter.then(|| terms.iterations(term));
        (self.rank(a).cmp(&self.rank(b)))
            .then_with(|| index(a).cmp(&index(b)))
            .then_with(|| terms.as_text(a).cmp(&terms.as_text(b)))
            .then_with(|| count(a).cmp(&count(b)))
            .then_with(|| limit::deeper(|| self.compare_arguments(a, b)))
    }

    /// A multiset is compared as its distinct elements, each with its multiplicity.
    fn compare_arguments(&mut self, a: Term, b: Term) -> Ordering {
        let axioms = self.terms.axioms(a);
        let runs = |arguments: &[Term]| -> Vec<(Term, usize)> {
            let runs = arguments.chunk_by(|x, y| axioms.assoc && axioms.comm && x == y);
            runs.map(|run| (run[0], run.len())).collect()
        };
        let (left, right) = (runs(&self.arguments(a)), runs(&self.arguments(b)));
        left.len().cmp(&right.len()).then_with(|| match left.iter().zip(&right).find(|(x, y)| x != y) {
            Some((x, y)) => x.1.cmp(&y.1).then_with(|| self.compare(x.0, y.0)),
            None => Ordering::Equal,
        })
    }
}
