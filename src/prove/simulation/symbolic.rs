//! The obligations of a map on all instances of a symbolic state.
//!
//! Each test takes a case whose term is a tuple, the concrete state first, and gives the cases for
//! which it cannot show the obligation. Losing precision only leaves more of them.

use narrowfold_unify::{Builtin, Op, Role, Term, Terms, limit};

use super::claim::{Claim, Preserved, Way, image};
use super::ledger::Duty;
use super::splitting::{Splitter, restart};
use super::totality::callees;
use crate::narrow::{Case, DONE, Literal, NEXT, RuleId, State, System};

/// The work that may go into one obligation at one state.
pub(super) const GOAL_FUEL: u64 = 5_000_000;
/// The work for seeing that a state has a step, before its image is looked at.
const GLANCE_FUEL: u64 = 50_000;
/// The parts into which a state is split to bring out the places where rules apply.
const MAX_EXPOSED: usize = 64;

/// The instances of `case` for which `duty` is still to be shown. Its term is a tuple: the concrete
/// state, then the next state if there is a step, then images.
#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub duty: Duty,
    pub case: Case,
}

#[derive(Default)]
pub(super) struct Findings {
    pub goals: Vec<Goal>,
    /// Steps that may leave the image as it is: a tuple of the state, the next state and their images.
    pub stutters: Vec<(RuleId, Case)>,
    /// The obligations with cases that could not even be listed, and why.
    pub gaps: Vec<(Duty, String)>,
}

pub(super) struct Prover<'a> {
    pub claim: &'a Claim,
    pub splitter: &'a Splitter,
    pub map: Op,
    /// Some abstract state may have a step to itself.
    pub may_loop: bool,
}

impl<'a> Prover<'a> {
    pub fn new(claim: &'a Claim, splitter: &'a Splitter, terms: &mut Terms, map: Op) -> Self {
        let system = &claim.to.system;
        let may_loop = claim.to.any_state(terms).into_iter().any(|state| {
            let has_loop = || {
                let steps = system.steps(terms, &state.into(), 1, &|_| true);
                steps.gap.is_some()
                    || steps.list.iter().any(|step| {
                        let comes_back = Literal::Equal(
                            terms.substitute(state, &step.case.substitution),
                            step.case.state.term,
                        );
                        !splitter.algebra.refine(terms, &step.case, &[comes_back]).is_refuted()
                    })
            };
            limit::with_fuel(GOAL_FUEL / 10, has_loop) != Some(false)
        });
        Self { claim, splitter, map, may_loop }
    }

    /// Adds what is left of `duties` on the instances of `state`, with `fuel` for each.
    pub fn examine(
        &self,
        terms: &mut Terms,
        state: &State,
        (duties, fuel): (&[Duty], u64),
        findings: &mut Findings,
    ) {
        let term = terms.tuple(&[state.term]);
        let start = Case::new(terms, State { term, constraints: state.constraints.clone() });
        let needs_stutters = duties.contains(&Duty::Termination(Way::Forth));
        let rules =
            (0..self.claim.from.system.rules.len() as RuleId).map(|rule| Duty::Rule(Way::Forth, rule));
        let rules = rules.filter(|rule| needs_stutters || duties.contains(rule));
        let others = duties
            .iter()
            .copied()
            .filter(|duty| !matches!(duty, Duty::Rule(Way::Forth, _) | Duty::Termination(Way::Forth)));
        let parts = self.expose(terms, &start);
        for duty in rules.chain(others) {
            let mut stutters = Vec::new();
            let left = limit::with_fuel(fuel, || {
                parts
                    .iter()
                    .map(|part| self.open_cases(terms, duty, part, &mut stutters))
                    .collect::<Result<Vec<_>, _>>()
            });
            match left.unwrap_or_else(|| Err(String::from("The case analysis was cut off."))) {
                Ok(left) => {
                    let is_own =
                        |case: &Case| self.claim.from.may_own(terms, terms.arguments(case.state.term)[0]);
                    findings
                        .goals
                        .extend(left.into_iter().flatten().filter(is_own).map(|case| Goal { duty, case }));
                    if let Duty::Rule(_, rule) = duty {
                        findings
                            .stutters
                            .extend(stutters.into_iter().filter(is_own).map(|case| (rule, case)));
                    }
                }
                Err(cause) => {
                    let is_step = matches!(duty, Duty::Rule(Way::Forth, _));
                    findings.gaps.extend(is_step.then(|| (Duty::Termination(Way::Forth), cause.clone())));
                    findings.gaps.push((duty, cause));
                }
            }
        }
    }

    /// Splits the variables inside which a rule may apply, where that ends, and a state that may be the other system's.
    fn expose(&self, terms: &mut Terms, start: &Case) -> Vec<Case> {
        let (from, mut pending, mut parts) = (&self.claim.from, vec![start.clone()], Vec::new());
        let signature = terms.signature().clone();
        for _ in 0..MAX_EXPOSED {
            let Some(mut case) = pending.pop() else { return parts };
            let state = terms.arguments(case.state.term)[0];
            let mut generators = from.system.algebra.inhabitants.generators_of(&signature, terms.sort(state));
            let is_mixed = case.fresh == start.fresh
                && terms.is_variable(state)
                && generators.any(|generator| from.is_foreign[generator.op.index()]);
            let hiding = terms
                .variables(state)
                .into_iter()
                .find(|&variable| is_mixed || from.system.rewrites_inside(terms.sort(variable)));
            let split = hiding.and_then(|variable| {
                let shapes = self.splitter.algebra.inhabitants.split(terms, variable, &mut case.fresh)?;
                case.fresh += 1;
                self.splitter.each_of(terms, &case, variable, &shapes)
            });
            match split {
                Some(cases) => pending
                    .extend(cases.into_iter().rev().filter(|case| from.may_own(terms, case.state.term))),
                None => parts.push(case),
            }
        }
        vec![start.clone()]
    }

    fn open_cases(
        &self,
        terms: &mut Terms,
        duty: Duty,
        start: &Case,
        stutters: &mut Vec<Case>,
    ) -> Result<Vec<Case>, String> {
        let (splitter, state) = (self.splitter, terms.arguments(start.state.term)[0]);
        Ok(match duty {
            Duty::Defined => splitter.discharge(terms, start, &mut |terms, case| self.undefined(terms, case)),
            Duty::Deadlock(Way::Forth) => {
                splitter.discharge(terms, start, &mut |terms, case| self.hidden_deadlocks(terms, case))
            }
            Duty::Predicate(index) => {
                let preserved = &self.claim.preserved[index];
                splitter.discharge(terms, start, &mut |terms, case| self.mislabelled(terms, preserved, case))
            }
            Duty::Rule(Way::Forth, rule) => {
                let mut left = Vec::new();
                for step in
                    self.steps(terms, &self.claim.from.system, start, state, &|other| other == rule)?
                {
                    left.extend(
                        splitter.discharge(terms, &step, &mut |terms, case| {
                            self.unanswered(terms, case, stutters)
                        }),
                    );
                }
                for case in left.iter().filter(|_| self.claim.stuttering) {
                    for case in self.with_images(terms, case, 2) {
                        let [.., before, after] = parts::<4>(terms, &case);
                        stutters.extend(
                            splitter
                                .narrowed(terms, &case, &[Literal::Equal(before, after)])
                                .unwrap_or_else(|| vec![case]),
                        );
                    }
                }
                left
            }
            Duty::Rule(Way::Back, rule) => {
                let mut left = Vec::new();
                for case in self.with_images(terms, start, 1) {
                    let [_, partner] = parts(terms, &case);
                    for step in
                        self.steps(terms, &self.claim.to.system, &case, partner, &|other| other == rule)?
                    {
                        left.extend(
                            splitter.discharge(terms, &step, &mut |terms, case| self.unlifted(terms, case)),
                        );
                    }
                }
                left
            }
            Duty::Deadlock(Way::Back) | Duty::Termination(_) | Duty::Start(_) => Vec::new(),
        })
    }

    /// The steps of `system` from `source`, each as a tuple of the concrete state of `case` and the step's end.
    fn steps(
        &self,
        terms: &mut Terms,
        system: &System,
        case: &Case,
        source: Term,
        rules: &dyn Fn(RuleId) -> bool,
    ) -> Result<Vec<Case>, String> {
        let (state, source) = (terms.arguments(case.state.term)[0], restart(case, source));
        let steps = system.steps(terms, &source.state, source.fresh, rules);
        if let Some(gap) = steps.gap {
            return Err(gap.describe(terms.signature()));
        }
        let paired = |step: crate::narrow::Step| {
            let state = terms.substitute(state, &step.case.substitution);
            let both = terms.tuple(&[state, step.case.state.term]);
            restart(&step.case, terms.simplify(both))
        };
        Ok(steps.list.into_iter().map(paired).collect())
    }

    /// The first `count` parts of `case` followed by their images, split by the equations of the map.
    pub fn with_images(&self, terms: &mut Terms, case: &Case, count: usize) -> Vec<Case> {
        let mut parts = terms.argument_list(case.state.term);
        parts.truncate(count);
        (0..count).for_each(|at| parts.push(image(terms, self.map, parts[at])));
        let case = restart(case, terms.tuple(&parts));
        let mut cases = self.splitter.narrowed(terms, &case, &[]).unwrap_or_else(|| vec![case]);
        cases.retain(|case| self.claim.from.may_own(terms, terms.arguments(case.state.term)[0]));
        cases
    }

    fn undefined(&self, terms: &mut Terms, case: &Case) -> Vec<Case> {
        let mut cases = self.with_images(terms, case, 1);
        cases.retain(|case| !self.is_abstract_state(terms, terms.arguments(case.state.term)[1]));
        cases
    }

    /// Whether each instance of `value` reduces to a term of the abstract system's own.
    fn is_abstract_state(&self, terms: &Terms, value: Term) -> bool {
        let (Claim { from, to, .. }, signature) = (self.claim, terms.signature());
        let is_concrete_only = |op: Op| to.is_foreign[op.index()] && !from.is_foreign[op.index()];
        let inhabitants = &self.splitter.algebra.inhabitants;
        let leaks = inhabitants.closure(
            signature,
            |_| false,
            |generator, marked| {
                !from.is_foreign[generator.op.index()]
                    && (is_concrete_only(generator.op)
                        || generator.domain.iter().any(|sort| marked[sort.index()]))
            },
        );
        let (mut pending, mut unfolded, mut is_own) = (vec![value], Vec::new(), to.has_sort_of(terms, value));
        while let Some(term) = pending.pop() {
            terms.walk(term, |part| {
                let op = terms.op(part);
                if terms.is_variable(part) {
                    is_own &= !leaks[terms.sort(part).index()];
                } else if self.splitter.is_total(op) {
                    let mut arguments = Vec::new();
                    terms.walk(part, |inner| {
                        arguments.extend((!terms.is_variable(inner)).then(|| terms.op(inner)));
                        true
                    });
                    is_own &= arguments
                        .into_iter()
                        .chain(callees(terms, op))
                        .all(|op| self.splitter.has_values(terms, op));
                    if !unfolded.contains(&op) {
                        unfolded.push(op);
                        pending.extend(terms.clauses(op).iter().map(|clause| clause.right));
                    }
                    return false;
                } else {
                    is_own &= !to.is_foreign[op.index()];
                }
                !matches!(terms.builtin(part), Some(Builtin::Equal | Builtin::Unequal))
            });
        }
        is_own
    }

    /// Whether a little work shows that each instance of the concrete state has a step.
    fn is_plainly_live(&self, terms: &mut Terms, case: &Case) -> bool {
        let (system, state) = (&self.claim.from.system, restart(case, terms.arguments(case.state.term)[0]));
        limit::with_fuel(GLANCE_FUEL, || system.stuck(terms, &state, &|_| true, &mut |_, _, _| DONE))
            == Some(NEXT)
    }

    /// The cases in which the concrete state may have no step.
    fn stuck(&self, terms: &mut Terms, case: &Case) -> Vec<Case> {
        let (state, mut left) = (restart(case, terms.arguments(case.state.term)[0]), Vec::new());
        let _ = self.claim.from.system.stuck(terms, &state, &|_| true, &mut |terms, found, _| {
            let term = terms.substitute(case.state.term, &found.substitution);
            left.push(restart(&found, terms.simplify(term)));
            NEXT
        });
        left
    }

    /// The cases in which the concrete state may be deadlocked although its image must move on.
    fn hidden_deadlocks(&self, terms: &mut Terms, case: &Case) -> Vec<Case> {
        let mut left = Vec::new();
        if self.is_plainly_live(terms, case) {
            return left;
        }
        for case in self.with_images(terms, case, 1) {
            for moving in self.moving_on(terms, &case, 1) {
                // A constraint on the image is better used whole than on the many ways of being stuck.
                let has_calls = moving.state.constraints.iter().any(|literal| {
                    terms.role(literal.sides().0) == Role::Function
                        && terms.builtin(literal.sides().0).is_none()
                });
                if !has_calls {
                    left.extend(self.stuck(terms, &moving));
                } else if !self.is_plainly_live(terms, &moving) {
                    left.push(moving);
                }
            }
        }
        left
    }

    /// The cases in which the image may have the value that carries over, and the state the other.
    fn mislabelled(&self, terms: &mut Terms, preserved: &Preserved, case: &Case) -> Vec<Case> {
        let (Claim { from, to, .. }, concrete) = (self.claim, std::slice::from_ref(&preserved.concrete));
        let mut cases = self.with_images(terms, case, 1);
        let is_promised =
            |label: &[bool]| preserved.image.evaluate_now(&|atom| label[atom]) == Some(preserved.value);
        let is_broken = |label: &[bool]| label[0] != preserved.value;
        type Stage<'a> = (&'a System, &'a [crate::narrow::Predicate], usize, &'a dyn Fn(&[bool]) -> bool);
        let stages: [Stage; 2] =
            [(&from.system, concrete, 0, &is_broken), (&to.system, &preserved.predicates, 1, &is_promised)];
        for (system, predicates, at, is_wanted) in stages {
            for case in std::mem::take(&mut cases) {
                let (state, mut gap) = (restart(&case, terms.arguments(case.state.term)[at]), None);
                let labelled = system.label(terms, predicates, state, true, &mut gap);
                for part in labelled.iter().filter(|part| gap.is_none() && is_wanted(&part.label)) {
                    let term = terms.substitute(case.state.term, &part.case.substitution);
                    cases.push(restart(&part.case, terms.simplify(term)));
                }
                cases.extend(gap.map(|_| case));
            }
        }
        cases.retain(|case| {
            preserved.concrete.value(&from.system, terms, terms.arguments(case.state.term)[0])
                != Some(preserved.value)
        });
        cases
    }
}

/// The first `N` parts of the tuple of `case`.
pub(super) fn parts<const N: usize>(terms: &Terms, case: &Case) -> [Term; N] {
    std::array::from_fn(|at| terms.arguments(case.state.term)[at])
}
