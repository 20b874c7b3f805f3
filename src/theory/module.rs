//! A module as the list of its parts.

use std::sync::{Arc, OnceLock};

use narrowfold_unify::limit;

use super::part::{Part, Role};
use super::scope::Scope;
use crate::syntax::{Error, SortName};

#[derive(Clone, Debug)]
pub(super) struct Member {
    pub part: Arc<Part>,
    /// The part only came along with the model checker, and gives way to a user's sorts of the same names.
    pub is_incidental: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Parameter {
    pub name: String,
    pub theory: Arc<Module>,
}

/// A module that another has taken in, with its parts as they are named there.
#[derive(Clone, Debug)]
pub(super) struct Inclusion {
    pub name: String,
    pub parts: Vec<Arc<Part>>,
}

#[derive(Debug, Default)]
pub(super) struct Module {
    pub name: String,
    /// Each part after those that it imports.
    pub members: Vec<Member>,
    /// The user's modules in this one, itself included. Renamings can give several copies of one.
    pub inclusions: Vec<Inclusion>,
    /// The last part is the module's own. A sum has none.
    pub has_own_part: bool,
    pub is_theory: bool,
    /// The parameters that no instantiation has bound yet.
    pub parameters: Vec<Parameter>,
    pub variables: Vec<(String, SortName)>,
    /// What is wrong with the module or its imports. Nothing is asked of such a module.
    pub damage: Option<Error>,
    /// An import is missing, so that further errors would only be its echoes.
    pub is_incomplete: bool,
    scope: OnceLock<Scope>,
}

impl Module {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The same module with no parts yet.
    pub fn outline(&self) -> Self {
        Self {
            name: self.name.clone(),
            members: Vec::new(),
            inclusions: Vec::new(),
            parameters: self.parameters.clone(),
            variables: self.variables.clone(),
            damage: self.damage.clone(),
            scope: OnceLock::new(),
            ..*self
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> + Clone {
        self.members.iter().map(|member| &*member.part)
    }

    /// The parts that a theory has of its own or from other theories.
    pub fn theory_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts().filter(|part| part.role == Role::Theory)
    }

    /// The index of the member that is `part`.
    pub fn position(&self, part: &Arc<Part>) -> Option<usize> {
        self.members.iter().position(|member| Arc::ptr_eq(&member.part, part) || member.part == *part)
    }

    /// Adds a part, unless the module has it already by another path.
    pub fn add(&mut self, member: Member) {
        limit::charge(self.members.len() as u64);
        let is_same =
            |known: &&mut Member| Arc::ptr_eq(&known.part, &member.part) || known.part == member.part;
        match self.members.iter_mut().find(is_same) {
            Some(known) => known.is_incidental &= member.is_incidental,
            None => self.members.push(member),
        }
    }

    pub fn include(&mut self, other: &Module) {
        other.members.iter().for_each(|member| self.add(member.clone()));
        self.inherit_inclusions(other);
        self.inherit_damage(other);
    }

    pub fn inherit_inclusions(&mut self, other: &Module) {
        for inclusion in &other.inclusions {
            let is_same = |known: &Inclusion| {
                known.name == inclusion.name
                    && known.parts.iter().map(Arc::as_ptr).eq(inclusion.parts.iter().map(Arc::as_ptr))
            };
            if !self.inclusions.iter().any(is_same) {
                self.inclusions.push(inclusion.clone());
            }
        }
    }

    /// The indices of the members in the order in which Maude tries their statements: its own first.
    pub fn statement_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.members.len()).collect();
        order.rotate_right(usize::from(self.has_own_part));
        order
    }

    pub fn inherit_damage(&mut self, other: &Module) {
        self.is_incomplete |= other.is_incomplete;
        self.report(other.damage.clone());
    }

    pub fn report(&mut self, errors: impl IntoIterator<Item = Error>) {
        self.damage = Error::join(self.damage.take().into_iter().chain(errors)).err();
    }

    /// Drops the first incidental part that has a sort which a user's part or `own` declares too, and
    /// the incidental parts after it, which build on it.
    pub fn yield_to_users_sorts(&mut self, own: &[Arc<str>]) {
        let users =
            || self.parts().filter(|part| !part.is_from_library()).flat_map(|part| &part.sorts).chain(own);
        let clashes =
            |member: &Member| member.is_incidental && users().any(|sort| member.part.sorts.contains(sort));
        if let Some(first) = self.members.iter().position(clashes) {
            let later = self.members.split_off(first);
            self.members.extend(later.into_iter().filter(|member| !member.is_incidental));
        }
    }

    /// The signature and grammar. Ask only once the module has all its parts.
    pub fn scope(&self) -> &Scope {
        self.scope.get_or_init(|| Scope::new(self.parts()))
    }

    /// Keeps a scope that was built for the same parts.
    pub fn keep_scope(&mut self, scope: Scope) {
        self.scope = scope.into();
    }
}
