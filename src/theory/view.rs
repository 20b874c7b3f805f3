//! Views, parameters, and the instances of parameterised modules.

use std::sync::Arc;

use narrowfold_unify::{Op, Signature};
use rustc_hash::FxHashMap;

use super::compile::Symbols;
use super::module::{Module, Parameter};
use super::part::{Operator, Role, Symbol, sort_name};
use super::translate::{Binding, Target, Translation};
use crate::syntax::{Error, Layout, Mapping, Node, Slot, SortName, SortText, Token, Variables, ViewText};

/// How a module, or another theory, meets a theory.
#[derive(Debug)]
pub(super) struct View {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub theory: Arc<Module>,
    pub target: Arc<Module>,
    /// What each sort of the theory becomes.
    sorts: FxHashMap<Arc<str>, Arc<str>>,
    /// What each declaration in the theory becomes, in the order of [`declarations`].
    operators: Vec<Target>,
}

fn declarations(theory: &Module) -> impl Iterator<Item = &Operator> {
    theory.theory_parts().flat_map(|part| &part.operators)
}

fn theory_sorts(theory: &Module) -> impl Iterator<Item = &Arc<str>> {
    theory.theory_parts().flat_map(|part| &part.sorts)
}

impl Parameter {
    /// The name of one of the theory's operators inside the parameterised module.
    fn operator_name(&self, operator: &Operator) -> String {
        let is_prefixed = operator.attributes.parameter_constant;
        if is_prefixed { format!("{}${}", self.name, operator.name) } else { operator.name.clone() }
    }

    /// From the theory to its copy as this parameter, in which `Elt` is `X$Elt`.
    fn translation(&self) -> Translation<'_> {
        let prefixed = |sort: &Arc<str>| (Arc::clone(sort), format!("{}${sort}", self.name).into());
        let sorts = theory_sorts(&self.theory).map(prefixed).collect();
        let mut translation = Translation { sorts, parameter: Some(&self.name), ..Translation::default() };
        for constant in declarations(&self.theory).filter(|operator| operator.attributes.parameter_constant) {
            let signature = *translation.signature.insert(self.theory.scope().signature());
            let target = Target::Name(self.operator_name(constant), Layout::default());
            translation.operators.extend(constant.symbol().resolve(signature).map(|op| (op, target)));
        }
        translation
    }

    /// What the parameter adds to the module that has it.
    pub fn copy(&self) -> Module {
        let mut copy = self.translation().module(&self.theory);
        copy.is_theory = false;
        copy
    }

    /// The parameter as the argument of another module.
    pub fn as_view(&self) -> View {
        let keep = |operator: &Operator| {
            Target::Name(self.operator_name(operator), operator.attributes.layout.clone())
        };
        View {
            name: self.name.clone(),
            parameters: Vec::new(),
            theory: Arc::clone(&self.theory),
            target: Arc::new(self.copy()),
            sorts: self.translation().sorts,
            operators: declarations(&self.theory).map(keep).collect(),
        }
    }
}

impl View {
    /// `target` includes the copies of the view's own `parameters`.
    pub fn new(
        text: &ViewText,
        parameters: Vec<Parameter>,
        theory: Arc<Module>,
        target: Arc<Module>,
    ) -> Result<Self, Error> {
        let keep =
            |operator: &Operator| Target::Name(operator.name.clone(), operator.attributes.layout.clone());
        let mut view = Self {
            name: text.name.to_string(),
            parameters,
            sorts: theory_sorts(&theory).map(|sort| (Arc::clone(sort), Arc::clone(sort))).collect(),
            operators: declarations(&theory).map(keep).collect(),
            theory,
            target,
        };
        view.map_sorts(text)?;
        // A mapping for one operator overrides one for all of that name.
        let is_general = |mapping: &&Mapping| matches!(mapping, Mapping::Operator { profile: None, .. });
        let (general, specific): (Vec<_>, Vec<_>) = text.mappings.iter().partition(is_general);
        Error::join(
            general.into_iter().chain(specific).filter_map(|mapping| view.map_operator(text, mapping).err()),
        )?;
        if !text.name.source().is_library() {
            view.check_operators(&text.name)?;
        }
        Ok(view)
    }

    fn map_sorts(&mut self, text: &ViewText) -> Result<(), Error> {
        let mut places = FxHashMap::default();
        for mapping in &text.mappings {
            if let Mapping::Sort(from, to) = mapping {
                let name = &from.sort.name;
                if self.sorts.insert(Arc::clone(name), Arc::clone(&to.sort.name)).is_none() {
                    let error = Error::at(
                        &from.place,
                        format!("the theory `{}` has no sort `{name}`", self.theory.name),
                    );
                    return Err(error.suggesting(name, theory_sorts(&self.theory)));
                }
                places.insert(name, &to.place);
            }
        }
        let known = || self.target.parts().flat_map(|part| &part.sorts);
        let missing = theory_sorts(&self.theory).filter(|sort| !known().any(|own| *own == self.sorts[*sort]));
        Error::join(missing.map(|sort| {
            let (name, place) = (&self.sorts[sort], places.get(sort).copied().unwrap_or(&text.name));
            let error = Error::at(place, format!("`{}` has no sort `{name}`", self.target.name));
            error.help(format!("say `sort {sort} to ... .` with one of its sorts")).suggesting(name, known())
        }))
    }

    fn sort_translation(&self) -> Translation<'_> {
        Translation { sorts: self.sorts.clone(), ..Translation::default() }
    }

    fn map_operator(&mut self, text: &ViewText, mapping: &Mapping) -> Result<(), Error> {
        let theory = Arc::clone(&self.theory);
        let (place, ops, target) = match mapping {
            Mapping::Sort(..) | Mapping::Label(..) => return Ok(()),
            Mapping::Operator { place, from, profile, to, layout } => {
                let ops = named_operators(theory.scope().signature(), from, profile.as_deref());
                (place, ops, Target::Name(to.clone(), layout.clone()))
            }
            Mapping::Term(from, to) => {
                let (op, target) = self.term_mapping(text, from, to)?;
                (&from[0], vec![op], target)
            }
        };
        let is_meant = |operator: &Operator| {
            operator.symbol().resolve(theory.scope().signature()).is_some_and(|op| ops.contains(&op))
        };
        if !declarations(&theory).any(is_meant) {
            let error = Error::at(place, format!("the theory `{}` declares no such operator", theory.name));
            return Err(error.suggesting(place.text(), declarations(&theory).map(|operator| &operator.name)));
        }
        for (_, slot) in
            declarations(&theory).zip(&mut self.operators).filter(|(operator, _)| is_meant(operator))
        {
            *slot = target.clone();
        }
        Ok(())
    }

    fn term_mapping(&self, text: &ViewText, from: &[Token], to: &[Token]) -> Result<(Op, Target), Error> {
        let (source, target, translation) =
            (self.theory.scope(), self.target.scope(), self.sort_translation());
        let mut written: Vec<(String, SortName)> =
            text.variables.iter().map(|(name, sort)| (name.to_string(), sort.sort.clone())).collect();
        let (mut arguments, mut used) = (Variables::default(), Variables::default());
        let call = source.language.parse(
            from,
            &[&[Slot::Term(None)]],
            &source.declare_variables(&written),
            &mut arguments,
        )?;
        let op = match &call.terms[0].0[..] {
            [variables @ .., Node::Apply(op, arity)]
                if variables.len() == *arity && arguments.len() == *arity =>
            {
                *op
            }
            _ => return Err(Error::at_tokens(from, "expected an operator over distinct variables")),
        };
        written.iter_mut().for_each(|(_, sort)| *sort = translation.sort_name(sort));
        let range = sort_name(source.signature().sorts(), source.signature().kind(op));
        let kind = target.signature().sorts().find(&translation.sort(&range.name));
        let value = target.language.parse(
            to,
            &[&[Slot::Term(kind)]],
            &target.declare_variables(&written),
            &mut used,
        )?;
        let mut template = Symbols::default().pattern(target.signature(), &value.terms[0]);
        for node in &mut template.0 {
            if let Node::Variable(index) = node {
                let (name, own) = (
                    used.name(*index).unwrap_or_default(),
                    target.signature().sorts().kind(used.sort(*index)),
                );
                let fits = |&argument: &usize| {
                    let sort = sort_name(source.signature().sorts(), arguments.sort(argument));
                    let sorts = target.signature().sorts();
                    sorts.find(&translation.sort(&sort.name)).is_some_and(|sort| sorts.kind(sort) == own)
                };
                let argument = arguments.named(name).iter().copied().find(fits);
                *index = argument.ok_or_else(|| {
                    Error::at_tokens(to, format!("`{name}` is no argument of the operator"))
                })?;
            }
        }
        Ok((op, Target::Term(template)))
    }

    fn check_operators(&self, place: &Token) -> Result<(), Error> {
        let translation = self.sort_translation();
        Error::join(declarations(&self.theory).zip(&self.operators).filter_map(|(operator, target)| {
            let Target::Name(name, _) = target else { return None };
            let domain: Vec<Arc<str>> =
                operator.domain.iter().map(|sort| translation.sort(&sort.name)).collect();
            let range = translation.sort(&operator.range.name);
            let message =
                format!("`{}` has no operator `{name} : {} -> {range}`", self.target.name, domain.join(" "));
            let found = Symbol::Operator { name: name.clone(), domain, range }
                .resolve(self.target.scope().signature());
            found
                .is_none()
                .then(|| Error::at(place, message).help(format!("say `op {} to ... .`", operator.name)))
        }))
    }

    /// The same view into `target`, which is what `translation` makes of the present target.
    fn retarget(&self, translation: &Translation, target: Module) -> View {
        let sorts = self.sort_translation();
        let carry = |(operator, target): (&Operator, &Target)| match target {
            Target::Term(template) => Target::Term(translation.pattern(template)),
            Target::Name(name, _) => {
                let domain = operator.domain.iter().map(|sort| sorts.sort(&sort.name)).collect();
                let symbol =
                    Symbol::Operator { name: name.clone(), domain, range: sorts.sort(&operator.range.name) };
                translation.target(&symbol).unwrap_or(target).clone()
            }
        };
        View {
            name: self.name.clone(),
            parameters: target.parameters.clone(),
            theory: Arc::clone(&self.theory),
            sorts: self.sorts.iter().map(|(from, to)| (Arc::clone(from), translation.sort(to))).collect(),
            operators: declarations(&self.theory).zip(&self.operators).map(carry).collect(),
            target: Arc::new(target),
        }
    }

    /// The instance of a parameterised view.
    pub fn instantiate(&self, arguments: &[Arc<View>]) -> View {
        let (translation, target) = instance(&self.target, &self.parameters, arguments);
        View { name: instance_name(&self.name, arguments), ..self.retarget(&translation, target) }
    }
}

/// The operators called `name`, or the one with the kinds of `profile`, whose last sort is the range.
pub(super) fn named_operators(signature: &Signature, name: &str, profile: Option<&[SortText]>) -> Vec<Op> {
    match profile.and_then(<[SortText]>::split_last) {
        None => signature.ops().filter(|&op| signature.name(op) == name).collect(),
        Some((range, domain)) => {
            let domain = domain.iter().map(|sort| Arc::clone(&sort.sort.name)).collect();
            let symbol =
                Symbol::Operator { name: name.to_owned(), domain, range: Arc::clone(&range.sort.name) };
            symbol.resolve(signature).into_iter().collect()
        }
    }
}

fn instance_name(name: &str, arguments: &[Arc<View>]) -> String {
    format!("{name}{{{}}}", arguments.iter().map(|view| view.name.as_str()).collect::<Vec<_>>().join(","))
}

/// `module` with a view for each of its parameters.
pub(super) fn instantiate(module: &Module, arguments: &[Arc<View>]) -> Module {
    instance(module, &module.parameters, arguments).1
}

fn instance<'a>(
    module: &'a Module,
    parameters: &[Parameter],
    arguments: &[Arc<View>],
) -> (Translation<'a>, Module) {
    let (mut translation, mut instance) = (Translation::default(), module.outline());
    (instance.name, instance.parameters) = (instance_name(&module.name, arguments), Vec::new());
    for (parameter, view) in parameters.iter().zip(arguments) {
        let (mut view, stays_free) = (Arc::clone(view), view.target.is_theory);
        if stays_free {
            let free = Parameter { name: parameter.name.clone(), theory: Arc::clone(&view.target) };
            view = Arc::new(view.retarget(&free.translation(), free.copy()));
            instance.parameters.push(free);
        }
        let inside = parameter.translation();
        translation.sorts.extend(view.sorts.iter().map(|(from, to)| (inside.sort(from), Arc::clone(to))));
        translation.bindings.push(Binding {
            parameter: parameter.name.clone(),
            argument: view.name.clone(),
            stays_free,
        });
        for (operator, target) in declarations(&view.theory).zip(&view.operators) {
            let signature = *translation.signature.insert(module.scope().signature());
            let domain = operator.domain.iter().map(|sort| inside.sort(&sort.name)).collect();
            let symbol = Symbol::Operator {
                name: parameter.operator_name(operator),
                domain,
                range: inside.sort(&operator.range.name),
            };
            translation.operators.extend(symbol.resolve(signature).map(|op| (op, target.clone())));
        }
        instance.include(&view.target);
    }
    for member in &module.members {
        if !matches!(&member.part.role, Role::Parameter(name) if parameters.iter().any(|bound| bound.name == *name))
        {
            instance.add(translation.member(member));
        }
    }
    (translation, instance)
}
