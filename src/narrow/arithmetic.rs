//! Constraints on built-in numbers, read as linear relations and written back as terms.

use narrowfold_unify::{Builtin, Op, Role, Sort, Substitution, Term, TermList, Terms, limit};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::state::{Literal, State, instance};
use crate::numeric::{self, Linear, Relation};

#[derive(Clone, Debug)]
pub(crate) struct Arithmetic {
    pub natural: Sort,
    positive: Sort,
    /// `Int` where the theory has it, and otherwise `Nat`.
    pub integer: Sort,
    zero: Term,
    truth: Term,
    successor: Op,
    pub add: Op,
    pub multiply: Op,
    at_most: Op,
}

/// The terms that stand as the unknowns of linear relations, by their number there.
pub(super) type Unknowns = Vec<Term>;

impl Arithmetic {
    pub fn new(terms: &mut Terms) -> Option<Self> {
        let (zero, signature) = (terms.small_numeral(0)?, terms.signature().clone());
        let kind = terms.kind(zero);
        let find = |builtin: Builtin| {
            let takes_numbers = |op: Op| {
                signature.declarations(op)[0].domain.iter().all(|&sort| signature.sorts().kind(sort) == kind)
            };
            signature.ops().find(|&op| signature.attributes(op).builtin == Some(builtin) && takes_numbers(op))
        };
        let widest = |op: Op| {
            signature.sorts().maximal(signature.declarations(op).iter().map(|typing| typing.domain[0]))[0]
        };
        let successor = find(Builtin::Successor)?;
        let natural = widest(successor);
        Some(Self {
            natural,
            positive: terms.positive_sort()?,
            integer: find(Builtin::Negate).map_or(natural, widest),
            zero,
            truth: terms.boolean(true)?,
            successor,
            add: find(Builtin::Add)?,
            multiply: find(Builtin::Multiply)?,
            at_most: find(Builtin::AtMost)?,
        })
    }

    pub fn is_integer(&self, terms: &Terms, term: Term) -> bool {
        terms.has_sort(term, self.integer)
    }

    /// Whether `term` is a sum, a difference, a negation or a constant multiple.
    pub fn is_linear(&self, terms: &Terms, term: Term) -> bool {
        let unknown_factors =
            || terms.arguments(term).iter().filter(|&&factor| terms.as_numeral(factor).is_none()).count();
        self.is_integer(terms, term)
            && match terms.builtin(term) {
                Some(Builtin::Add | Builtin::Subtract | Builtin::Negate) => true,
                Some(Builtin::Multiply) => unknown_factors() <= 1,
                _ => false,
            }
    }

    pub fn is_comparison(&self, terms: &Terms, term: Term) -> bool {
        matches!(
            terms.builtin(term),
            Some(Builtin::Less | Builtin::AtMost | Builtin::Greater | Builtin::AtLeast)
        ) && terms.arguments(term).iter().all(|&side| self.is_integer(terms, side))
    }

    pub fn at_most(&self, terms: &mut Terms, a: Term, b: Term) -> Literal {
        Literal::Equal(terms.apply(self.at_most, &[a, b]), self.truth)
    }

    pub fn less(&self, terms: &mut Terms, a: Term, b: Term) -> Literal {
        self.at_most(terms, b, a).negated()
    }

    /// `term` as a linear expression; each part that is not linear is an unknown.
    pub fn linear(&self, terms: &Terms, term: Term, unknowns: &mut Unknowns) -> Linear {
        if let Some(value) = terms.as_numeral(term) {
            return Linear::constant(value);
        }
        let is_successor = terms.op(term) == self.successor && self.is_integer(terms, term);
        if !is_successor && !self.is_linear(terms, term) {
            let known = unknowns.iter().position(|&unknown| unknown == term);
            unknowns.extend(known.is_none().then_some(term));
            return Linear::variable(known.unwrap_or(unknowns.len() - 1));
        }
        let parts: Vec<Linear> = limit::deeper(|| {
            terms.arguments(term).iter().map(|&part| self.linear(terms, part, unknowns)).collect()
        });
        let product = |a: Linear, b: Linear| match a.as_constant() {
            Some(factor) => b.scaled(factor),
            None => a.scaled(b.offset()),
        };
        match terms.builtin(term) {
            Some(Builtin::Successor) => &parts[0] + &Linear::constant(terms.iterations(term).into()),
            Some(Builtin::Negate) => parts[0].scaled(&-BigInt::one()),
            Some(Builtin::Subtract) => &parts[0] - &parts[1],
            Some(Builtin::Multiply) => parts.into_iter().reduce(product).unwrap_or_default(),
            _ => parts.iter().fold(Linear::default(), |sum, part| &sum + part),
        }
    }

    /// `literal` as a linear relation, if it compares integers.
    pub fn relation(&self, terms: &Terms, literal: Literal, unknowns: &mut Unknowns) -> Option<Relation> {
        let (a, b) = literal.sides();
        let mut difference =
            |a: Term, b: Term| &self.linear(terms, a, unknowns) - &self.linear(terms, b, unknowns);
        let (relation, holds) = if self.is_integer(terms, a) && self.is_integer(terms, b) {
            (Relation::Zero(difference(a, b)), true)
        } else {
            let holds = terms.as_boolean(b).filter(|_| self.is_comparison(terms, a))?;
            let (left, right) = (terms.arguments(a)[0], terms.arguments(a)[1]);
            match terms.builtin(a)? {
                Builtin::AtMost => (Relation::NonNegative(difference(right, left)), holds),
                Builtin::AtLeast => (Relation::NonNegative(difference(left, right)), holds),
                Builtin::Less => (Relation::NonNegative(difference(left, right)), !holds),
                _ => (Relation::NonNegative(difference(right, left)), !holds),
            }
        };
        Some(if holds == literal.is_equation() { relation } else { relation.negated() })
    }

    /// What the sorts of the `unknowns` say of them.
    fn bounds(&self, terms: &Terms, unknowns: &[Term]) -> Vec<Relation> {
        let bound = |(index, &unknown): (usize, &Term)| {
            let value = Linear::variable(index);
            if terms.has_sort(unknown, self.positive) {
                Some(Relation::NonNegative(&value - &Linear::constant(BigInt::one())))
            } else if terms.sort(unknown) == terms.sort(self.zero) {
                Some(Relation::Zero(value))
            } else if terms.has_sort(unknown, self.natural) {
                Some(Relation::NonNegative(value))
            } else {
                (!terms.has_sort(self.zero, terms.sort(unknown))).then_some(Relation::NonZero(value))
            }
        };
        unknowns.iter().enumerate().filter_map(bound).collect()
    }

    /// The linear relations among `literals`, with the bounds of their unknowns.
    pub fn relations(&self, terms: &Terms, literals: &[Literal], unknowns: &mut Unknowns) -> Vec<Relation> {
        let mut relations: Vec<Relation> =
            literals.iter().filter_map(|&literal| self.relation(terms, literal, unknowns)).collect();
        relations.extend(self.bounds(terms, unknowns));
        relations
    }

    /// False if the linear relations among `literals` have no solution.
    pub fn is_satisfiable(&self, terms: &Terms, literals: &[Literal]) -> bool {
        let relations = self.relations(terms, literals, &mut Unknowns::new());
        relations.is_empty() || numeric::satisfiable(&relations)
    }

    /// The terms of `expression` with a positive coefficient, and the others negated.
    fn sides(&self, terms: &mut Terms, expression: &Linear, unknowns: &[Term]) -> [Term; 2] {
        [BigInt::one(), -BigInt::one()].map(|sign| {
            let mut summands = TermList::new();
            let parts =
                expression.terms().map(|(index, coefficient)| (Some(unknowns[index]), coefficient * &sign));
            for (unknown, coefficient) in
                parts.chain([(None, expression.offset() * &sign)]).filter(|(_, c)| c.is_positive())
            {
                let numeral = terms.iterate(self.successor, coefficient.magnitude(), self.zero);
                summands.push(match unknown {
                    Some(unknown) if coefficient.is_one() => unknown,
                    Some(unknown) => terms.apply(self.multiply, &[numeral, unknown]),
                    None => numeral,
                });
            }
            let sum = if summands.is_empty() { self.zero } else { terms.apply(self.add, &summands) };
            terms.simplify(sum)
        })
    }

    /// `relation` as a constraint.
    pub fn literal(&self, terms: &mut Terms, relation: &Relation, unknowns: &[Term]) -> Literal {
        let [positive, negative] = self.sides(terms, relation.expression(), unknowns);
        match relation {
            Relation::Zero(_) => Literal::Equal(positive, negative),
            Relation::NonZero(_) => Literal::Differ(positive, negative),
            Relation::NonNegative(_) => self.at_most(terms, negative, positive),
        }
    }

    /// `state` with its arithmetic in one form, so that equal states look alike: sums move from the
    /// term into the constraints, and variables that the term lacks are projected away.
    /// `None` if it is empty.
    pub fn tidy(&self, terms: &mut Terms, state: &State, fresh: usize) -> Option<State> {
        let is_sum = |terms: &Terms, part: Term| {
            terms.role(part) == Role::Function
                && self.is_linear(terms, part)
                && self.is_over_variables(terms, Literal::Equal(part, self.zero))
        };
        let mut sums = Vec::new();
        let term = terms.abstract_subterms(state.term, &is_sum, &mut { fresh }, &mut sums);
        if !sums.is_empty() {
            let definitions = sums.iter().map(|&(variable, sum)| Literal::Equal(variable, sum));
            let purified =
                State { term, constraints: state.constraints.iter().copied().chain(definitions).collect() };
            if let (projected, true) = self.project(terms, &purified)? {
                return Some(projected);
            }
        }
        Some(self.project(terms, state)?.0)
    }

    fn is_over_variables(&self, terms: &Terms, literal: Literal) -> bool {
        let mut unknowns = Unknowns::new();
        self.relation(terms, literal, &mut unknowns).is_some()
            && unknowns.iter().all(|&unknown| terms.is_variable(unknown))
    }

    /// Also says whether the projection lost nothing.
    fn project(&self, terms: &mut Terms, state: &State) -> Option<(State, bool)> {
        let (linear, mut constraints): (Vec<Literal>, Vec<Literal>) =
            state.constraints.iter().partition(|&&literal| self.is_over_variables(terms, literal));
        if linear.is_empty() {
            return Some((state.clone(), true));
        }
        let mut unknowns = terms.variables(state.term).to_vec();
        unknowns.retain(|&variable| self.is_integer(terms, variable));
        let live = unknowns.len();
        let relations = self.relations(terms, &linear, &mut unknowns);
        let (projected, is_exact) = numeric::project(&relations, |index| index < live);
        let (relations, bounds) = (numeric::simplify(&projected)?, self.bounds(terms, &unknowns[..live]));
        let mut binding = None;
        for relation in &relations {
            if numeric::satisfiable(&[bounds.as_slice(), &[relation.negated()]].concat()) {
                let literal = self.literal(terms, relation, &unknowns);
                binding = binding.or_else(|| as_binding(terms, literal));
                constraints.push(literal);
            }
        }
        let Some(binding) = binding else { return Some((State { term: state.term, constraints }, is_exact)) };
        let bound = State { term: state.term, constraints }.map(|term| instance(terms, term, &binding));
        let (state, is_rest_exact) = limit::deeper(|| self.project(terms, &bound))?;
        Some((state, is_exact && is_rest_exact))
    }

    /// Small values for the variables of the linear relations among `literals`.
    pub fn model(&self, terms: &mut Terms, literals: &[Literal]) -> Option<Vec<Literal>> {
        let mut unknowns = Unknowns::new();
        let values = numeric::model(&self.relations(terms, literals, &mut unknowns))?;
        let value = |index: usize| {
            values.iter().find(|(at, _)| *at == index).map_or_else(BigInt::zero, |(_, value)| value.clone())
        };
        unknowns
            .iter()
            .enumerate()
            .map(|(index, &unknown)| Some(Literal::Equal(unknown, terms.numeral(&value(index))?)))
            .collect()
    }
}

/// The substitution that an equation between a variable and a constructor term of its sort is.
fn as_binding(terms: &Terms, literal: Literal) -> Option<Substitution> {
    let Literal::Equal(a, b) = literal else { return None };
    [(b, a), (a, b)].into_iter().find_map(|(variable, value)| {
        let index = terms.variable_index(variable)?;
        (terms.is_pure(value) && terms.has_sort(value, terms.sort(variable)))
            .then(|| [(index, value)].into_iter().collect())
    })
}
