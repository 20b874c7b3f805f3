//! Which functions are defined everywhere, and which sets of patterns cover a sort.

use narrowfold_unify::{Condition, Op, Sort, Term, TermList, Terms, limit};
use rustc_hash::FxHashMap;

use super::splitting::{Splitter, restart};
use crate::narrow::{Case, NEXT, System, any_arguments};

const TOTALITY_FUEL: u64 = 1_000_000;
/// The splits on one branch before a call is given up as unmatched.
const MAX_DEPTH: usize = 6;

impl Splitter {
    /// Learns what it can of the functions that the rules of `systems` and the operators `roots` lead to.
    pub fn new(terms: &mut Terms, systems: [&System; 2], roots: &[Op]) -> Self {
        let rules = || systems.into_iter().flat_map(|system| &system.rules);
        let guards = rules().flat_map(|rule| rule.conditions.iter().flat_map(|condition| condition.terms()));
        let mut functions = roots.to_vec();
        rules()
            .flat_map(|rule| [rule.left, rule.right])
            .chain(guards)
            .for_each(|side| add_operators(terms, side, &mut functions));
        let mut next = 0;
        while let Some(&op) = functions.get(next) {
            for callee in callees(terms, op) {
                functions.extend((!functions.contains(&callee)).then_some(callee));
            }
            next += 1;
        }
        functions.retain(|&op| {
            !terms.clauses(op).is_empty() && terms.signature().attributes(op).builtin.is_none()
        });
        let size = terms.signature().table_size();
        let (is_covered, is_total) = (vec![false; size], vec![false; size]);
        let mut splitter =
            Self { algebra: systems[0].algebra.clone(), schemes: FxHashMap::default(), is_covered, is_total };
        let mut groups: Vec<Vec<Term>> = functions
            .iter()
            .map(|&op| terms.clauses(op).iter().map(|clause| clause.left).collect())
            .collect();
        groups.push(systems[0].rules.iter().map(|rule| rule.left).collect());
        groups.iter().for_each(|lefts| splitter.find_schemes(terms, lefts));
        // Callees come later in the list, and a guard can only be split on a function known to be total.
        for &op in functions.iter().rev() {
            if !splitter.is_covered[op.index()]
                && limit::with_fuel(TOTALITY_FUEL, || splitter.covers(terms, op)) == Some(true)
            {
                splitter.is_covered[op.index()] = true;
                splitter.update_totality(terms, &functions);
            }
        }
        let total: Vec<Op> = functions.into_iter().filter(|op| splitter.is_covered[op.index()]).collect();
        total.into_iter().for_each(|op| splitter.algebra.exclude(terms, op));
        splitter
    }

    /// Tells `system` of the functions that were found to be total, and so build no data.
    pub fn inform(&self, terms: &Terms, system: &mut System) {
        terms
            .signature()
            .ops()
            .filter(|op| self.is_covered[op.index()])
            .for_each(|op| system.algebra.exclude(terms, op));
    }

    /// Keeps each set of sums in `lefts` that covers its sort. The proof is by induction: the set has
    /// a pattern for each generator applied to its own patterns.
    fn find_schemes(&mut self, terms: &mut Terms, lefts: &[Term]) {
        let (signature, mut parts) = (terms.signature().clone(), Vec::new());
        for &left in lefts {
            terms.walk(left, |part| {
                parts.extend(
                    (part != left && !terms.is_variable(part) && terms.is_pure(part)).then_some(part),
                );
                !terms.axioms(part).assoc
            });
        }
        let mut parts: Vec<Term> = parts.into_iter().map(|part| terms.renumber(part).0).collect();
        parts.sort_by(|&a, &b| terms.compare(a, b));
        parts.dedup();
        let repeats = |part: &Term| {
            terms.variables(*part).iter().any(|&variable| terms.occurrences(variable, *part) > 1)
        };
        let kinds: Vec<Sort> = parts
            .iter()
            .filter(|part| terms.axioms(**part).assoc && repeats(part))
            .map(|&part| terms.kind(part))
            .collect();
        for sort in signature.sorts().declared().filter(|&sort| kinds.contains(&signature.sorts().kind(sort)))
        {
            let patterns: Vec<Term> =
                parts.iter().copied().filter(|&part| terms.has_sort(part, sort)).collect();
            if !self.schemes.contains_key(&sort) && self.is_closed(terms, sort, &patterns) {
                self.schemes.insert(sort, patterns);
            }
        }
    }

    fn is_closed(&self, terms: &mut Terms, sort: Sort, patterns: &[Term]) -> bool {
        let (signature, inhabitants) = (terms.signature().clone(), &self.algebra.inhabitants);
        let stride = patterns.iter().map(|&pattern| terms.variable_bound(pattern)).max().unwrap_or(0) + 1;
        let is_plain = inhabitants.open_sorts(&signature, sort).is_empty() && terms.memberships().is_empty();
        is_plain
            && inhabitants.generators_of(&signature, sort).all(|generator| {
                let mut choices = vec![TermList::new()];
                for (position, &argument) in generator.domain.iter().enumerate() {
                    let values = if signature.sorts().leq(argument, sort) {
                        patterns.to_vec()
                    } else {
                        vec![terms.variable(0, argument)]
                    };
                    let values: Vec<Term> =
                        values.into_iter().map(|value| terms.shift(value, (position + 1) * stride)).collect();
                    limit::charge((choices.len() * values.len()) as u64);
                    let longer = |chosen: &TermList| {
                        values
                            .iter()
                            .map(|&value| chosen.iter().copied().chain([value]).collect())
                            .collect::<Vec<TermList>>()
                    };
                    choices = choices.iter().flat_map(longer).collect();
                }
                choices.iter().all(|arguments| {
                    let value = terms.apply(generator.op, arguments);
                    patterns.iter().any(|&pattern| terms.subsumes(pattern, value))
                })
            })
    }

    /// Whether the equations of `op` apply to all its calls, and give values of its sort.
    fn covers(&self, terms: &mut Terms, op: Op) -> bool {
        let signature = terms.signature().clone();
        let keeps_sort = |clause: &narrowfold_unify::Clause| {
            let promised = terms.sort(clause.left);
            signature.sorts().is_kind(promised) || terms.has_sort(clause.right, promised)
        };
        terms.clauses(op).iter().all(keeps_sort)
            && !signature.is_constructor(op)
            && signature.declarations(op).iter().all(|declaration| {
                let arguments = any_arguments(terms, &declaration.domain);
                let arguments = terms.tuple(&arguments);
                let start = Case::new(terms, arguments.into());
                let mut attempt = |terms: &mut Terms, case: &Case| {
                    let (arguments, mut left) = (terms.argument_list(case.state.term), Vec::new());
                    let call = terms.apply(op, &arguments);
                    if terms.op(call) != op {
                        return vec![case.clone()];
                    }
                    let _ = self.algebra.irreducible(terms, call, &mut |terms, found, _| {
                        let known = case.state.map(|part| terms.substitute(part, &found.substitution));
                        let start =
                            Case { fresh: found.fresh.max(case.fresh), ..restart(&found, known.term) };
                        left.extend(
                            self.narrowed(terms, &start, &known.constraints).unwrap_or_else(|| vec![start]),
                        );
                        NEXT
                    });
                    // The solver's own splits would only be in the way of a scheme.
                    if left.is_empty() || self.by_scheme(terms, case, case.state.term).is_none() {
                        left
                    } else {
                        vec![case.clone()]
                    }
                };
                self.is_matched(terms, op, &start, MAX_DEPTH)
                    || self.discharge(terms, &start, &mut attempt).is_empty()
            })
    }

    fn update_totality(&mut self, terms: &Terms, functions: &[Op]) {
        self.is_total.clone_from(&self.is_covered);
        let is_partial = |splitter: &Self, op: Op| {
            splitter.is_total[op.index()]
                && callees(terms, op).into_iter().any(|callee| !splitter.has_values(terms, callee))
        };
        while let Some(&op) = functions.iter().find(|&&op| is_partial(self, op)) {
            self.is_total[op.index()] = false;
        }
    }

    /// Whether every well-sorted term with `op` on top reduces to data, if its arguments do.
    pub(super) fn has_values(&self, terms: &Terms, op: Op) -> bool {
        let signature = terms.signature();
        self.is_total[op.index()]
            || terms.clauses(op).is_empty()
            || signature.is_constructor(op)
            || signature.attributes(op).builtin.is_some()
    }

    pub(super) fn is_total(&self, op: Op) -> bool {
        self.is_total[op.index()]
    }

    /// Whether, after at most `depth` splits, an equation with no condition matches `op` of each tuple in `case`.
    fn is_matched(&self, terms: &mut Terms, op: Op, case: &Case, depth: usize) -> bool {
        let call = terms.apply(op, &terms.argument_list(case.state.term));
        let clauses = terms.clauses(op).to_vec();
        let matches = |clause: &narrowfold_unify::Clause| {
            let left = terms.shift(clause.left, case.fresh);
            terms.equations()[clause.equation].conditions.is_empty() && terms.subsumes(left, call)
        };
        clauses.iter().any(matches)
            || (depth > 0 && {
                let cases =
                    self.by_scheme(terms, case, call).or_else(|| self.by_generators(terms, case, call));
                cases
                    .is_some_and(|cases| cases.iter().all(|case| self.is_matched(terms, op, case, depth - 1)))
            })
    }
}

fn add_operators(terms: &Terms, term: Term, ops: &mut Vec<Op>) {
    terms.walk(term, |part| {
        ops.extend((!terms.is_variable(part) && !ops.contains(&terms.op(part))).then(|| terms.op(part)));
        true
    });
}

/// The operators in the right sides and the conditions of the equations of `op`.
pub(super) fn callees(terms: &Terms, op: Op) -> Vec<Op> {
    let mut ops = Vec::new();
    for clause in terms.clauses(op) {
        let guards = terms.equations()[clause.equation].conditions.iter().copied().flat_map(Condition::terms);
        guards.chain([clause.right]).for_each(|side| add_operators(terms, side, &mut ops));
    }
    ops
}
