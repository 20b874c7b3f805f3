//! What becomes of declarations and statements that need a feature which narrowfold lacks.
//!
//! A function with an omitted equation is withheld from the signature, and so is each function that
//! calls it. If a rule or a constructor is affected, the module is refused.

use std::sync::Arc;

use narrowfold_unify::{Axioms, Op, Signature, limit};
use rustc_hash::FxHashMap;

use super::module::{Member, Module};
use super::part::{Conclusion, Part, Statement, Symbol};
use crate::syntax::{Error, Node};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Omission {
    /// The operators that the omitted equation may define; `None` if anything may depend on it.
    pub operators: Option<Vec<Arc<Symbol>>>,
    pub error: Error,
}

impl Omission {
    pub fn fatal(cause: Error, feature: &str) -> Self {
        Self { operators: None, error: cause.lacking(feature) }
    }
}

/// The names of the functions left out of a signature, each with the reason.
pub(super) type Withheld = Vec<(String, Error)>;

/// `module` without the functions that omissions affect.
pub(super) fn withhold(module: &Arc<Module>) -> Result<(Arc<Module>, Withheld), Error> {
    let signature = module.scope().signature();
    let mut affected: FxHashMap<Op, &Error> = FxHashMap::default();
    for Omission { operators, error } in module.parts().flat_map(|part| &part.omissions) {
        for symbol in operators.as_ref().ok_or_else(|| error.clone())? {
            affected.entry(symbol.resolve(signature).ok_or_else(|| error.clone())?).or_insert(error);
        }
    }
    if affected.is_empty() {
        return Ok((Arc::clone(module), Vec::new()));
    }
    while spread(module, &mut affected)? {}
    let withheld: Vec<(Op, &Error)> =
        signature.ops().filter_map(|op| Some((op, *affected.get(&op)?))).collect();
    if let Some((_, error)) = withheld.iter().find(|(op, _)| !can_be_withheld(signature, *op)) {
        return Err((*error).clone());
    }
    let is_affected =
        |symbol: &Symbol| symbol.resolve(signature).is_some_and(|op| affected.contains_key(&op));
    let mut rest = module.outline();
    for member in &module.members {
        let mut part = Part::clone(&member.part);
        part.operators.retain(|operator| !is_affected(&operator.symbol()));
        part.statements.retain(|statement| !statement.symbols().any(|symbol| is_affected(symbol)));
        rest.members.push(Member { part: Arc::new(part), ..*member });
    }
    Ok((
        Arc::new(rest),
        withheld.into_iter().map(|(op, error)| (signature.name(op).to_owned(), error.clone())).collect(),
    ))
}

/// Adds the functions that call an affected one, and says whether there were any.
fn spread(module: &Module, affected: &mut FxHashMap<Op, &Error>) -> Result<bool, Error> {
    let (signature, before) = (module.scope().signature(), affected.len());
    for statement in module.parts().flat_map(|part| &part.statements) {
        limit::charge(16);
        let cause = statement.symbols().find_map(|symbol| affected.get(&symbol.resolve(signature)?).copied());
        if let Some(cause) = cause {
            let needed =
                || cause.clone().note(format!("the statement at {} depends on it", statement.place.place()));
            affected.entry(defined_operator(signature, statement).ok_or_else(needed)?).or_insert(cause);
        }
    }
    Ok(affected.len() > before)
}

fn defined_operator(signature: &Signature, statement: &Statement) -> Option<Op> {
    let top = statement.left.0.last().and_then(Node::operator)?;
    top.resolve(signature).filter(|_| matches!(statement.conclusion, Conclusion::Equals(_)))
}

/// Whether `op` is a plain function that counts only where a term names it.
fn can_be_withheld(signature: &Signature, op: Op) -> bool {
    let attributes = signature.attributes(op);
    !signature.is_constructor(op)
        && attributes.axioms == Axioms::default()
        && attributes.builtin.is_none()
        && signature.name(op) != "_|=_"
}
