//! The Maude module for an OTS.
//!
//! A state is a bag of observations in braces, of the user's own sort of states. The observers stay
//! as functions on it, so the user's guards and invariants keep their equations.

use std::sync::Arc;

use narrowfold_unify::{Op, Sort, Substitution, Term, Terms};
use rustc_hash::FxHashSet;

use super::logic;
use super::rules::{Rule, Test};
use super::run::Claim;
use super::system::System;
use super::values::general_term;
use crate::syntax::{Error, Variables};
use crate::theory::Theory;
use crate::theory::cafeobj::PRELUDE;
use crate::theory::module::Member;
use crate::theory::part::{Part, Symbol};

/// Hands out names that the user's module does not have.
pub(super) struct Names<'a> {
    system: &'a System,
    taken: FxHashSet<String>,
}

impl<'a> Names<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, taken: FxHashSet::default() }
    }

    /// `wanted`, with primes if an earlier call has returned it.
    pub fn distinct(&mut self, mut wanted: String) -> String {
        while !self.taken.insert(wanted.clone()) {
            narrowfold_unify::limit::checkpoint();
            wanted.push('\'');
        }
        wanted
    }

    /// A name that is also no word or sort of the module.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let (theory, mut name) = (&self.system.theory, self.distinct(wanted.to_owned()));
        while theory.language().has_word(&name) || theory.terms.signature().sorts().find(&name).is_some() {
            name = self.distinct(name);
        }
        name
    }

    /// `want-a` for `want(S, a)`.
    pub fn of_call(&self, terms: &Terms, call: Term) -> String {
        let values = self.system.parameters(terms, call).into_iter().filter(|&value| terms.is_ground(value));
        let values = values.map(|value| self.system.show(terms, value));
        let words: Vec<String> =
            [terms.signature().name(terms.op(call)).to_owned()].into_iter().chain(values).collect();
        word(&words.join(" "))
    }
}

/// `text` as one plain token.
pub(super) fn word(text: &str) -> String {
    let pieces = text.split(|character: char| !character.is_alphanumeric() && !"?'!".contains(character));
    let word = pieces.filter(|piece| !piece.is_empty()).collect::<Vec<_>>().join("-");
    if word.starts_with(char::is_alphabetic) { word } else { format!("op{word}") }
}

pub(super) struct Listing<'a> {
    system: &'a System,
    pub names: Names<'a>,
    /// The state and the slots.
    variables: Variables,
    /// The sorts of one observation and of a bag, the empty bag, and the variable for the rest of one.
    vocabulary: [String; 4],
    /// The word for each observer's observations.
    entries: Vec<String>,
    lines: Vec<String>,
    /// The operators in the rules and claims.
    used: FxHashSet<Op>,
}

impl<'a> Listing<'a> {
    pub fn new(system: &'a System, terms: &mut Terms) -> Self {
        let (mut names, mut variables) = (Names::new(system), Variables::default());
        variables.push(names.fresh("S"), terms.sort(system.state));
        for slot in &system.slots {
            let name = names.of_call(terms, slot.call);
            let (observer, values) =
                name.split_at(word(terms.signature().name(terms.op(slot.call))).len().min(name.len()));
            variables.push(names.fresh(&(observer.to_uppercase() + values)), terms.sort(slot.variable));
        }
        let vocabulary = ["Observation", "Observations", "unobserved", "REST"].map(|name| names.fresh(name));
        let mut words = Names::new(system);
        let entries =
            system.observers.iter().map(|&op| words.distinct(word(terms.signature().name(op)))).collect();
        let mut listing = Self {
            system,
            names,
            variables,
            vocabulary,
            entries,
            lines: Vec::new(),
            used: FxHashSet::default(),
        };
        listing.declare(terms);
        listing
    }

    pub fn state_sort(&self, terms: &Terms) -> String {
        terms.signature().sorts().name(terms.sort(self.system.state)).to_owned()
    }

    fn declare(&mut self, terms: &mut Terms) {
        let (system, signature, state) = (self.system, terms.signature().clone(), self.state_sort(terms));
        let [one, bag, empty, rest] = &self.vocabulary;
        let mut lines = vec![
            String::new(),
            String::from("--- A state is the bag of its observed values."),
            format!("sorts {one} {bag} ."),
            format!("subsort {one} < {bag} ."),
            format!("op {empty} : -> {bag} [ctor] ."),
            format!("op __ : {bag} {bag} -> {bag} [ctor assoc comm id: {empty} prec 41] ."),
            format!("op {{_}} : {bag} -> {state} [ctor] ."),
        ];
        let mut lookups = Vec::new();
        for (&observer, entry) in system.observers.iter().zip(&self.entries) {
            let ((domain, range), mut variables) = (system.profile(terms, observer), Variables::default());
            let call = general_term(terms, observer, &domain, "X", &mut variables).0;
            let parameters = system.parameters(terms, call);
            let sorts: String = parameters
                .iter()
                .map(|&parameter| signature.sorts().name(terms.sort(parameter)).to_owned() + " ")
                .collect();
            let (holes, range) =
                (bracketed(vec![String::from("_"); parameters.len()], ","), signature.sorts().name(range));
            lines.push(format!("op {entry}{holes}:_ : {sorts}{range} -> {one} [ctor prec 45] ."));

            let print = |term: Term| system.theory.print(terms, term, &variables);
            let keys = bracketed(parameters.iter().map(|&parameter| print(parameter)).collect(), ", ");
            let observed = terms.arguments(call).iter().find(|argument| !parameters.contains(argument));
            let state = format!("{{({entry}{keys}: V:{range}) {rest}}}");
            lookups.extend(observed.map(|&observed| {
                format!("eq ({}) = V:{range} .", print(call).replacen(&print(observed), &state, 1))
            }));
        }
        lines.push(format!("var {rest} : {bag} ."));
        let variables: Vec<(&str, _)> = self.variables.iter().collect();
        for group in variables.chunk_by(|a, b| a.1 == b.1) {
            let names: Vec<&str> = group.iter().map(|(name, _)| *name).collect();
            lines.push(format!("vars {} : {} .", names.join(" "), signature.sorts().name(group[0].1)));
        }
        self.lines = [lines, lookups, vec![String::new()]].concat();
    }

    /// In parentheses unless it is one token or a call. The declared variables lose their sorts.
    fn print(&self, terms: &Terms, term: Term, variables: &Variables) -> String {
        let text = self.system.theory.print(terms, term, variables);
        let shorten = |piece: &str| {
            let token = piece.trim_end_matches([' ', '(', ')', '[', ']', '{', '}', ',']);
            match token.split_once(':').filter(|(name, _)| !self.variables.named(name).is_empty()) {
                Some((name, _)) => format!("{name}{}", &piece[token.len()..]),
                None => piece.to_owned(),
            }
        };
        let text: String =
            text.split_inclusive([' ', '(', ')', '[', ']', '{', '}', ',']).map(shorten).collect();
        let is_mixfix =
            !terms.arguments(term).is_empty() && terms.signature().name(terms.op(term)).contains('_');
        if is_mixfix && terms.as_numeral(term).is_none() { format!("({text})") } else { text }
    }

    /// The state with these values in their slots, and anything in the others.
    fn bag(&self, terms: &Terms, values: &[(usize, Term)], variables: &Variables) -> String {
        let observation = |&(slot, value): &(usize, Term)| {
            let call = self.system.slots[slot].call;
            let entry =
                self.system.observers.iter().zip(&self.entries).find(|(op, _)| **op == terms.op(call));
            let keys =
                self.system.parameters(terms, call).into_iter().map(|key| self.print(terms, key, variables));
            let (entry, keys) = (entry.map_or("", |(_, entry)| entry), bracketed(keys.collect(), ", "));
            format!("({entry}{keys}: {})", self.print(terms, value, variables))
        };
        let rest = (values.len() < self.system.slots.len()).then(|| self.vocabulary[3].clone());
        format!("{{{}}}", values.iter().map(observation).chain(rest).collect::<Vec<_>>().join(" "))
    }

    /// The ground state with these observed values.
    pub fn state(&self, terms: &Terms, observed: &[Term]) -> String {
        self.bag(terms, &observed.iter().copied().enumerate().collect::<Vec<_>>(), &self.variables)
    }

    pub fn add_initial(&mut self, terms: &Terms, name: &str, observed: &[Term]) {
        self.lines.push(format!("op {name} : -> {} .", self.state_sort(terms)));
        self.lines.push(format!("eq {name} = {} .", self.state(terms, observed)));
    }

    /// The slots that `parts` mention with their variables, and whether they mention the state itself.
    fn mentioned(
        &mut self,
        terms: &Terms,
        parts: impl IntoIterator<Item = Term>,
    ) -> (Vec<(usize, Term)>, bool) {
        let mut seen = FxHashSet::default();
        for part in parts {
            terms.walk(part, |term| seen.insert(term));
        }
        self.used.extend(seen.iter().map(|&term| terms.op(term)));
        let slots = self.system.slots.iter().map(|slot| slot.variable).enumerate();
        (slots.filter(|(_, variable)| seen.contains(variable)).collect(), seen.contains(&self.system.state))
    }

    fn binding_of_state(&self, pattern: &str) -> String {
        format!("{} := {pattern}", self.variables.name(0).unwrap_or_default())
    }

    pub fn add_rule(&mut self, terms: &mut Terms, label: &str, rule: &Rule) {
        let (system, mut variables) = (self.system, self.variables.clone());
        // After the slots come the transition's arguments, and then the rest of each collection that is searched.
        let mut sorts: Vec<Sort> =
            terms.arguments(rule.call).iter().map(|&argument| terms.sort(argument)).collect();
        for test in &rule.tests {
            let Test::Match(pattern, _) = *test else { continue };
            for variable in terms.variables(pattern) {
                if let Some(position) =
                    terms.variable_index(variable).and_then(|index| index.checked_sub(variables.len()))
                {
                    sorts.resize(sorts.len().max(position + 1), system.kind);
                    sorts[position] = terms.sort(variable);
                }
            }
        }
        for (sort, number) in sorts.into_iter().zip(1..) {
            let mut names = (0..).map(|primes| format!("P{number}{}", "'".repeat(primes)));
            variables.push(names.find(|name| variables.named(name).is_empty()).unwrap_or_default(), sort);
        }
        // The simplification: a slot that must match a pattern holds that pattern on the left.
        let (mut patterns, mut tests, mut parts) = (Substitution::new(), Vec::new(), Vec::new());
        let is_parameter =
            |terms: &Terms, variable: Term| terms.variable_index(variable) > Some(system.slots.len());
        for &test in &rule.tests {
            let (Test::Holds(subject) | Test::Covers(_, subject) | Test::Match(_, subject)) = test;
            parts.push(subject);
            if let Test::Match(pattern, _) = test {
                parts.push(pattern);
                if let Some(index) =
                    terms.variable_index(subject).filter(|&index| patterns.get(index).is_none())
                    && !is_parameter(terms, subject)
                    && terms.variables(pattern).iter().all(|&variable| is_parameter(terms, variable))
                {
                    patterns.bind(index, pattern);
                    continue;
                }
            }
            tests.push(test);
        }
        parts.extend(rule.updates.iter().flat_map(|&(slot, value)| [system.slots[slot].variable, value]));
        let (mut before, needs_state) = self.mentioned(terms, parts);
        let updated = |&(slot, old): &(usize, Term)| {
            rule.updates.iter().find(|update| update.0 == slot).copied().unwrap_or((slot, old))
        };
        let mut after: Vec<(usize, Term)> = before.iter().map(updated).collect();
        before
            .iter_mut()
            .chain(&mut after)
            .for_each(|(_, value)| *value = terms.substitute(*value, &patterns));
        let [left, right] = [before, after].map(|values| self.bag(terms, &values, &variables));
        let mut conditions: Vec<String> =
            needs_state.then(|| self.binding_of_state(&left)).into_iter().collect();
        let mut print = |term: Term| {
            let term = terms.substitute(term, &patterns);
            self.print(terms, term, &variables)
        };
        conditions.extend(tests.into_iter().map(|test| match test {
            Test::Holds(test) | Test::Covers(_, test) => print(test),
            Test::Match(pattern, subject) => format!("{} := {}", print(pattern), print(subject)),
        }));
        self.add_statement("rl", &format!("[{label}] : {left}\n    => {right}"), &conditions);
    }

    fn add_statement(&mut self, keyword: &str, body: &str, conditions: &[String]) {
        self.lines.push(match conditions {
            [] => format!("{keyword} {body} ."),
            _ => format!("c{keyword} {body}\n    if {} .", conditions.join(" /\\ ")),
        });
    }

    /// Defines `name` on states as the conjunction of `claims`.
    pub fn add_closure(&mut self, terms: &mut Terms, name: &str, claims: &[Claim]) {
        let body = logic::all(terms, &claims.iter().map(|claim| claim.body).collect::<Vec<_>>());
        let (slots, needs_state) = self.mentioned(terms, [body]);
        let state = self.bag(terms, &slots, &self.variables);
        let conditions: Vec<String> =
            needs_state.then(|| self.binding_of_state(&state)).into_iter().collect();
        self.lines.extend([String::new(), String::from("--- For all instances of the other arguments.")]);
        self.lines.push(format!("op {name} : {} -> Bool .", self.state_sort(terms)));
        self.add_statement(
            "eq",
            &format!("{name}({state})\n    = {}", self.print(terms, body, &self.variables)),
            &conditions,
        );
    }

    /// The whole module: the data and the functions on states, and then all that was added.
    pub fn module(&self) -> Result<String, Error> {
        let (system, theory) = (self.system, &self.system.theory);
        let signature = theory.terms.signature();
        let is_maker = |symbol: &Symbol| {
            symbol.resolve(signature).is_some_and(|op| {
                signature.kind(op) == system.kind && signature.attributes(op).builtin.is_none()
            })
        };
        let is_built_in = |part: &Part| {
            part.origin.source().name() == PRELUDE && part.origin.is("BOOL") | part.origin.is("NAT")
        };
        let statements =
            theory.module.parts().filter(|part| !is_built_in(part)).flat_map(|part| &part.statements);
        let mut used: FxHashSet<&str> = self
            .used
            .iter()
            .filter(|op| signature.ops().any(|known| known == **op))
            .map(|&op| signature.name(op))
            .collect();
        used.extend(
            statements
                .flat_map(|statement| statement.symbols())
                .filter_map(|symbol| Some(signature.name(symbol.resolve(signature)?))),
        );
        let mut data = theory.module.outline();
        for member in &theory.module.members {
            let mut part = Part::clone(&member.part);
            let is_idle = |name: &str| {
                (is_built_in(&member.part) || name == "_=_" || name == "_=*=_") && !used.contains(name)
            };
            part.operators.retain(|operator| !is_maker(&operator.symbol()) && !is_idle(&operator.name));
            part.statements.retain(|statement| {
                let top = statement.left.0.last().and_then(|node| node.operator()?.resolve(signature));
                !statement.symbols().any(|symbol| is_maker(symbol))
                    && top.is_none_or(|top| !system.observers.contains(&top) && !is_idle(signature.name(top)))
            });
            data.members.push(Member { part: Arc::new(part), ..*member });
        }
        let text = Theory::new(&Arc::new(data))?.print_module(&theory.name, &self.lines);
        Ok(text.lines().map(|line| line.trim_end().to_owned() + "\n").collect())
    }
}

fn bracketed(pieces: Vec<String>, separator: &str) -> String {
    if pieces.is_empty() { String::new() } else { format!("[{}]", pieces.join(separator)) }
}
