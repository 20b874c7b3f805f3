//! Whether one system answers a step of the other, on all instances of a case.

use narrowfold_unify::{Condition, Role, Term, Terms, limit};

use super::splitting::restart;
use super::symbolic::{Prover, parts};
use crate::narrow::{Case, Literal, NEXT, Redex, System};

impl Prover<'_> {
    /// The steps of `case` whose image is no abstract step. Those that keep the image go to `stutters`.
    pub fn unanswered(&self, terms: &mut Terms, case: &Case, stutters: &mut Vec<Case>) -> Vec<Case> {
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
                if !self.are_equal(terms, &case.state.constraints, before, after) {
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
            redexes
        };
        self.uncovered(terms, case, &redexes)
    }

    fn uncovered(
        &self,
        terms: &mut Terms,
        case: &Case,
        redexes: &dyn Fn(&mut Terms, Term) -> Vec<Redex>,
    ) -> Vec<Case> {
        let mut left = Vec::new();
        let _ = self.splitter.algebra.uncovered(
            terms,
            &restart(case, case.state.term),
            &|terms, instance| (redexes(terms, instance), false),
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
        if !self.may_loop {
            return moving;
        }
        moving.iter().flat_map(|case| self.without_step(terms, case, at, at)).collect()
    }

    /// The cases of a concrete state and an abstract one in which no concrete step is seen to lead to that image.
    pub fn unlifted(&self, terms: &mut Terms, case: &Case) -> Vec<Case> {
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
            redexes
        };
        self.uncovered(terms, case, &redexes)
    }

    /// True only if `a` equals `b` wherever `known` hold. Arithmetic needs the arguments one by one.
    pub fn are_equal(&self, terms: &mut Terms, known: &[Literal], a: Term, b: Term) -> bool {
        let is_alike = !terms.arguments(a).is_empty()
            && terms.op(a) == terms.op(b)
            && terms.axioms(a) == Default::default();
        let mut pairs = terms.argument_list(a).into_iter().zip(terms.argument_list(b));
        a == b
            || (is_alike && limit::deeper(|| pairs.all(|(a, b)| self.are_equal(terms, known, a, b))))
            || self.splitter.algebra.entails(terms, known, Literal::Equal(a, b))
    }
}

/// Adds the ways in which one rule of `system` may rewrite `source` to `target`, at the top or in the
/// one argument where they differ.
fn add_redexes(system: &System, terms: &mut Terms, (source, target): (Term, Term), redexes: &mut Vec<Redex>) {
    let (subject, arithmetic) = (terms.tuple(&[source, target]), system.algebra.arithmetic.as_ref());
    for form in &system.matching_forms {
        if terms.kind(form.left) != terms.kind(source) || !system.has_instances(terms, form.rule) {
            continue;
        }
        // The constructors of the right side are matched, which finds the variables that only it has.
        // Its calls and numbers are compared, and if that differs, so is the whole of it.
        let is_closed = !system.is_open[form.rule as usize];
        let is_computed = |terms: &Terms, part: Term| {
            (!terms.is_variable(part) && terms.role(part) != Role::Constructor)
                || (is_closed && arithmetic.is_some_and(|arithmetic| arithmetic.is_integer(terms, part)))
        };
        let (mut fresh, mut pieces) = (form.variable_bound, Vec::new());
        let skeleton = terms.abstract_subterms(form.right, &is_computed, &mut fresh, &mut pieces);
        let end = terms.variable(fresh, terms.kind(target));
        let others = [(end, vec![(end, form.right)]), (form.right, Vec::new())];
        let count = if pieces.is_empty() && is_closed { 1 } else { 2 };
        for (pattern, pieces) in [(skeleton, pieces)].into_iter().chain(others.into_iter().take(count)) {
            let equal = pieces.into_iter().map(|(variable, piece)| Condition::Equal(piece, variable));
            let conditions = form.conditions.iter().copied().chain(equal).collect();
            redexes.push(Redex { subject, pattern: terms.tuple(&[form.left, pattern]), conditions });
        }
    }
    let (op, axioms) = (terms.op(source), terms.axioms(source));
    if op != terms.op(target)
        || axioms.iter
        || terms.is_variable(source)
        || terms.role(source) != Role::Constructor
    {
        return;
    }
    let (before, after) = (terms.argument_list(source), terms.argument_list(target));
    for (at, &part) in before.iter().enumerate().filter(|_| before.len() == after.len()) {
        for &replacement in &after[if axioms.comm { 0..after.len() } else { at..at + 1 }] {
            let mut parts = before.clone();
            parts[at] = replacement;
            if !terms.signature().is_frozen(op, at) && terms.apply(op, &parts) == target {
                limit::deeper(|| add_redexes(system, terms, (part, replacement), redexes));
            }
        }
    }
}
