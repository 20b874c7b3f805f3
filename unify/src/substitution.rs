//! Substitutions, and renamings of variables.

use smallvec::SmallVec;

use crate::term::{Term, Terms};

const UNBOUND: Term = Term(u32::MAX);

/// A map from the indices of variables to terms. All its bindings apply at once.
#[derive(Clone, Debug, Default)]
pub struct Substitution(SmallVec<[Term; 16]>);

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
        while self.0.len() <= index {
            self.0.push(UNBOUND);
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
        self.map_variables(term, &mut |_, variable, index| substitution.get(index).unwrap_or(variable))
    }

    /// `term` with each occurrence of a variable replaced by `replace(store, variable, index)`.
    #[inline]
    pub fn map_variables(
        &mut self,
        term: Term,
        replace: &mut impl FnMut(&mut Self, Term, usize) -> Term,
    ) -> Term {
        if self.is_ground(term) {
            term
        } else if let Some(index) = self.variable_index(term) {
            replace(self, term, index)
        } else {
            self.map_variables_below(term, replace)
        }
    }

    fn map_variables_below(
        &mut self,
        term: Term,
        replace: &mut impl FnMut(&mut Self, Term, usize) -> Term,
    ) -> Term {
        self.map_arguments(term, |terms, argument| terms.map_variables(argument, replace))
    }

    /// `term` with `offset` added to the index of every variable.
    pub fn shift(&mut self, term: Term, offset: usize) -> Term {
        self.map_variables(term, &mut |terms, variable, index| {
            terms.variable(index + offset, terms.sort(variable))
        })
    }

    /// Renumbers the variables of `term` from 0, in order of first occurrence, and returns the renaming too.
    pub fn renumber(&mut self, term: Term) -> (Term, Substitution) {
        let (mut renaming, mut count) = (Substitution::new(), 0);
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
