//! The minimal solutions in natural numbers of one homogeneous linear equation.
//!
//! The search is that of Contejean and Devie (1994): a vector grows only toward a balance, and the
//! components tried before one stay frozen below it, so that no vector is met twice.

use smallvec::SmallVec;

use crate::limit;

pub(super) type Solution = SmallVec<[u32; 12]>;

/// The minimal non-zero `x` with `Σ coefficients[i] * x[i] = 0` for which `allows(x, i)` agreed to
/// each raise of a component `i`. Whatever it refuses, it must refuse for greater vectors too.
pub(super) fn basis(coefficients: &[i64], allows: &dyn Fn(&Solution, usize) -> bool) -> Vec<Solution> {
    let width = coefficients.len();
    let mut solutions: Vec<Solution> = Vec::new();
    let mut level =
        vec![(Solution::from_elem(0, width), 0_i64, SmallVec::<[bool; 24]>::from_elem(false, width))];
    while !level.is_empty() {
        let mut next = Vec::new();
        for (vector, defect, mut frozen) in level {
            for index in (0..width).filter(|&index| (coefficients[index] > 0) == (defect <= 0)) {
                if frozen[index] || !allows(&vector, index) {
                    continue;
                }
                limit::charge(1 + solutions.len() as u64 / 4);
                let mut raised = vector.clone();
                raised[index] += 1;
                if !solutions.iter().any(|solution| solution.iter().zip(&raised).all(|(a, b)| a <= b)) {
                    match defect + coefficients[index] {
                        0 => solutions.push(raised),
                        defect => next.push((raised, defect, frozen.clone())),
                    }
                }
                frozen[index] = true;
            }
        }
        level = next;
    }
    solutions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_enumeration() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let coefficients = [random.i64(1..5), random.i64(1..5), -random.i64(1..5), -random.i64(1..5)];
            let vectors =
                (1..625_u32).map(|code| Solution::from_iter([1, 5, 25, 125].map(|unit| code / unit % 5)));
            let all: Vec<_> = vectors
                .filter(|x| x.iter().zip(coefficients).map(|(&x, c)| i64::from(x) * c).sum::<i64>() == 0)
                .collect();
            let is_minimal =
                |x: &&Solution| !all.iter().any(|y| y != *x && y.iter().zip(*x).all(|(a, b)| a <= b));
            let mut expected: Vec<_> = all.iter().filter(is_minimal).cloned().collect();
            let mut found = basis(&coefficients, &|_, _| true);
            expected.sort();
            found.sort();
            assert_eq!(found, expected, "{coefficients:?}");
        }
    }
}
