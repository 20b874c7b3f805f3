//! Termination of evaluation, by dependency pairs (Arts and Giesl) and the size-change principle
//! (Lee, Jones and Ben-Amram).
//!
//! Arguments are evaluated first, so an endless reduction is an endless chain of calls on normal
//! forms. There is none if on every cycle of calls some measure of the arguments falls for ever.

mod calls;
mod loops;
mod measures;
mod path_order;
mod size_change;
mod sizes;

use narrowfold_unify::Terms;

use super::auditor::Auditor;
use super::finding::Finding;
use super::positions::has_part;
use super::reach::Reach;
use super::wording::list_of;
use calls::Call;
use measures::Family;

impl Auditor<'_> {
    /// Whether the equations in `reach` terminate.
    pub fn termination(&self, terms: &mut Terms, reach: &Reach) -> Finding {
        self.begin_check();
        let mut finding = Finding::default();
        if self.memberships_may_recur(terms) {
            finding.leave_open(String::from(
                "The condition of a membership builds a term whose sort depends on such a condition again.",
            ));
        }
        if !reach.equations().any(|equation| self.is_users(equation)) {
            return finding.arguing("There are no equations beside the library's.");
        }
        let Some(cycles) = self.attempt(|| self.cycles(terms, reach)) else {
            finding.leave_open(String::from("The calls between the equations could not all be examined."));
            return finding;
        };
        if cycles.is_empty() {
            finding.arguments.push(String::from("No equation can lead back to itself."));
        }
        for calls in cycles {
            let functions = list_of(terms, calls.iter().map(|call| terms.op(call.left)));
            if let Some(argument) = self.ranking(terms, reach, &calls) {
                finding.arguments.push(format!("{functions}: {argument}."));
            } else if let Some(witness) = self.attempt(|| self.find_loop(terms, &calls)).flatten() {
                finding.refute(witness);
            } else {
                let equation = calls[0].equation;
                let source = &self.system.theory.equation_sources[equation];
                let equation = self.system.theory.print_equation(terms, &terms.equations()[equation], source);
                finding.leave_open(format!(
                    "No measure was found that falls along the calls of {functions}, as in: {equation}"
                ));
            }
        }
        finding
    }

    /// Whether testing a conditional membership can call for the test of one on a new term.
    fn memberships_may_recur(&self, terms: &mut Terms) -> bool {
        let (mut tops, mut built) = (Vec::new(), Vec::new());
        for membership in terms.memberships().iter().filter(|each| !each.conditions.is_empty()) {
            tops.extend(terms.possible_tops(membership.pattern));
            built.extend(membership.conditions.iter().flat_map(|condition| condition.terms()));
        }
        if built.is_empty() {
            return false;
        }
        for index in self.reach_without_rules(terms, &built, &[]).equations() {
            let equation = &terms.equations()[index];
            built.extend(equation.conditions.iter().flat_map(|each| each.terms()).chain([equation.right]));
        }
        let is_tested = |part| !terms.is_variable(part) && tops.contains(&terms.op(part));
        built.into_iter().any(|term| has_part(terms, term, is_tested))
    }

    /// Why no chain of `calls` is endless.
    fn ranking(&self, terms: &mut Terms, reach: &Reach, calls: &[Call]) -> Option<&'static str> {
        let families = [
            (Family::Sizes, "on every cycle of calls the arguments get smaller"),
            (Family::Elements, "on every cycle of calls the elements of some shape get fewer"),
            (
                Family::Numbers,
                "on every cycle of calls a linear measure of the arguments falls, and it is bounded",
            ),
        ];
        let mut falls =
            |family: Family| self.attempt(|| self.always_falls(terms, calls, family)) == Some(true);
        families.into_iter().find(|&(family, _)| falls(family)).map(|(_, argument)| argument).or_else(|| {
            (self.attempt(|| path_order::orients(terms, reach, calls)) == Some(true))
                .then_some("the equations fall in a recursive path order")
        })
    }
}
