//! `parse`, `reduce`, and the two commands that follow one run: `rewrite` and `frewrite`.

use std::rc::Rc;
use std::sync::Arc;

use narrowfold_unify::{Term, TermList, Terms, limit};

use super::module::Module;
use super::request::{Request, Verb};
use super::transcript::Transcript;
use super::{Answer, caveats};
use crate::narrow::{RuleId, System};
use crate::syntax::Variables;
use crate::theory::Rule;

/// The steps after which the terms that a run has left behind are freed.
const STEPS_BETWEEN_SWEEPS: usize = 4096;

pub(super) fn parse(module: &Module, request: &Request, transcript: &mut Transcript) -> Answer {
    let (terms, variables, term) = module.parse_term(&module.terms, request.body)?;
    Ok(transcript.line(module.printer(&variables).sorted(&terms, term))?)
}

pub(super) fn reduce(module: &Module, request: &Request, transcript: &mut Transcript) -> Answer {
    let (mut terms, variables, term) = module.parse_term(&module.terms, request.body)?;
    let printer = module.printer(&variables);
    transcript.echo(|| format!("{} {}", request.heading(&module.theory.name), printer.term(&terms, term)))?;
    let frozen = terms.freeze(term, 0);
    let normal = module.reduce(&mut terms, frozen);
    Ok(transcript.line(format_args!("result {}", printer.frozen(&mut terms, normal)))?)
}

pub(super) struct Rewriting {
    module: Rc<Module>,
    system: Arc<System>,
    terms: Terms,
    variables: Variables,
    term: Term,
    /// For `frewrite`: the most steps at one position in one pass.
    steps_per_position: Option<usize>,
    /// By operator: the rule whose turn it is. Taking turns keeps one rule from starving the others.
    turns: Vec<RuleId>,
    steps_left: usize,
    /// The bound has stopped a pass below the top. Maude then leaves what is above unreduced.
    is_unfinished: bool,
}

/// A subterm, and where it sits among those listed before it.
struct Position {
    term: Term,
    /// The index of its parent, and its place among that one's operands.
    above: Option<(usize, usize)>,
}

impl Rewriting {
    pub fn new(module: Rc<Module>, request: &mut Request, transcript: &mut Transcript) -> Answer<Self> {
        let system = Arc::clone(module.rewriting());
        let (mut terms, variables, term) = request.parse(|body| module.parse_term(&system.terms, body))?;
        caveats::warn_of_unbound_rules(&module, transcript)?;
        let printer = module.printer(&variables);
        transcript
            .echo(|| format!("{} {}", request.heading(&module.theory.name), printer.term(&terms, term)))?;
        let frozen = terms.freeze(term, 0);
        let term = module.reduce(&mut terms, frozen);
        let steps_per_position =
            (request.verb == Verb::FairRewrite).then(|| request.bounds.depth.unwrap_or(1));
        let turns = vec![0; terms.signature().table_size()];
        Ok(Self {
            module,
            system,
            terms,
            variables,
            term,
            steps_per_position,
            turns,
            steps_left: 0,
            is_unfinished: false,
        })
    }

    pub fn proceed(&mut self, steps: usize, transcript: &mut Transcript) -> Answer {
        (self.term, self.steps_left, self.is_unfinished) = (self.terms.reduce(self.term), steps, false);
        let (mark, mut swept_at) = (self.terms.mark(), steps);
        while self.steps_left > 0 {
            limit::checkpoint();
            let before = self.steps_left;
            self.term = match self.steps_per_position {
                Some(most) => self.pass(self.term, most),
                None => self.step_outermost().unwrap_or(self.term),
            };
            if self.steps_left == before {
                break;
            }
            if swept_at - self.steps_left >= STEPS_BETWEEN_SWEEPS && !self.is_unfinished {
                let packed = self.terms.pack(mark, self.term);
                self.terms.release(mark);
                let term = self.terms.unpack(&packed);
                (self.term, swept_at) = (self.terms.reduce(term), self.steps_left);
            }
        }
        let printer = self.module.printer(&self.variables);
        let result = if self.is_unfinished {
            let term = printer.thaw(&mut self.terms, self.term);
            format!("(sort not calculated): {}", printer.term(&self.terms, term))
        } else {
            printer.frozen(&mut self.terms, self.term)
        };
        Ok(transcript.line(format_args!("result {result}"))?)
    }

    fn step_at_top(&mut self, term: Term) -> Option<Term> {
        let turn = &mut self.turns[self.terms.op(term).index()];
        let (rule, result) = self.system.rewrite_top_once(&mut self.terms, term, *turn)?;
        *turn = rule + 1;
        self.steps_left -= 1;
        Some(result)
    }

    /// An iterated operator is taken apart only if rules apply to it.
    fn is_stepwise(&self, term: Term) -> bool {
        let has_top = |rule: &Rule| self.terms.possible_tops(rule.left).contains(&self.terms.op(term));
        self.terms.axioms(term).iter && self.system.rules.iter().any(has_top)
    }

    fn operands(&mut self, term: Term) -> TermList {
        if self.is_stepwise(term) { self.terms.operands(term) } else { self.terms.argument_list(term) }
    }

    fn rebuild(&mut self, term: Term, operands: &[Term]) -> Term {
        let rebuilt = match self.is_stepwise(term) {
            true => self.terms.apply(self.terms.op(term), operands),
            false => self.terms.with_arguments(term, operands),
        };
        if self.is_unfinished { rebuilt } else { self.terms.reduce(rebuilt) }
    }

    fn is_open(&self, term: Term, place: usize, operand: Term) -> bool {
        self.terms.holds_watched(operand) && !self.terms.signature().is_frozen(self.terms.op(term), place)
    }

    /// One step at the position nearest to the top, and of those the leftmost.
    fn step_outermost(&mut self) -> Option<Term> {
        let mut positions = vec![Position { term: self.term, above: None }];
        let mut index = 0;
        let mut result = loop {
            limit::checkpoint();
            let term = positions.get(index)?.term;
            if let Some(result) = self.step_at_top(term) {
                break result;
            }
            let operands = self.operands(term).into_iter().enumerate();
            let open = operands.filter(|&(place, operand)| self.is_open(term, place, operand));
            positions.extend(open.map(|(place, term)| Position { term, above: Some((index, place)) }));
            index += 1;
        };
        while let Some((parent, place)) = positions[index].above {
            let mut operands = self.operands(positions[parent].term);
            operands[place] = result;
            (result, index) = (self.rebuild(positions[parent].term, &operands), parent);
        }
        Some(result)
    }

    /// Gives each position of `term`, from the leaves up, at most `most` steps.
    fn pass(&mut self, mut term: Term, most: usize) -> Term {
        let (mut operands, before) = (self.operands(term), self.steps_left);
        for (place, operand) in operands.iter_mut().enumerate() {
            if self.steps_left > 0 && self.is_open(term, place, *operand) {
                *operand = limit::deeper(|| self.pass(*operand, most));
            }
        }
        if self.steps_left < before {
            self.is_unfinished = self.steps_left == 0;
            term = self.rebuild(term, &operands);
        }
        for _ in 0..most.min(self.steps_left) {
            limit::checkpoint();
            let Some(result) = self.step_at_top(term) else { break };
            term = result;
        }
        term
    }
}
