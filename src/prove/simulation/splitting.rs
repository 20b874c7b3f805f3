//! Case analysis for a goal that the solver leaves open, and the totality of the functions in it.

use std::collections::VecDeque;

use narrowfold_unify::{Condition, Op, Role, Sort, Substitution, Term, TermList, Terms, limit};
use rustc_hash::FxHashMap;

use super::inversion::invert;
use crate::narrow::{Algebra, Case, Literal, NEXT, State, System};

/// The splits for one goal, and on one branch of it.
const MAX_SPLITS: usize = 200;
const MAX_DEPTH: usize = 8;
/// An analysis that leaves more cases than this is of no help to a reader.
const MAX_LEFT: usize = 6;
const TOTALITY_FUEL: u64 = 2_000_000;

/// Gives cases that hold every instance of a case for which it cannot show the goal.
pub(super) type Attempt<'a> = &'a mut dyn FnMut(&mut Terms, &Case) -> Vec<Case>;

pub(crate) struct Splitter {
    pub(super) algebra: Algebra,
    /// Patterns such as `X + X` and `X + X + i`, which the theory uses and which cover their sort.
    schemes: FxHashMap<Sort, Vec<Term>>,
    /// By operator: its equations apply to all its calls.
    is_covered: Vec<bool>,
    /// By operator: so do those of every function that it leads to.
    is_total: Vec<bool>,
}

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
        for &op in functions.iter().rev().chain(functions.iter().rev()) {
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
                let arguments: TermList = declaration
                    .domain
                    .iter()
                    .enumerate()
                    .map(|(index, &sort)| terms.variable(index, sort))
                    .collect();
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
                self.discharge(terms, &start, &mut attempt).is_empty()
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

    /// The cases of `case` in which `goals` hold, with each call that they give a value replaced by
    /// it. `None` if some may be missing.
    pub(super) fn narrowed(&self, terms: &mut Terms, case: &Case, goals: &[Literal]) -> Option<Vec<Case>> {
        let mut cases =
            Some(self.algebra.refine(terms, case, goals)).filter(|cases| cases.gap.is_none())?.list;
        for Case { state, .. } in &mut cases {
            for &literal in &state.constraints {
                if let Literal::Equal(call, value) = literal
                    && terms.role(call) == Role::Function
                    && !terms.has_calls(value)
                {
                    let replaced = replace(terms, state.term, call, value);
                    state.term = terms.simplify(replaced);
                }
            }
        }
        Some(cases)
    }

    /// Cases that hold every instance of `start` for which `attempt` fails, however far they are split.
    pub(super) fn discharge(&self, terms: &mut Terms, start: &Case, attempt: Attempt) -> Vec<Case> {
        let mut left = Vec::new();
        for case in attempt(terms, start) {
            let (mut pending, mut open, mut splits) = (VecDeque::from([(case.clone(), 0)]), Vec::new(), 0);
            while let Some((part, depth)) = pending.pop_back().filter(|_| open.len() <= MAX_LEFT) {
                splits += 1;
                match (splits <= MAX_SPLITS && depth < MAX_DEPTH).then(|| self.split(terms, &part)).flatten()
                {
                    Some(parts) => parts.iter().for_each(|part| {
                        pending.extend(attempt(terms, part).into_iter().map(|rest| (rest, depth + 1)))
                    }),
                    None => open.push((part, depth)),
                }
            }
            // Cases at the bound on the depth are the ragged end of an induction.
            match open.len() <= MAX_LEFT && open.iter().all(|&(_, depth)| depth < MAX_DEPTH) {
                true => left.extend(open.into_iter().rev().map(|(part, _)| part)),
                false => left.push(case),
            }
        }
        left
    }

    /// Cases that cover `case`, and in which some call or sum may get further.
    fn split(&self, terms: &mut Terms, case: &Case) -> Option<Vec<Case>> {
        let (whole, mut calls) = (case.state.to_term(terms), Vec::new());
        terms.walk(whole, |part| {
            let is_call = terms.role(part) != Role::Constructor
                && !terms.is_variable(part)
                && terms.builtin(part).is_none();
            calls.extend((is_call && !terms.is_ground(part)).then_some(part));
            !terms.is_ground(part)
        });
        let stuck = terms.tuple(&calls);
        if let Some(cases) = self
            .by_scheme(terms, case, stuck)
            .or_else(|| self.by_value(terms, case, &calls))
            .or_else(|| invert(self, terms, case))
            .or_else(|| self.by_scheme(terms, case, whole))
        {
            return Some(cases);
        }
        // The oldest variable goes first, so that none is split for ever.
        let mut variables = terms.variables(stuck);
        variables.sort_by_key(|&variable| terms.variable_index(variable));
        variables.into_iter().find_map(|variable| {
            let mut case = case.clone();
            let shapes = self.algebra.inhabitants.split(terms, variable, &mut case.fresh)?;
            self.each_of(terms, &case, variable, &shapes)
        })
    }

    /// Splits the oldest variable of `part` that has a scheme.
    fn by_scheme(&self, terms: &mut Terms, case: &Case, part: Term) -> Option<Vec<Case>> {
        let variables = terms
            .variables(part)
            .into_iter()
            .filter(|&variable| self.schemes.contains_key(&terms.sort(variable)));
        let variable = variables.min_by_key(|&variable| terms.variable_index(variable))?;
        let shapes: Vec<Term> =
            self.schemes[&terms.sort(variable)].iter().map(|&shape| terms.shift(shape, case.fresh)).collect();
        self.each_of(terms, case, variable, &shapes)
    }

    /// Splits on the value of a total recursive call that has only a few.
    fn by_value(&self, terms: &mut Terms, case: &Case, calls: &[Term]) -> Option<Vec<Case>> {
        calls.iter().rev().find_map(|&call| {
            let has_value = |literal: &Literal| matches!(*literal, Literal::Equal(known, value) if known == call && terms.is_ground(value));
            let mut is_total = self.algebra.is_recursive(terms.op(call)) && !case.state.constraints.iter().any(has_value);
            terms.walk(call, |part| {
                is_total &= terms.is_variable(part) || self.has_values(terms, terms.op(part));
                is_total
            });
            let values = is_total.then(|| self.algebra.inhabitants.enumerate(terms, terms.sort(call)))??;
            self.each_of(terms, case, call, &values)
        })
    }

    pub(super) fn each_of(
        &self,
        terms: &mut Terms,
        case: &Case,
        part: Term,
        values: &[Term],
    ) -> Option<Vec<Case>> {
        let cases = values.iter().map(|&value| self.narrowed(terms, case, &[Literal::Equal(part, value)]));
        Some(cases.collect::<Option<Vec<_>>>()?.concat())
    }
}

/// The instances of `term` under the constraints of `case`, with nothing bound yet.
pub(super) fn restart(case: &Case, term: Term) -> Case {
    let state = State { term, constraints: case.state.constraints.clone() };
    Case { substitution: Substitution::new(), state, fresh: case.fresh }
}

fn replace(terms: &mut Terms, term: Term, call: Term, value: Term) -> Term {
    match terms.has_calls(term) {
        _ if term == call => value,
        true => limit::deeper(|| terms.map_arguments(term, |terms, part| replace(terms, part, call, value))),
        false => term,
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
