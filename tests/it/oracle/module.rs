//! A module as the oracle reads it: a statement to a line, and every term in prefix notation.

use std::collections::BTreeMap;

use super::term::{Name, Term, intern};

/// A set of sorts, by their places in [`Module::sorts`].
pub type Sorts = u32;

#[derive(Default)]
pub struct Operator {
    /// Each domain, with its range.
    pub declarations: Vec<(Vec<Name>, Name)>,
    pub is_constructor: bool,
    pub assoc: bool,
    pub comm: bool,
    pub is_frozen: bool,
    pub left_identity: Option<Term>,
    pub right_identity: Option<Term>,
    pub equations: Vec<Statement>,
}

pub enum Condition {
    Equal(Term, Term),
    Match(Term, Term),
    Rewrite(Term, Term),
    Sort(Term, Name),
}

pub struct Statement {
    pub label: Name,
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<Condition>,
    /// The variables that no match binds. Their sorts are finite.
    pub extra_variables: Vec<Term>,
}

#[derive(Default)]
pub struct Module {
    /// Each sort, with the set of it and those above it.
    pub sorts: Vec<(Name, Sorts)>,
    pub operators: BTreeMap<Name, Operator>,
    pub memberships: Vec<(Term, Name)>,
    pub rules: Vec<Statement>,
    /// Some ground values of each sort, and all those of a small one.
    pub values: BTreeMap<Name, Vec<Term>>,
}

impl Module {
    /// Equations marked `owise` must come after the others of their operator.
    pub fn parse(text: &str) -> Self {
        let mut module = Self::default();
        let built_in = "sorts Bool NzNat Nat Int .\nsubsort NzNat < Nat .\nsubsort Nat < Int .\n\
                        ops true false : -> Bool [ctor] .";
        for line in built_in.lines().chain(text.lines()).filter_map(|line| line.trim().strip_suffix(" .")) {
            let (keyword, rest) = line.split_once(' ').unwrap();
            let (body, attributes) =
                rest.strip_suffix(']').and_then(|rest| rest.rsplit_once(" [")).unwrap_or((rest, ""));
            match keyword {
                "sort" | "sorts" => {
                    body.split(' ')
                        .for_each(|sort| module.sorts.push((intern(sort), 1 << module.sorts.len())));
                }
                "subsort" => module.add_subsort(body),
                "op" | "ops" => module.add_operators(body, attributes),
                "mb" => {
                    let (pattern, sort) = body.split_once(" : ").unwrap();
                    module.memberships.push((Term::parse(pattern), intern(sort)));
                }
                "eq" | "ceq" => {
                    let equation = Statement::parse("", body, " = ");
                    let Term::Apply(op, _) = equation.left else { panic!("{line} defines no operator") };
                    module.operators.get_mut(op).unwrap().equations.push(equation);
                }
                "rl" | "crl" => {
                    let (label, body) = body[1..].split_once("] : ").unwrap();
                    module.rules.push(Statement::parse(label, body, " => "));
                }
                _ => assert_eq!(keyword, "protecting"),
            }
        }
        module.find_values();
        module
    }

    fn place(&self, sort: &str) -> usize {
        self.sorts.iter().position(|&(name, _)| name == sort).unwrap_or_else(|| panic!("no sort {sort}"))
    }

    /// `sort` and the sorts above it.
    pub fn above(&self, sort: &str) -> Sorts {
        self.sorts[self.place(sort)].1
    }

    pub fn includes(&self, sorts: Sorts, sort: &str) -> bool {
        sorts >> self.place(sort) & 1 == 1
    }

    fn add_subsort(&mut self, body: &str) {
        let (lower, upper) = body.split_once(" < ").unwrap();
        let (lower, upper) = (self.place(lower), self.above(upper));
        self.sorts
            .iter_mut()
            .filter(|(_, above)| above >> lower & 1 == 1)
            .for_each(|(_, above)| *above |= upper);
    }

    fn add_operators(&mut self, body: &str, attributes: &str) {
        let (names, typing) = body.split_once(" : ").unwrap();
        let (domain, range) = typing.split_once("-> ").unwrap();
        let has = |word: &str| attributes.split(' ').any(|attribute| attribute == word);
        let identity = attributes.split_once("id: ").map(|(_, identity)| Term::parse(identity));
        for name in names.split(' ') {
            let operator = self.operators.entry(intern(name)).or_default();
            operator.declarations.push((domain.split_whitespace().map(intern).collect(), intern(range)));
            (operator.is_constructor, operator.is_frozen) = (has("ctor"), has("frozen"));
            (operator.assoc, operator.comm) = (has("assoc"), has("comm"));
            operator.left_identity = identity.clone().filter(|_| !has("right"));
            operator.right_identity = identity.clone().filter(|_| !has("left"));
        }
    }

    fn find_values(&mut self) {
        const ROUNDS: usize = 4;
        const CHOICES: usize = 16;
        let mut random = fastrand::Rng::with_seed(0);
        self.values = self.sorts.iter().map(|&(sort, _)| (sort, Vec::new())).collect();
        let mut found: Vec<Term> = (-2..=5).map(Term::Number).collect();
        if self.values.contains_key("Pid") {
            found.extend(["A1", "A2", "A3"].map(|name| Term::Variable(name, "Pid")));
        }
        for _ in 0..=ROUNDS {
            for value in std::mem::take(&mut found).into_iter().filter(|value| value.size() < 7) {
                let sorts = self.sorts_of(&value);
                for (place, (sort, _)) in self.sorts.iter().enumerate() {
                    let values = self.values.get_mut(sort).unwrap();
                    values
                        .extend((sorts >> place & 1 == 1 && !values.contains(&value)).then(|| value.clone()));
                }
            }
            for (&op, operator) in self.operators.iter().filter(|(_, operator)| operator.is_constructor) {
                let (domain, _) = &operator.declarations[0];
                let pools: Vec<&Vec<Term>> = domain.iter().map(|sort| &self.values[sort]).collect();
                let count: usize = pools.iter().map(|pool| pool.len()).product();
                for choice in 0..count.min(CHOICES) {
                    let mut code = if count > CHOICES { random.usize(..count) } else { choice };
                    let pick = |pool: &&Vec<Term>| {
                        let value = pool[code % pool.len()].clone();
                        code /= pool.len();
                        value
                    };
                    found.push(self.apply(op, pools.iter().map(pick).collect()));
                }
            }
        }
    }
}

impl Statement {
    pub fn parse(label: &str, text: &str, arrow: &str) -> Self {
        let (sides, conditions) = text.split_once(" if ").unwrap_or((text, ""));
        let (left, right) = sides.split_once(arrow).unwrap();
        let (left, right) = (Term::parse(left), Term::parse(right));
        let conditions: Vec<Condition> =
            conditions.split(" /\\ ").filter(|part| !part.is_empty()).map(Condition::parse).collect();
        let (mut bound, mut used) = (Vec::new(), Vec::new());
        left.collect_variables(&mut bound);
        right.collect_variables(&mut used);
        for condition in &conditions {
            match condition {
                Condition::Match(pattern, subject) | Condition::Rewrite(subject, pattern) => {
                    pattern.collect_variables(&mut bound);
                    subject.collect_variables(&mut used);
                }
                Condition::Equal(a, b) => [a, b].iter().for_each(|side| side.collect_variables(&mut used)),
                Condition::Sort(term, _) => term.collect_variables(&mut used),
            }
        }
        used.retain(|variable| !bound.contains(variable));
        Self { label: intern(label), left, right, conditions, extra_variables: used }
    }
}

impl Condition {
    fn parse(text: &str) -> Self {
        let sides = |sign: &str| text.split_once(sign).map(|(a, b)| (Term::parse(a), Term::parse(b)));
        if let Some((pattern, subject)) = sides(" := ") {
            Self::Match(pattern, subject)
        } else if let Some((subject, pattern)) = sides(" => ") {
            Self::Rewrite(subject, pattern)
        } else if let Some((term, sort)) = text.split_once(" : ") {
            Self::Sort(Term::parse(term), intern(sort))
        } else {
            let (a, b) = sides(" = ").unwrap_or_else(|| (Term::parse(text), Term::truth(true)));
            Self::Equal(a, b)
        }
    }
}
