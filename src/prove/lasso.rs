//! Turning a loop of the graph into a run that goes on for ever.
//!
//! Narrowing goes round the loop without folding until the state comes back, or some state
//! rewrites to an instance of itself. In the second case the loop pumps: that round can be
//! repeated for ever, each time from a new instance.

use narrowfold_unify::{Flow, Substitution, Term, Terms};

use super::invariant::first_replay;
use super::replay::{Pump, Replayed, Run, Witness};
use super::trace::{Trace, Tracer, Waypoint};
use crate::narrow::{DONE, Grounder, Literal, NEXT, State};

/// The rounds of a loop that are tried before it is given up.
const MAX_ROUNDS: usize = 4;
/// The rounds of a pumping loop, after the first, that are replayed as well as proved.
const REPLAYED_ROUNDS: usize = 2;
/// The pumps that are tried from the loop's own node.
const MAX_PUMPS: usize = 4;
/// The ground instances that are tried of one pump.
const MAX_GROUNDINGS: usize = 8;

type Replay<'a> = &'a dyn Fn(&mut Terms, Witness) -> Option<Replayed>;

/// A round, with variables, whose end is the instance of its start under `substitution`.
struct Recurrence {
    round: Run,
    constraints: Vec<Literal>,
    substitution: Substitution,
    variable_bound: usize,
}

pub(super) struct LassoSearch<'a> {
    tracer: Tracer<'a>,
    grounder: Grounder<'a>,
    cycle: &'a [Waypoint],
    replay: Replay<'a>,
    found: Option<Replayed>,
}

/// A run from `initial` along `path`, whose waypoints after `loop_start` repeat for ever, that `replay` accepts.
pub(super) fn confirm_lasso(
    tracer: Tracer,
    terms: &mut Terms,
    initial: &[State],
    (path, loop_start): (&[Waypoint], usize),
    replay: Replay,
) -> Option<Replayed> {
    let (prefix, cycle) = path.split_at(loop_start + 1);
    let mut search =
        LassoSearch { tracer, grounder: Grounder::new(&tracer.system.algebra), cycle, replay, found: None };
    let mut general = None;
    for rounds in 1..=MAX_ROUNDS {
        let flow = tracer.trace(terms, initial, prefix, &mut |terms, trace| {
            search.go_round(terms, &trace, rounds, &mut |search, terms, trace| {
                search.close(terms, &trace, rounds)
            })?;
            // The prefix may be too specific to show the pump, as a ground state is.
            let general = general.get_or_insert_with(|| search.recurrences_from(terms, &path[loop_start]));
            search.go_round(terms, &trace, rounds - 1, &mut |search, terms, trace| {
                general.iter().try_for_each(|recurrence| search.enter(terms, &trace, recurrence))
            })
        });
        if flow.is_break() {
            break;
        }
    }
    search.found
}

impl LassoSearch<'_> {
    fn go_round(
        &mut self,
        terms: &mut Terms,
        trace: &Trace,
        rounds: usize,
        then: &mut dyn FnMut(&mut Self, &mut Terms, Trace) -> Flow,
    ) -> Flow {
        let path: Vec<Waypoint> =
            self.cycle.iter().cycle().take(rounds * self.cycle.len()).cloned().collect();
        let tracer = self.tracer;
        tracer.follow(terms, trace, &path, &mut |terms, trace| then(self, terms, trace))
    }

    /// Tries to make the end of `trace` meet the start of one of its last `rounds`.
    fn close(&mut self, terms: &mut Terms, trace: &Trace, rounds: usize) -> Flow {
        let (algebra, replay) = (&self.tracer.system.algebra, self.replay);
        for start in (1..=rounds).map(|back| trace.length() - back * self.cycle.len()) {
            let comes_back = Literal::Equal(trace.state(terms, start), trace.last.state.term);
            for case in algebra.refine(terms, &trace.last, &[comes_back]).list {
                let as_lasso = |terms: &mut Terms, run: Run| {
                    replay(terms, Witness { run, loop_start: Some(start), pump: None })
                };
                self.found = first_replay(terms, &mut self.grounder, &trace.restricted(case), &as_lasso);
                if self.found.is_some() {
                    return DONE;
                }
            }
            for recurrence in recurrences(terms, trace, start) {
                self.pump(terms, trace, start, &recurrence, &Substitution::new())?;
            }
        }
        NEXT
    }

    /// The recurrences of the loop from the whole of its first node, whatever led there.
    fn recurrences_from(&mut self, terms: &mut Terms, node: &Waypoint) -> Vec<Recurrence> {
        let (tracer, mut found) = (self.tracer, Vec::new());
        let start = node.guide.clone().filter(|state| !terms.is_ground(state.term));
        for rounds in [1, 2] {
            let _ = tracer.trace(terms, start.as_slice(), std::slice::from_ref(node), &mut |terms, trace| {
                self.go_round(terms, &trace, rounds, &mut |search, terms, trace| {
                    found.extend(
                        (0..rounds)
                            .flat_map(|round| recurrences(terms, &trace, round * search.cycle.len()))
                            .collect::<Vec<_>>(),
                    );
                    if found.len() < MAX_PUMPS { NEXT } else { DONE }
                })
            });
        }
        found
    }

    /// Tries to make the end of `trace` a start of `recurrence`, which has variables of its own.
    fn enter(&mut self, terms: &mut Terms, trace: &Trace, recurrence: &Recurrence) -> Flow {
        let offset = trace.last.fresh;
        let mut goals: Vec<Literal> = recurrence
            .constraints
            .iter()
            .map(|literal| literal.map(|side| terms.shift(side, offset)))
            .collect();
        goals.push(Literal::Equal(terms.shift(recurrence.round.states[0], offset), trace.last.state.term));
        let all = recurrence.all_terms(terms);
        let own: Substitution = terms
            .variables(all)
            .iter()
            .filter_map(|&variable| Some((terms.variable_index(variable)?, terms.shift(variable, offset))))
            .collect();
        let wider = crate::narrow::Case { fresh: offset + recurrence.variable_bound, ..trace.last.clone() };
        for case in self.tracer.system.algebra.refine(terms, &wider, &goals).list {
            self.pump(terms, &trace.restricted(case), trace.length(), recurrence, &own)?;
        }
        NEXT
    }

    /// Grounds `trace` up to `start`, and then `recurrence`, whose variables `link` takes to those of the trace.
    fn pump(
        &mut self,
        terms: &mut Terms,
        trace: &Trace,
        start: usize,
        recurrence: &Recurrence,
        link: &Substitution,
    ) -> Flow {
        let all = recurrence.all_terms(terms);
        let variables = terms.variables(all);
        let linked: Vec<Term> = variables.iter().map(|&variable| terms.substitute(variable, link)).collect();
        let linked = terms.tuple(&linked);
        let linked = trace.resolve(terms, linked);
        let (algebra, replay, found, mut tries) =
            (&self.tracer.system.algebra, self.replay, &mut self.found, 0);
        let _ =
            trace.for_each_grounding_with(terms, &mut self.grounder, linked, &mut |terms, values, run| {
                let ground = terms.reduce_instance(linked, values, narrowfold_unify::Reading::Constants);
                let indices = variables.iter().filter_map(|&variable| terms.variable_index(variable));
                let first: Substitution = indices.zip(terms.arguments(ground).iter().copied()).collect();
                // Only the variables that a round changes need stay open.
                let is_fixed = |terms: &Terms, index: usize| {
                    recurrence
                        .substitution
                        .get(index)
                        .is_none_or(|value| terms.variable_index(value) == Some(index))
                };
                let fixed: Substitution = first.iter().filter(|&(index, _)| is_fixed(terms, index)).collect();
                let known: Vec<Literal> =
                    recurrence.constraints.iter().map(|literal| literal.instance(terms, &fixed)).collect();
                let persists = recurrence.constraints.iter().all(|literal| {
                    let next = literal.instance(terms, &recurrence.substitution).instance(terms, &fixed);
                    algebra.entails(terms, &known, next)
                });
                if persists {
                    let prefix =
                        Run { states: run.states[..start].to_vec(), moves: run.moves[..start].to_vec() };
                    let prefix = prefix.instance(terms, values);
                    let witness = recurrence.witness(terms, prefix, first, &fixed);
                    *found = replay(terms, witness);
                }
                tries += 1;
                if found.is_some() || tries == MAX_GROUNDINGS { DONE } else { NEXT }
            });
        if self.found.is_some() { DONE } else { NEXT }
    }
}

/// The ways in which the end of `trace` is an instance of its state at `start`.
fn recurrences(terms: &mut Terms, trace: &Trace, start: usize) -> Vec<Recurrence> {
    let (round, mut found) = (trace.run_from(terms, start), Vec::new());
    if trace.exact_from > start || terms.is_ground(round.states[0]) {
        return found;
    }
    let _ = terms.for_each_match(
        round.states[0],
        trace.last.state.term,
        &mut Substitution::new(),
        &mut |_, matcher| {
            let (constraints, variable_bound) = (trace.last.state.constraints.clone(), trace.last.fresh);
            found.push(Recurrence {
                round: round.clone(),
                constraints,
                substitution: matcher.clone(),
                variable_bound,
            });
            if found.len() < MAX_PUMPS { NEXT } else { DONE }
        },
    );
    found
}

impl Recurrence {
    fn all_terms(&self, terms: &mut Terms) -> Term {
        let sides = self.constraints.iter().flat_map(|literal| <[Term; 2]>::from(literal.sides()));
        let values = self.round.moves.iter().filter_map(|step| step.values);
        terms.tuple(&self.round.states.iter().copied().chain(values).chain(sides).collect::<Vec<_>>())
    }

    /// `run`, which lacks the state where the loop starts, followed by the rounds from `values` on.
    fn witness(
        &self,
        terms: &mut Terms,
        mut run: Run,
        mut values: Substitution,
        fixed: &Substitution,
    ) -> Witness {
        let mut rounds = Vec::new();
        for _ in 0..=REPLAYED_ROUNDS {
            rounds.push(self.round.instance(terms, &values));
            values = terms.compose(&self.substitution, &values);
        }
        let (first, loop_start) = (rounds.remove(0), Some(run.moves.len()));
        let is_cycle = first.states.first() == first.states.last();
        run.states.extend(first.states);
        run.moves.extend(first.moves);
        let changing = self.substitution.iter().filter(|&(index, _)| fixed.get(index).is_none());
        let substitution = changing.map(|(index, value)| (index, terms.substitute(value, fixed))).collect();
        let pump = Pump { pattern: terms.substitute(self.round.states[0], fixed), substitution };
        Witness { run, loop_start, pump: (!is_cycle).then_some((pump, rounds)) }
    }
}
