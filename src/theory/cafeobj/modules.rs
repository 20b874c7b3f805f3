//! Gives CafeOBJ's module texts and module expressions their meaning.

use std::sync::Arc;

use narrowfold_unify::limit;
use rustc_hash::FxHashMap;

use super::equations::{idempotence, parse_equations, terminating};
use super::instance::{as_parameter, instantiate, rename};
use super::numbers::in_cafeobj_notation;
use super::{PRELUDE, extend};
use crate::syntax::cafeobj::{self, Actual, Entry, Expression, Item};
use crate::syntax::{Error, ModuleText, SourceText, Token};
use crate::theory::compile::compile;
use crate::theory::module::Module;
use crate::theory::registry::Registry;

/// The most parts that a module may have. Instances of instances could double them at each step.
const MAX_PARTS: usize = 2000;

/// A module, with what CafeOBJ knows of it besides.
#[derive(Clone, Default)]
pub(super) struct Unit {
    pub module: Arc<Module>,
    /// The sort that a view with no entry for it maps from or to.
    pub principal: Option<Arc<str>>,
    /// The parameters that are still open, each with its copy of its theory.
    pub parameters: Vec<(String, Arc<Unit>)>,
}

impl Unit {
    pub fn sorts(&self) -> impl Iterator<Item = &Arc<str>> + Clone {
        self.module.parts().flat_map(|part| &part.sorts)
    }

    pub fn sort(&self, name: &Token) -> Result<Arc<str>, Error> {
        resolve_sort_name(self.sorts(), name.text()).ok_or_else(|| {
            let error = Error::at(name, format!("`{}` has no sort `{name}`", self.module.name));
            error.suggesting(name.text(), self.sorts().map(|sort| written_sort_name(sort)))
        })
    }
}

/// The one of `sorts` that is written `name`. The sort `Elt.X` of a parameter is kept as `X$Elt`.
pub(in crate::theory) fn resolve_sort_name<'a>(
    sorts: impl Iterator<Item = &'a Arc<str>> + Clone,
    name: &str,
) -> Option<Arc<str>> {
    let (base, qualifier) = name.split_once('.').unwrap_or((name, ""));
    let of_parameter = format!("{}${base}", qualifier.split('.').next().unwrap_or_default());
    let exact = |wanted: &str| sorts.clone().find(|sort| ***sort == *wanted);
    let unqualified = || {
        let mut fitting =
            sorts.clone().filter(|sort| sort.split_once('$').is_some_and(|(_, own)| own == base));
        fitting.next().filter(|first| fitting.all(|other| other == *first))
    };
    limit::charge(64);
    exact(&of_parameter).or_else(|| exact(base)).or_else(unqualified).cloned()
}

/// How CafeOBJ writes a sort.
pub(in crate::theory) fn written_sort_name(sort: &str) -> String {
    sort.split_once('$').map_or_else(|| sort.to_owned(), |(parameter, own)| format!("{own}.{parameter}"))
}

#[derive(Default)]
pub(super) struct Modules {
    units: FxHashMap<String, Unit>,
    views: FxHashMap<String, (Result<Unit, Error>, Vec<Entry>)>,
    /// What every module imports.
    implicit: Option<Unit>,
}

impl Modules {
    /// The built-in modules.
    pub fn new() -> Result<Self, Error> {
        let (mut modules, mut registry) = (Self::default(), Registry::default());
        let unit = |module: Arc<Module>| Unit { module, ..Unit::default() };
        for name in ["BOOL", "NAT", "INT", "STRING", "QID"] {
            modules.units.insert(
                format!("MAUDE-{name}"),
                unit(Arc::new(in_cafeobj_notation(&*registry.module(name, None)?))),
            );
        }
        let equality = "op _=_ : Universal Universal -> Bool [poly (1 2) comm prec 51] .
                        op _=*=_ : Universal Universal -> Bool [poly (1 2) prec 51] .";
        modules.units.insert("EQUALITY".into(), unit(extend(&*registry.module("BOOL", None)?, equality)?));
        for item in cafeobj::read(&SourceText::new(PRELUDE, include_str!("prelude.cafe")))? {
            if let Item::Module(text) = item {
                Error::join(modules.define(*text).damage.clone())?;
                modules.implicit = modules.units.get("BOOL").cloned();
            }
        }
        Ok(modules)
    }

    pub fn define_view(&mut self, name: &Token, view: Actual) {
        self.views.insert(name.to_string(), (self.expression(&view.target, &[]), view.entries));
    }

    /// What is wrong with the module is kept as its damage.
    pub fn define(&mut self, text: cafeobj::Module) -> Arc<Module> {
        let name = text.signature.name.to_string();
        let unit = self.evaluate(text).unwrap_or_else(|error| {
            let mut damaged = Module::named(&name);
            damaged.report([error]);
            Unit { module: Arc::new(damaged), ..Unit::default() }
        });
        self.units.insert(name, unit.clone());
        unit.module
    }

    fn evaluate(&self, text: cafeobj::Module) -> Result<Unit, Error> {
        let cafeobj::Module {
            mut signature,
            is_tight,
            parameters,
            principal_sort,
            imports,
            equations,
            rules,
        } = text;
        Error::join(signature.errors.drain(..))?;
        let mut own = Vec::new();
        for (name, theory) in &parameters {
            own.push((
                name.to_string(),
                Arc::new(as_parameter(&self.expression(theory, &own)?, name.text())),
            ));
        }
        let mut imported =
            imports.iter().map(|import| self.expression(import, &own)).collect::<Result<Vec<_>, _>>()?;
        imported.extend(own.iter().map(|(_, copy)| Unit::clone(copy)));
        let base = self.sum(&signature.name, &imported)?;
        own.extend(base.parameters.iter().cloned());

        resolve_names(&mut signature, &base);
        let first_sort = signature.sorts.first().map(|sort| sort.place.clone());
        let mut idempotent = Vec::new();
        for operator in signature.operators.iter_mut().filter(|operator| operator.attributes.axioms.assoc) {
            idempotent
                .extend(std::mem::take(&mut operator.attributes.axioms.idem).then(|| operator.place.clone()));
        }
        signature.is_theory = !is_tight;
        let mut module = Module::named(signature.name.text());
        module.include(&base.module);
        compile(&signature, &mut module);
        Error::join(module.damage.clone())?;

        let mut statements = parse_equations(&module, &equations)?;
        let operators = module.parts().flat_map(|part| &part.operators);
        statements.extend(operators.filter(|operator| idempotent.contains(&operator.place)).map(idempotence));
        let statements =
            statements.into_iter().flat_map(|statement| terminating(&module, statement)).collect();
        if let Some(part) = module.members.last_mut().map(|member| Arc::make_mut(&mut member.part)) {
            part.statements = statements;
            let skipped =
                |rule: &Token| format!("{}: `{rule}` is no part of an OTS, and is ignored", rule.place());
            part.warnings.extend(rules.first().map(skipped));
        }
        let mut unit = Unit { module: Arc::new(module), principal: base.principal, parameters: own };
        if let Some(sort) = principal_sort.or(first_sort) {
            unit.principal = Some(unit.sort(&sort)?);
        }
        Ok(unit)
    }

    fn sum(&self, place: &Token, summands: &[Unit]) -> Result<Unit, Error> {
        let (mut module, mut parameters) = (Module::named(place.text()), Vec::<(String, Arc<Unit>)>::new());
        for summand in self.implicit.iter().chain(summands) {
            module.include(&summand.module);
            for parameter in &summand.parameters {
                if parameters.iter().all(|(known, _)| *known != parameter.0) {
                    parameters.push(parameter.clone());
                }
            }
            if module.members.len() > MAX_PARTS {
                return Err(Error::at(place, format!("a module may take in at most {MAX_PARTS} others")));
            }
        }
        let principal = summands.iter().find_map(|summand| summand.principal.clone());
        Ok(Unit { module: Arc::new(module), principal, parameters })
    }

    fn expression(&self, expression: &Expression, enclosing: &[(String, Arc<Unit>)]) -> Result<Unit, Error> {
        let inner = |inner: &Expression| limit::deeper(|| self.expression(inner, enclosing));
        match expression {
            Expression::Name(name) => {
                let parameter = enclosing.iter().find(|(own, _)| name.is(own)).map(|(_, copy)| &**copy);
                let unit = parameter.or_else(|| self.units.get(name.text())).ok_or_else(|| {
                    Error::at(name, format!("unknown module `{name}`"))
                        .suggesting(name.text(), self.units.keys())
                })?;
                Error::join(unit.module.damage.clone()).map(|()| unit.clone())
            }
            Expression::Sum(summands) => {
                self.sum(expression.place(), &summands.iter().map(inner).collect::<Result<Vec<_>, _>>()?)
            }
            Expression::Renaming(renamed, entries) => rename(renamed.place(), &inner(renamed)?, entries),
            Expression::Instance(generic, actuals) => {
                let mut unit = inner(generic)?;
                for actual in actuals {
                    let view = match &actual.target {
                        Expression::Name(name) if actual.entries.is_empty() => self.views.get(name.text()),
                        _ => None,
                    };
                    unit = match view {
                        Some((target, entries)) => instantiate(&unit, actual, &target.clone()?, entries)?,
                        None => instantiate(&unit, actual, &inner(&actual.target)?, &actual.entries)?,
                    };
                }
                Ok(unit)
            }
        }
    }
}

/// Names each sort as the parts do, and drops what the imports or `_=_` declare already.
fn resolve_names(signature: &mut ModuleText, imports: &Unit) {
    signature.sorts.retain(|sort| resolve_sort_name(imports.sorts(), &sort.sort.name).is_none());
    signature.operators.retain(|operator| {
        operator.name != "_=_" || operator.domain.len() != 2 || &*operator.range.sort.name != "Bool"
    });
    let mut own: Vec<Arc<str>> = signature.sorts.iter().map(|sort| Arc::clone(&sort.sort.name)).collect();
    own.sort_unstable();
    own.dedup();
    let in_subsorts = signature.subsorts.iter_mut().flat_map(|(lower, upper)| [lower, upper]);
    let in_operators = signature
        .operators
        .iter_mut()
        .flat_map(|operator| operator.domain.iter_mut().chain([&mut operator.range]));
    for text in in_subsorts.chain(in_operators).chain(signature.variables.iter_mut().map(|(_, sort)| sort)) {
        if let Some(name) = resolve_sort_name(imports.sorts().chain(&own), &text.sort.name) {
            text.sort.name = name;
        }
    }
}
