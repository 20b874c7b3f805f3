//! Which terms are values, and the equations that decide `_=_` on them.
//!
//! CafeOBJ knows of `_=_` only that it is reflexive, and what the user's equations add. Its users
//! mean different values to be unequal. A term that is stuck short of a value stays undecided.

use narrowfold_unify::{Builtin, Op, Signature, Sort, Term, Terms, limit};
use rustc_hash::FxHashSet;

use crate::syntax::{Error, Variables};
use crate::theory::Theory;
use crate::theory::cafeobj::extend;
use crate::theory::part::{Part, Role};

/// The generated test for a value.
pub(super) const IS_VALUE: &str = "is-value";

/// The operators that values are built from, besides the built-in literals.
pub(super) struct Constructors {
    ops: FxHashSet<Op>,
    /// The sorts of the loose modules.
    pub loose: FxHashSet<Sort>,
}

impl Constructors {
    /// Older specifications mark no constructors, so an operator with no equations is one too,
    /// unless it is a later module's unspecified function into a tight sort.
    pub fn of(theory: &Theory) -> Self {
        let (terms, signature) = (&theory.terms, theory.terms.signature());
        let sorts_of = |part: &Part| -> Vec<Sort> {
            part.sorts.iter().filter_map(|sort| signature.sorts().find(sort)).collect()
        };
        let loose: FxHashSet<Sort> =
            theory.module.parts().filter(|part| part.role != Role::Module).flat_map(sorts_of).collect();
        // The equations of a set's union only drop elements.
        let defining = terms.equations().iter().filter(|equation| {
            let only_drops =
                terms.is_variable(equation.right) || terms.op(equation.right) == terms.op(equation.left);
            !(terms.axioms(equation.left).assoc && only_drops)
        });
        let defined: FxHashSet<Op> = defining.map(|equation| terms.op(equation.left)).collect();
        let mut ops = FxHashSet::default();
        for part in theory.module.parts().filter(|part| !part.is_from_library()) {
            let own = sorts_of(part);
            for operator in &part.operators {
                limit::charge(own.len() as u64);
                let range = signature.sorts().find(&operator.range.name);
                let may_generate = range.is_some_and(|range| own.contains(&range) || loose.contains(&range));
                let op = operator.symbol().resolve(signature);
                ops.extend(
                    op.filter(|op| {
                        operator.attributes.constructor || (may_generate && !defined.contains(op))
                    }),
                );
            }
        }
        ops.retain(|&op| signature.attributes(op).builtin.is_none());
        Self { ops, loose }
    }

    pub fn contains(&self, op: Op) -> bool {
        self.ops.contains(&op)
    }

    /// In order of declaration.
    pub fn of_kind(&self, signature: &Signature, kind: Sort) -> Vec<Op> {
        signature.ops().filter(|&op| signature.kind(op) == kind && self.contains(op)).collect()
    }

    /// An innermost call in the normal form `term` that no equation reduces, if it is no value.
    pub fn stuck_call(&self, terms: &Terms, term: Term) -> Option<Term> {
        if is_literal(terms, term) {
            return None;
        }
        let inside = |&argument: &Term| limit::deeper(|| self.stuck_call(terms, argument));
        limit::checkpoint();
        terms.arguments(term).iter().find_map(inside).or((!self.contains(terms.op(term))).then_some(term))
    }
}

pub(super) fn is_literal(terms: &Terms, term: Term) -> bool {
    terms.as_boolean(term).is_some() || terms.as_numeral(term).is_some() || terms.as_text(term).is_some()
}

/// CafeOBJ's `_=_` on `kind`.
pub(super) fn equality(signature: &Signature, kind: Sort) -> Option<Op> {
    signature.find("_=_", &[kind, kind], signature.sorts().find("Bool")?)
}

/// The kinds whose `_=_` some equation mentions.
pub(super) fn compared_kinds(terms: &Terms) -> Vec<Sort> {
    let (signature, mut kinds) = (terms.signature(), Vec::new());
    for equation in terms.equations().iter() {
        let conditions = equation.conditions.iter().flat_map(|condition| condition.terms());
        for side in conditions.chain([equation.left, equation.right]) {
            terms.walk(side, |term| {
                if let &[first, _] = terms.arguments(term)
                    && equality(signature, terms.kind(first)) == Some(terms.op(term))
                {
                    kinds.push(terms.kind(first));
                }
                true
            });
        }
    }
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// The kinds on which the user's equations may make `_=_` differ from identity.
pub(super) fn coarsened_kinds(terms: &Terms) -> Vec<Sort> {
    let is_equality = |term: Term| {
        let first = terms.arguments(term).first();
        first.is_some_and(|&first| equality(terms.signature(), terms.kind(first)) == Some(terms.op(term)))
    };
    let (mut coarsened, mut by_parts) = (Vec::new(), Vec::new());
    for equation in terms.equations().iter().filter(|equation| is_equality(equation.left)) {
        let &[first, second] = terms.arguments(equation.left) else { continue };
        let compares = |test: Term, a: Term, b: Term| {
            (is_equality(test) || terms.builtin(test) == Some(Builtin::Equal))
                && [[a, b], [b, a]].iter().any(|sides| terms.arguments(test) == sides)
        };
        let tests =
            terms.builtin_op(Builtin::And).map_or(&[][..], |and| terms.elements(and, &equation.right));
        let pairs = || terms.arguments(first).iter().zip(terms.arguments(second));
        let compares_parts = !terms.is_variable(first)
            && terms.op(first) == terms.op(second)
            && terms.arguments(first).len() == tests.len()
            && terms.arguments(second).len() == tests.len()
            && pairs().all(|(&a, &b)| tests.iter().any(|&test| compares(test, a, b)));
        if compares_parts {
            by_parts.push(terms.kind(first));
        } else if terms.as_boolean(equation.right) != Some(first == second)
            && !compares(equation.right, first, second)
        {
            coarsened.push(terms.kind(first));
        }
    }
    // Comparing part by part is identity, as long as it is on every part.
    if coarsened.is_empty() { coarsened } else { [coarsened, by_parts].concat() }
}

/// `op` over new variables of `domain`, which are named `prefix` and a number.
pub(super) fn general_term(
    terms: &mut Terms,
    op: Op,
    domain: &[Sort],
    prefix: &str,
    variables: &mut Variables,
) -> (Term, Vec<Term>) {
    let fresh = |(&sort, number)| terms.variable(variables.push(format!("{prefix}{number}"), sort), sort);
    let arguments: Vec<Term> = domain.iter().zip(1..).map(fresh).collect();
    (terms.apply(op, &arguments), arguments)
}

/// `theory` with equations that decide `_=_` on values, wherever its own do not.
pub(in crate::theory) fn with_equality(theory: &Theory) -> Result<Theory, Error> {
    let (constructors, mut terms) = (Constructors::of(theory), theory.terms.clone());
    let (signature, mut kinds) = (terms.signature().clone(), compared_kinds(&terms));
    let (sorts, compared) = (signature.sorts(), kinds.len());
    if kinds.is_empty() {
        return Theory::new(&theory.module);
    }
    // Where `_=_` is coarser than identity on some part, the whole must be compared part by part.
    let by_parts = !coarsened_kinds(&terms).is_empty();
    let mut lines = vec![String::from("op is-value : Universal -> Bool [poly (1)] .")];
    let mut next = 0;
    while let Some(&kind) = kinds.get(next) {
        if next < compared || by_parts {
            let name = sorts.name(sorts.component(kind)[0]);
            let [x, y] = ["X", "Y"].map(|variable| format!("{variable}:[{name}]"));
            lines.push(format!("eq ({x} = {x}) = true ."));
            lines.push(format!("ceq ({x} = {y}) = false if is-value({x}) /\\ is-value({y}) [owise] ."));
        }
        lines.extend(literal_equations(&terms, kind));
        for op in constructors.of_kind(&signature, kind) {
            for declaration in signature.declarations(op) {
                lines.extend(constructor_equations(theory, &mut terms, op, &declaration.domain, by_parts));
                for inner in declaration.domain.iter().map(|&sort| sorts.kind(sort)) {
                    kinds.extend((!kinds.contains(&inner)).then_some(inner));
                }
            }
        }
        next += 1;
    }
    Theory::new(&extend(&theory.module, &lines.join("\n"))?)
}

/// A built-in comparison reduces only on literals.
fn literal_equations(terms: &Terms, kind: Sort) -> Vec<String> {
    let sorts = terms.signature().sorts();
    let has = |name: &str, builtin: Builtin| {
        let is_built_in = terms.builtin_op(builtin).is_some_and(|op| terms.signature().kind(op) == kind);
        is_built_in && sorts.find(name).is_some_and(|sort| sorts.kind(sort) == kind)
    };
    let number = if has("Int", Builtin::Negate) { "Int" } else { "Nat" };
    let equations = [
        (has("Bool", Builtin::True), String::from("eq is-value(true) = true . eq is-value(false) = true .")),
        (
            has(number, Builtin::Zero),
            format!("ceq is-value(N:{number}) = true if N:{number} <= N:{number} ."),
        ),
        (
            has("String", Builtin::StringLiteral),
            String::from("ceq is-value(T:String) = true if length(T:String) >= 0 ."),
        ),
        (
            has("Qid", Builtin::QidLiteral),
            String::from("ceq is-value(Q:Qid) = true if length(string(Q:Qid)) >= 0 ."),
        ),
    ];
    equations.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect()
}

fn constructor_equations(
    theory: &Theory,
    terms: &mut Terms,
    op: Op,
    domain: &[Sort],
    by_parts: bool,
) -> Vec<String> {
    let mut variables = Variables::default();
    let (left, firsts) = general_term(terms, op, domain, "X", &mut variables);
    let (right, seconds) = general_term(terms, op, domain, "Y", &mut variables);
    let print = |term: Term| format!("({})", theory.print(terms, term, &variables));
    let all = |tests: Vec<String>| if tests.is_empty() { String::from("true") } else { tests.join(" and ") };
    let parts = all(firsts.iter().map(|&part| format!("is-value{}", print(part))).collect());
    let mut lines = vec![match terms.identity(op) {
        None => format!("eq is-value({}) = {parts} .", print(left)),
        Some(identity) => {
            let proper =
                all(firsts.iter().map(|&part| format!("{} =/= {}", print(part), print(identity))).collect());
            format!("ceq is-value({}) = {parts} if {proper} .", print(left))
        }
    }];
    let is_free = terms.signature().axioms(op) == Default::default() && terms.clauses(op).is_empty();
    let is_own = equality(terms.signature(), terms.kind(left)).is_some_and(|equal| {
        let mut own = terms.equations().iter().filter(|equation| terms.op(equation.left) == equal);
        own.any(|equation| terms.arguments(equation.left).iter().all(|&side| terms.op(side) == op))
    });
    if by_parts && is_free && !is_own && !domain.is_empty() {
        let pairs = firsts.iter().zip(&seconds).map(|(&a, &b)| format!("({} = {})", print(a), print(b)));
        lines.push(format!("eq ({} = {}) = {} .", print(left), print(right), all(pairs.collect())));
    }
    lines
}
