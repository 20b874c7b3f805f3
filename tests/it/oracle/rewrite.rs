//! Sorts, matching, reduction and rewriting of ground terms, all by brute force.

use std::collections::BTreeSet;

use super::module::{Condition, Module, Operator, Sorts, Statement};
use super::term::{Name, Term};

/// Each variable with its value.
pub type Bindings = Vec<(Term, Term)>;

fn value<'a>(bindings: &'a Bindings, variable: &Term) -> Option<&'a Term> {
    bindings.iter().find(|(known, _)| known == variable).map(|(_, value)| value)
}

fn with(bindings: &Bindings, variable: &Term, value: &Term) -> Bindings {
    bindings.iter().cloned().chain([(variable.clone(), value.clone())]).collect()
}

impl Module {
    /// All the sorts of a normal form. An error term has none.
    pub fn sorts_of(&self, term: &Term) -> Sorts {
        let (operator, arguments) = match term {
            Term::Number(1..) => return self.above("NzNat"),
            Term::Number(0) => return self.above("Nat"),
            Term::Number(_) => return self.above("Int"),
            Term::Variable(_, sort) => return self.above(sort),
            Term::Apply(op, arguments) => (&self.operators[op], arguments),
            Term::Unread => panic!("a state was not in prefix notation"),
        };
        let range = |arguments: &[Sorts]| {
            let fits = |(domain, _): &&(Vec<Name>, Name)| {
                domain.iter().zip(arguments).all(|(sort, &sorts)| self.includes(sorts, sort))
            };
            operator.declarations.iter().filter(fits).fold(0, |sorts, (_, range)| sorts | self.above(range))
        };
        let arguments = arguments.iter().map(|argument| self.sorts_of(argument));
        let declared = match operator.assoc {
            true => arguments.reduce(|a, b| range(&[a, b])).unwrap(),
            false => range(&arguments.collect::<Vec<_>>()),
        };
        let given = self.memberships.iter().filter(|(pattern, _)| self.is_instance(pattern, term));
        given.fold(declared, |sorts, (_, sort)| sorts | self.above(sort))
    }

    /// The canonical form modulo the axioms of `op` over canonical arguments.
    fn build(&self, op: Name, mut arguments: Vec<Term>) -> Term {
        let operator = &self.operators[op];
        if operator.assoc {
            let elements = |part: Term| match part {
                Term::Apply(inner, elements) if inner == op => elements.to_vec(),
                _ if Some(&part) == operator.left_identity.as_ref() => Vec::new(),
                _ => vec![part],
            };
            arguments = arguments.into_iter().flat_map(elements).collect();
            if arguments.len() < 2 {
                return arguments.pop().or(operator.left_identity.clone()).unwrap();
            }
        } else if let [left, right] = &arguments[..] {
            if Some(left) == operator.left_identity.as_ref() {
                return right.clone();
            } else if Some(right) == operator.right_identity.as_ref() {
                return left.clone();
            }
        }
        if operator.comm {
            arguments.sort();
        }
        Term::Apply(op, arguments.into())
    }

    /// The normal form of `op` over normal forms.
    pub fn apply(&self, op: Name, arguments: Vec<Term>) -> Term {
        let Some(operator) = self.operators.get(op) else { return built_in(op, &arguments) };
        let (term, zero) = (self.build(op, arguments), Term::constant("o"));
        // Patterns match modulo the equations of keys, so those cannot be applied by matching.
        match (op, term.arguments()) {
            ("flip", [key]) if *key == zero => zero,
            ("flip", [Term::Apply("flip", key)]) => key[0].clone(),
            ("flip", _) => term,
            ("mix", keys) => {
                let is_odd = |key: &&Term| keys.iter().filter(|other| other == key).count() % 2 == 1;
                let odd: BTreeSet<Term> =
                    keys.iter().filter(is_odd).filter(|&key| *key != zero).cloned().collect();
                if odd.is_empty() { zero } else { self.build(op, odd.into_iter().collect()) }
            }
            _ => operator
                .equations
                .iter()
                .find_map(|equation| self.results(equation, &term).pop())
                .unwrap_or(term),
        }
    }

    /// The normal form of an instance.
    pub fn evaluate(&self, term: &Term, bindings: &Bindings) -> Term {
        match term {
            Term::Variable(..) => value(bindings, term).unwrap_or(term).clone(),
            Term::Apply("if_then_else_fi", parts) => self
                .evaluate(&parts[if self.evaluate(&parts[0], bindings).is_true() { 1 } else { 2 }], bindings),
            Term::Apply(op, parts) => {
                self.apply(op, parts.iter().map(|part| self.evaluate(part, bindings)).collect())
            }
            _ => term.clone(),
        }
    }

    pub fn is_instance(&self, pattern: &Term, subject: &Term) -> bool {
        !self.matches(pattern, subject, &Bindings::new()).is_empty()
    }

    /// Each extension of `bindings` that makes `pattern` the normal form `subject`.
    pub fn matches(&self, pattern: &Term, subject: &Term, bindings: &Bindings) -> Vec<Bindings> {
        let when = |holds: bool| if holds { vec![bindings.clone()] } else { Vec::new() };
        let (op, patterns) = match (pattern, subject) {
            (Term::Unread, _) => return when(true),
            (Term::Number(_), _) => return when(pattern == subject),
            (Term::Variable(_, sort), _) => {
                return match value(bindings, pattern) {
                    Some(known) => when(known == subject),
                    None if self.includes(self.sorts_of(subject), sort) => {
                        vec![with(bindings, pattern, subject)]
                    }
                    None => Vec::new(),
                };
            }
            (Term::Apply("s_", below), &Term::Number(number @ 1..)) => {
                return self.matches(&below[0], &Term::Number(number - 1), bindings);
            }
            (Term::Apply("s_", _), _) => return Vec::new(),
            (Term::Apply(op, patterns), _) => (*op, patterns),
        };
        let operator = &self.operators[op];
        if operator.is_constructor && !operator.equations.is_empty() {
            // Matching modulo equations, on a finite sort.
            let mut variables = Vec::new();
            pattern.collect_variables(&mut variables);
            let mut all = self.assignments(&variables, bindings);
            all.retain(|bindings| self.evaluate(pattern, bindings) == *subject);
            return all;
        }
        let patterns = match &patterns[..] {
            [first, rest @ ..] if operator.assoc && rest.len() > 1 => {
                vec![first.clone(), Term::Apply(op, rest.into())]
            }
            _ => patterns.to_vec(),
        };
        let mut found = Vec::new();
        for parts in self.decompositions(op, operator, subject) {
            found.extend(patterns.iter().zip(&parts).fold(
                vec![bindings.clone()],
                |partial, (pattern, part)| {
                    partial.iter().flat_map(|bindings| self.matches(pattern, part, bindings)).collect()
                },
            ));
        }
        found
    }

    /// Every list of arguments over which `op` gives `subject`.
    fn decompositions(&self, op: Name, operator: &Operator, subject: &Term) -> BTreeSet<Vec<Term>> {
        let mut found = BTreeSet::new();
        found.extend(operator.left_identity.clone().map(|identity| vec![identity, subject.clone()]));
        found.extend(operator.right_identity.clone().map(|identity| vec![subject.clone(), identity]));
        match subject {
            Term::Apply(top, elements) if *top == op && operator.assoc => {
                for [before, part, after] in portions(operator, elements) {
                    if before.is_empty() && !after.is_empty() {
                        found.insert(vec![self.build(op, part), self.build(op, after)]);
                    }
                }
            }
            Term::Apply(top, arguments) if *top == op => {
                found.insert(arguments.to_vec());
                found.extend(operator.comm.then(|| arguments.iter().rev().cloned().collect()));
            }
            _ => {}
        }
        found
    }

    /// Each way to give values to those of `variables` that `bindings` lacks.
    fn assignments(&self, variables: &[Term], bindings: &Bindings) -> Vec<Bindings> {
        let mut all = vec![bindings.clone()];
        for variable in variables.iter().filter(|variable| value(bindings, variable).is_none()) {
            let Term::Variable(_, sort) = variable else { unreachable!() };
            let extend =
                |bindings| self.values[sort].iter().map(move |value| with(bindings, variable, value));
            all = all.iter().flat_map(extend).collect();
        }
        all
    }

    /// What `statement` makes of `term` at its top.
    pub fn results(&self, statement: &Statement, term: &Term) -> Vec<Term> {
        let mut all = self.matches(&statement.left, term, &Bindings::new());
        all =
            all.iter().flat_map(|bindings| self.assignments(&statement.extra_variables, bindings)).collect();
        for condition in &statement.conditions {
            all = all.iter().flat_map(|bindings| self.solutions(condition, bindings)).collect();
        }
        all.iter().map(|bindings| self.evaluate(&statement.right, bindings)).collect()
    }

    fn solutions(&self, condition: &Condition, bindings: &Bindings) -> Vec<Bindings> {
        let value = |term: &Term| self.evaluate(term, bindings);
        let when = |holds: bool| if holds { vec![bindings.clone()] } else { Vec::new() };
        match condition {
            Condition::Equal(a, b) => when(value(a) == value(b)),
            Condition::Sort(term, sort) => when(self.includes(self.sorts_of(&value(term)), sort)),
            Condition::Match(pattern, subject) => self.matches(pattern, &value(subject), bindings),
            Condition::Rewrite(subject, pattern) => {
                let (mut reached, mut pending) = (BTreeSet::new(), vec![value(subject)]);
                while let Some(term) = pending.pop() {
                    if reached.insert(term.clone()) {
                        pending.extend(self.steps(&term).into_iter().map(|(_, next)| next));
                    }
                }
                reached.iter().flat_map(|term| self.matches(pattern, term, bindings)).collect()
            }
        }
    }

    /// The label and the result of each rule step, at any place of `term`.
    pub fn steps(&self, term: &Term) -> BTreeSet<(Name, Term)> {
        let at_top = |term: &Term| {
            let results = |rule: &Statement| {
                self.results(rule, term).into_iter().map(|result| (rule.label, result)).collect::<Vec<_>>()
            };
            self.rules.iter().flat_map(results).collect::<Vec<_>>()
        };
        let mut steps: BTreeSet<(Name, Term)> = at_top(term).into_iter().collect();
        let Term::Apply(op, arguments) = term else { return steps };
        let operator = &self.operators[op];
        if operator.assoc
            && self.rules.iter().any(|rule| matches!(rule.left, Term::Apply(top, _) if top == *op))
        {
            for [before, part, after] in
                portions(operator, arguments).into_iter().filter(|[_, part, _]| part.len() > 1)
            {
                for (label, result) in at_top(&self.build(op, part)) {
                    steps.insert((label, self.apply(op, [&before[..], &[result], &after].concat())));
                }
            }
        }
        for (place, argument) in arguments.iter().enumerate().filter(|_| !operator.is_frozen) {
            for (label, result) in self.steps(argument) {
                let mut arguments = arguments.to_vec();
                arguments[place] = result;
                steps.insert((label, self.apply(op, arguments)));
            }
        }
        steps
    }
}

/// Each non-empty segment of a list, or part of a multiset, between the elements before and after it.
fn portions(operator: &Operator, elements: &[Term]) -> BTreeSet<[Vec<Term>; 3]> {
    let count = elements.len();
    if !operator.comm {
        let cut =
            |start, end| [&elements[..start], &elements[start..end], &elements[end..]].map(<[Term]>::to_vec);
        return (0..count).flat_map(|start| (start + 1..=count).map(move |end| cut(start, end))).collect();
    }
    let chosen =
        |mask: usize| (0..count).filter(|at| mask >> at & 1 == 1).map(|at| elements[at].clone()).collect();
    (1..1 << count).map(|mask| [Vec::new(), chosen(mask), chosen(!mask)]).collect()
}

fn built_in(op: Name, arguments: &[Term]) -> Term {
    use Term::Number;
    match (op, arguments) {
        ("s_", &[Number(a)]) => Number(a + 1),
        ("-_", &[Number(a)]) => Number(-a),
        ("abs", &[Number(a)]) => Number(a.abs()),
        ("_+_", &[Number(a), Number(b)]) => Number(a + b),
        ("_-_", &[Number(a), Number(b)]) => Number(a - b),
        ("_*_", &[Number(a), Number(b)]) => Number(a * b),
        ("_quo_", &[Number(a), Number(b)]) => Number(a / b),
        ("_rem_", &[Number(a), Number(b)]) => Number(a % b),
        ("sd", &[Number(a), Number(b)]) => Number((a - b).abs()),
        ("min", &[Number(a), Number(b)]) => Number(a.min(b)),
        ("max", &[Number(a), Number(b)]) => Number(a.max(b)),
        ("_<_", &[Number(a), Number(b)]) => Term::truth(a < b),
        ("_<=_", &[Number(a), Number(b)]) => Term::truth(a <= b),
        ("_>_", &[Number(a), Number(b)]) => Term::truth(a > b),
        ("_divides_", &[Number(a), Number(b)]) => Term::truth(b % a == 0),
        ("_==_", [a, b]) => Term::truth(a == b),
        ("_=/=_", [a, b]) => Term::truth(a != b),
        ("not_", [a]) => Term::truth(!a.is_true()),
        ("_and_", [a, b]) => Term::truth(a.is_true() && b.is_true()),
        ("_or_", [a, b]) => Term::truth(a.is_true() || b.is_true()),
        ("_xor_", [a, b]) => Term::truth(a.is_true() != b.is_true()),
        ("_implies_", [a, b]) => Term::truth(!a.is_true() || b.is_true()),
        _ => panic!("the oracle cannot evaluate {op} on {arguments:?}"),
    }
}
