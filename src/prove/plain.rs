//! One forward search to its conclusion, with no rival and no report.

use narrowfold_unify::Terms;

use super::problem::Problem;
use super::schedule::forward;
use super::verdict::Conclusion;

/// The conclusion about `problem`, and the store that has the terms of its run.
pub(crate) fn check_plainly(problem: &Problem) -> (Conclusion, Terms) {
    let mut strategy = forward(problem, problem.search(problem.options()));
    loop {
        if let Some(conclusion) = strategy.advance() {
            return (
                conclusion,
                std::mem::replace(&mut strategy.search().terms, problem.system.terms.clone()),
            );
        }
    }
}
