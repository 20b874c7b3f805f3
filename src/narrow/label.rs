//! Π-instantiation: splitting a state until each predicate has one value on each part.

use narrowfold_unify::{Op, Role, Term, TermList, Terms};
use smallvec::SmallVec;

use super::gap::Gap;
use super::solver::Case;
use super::state::{Literal, State, instance};
use super::system::{RuleId, System};
use super::{DONE, NEXT};

/// The value of each predicate, in order.
pub(crate) type Label = SmallVec<[bool; 24]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Predicate {
    /// `op(state, arguments)` reduces to one of `truths`: `true`, or a module's own `tt`.
    Test { op: Op, arguments: Vec<Term>, truths: Vec<Term> },
    /// One of these rules has a step.
    Enabled(Vec<RuleId>),
}

/// The instances of a case that have a label.
#[derive(Clone, Debug)]
pub(crate) struct Labelled {
    pub case: Case,
    pub label: Label,
    /// The case may also have instances with other labels, which do not count.
    pub is_loose: bool,
}

impl Predicate {
    /// The call that a test evaluates on `state`.
    pub fn call(&self, terms: &mut Terms, state: Term) -> Option<Term> {
        let Self::Test { op, arguments, .. } = self else { return None };
        Some(terms.apply(*op, &[state].into_iter().chain(arguments.iter().copied()).collect::<TermList>()))
    }

    /// The value on all instances of the simplified `state`, if it is plain to see.
    pub fn value(&self, system: &System, terms: &mut Terms, state: Term) -> Option<bool> {
        match self {
            Self::Test { truths, .. } => {
                let call = self.call(terms, state)?;
                let value = terms.simplify(call);
                if truths.contains(&value) || terms.is_ground(value) {
                    return Some(truths.contains(&value));
                }
                let clauses = terms.clauses(terms.op(value)).to_vec();
                let is_stuck = terms.role(value) == Role::Function
                    && terms.builtin(value).is_none()
                    && !terms.may_collapse(value)
                    && !clauses.iter().any(|clause| terms.may_apply(clause, value));
                (is_stuck || truths.iter().all(|&truth| terms.are_apart(value, truth))).then_some(false)
            }
            Self::Enabled(rules) => {
                let (case, is_meant) = (Case::new(terms, state.into()), |rule: RuleId| rules.contains(&rule));
                let steps = system.steps(terms, &case.state, case.fresh, &is_meant);
                if steps.list.is_empty() && steps.gap.is_none() {
                    return Some(false);
                }
                system.stuck(terms, &case, &is_meant, &mut |_, _, _| DONE).is_continue().then_some(true)
            }
        }
    }
}

impl System {
    /// Whether some instance of `state` might have `label`.
    pub fn may_have_label(
        &self,
        terms: &mut Terms,
        predicates: &[Predicate],
        state: Term,
        label: &[bool],
    ) -> bool {
        predicates
            .iter()
            .zip(label)
            .all(|(predicate, &wanted)| predicate.value(self, terms, state) != Some(!wanted))
    }

    /// Splits `case` by the values of `predicates`.
    ///
    /// What cannot be solved of a predicate's value stays as a constraint if `keeps_constraints`.
    /// A graph does without: its labels say the same, and such constraints would pile up.
    pub fn label(
        &self,
        terms: &mut Terms,
        predicates: &[Predicate],
        case: Case,
        keeps_constraints: bool,
        gap: &mut Option<Gap>,
    ) -> Vec<Labelled> {
        let (mut pending, mut labelled) =
            (vec![Labelled { case, label: Label::new(), is_loose: false }], Vec::new());
        while let Some(mut part) = pending.pop() {
            while let Some(value) = predicates
                .get(part.label.len())
                .and_then(|next| next.value(self, terms, part.case.state.term))
            {
                part.label.push(value);
            }
            let Some(predicate) = predicates.get(part.label.len()) else {
                // A later split may have decided an earlier predicate the other way.
                if !part.is_loose || self.may_have_label(terms, predicates, part.case.state.term, &part.label)
                {
                    labelled.push(part);
                }
                continue;
            };
            if !terms.memberships().is_empty() {
                *gap = gap.or(Some(Gap::Memberships));
            }
            for value in [true, false] {
                for (mut case, mut is_loose) in
                    self.with_value(terms, predicate, &part.case, value, gap).into_iter().rev()
                {
                    if !keeps_constraints {
                        is_loose |= self.drop_new_calls(terms, &part.case.state, &mut case);
                    }
                    let label = part.label.iter().copied().chain([value]).collect();
                    pending.push(Labelled { case, label, is_loose: is_loose || part.is_loose });
                }
            }
        }
        labelled
    }

    /// Cases that hold all instances of `case` on which `predicate` has `value`, and whether each may hold others.
    fn with_value(
        &self,
        terms: &mut Terms,
        predicate: &Predicate,
        case: &Case,
        value: bool,
        gap: &mut Option<Gap>,
    ) -> Vec<(Case, bool)> {
        let rules = match predicate {
            Predicate::Enabled(rules) => |rule: RuleId| rules.contains(&rule),
            Predicate::Test { truths, .. } => {
                let call = predicate.call(terms, case.state.term).into_iter();
                let is_true: Vec<Literal> = call
                    .flat_map(|call| truths.iter().map(move |&truth| Literal::Equal(call, truth)))
                    .collect();
                let is_false: Vec<Literal> = is_true.iter().map(|literal| literal.negated()).collect();
                let mut cases = Vec::new();
                for goals in if value { is_true.chunks(1) } else { is_false.chunks(truths.len()) } {
                    let found = self.algebra.refine(terms, case, goals);
                    *gap = gap.or(found.gap);
                    cases.extend(found.list.into_iter().map(|case| (case, false)));
                }
                return cases;
            }
        };
        let mut cases = Vec::new();
        if value {
            let steps = self.steps(terms, &case.state, case.fresh, &rules);
            *gap = gap.or(steps.gap);
            for mut step in steps.list {
                step.case.state.term = instance(terms, case.state.term, &step.case.substitution);
                step.case.substitution = terms.compose(&case.substitution, &step.case.substitution);
                cases.push((step.case, step.is_approximate));
            }
            return cases;
        }
        let flow = self.stuck(terms, case, &rules, &mut |_, stuck, is_exact| {
            cases.push((stuck, false));
            if is_exact { NEXT } else { DONE }
        });
        if flow.is_break() { vec![(case.clone(), true)] } else { cases }
    }

    /// Drops the constraints on defined functions that `case` has beyond those of `before`.
    fn drop_new_calls(&self, terms: &mut Terms, before: &State, case: &mut Case) -> bool {
        let old: Vec<Literal> =
            before.constraints.iter().map(|literal| literal.instance(terms, &case.substitution)).collect();
        let count = case.state.constraints.len();
        case.state.constraints.retain(|literal| {
            let call = literal.sides().0;
            old.contains(literal) || terms.role(call) != Role::Function || terms.builtin(call).is_some()
        });
        case.state.constraints.len() < count
    }
}
