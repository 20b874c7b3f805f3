//! Substitutions, and renamings of variables.

use smallvec::SmallVec;

use crate::term::{Term, Terms};

const UNBOUND: Term = Term(u32::MAX);

/// A map from the indices of variables to terms. All its bindings apply at once.
#[derive(Debug, Default)]
pub struct Substitution(SmallVec<[Term; 32]>);

impl Clone for Substitution {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Substitution {
    /// The identity substitution.
    pub fn new() -> Self {
        Self::default()
    }

    /// The value of the variable with this index.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Term> {
        self.0.get(index).copied().filter(|&value| value != UNBOUND)
    }

    /// Binds the variable with this index, in place of any earlier value.
    #[inline]
    pub fn bind(&mut self, index: usize, value: Term) {
        if self.0.len() <= index {
            self.0.resize(index + 1, UNBOUND);
        }
        self.0[index] = value;
    }

    #[inline]
    pub(crate) fn unbind(&mut self, index: usize) {
        self.0[index] = UNBOUND;
    }

    /// The bindings, by rising index.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Term)> {
        self.0.iter().copied().enumerate().filter(|&(_, value)| value != UNBOUND)
    }
}

impl FromIterator<(usize, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (usize, Term)>>(bindings: I) -> Self {
        let mut substitution = Self::new();
        bindings.into_iter().for_each(|(index, value)| substitution.bind(index, value));
        substitution
    }
}

impl Terms {
    /// The instance of `term` under `substitution`, not reduced.
    pub fn substitute(&mut self, term: Term, substitution: &Substitution) -> Term {
        let Some((lowest, _)) = substitution.iter().next() else { return term };
        self.map_variables_from(lowest, term, &mut |_, variable, index| {
            substitution.get(index).unwrap_or(variable)
        })
    }

    /// `term` with each occurrence of a variable replaced by `replace(store, variable, index)`.
    pub fn map_variables(
        &mut self,
        term: Term,
        replace: &mut impl FnMut(&mut Self, Term, usize) -> Term,
    ) -> Term {
        self.map_variables_from(0, term, replace)
    }

    /// [`Self::map_variables`] for a `replace` that keeps every variable below index `lowest`.
    #[inline]
    pub(crate) fn map_variables_from(
        &mut self,
        lowest: usize,
        term: Term,
        replace: &mut impl FnMut(&mut Self, Term, usize) -> Term,
    ) -> Term {
        if self.is_below(term, lowest) {
            term
        } else if let Some(index) = self.variable_index(term) {
            replace(self, term, index)
        } else {
            self.map_variables_below(lowest, term, replace)
        }
    }

    fn map_variables_below(
        &mut self,
        lowest: usize,
        term: Term,
        replace: &mut impl FnMut(&mut Self, Term, usize) -> Term,
    ) -> Term {
        self.map_arguments(term, |terms, argument| terms.map_variables_from(lowest, argument, replace))
    }

    /// `first` and then `second`, as one substitution.
    pub fn compose(&mut self, first: &Substitution, second: &Substitution) -> Substitution {
        let mut composed = second.clone();
        first.iter().for_each(|(index, value)| composed.bind(index, self.substitute(value, second)));
        composed
    }

    /// `term` with each outermost subterm that `chosen` picks replaced by a new variable of its sort.
    /// Equal subterms get one variable; `replaced` gains the pairs of variable and subterm.
    pub fn abstract_subterms(
        &mut self,
        term: Term,
        chosen: &impl Fn(&Self, Term) -> bool,
        fresh: &mut usize,
        replaced: &mut Vec<(Term, Term)>,
    ) -> Term {
        if self.is_pure(term) {
            return term;
        }
        if !chosen(self, term) {
            return self
                .map_arguments(term, |terms, part| terms.abstract_subterms(part, chosen, fresh, replaced));
        }
        if let Some(&(variable, _)) = replaced.iter().find(|&&(_, known)| known == term) {
            return variable;
        }
        let variable = self.variable(*fresh, self.sort(term));
        *fresh += 1;
        replaced.push((variable, term));
        variable
    }

    /// `term` with `offset` added to the index of every variable.
    pub fn shift(&mut self, term: Term, offset: usize) -> Term {
        self.map_variables(term, &mut |terms, variable, index| {
            terms.variable(index + offset, terms.sort(variable))
        })
    }

    /// Renumbers the variables of `term` from 0, in order of first occurrence, and returns the renaming too.
    pub fn renumber(&mut self, term: Term) -> (Term, Substitution) {
        // Most successors keep the variables of their state, which the first few symbols show.
        let (mut renaming, mut count, mut is_in_order) = (Substitution::new(), 0, true);
        let bound = self.variable_bound(term);
        self.walk(term, |part| {
            match self.variable_index(part).filter(|&index| is_in_order && index >= count) {
                Some(index) if index == count => {
                    renaming.bind(index, part);
                    count += 1;
                }
                Some(_) => is_in_order = false,
                None => {}
            }
            is_in_order && count < bound && !self.is_ground(part)
        });
        if is_in_order {
            return (term, renaming);
        }
        let renumbered = self.map_variables(term, &mut |terms, variable, index| {
            renaming.get(index).unwrap_or_else(|| {
                let renamed = terms.variable(count, terms.sort(variable));
                renaming.bind(index, renamed);
                count += 1;
                renamed
            })
        });
        (renumbered, renaming)
    }

    /// `term` with each variable turned into a name of the same sort, its index raised by `offset`.
    pub fn freeze(&mut self, term: Term, offset: usize) -> Term {
        self.map_variables(term, &mut |terms, variable, index| {
            terms.name(index + offset, terms.sort(variable))
        })
    }

    /// Undoes [`Self::freeze`]. Names below `offset` stay.
    pub fn thaw(&mut self, term: Term, offset: usize) -> Term {
        match self.name_index(term).and_then(|index| index.checked_sub(offset)) {
            Some(index) => self.variable(index, self.sort(term)),
            None => self.map_arguments(term, |terms, argument| terms.thaw(argument, offset)),
        }
    }
}
