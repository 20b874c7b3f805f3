//! Why `No solution.`, as Maude means it, may be less than a proof that no state is reachable.

use narrowfold_unify::{Op, Role, Term, Terms};

use super::Answer;
use super::module::Module;
use super::transcript::Transcript;
use super::walk::{Arrow, Walk};
use crate::syntax::Variables;
use crate::theory::Rule;

/// The most names that one reason lists.
const MAX_NAMED: usize = 3;

/// A narrowing search that has ended with no solution.
pub(super) struct Narrowed<'a> {
    pub walk: &'a Walk,
    pub variables: &'a Variables,
    pub starts: &'a [Term],
    pub target: Term,
    /// The depth bound, if it kept a state from being expanded.
    pub bound: Option<u32>,
    /// Some unification with the target was cut off.
    pub is_cut_off: bool,
}

pub(super) fn warn(reasons: &[String], transcript: &mut Transcript) -> Answer {
    if !reasons.is_empty() {
        let list: String = reasons.iter().map(|reason| format!("\n  - {reason}")).collect();
        transcript
            .warn_here(format_args!("`No solution.` is not a proof that the target is unreachable:{list}"))?;
    }
    Ok(())
}

pub(super) fn warn_of_unbound_rules(module: &Module, transcript: &mut Transcript) -> Answer {
    for rule in module.theory.rules.iter().filter(|rule| !rule.nonexec && !module.binds_all(rule)) {
        let place = &rule.source.place;
        transcript
            .warn(&format!("{place}: this rule uses a variable before it is bound, so it never rewrites"))?;
    }
    Ok(())
}

pub(super) fn of_search(module: &Module, bound: Option<u32>, has_variables: bool) -> Vec<String> {
    let reasons = [
        bound.map(depth_bound),
        rules(module, |rule| rule.nonexec || !module.binds_all(rule))
            .map(|names| format!("A rule that is not executable takes no part: {names}.")),
        has_variables.then(|| String::from("The variables of the initial state count as constants.")),
    ];
    reasons.into_iter().flatten().collect()
}

pub(super) fn of_narrowing(module: &Module, facts: &Narrowed) -> Vec<String> {
    let (search, arrow) = (&facts.walk.search, facts.walk.arrow);
    let (terms, graph, folds) = (&search.terms, search.graph(), search.options.fold.is_some());
    let narrows = |rule: &Rule| rule.narrowing && rule.conditions.is_empty();
    let start_variables: Vec<Term> = facts.starts.iter().flat_map(|&start| terms.variables(start)).collect();
    let shared =
        terms.variables(facts.target).into_iter().filter(|variable| start_variables.contains(variable));
    let shared = listed(shared.map(|variable| module.printer(facts.variables).term(terms, variable)));
    let returns =
        || graph.ids().any(|id| graph.edges(id).iter().any(|edge| graph.node(edge.target).parent.is_none()));
    let sides = search.system.rules.iter().flat_map(|rule| [rule.left, rule.right]);
    let sides: Vec<Term> = sides.chain(facts.starts.iter().copied()).chain([facts.target]).collect();
    let reasons = [
        facts.bound.map(depth_bound),
        rules(module, |rule| !rule.narrowing && rule.conditions.is_empty())
            .map(|names| format!("A rule that is not marked `narrowing` takes no part: {names}.")),
        rules(module, |rule| !rule.conditions.is_empty())
            .map(|names| format!("A conditional rule takes no part: {names}.")),
        rules(module, |rule| narrows(rule) && needs_extension(terms, rule)).map(|names| {
            format!("A rule with no variable for the rest of a list or multiset never narrows a part of one: {names}.")
        }),
        shared.filter(|_| folds).map(|names| {
            format!("Folding forgets the values of the variables that the start shares with the target: {names}.")
        }),
        // One step to a variable asks for the new states, as a certificate does.
        (folds && arrow.needs_a_step() && !(arrow == Arrow::OneStep && terms.is_variable(facts.target)) && returns())
            .then(|| String::from("A step led to an instance of an initial state, which folding drops untested.")),
        (arrow == Arrow::Final && graph.ids().any(|id| !terms.is_ground(graph.node(id).whole)))
            .then(|| String::from("A state that has a step may still have instances that have none.")),
        unmarked_operators(module, terms, &sides)
            .map(|names| format!("Unification does not use built-in meanings, or equations not marked `variant`: {names}.")),
        graph.gap.map(|gap| gap.describe(terms.signature())),
        facts.is_cut_off.then(|| String::from("Unification with the target was cut off.")),
    ];
    reasons.into_iter().flatten().collect()
}

fn depth_bound(depth: u32) -> String {
    format!("The search stopped at its bound, depth {depth}.")
}

fn listed(names: impl Iterator<Item = String>) -> Option<String> {
    let names: Vec<String> = names.collect();
    match names.len() {
        0 => None,
        1..=MAX_NAMED => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names[..MAX_NAMED].join(", "), count - MAX_NAMED)),
    }
}

fn rules(module: &Module, is_meant: impl Fn(&Rule) -> bool) -> Option<String> {
    let name = |rule: &Rule| {
        rule.source.label.as_ref().map_or(rule.source.place.clone(), |label| format!("[{label}]"))
    };
    listed(module.theory.rules.iter().filter(|rule| is_meant(rule)).map(name))
}

/// Whether rewriting could apply `rule` to some of the elements of a list or multiset.
fn needs_extension(terms: &Terms, rule: &Rule) -> bool {
    let signature = terms.signature();
    signature.ops().any(|op| {
        signature.axioms(op).assoc
            && signature.kind(op) == terms.kind(rule.left)
            && signature.attributes(op).builtin.is_none()
            && !(terms.op(rule.left) == op && terms.collects_the_rest(rule.left, rule.right, &[]))
    })
}

/// The operators over variables in `sides`, or in the `variant` equations that these lead to, whose
/// meaning Maude's unification does not know in full.
pub(super) fn unmarked_operators(module: &Module, terms: &Terms, sides: &[Term]) -> Option<String> {
    let (mut pending, mut met) = (sides.to_vec(), Vec::<Op>::new());
    while let Some(side) = pending.pop() {
        terms.walk(side, |part| {
            let op = terms.op(part);
            if !terms.is_ground(part) && !terms.is_variable(part) && !met.contains(&op) {
                met.push(op);
                let marked =
                    terms.clauses(op).iter().filter(|clause| terms.equations()[clause.equation].variant);
                pending.extend(marked.map(|clause| clause.right));
            }
            !terms.is_ground(part)
        });
    }
    met.retain(|&op| match terms.clauses(op) {
        [] => module.terms.op_role(op) == Role::Function,
        clauses => clauses.iter().any(|clause| !terms.equations()[clause.equation].variant),
    });
    met.sort_unstable();
    listed(met.iter().map(|&op| format!("`{}`", terms.signature().name(op))))
}
