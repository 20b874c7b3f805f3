//! A worker's part of the search: everything about one state that reads the graph and changes nothing.

use narrowfold_unify::{Mark, Packed, Substitution, Term, TermList, Terms};

use super::folding::Folding;
use super::graph::{Graph, NodeId};
use super::search::Options;
use crate::narrow::{Canonical, Case, DONE, Gap, Label, Labelled, NEXT, Predicate, RuleId, State, System};
use crate::report::model::Fold;

/// What the workers share.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub system: &'a System,
    pub options: &'a Options,
    pub graph: &'a Graph,
    pub folding: &'a Folding,
}

#[derive(Default)]
pub(super) struct Expansion {
    /// A node that has come to subsume this one, whose steps are then not taken.
    pub folds_into: Option<NodeId>,
    pub successors: Vec<(RuleId, Successor)>,
    pub meets_target: bool,
    pub may_deadlock: bool,
    pub gap: Option<Gap>,
    pub inexact: Option<(RuleId, &'static str)>,
}

pub(super) enum Successor {
    Known { node: NodeId, is_fold: bool },
    New(Box<Candidate>),
}

/// A state that the frozen graph does not cover.
pub(super) struct Candidate {
    pub whole: Packed,
    pub label: Label,
    /// Its variables were renumbered, so if the same batch finds it too, the edge is a fold.
    pub is_renamed: bool,
    pub is_guess: bool,
    /// Under `equal`: for each of its variables, the variable of the source that it is.
    pub inherited: Vec<Option<usize>>,
}

/// A step of a node, after Π-instantiation.
pub(super) struct LabelledStep {
    pub rule: RuleId,
    pub labelled: Labelled,
    /// Why not every instance of the source takes exactly this step.
    pub inexact: Option<&'static str>,
}

impl View<'_> {
    /// `mark` is where the terms of the graph end.
    pub fn expand(&self, terms: &mut Terms, mark: Mark, id: NodeId, may_fold: bool) -> Expansion {
        let (mut expansion, algebra) = (Expansion::default(), &self.system.algebra);
        if may_fold {
            expansion.folds_into =
                self.folding.find_better(self.graph, algebra, terms, id, self.graph.node(id).depth);
        }
        if expansion.folds_into.is_some() {
            return expansion;
        }
        let state = self.graph.state(terms, id);
        for target in &self.options.targets {
            let cases = target.meet(algebra, terms, &state);
            expansion.meets_target |= !cases.list.is_empty();
            expansion.gap = expansion.gap.or(cases.gap);
        }
        if state.is_ground(terms) && !self.system.has_open_rules() {
            self.expand_ground(terms, mark, id, &mut expansion);
            return expansion;
        }
        if !terms.memberships().is_empty() {
            expansion.gap = expansion.gap.or(Some(Gap::Memberships));
        }
        let (steps, is_covered) = self.labelled_steps(terms, id, &mut expansion.gap);
        for LabelledStep { rule, labelled, inexact } in steps {
            expansion.inexact = expansion.inexact.or(inexact.map(|cause| (rule, cause)));
            let successor = self.place(terms, mark, Some(id), &labelled.case, labelled.label);
            expansion.successors.extend(successor.map(|successor| (rule, successor)));
        }
        expansion.may_deadlock = self.options.finds_deadlocks && !is_covered && self.may_deadlock(terms, id);
        expansion
    }

    fn expand_ground(&self, terms: &mut Terms, mark: Mark, id: NodeId, expansion: &mut Expansion) {
        expansion.gap = expansion.gap.or(self.system.gap);
        let _ = self.system.for_each_rewrite(terms, self.graph.node(id).whole, &mut |terms, rule, term| {
            let successor =
                self.folding.find_ground(term).map(|node| Successor::Known { node, is_fold: false }).or_else(
                    || {
                        let value =
                            |predicate: &Predicate| predicate.value(self.system, terms, term) == Some(true);
                        let label = self.options.predicates.iter().map(value).collect();
                        self.place(terms, mark, Some(id), &Case::new(terms, term.into()), label)
                    },
                );
            expansion.successors.extend(successor.map(|successor| (rule, successor)));
            NEXT
        });
        expansion.may_deadlock = self.options.finds_deadlocks && expansion.successors.is_empty();
    }

    /// The steps of node `id`, and whether one of them is taken by all its instances.
    pub fn labelled_steps(
        &self,
        terms: &mut Terms,
        id: NodeId,
        gap: &mut Option<Gap>,
    ) -> (Vec<LabelledStep>, bool) {
        let (system, predicates) = (self.system, &self.options.predicates);
        let (state, label) = (self.graph.state(terms, id), self.graph.label(id));
        let is_disabled = |rule: RuleId| {
            let denies = |(predicate, &value): (&Predicate, &bool)| matches!(predicate, Predicate::Enabled(rules) if !value && rules.contains(&rule));
            predicates.iter().zip(label).any(denies)
        };
        let source = Source { count: state.variable_bound(terms), state };
        let steps = system.steps(terms, &source.state, source.count, &|rule| !is_disabled(rule));
        *gap = gap.or(steps.gap);
        let wants_cause = self.graph.inexact.is_none();
        let (mut labelled_steps, mut is_covered) = (Vec::with_capacity(steps.list.len()), false);
        for step in steps.list {
            if self.options.finds_deadlocks && !is_covered && !step.is_approximate {
                is_covered = system.has_instances(terms, step.rule)
                    && source.restriction(system, terms, &step.case).is_none();
            }
            for labelled in system.label(terms, predicates, step.case, false, gap) {
                if !predicates.is_empty() && source.is_touched(&labelled.case.substitution) {
                    let instance = terms.substitute(source.state.term, &labelled.case.substitution);
                    let instance = terms.simplify(instance);
                    if !system.may_have_label(terms, predicates, instance, label) {
                        continue;
                    }
                }
                let inexact = match wants_cause {
                    true if step.is_approximate || labelled.is_loose => Some("is over-approximated"),
                    true => source
                        .restriction(system, terms, &labelled.case)
                        .or_else(|| source.invention(terms, &labelled.case)),
                    false => None,
                };
                labelled_steps.push(LabelledStep { rule: step.rule, labelled, inexact });
            }
        }
        (labelled_steps, is_covered)
    }

    fn may_deadlock(&self, terms: &mut Terms, id: NodeId) -> bool {
        let (predicates, label) = (&self.options.predicates, self.graph.label(id));
        if predicates
            .iter()
            .zip(label)
            .any(|(predicate, &value)| value && matches!(predicate, Predicate::Enabled(_)))
        {
            return false;
        }
        let case = Case::new(terms, self.graph.state(terms, id));
        let flow = self.system.stuck(terms, &case, &|_| true, &mut |terms, stuck, _| {
            if self.system.may_have_label(terms, predicates, stuck.state.term, label) { DONE } else { NEXT }
        });
        flow.is_break()
    }

    /// Where the state of `case` goes in the graph; `None` if it has no instance.
    pub fn place(
        &self,
        terms: &mut Terms,
        mark: Mark,
        parent: Option<NodeId>,
        case: &Case,
        label: Label,
    ) -> Option<Successor> {
        let algebra = &self.system.algebra;
        let Canonical { mut whole, renaming } = algebra.canonical(terms, &case.state, case.fresh)?;
        let is_renamed =
            renaming.iter().any(|(index, variable)| terms.variable_index(variable) != Some(index));
        if let Some(known) = self.find(terms, whole, &label) {
            return Some(Successor::Known {
                node: known,
                is_fold: is_renamed || self.graph.node(known).whole != whole,
            });
        }
        // A ground state is filed without its label, so it must not enter with one that was only possible.
        let was_symbolic = !case.state.is_ground(terms) || case.substitution.iter().next().is_some();
        if was_symbolic && terms.is_ground(whole) {
            let term = State::from_term(terms, whole).term;
            self.system.may_have_label(terms, &self.options.predicates, term, &label).then_some(())?;
        }
        let guess = self.options.generaliser.as_ref().and_then(|generaliser| {
            let guess =
                generaliser.generalise(terms, self.graph, parent, &State::from_term(terms, whole), &label)?;
            let guess = algebra.canonical(terms, &guess, guess.variable_bound(terms))?.whole;
            // Whatever the generaliser's reasons, the graph must still cover the successor.
            algebra
                .subsumes(terms, &State::from_term(terms, guess), &State::from_term(terms, whole))
                .then_some(guess)
        });
        whole = guess.unwrap_or(whole);
        let mut inherited = Vec::new();
        if self.options.fold == Some(Fold::Equal) && !terms.is_ground(whole) {
            inherited = vec![None; terms.variable_bound(whole)];
            for variable in
                parent.map(|parent| terms.variables(self.graph.node(parent).whole)).unwrap_or_default()
            {
                let value = terms.substitute(variable, &case.substitution);
                let renamed = terms.variable_index(value).and_then(|index| renaming.get(index));
                if let Some(at) = renamed
                    .filter(|&renamed| terms.sort(renamed) == terms.sort(variable))
                    .and_then(|renamed| terms.variable_index(renamed))
                {
                    inherited[at] = inherited[at].or(terms.variable_index(variable));
                }
            }
        }
        Some(Successor::New(Box::new(Candidate {
            whole: terms.pack(mark, whole),
            label,
            is_renamed,
            is_guess: guess.is_some(),
            inherited,
        })))
    }

    fn find(&self, terms: &mut Terms, whole: Term, label: &Label) -> Option<NodeId> {
        let label = self.folding.find_label(label).filter(|_| self.options.fold != Some(Fold::Equal))?;
        let exact = self.folding.find(terms, whole, label, !self.system.has_open_rules());
        exact.or_else(|| {
            self.folding.find_general(self.graph, &self.system.algebra, terms, (whole, label), &|_, _| true)
        })
    }
}

/// The state that a step starts from, whose variables are the first `count`.
struct Source {
    state: State,
    count: usize,
}

impl Source {
    fn is_touched(&self, substitution: &Substitution) -> bool {
        substitution.iter().next().is_some_and(|(index, _)| index < self.count)
    }

    /// Why only some instances are in `case`.
    fn restriction(&self, system: &System, terms: &mut Terms, case: &Case) -> Option<&'static str> {
        if self.is_touched(&case.substitution) {
            let mut values = TermList::new();
            for variable in terms.variables(self.state.term) {
                let value = terms.substitute(variable, &case.substitution);
                if !terms.is_variable(value)
                    || terms.sort(value) != terms.sort(variable)
                    || values.contains(&value)
                {
                    return Some("binds a variable of the state");
                }
                values.push(value);
            }
        }
        let known: Vec<_> = self
            .state
            .constraints
            .iter()
            .map(|literal| literal.instance(terms, &case.substitution))
            .collect();
        let is_free =
            case.state.constraints.iter().all(|&literal| system.algebra.entails(terms, &known, literal));
        (!is_free).then_some("constrains a variable of the state")
    }

    fn invention(&self, terms: &mut Terms, case: &Case) -> Option<&'static str> {
        if !self.is_touched(&case.substitution) {
            return (terms.variable_bound(case.state.term) > self.count)
                .then_some("brings in a new variable");
        }
        let before = terms.substitute(self.state.term, &case.substitution);
        let old = terms.variables(before);
        terms
            .variables(case.state.term)
            .iter()
            .any(|variable| !old.contains(variable))
            .then_some("brings in a new variable")
    }
}
