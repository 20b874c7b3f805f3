//! The signature that a list of parts declares.

use narrowfold_unify::{Axioms, Builtin, Op, Signature, Sort, SortsBuilder, limit};

use super::part::{Operator, Part, resolve_sort, sort_test_name};
use crate::syntax::{DeclaredVariables, Error, Language, Layout, Notation, SortName};

const SORT_TEST_PRECEDENCE: u8 = 51;

#[derive(Debug)]
pub(super) struct Scope {
    pub language: Language,
    pub errors: Vec<Error>,
    pub warnings: Vec<String>,
}

impl Scope {
    pub fn new<'a>(parts: impl Iterator<Item = &'a Part> + Clone) -> Self {
        let mut errors = Vec::new();
        let signature = Signature::new(order_sorts(parts.clone(), &mut errors).build());
        let mut builder = Builder { signature, leaders: Vec::new(), errors, warnings: Vec::new() };
        let operators = parts.flat_map(|part| &part.operators);
        let is_polymorphic = |operator: &&Operator| !operator.attributes.polymorphic.is_empty();
        operators
            .clone()
            .filter(|operator| !is_polymorphic(operator))
            .for_each(|operator| builder.declare(operator));
        operators.filter(is_polymorphic).for_each(|operator| builder.declare_for_each_kind(operator));
        builder.finish()
    }

    pub fn signature(&self) -> &Signature {
        &self.language.signature
    }

    /// Those of `variables` whose sorts exist. Of two with one name, the later counts.
    pub fn declare_variables(&self, variables: &[(String, SortName)]) -> DeclaredVariables {
        let sorts = self.signature().sorts();
        variables.iter().filter_map(|(name, sort)| Some((name.clone(), resolve_sort(sorts, sort)?))).collect()
    }
}

fn order_sorts<'a>(parts: impl Iterator<Item = &'a Part> + Clone, errors: &mut Vec<Error>) -> SortsBuilder {
    let mut sorts = SortsBuilder::default();
    for part in parts.clone() {
        if part.sorts.iter().any(|name| sorts.sort(name).is_none()) {
            let message = format!("a module may have at most {} sorts", SortsBuilder::MAX_SORTS);
            errors.push(Error::at(&part.origin, message));
        }
    }
    for subsort in parts.flat_map(|part| &part.subsorts) {
        limit::charge(64);
        let (lower, upper) = (&subsort.lower, &subsort.upper);
        match sorts.find(lower).zip(sorts.find(upper)) {
            Some((below, above)) if sorts.subsort(below, above) => {}
            Some(_) => errors.push(
                Error::at(&subsort.place, format!("`{lower} < {upper}` closes a cycle of subsorts"))
                    .note(format!("`{upper}` is already `{lower}` or below it")),
            ),
            None => {
                errors.push(Error::at(&subsort.place, format!("`{lower}` or `{upper}` is not a sort here")))
            }
        }
    }
    sorts
}

struct Builder<'a> {
    signature: Signature,
    /// For each operator, the declaration that gave it its attributes.
    leaders: Vec<Option<&'a Operator>>,
    errors: Vec<Error>,
    warnings: Vec<String>,
}

impl<'a> Builder<'a> {
    /// The domain and then the range, with `universal` in the polymorphic places.
    fn profile(&mut self, operator: &Operator, universal: Option<Sort>) -> Option<Vec<Sort>> {
        let places = (1..).zip(&operator.domain).chain([(0, &operator.range)]);
        let resolve = |(place, name): (usize, &SortName)| {
            let sort = universal.filter(|_| operator.attributes.polymorphic.contains(&place));
            sort.or_else(|| resolve_sort(self.signature.sorts(), name)).or_else(|| {
                self.errors.push(Error::at(&operator.place, format!("`{name}` is not a sort here")));
                None
            })
        };
        places.map(resolve).collect()
    }

    fn declare(&mut self, operator: &'a Operator) {
        if let Some(profile) = self.profile(operator, None) {
            self.declare_as(operator, &profile);
        }
    }

    fn declare_as(&mut self, operator: &'a Operator, profile: &[Sort]) {
        limit::charge(16);
        let (domain, range) = (&profile[..operator.domain.len()], profile[operator.domain.len()]);
        let leader =
            self.signature.find(&operator.name, domain, range).and_then(|op| self.leaders[op.index()]);
        self.errors.extend(leader.and_then(|leader| disagreement(leader, operator)));
        let op = self.signature.declare(&operator.name, domain, range, operator.attributes.constructor);
        self.leaders.resize(self.signature.table_size(), None);
        if leader.is_none_or(|leader| leader.attributes.ditto) {
            self.leaders[op.index()] = Some(operator);
            self.set_attributes(op, operator, profile);
        }
    }

    fn set_attributes(&mut self, op: Op, operator: &Operator, profile: &[Sort]) {
        let (given, mut axioms) = (&operator.attributes, operator.attributes.axioms);
        if axioms != Axioms::default() {
            let kinds: Vec<Sort> = profile.iter().map(|&sort| self.signature.sorts().kind(sort)).collect();
            if let Some(fault) = axiom_fault(axioms, &kinds) {
                self.errors.push(Error::at(&operator.place, fault));
                axioms = Axioms::default();
            }
        }
        if axioms.assoc && std::mem::take(&mut axioms.idem) {
            let place = operator.place.place();
            self.warnings.push(format!(
                "{place}: as in Maude, `idem` has no effect beside `assoc`; write it as an equation"
            ));
        }
        let attributes = self.signature.attributes_mut(op);
        (attributes.axioms, attributes.builtin, attributes.memo) = (axioms, given.builtin, given.memo);
        (attributes.frozen, attributes.strategy) = (given.frozen.clone(), given.strategy.clone());
    }

    /// A user's own operator of the same name and kinds takes the place of a polymorphic one.
    fn declare_for_each_kind(&mut self, operator: &'a Operator) {
        for kind in self.signature.sorts().kinds() {
            let Some(profile) = self.profile(operator, Some(kind)) else { return };
            let (domain, range) = profile.split_at(operator.domain.len());
            if self.signature.find(&operator.name, domain, range[0]).is_some() {
                continue;
            }
            let keeps_sort = operator.attributes.builtin == Some(Builtin::IfThenElse);
            let sorts = if keeps_sort { self.signature.sorts().component(kind).to_vec() } else { vec![kind] };
            for sort in sorts {
                if let Some(profile) = self.profile(operator, Some(sort)) {
                    self.declare_as(operator, &profile);
                }
            }
        }
    }

    /// The sort tests come with `_==_`.
    fn declare_sort_tests(&mut self) {
        let has_equality =
            self.signature.ops().any(|op| self.signature.attributes(op).builtin == Some(Builtin::Equal));
        let Some(boolean) = self.signature.sorts().find("Bool").filter(|_| has_equality) else { return };
        for sort in self.signature.sorts().declared() {
            let (name, kind) =
                (sort_test_name(self.signature.sorts().name(sort)), self.signature.sorts().kind(sort));
            if self.signature.find(&name, &[kind], boolean).is_none() {
                let op = self.signature.declare(&name, &[kind], boolean, false);
                self.signature.attributes_mut(op).builtin = Some(Builtin::HasSort(sort));
            }
        }
    }

    /// `< O : C | >` stands for an object with no attributes, unless the user declares that form.
    fn object_elision(&self) -> Option<(Op, Op)> {
        let sort = |name: &str| self.signature.sorts().find(name);
        let (domain, object) = ([sort("Oid")?, sort("Cid")?, sort("AttributeSet")?], sort("Object")?);
        if self.signature.find("<_:_|`>", &domain[..2], object).is_some() {
            return None;
        }
        self.signature.find("<_:_|_>", &domain, object).zip(self.signature.find("none", &[], domain[2]))
    }

    fn finish(mut self) -> Scope {
        self.declare_sort_tests();
        let sort_test = Layout { precedence: Some(SORT_TEST_PRECEDENCE), ..Layout::default() };
        let mut notations = vec![Notation::default(); self.signature.table_size()];
        for op in self.signature.ops() {
            let leader = self.leaders.get(op.index()).copied().flatten();
            if let Some(orphan) = leader.filter(|leader| leader.attributes.ditto) {
                let message =
                    format!("`ditto` needs another declaration of `{}` over the same kinds", orphan.name);
                self.errors.push(Error::at(&orphan.place, message));
            }
            let layout = leader.map_or(&sort_test, |leader| &leader.attributes.layout);
            notations[op.index()] = Notation::new(&self.signature, op, layout);
        }
        let elision = self.object_elision();

        Scope {
            language: Language::new(self.signature, notations, elision),
            errors: self.errors,
            warnings: self.warnings,
        }
    }
}

/// Why an operator with these kinds, the range last, cannot have `axioms`.
fn axiom_fault(axioms: Axioms, kinds: &[Sort]) -> Option<&'static str> {
    match *kinds {
        [argument, range] if axioms == (Axioms { iter: true, ..Axioms::default() }) && argument == range => {
            None
        }
        _ if axioms.iter => Some("`iter` needs one argument, in the kind of the result"),
        [left, right, range] => {
            if (axioms.assoc || axioms.idem) && (left != range || right != range) {
                Some("`assoc` and `idem` need both arguments in the kind of the result")
            } else if axioms.comm && left != right {
                Some("`comm` needs both arguments in one kind")
            } else if (axioms.left_identity && right != range) || (axioms.right_identity && left != range) {
                Some("an identity needs the other argument in the kind of the result")
            } else {
                None
            }
        }
        _ => Some("`assoc`, `comm`, `idem` and `id:` need two arguments"),
    }
}

/// The error if `later` cannot join the operator that `leader` declared.
fn disagreement(leader: &Operator, later: &Operator) -> Option<Error> {
    let (first, second) = (&leader.attributes, &later.attributes);
    let agrees = first.axioms == second.axioms
        && first.frozen == second.frozen
        && first.strategy == second.strategy
        && second.builtin.is_none_or(|_| first.builtin == second.builtin);
    if agrees || first.ditto || second.ditto {
        return None;
    }
    let (marked, other) = if later.place.source().is_library() { (leader, later) } else { (later, leader) };
    let error =
        Error::at(&marked.place, format!("`{}` has other attributes at {}", later.name, other.place.place()));
    let note = format!(
        "it is one operator, since `{}` and `{}` are in one kind, and so are its arguments",
        leader.range, later.range
    );
    Some(error.note(note).help("write `[ditto]`, rename one of the two, or keep their sorts apart"))
}
