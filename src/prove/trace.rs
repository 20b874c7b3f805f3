//! Narrowing along a given path without folding, and grounding the result.

use narrowfold_unify::{Flow, Substitution, Term, Terms, limit};

use super::replay::{Move, Run};
use crate::explore::{Graph, NodeId};
use crate::narrow::{Case, Grounder, Label, Labelled, NEXT, Predicate, RuleId, State, System};

/// Where a path goes next.
#[derive(Clone, Debug)]
pub(crate) struct Waypoint {
    /// `None` where a deadlocked state repeats, and for the first state.
    pub rule: Option<RuleId>,
    /// If some successors are instances of this, only they are followed.
    pub guide: Option<State>,
    pub label: Option<Label>,
}

impl Waypoint {
    pub fn at(graph: &Graph, terms: &Terms, node: NodeId, rule: Option<RuleId>) -> Self {
        Self { rule, guide: Some(graph.state(terms, node)), label: Some(graph.label(node).into()) }
    }

    /// The path by which the search first reached `node`.
    pub fn lineage(graph: &Graph, terms: &Terms, node: NodeId) -> Vec<Self> {
        graph
            .lineage(node)
            .into_iter()
            .map(|id| Self::at(graph, terms, id, graph.node(id).parent.map(|(_, rule)| rule)))
            .collect()
    }
}

/// A symbolic run: each ground instance that meets its constraints is a run. Branches share their past.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// Each as it was when it was reached; `bindings` has what was learnt since.
    states: im::Vector<Term>,
    moves: im::Vector<Move>,
    /// A value may hold variables that were bound later.
    bindings: im::OrdMap<usize, Term>,
    /// The last state, with the constraints of the whole run.
    pub last: Case,
    /// The moves before this one are the last whose steps, or the labels after them, were over-approximated.
    pub exact_from: usize,
}

pub(crate) type Found<'a> = &'a mut dyn FnMut(&mut Terms, Trace) -> Flow;

impl Trace {
    pub fn length(&self) -> usize {
        self.moves.len()
    }

    /// The trace with only the instances of `case`, which refines its last state.
    pub fn restricted(&self, mut case: Case) -> Self {
        let mut bindings = self.bindings.clone();
        bindings.extend(std::mem::take(&mut case.substitution).iter());
        Self { bindings, last: case, ..self.clone() }
    }

    fn extended(&self, step: Move, case: Case, is_exact: bool) -> Self {
        let mut trace = self.restricted(case);
        trace.states.push_back(trace.last.state.term);
        trace.moves.push_back(step);
        trace.exact_from = if is_exact { self.exact_from } else { trace.length() };
        trace
    }

    /// `term` with all that the trace has bound.
    pub fn resolve(&self, terms: &mut Terms, term: Term) -> Term {
        let instance = terms.map_variables(term, &mut |terms, variable, index| {
            self.bindings.get(&index).map_or(variable, |&value| limit::deeper(|| self.resolve(terms, value)))
        });
        terms.simplify(instance)
    }

    pub fn state(&self, terms: &mut Terms, position: usize) -> Term {
        self.resolve(terms, self.states[position])
    }

    /// The run from `start` on, with variables.
    pub fn run_from(&self, terms: &mut Terms, start: usize) -> Run {
        let run = Run {
            states: self.states.skip(start).into_iter().collect(),
            moves: self.moves.skip(start).into_iter().collect(),
        };
        run.map(|term| self.resolve(terms, term))
    }

    /// Calls `found` with ground values for all its variables that meet its constraints, and its run.
    pub fn for_each_grounding(
        &self,
        terms: &mut Terms,
        grounder: &mut Grounder,
        found: &mut dyn FnMut(&mut Terms, &Substitution, &Run) -> Flow,
    ) -> Flow {
        self.for_each_grounding_with(terms, grounder, self.last.state.term, found)
    }

    /// [`Self::for_each_grounding`], with values for the variables of `also` as well.
    pub fn for_each_grounding_with(
        &self,
        terms: &mut Terms,
        grounder: &mut Grounder,
        also: Term,
        found: &mut dyn FnMut(&mut Terms, &Substitution, &Run) -> Flow,
    ) -> Flow {
        let run = self.run_from(terms, 0);
        let values = run.moves.iter().filter_map(|step| step.values).chain([also]);
        let open: Vec<Term> =
            run.states.iter().copied().chain(values).filter(|&term| !terms.is_ground(term)).collect();
        let all = terms.tuple(&open);
        grounder.for_each(terms, all, &self.last.state.constraints, &mut |terms, values| {
            found(terms, values, &run)
        })
    }
}

impl Run {
    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Self {
        Self {
            states: self.states.iter().map(|&state| change(state)).collect(),
            moves: self
                .moves
                .iter()
                .map(|step| Move { values: step.values.map(&mut change), ..*step })
                .collect(),
        }
    }

    /// The reduced instance.
    pub fn instance(&self, terms: &mut Terms, values: &Substitution) -> Self {
        self.map(|term| {
            let instance = terms.substitute(term, values);
            terms.simplify(instance)
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Tracer<'a> {
    pub system: &'a System,
    pub predicates: &'a [Predicate],
}

impl Tracer<'_> {
    /// Calls `found` with each trace that starts in one of `initial` and follows `path`, whose first
    /// waypoint describes the start.
    pub fn trace(&self, terms: &mut Terms, initial: &[State], path: &[Waypoint], found: Found) -> Flow {
        let Some((first, rest)) = path.split_first() else { return NEXT };
        let cases: Vec<(Case, ())> = initial
            .iter()
            .flat_map(|state| self.system.algebra.solve(terms, state).list)
            .map(|case| (case, ()))
            .collect();
        for (labelled, ()) in self.arriving(terms, cases, first) {
            let (states, (moves, bindings)) =
                (im::Vector::unit(labelled.case.state.term), Default::default());
            let last = Case { substitution: Substitution::new(), ..labelled.case };
            self.follow(terms, &Trace { states, moves, bindings, last, exact_from: 0 }, rest, found)?;
        }
        NEXT
    }

    /// Calls `found` with each extension of `trace` along `path`.
    pub fn follow(&self, terms: &mut Terms, trace: &Trace, path: &[Waypoint], found: Found) -> Flow {
        let Some((next, rest)) = path.split_first() else { return found(terms, trace.clone()) };
        let Some(rule) = next.rule else {
            return self.system.stuck(terms, &trace.last, &|_| true, &mut |terms, case, is_exact| {
                let stuck = trace.extended(Move { rule: None, values: None }, case, is_exact);
                limit::deeper(|| self.follow(terms, &stuck, rest, found))
            });
        };
        let steps =
            self.system.steps(terms, &trace.last.state, trace.last.fresh, &|other| other == rule).list;
        let cases = steps
            .into_iter()
            .map(|step| (step.case.clone(), (step.values(self.system, terms), step.is_approximate)))
            .collect();
        let mut seen = Vec::new();
        for (Labelled { mut case, is_loose, .. }, (values, is_approximate)) in
            self.arriving(terms, cases, next)
        {
            // Ground steps that only differ in their match would repeat all that follows.
            if terms.is_ground(trace.last.state.term) && case.state.is_ground(terms) && values.is_none() {
                if seen.contains(&case.state.term) {
                    continue;
                }
                seen.push(case.state.term);
            }
            // Where a step only matches, the numbers of its rule's variables are free again. Substitutions
            // would otherwise grow with the length of the path.
            let fresh = trace.last.fresh;
            if values.is_none()
                && case.substitution.iter().all(|(index, _)| index >= fresh)
                && case.state.variable_bound(terms) <= fresh
            {
                (case.substitution, case.fresh) = (Substitution::new(), fresh);
            }
            let longer =
                trace.extended(Move { rule: Some(rule), values }, case, !is_loose && !is_approximate);
            limit::deeper(|| self.follow(terms, &longer, rest, found))?;
        }
        NEXT
    }

    /// The parts of `cases` that `waypoint` asks for.
    fn arriving<T: Copy>(
        &self,
        terms: &mut Terms,
        cases: Vec<(Case, T)>,
        waypoint: &Waypoint,
    ) -> Vec<(Labelled, T)> {
        let predicates = if waypoint.label.is_some() { self.predicates } else { &[] };
        let mut parts = Vec::new();
        for (case, tag) in cases {
            let labelled = self.system.label(terms, predicates, case, true, &mut None).into_iter();
            parts.extend(
                labelled
                    .filter(|part| waypoint.label.as_ref().is_none_or(|label| *label == part.label))
                    .map(|part| (part, tag)),
            );
        }
        let Some(guide) = waypoint.guide.as_ref().filter(|_| parts.len() > 1) else { return parts };
        let algebra = &self.system.algebra;
        let (guided, others): (Vec<_>, Vec<_>) = parts.into_iter().partition(|(Labelled { case, .. }, _)| {
            let canonical = algebra.canonical(terms, &case.state, case.fresh);
            canonical.is_some_and(|canonical| {
                algebra.subsumes(terms, guide, &State::from_term(terms, canonical.whole))
            })
        });
        if guided.is_empty() { others } else { guided }
    }
}
