//! From a linear formula to an automaton for the paths that violate it.
//!
//! This is a tableau with acceptance on transitions, after Couvreur. A state is a set of obligations. A
//! transition may postpone an until, and a run is accepted unless it postpones one for ever.
//!
//! Transitions are worked out only for the letters that a structure really shows. With the letter known,
//! a choice that owes more than another is dropped, which makes most formulas deterministic, and no
//! propositional formula is ever expanded. Recurrences stay in the state as acceptance conditions.

use std::hash::Hash;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use narrowfold_unify::limit;
use rustc_hash::FxHashMap;

use super::Formula;
use super::circuit::{Circuit, Outputs};
use super::normal::{Id, Node, Table};

/// Accepts the infinite paths that violate a formula.
pub(crate) struct Automaton {
    pub(super) formula: Formula,
    table: Table,
    negation: Id,
    /// The greatest propositional subformulas outside recurrences, in rising order.
    guards: Vec<Id>,
    /// Evaluates the guards. Their values are a letter.
    pub(super) alphabet: Circuit,
    /// Evaluates the two operands of each recurrence.
    recurrences: FxHashMap<Id, Arc<Circuit>>,
}

impl Automaton {
    /// Quantifiers in the formula are ignored.
    pub(crate) fn for_violations(formula: &Formula) -> Self {
        let (table, negation) = Table::negating(formula);
        let is_recurrence = |id| matches!(table.node(id), Node::Recurrence { .. });
        let parts = table.below(&[negation], |id| !table.is_propositional(id) && !is_recurrence(id));
        let guards: Vec<Id> = parts.iter().copied().filter(|&id| table.is_propositional(id)).collect();
        let compile = |id| (id, Arc::new(Circuit::new(&table, &table.node(id).operands())));
        let recurrences = parts.into_iter().filter(|&id| is_recurrence(id)).map(compile).collect();
        let alphabet = Circuit::new(&table, &guards);
        Self { formula: formula.clone(), table, negation, guards, alphabet, recurrences }
    }

    /// The best ways to meet all the obligations at a position with this letter.
    fn choices(&self, obligations: &[Id], letter: &[bool]) -> Vec<Choice> {
        let mut expansion = Expansion { automaton: self, letter, known: FxHashMap::default() };
        let mut choices = expansion.of_all(obligations);
        for choice in &mut choices {
            // A release renews its right operand at every step. Recurrences must stay in sight, however.
            let renewed = choice.next.iter().flat_map(|&id| match *self.table.node(id) {
                Node::Release(_, right) => self.table.conjuncts(right),
                _ => Vec::new(),
            });
            let mut renewed: Vec<Id> = renewed.filter(|id| !self.recurrences.contains_key(id)).collect();
            renewed.sort_unstable();
            choice.next.retain(|id| renewed.binary_search(id).is_err());
        }
        best(choices)
    }
}

/// One way to meet obligations at a position. Both sets are in rising order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Choice {
    /// What is owed from the next position on.
    next: Vec<Id>,
    postponed: Vec<Id>,
}

impl Choice {
    fn owing(next: Vec<Id>) -> Self {
        Self { next, postponed: Vec::new() }
    }

    fn with(&self, other: &Self) -> Self {
        limit::charge(1 + (self.next.len() + other.next.len()) as u64);
        let union = |left: &[Id], right: &[Id]| {
            let mut union = [left, right].concat();
            union.sort();
            union.dedup();
            union
        };
        Self { next: union(&self.next, &other.next), postponed: union(&self.postponed, &other.postponed) }
    }

    fn owes_no_more_than(&self, other: &Self) -> bool {
        let is_subset = |small: &[Id], large: &[Id]| small.iter().all(|id| large.binary_search(id).is_ok());
        is_subset(&self.next, &other.next) && is_subset(&self.postponed, &other.postponed)
    }
}

/// Drops each choice that owes all that another does.
fn best(mut choices: Vec<Choice>) -> Vec<Choice> {
    choices.sort_by_key(|choice| choice.next.len() + choice.postponed.len());
    let mut kept: Vec<Choice> = Vec::new();
    for choice in choices {
        limit::charge(kept.len() as u64);
        if !kept.iter().any(|better| better.owes_no_more_than(&choice)) {
            kept.push(choice);
        }
    }
    kept
}

fn both(left: &[Choice], right: &[Choice]) -> Vec<Choice> {
    best(left.iter().flat_map(|one| right.iter().map(|other| one.with(other))).collect())
}

fn either(left: &[Choice], right: &[Choice]) -> Vec<Choice> {
    best([left, right].concat())
}

/// The choices for formulas under one letter.
struct Expansion<'a> {
    automaton: &'a Automaton,
    letter: &'a [bool],
    known: FxHashMap<Id, Rc<[Choice]>>,
}

impl Expansion<'_> {
    fn of_all(&mut self, conjuncts: &[Id]) -> Vec<Choice> {
        conjuncts.iter().fold(vec![Choice::default()], |choices, &id| both(&choices, &self.of(id)))
    }

    fn of(&mut self, id: Id) -> Rc<[Choice]> {
        if let Some(choices) = self.known.get(&id) {
            return choices.clone();
        }
        let choices: Rc<[Choice]> = limit::deeper(|| self.expand(id)).into();
        self.known.insert(id, choices.clone());
        choices
    }

    fn expand(&mut self, id: Id) -> Vec<Choice> {
        let Automaton { table, guards, .. } = self.automaton;
        let is_true = |guard| guards.binary_search(&guard).map(|index| self.letter[index]);
        match (is_true(id), table.node(id)) {
            (Ok(value), _) => value.then(Choice::default).into_iter().collect(),
            (_, Node::And(conjuncts)) => self.of_all(conjuncts),
            (_, Node::Or(disjuncts)) => best(disjuncts.iter().flat_map(|&id| self.of(id).to_vec()).collect()),
            (_, &Node::Next(body)) => vec![Choice::owing(obligations(table, body))],
            (_, &Node::Until(left, right)) => {
                let later = both(&self.of(left), &[Choice { next: vec![id], postponed: vec![id] }]);
                either(&self.of(right), &later)
            }
            (_, &Node::Release(left, right)) => {
                let released_or_later = either(&self.of(left), &[Choice::owing(vec![id])]);
                both(&self.of(right), &released_or_later)
            }
            (_, Node::Recurrence { .. }) => vec![Choice::owing(vec![id])],
            (_, Node::Literal(..)) => unreachable!("a literal is a guard or part of one"),
        }
    }
}

/// The conjuncts of a formula, except that a guard stays whole.
fn obligations(table: &Table, id: Id) -> Vec<Id> {
    let conjuncts = table.conjuncts(id);
    if table.is_propositional(id) && !conjuncts.is_empty() { vec![id] } else { conjuncts }
}

pub(super) struct Transition {
    pub(super) target: u32,
    /// The untils that it postpones, in rising order.
    pub(super) postponed: Vec<Id>,
    /// The recurrences in force. They are never discharged, so they are the same all round a cycle.
    pub(super) recurrences: Vec<Arc<Circuit>>,
}

/// Numbers values in the order in which they are first seen.
struct Numbering<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

/// The part of an automaton that one check has needed so far.
pub(super) struct Tableau<'a> {
    automaton: &'a Automaton,
    states: Numbering<Vec<Id>>,
    letters: Numbering<Outputs>,
    steps: FxHashMap<(u32, u32), Range<u32>>,
    pub(super) transitions: Vec<Transition>,
}

impl<'a> Tableau<'a> {
    pub(super) const INITIAL: u32 = 0;

    pub(super) fn new(automaton: &'a Automaton) -> Self {
        let mut states = Numbering::new();
        states.number(obligations(&automaton.table, automaton.negation));
        Self {
            automaton,
            states,
            letters: Numbering::new(),
            steps: FxHashMap::default(),
            transitions: Vec::new(),
        }
    }

    /// The letter for these values of the atoms. A guard that hangs on an unknown one counts as false.
    pub(super) fn letter(&mut self, value: impl Fn(usize) -> Option<bool>) -> u32 {
        self.letters.number(self.automaton.alphabet.evaluate(value))
    }

    /// The transitions from a state under a letter.
    pub(super) fn step(&mut self, state: u32, letter: u32) -> Range<u32> {
        if let Some(transitions) = self.steps.get(&(state, letter)) {
            return transitions.clone();
        }
        let first = self.transitions.len() as u32;
        let (owed, values) = (&self.states.values[state as usize], &self.letters.values[letter as usize]);
        for Choice { next, postponed } in self.automaton.choices(owed, values) {
            let recurrences =
                next.iter().filter_map(|id| self.automaton.recurrences.get(id)).cloned().collect();
            self.transitions.push(Transition { target: self.states.number(next), postponed, recurrences });
        }
        let transitions = first..self.transitions.len() as u32;
        self.steps.insert((state, letter), transitions.clone());
        transitions
    }

    /// Whether nothing is owed after this letter, so that every continuation is accepted.
    pub(super) fn discharges(&mut self, state: u32, letter: u32) -> bool {
        let owes_nothing = |tableau: &Self, index: u32| {
            tableau.states.values[tableau.transitions[index as usize].target as usize].is_empty()
        };
        self.step(state, letter).any(|index| owes_nothing(self, index))
    }
}
