//! Picks from many patterns the few that may match or unify with a term, without looking at each.
//!
//! Each pattern is filed under its rarest key: an operator or a literal that no equation or axiom can
//! remove from its instances. A term only meets the pattern if it has that key too, or has a variable
//! or a call whose value might.

use narrowfold_unify::{Op, Role, Sort, Term, Terms, limit};
use rustc_hash::{FxHashMap, FxHashSet};

/// Fewer patterns than this are quicker to try one by one.
const MIN_PATTERNS: usize = 48;

/// An operator, and the whole term if that is a constant, a numeral or a text.
type Key = (Op, Option<Term>);

#[derive(Clone, Debug, Default)]
pub(super) struct Shortlist(Option<Box<Filing>>);

/// The numbers are positions in the list of patterns.
#[derive(Clone, Debug, Default)]
struct Filing {
    keyless: Vec<usize>,
    by_key: FxHashMap<Key, Vec<usize>>,
    by_kind_of_key: FxHashMap<Sort, Vec<usize>>,
    /// By kind: the kinds of the arguments of its lasting operators.
    inner_kinds: FxHashMap<Sort, FxHashSet<Sort>>,
}

impl Shortlist {
    pub fn new(terms: &Terms, patterns: impl ExactSizeIterator<Item = Term>) -> Self {
        Self((patterns.len() >= MIN_PATTERNS).then(|| Box::new(Filing::new(terms, patterns))))
    }

    /// Of `items`, one for each pattern, at least those that have an instance in common with `subject`, in order.
    #[inline]
    pub fn select<'a, T>(
        &self,
        terms: &Terms,
        subject: Term,
        items: &'a [T],
    ) -> impl Iterator<Item = &'a T> + Clone + use<'a, T> {
        let positions = self.0.as_ref().and_then(|filing| filing.positions(terms, subject, items.len()));
        let all = if positions.is_some() { &[] } else { items };
        all.iter().chain(positions.unwrap_or_default().into_iter().map(|position| &items[position]))
    }
}

impl Filing {
    fn new(terms: &Terms, patterns: impl Iterator<Item = Term>) -> Self {
        let (signature, mut filing) = (terms.signature(), Self::default());
        let mut in_identities = FxHashSet::default();
        for op in signature.ops() {
            if let Some(identity) = terms.identity(op) {
                terms.walk(identity, |part| {
                    in_identities.insert(terms.op(part));
                    true
                });
            }
            if is_lasting(terms, op) {
                let kinds =
                    signature.declarations(op)[0].domain.iter().map(|&sort| signature.sorts().kind(sort));
                filing.inner_kinds.entry(signature.kind(op)).or_default().extend(kinds);
            }
        }
        let may_vanish = |op: Op| in_identities.contains(&op) || signature.axioms(op).can_collapse();
        let mut uses = FxHashMap::<Key, usize>::default();
        let keys_of = |pattern: Term| {
            let mut keys = Vec::new();
            terms.walk(pattern, |part| {
                let key = key(terms, part);
                keys.extend(key.filter(|&(op, _)| !may_vanish(op)));
                key.is_some()
            });
            keys.iter().for_each(|&key| *uses.entry(key).or_default() += 1);
            keys
        };
        let keys: Vec<Vec<Key>> = patterns.map(keys_of).collect();
        for (position, keys) in keys.into_iter().enumerate() {
            match keys.into_iter().min_by_key(|key| uses[key]) {
                Some(key) => {
                    filing.by_key.entry(key).or_default().push(position);
                    filing.by_kind_of_key.entry(signature.kind(key.0)).or_default().push(position);
                }
                None => filing.keyless.push(position),
            }
        }
        filing
    }

    /// `None` if `subject` has more than `budget` parts: a scan of the patterns is then no slower.
    fn positions(&self, terms: &Terms, subject: Term, mut budget: usize) -> Option<Vec<usize>> {
        let (mut pending, mut keys, mut open_kinds) = (vec![subject], FxHashSet::default(), Vec::new());
        let mut positions = self.keyless.clone();
        while let Some(part) = pending.pop() {
            let Some(key) = key(terms, part) else {
                open_kinds.push(terms.kind(part));
                continue;
            };
            budget = budget.checked_sub(terms.arguments(part).len())?;
            pending.extend(terms.arguments(part));
            for key in [key, (key.0, None)].into_iter().filter(|&key| keys.insert(key)) {
                positions.extend(self.by_key.get(&key).into_iter().flatten());
            }
        }
        let mut kinds = FxHashSet::default();
        while let Some(kind) = open_kinds.pop() {
            if kinds.insert(kind) {
                positions.extend(self.by_kind_of_key.get(&kind).into_iter().flatten());
                open_kinds.extend(self.inner_kinds.get(&kind).into_iter().flatten());
            }
        }
        limit::checkpoint();
        positions.sort_unstable();
        positions.dedup();
        Some(positions)
    }
}

/// Whether no equation applies at the top of a term that has `op` there.
fn is_lasting(terms: &Terms, op: Op) -> bool {
    terms.op_role(op) == Role::Constructor
        && terms.clauses(op).is_empty()
        && terms.signature().attributes(op).builtin.is_none_or(|builtin| builtin.is_constructor())
}

/// `None` if the instances of `term` may have any shape.
fn key(terms: &Terms, term: Term) -> Option<Key> {
    let (op, arguments) = (terms.op(term), terms.arguments(term));
    let is_iterated = terms.axioms(term).iter;
    let is_declared = !matches!(op, Op::VARIABLE | Op::NAME | Op::TUPLE | Op::EQUATION | Op::DISEQUATION);
    // An argument that collapses can add to the count of iterations.
    if !is_declared || !is_lasting(terms, op) || (is_iterated && terms.may_collapse(arguments[0])) {
        return None;
    }
    let is_literal = match *arguments {
        [] => true,
        [base] if is_iterated => terms.arguments(base).is_empty() && key(terms, base).is_some(),
        _ => false,
    };
    Some((op, is_literal.then_some(term)))
}
