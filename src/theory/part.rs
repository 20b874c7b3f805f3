//! What one module text contributes to the modules that take it in, in terms of names alone.

use std::sync::Arc;

use narrowfold_unify::{Builtin, Op, Signature, Sort, Sorts};

use super::omission::Omission;
use crate::syntax::{Fragment, OperatorAttributes, SortName, StatementAttributes, Token, Tree};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Module,
    Theory,
    /// A theory's part as the parameter with this name, which an instance replaces.
    Parameter(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    /// The module's name in its header.
    pub origin: Token,
    pub role: Role,
    /// No renaming or instantiation has changed it.
    pub is_verbatim: bool,
    pub sorts: Vec<Arc<str>>,
    pub subsorts: Vec<Subsort>,
    pub operators: Vec<Operator>,
    pub statements: Vec<Statement>,
    pub omissions: Vec<Omission>,
    /// The words of the operators whose declarations were faulty or omitted.
    pub lost_words: Vec<String>,
    pub warnings: Vec<String>,
}

impl Part {
    pub fn new(origin: Token, role: Role) -> Self {
        let (sorts, subsorts, operators, statements, omissions, lost_words, warnings) = Default::default();
        Self {
            origin,
            role,
            is_verbatim: true,
            sorts,
            subsorts,
            operators,
            statements,
            omissions,
            lost_words,
            warnings,
        }
    }

    pub fn is_from_library(&self) -> bool {
        self.origin.source().is_library()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Subsort {
    pub lower: Arc<str>,
    pub upper: Arc<str>,
    pub place: Token,
}

/// One declaration of an operator.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Operator {
    pub name: String,
    pub place: Token,
    pub domain: Vec<SortName>,
    pub range: SortName,
    pub attributes: OperatorAttributes,
    pub identity: Option<Pattern>,
}

impl Operator {
    pub fn symbol(&self) -> Symbol {
        let domain = self.domain.iter().map(|sort| Arc::clone(&sort.name)).collect();
        Symbol::Operator { name: self.name.clone(), domain, range: Arc::clone(&self.range.name) }
    }
}

/// An operator in any signature that has it. Each sort stands for its kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    Operator {
        name: String,
        domain: Vec<Arc<str>>,
        range: Arc<str>,
    },
    /// `_:: Sort`
    SortTest(Arc<str>),
    /// A built-in operator of every kind. It never means a user's operator that has taken its place.
    Polymorph(Arc<Symbol>),
}

impl Symbol {
    pub fn of(signature: &Signature, op: Op) -> Self {
        let name = |sort: Sort| sort_name(signature.sorts(), sort).name;
        let declaration = &signature.declarations(op)[0];
        let plain = || Self::Operator {
            name: signature.name(op).to_owned(),
            domain: declaration.domain.iter().copied().map(name).collect(),
            range: name(declaration.range),
        };
        match signature.attributes(op).builtin {
            Some(Builtin::HasSort(sort)) => Self::SortTest(name(sort)),
            Some(Builtin::Equal | Builtin::Unequal | Builtin::IfThenElse) => {
                Self::Polymorph(Arc::new(plain()))
            }
            _ => plain(),
        }
    }

    pub fn resolve(&self, signature: &Signature) -> Option<Op> {
        let sorts = signature.sorts();
        match self {
            Self::Operator { name, domain, range } => {
                let domain: Vec<Sort> = domain.iter().map(|sort| sorts.find(sort)).collect::<Option<_>>()?;
                signature.find(name, &domain, sorts.find(range)?)
            }
            Self::Polymorph(plain) => {
                plain.resolve(signature).filter(|&op| signature.attributes(op).builtin.is_some())
            }
            Self::SortTest(sort) => {
                signature.find(&sort_test_name(sort), &[sorts.find(sort)?], sorts.find("Bool")?)
            }
        }
    }
}

pub(super) fn sort_test_name(sort: &str) -> String {
    format!("_::`{sort}")
}

pub(super) fn sort_name(sorts: &Sorts, sort: Sort) -> SortName {
    let is_kind = sorts.is_kind(sort);
    SortName { name: sorts.name(if is_kind { sorts.component(sort)[0] } else { sort }).into(), is_kind }
}

pub(super) fn resolve_sort(sorts: &Sorts, name: &SortName) -> Option<Sort> {
    sorts.find(&name.name).map(|sort| if name.is_kind { sorts.kind(sort) } else { sort })
}

pub(super) type Pattern = Tree<Arc<Symbol>>;

/// What a statement says of its left side.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Conclusion {
    Equals(Pattern),
    RewritesTo(Pattern),
    HasSort(SortName),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Statement {
    pub place: Token,
    pub attributes: StatementAttributes,
    pub variables: Vec<(String, SortName)>,
    pub left: Pattern,
    pub conclusion: Conclusion,
    pub conditions: Vec<Fragment<Pattern, SortName>>,
}

impl Statement {
    /// Every operator in the statement, once for each occurrence.
    pub fn symbols(&self) -> impl Iterator<Item = &Arc<Symbol>> {
        let right = match &self.conclusion {
            Conclusion::Equals(right) | Conclusion::RewritesTo(right) => Some(right),
            Conclusion::HasSort(_) => None,
        };
        let guards =
            self.conditions.iter().flat_map(|fragment| fragment.subjects().chain(fragment.pattern()));
        let patterns = [&self.left].into_iter().chain(right).chain(guards);
        patterns.flat_map(|pattern| &pattern.0).filter_map(|node| node.operator())
    }
}
