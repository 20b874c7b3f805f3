//! A state that covers an ancestor and its descendant, with the constraints that they share.

use narrowfold_unify::{Substitution, Term, Terms, limit};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::anti_unify::{Difference, anti_unify};
use crate::narrow::{Algebra, Arithmetic, Literal, State};
use crate::numeric::{Linear, Relation};

/// No more numbers of one state than this are compared with each other.
const MAX_COMPARED: usize = 10;

type Row = Vec<BigInt>;

/// Every constraint of the result is one of `older`, an affine equation, an order between two of its
/// numbers, or a bound by one of the rising `thresholds`. So it can only be widened finitely often.
pub(super) fn hull(
    algebra: &Algebra,
    terms: &mut Terms,
    [older, newer]: [&State; 2],
    thresholds: &[Term],
) -> State {
    let (term, differences) = anti_unify(terms, older.term, newer.term);
    let values = [0, 1].map(|side| {
        differences.iter().map(|difference| difference.values[side]).enumerate().collect::<Substitution>()
    });
    let is_shared = |terms: &mut Terms, literal: Literal| {
        [older, newer].iter().zip(&values).all(|(state, values)| {
            let instance = literal.instance(terms, values);
            algebra.entails(terms, &state.constraints, instance)
        })
    };
    let mut constraints = inherited(terms, older, &differences);
    constraints.retain(|&literal| is_shared(terms, literal));
    let Some(arithmetic) = &algebra.arithmetic else { return State { term, constraints } };
    constraints.extend(affine_equations(arithmetic, terms, [older, newer], &differences));
    let numbers = numbers_in(arithmetic, terms, term);
    for &low in &numbers {
        for &high in numbers.iter().filter(|&&high| high != low) {
            if !terms.is_ground(low) || !terms.is_ground(high) {
                let orders = [arithmetic.less(terms, low, high), arithmetic.at_most(terms, low, high)];
                constraints.extend(orders.into_iter().find(|&order| is_shared(terms, order)));
            }
        }
        if !terms.is_ground(low) {
            constraints.extend(thresholds.iter().find_map(|&threshold| {
                Some(arithmetic.at_most(terms, low, threshold)).filter(|&bound| is_shared(terms, bound))
            }));
        }
    }
    State { term, constraints }.map(|part| terms.simplify(part))
}

/// The first few distinct outermost subterms of `term` that are built-in integers.
pub(super) fn numbers_in(arithmetic: &Arithmetic, terms: &Terms, term: Term) -> Vec<Term> {
    let mut numbers = Vec::new();
    terms.walk(term, |part| {
        let is_number = arithmetic.is_integer(terms, part);
        numbers
            .extend((is_number && numbers.len() < MAX_COMPARED && !numbers.contains(&part)).then_some(part));
        !is_number
    });
    numbers
}

/// The constraints of `older` that can be said of the variables of the generalisation.
fn inherited(terms: &mut Terms, older: &State, differences: &[Difference]) -> Vec<Literal> {
    let renaming: Substitution = differences
        .iter()
        .filter_map(|difference| Some((terms.variable_index(difference.values[0])?, difference.variable)))
        .collect();
    let mut literals = older.constraints.clone();
    literals.retain(|literal| {
        let whole = literal.to_term(terms);
        let mut indices =
            terms.variables(whole).into_iter().filter_map(|variable| terms.variable_index(variable));
        indices.all(|index| renaming.get(index).is_some())
    });
    literals.into_iter().map(|literal| literal.instance(terms, &renaming)).collect()
}

/// The linear equations between the variables of `differences` that hold in both states (Karr's join).
fn affine_equations(
    arithmetic: &Arithmetic,
    terms: &mut Terms,
    states: [&State; 2],
    differences: &[Difference],
) -> Vec<Literal> {
    let numeric: Vec<&Difference> =
        differences.iter().filter(|difference| arithmetic.is_integer(terms, difference.variable)).collect();
    // Points and directions that span both states, with the constant as the last coordinate.
    let mut span: Vec<Row> = Vec::new();
    for (side, state) in states.into_iter().enumerate() {
        let mut unknowns = Vec::new();
        let mut values: Vec<Linear> = numeric
            .iter()
            .map(|number| arithmetic.linear(terms, number.values[side], &mut unknowns))
            .collect();
        values.push(Linear::constant(BigInt::one()));
        let relations = arithmetic.relations(terms, &state.constraints, &mut unknowns);
        let equations = relations.iter().filter(|relation| matches!(relation, Relation::Zero(_)));
        let row = |expression: &Linear| {
            let mut row = vec![BigInt::zero(); unknowns.len()];
            expression.terms().for_each(|(index, coefficient)| row[index] = coefficient.clone());
            row.push(expression.offset().clone());
            row
        };
        for solution in kernel(equations.map(|equation| row(equation.expression())), unknowns.len() + 1) {
            span.push(values.iter().map(|value| dot(&row(value), &solution)).collect());
        }
    }
    let variables: Vec<Term> = numeric.iter().map(|number| number.variable).collect();
    let equation = |row: Row| {
        let summands = (0..variables.len()).map(|index| Linear::variable(index).scaled(&row[index]));
        let sum = summands.fold(Linear::constant(row[variables.len()].clone()), |sum, part| &sum + &part);
        arithmetic.literal(terms, &Relation::Zero(sum), &variables)
    };
    kernel(span, variables.len() + 1).into_iter().map(equation).collect()
}

fn dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A basis of the vectors of this `width` that are orthogonal to all `rows`.
fn kernel(rows: impl IntoIterator<Item = Row>, width: usize) -> Vec<Row> {
    let unit = |one: usize| (0..width).map(|at| BigInt::from(u8::from(at == one))).collect();
    let mut basis: Vec<Row> = (0..width).map(unit).collect();
    for row in rows {
        limit::charge((width * width) as u64);
        let Some(at) = basis.iter().position(|vector| !dot(&row, vector).is_zero()) else { continue };
        let pivot = basis.remove(at);
        for vector in &mut basis {
            let (ours, theirs) = (dot(&row, vector), dot(&row, &pivot));
            vector
                .iter_mut()
                .zip(&pivot)
                .for_each(|(entry, other)| *entry = &*entry * &theirs - other * &ours);
            let divisor = vector.iter().fold(BigInt::zero(), |divisor, entry| divisor.gcd(entry));
            vector.iter_mut().for_each(|entry| *entry /= &divisor);
        }
    }
    basis
}
