//! Maude's numbers as CafeOBJ writes them, and back.
//!
//! CafeOBJ reads `a - b + c` as `a - (b + c)`, and leaves names such as `max` and `_|_` to its users.

use std::sync::Arc;

use crate::syntax::{Error, Gather};
use crate::theory::module::Module;
use crate::theory::part::Part;
use crate::theory::registry::Registry;
use crate::theory::translate::{Target, Translation};

/// The operators on Maude's numbers that CafeOBJ lacks.
const MAUDE_ONLY: [&str; 12] =
    ["min", "max", "gcd", "lcm", "abs", "modExp", "_^_", "_&_", "_|_", "_>>_", "_<<_", "~_"];
const COMPARISON_PRECEDENCE: u8 = 51;

fn has_numbers(part: &Part) -> bool {
    part.is_from_library() && (part.origin.is("NAT") || part.origin.is("INT"))
}

/// A module of Maude's library, fit for parsing CafeOBJ's terms but not for reducing them.
pub(super) fn in_cafeobj_notation(module: &Module) -> Module {
    let mut changed = module.outline();
    changed.members = module.members.clone();
    for member in changed.members.iter_mut().filter(|member| has_numbers(&member.part)) {
        let operators = &mut Arc::make_mut(&mut member.part).operators;
        operators.retain(|operator| !MAUDE_ONLY.contains(&operator.name.as_str()));
        for operator in operators {
            let attributes = &mut operator.attributes;
            match operator.name.as_str() {
                "_+_" | "_-_" => {
                    (attributes.builtin, attributes.layout.gather) =
                        (None, vec![Gather::Lower, Gather::AtMost]);
                }
                "_<_" | "_<=_" | "_>_" | "_>=_" => attributes.layout.precedence = Some(COMPARISON_PRECEDENCE),
                _ => {}
            }
        }
    }
    changed
}

/// `module` with Maude's own numbers. A user's operator that would join one of theirs gains a prime.
pub(in crate::theory) fn executable(module: &Module) -> Result<Module, Error> {
    Error::join(module.damage.clone())?;
    let signature = module.scope().signature();
    let mut translation = Translation { signature: Some(signature), ..Translation::default() };
    let numbers = signature.sorts().find("Nat").filter(|_| module.parts().any(has_numbers));
    for operator in module.parts().flat_map(|part| &part.operators) {
        let op =
            operator.symbol().resolve(signature).filter(|_| MAUDE_ONLY.contains(&operator.name.as_str()));
        if let Some(op) =
            op.filter(|&op| numbers.is_some_and(|sort| signature.sorts().kind(sort) == signature.kind(op)))
        {
            let (word, hole) = operator.name.split_at(operator.name.trim_end_matches('_').len());
            translation
                .operators
                .insert(op, Target::Name(format!("{word}'{hole}"), operator.attributes.layout.clone()));
        }
    }
    let (mut restored, library) = (translation.module(module), Registry::default().module("INT", None)?);
    for member in restored.members.iter_mut().filter(|member| has_numbers(&member.part)) {
        if let Some(original) =
            library.members.iter().find(|original| original.part.origin == member.part.origin)
        {
            member.part = Arc::clone(&original.part);
        }
    }
    restored.has_own_part = false;
    Ok(restored)
}
