//! The answers to questions that a limit stopped before any search began, as while a file was loading.

use narrowfold_unify::limit::Stop;

use super::question::Question;
use crate::prove::reason_for;
use crate::report::model::{Comparison, Fold, Graph, Report, Unifiers, Verdict};

impl From<Stop> for Report {
    /// The verdict `unknown`, for the limit that was reached.
    fn from(stop: Stop) -> Self {
        Self { verdict: Some(Verdict::Unknown(reason_for(stop))), ..Self::default() }
    }
}

impl From<Stop> for Unifiers {
    /// No unifier, and no claim that there is none.
    fn from(stop: Stop) -> Self {
        Self { warnings: vec![format!("Unification was stopped ({}).", reason_for(stop))], ..Self::default() }
    }
}

impl Report {
    /// The answer to `question` if `stop` came before its file was loaded: an empty, incomplete graph.
    pub fn stopped(question: &Question, stop: Stop) -> Self {
        Self::from(stop).with_graph(question)
    }

    /// Gives an empty graph to a report that has none because a limit came first.
    pub(super) fn with_graph(self, question: &Question) -> Self {
        let (None, Some(Verdict::Unknown(reason))) = (&self.graph, self.verdict) else { return self };
        let property = question.property_text();
        Self {
            verdict: self.verdict.filter(|_| property.is_some()),
            graph: Some(Graph { fold: question.settings.fold, stopped: Some(reason), ..Graph::default() }),
            initial: question.initial.clone(),
            property,
            ..self
        }
    }
}

impl Comparison {
    /// [`Report::stopped`] under each of the three folding relations.
    pub fn stopped(question: &Question, stop: Stop) -> Self {
        let under = |fold| Report::stopped(&question.clone().fold(fold), stop);
        Self { reports: [Fold::Equal, Fold::Rename, Fold::Subsume].map(under) }
    }
}
