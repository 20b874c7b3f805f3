//! Whether the steps that leave the image as it is can go on for ever.

use narrowfold_unify::{Substitution, Term, TermList, Terms, limit};

use super::claim::Way;
use super::ledger::{Duty, Refutation};
use super::pairs::{Fault, Pairs};
use super::splitting::restart;
use super::symbolic::{Prover, parts};
use crate::narrow::{Case, Literal, RuleId, State};
use crate::prove::measure::{Change, find_measure};
use crate::prove::replay::{Pump, Run, Witness};

/// The longest chains of steps that are tried, and the most of one length.
const MAX_LENGTH: usize = 12;
const MAX_CHAINS: usize = 100;
/// Beyond this many constraints on a chain, deciding its arithmetic grows too costly.
const MAX_CONSTRAINTS: usize = 6;
const FUEL: u64 = 3_000_000;
/// The rounds of a pump that are replayed.
const ROUNDS: usize = 3;

/// Stuttering steps in a row: the term of `case` is the tuple of the states.
#[derive(Clone)]
pub(super) struct Chain {
    pub rules: Vec<RuleId>,
    pub case: Case,
}

/// A chain whose last state is the instance of its first under `substitution`.
pub(super) struct Recurrence {
    chain: Chain,
    substitution: Substitution,
}

#[derive(Default)]
pub(super) struct Termination {
    /// A sentence for each part of the argument.
    pub argument: Vec<String>,
    /// The steps that might go on for ever.
    pub left: Vec<Chain>,
    pub recurrences: Vec<Recurrence>,
}

impl Termination {
    /// States from which stuttering might go on for ever, the likeliest first.
    pub fn starts(&self, terms: &Terms) -> Vec<State> {
        let chains = self.recurrences.iter().map(|recurrence| &recurrence.chain).chain(&self.left);
        chains.map(|chain| restart(&chain.case, chain.ends(terms).0).state).collect()
    }
}

impl Chain {
    fn ends(&self, terms: &Terms) -> (Term, Term) {
        let states = terms.arguments(self.case.state.term);
        (states[0], states[self.rules.len()])
    }
}

impl Prover<'_> {
    /// Tries measures on `stutters`, then on those of them after which the abstract system cannot
    /// simply stay, and then on ever longer chains of what is left.
    pub fn termination(&self, terms: &mut Terms, stutters: &[(RuleId, Case)], is_brief: bool) -> Termination {
        let left =
            stutters.iter().map(|(rule, case)| Chain { rules: vec![*rule], case: case.clone() }).collect();
        let mut result = Termination { left, ..Termination::default() };
        limit::with_fuel(if is_brief { FUEL / 50 } else { FUEL }, || {
            self.remove_fading(terms, &mut result.left, &mut result.argument);
            let mut moving = Vec::new();
            for chain in &result.left {
                let mut attempt = |terms: &mut Terms, case: &Case| self.moving_on(terms, case, 2);
                for case in self.splitter.discharge(terms, &chain.case, &mut attempt) {
                    let states = terms.tuple(&parts::<2>(terms, &case));
                    moving.push(Chain { rules: chain.rules.clone(), case: restart(&case, states) });
                }
            }
            if moving.is_empty() && !result.left.is_empty() {
                result
                    .argument
                    .push(format!("Where stuttering can go on, {} can stay as it is.", self.claim.to.name));
            }
            result.left = moving;
            self.remove_fading(terms, &mut result.left, &mut result.argument);
            self.follow_chains(terms, &mut result);
        });
        result
    }

    /// Removes the chains that lower a measure which none raises, for as long as there is one.
    fn remove_fading(&self, terms: &mut Terms, chains: &mut Vec<Chain>, argument: &mut Vec<String>) {
        while !chains.is_empty() {
            let change = |chain: &Chain| {
                let (before, after) = chain.ends(terms);
                Change { before, after: restart(&chain.case, after).state, places: (0, 0) }
            };
            let changes: Vec<Change> = chains.iter().map(change).collect();
            let Some(measure) = find_measure(&self.splitter.algebra, terms, &changes) else { return };
            let (description, lowers) = (measure.description, measure.lowers);
            let mut names: Vec<String> = chains
                .iter()
                .zip(&lowers)
                .filter(|&(_, &lowers)| lowers)
                .map(|(chain, _)| self.rule_names(chain))
                .collect();
            names.sort_unstable();
            names.dedup();
            let which = if argument.is_empty() { "stuttering step" } else { "other stuttering step" };
            let which = if chains[0].rules.len() > 1 {
                format!("row of {} stuttering steps", chains[0].rules.len())
            } else {
                which.to_owned()
            };
            argument.push(format!("No {which} raises {description}, and {} lowers it.", names.join(" or ")));
            let mut lowers = lowers.into_iter();
            chains.retain(|_| lowers.next() == Some(false));
        }
    }

    pub fn rule_names(&self, chain: &Chain) -> String {
        chain
            .rules
            .iter()
            .map(|&rule| self.claim.from.system.rule_name(rule))
            .collect::<Vec<_>>()
            .join(" then ")
    }

    /// An endless run of the steps that are left is also one of their chains of any length.
    fn follow_chains(&self, terms: &mut Terms, result: &mut Termination) {
        let mut chains = result.left.clone();
        for length in 2..=MAX_LENGTH {
            result.recurrences.extend(chains.iter().filter_map(|chain| self.recurrence(terms, chain)));
            if chains.iter().any(|chain| chain.case.state.constraints.len() > MAX_CONSTRAINTS) {
                return;
            }
            let mut longer = Vec::new();
            for (chain, step) in
                chains.iter().flat_map(|chain| result.left.iter().map(move |step| (chain, step)))
            {
                match self.joined(terms, chain, step).filter(|_| longer.len() < MAX_CHAINS) {
                    Some(joined) => longer.extend(joined),
                    None => return,
                }
            }
            let (mut rest, mut argument) = (longer.clone(), result.argument.clone());
            argument.extend(
                (longer.is_empty() && !chains.is_empty()).then(|| {
                    format!("No {length} of the remaining stuttering steps can follow one another.")
                }),
            );
            self.remove_fading(terms, &mut rest, &mut argument);
            if rest.is_empty() {
                (result.left, result.argument) = (rest, argument);
                return;
            }
            chains = longer;
        }
    }

    fn joined(&self, terms: &mut Terms, chain: &Chain, step: &Chain) -> Option<Vec<Chain>> {
        let State { term, mut constraints } = step.case.state.shifted(terms, chain.case.fresh);
        let (start, end) = (terms.arguments(term)[0], terms.arguments(term)[1]);
        constraints.insert(0, Literal::Equal(chain.ends(terms).1, start));
        let states: TermList = terms.arguments(chain.case.state.term).iter().copied().chain([end]).collect();
        let case =
            Case { fresh: chain.case.fresh + step.case.fresh, ..restart(&chain.case, terms.tuple(&states)) };
        let rules = [&chain.rules[..], &step.rules].concat();
        let cases = self.splitter.narrowed(terms, &case, &constraints)?;
        // Numbering the variables anew keeps their indices small.
        let compact = |case: Case| {
            let whole = case.state.to_term(terms);
            let renaming = terms.renumber(whole).1;
            let state = case.state.map(|part| terms.substitute(part, &renaming));
            Chain { rules: rules.clone(), case: Case::new(terms, state) }
        };
        Some(cases.into_iter().map(compact).collect())
    }

    /// `chain` as a recurrence, if its end is an instance of its start that meets the constraints again,
    /// and each of its steps is certainly one that keeps the image.
    fn recurrence(&self, terms: &mut Terms, chain: &Chain) -> Option<Recurrence> {
        let ((first, last), constraints) = (chain.ends(terms), &chain.case.state.constraints);
        let (algebra, system) = (&self.splitter.algebra, &self.claim.from.system);
        let has_rewrite = |&rule: &RuleId| {
            system.rules[rule as usize]
                .conditions
                .iter()
                .any(|condition| matches!(condition, narrowfold_unify::Condition::Rewrite(..)))
        };
        let substitution = terms
            .first_match(first, last)
            .filter(|_| terms.is_pure(first) && !chain.rules.iter().any(has_rewrite))?;
        let mut goals: Vec<Literal> =
            constraints.iter().map(|literal| literal.instance(terms, &substitution)).collect();
        let partner = super::claim::image(terms, self.map, first);
        for state in terms.argument_list(chain.case.state.term) {
            goals.push(Literal::Equal(super::claim::image(terms, self.map, state), partner));
        }
        let is_met = |goal: Literal| match goal {
            Literal::Equal(a, b) => self.are_equal(terms, constraints, a, b),
            Literal::Differ(..) => algebra.entails(terms, constraints, goal),
        };
        goals.into_iter().all(is_met).then(|| Recurrence { chain: chain.clone(), substitution })
    }
}

impl Recurrence {
    /// The states from which it can start.
    pub fn start(&self, terms: &Terms) -> State {
        restart(&self.chain.case, self.chain.ends(terms).0).state
    }

    /// The endless stuttering that starts at the end of `run`, if this recurrence does and the abstract system cannot stay there.
    pub fn refute(
        &self,
        terms: &mut Terms,
        pairs: &mut Pairs,
        state: Term,
        run: &dyn Fn(&Pairs) -> Run,
    ) -> Option<Refutation> {
        let (claim, first) = (pairs.claim, self.chain.ends(terms).0);
        let values = terms.first_match(first, state)?;
        // Variables that the first state lacks keep the values of the first round.
        let variables = self.chain.case.state.to_term(terms);
        let variables = terms.variables(variables);
        let general = terms.tuple(&variables);
        let open = restart(&self.chain.case, general).state.map(|part| terms.substitute(part, &values));
        let mut ground = *claim.from.samples(terms, &open).first()?;
        let partner = pairs.image(terms, state)?;
        (pairs.spaces[1].has_move(terms, partner, partner) == Some(false)).then_some(())?;
        let mut rounds = Vec::new();
        for _ in 0..ROUNDS {
            let values = terms.first_match(general, ground)?;
            let [states, next] = [self.chain.case.state.term, terms.substitute(general, &self.substitution)]
                .map(|term| {
                    let instance = terms.substitute(term, &values);
                    terms.reduce(instance)
                });
            let states = terms.arguments(states).to_vec();
            states.iter().all(|&state| pairs.image(terms, state) == Some(partner)).then_some(())?;
            let moves = states
                .windows(2)
                .map(|pair| claim.from.find_move(terms, pair[0], pair[1]).ok())
                .collect::<Option<_>>()?;
            rounds.push(Run { states, moves });
            ground = next;
        }
        let (mut run, round) = (run(pairs), rounds.remove(0));
        let loop_start = Some(run.moves.len());
        (round.states[0] == state).then_some(())?;
        let pump = (round.states.last() != Some(&state))
            .then(|| (Pump { pattern: first, substitution: self.substitution.clone() }, rounds));
        run.states.extend(&round.states[1..]);
        run.moves.extend(round.moves);
        let (duty, details) = (Duty::Termination(Way::Forth), pairs.endless(terms, Way::Forth, partner));
        let fault = Fault { duty, way: Way::Forth, state, steps: Vec::new(), loop_start: None, details };
        claim.replay(terms, Witness { run, loop_start, pump }, fault)
    }
}
