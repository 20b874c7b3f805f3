//! The built-in operators on integers agree with `i128`, around every change of representation.

use fastrand::Rng;
use narrowfold_unify::{Builtin, Signature, SortsBuilder, Terms};
use num_integer::Integer;

use crate::world::random::cases;

/// `None` where the operator has no value.
type Model = fn(i128, i128) -> Option<i128>;

const COMMUTATIVE: [(Builtin, Model); 9] = [
    (Builtin::Add, |a, b| Some(a + b)),
    (Builtin::Multiply, |a, b| Some(a * b)),
    (Builtin::Gcd, |a, b| Some(a.gcd(&b))),
    (Builtin::Lcm, |a, b| Some(a.lcm(&b))),
    (Builtin::Min, |a, b| Some(a.min(b))),
    (Builtin::Max, |a, b| Some(a.max(b))),
    (Builtin::BitAnd, |a, b| Some(a & b)),
    (Builtin::BitOr, |a, b| Some(a | b)),
    (Builtin::BitXor, |a, b| Some(a ^ b)),
];
const FREE: [(Builtin, Model); 4] = [
    (Builtin::Subtract, |a, b| Some(a - b)),
    (Builtin::Quotient, i128::checked_div),
    (Builtin::Remainder, i128::checked_rem),
    (Builtin::Distance, |a, b| (a >= 0 && b >= 0).then(|| (a - b).abs())),
];
const COMPARISONS: [(Builtin, Model); 5] = [
    (Builtin::Less, |a, b| Some((a < b).into())),
    (Builtin::AtMost, |a, b| Some((a <= b).into())),
    (Builtin::Greater, |a, b| Some((a > b).into())),
    (Builtin::AtLeast, |a, b| Some((a >= b).into())),
    (Builtin::Divides, |a, b| Some((b.checked_rem(a)? == 0).into())),
];
/// Tried with a second operand from -2 to 2.
const EXPONENTIAL: [(Builtin, Model); 3] = [
    (Builtin::Power, |a, b| Some(a.pow(b.try_into().ok()?))),
    (Builtin::ShiftLeft, |a, b| Some(a << u32::try_from(b).ok()?)),
    (Builtin::ShiftRight, |a, b| Some(a >> u32::try_from(b).ok()?)),
];

fn integers() -> Terms {
    let mut sorts = SortsBuilder::default();
    let [int, truth] = ["Int", "Bool"].map(|name| sorts.sort(name).unwrap());
    let mut signature = Signature::new(sorts.build());
    let mut declare = |builtin: Builtin, arity: usize, range| {
        let op = signature.declare(&format!("{builtin:?}"), &vec![int; arity], range, false);
        let attributes = signature.attributes_mut(op);
        attributes.builtin = Some(builtin);
        attributes.axioms.iter = builtin == Builtin::Successor;
        attributes.axioms.comm = COMMUTATIVE.iter().any(|&(other, _)| other == builtin);
        attributes.axioms.assoc = attributes.axioms.comm;
    };
    declare(Builtin::True, 0, truth);
    declare(Builtin::False, 0, truth);
    declare(Builtin::Zero, 0, int);
    declare(Builtin::Successor, 1, int);
    declare(Builtin::Negate, 1, int);
    COMMUTATIVE.iter().chain(&FREE).chain(&EXPONENTIAL).for_each(|&(builtin, _)| declare(builtin, 2, int));
    COMPARISONS.iter().for_each(|&(builtin, _)| declare(builtin, 2, truth));
    Terms::new(signature)
}

fn check(terms: &mut Terms, (builtin, model): (Builtin, Model), operands: &[i128]) {
    let numerals = Vec::from_iter(operands.iter().map(|&operand| terms.numeral(&operand.into()).unwrap()));
    let call = terms.apply(terms.builtin_op(builtin).unwrap(), &numerals);
    let value = terms.reduce(call);
    let found = terms.as_numeral(value).or(terms.as_boolean(value).map(Into::into));
    let expected = operands[1..].iter().try_fold(operands[0], |a, &b| model(a, b));
    assert_eq!(found, expected.map(Into::into), "{builtin:?} of {operands:?}");
    // Equal numbers must be one term, however they were made.
    if let Some(number) = terms.as_numeral(value) {
        assert_eq!(terms.numeral(&number), Some(value));
    }
}

#[test]
fn arithmetic_agrees_with_machine_integers() {
    let (mut terms, mut random) = (integers(), Rng::with_seed(1));
    for _ in 0..cases(500) {
        let [a, b] = [(); 2].map(|()| {
            let near = random.choice([0, 0, 7, 1 << 16, 1 << 31, 1 << 32, 1 << 60]).unwrap();
            (near + random.i128(-2..=2)) * if random.bool() { 1 } else { -1 }
        });
        let small = random.i128(-2..=2);
        COMMUTATIVE.into_iter().chain(FREE).chain(COMPARISONS).for_each(|op| check(&mut terms, op, &[a, b]));
        COMMUTATIVE.into_iter().for_each(|op| check(&mut terms, op, &[a, small, b]));
        EXPONENTIAL.into_iter().for_each(|op| check(&mut terms, op, &[a, small]));
    }
}
