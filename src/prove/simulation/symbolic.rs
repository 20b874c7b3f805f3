//! The obligations of a map on all instances of a symbolic state.
//!
//! Each test takes a case whose term is a tuple, the concrete state first, and gives the cases for
//! which it cannot show the obligation. Losing precision only leaves more of them.

use narrowfold_unify::{Builtin, Condition, Op, Role, Term, Terms, limit};

use super::claim::{Claim, Preserved, Way, image};
use super::ledger::Duty;
use super::splitting::{Splitter, callees, restart};
use crate::narrow::{Case, DONE, Literal, NEXT, Redex, RuleId, State, System};

/// The work that may go into one obligation at one state.
const GOAL_FUEL: u64 = 20_000_000;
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
}

impl Prover<'_> {
    /// Adds what is left of `duties` on the instances of `state`.
    pub fn examine(&self, terms: &mut Terms, state: &State, duties: &[Duty], findings: &mut Findings) {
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
            let left = limit::with_fuel(GOAL_FUEL, || {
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

    /// The steps of `case` whose image is no abstract step. Those that keep the image go to `stutters`.
    fn unanswered(&self, terms: &mut Terms, case: &Case, stutters: &mut Vec<Case>) -> Vec<Case> {
        let mut left = Vec::new();
        for case in self.with_images(terms, case, 2) {
            let [_, next, before, after] = parts(terms, &case);
            // The proof says nothing of a state outside the map's domain.
            if !self.claim.from.has_sort_of(terms, next) {
                left.push(case);
                continue;
            }
            let is_plain = self.claim.stuttering && before == after;
            for case in if is_plain { vec![case] } else { self.without_step(terms, &case, 2, 3) } {
                let [.., before, after] = parts::<4>(terms, &case);
                if !self.splitter.algebra.entails(
                    terms,
                    &case.state.constraints,
                    Literal::Equal(before, after),
                ) {
                    left.push(case);
                } else if self.claim.stuttering {
                    stutters.push(case);
                } else {
                    left.extend(self.moving_on(terms, &case, 2));
                }
            }
        }
        left
    }

    /// The cases in which no abstract step is seen to lead from the part `source` to the part `target`.
    fn without_step(&self, terms: &mut Terms, case: &Case, source: usize, target: usize) -> Vec<Case> {
        let redexes = |terms: &mut Terms, instance: Term| {
            let (instance, mut redexes) = (terms.simplify(instance), Vec::new());
            let parts = terms.argument_list(instance);
            add_redexes(&self.claim.to.system, terms, (parts[source], parts[target]), &mut redexes);
            (redexes, false)
        };
        self.uncovered(terms, case, &redexes)
    }

    fn uncovered(
        &self,
        terms: &mut Terms,
        case: &Case,
        redexes: &dyn Fn(&mut Terms, Term) -> (Vec<Redex>, bool),
    ) -> Vec<Case> {
        let mut left = Vec::new();
        let _ = self.splitter.algebra.uncovered(
            terms,
            &restart(case, case.state.term),
            redexes,
            &mut |_, rest, _| {
                left.push(rest);
                NEXT
            },
        );
        left
    }

    /// The cases in which the abstract state at the part `at` may be unable to repeat: it has steps, but none to itself.
    pub fn moving_on(&self, terms: &mut Terms, case: &Case, at: usize) -> Vec<Case> {
        let source = restart(case, terms.arguments(case.state.term)[at]);
        let steps = self.claim.to.system.steps(terms, &source.state, source.fresh, &|_| true);
        let mut moving = Vec::new();
        for step in &steps.list {
            let term = terms.substitute(case.state.term, &step.case.substitution);
            moving.push(restart(&step.case, terms.simplify(term)));
        }
        let moving = if steps.gap.is_some() { vec![case.clone()] } else { moving };
        let has_loop = |case: &Case| {
            let mut rest = self.without_step(terms, case, at, at);
            // Splitting in vain would only multiply the cases.
            if rest.len() > 1 && !self.may_loop(terms, case, at) {
                vec![case.clone()]
            } else {
                std::mem::take(&mut rest)
            }
        };
        moving.iter().flat_map(has_loop).collect()
    }

    fn may_loop(&self, terms: &mut Terms, case: &Case, at: usize) -> bool {
        let source = restart(case, terms.arguments(case.state.term)[at]);
        let steps = self.claim.to.system.steps(terms, &source.state, source.fresh, &|_| true).list;
        steps.iter().any(|step| {
            let before = terms.substitute(source.state.term, &step.case.substitution);
            !self
                .splitter
                .algebra
                .refine(terms, &step.case, &[Literal::Equal(before, step.case.state.term)])
                .is_refuted()
        })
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
        let (state, mut left) = (restart(case, terms.arguments(case.state.term)[0]), Vec::new());
        if self.claim.from.system.stuck(terms, &state, &|_| true, &mut |_, _, _| DONE).is_continue() {
            return left;
        }
        for case in self.with_images(terms, case, 1) {
            for moving in self.moving_on(terms, &case, 1) {
                let stuck = self.stuck(terms, &moving);
                // A constraint on the image is better used whole than on the many ways of being stuck.
                let has_calls = moving.state.constraints.iter().any(|literal| {
                    terms.role(literal.sides().0) == Role::Function
                        && terms.builtin(literal.sides().0).is_none()
                });
                match has_calls && !stuck.is_empty() {
                    true => left.push(moving),
                    false => left.extend(stuck),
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

    /// The cases of a concrete state and an abstract one in which no concrete step is seen to lead to that image.
    fn unlifted(&self, terms: &mut Terms, case: &Case) -> Vec<Case> {
        let system = &self.claim.from.system;
        let redexes = |terms: &mut Terms, instance: Term| {
            let subject = terms.simplify(instance);
            let (state, target) = (terms.arguments(subject)[0], terms.arguments(subject)[1]);
            let mut redexes = Vec::new();
            for form in &system.matching_forms {
                if terms.kind(form.left) == terms.kind(state) && system.has_instances(terms, form.rule) {
                    let end = terms.variable(form.variable_bound, terms.kind(target));
                    let arrives = Condition::Equal(terms.apply(self.map, &[form.right]), end);
                    let conditions = form.conditions.iter().copied().chain([arrives]).collect();
                    redexes.push(Redex { subject, pattern: terms.tuple(&[form.left, end]), conditions });
                }
            }
            (redexes, false)
        };
        self.uncovered(terms, case, &redexes)
    }
}

/// The first `N` parts of the tuple of `case`.
pub(super) fn parts<const N: usize>(terms: &Terms, case: &Case) -> [Term; N] {
    std::array::from_fn(|at| terms.arguments(case.state.term)[at])
}

/// Adds the ways in which one rule of `system` may rewrite `source` to `target`, at the top or in the
/// one argument where they differ.
fn add_redexes(system: &System, terms: &mut Terms, (source, target): (Term, Term), redexes: &mut Vec<Redex>) {
    let subject = terms.tuple(&[source, target]);
    for form in &system.matching_forms {
        if terms.kind(form.left) != terms.kind(source) || !system.has_instances(terms, form.rule) {
            continue;
        }
        let end = terms.variable(form.variable_bound, terms.kind(target));
        let conditions = form.conditions.iter().copied().chain([Condition::Equal(form.right, end)]).collect();
        redexes.push(Redex { subject, pattern: terms.tuple(&[form.left, end]), conditions });
        // Matching the end finds the variables that only the right side has, and splits where that is needed.
        if terms.is_pure(form.right) || system.is_open[form.rule as usize] {
            redexes.push(Redex {
                subject,
                pattern: terms.tuple(&[form.left, form.right]),
                conditions: form.conditions.clone(),
            });
        }
    }
    let (op, axioms) = (terms.op(source), terms.axioms(source));
    if op != terms.op(target) || terms.is_variable(source) || terms.role(source) != Role::Constructor {
        return;
    }
    let (before, after) = (terms.operands(source), terms.operands(target));
    for (at, &part) in before.iter().enumerate().filter(|_| before.len() == after.len()) {
        let places = if axioms.comm { 0..after.len() } else { at..at + 1 };
        for &replacement in
            after[places].iter().filter(|_| !terms.signature().is_frozen(op, at)).collect::<Vec<_>>()
        {
            let mut parts = before.clone();
            parts[at] = replacement;
            if terms.apply(op, &parts) == target && !axioms.iter {
                limit::deeper(|| add_redexes(system, terms, (part, replacement), redexes));
            }
        }
    }
}
