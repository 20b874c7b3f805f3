//! Random properties, and what the ground states say of them.

use narrowfold::Question;

use super::generate::{Generator, PREDICATES};
use super::ground::Reached;
use super::logic::{Edge, Fairness, Formula, Graph};
use super::module::{Module, Statement};
use super::term::{Name, Term, intern};

pub enum Property {
    Never { pattern: String, condition: Option<String> },
    DeadlockFree,
    Temporal(Temporal),
}

pub struct Temporal {
    pub formula: Formula,
    /// Those of the formula, and then those of fairness.
    pub atoms: Vec<Term>,
    pub fairness: Vec<Fairness>,
}

impl Property {
    pub fn random(generator: &mut Generator) -> Self {
        match generator.random.u8(..8) {
            0 | 1 => {
                let pattern = generator.state_pattern(false);
                Self::Never { pattern, condition: generator.one_in(3).then(|| generator.condition(true)) }
            }
            2 => Self::DeadlockFree,
            _ => Self::Temporal(Temporal::random(generator)),
        }
    }

    pub fn ask(&self, question: Question) -> Question {
        match self {
            Self::Never { pattern, condition: None } => question.never(pattern),
            Self::Never { pattern, condition: Some(condition) } => {
                question.never(pattern).such_that(condition)
            }
            Self::DeadlockFree => question.deadlock_free(),
            Self::Temporal(temporal) => temporal.fair_rules().fold(
                question.formula(temporal.formula.to_string()),
                |question, (rule, is_strong)| {
                    if is_strong { question.strongly_fair(rule) } else { question.fair(rule) }
                },
            ),
        }
    }

    /// The same on the command line.
    pub fn options(&self) -> String {
        match self {
            Self::Never { pattern, condition: None } => format!("--never '{pattern}'"),
            Self::Never { pattern, condition: Some(condition) } => {
                format!("--never '{pattern}' --such-that '{condition}'")
            }
            Self::DeadlockFree => String::from("--deadlock-free"),
            Self::Temporal(temporal) => temporal.fair_rules().fold(
                format!("--formula '{}'", temporal.formula),
                |text, (rule, is_strong)| {
                    format!("{text} --{}fair {rule}", if is_strong { "strongly-" } else { "" })
                },
            ),
        }
    }

    /// The test for the states that break an invariant.
    pub fn is_bad<'a>(&self, module: &'a Module) -> impl Fn(&Term) -> bool + use<'a> {
        let target = match self {
            Self::Never { pattern, condition } => {
                let text = format!("{pattern} = true if {}", condition.as_deref().unwrap_or("true"));
                Some(Statement::parse("", &text, " = "))
            }
            _ => None,
        };
        move |state| match &target {
            Some(target) => !module.results(target, state).is_empty(),
            None => module.steps(state).is_empty(),
        }
    }

    /// The first state that refutes the property: a bad one, or an initial one where the formula fails.
    pub fn refuted_at(&self, module: &Module, reached: &Reached) -> Option<usize> {
        let Self::Temporal(temporal) = self else {
            let is_bad = self.is_bad(module);
            return reached.expanded().find(|&state| is_bad(&reached.states[state]));
        };
        let mut edges = Vec::new();
        for source in reached.expanded() {
            let steps = reached.steps[source].as_ref().unwrap();
            let atoms = temporal.state_atoms(module, &reached.states[source]);
            let resting = steps.is_empty().then_some(("deadlock", source));
            for (rule, target) in steps.iter().copied().chain(resting) {
                edges.push(Edge { source, target, atoms: atoms | temporal.step_atoms(rule) });
            }
        }
        let graph = Graph { states: reached.states.len(), edges: &edges, fairness: &temporal.fairness };
        let (fails, is_explored) =
            (graph.some_path(&temporal.formula.clone().under("~")), reached.fully_explored());
        // A path quantifier needs to see all that a state reaches.
        (0..fails.len()).find(|&state| {
            reached.depths[state] == 0 && fails[state] && (is_explored[state] || temporal.formula.is_linear())
        })
    }
}

impl Temporal {
    fn random(generator: &mut Generator) -> Self {
        let (rule_count, random) = (generator.rule_count, &mut generator.random);
        let mut atoms: Vec<String> =
            PREDICATES[..random.usize(1..=2)].iter().map(|&name| name.into()).collect();
        if random.u8(..3) == 0 {
            let kind = random.choice(["enabled", "taken"]).unwrap();
            atoms.push(format!("{kind}(r{})", random.usize(..rule_count)));
        }
        let quantifiers: &[Name] = random.choice([&[][..], &[], &[], &["A"], &["A", "E"]]).unwrap();
        let size = random.usize(..4);
        let mut formula = Formula::random(random, size, &atoms, quantifiers);
        for op in random.choice([&[][..], &["[]"], &["<>"], &["<>"], &["<>", "[]"], &["[]", "<>"]]).unwrap() {
            formula = formula.under(op);
        }
        // An atom that the formula lacks may change from one round of a loop to the next.
        let text = formula.to_string();
        atoms
            .iter_mut()
            .filter(|atom| !text.contains(atom.as_str()))
            .for_each(|atom| *atom = String::from("unused"));
        let mut fairness = Vec::new();
        for rule in 0..if random.u8(..3) == 0 { rule_count } else { 0 } {
            if random.bool() {
                fairness.push(Fairness {
                    enabled: atoms.len(),
                    taken: atoms.len() + 1,
                    is_strong: random.bool(),
                });
                atoms.extend([format!("enabled(r{rule})"), format!("taken(r{rule})")]);
            }
        }
        Self { formula, atoms: atoms.iter().map(|atom| Term::parse(atom)).collect(), fairness }
    }

    fn fair_rules(&self) -> impl Iterator<Item = (String, bool)> {
        self.fairness.iter().map(|fair| (self.atoms[fair.taken].arguments()[0].to_string(), fair.is_strong))
    }

    fn bits(&self, holds: impl Fn(Name, Option<&Term>) -> bool) -> u32 {
        let bit = |(index, atom): (usize, &Term)| {
            let Term::Apply(name, rule) = atom else { unreachable!() };
            u32::from(holds(name, rule.first())) << index
        };
        self.atoms.iter().enumerate().map(bit).sum()
    }

    /// The bits of the predicates and `enabled` atoms that are true of `state`.
    pub fn state_atoms(&self, module: &Module, state: &Term) -> u32 {
        self.bits(|name, rule| match name {
            "taken" | "unused" => false,
            "enabled" => module.steps(state).iter().any(|(label, _)| rule == Some(&Term::constant(label))),
            _ => module.apply(name, vec![state.clone()]).is_true(),
        })
    }

    /// The bits of the `taken` atoms that are true of a step by the rule `label`.
    pub fn step_atoms(&self, label: &str) -> u32 {
        self.bits(|name, rule| name == "taken" && rule == Some(&Term::constant(intern(label))))
    }
}
