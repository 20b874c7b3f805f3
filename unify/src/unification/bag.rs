//! Unification for associative and commutative operators, with or without an identity.
//!
//! An element is either paired with one on the other side or absorbed by a variable there. Only
//! where variables repeat, or nothing but variables is left, does it take Stickel's method (1981):
//! a new variable for each minimal solution of a Diophantine equation.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::diophantine::{self, Solution};
use super::{Agenda, Extent, Goal, Solver};
use crate::limit::deeper;
use crate::matching::{Flow, NEXT};
use crate::signature::Op;
use crate::sorts::Sort;
use crate::term::{Term, TermList};

#[derive(Clone, Copy)]
struct Part {
    term: Term,
    copies: usize,
    extent: Extent,
}

type Side = SmallVec<[Part; 16]>;

/// A minimal solution, and the sort of the variable that stands for it.
struct Piece {
    counts: Solution,
    sort: Sort,
}

/// The choice of which pieces are not empty.
struct Selection<'a> {
    op: Op,
    parts: &'a [Part],
    pieces: &'a [Piece],
    /// For each part, how many pieces there are up to the last that it has.
    horizons: Vec<usize>,
    chosen: Vec<usize>,
    totals: Vec<u32>,
}

impl Solver<'_> {
    pub(super) fn bag(&mut self, a: Term, b: Term, agenda: Agenda) -> Flow {
        let op = self.terms.op(a);
        let sides = self.cancel(op, a, b);
        for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            match side[..] {
                [] => {
                    return self.only(agenda, |solver, agenda| {
                        other.iter().all(|part| solver.vanish(op, part.term, agenda))
                    });
                }
                [Part { term, copies: 1, .. }] if self.terms.is_variable(term) && !other.is_empty() => {
                    let whole = self.rest(op, other, None);
                    return self.only(agenda, |solver, agenda| {
                        whole.is_some_and(|whole| solver.equate(term, whole, agenda))
                    });
                }
                _ => {}
            }
        }
        let pick = |from: usize| Some((from, self.placeable(&sides[from], &sides[1 - from])?));
        let easiest = [pick(0), pick(1)].into_iter().flatten().min_by_key(|&(from, _)| sides[from].len());
        match easiest {
            Some((from, index)) => self.place(op, &sides[from], index, &sides[1 - from], &agenda),
            None => self.balance(op, &sides, &agenda),
        }
    }

    /// The parts of the two sides, less those that they share.
    fn cancel(&self, op: Op, a: Term, b: Term) -> [Side; 2] {
        let (mut left, mut right) = (self.terms.arguments(a), self.terms.arguments(b));
        let mut sides = [Side::new(), Side::new()];
        loop {
            let term = match (left.first(), right.first()) {
                (Some(&x), Some(&y)) if self.terms.compare(x, y) == Ordering::Greater => y,
                (Some(&only), _) | (None, Some(&only)) => only,
                (None, None) => return sides,
            };
            let [on_left, on_right] =
                [left, right].map(|side| side.iter().take_while(|&&other| other == term).count());
            (left, right) = (&left[on_left..], &right[on_right..]);
            if on_left != on_right {
                let part = Part { term, copies: on_left.abs_diff(on_right), extent: self.extent(op, term) };
                sides[usize::from(on_left < on_right)].push(part);
            }
        }
    }

    /// The term of `side` less some copies of one part; `None` if that is nothing and there is no identity.
    fn rest(&mut self, op: Op, side: &[Part], removed: Option<(usize, usize)>) -> Option<Term> {
        let mut elements = SmallVec::<[Term; 32]>::new();
        for (index, part) in side.iter().enumerate() {
            let copies = part.copies - removed.filter(|&(at, _)| at == index).map_or(0, |(_, copies)| copies);
            (0..copies).for_each(|_| elements.push(part.term));
        }
        (!elements.is_empty() || self.terms.identity(op).is_some())
            .then(|| self.terms.assemble(op, &elements))
    }

    /// An element of `side` whose placing in `other` shortens the equation and repeats no choice.
    fn placeable(&self, side: &[Part], other: &[Part]) -> Option<usize> {
        let mut collectors = other.iter().filter(|part| part.extent == Extent::Many);
        let has_one_place = collectors.clone().count() <= 1;
        if !collectors.all(|part| part.copies == 1 && self.terms.is_variable(part.term)) {
            return None;
        }
        side.iter().rposition(|part| part.extent != Extent::Many && (has_one_place || part.copies == 1))
    }

    fn place(&mut self, op: Op, side: &[Part], index: usize, other: &[Part], agenda: &Agenda) -> Flow {
        let Part { term: element, copies, extent } = side[index];
        // Goals are taken last first, so this one waits for those that the choice itself adds.
        let leave = |agenda: &mut Agenda, at: usize, a: Option<Term>, b: Option<Term>| match (a, b) {
            (Some(a), Some(b)) => {
                agenda.goals.insert(at, Goal::Equal(a, b));
                true
            }
            _ => a == b,
        };
        let at = agenda.goals.len();
        if extent == Extent::AtMostOne {
            self.branch(agenda, |solver, agenda| {
                solver.vanish(op, element, agenda)
                    && leave(agenda, at, solver.rest(op, side, None), solver.rest(op, other, None))
            })?;
        }
        for (place, partner) in other.iter().enumerate() {
            if partner.extent != Extent::Many {
                if !self.terms.clash(element, partner.term, 3) {
                    self.branch(agenda, |solver, agenda| {
                        solver.equate(element, partner.term, agenda)
                            && leave(
                                agenda,
                                at,
                                solver.rest(op, side, Some((index, 1))),
                                solver.rest(op, other, Some((place, 1))),
                            )
                    })?;
                }
                continue;
            }
            if !self.may_be_part(op, element, self.terms.sort(partner.term)) {
                continue;
            }
            let (ours, theirs) =
                (self.rest(op, side, Some((index, copies))), self.rest(op, other, Some((place, 1))));
            let absorbed = self.terms.assemble(op, &TermList::from_elem(element, copies));
            let sort = self.sort_of_parts(op, partner.term);
            if !self.terms.identity(op).is_some_and(|identity| self.terms.has_sort(identity, sort)) {
                self.branch(agenda, |solver, agenda| {
                    solver.equate(partner.term, absorbed, agenda) && leave(agenda, at, ours, theirs)
                })?;
            }
            self.branch(agenda, |solver, agenda| {
                let remainder = solver.fresh_variable(sort);
                let value = solver.terms.apply(op, &[absorbed, remainder]);
                let theirs = theirs.map_or(remainder, |theirs| solver.terms.apply(op, &[theirs, remainder]));
                solver.equate(partner.term, value, agenda) && leave(agenda, at, ours, Some(theirs))
            })?;
        }
        NEXT
    }

    fn balance(&mut self, op: Op, [left, right]: &[Side; 2], agenda: &Agenda) -> Flow {
        let parts: Vec<Part> = left.iter().chain(right).copied().collect();
        let sign = |index: usize| if index < left.len() { 1 } else { -1 };
        let coefficients: Vec<i64> =
            parts.iter().enumerate().map(|(index, part)| sign(index) * part.copies as i64).collect();
        let allows = |counts: &Solution, raised: usize| {
            let mut present = (0..parts.len()).filter(|&index| counts[index] > 0);
            present.all(|index| self.can_share(op, parts[index], parts[raised]))
        };
        let solutions = diophantine::basis(&coefficients, &allows);
        let pieces: Vec<Piece> =
            solutions.into_iter().filter_map(|counts| self.piece(op, &parts, counts)).collect();
        let horizon =
            |part: usize| pieces.iter().rposition(|piece| piece.counts[part] > 0).map_or(0, |last| last + 1);
        let (horizons, totals) = ((0..parts.len()).map(horizon).collect(), vec![0; parts.len()]);
        self.select(
            &mut Selection { op, parts: &parts, pieces: &pieces, horizons, chosen: Vec::new(), totals },
            0,
            agenda,
        )
    }

    /// Whether one piece can lie in both parts, or twice in one.
    fn can_share(&self, op: Op, a: Part, b: Part) -> bool {
        let holds = |whole: Part, element: Part| {
            !self.terms.is_variable(whole.term)
                || self.may_be_part(op, element.term, self.terms.sort(whole.term))
        };
        match (a.extent == Extent::Many, b.extent == Extent::Many) {
            (true, true) => true,
            (true, false) => holds(a, b),
            (false, true) => holds(b, a),
            (false, false) => a.term != b.term && !self.terms.clash(a.term, b.term, 3),
        }
    }

    /// `None` if the sorts of the variables that would share the piece leave it no value.
    fn piece(&self, op: Op, parts: &[Part], counts: Solution) -> Option<Piece> {
        let mut sort = self.terms.signature().kind(op);
        for (part, _) in
            parts.iter().zip(&counts).filter(|&(part, &count)| count > 0 && part.extent == Extent::Many)
        {
            match self.terms.signature().sorts().meet(sort, self.sort_of_parts(op, part.term))[..] {
                [] => return None,
                [meet] => sort = meet,
                _ => {}
            }
        }
        Some(Piece { counts, sort })
    }

    fn select(&mut self, selection: &mut Selection, next: usize, agenda: &Agenda) -> Flow {
        let Selection { op, parts, pieces, .. } = *selection;
        let starves = |part: usize| {
            selection.totals[part] == 0
                && selection.horizons[part] <= next
                && !self.terms.may_vanish(op, parts[part].term)
        };
        if (0..parts.len()).any(starves) {
            return NEXT;
        }
        let Some(piece) = pieces.get(next) else {
            return self.branch(agenda, |solver, agenda| solver.distribute(selection, agenda));
        };
        let mut singles =
            (0..parts.len()).filter(|&part| piece.counts[part] > 0 && parts[part].extent != Extent::Many);
        // A piece that can be the identity covers the case of leaving it out.
        let is_free = singles.clone().next().is_none()
            && self.terms.identity(op).is_some_and(|identity| self.terms.has_sort(identity, piece.sort));
        if singles.all(|part| selection.totals[part] == 0) {
            selection.chosen.push(next);
            selection.totals.iter_mut().zip(&piece.counts).for_each(|(total, count)| *total += count);
            deeper(|| self.select(selection, next + 1, agenda))?;
            selection.totals.iter_mut().zip(&piece.counts).for_each(|(total, count)| *total -= count);
            selection.chosen.pop();
        }
        if is_free { NEXT } else { deeper(|| self.select(selection, next + 1, agenda)) }
    }

    fn distribute(&mut self, selection: &Selection, agenda: &mut Agenda) -> bool {
        let Selection { op, parts, pieces, .. } = *selection;
        let mut contents = vec![TermList::new(); parts.len()];
        for piece in selection.chosen.iter().map(|&index| &pieces[index]) {
            let single = parts
                .iter()
                .zip(&piece.counts)
                .find(|&(part, &count)| count > 0 && part.extent != Extent::Many);
            let value = single.map_or_else(|| self.fresh_variable(piece.sort), |(part, _)| part.term);
            for (content, &count) in contents.iter_mut().zip(&piece.counts) {
                content.extend(std::iter::repeat_n(value, count as usize));
            }
        }
        parts.iter().zip(&contents).all(|(part, content)| {
            let value = self.terms.apply(op, content);
            self.equate(part.term, value, agenda)
        })
    }
}
