//! The questions that are answered on an abstraction of the system.

use super::pose::pose;
use super::question::Question;
use super::spec::Spec;
use crate::prove::{self, Problem, abstract_by_equations, abstract_by_predicates};
use crate::report::model::Report;
use crate::syntax::Error;

impl Spec {
    /// The report on `problem`, if `question` asks for an abstraction. `solve` searches a quotient.
    pub(super) fn abstracted(
        &self,
        question: &Question,
        problem: &Problem,
        solve: fn(&Problem) -> Report,
    ) -> Result<Option<Report>, Error> {
        let Some(name) = &question.abstraction else {
            return Ok(question
                .predicate_abstraction
                .then(|| prove::gated(problem, &abstract_by_predicates)));
        };
        if question.predicate_abstraction {
            return Err(Error::message("ask for one of --abstraction and --predicate-abstraction at a time"));
        }
        let (checked, theory) = (&problem.system.theory, self.theory(Some(name))?);
        let refusal = |message: String| {
            let help =
                "give --module the system, and --abstraction a module that includes it and adds equations";
            Err(Error::in_argument("--abstraction", name, 0..name.len(), message, Some(help.to_owned())))
        };
        if checked.name == theory.name {
            return refusal(format!("{name} is the checked module itself"));
        } else if !checked.imports.iter().all(|module| theory.imports.contains(module)) {
            return refusal(format!("{name} does not include the checked module {}", checked.name));
        }
        let (coarse, _) = pose(&theory.with_variables_of(checked).into(), question)?;
        let mut report = abstract_by_equations(problem, &coarse, &solve);
        report
            .warnings
            .extend(theory.warnings.iter().filter(|warning| !checked.warnings.contains(warning)).cloned());
        Ok(Some(report))
    }
}
