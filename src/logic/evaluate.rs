//! Formulas evaluated on one path, straight from their definitions.
//!
//! Values are those of Kleene's logic, in which `None` is "not known": a finite path leaves open all that
//! comes after it. Quantifiers are ignored, there being one path.

use narrowfold_unify::limit;

use super::Formula;

/// Whether a linear formula holds on positions `0..length`, where the last is followed by `loop_start`.
pub(crate) fn holds_on_lasso(
    formula: &Formula,
    length: usize,
    loop_start: usize,
    value: &dyn Fn(usize, usize) -> bool,
) -> bool {
    let value = |atom, position| Some(value(atom, position));
    Evaluation::new(formula, length, Some(loop_start), &value).verdict() == Some(true)
}

/// Whether positions `0..length` make a linear formula false whatever follows them, and whatever the
/// values that are `None`. A path of `n` edges has `n + 1` positions.
pub(crate) fn refuted_by_prefix(
    formula: &Formula,
    length: usize,
    value: &dyn Fn(usize, usize) -> Option<bool>,
) -> bool {
    Evaluation::new(formula, length, None, value).verdict() == Some(false)
}

/// The values of a formula and its subformulas at each position of a path.
pub(super) struct Evaluation<'a> {
    formula: &'a Formula,
    loop_start: Option<usize>,
    values: Vec<Option<bool>>,
    operands: Vec<Evaluation<'a>>,
}

/// Disjunction if `decisive` is true, and conjunction if it is false.
fn join(decisive: bool, left: Option<bool>, right: Option<bool>) -> Option<bool> {
    if left == Some(decisive) || right == Some(decisive) { Some(decisive) } else { left.and(right) }
}

impl<'a> Evaluation<'a> {
    pub(super) fn new(
        formula: &'a Formula,
        length: usize,
        loop_start: Option<usize>,
        value: &dyn Fn(usize, usize) -> Option<bool>,
    ) -> Self {
        limit::charge(length as u64);
        let evaluate = |operand| limit::deeper(|| Self::new(operand, length, loop_start, value));
        let operands = formula.operands().map(evaluate).collect();
        // Starting from false gives the least fixed point of an until, and from true the greatest.
        let values = vec![Some(!matches!(formula, Formula::Until(..))); length];
        let mut evaluation = Self { formula, loop_start, values, operands };
        // The first pass settles the start of the loop, which the end of the path needs in the second.
        let is_fixed_point =
            matches!(formula, Formula::Until(..) | Formula::WeakUntil(..) | Formula::Release(..));
        for _ in 0..=usize::from(is_fixed_point && loop_start.is_some()) {
            for position in (0..length).rev() {
                evaluation.values[position] = evaluation.unfold(position, value);
            }
        }
        evaluation
    }

    /// The value at the first position.
    pub(super) fn verdict(&self) -> Option<bool> {
        *self.values.first()?
    }

    fn after(&self, position: usize) -> Option<usize> {
        if position + 1 < self.values.len() { Some(position + 1) } else { self.loop_start }
    }

    fn unfold(&self, position: usize, value: &dyn Fn(usize, usize) -> Option<bool>) -> Option<bool> {
        let operand = |index: usize| self.operands[index].values[position];
        let later = || self.values[self.after(position)?];
        match self.formula {
            Formula::True => Some(true),
            Formula::False => Some(false),
            Formula::Atom(atom) => value(*atom, position),
            Formula::Not(_) => Some(!operand(0)?),
            Formula::And(..) => join(false, operand(0), operand(1)),
            Formula::Or(..) => join(true, operand(0), operand(1)),
            Formula::Iff(..) => Some(operand(0)? == operand(1)?),
            Formula::Next(_) => self.operands[0].values[self.after(position)?],
            Formula::Until(..) | Formula::WeakUntil(..) => {
                join(true, operand(1), join(false, operand(0), later()))
            }
            Formula::Release(..) => join(false, operand(1), join(true, operand(0), later())),
            Formula::All(_) | Formula::Exists(_) => operand(0),
        }
    }

    /// Positions and atoms whose values are enough for the verdict, which must be known. Of these only
    /// the `costly` atoms are listed, and where there is a choice they are avoided.
    pub(super) fn reasons(&self, costly: &dyn Fn(usize) -> bool) -> Vec<(usize, usize)> {
        let mut reasons = Vec::new();
        self.explain(vec![0], costly, &mut reasons);
        reasons.sort_unstable();
        reasons.dedup();
        reasons
    }

    fn explain(
        &self,
        mut positions: Vec<usize>,
        costly: &dyn Fn(usize) -> bool,
        reasons: &mut Vec<(usize, usize)>,
    ) {
        let is_free = |operand: &Self| !operand.formula.atoms().into_iter().any(costly);
        let preferred = usize::from(self.operands.get(1).is_some_and(is_free));
        let mut seen = vec![false; self.values.len()];
        let mut needed = [Vec::new(), Vec::new()];
        while let Some(position) = positions.pop() {
            if std::mem::replace(&mut seen[position], true) {
                continue;
            }
            let value = self.values[position];
            let agrees = |index: usize| self.operands[index].values[position] == value;
            match self.formula {
                Formula::Atom(atom) if costly(*atom) => reasons.push((position, *atom)),
                Formula::Next(_) => needed[0].extend(self.after(position)),
                Formula::And(..) | Formula::Or(..)
                    if value == Some(matches!(self.formula, Formula::Or(..))) =>
                {
                    needed[if agrees(preferred) { preferred } else { 1 - preferred }].push(position);
                }
                Formula::Until(..) | Formula::WeakUntil(..) | Formula::Release(..) => {
                    // A true until and a false release are settled by their right operand, the others by both.
                    let by_right = value != Some(matches!(self.formula, Formula::Release(..)));
                    let (settling, lasting) = if by_right { (1, 0) } else { (0, 1) };
                    if agrees(settling) {
                        needed[settling].push(position);
                    } else {
                        positions.extend(self.after(position));
                    }
                    if !by_right || !agrees(settling) {
                        needed[lasting].push(position);
                    }
                }
                _ => needed.iter_mut().for_each(|needed| needed.push(position)),
            }
        }
        for (operand, positions) in self.operands.iter().zip(needed) {
            limit::deeper(|| operand.explain(positions, costly, reasons));
        }
    }
}
