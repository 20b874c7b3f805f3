//! The solvers against brute force over a box.

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::*;

const RADIUS: i64 = 4;

fn linear(coefficients: &[i64], offset: i64) -> Linear {
    coefficients.iter().enumerate().fold(Linear::constant(offset.into()), |sum, (variable, &factor)| {
        &sum + &Linear::variable(variable).scaled(&factor.into())
    })
}

fn at_least_zero(coefficients: &[i64], offset: i64) -> Relation {
    Relation::NonNegative(linear(coefficients, offset))
}

fn holds(system: &[Relation], point: &[i64]) -> bool {
    system.iter().all(|row| {
        let small = |number: &BigInt| number.to_i64().unwrap();
        let sum: i64 =
            row.expression().terms().map(|(variable, factor)| small(factor) * point[variable]).sum();
        let value = sum + small(row.expression().offset());
        match row {
            Relation::Zero(_) => value == 0,
            Relation::NonZero(_) => value != 0,
            Relation::NonNegative(_) => value >= 0,
        }
    })
}

/// The points of a box in three dimensions, in the order that `model` prefers.
fn points(radius: i64) -> Vec<[i64; 3]> {
    let axis = || (1..=2 * radius + 1).map(|rank| if rank % 2 == 0 { rank / 2 } else { -rank / 2 });
    axis().flat_map(|x| axis().flat_map(move |y| axis().map(move |z| [x, y, z]))).collect()
}

fn random_system(rng: &mut Rng, boxed: bool) -> Vec<Relation> {
    let steepest = [1, 2, 7][rng.usize(..3)];
    let mut system = Vec::new();
    for _ in 0..rng.usize(1..7) {
        let coefficients = [(); 3].map(|()| if rng.u8(..4) == 0 { 0 } else { rng.i64(-steepest..=steepest) });
        let expression = linear(&coefficients, rng.i64(-3 * steepest..=3 * steepest));
        system.push(match rng.u8(..8) {
            0 => Relation::Zero(expression),
            1 | 2 => Relation::NonZero(expression),
            _ => Relation::NonNegative(expression),
        });
    }
    for variable in (0..3).filter(|_| boxed).map(Linear::variable) {
        system.extend([variable.clone(), -variable].map(|side| Relation::NonNegative(side.shifted(RADIUS))));
    }
    system
}

fn small_model(system: &[Relation]) -> Option<[i64; 3]> {
    let mut point = [0; 3];
    for (variable, value) in model(system)? {
        point[variable] = value.to_i64().unwrap();
    }
    Some(point)
}

#[test]
fn the_model_of_a_bounded_system_is_its_first_point() {
    let (mut rng, points) = (Rng::with_seed(1), points(RADIUS));
    for _ in 0..3000 {
        let system = random_system(&mut rng, true);
        let expected = points.iter().copied().find(|point| holds(&system, point));
        assert_eq!(satisfiable(&system), expected.is_some(), "{system:?}");
        assert_eq!(small_model(&system), expected, "{system:?}");
    }
}

#[test]
fn an_unbounded_system_has_a_true_model_or_no_small_point() {
    let (mut rng, points) = (Rng::with_seed(2), points(7));
    for _ in 0..2000 {
        let system = random_system(&mut rng, false);
        match small_model(&system) {
            Some(point) => assert!(holds(&system, &point), "{system:?}"),
            None => assert!(!points.iter().any(|point| holds(&system, point)), "{system:?}"),
        }
    }
}

#[test]
fn a_polygon_between_the_lattice_points_is_unsatisfiable() {
    let band = |coefficients: [i64; 2], low: i64, high| {
        [at_least_zero(&coefficients, -low), at_least_zero(&coefficients.map(|factor| -factor), high)]
    };
    assert!(!satisfiable(&[band([11, 13], 27, 45), band([7, -9], -10, 4)].concat()));
    assert!(satisfiable(&[band([11, 13], 27, 45), band([7, -9], -10, 5)].concat()));
}

#[test]
fn simplifying_keeps_the_solutions_and_nothing_redundant() {
    let (mut rng, points) = (Rng::with_seed(3), points(RADIUS + 1));
    for round in 0..600 {
        let system = random_system(&mut rng, round % 2 == 0);
        let simple = simplify(&system);
        for point in &points {
            assert_eq!(simple.as_ref().is_some_and(|simple| holds(simple, point)), holds(&system, point));
        }
        let simple = simple.unwrap_or_default();
        for index in 0..simple.len() {
            let mut opposed = simple.clone();
            opposed[index] = simple[index].negated();
            assert!(satisfiable(&opposed), "{simple:?}");
        }
    }
}

#[test]
fn bounds_and_disequalities_merge() {
    let system = [at_least_zero(&[2], 1), Relation::NonZero(linear(&[-3], 0)), at_least_zero(&[-1], 1)];
    assert_eq!(simplify(&system), Some(vec![Relation::Zero(linear(&[1], -1))]));
}

#[test]
fn a_projection_is_implied_and_exact_when_it_says_so() {
    let (mut rng, points) = (Rng::with_seed(4), points(RADIUS));
    let mut exact_count = 0;
    for round in 0..1000 {
        let (system, kept) = (random_system(&mut rng, true), 1 + round % 2);
        let (shadow, exact) = project(&system, |variable| variable < kept);
        assert!(shadow.iter().flat_map(|row| row.expression().terms()).all(|(variable, _)| variable < kept));
        for fibre in points.chunk_by(|left, right| left[..kept] == right[..kept]) {
            let extends = fibre.iter().any(|point| holds(&system, point));
            assert!(extends == holds(&shadow, &fibre[0]) || !exact && !extends, "{system:?}");
        }
        exact_count += usize::from(exact);
    }
    assert!(exact_count > 500, "{exact_count}");
}

#[test]
fn a_linear_program_is_feasible_when_its_cone_has_an_integer_point() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..2000 {
        let mut rows = random_system(&mut rng, false);
        rows.retain(|row| !matches!(row, Relation::NonZero(_)));
        // Variable 3 is the common denominator.
        let mut cone = rows.clone();
        for expression in cone.iter_mut().map(Relation::expression_mut) {
            let offset = std::mem::take(&mut expression.offset);
            *expression = expression.plus_multiple(&offset, &Linear::variable(3));
        }
        cone.extend((0..3).map(|variable| Relation::NonNegative(Linear::variable(variable))));
        cone.push(at_least_zero(&[0, 0, 0, 1], -1));
        let point = feasible_point(3, &rows);
        assert_eq!(point.is_some(), satisfiable(&cone), "{rows:?}");
        for (variable, value) in point.into_iter().flatten().enumerate() {
            cone.push(Relation::Zero(Linear::variable(variable).shifted(-value)));
            assert!(satisfiable(&cone), "{rows:?}");
        }
    }
}

#[test]
fn a_linear_program_gives_the_least_sum() {
    let rows = [at_least_zero(&[2, 1, 0], -1), at_least_zero(&[0, 1, 3], -1)];
    assert_eq!(feasible_point(3, &rows), Some([3, 0, 2].map(BigInt::from).to_vec()));
}

#[test]
fn a_large_program_finds_weights_that_no_row_raises() {
    let mut rng = Rng::with_seed(6);
    let planted: Vec<i64> = (0..300).map(|_| rng.i64(0..5)).collect();
    let mut rows = Vec::new();
    for _ in 0..1000 {
        let mut coefficients = vec![0; planted.len()];
        (0..4).for_each(|_| coefficients[rng.usize(..planted.len())] = rng.i64(-1..=1));
        let value: i64 = coefficients.iter().zip(&planted).map(|(factor, weight)| factor * weight).sum();
        let expression = linear(&coefficients, 0).scaled(&if value < 0 { -1 } else { 1 }.into());
        rows.push(Relation::NonNegative(expression.shifted(-i64::from(value != 0 && rng.u8(..20) == 0))));
    }
    let point = feasible_point(planted.len(), &rows).unwrap();
    assert!(holds(&rows, &point.iter().map(|value| value.to_i64().unwrap()).collect::<Vec<_>>()));
}
