//! Unification for associative operators that do not commute, with or without an identity.
//!
//! Plotkin's procedure (1972): of two first parts, one is a prefix of the other. It ends when the
//! list variables of one side occur nowhere else. Otherwise an equation can lead back to itself; if
//! it also has a solution then it has an endless family of them, and the set is reported as cut off.

use rustc_hash::FxHashSet;

use super::{Agenda, Cutoff, Extent, Goal, Solver};
use crate::matching::{Flow, NEXT};
use crate::signature::Op;
use crate::term::{Term, TermList};

/// Steps on equations with repeated variables that one problem may take.
const MAX_STEPS: usize = 20_000;
/// The steps that are worth taking for a set that is cut off anyway.
const MAX_STEPS_WHEN_CUT_OFF: usize = 300;
/// By how many symbols such an equation may outgrow three times its first form.
const MAX_GROWTH: usize = 8;
/// One branch may take this many steps on lists of any kind, or more in a large problem.
const BASE_BRANCH_STEPS: usize = 256;
const BRANCH_STEPS_PER_SYMBOL: usize = 12;

/// An equation with repeated variables that is being solved.
pub(super) struct Ancestor {
    /// Both sides, renumbered.
    key: Term,
    size: usize,
    recurs: bool,
    has_solution: bool,
}

#[derive(Default)]
pub(super) struct History {
    ancestors: Vec<Ancestor>,
    unsolvable: FxHashSet<Term>,
    steps: usize,
    has_run_away: bool,
    /// Whether, of several equations with repeated variables, the last to wait is solved first.
    last_first: bool,
    /// Whether there was such a choice.
    pub(super) had_choice: bool,
}

impl History {
    pub(super) fn new(last_first: bool) -> Self {
        Self { last_first, ..Self::default() }
    }

    pub(super) fn record_solution(&mut self, ancestor: usize) {
        self.ancestors[ancestor].has_solution = true;
    }
}

/// An equation between two lists that are not empty, seen from one end.
struct Lists<'a> {
    op: Op,
    sides: [&'a [Term]; 2],
    from_back: bool,
    /// Whether new variables are taken not to be the identity, so that every step makes progress.
    is_strict: bool,
}

impl Lists<'_> {
    fn end(&self, side: usize) -> Term {
        self.sides[side][if self.from_back { self.sides[side].len() - 1 } else { 0 }]
    }

    fn without_end(&self, side: usize) -> &[Term] {
        let parts = self.sides[side];
        if self.from_back { &parts[..parts.len() - 1] } else { &parts[1..] }
    }
}

impl Solver<'_> {
    pub(super) fn list(&mut self, a: Term, b: Term, has_waited: bool, mut agenda: Agenda) -> Flow {
        let (op, axioms) = (self.terms.op(a), self.terms.axioms(a));
        if axioms.left_identity != axioms.right_identity {
            self.cutoff = Some(Cutoff::Associative(op));
        }
        if self.runs_away(&mut agenda) {
            self.cutoff = Some(Cutoff::Associative(op));
            return NEXT;
        }
        let (mut all_left, mut all_right) = (self.terms.argument_list(a), self.terms.argument_list(b));
        agenda.rigid.iter_mut().for_each(|alien| *alien = self.instance(*alien));
        if let Some(alien) = self.collapsing_part(&all_left, &all_right, &agenda)
            && (all_left.iter().chain(&all_right).filter(|&&part| part == alien).count() > 1
                || [a, b].iter().any(|&side| !self.is_linear(op, &self.terms.variables(side), [a, b])))
        {
            // A variable in its place would hide which variables repeat.
            agenda.goals.push(if has_waited { Goal::Postponed(a, b) } else { Goal::Equal(a, b) });
            self.collapse_then(alien, &agenda, &|_, _, _| true)?;
            agenda.rigid.push(alien);
            return self.only(agenda, |_, _| true);
        }
        self.abstract_collapsing(op, &mut [&mut all_left, &mut all_right], &mut agenda);
        let [left, right] = trim(&all_left, &all_right);
        let is_lone_variable = |side: &[Term]| matches!(side, [only] if self.terms.is_variable(*only));
        if left.is_empty() || right.is_empty() || is_lone_variable(left) || is_lone_variable(right) {
            return self.only(agenda, |solver, agenda| solver.leave(op, left, right, agenda));
        }
        let mut lists = Lists { op, sides: [left, right], from_back: false, is_strict: false };
        let singles = |ends: [Option<&Term>; 2]| {
            ends.iter().flatten().filter(|&&&end| self.extent_in_list(op, end) == Extent::One).count()
        };
        let (front, back) = (singles([left.first(), right.first()]), singles([left.last(), right.last()]));
        lists.from_back = back > front;
        if front.max(back) == 2 || !self.repeats_variable(&lists) {
            return self.split(&lists, &agenda);
        }
        let [a, b] = lists.sides.map(|side| self.terms.assemble(op, side));
        if lists.sides.iter().any(|side| self.is_linear(op, side, [a, b])) {
            return self.split(&lists, &agenda);
        }
        if !agenda.goals.iter().any(|goal| matches!(goal, Goal::Solved(_))) {
            let is_waiting = |goal: &Goal| matches!(goal, Goal::Postponed(..));
            self.lists.had_choice |= agenda.goals.iter().any(is_waiting);
            if !has_waited && agenda.goals.iter().any(|goal| !(self.lists.last_first && is_waiting(goal))) {
                agenda.goals.insert(0, Goal::Postponed(a, b));
                return self.solve(agenda);
            }
        }
        // Sorts can bound the length of a variable, and so break a cycle.
        while let Some((term, sort)) = agenda.bounds.pop() {
            let term = self.instance(term);
            if !self.terms.has_sort(term, sort) {
                agenda.goals.push(Goal::Postponed(a, b));
                return self.choose_sorts(term, sort, &agenda);
            }
        }
        lists.is_strict = true;
        self.split_repeating(&lists, agenda)
    }

    /// Counts a step. Equations can feed one another through their elements with no variable
    /// repeating in any of them, which only the length of the branch shows.
    fn runs_away(&mut self, agenda: &mut Agenda) -> bool {
        agenda.list_steps += 1;
        if agenda.list_steps >= BASE_BRANCH_STEPS && agenda.list_steps.is_power_of_two() {
            let size: usize =
                self.equations.iter().map(|&(a, b)| self.terms.size(a) + self.terms.size(b)).sum();
            self.lists.has_run_away |= agenda.list_steps > BRANCH_STEPS_PER_SYMBOL * size;
        }
        self.lists.has_run_away
    }

    fn collapsing_part(&self, left: &[Term], right: &[Term], agenda: &Agenda) -> Option<Term> {
        let mut parts = left.iter().chain(right).copied();
        parts.find(|part| self.terms.may_collapse(*part) && !agenda.rigid.contains(part))
    }

    /// Replaces each part that might collapse into a list by a variable, to be equated with it later.
    fn abstract_collapsing(&mut self, op: Op, sides: &mut [&mut TermList; 2], agenda: &mut Agenda) {
        while let Some(alien) = self.collapsing_part(sides[0], sides[1], agenda) {
            let variable = self.fresh_variable(self.terms.signature().kind(op));
            agenda.goals.push(Goal::Equal(variable, alien));
            sides
                .iter_mut()
                .flat_map(|side| side.iter_mut())
                .filter(|part| **part == alien)
                .for_each(|part| *part = variable);
        }
    }

    /// [`Self::extent`], once the only parts left that might collapse are taken not to.
    fn extent_in_list(&self, op: Op, part: Term) -> Extent {
        if self.terms.may_collapse(part) { Extent::One } else { self.extent(op, part) }
    }

    /// Whether the list variables among `parts` occur only once in the equation, at any depth.
    fn is_linear(&self, op: Op, parts: &[Term], [a, b]: [Term; 2]) -> bool {
        parts
            .iter()
            .filter(|&&part| self.extent_in_list(op, part) == Extent::Many)
            .all(|&part| self.terms.occurrences(part, a) + self.terms.occurrences(part, b) == 1)
    }

    fn repeats_variable(&self, lists: &Lists) -> bool {
        let mut seen = FxHashSet::default();
        let mut parts = lists.sides.iter().copied().flatten();
        parts.any(|&part| self.extent_in_list(lists.op, part) == Extent::Many && !seen.insert(part))
    }

    fn may_be_empty(&self, op: Op, part: Term, agenda: &Agenda) -> bool {
        self.has_identity(op)
            && self.terms.may_vanish(op, part)
            && !agenda.not_empty.contains(&part)
            && !agenda.rigid.contains(&part)
    }

    fn has_identity(&self, op: Op) -> bool {
        let axioms = self.terms.signature().axioms(op);
        axioms.left_identity && axioms.right_identity
    }

    /// Adds the equation between what is left of two lists.
    fn leave(&mut self, op: Op, left: &[Term], right: &[Term], agenda: &mut Agenda) -> bool {
        if left.is_empty() || right.is_empty() {
            return left
                .iter()
                .chain(right)
                .all(|&part| self.has_identity(op) && self.vanish(op, part, agenda));
        }
        let (a, b) = (self.terms.apply(op, left), self.terms.apply(op, right));
        self.equate(a, b, agenda)
    }

    fn split_repeating(&mut self, lists: &Lists, mut agenda: Agenda) -> Flow {
        let Lists { op, sides: [left, right], .. } = *lists;
        let [a, b] = lists.sides.map(|side| self.terms.assemble(op, side));
        if self.cannot_balance(lists, &agenda) {
            return NEXT;
        }
        if let Some(&part) = left.iter().chain(right).find(|&&part| self.may_be_empty(op, part, &agenda)) {
            agenda.goals.push(Goal::Postponed(a, b));
            self.branch(&agenda, |solver, agenda| solver.vanish(op, part, agenda))?;
            agenda.not_empty.push(part);
            return self.only(agenda, |_, _| true);
        }
        let both = self.terms.tuple(&[a, b]);
        let (key, size) = (self.terms.renumber(both).0, self.terms.size(both));
        // What is learnt of the key must rest on no assumption that the key does not show.
        let is_part = |term: &mut Term| left.contains(term) || right.contains(term);
        agenda.not_empty.retain(is_part);
        agenda.rigid.retain_mut(is_part);
        if self.lists.unsolvable.contains(&key) {
            return NEXT;
        }
        let mut open = agenda.goals.iter().filter_map(|goal| match goal {
            Goal::Solved(ancestor) => Some(*ancestor),
            _ => None,
        });
        let first_size = open.clone().next().map_or(size, |first| self.lists.ancestors[first].size);
        let depth = open.clone().count();
        if let Some(same) = open.find(|&ancestor| self.lists.ancestors[ancestor].key == key) {
            self.lists.ancestors[same].recurs = true;
            return NEXT;
        }
        self.lists.steps += 1;
        let is_spent = match self.cutoff {
            None => self.lists.steps > MAX_STEPS || size > 3 * first_size + MAX_GROWTH,
            // The first steps of every equation are still taken, since they give the smallest unifiers.
            Some(_) if self.lists.steps > MAX_STEPS_WHEN_CUT_OFF => {
                depth > 1 || self.lists.steps > 2 * MAX_STEPS
            }
            Some(_) => depth > first_size || size > 2 * first_size,
        };
        if is_spent {
            self.cutoff = Some(Cutoff::Associative(op));
            return NEXT;
        }
        agenda.goals.push(Goal::Solved(self.lists.ancestors.len()));
        self.lists.ancestors.push(Ancestor { key, size, recurs: false, has_solution: false });
        let flow = self.split(lists, &agenda);
        match self.lists.ancestors.pop() {
            Some(Ancestor { has_solution: false, .. }) => drop(self.lists.unsolvable.insert(key)),
            Some(Ancestor { recurs: true, .. }) => self.cutoff = Some(Cutoff::Associative(op)),
            _ => {}
        }
        flow
    }

    /// Whether the sides differ in length, or in a constant, whatever their order.
    fn cannot_balance(&self, lists: &Lists, agenda: &Agenda) -> bool {
        let (mut left, mut right) =
            (TermList::from_slice(lists.sides[0]), TermList::from_slice(lists.sides[1]));
        left.retain(|part| {
            right.iter().position(|other| other == part).map(|at| right.swap_remove(at)).is_none()
        });
        [(&left, &right), (&right, &left)].into_iter().any(|(short, long)| {
            let needed = long.iter().filter(|&&part| !self.may_be_empty(lists.op, part, agenda));
            short.iter().all(|&part| self.extent_in_list(lists.op, part) != Extent::Many)
                && (needed.clone().count() > short.len()
                    || needed
                        .clone()
                        .any(|&part| short.iter().all(|&other| self.terms.clash(part, other, 3))))
        })
    }

    /// Tries each relation between the two parts at one end.
    fn split(&mut self, lists: &Lists, agenda: &Agenda) -> Flow {
        let (op, ends) = (lists.op, [lists.end(0), lists.end(1)]);
        let spans = ends.map(|end| self.extent_in_list(op, end) == Extent::Many);
        let mut needs_equal_ends = spans == [false, false];
        for side in [0, 1] {
            let (end, other) = (ends[side], ends[1 - side]);
            // Between two list variables, an empty one is the prefix of the other.
            if spans != [true, true] && self.may_be_empty(op, end, agenda) {
                self.branch(agenda, |solver, agenda| {
                    solver.vanish(op, end, agenda)
                        && solver.leave(op, lists.without_end(side), lists.sides[1 - side], agenda)
                })?;
            }
            if !spans[side] {
                continue;
            }
            let sort = self.sort_of_parts(op, end);
            let rest_can_vanish = self.has_identity(op)
                && self.terms.identity(op).is_some_and(|unit| self.terms.has_sort(unit, sort));
            needs_equal_ends |= lists.is_strict || !rest_can_vanish;
            if !self.may_be_part(op, other, self.terms.sort(end)) {
                continue;
            }
            self.branch(agenda, |solver, agenda| {
                let rest = solver.fresh_variable(sort);
                agenda.not_empty.extend(lists.is_strict.then_some(rest));
                let mut remaining = TermList::from_slice(lists.sides[side]);
                let (place, value) =
                    if lists.from_back { (remaining.len() - 1, [rest, other]) } else { (0, [other, rest]) };
                remaining[place] = rest;
                let value = solver.terms.apply(op, &value);
                solver.equate_then_leave(
                    op,
                    (end, value),
                    [&remaining, lists.without_end(1 - side)],
                    side,
                    agenda,
                )
            })?;
        }
        if !needs_equal_ends {
            return NEXT;
        }
        self.branch(agenda, |solver, agenda| {
            solver.equate_then_leave(
                op,
                (ends[0], ends[1]),
                [lists.without_end(0), lists.without_end(1)],
                0,
                agenda,
            )
        })
    }

    /// `rests[first]` stays the left side, so that an equation that comes back is recognised.
    fn equate_then_leave(
        &mut self,
        op: Op,
        (a, b): (Term, Term),
        rests: [&[Term]; 2],
        first: usize,
        agenda: &mut Agenda,
    ) -> bool {
        let before = agenda.goals.len();
        if !self.equate(a, b, agenda) {
            return false;
        }
        let added = agenda.goals.len() - before;
        let is_possible = self.leave(op, rests[first], rests[1 - first], agenda);
        agenda.goals[before..].rotate_left(added);
        is_possible
    }
}

/// Two lists without the prefix and the suffix that they share.
fn trim<'a>(left: &'a [Term], right: &'a [Term]) -> [&'a [Term]; 2] {
    let prefix = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    let (left, right) = (&left[prefix..], &right[prefix..]);
    let suffix = left.iter().rev().zip(right.iter().rev()).take_while(|(a, b)| a == b).count();
    [&left[..left.len() - suffix], &right[..right.len() - suffix]]
}
