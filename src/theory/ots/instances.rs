//! The finite sets of values over which parameters range.

use std::sync::Arc;

use narrowfold_unify::{Sort, Term, Terms, limit};

use super::values::Constructors;
use crate::syntax::{Error, Variables};
use crate::theory::Theory;
use crate::theory::cafeobj::{extend, resolve_sort_name, written_sort_name};
use crate::theory::module::Module;

/// The most values of a sort, and the most instances of an operator.
pub(super) const MAX_INSTANCES: usize = 20_000;
const OPTION: &str = "--instantiate";

/// One `Sort=a,b`.
pub(super) struct Choice {
    pub sort: Arc<str>,
    pub values: Vec<String>,
    /// Those of the values that the specification does not declare.
    pub names: Vec<String>,
    /// Those that it declares as constants of no particular value.
    constants: Vec<String>,
}

/// Reads `arguments`, and adds their new constants to the module of `theory`.
pub(super) fn declare(theory: &Theory, arguments: &[String]) -> Result<(Vec<Choice>, Arc<Module>), Error> {
    let (constructors, mut choices, mut lines) =
        (Constructors::of(theory), Vec::<Choice>::new(), String::new());
    for argument in arguments {
        let choice = read_choice(theory, &constructors, argument)?;
        if choices.iter().any(|earlier| earlier.sort == choice.sort) {
            return Err(Error::message(format!("{OPTION} gives the sort `{}` twice", choice.sort)));
        }
        lines.extend(
            choice
                .names
                .iter()
                .chain(&choice.constants)
                .map(|name| format!("op {name} : -> {} [ctor] .\n", choice.sort)),
        );
        choices.push(choice);
    }
    Ok((choices, extend(&theory.module, &lines)?))
}

fn read_choice(theory: &Theory, constructors: &Constructors, argument: &str) -> Result<Choice, Error> {
    let refuse = |message: String| Error::in_argument(OPTION, argument, 0..argument.len(), message, None);
    let (name, list) = argument.split_once('=').ok_or_else(|| refuse("expected `Sort=a,b`".into()))?;
    let (signature, known) = (theory.terms.signature(), theory.module.parts().flat_map(|part| &part.sorts));
    let found = resolve_sort_name(known.clone(), name.trim()).and_then(|name| signature.sorts().find(&name));
    let sort = found.ok_or_else(|| {
        refuse(format!("`{}` has no sort `{name}`", theory.name))
            .suggesting(name, known.map(|sort| written_sort_name(sort)))
    })?;
    let has_values = signature.ops().any(|op| signature.is_constructor(op) && signature.fits(op, sort))
        || constructors
            .of_kind(signature, signature.sorts().kind(sort))
            .iter()
            .any(|&op| signature.fits(op, sort));
    let takes_names = constructors.loose.contains(&sort) || !has_values;
    let mut choice = Choice {
        sort: signature.sorts().name(sort).into(),
        values: Vec::new(),
        names: Vec::new(),
        constants: Vec::new(),
    };
    let mut terms = theory.terms.clone();
    for value in
        split_values(list).ok_or_else(|| refuse(format!("a sort may have at most {MAX_INSTANCES} values")))?
    {
        let mut variables = Variables::default();
        let parsed = theory.parse_term(&mut terms, &mut variables, OPTION, &value, Some(sort));
        let is_name = value.starts_with(char::is_alphanumeric)
            && value.chars().all(|character| character.is_alphanumeric() || "-'".contains(character));
        let is_numeral = value.parse::<u128>().is_ok() && terms.positive_sort().is_some();
        match parsed {
            _ if value.is_empty() => return Err(refuse("a value is missing".into())),
            Ok(term) if variables.len() == 0 => {
                let is_unspecified =
                    constructors.stuck_call(&terms, term) == Some(term) && terms.reduce(term) == term;
                choice.constants.extend((takes_names && is_name && is_unspecified).then(|| value.clone()));
            }
            Ok(_) => return Err(refuse(format!("`{value}` is or has a variable of `{}`", theory.name))),
            Err(_) if takes_names && is_name && !is_numeral => choice.names.push(value.clone()),
            Err(_) if is_name => {
                let help = if takes_names {
                    "choose names such as `a,b`"
                } else {
                    "the sort is tight, so give terms that it has"
                };
                return Err(refuse(format!("`{value}` is no value of the sort `{name}`")).help(help));
            }
            Err(error) => return Err(error),
        }
        choice.values.push(value);
    }
    Ok(choice)
}

/// Parts `list` at the commas outside brackets, and spells out each range `1..3`.
fn split_values(list: &str) -> Option<Vec<String>> {
    let (mut depth, mut values) = (0, Vec::new());
    let is_separator = |character: char| {
        depth += i64::from("([{".contains(character)) - i64::from(")]}".contains(character));
        depth == 0 && character == ','
    };
    for value in list.split(is_separator).map(str::trim) {
        match value.split_once("..").map(|(low, high)| (low.parse::<i64>(), high.parse::<i64>())) {
            Some((Ok(low), Ok(high))) if low <= high => {
                values.extend((low..=high).take(MAX_INSTANCES + 1).map(|number| number.to_string()));
            }
            _ => values.push(value.to_owned()),
        }
        if values.len() > MAX_INSTANCES {
            return None;
        }
    }
    Some(values)
}

/// The chosen values of each sort.
pub(super) struct Instances {
    pub chosen: Vec<(Sort, Vec<Term>)>,
}

impl Instances {
    pub fn new(
        theory: &Theory,
        terms: &mut Terms,
        constructors: &Constructors,
        choices: &[Choice],
    ) -> Result<Self, Error> {
        let mut chosen = Vec::new();
        for choice in choices {
            let Some(sort) = terms.signature().sorts().find(&choice.sort) else { continue };
            let mut values = Vec::new();
            for text in &choice.values {
                limit::charge(values.len() as u64);
                let term = theory.parse_term(terms, &mut Variables::default(), OPTION, text, Some(sort))?;
                let (value, name) = (terms.reduce(term), written_sort_name(&choice.sort));
                if constructors.stuck_call(terms, value).is_some() || !terms.has_sort(value, sort) {
                    return Err(Error::message(format!(
                        "{OPTION}: `{text}` is no value of the sort `{name}`"
                    )));
                } else if values.contains(&value) {
                    return Err(Error::message(format!(
                        "{OPTION}: the values of `{name}` must differ, and `{text}` comes twice"
                    )));
                }
                values.push(value);
            }
            chosen.push((sort, values));
        }
        Ok(Self { chosen })
    }

    /// A warning for each constant of a loose sort, such as an intruder, that the choice passes over.
    pub fn omissions(&self, terms: &Terms, constructors: &Constructors) -> Vec<String> {
        let (signature, mut warnings) = (terms.signature(), Vec::new());
        for (sort, values) in self.chosen.iter().filter(|(sort, _)| constructors.loose.contains(sort)) {
            for op in constructors.of_kind(signature, signature.sorts().kind(*sort)) {
                let is_chosen = values.iter().any(|&value| terms.op(value) == op);
                if signature.arity(op) == 0 && signature.fits(op, *sort) && !is_chosen {
                    warnings.push(format!(
                        "`{}` is not among the instances of `{}`, and is taken to differ from them all",
                        signature.name(op),
                        written_sort_name(signature.sorts().name(*sort))
                    ));
                }
            }
        }
        warnings
    }

    /// The chosen values of `sort`, or all of them if it is tight and has few. Failing that, the
    /// sort that lacks them: `sort` itself, or one that its values are built from.
    pub fn of(&self, terms: &mut Terms, constructors: &Constructors, sort: Sort) -> Result<Vec<Term>, Sort> {
        let values = Enumeration { instances: self, terms, constructors, open: Vec::new() }.of(sort)?;
        if values.is_empty() { Err(sort) } else { Ok(values) }
    }
}

struct Enumeration<'a> {
    instances: &'a Instances,
    terms: &'a mut Terms,
    constructors: &'a Constructors,
    /// The sorts whose values are being listed. One that is met again has infinitely many.
    open: Vec<Sort>,
}

impl Enumeration<'_> {
    /// A loose sort has more values than its module names, such as an intruder among the principals.
    fn of(&mut self, sort: Sort) -> Result<Vec<Term>, Sort> {
        let sorts = self.terms.signature().sorts();
        let is_chosen = self
            .instances
            .chosen
            .iter()
            .any(|&(chosen, _)| sorts.leq(chosen, sort) || sorts.leq(sort, chosen));
        let is_loose = self.constructors.loose.contains(&sort);
        if is_loose && !is_chosen {
            return Err(sort);
        }
        // Values are chosen for `Nat`, not for the `NzNat` that makes it infinite.
        let is_number = self.terms.positive_sort().is_some_and(|positive| sorts.leq(positive, sort));
        self.with_subsorts(sort).map_err(|lacking| if is_number { sort } else { lacking })
    }

    fn with_subsorts(&mut self, sort: Sort) -> Result<Vec<Term>, Sort> {
        limit::checkpoint();
        let signature = self.terms.signature().clone();
        let (sorts, chosen) = (signature.sorts(), &self.instances.chosen);
        let around = || chosen.iter().find(|(own, _)| sorts.leq(sort, *own));
        if let Some((_, values)) = chosen.iter().find(|(own, _)| *own == sort).or_else(around) {
            return Ok(values.iter().copied().filter(|&value| self.terms.has_sort(value, sort)).collect());
        } else if self.open.contains(&sort) {
            return Err(sort);
        }
        let below = sorts.maximal(
            sorts.component(sort).iter().copied().filter(|&lower| lower != sort && sorts.leq(lower, sort)),
        );
        let mut values = Vec::new();
        self.open.push(sort);
        for &lower in &below {
            // Below a tight sort, a loose one is as open as it is by itself.
            let is_inside = self.constructors.loose.contains(&sort);
            values.extend(limit::deeper(
                || if is_inside { self.with_subsorts(lower) } else { self.of(lower) },
            )?);
        }
        for op in signature.ops() {
            let is_generator = signature.is_constructor(op) || self.constructors.contains(op);
            for declaration in
                signature.declarations(op).iter().filter(|own| is_generator && own.range == sort)
            {
                // Of the built-in sorts, only these are finite.
                if signature.attributes(op).builtin.is_some() && !["Bool", "Zero"].contains(&sorts.name(sort))
                {
                    return Err(sort);
                }
                let domains = declaration.domain.iter().map(|&inner| limit::deeper(|| self.of(inner)));
                for arguments in product(&domains.collect::<Result<Vec<_>, _>>()?).ok_or(sort)? {
                    let term = self.terms.apply(op, &arguments);
                    values.push(self.terms.reduce(term));
                }
            }
        }
        self.open.pop();
        let mut seen = rustc_hash::FxHashSet::default();
        values.retain(|&value| seen.insert(value));
        if values.is_empty() || values.len() > MAX_INSTANCES { Err(sort) } else { Ok(values) }
    }
}

/// Every way to take one from each of `domains`, unless there are too many.
pub(super) fn product(domains: &[Vec<Term>]) -> Option<Vec<Vec<Term>>> {
    domains.iter().try_fold(vec![Vec::new()], |tuples, domain| {
        (tuples.len() * domain.len() <= MAX_INSTANCES).then_some(())?;
        limit::charge((tuples.len() * domain.len()) as u64);
        Some(
            tuples
                .iter()
                .flat_map(|tuple| domain.iter().map(move |&value| [&tuple[..], &[value]].concat()))
                .collect(),
        )
    })
}
