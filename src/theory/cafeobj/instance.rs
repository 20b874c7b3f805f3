//! Parameters, views and renamings, each a translation of a module's parts.

use std::sync::Arc;

use narrowfold_unify::Op;

use super::equations::Vocabulary;
use super::modules::{Unit, resolve_sort_name, written_sort_name};
use crate::syntax::cafeobj::{Actual, Entry};
use crate::syntax::{Error, Layout, Node, SortName, Token, Variables};
use crate::theory::compile::Symbols;
use crate::theory::module::Module;
use crate::theory::part::{Part, Role, Symbol};
use crate::theory::translate::{Target, Translation};
use crate::theory::view::named_operators;

/// The copy of `theory` as the parameter `name`. Its loose parts are the parameter's own.
pub(super) fn as_parameter(theory: &Unit, name: &str) -> Unit {
    let mut module = theory.module.outline();
    module.members = theory.module.members.clone();
    if let Some(own) = module.members.last_mut().filter(|member| !member.part.is_from_library()) {
        Arc::make_mut(&mut own.part).role = Role::Theory;
    }
    let sorts = module.theory_parts().flat_map(|part| &part.sorts);
    let sorts = sorts.map(|sort| (Arc::clone(sort), format!("{name}${sort}").into())).collect();
    let translation = Translation { sorts, parameter: Some(name), ..Translation::default() };
    let principal = theory.principal.as_ref().map(|sort| translation.sort(sort));
    Unit { module: Arc::new(translation.module(&module)), principal, parameters: Vec::new() }
}

pub(super) fn rename(place: &Token, unit: &Unit, entries: &[Entry]) -> Result<Unit, Error> {
    let signature = unit.module.scope().signature();
    let mut translation = Translation { signature: Some(signature), ..Translation::default() };
    for entry in entries {
        match entry {
            Entry::Sort(from, to) => drop(translation.sorts.insert(unit.sort(from)?, to.text().into())),
            Entry::Operator { from, names, .. } => {
                let ops = named_operators(signature, &names.0, None);
                if ops.is_empty() {
                    return Err(no_operator(from, unit, &names.0));
                }
                let targets = ops.into_iter().map(|op| (op, renamed(unit, names)));
                translation.operators.extend(targets);
            }
            Entry::Variables(..) => {}
        }
    }
    let principal = unit.principal.as_ref().map(|sort| translation.sort(sort));
    let mut built_in = unit.module.members.iter().filter(|member| member.part.is_from_library());
    if let Some(member) = built_in.find(|member| translation.member(member).part != member.part) {
        return Err(Error::at(
            place,
            format!(
                "this renames a part of the built-in module {}, which is not supported",
                member.part.origin
            ),
        ));
    }
    Ok(Unit {
        module: Arc::new(translation.module(&unit.module)),
        principal,
        parameters: unit.parameters.clone(),
    })
}

/// The operator keeps its precedence under its new name.
fn renamed(unit: &Unit, (from, to): &(String, String)) -> Target {
    let mut operators = unit.module.parts().flat_map(|part| &part.operators);
    let layout =
        operators.find(|operator| operator.name == *from).map(|operator| &operator.attributes.layout);
    Target::Name(to.clone(), layout.cloned().unwrap_or_else(Layout::default))
}

fn no_operator(place: &[Token], unit: &Unit, name: &str) -> Error {
    Error::at_tokens(place, format!("`{}` has no operator `{name}`", unit.module.name))
}

/// `generic` with `target` in place of the parameter that `actual` names, or else of the first.
pub(super) fn instantiate(
    generic: &Unit,
    actual: &Actual,
    target: &Unit,
    entries: &[Entry],
) -> Result<Unit, Error> {
    let wanted = actual.parameter.as_ref().and_then(|name| name.text().split('.').next());
    let mut parameters = generic.parameters.clone();
    let position = parameters.iter().position(|(name, _)| wanted.is_none_or(|wanted| wanted == name));
    let (name, theory) = parameters.remove(position.ok_or_else(|| {
        let place = actual.parameter.as_ref().unwrap_or(actual.target.place());
        Error::at(place, format!("`{}` has no parameter for this", generic.module.name))
    })?);
    parameters.extend(target.parameters.iter().cloned());
    let is_bound = |part: &&Part| part.role == Role::Parameter(name.clone());

    let signature = generic.module.scope().signature();
    let mut translation = Translation { signature: Some(signature), ..Translation::default() };
    for entry in entries {
        if let Entry::Sort(from, to) = entry {
            translation.sorts.insert(theory.sort(from)?, target.sort(to)?);
        }
    }
    for sort in theory.module.parts().filter(is_bound).flat_map(|part| &part.sorts) {
        if !translation.sorts.contains_key(sort) {
            let own = sort.split_once('$').map_or(&**sort, |(_, own)| own);
            let principal = target.principal.clone().filter(|_| theory.principal.as_ref() == Some(sort));
            let image = resolve_sort_name(target.sorts(), own).or(principal).ok_or_else(|| {
                let message = format!("nothing here stands for the sort `{}`", written_sort_name(sort));
                Error::at(actual.target.place(), message).help(format!("add `{{sort {own} -> ...}}`"))
            })?;
            translation.sorts.insert(Arc::clone(sort), image);
        }
    }
    for entry in entries {
        let Entry::Operator { from, to, names } = entry else { continue };
        let declarations = theory.module.parts().filter(is_bound).flat_map(|part| &part.operators);
        let ops = declarations.filter(|operator| operator.name == names.0);
        let ops: Vec<Op> = ops.filter_map(|operator| operator.symbol().resolve(signature)).collect();
        if !ops.is_empty() && !named_operators(target.module.scope().signature(), &names.1, None).is_empty() {
            translation.operators.extend(ops.into_iter().map(|op| (op, renamed(&theory, names))));
        } else if names.0 != "_=_" || names.1 != "_=_" {
            let (op, term) = term_entry((&theory, from), (target, to), entries, &translation)?;
            let symbol = Symbol::of(theory.module.scope().signature(), op);
            translation.operators.extend(symbol.resolve(signature).map(|op| (op, term)));
        }
    }

    let mut module = Module::named(&generic.module.name);
    module.include(&target.module);
    for member in generic.module.members.iter().filter(|member| !is_bound(&&*member.part)) {
        module.add(translation.member(member));
    }
    let principal = generic.principal.as_ref().map(|sort| translation.sort(sort));
    Ok(Unit { module: Arc::new(module), principal, parameters })
}

/// `op f(X:Elt) -> term`: the theory's operator, and what it becomes.
fn term_entry(
    (theory, from): (&Unit, &[Token]),
    (target, to): (&Unit, &[Token]),
    entries: &[Entry],
    translation: &Translation,
) -> Result<(Op, Target), Error> {
    let mut written = Vec::new();
    for entry in entries {
        if let Entry::Variables(names, sort) = entry {
            let sort = SortName::new(&theory.sort(sort)?);
            written.extend(names.iter().map(|name| (name.to_string(), sort.clone())));
        }
    }
    let (mut arguments, mut used) = (Variables::default(), Variables::default());
    let call = Vocabulary::new(&theory.module, &written).parse(from, None, &mut arguments)?;
    let op = match &call.0[..] {
        [variables @ .., Node::Apply(op, arity)]
            if variables.len() == *arity && arguments.len() == *arity =>
        {
            *op
        }
        _ => {
            return Err(Error::at_tokens(
                from,
                "expected an operator's name, or a call with distinct variables",
            ));
        }
    };
    let sorts = theory.module.scope().signature().sorts();
    let image = |(name, sort)| (String::from(name), translation.sort_name(&SortName::new(sorts.name(sort))));
    let images: Vec<(String, SortName)> = arguments.iter().map(image).collect();
    let value = Vocabulary::new(&target.module, &images).parse(to, None, &mut used)?;
    let mut template = Symbols::default().pattern(target.module.scope().signature(), &value);
    for node in &mut template.0 {
        if let Node::Variable(index) = node {
            let name = used.name(*index).unwrap_or_default();
            let unknown = || Error::at_tokens(to, format!("`{name}` is no argument of the operator"));
            *index = *arguments.named(name).first().ok_or_else(unknown)?;
        }
    }
    Ok((op, Target::Term(template)))
}
