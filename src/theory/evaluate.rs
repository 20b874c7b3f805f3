//! Gives module texts, module expressions and views their meaning.

use std::sync::Arc;

use super::compile::compile;
use super::module::{Inclusion, Member, Module, Parameter};
use super::prelude;
use super::registry::Registry;
use super::translate::{Target, Translation};
use super::view::{View, instantiate, named_operators};
use crate::syntax::{Argument, Error, Expression, Mapping, ModuleText, Token, ViewText};

impl Registry {
    /// `automatic` names the modules that `set include` adds.
    pub fn evaluate_module(&mut self, text: &ModuleText, automatic: &[String]) -> Module {
        let mut module = Module::named(text.name.text());
        module.is_theory = text.is_theory;
        module.report(text.errors.iter().cloned());
        let mut failures = Vec::new();
        let automatic =
            automatic.iter().map(String::as_str).chain(text.has_objects.then_some("CONFIGURATION"));
        for name in automatic.filter(|&name| !text.name.is(name)) {
            // A user's BOOL cannot be included in the modules that it is built from.
            if !self.is_under_way(name) {
                match self.module(name, Some(&text.name)) {
                    Ok(import) => module.include(&import),
                    Err(error) => failures.push(error),
                }
            }
        }
        match self.parameters(&text.parameters) {
            Ok(parameters) => {
                parameters.iter().for_each(|parameter| module.include(&parameter.copy()));
                module.parameters = parameters;
                failures.extend(
                    text.imports.iter().filter_map(|import| self.import(text, import, &mut module).err()),
                );
            }
            Err(error) => failures.push(error),
        }
        module.is_incomplete |= !failures.is_empty();
        module.report(failures);
        if !module.is_incomplete {
            compile(text, &mut module);
        }
        if !text.name.source().is_library() {
            let parts = module.members.iter().map(|member| Arc::clone(&member.part)).collect();
            module.inclusions.push(Inclusion { name: module.name.clone(), parts });
        }
        module
    }

    fn import(
        &mut self,
        text: &ModuleText,
        expression: &Expression,
        module: &mut Module,
    ) -> Result<(), Error> {
        let import = self.closed(expression, &module.parameters)?;
        if import.is_theory && !text.is_theory {
            let error =
                Error::at(expression.place(), format!("a module cannot import the theory `{}`", import.name));
            return Err(error.help(format!("make it a parameter: `{}{{X :: {}}}`", text.name, import.name)));
        }
        let is_incidental = prelude::is_incidental(&text.name, &import.name);
        for member in &import.members {
            module.add(Member {
                part: Arc::clone(&member.part),
                is_incidental: is_incidental || member.is_incidental,
            });
        }
        module.inherit_inclusions(&import);
        module.inherit_damage(&import);
        Ok(())
    }

    fn parameters(&mut self, texts: &[(Token, Expression)]) -> Result<Vec<Parameter>, Error> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for (name, theory) in texts {
            if parameters.iter().any(|earlier| name.is(&earlier.name)) {
                return Err(Error::at(name, format!("there are two parameters `{name}`")));
            }
            parameters.push(Parameter { name: name.to_string(), theory: self.theory(theory)? });
        }
        Ok(parameters)
    }

    fn theory(&mut self, expression: &Expression) -> Result<Arc<Module>, Error> {
        match self.closed(expression, &[])? {
            theory if theory.is_theory => Ok(theory),
            module => Err(Error::at(
                expression.place(),
                format!("`{}` is a module, and a theory is needed here", module.name),
            )),
        }
    }

    /// The module for an expression that leaves no parameter open.
    fn closed(&mut self, expression: &Expression, parameters: &[Parameter]) -> Result<Arc<Module>, Error> {
        let module = self.expression(expression, parameters)?;
        match module.parameters.first() {
            None => Ok(module),
            Some(Parameter { name, theory }) => {
                let error = Error::at(
                    expression.place(),
                    format!("`{}` needs a view for its parameter `{name} :: {}`", module.name, theory.name),
                );
                Err(error.help("give it in braces, as in `LIST{Nat}`"))
            }
        }
    }

    fn expression(
        &mut self,
        expression: &Expression,
        parameters: &[Parameter],
    ) -> Result<Arc<Module>, Error> {
        let module = match expression {
            Expression::Name(name) => return self.module(name.text(), Some(name)),
            Expression::Sum(summands) => {
                let summands = summands.iter().map(|summand| self.closed(summand, parameters));
                sum(&summands.collect::<Result<Vec<_>, _>>()?)
            }
            Expression::Renaming(inner, mappings) => {
                let module = self.expression(inner, parameters)?;
                self.rename(&module, mappings)
            }
            Expression::Instance(inner, arguments) => {
                let module = self.expression(inner, parameters)?;
                match module.damage.clone().filter(|_| module.is_incomplete) {
                    Some(damage) => return Err(damage),
                    None => instantiate(
                        &module,
                        &self.arguments(inner.place(), &module.parameters, arguments, parameters)?,
                    ),
                }
            }
        };
        Ok(Arc::new(module))
    }

    fn rename(&mut self, module: &Module, mappings: &[Mapping]) -> Module {
        let (mut translation, mut errors) = (Translation::default(), Vec::new());
        // A mapping for one operator overrides one for all of that name.
        let is_general = |mapping: &&Mapping| matches!(mapping, Mapping::Operator { profile: None, .. });
        let (general, specific): (Vec<_>, Vec<_>) = mappings.iter().partition(is_general);
        for mapping in general.into_iter().chain(specific) {
            let mut ignore = |place: &Token, name: &str| {
                self.warnings.push(format!("{}: `{}` has no `{name}` to rename", place.place(), module.name));
            };
            match mapping {
                Mapping::Sort(from, _)
                    if !module.parts().any(|part| part.sorts.contains(&from.sort.name)) =>
                {
                    ignore(&from.place, &from.sort.name);
                }
                Mapping::Sort(from, to) => {
                    drop(translation.sorts.insert(from.sort.name.clone(), to.sort.name.clone()))
                }
                Mapping::Label(from, to) => drop(translation.labels.insert(from.to_string(), to.to_string())),
                Mapping::Term(from, _) => {
                    errors.push(Error::at_tokens(from, "only a view can map an operator to a term"))
                }
                Mapping::Operator { place, from, profile, to, layout } => {
                    let signature = *translation.signature.insert(module.scope().signature());
                    let mut ops = named_operators(signature, from, profile.as_deref());
                    let holes = to.matches('_').count();
                    ops.retain(|&op| holes == 0 || holes == signature.arity(op));
                    if ops.is_empty() {
                        ignore(place, from);
                    }
                    translation
                        .operators
                        .extend(ops.into_iter().map(|op| (op, Target::Name(to.clone(), layout.clone()))));
                }
            }
        }
        let mut renamed = translation.module(module);
        renamed.report(errors);
        renamed
    }

    /// The views for the parameters `wanted` of the module or view named at `place`.
    fn arguments(
        &mut self,
        place: &Token,
        wanted: &[Parameter],
        arguments: &[Argument],
        enclosing: &[Parameter],
    ) -> Result<Vec<Arc<View>>, Error> {
        if arguments.len() != wanted.len() {
            let message =
                format!("`{place}` has {} parameters, and is given {}", wanted.len(), arguments.len());
            return Err(Error::at(place, message));
        }
        let evaluate = |(Argument { name, arguments }, parameter): (&Argument, &Parameter)| {
            let mut view = match enclosing.iter().find(|own| name.is(&own.name)) {
                Some(own) => Arc::new(own.as_view()),
                None => self.view(name)?,
            };
            if !view.parameters.is_empty() || !arguments.is_empty() {
                view = Arc::new(view.instantiate(&self.arguments(
                    name,
                    &view.parameters,
                    arguments,
                    enclosing,
                )?));
            }
            let (has, needs) = (&view.theory.name, &parameter.theory.name);
            match has == needs {
                true => Ok(view),
                false => Err(Error::at(
                    name,
                    format!("`{name}` is for the theory `{has}`, and `{place}` needs `{needs}`"),
                )),
            }
        };
        arguments.iter().zip(wanted).map(evaluate).collect()
    }

    pub fn evaluate_view(&mut self, text: &ViewText) -> Result<View, Error> {
        Error::join(text.errors.iter().cloned())?;
        let (parameters, theory) = (self.parameters(&text.parameters)?, self.theory(&text.from)?);
        let mut target = self.closed(&text.to, &parameters)?;
        if !parameters.is_empty() {
            let mut extended = target.outline();
            parameters.iter().for_each(|parameter| extended.include(&parameter.copy()));
            extended.include(&target);
            target = Arc::new(extended);
        }
        Error::join(theory.damage.iter().chain(&target.damage).cloned())?;
        let missing = prelude::missing_module(&target);
        View::new(text, parameters, theory, target).map_err(|error| match missing {
            Some(missing) => error.lacking(&missing),
            None => error,
        })
    }
}

/// The module `A + B + ...`, with the variables that any of them declares.
pub(super) fn sum(summands: &[Arc<Module>]) -> Module {
    let mut sum =
        Module::named(summands.iter().map(|summand| summand.name.as_str()).collect::<Vec<_>>().join(" + "));
    summands.iter().for_each(|summand| sum.include(summand));
    sum.is_theory = summands.iter().any(|summand| summand.is_theory);
    sum.variables = summands.iter().rev().flat_map(|summand| summand.variables.iter().cloned()).collect();
    sum
}
