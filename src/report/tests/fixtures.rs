//! Reports like those of real searches.

use std::time::Duration;

use crate::report::model::*;

/// Names that mean something to DOT, XML, HTML, JavaScript, a template or a terminal.
pub(super) const HOSTILE: [&str; 8] = [
    r#""say \"hi\"""#,
    r"a\Nb\l\\c\",
    "</script><b>x</b>",
    "<!--<script>",
    "&amp; & &#65; ]]>",
    "größe→λ 状態",
    "{{script}} ${x} '",
    "bell\u{7}\u{1b}[2J\0",
];

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}

fn bindings(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|&(variable, value)| (variable.to_owned(), value.to_owned())).collect()
}

fn state(term: &str, depth: usize, predicates: &[&str], steps: Vec<DrawnStep>) -> DrawnState {
    let (term, true_predicates) = (term.to_owned(), strings(predicates));
    DrawnState { term, depth, initial: depth == 0, true_predicates, steps, ..DrawnState::default() }
}

fn step(rule: &str, target: usize) -> DrawnStep {
    DrawnStep { rule: rule.to_owned(), target, ..DrawnStep::default() }
}

fn fold(rule: &str, target: usize, successor: &str, matcher: &[(&str, &str)]) -> DrawnStep {
    let folded = Folded { successor: successor.to_owned(), matcher: bindings(matcher) };
    DrawnStep { folded: Some(folded), ..step(rule, target) }
}

pub(super) fn run(steps: &[(&str, &str, &[&str])]) -> Counterexample {
    let steps = steps.iter().map(|&(rule, state, predicates)| Step {
        rule: (!rule.is_empty()).then(|| rule.to_owned()),
        state: state.to_owned(),
        true_predicates: strings(predicates),
    });
    Counterexample { steps: steps.collect(), ..Counterexample::default() }
}

pub(super) fn report(module: &str, property: &str, verdict: Verdict, drawn: Vec<DrawnState>) -> Report {
    let steps = || drawn.iter().flat_map(|state| &state.steps);
    let depth = drawn.iter().map(|state| state.depth).max().unwrap_or(0);
    let complete = drawn.iter().all(|state| !state.frontier);
    Report {
        verdict: Some(verdict),
        module: module.to_owned(),
        initial: drawn.iter().filter(|state| state.initial).map(|state| state.term.clone()).collect(),
        property: Some(property.to_owned()),
        method: "forward search".to_owned(),
        assumptions: strings(&["The equations terminate and are confluent."]),
        time: Duration::from_micros(1500),
        graph: Some(Graph {
            states: drawn.len(),
            most_general: drawn.len(),
            edges: steps().count(),
            fold_edges: steps().filter(|step| step.folded.is_some()).count(),
            depth,
            complete,
            stopped: if let Verdict::Unknown(reason) = verdict { Some(reason) } else { None },
            states_by_depth: (0..=depth)
                .map(|at| drawn.iter().filter(|state| state.depth == at).count())
                .collect(),
            drawn,
            ..Graph::default()
        }),
        ..Report::default()
    }
}

/// A bakery state, with each number as a distance from the variable `N`.
#[derive(Clone, PartialEq)]
struct Shop {
    next: usize,
    shown: usize,
    customers: Vec<Option<(&'static str, usize)>>,
}

fn plus(count: usize, base: &str) -> String {
    format!("{}{base}{}", "s(".repeat(count), ")".repeat(count))
}

impl Shop {
    fn term(&self) -> String {
        let customers = self.customers.iter().enumerate().map(|(name, mode)| {
            let mode =
                mode.map_or("idle".to_owned(), |(mode, ticket)| format!("{mode}({})", plus(ticket, "N")));
            format!(" [{}, {mode}]", plus(name, "0"))
        });
        format!("{} ; {} ;{}", plus(self.next, "N"), plus(self.shown, "N"), customers.collect::<String>())
    }

    fn after_move_of(&self, customer: usize) -> Option<(&'static str, Self)> {
        let (rule, next, shown, mode) = match self.customers[customer] {
            None => ("take", self.next + 1, self.shown, Some(("wait", self.next))),
            Some((_, ticket)) if ticket != self.shown => return None,
            Some(("wait", ticket)) => ("enter", self.next, self.shown, Some(("crit", ticket))),
            Some(_) => ("leave", self.next, self.shown + 1, None),
        };
        let mut customers = self.customers.clone();
        customers[customer] = mode;
        Some((rule, Self { next, shown, customers }))
    }

    /// The state of which this is the instance under `N ↦ shown`.
    fn generalised(&self) -> Self {
        let customers =
            self.customers.iter().map(|mode| mode.map(|(mode, ticket)| (mode, ticket - self.shown)));
        Self { next: self.next - self.shown, shown: 0, customers: customers.collect() }
    }
}

/// The bakery from `N ; N` and idle customers, explored until it has `most` states.
pub(super) fn bakery(customers: usize, relation: Fold, most: usize) -> Report {
    let mut shops = vec![Shop { next: 0, shown: 0, customers: vec![None; customers] }];
    let mut drawn = vec![state(&shops[0].term(), 0, &[], Vec::new())];
    let mut source = 0;
    while source < shops.len() {
        drawn[source].variables = strings(&["N:Count"]);
        for customer in 0..customers {
            let Some((rule, successor)) = shops[source].after_move_of(customer) else { continue };
            let kept = if relation == Fold::Subsume { successor.generalised() } else { successor.clone() };
            let target = shops.iter().position(|shop| *shop == kept).unwrap_or(shops.len());
            if target == most {
                drawn[source].frontier = true;
                continue;
            }
            if target == shops.len() {
                drawn.push(state(&kept.term(), drawn[source].depth + 1, &[], Vec::new()));
                shops.push(kept.clone());
            }
            drawn[source].steps.push(if kept == successor {
                step(rule, target)
            } else {
                fold(rule, target, &successor.term(), &[("N", "s(N)")])
            });
        }
        source += 1;
    }
    let stopped = drawn.iter().any(|state| state.frontier);
    let verdict = if stopped { Verdict::Unknown(Reason::StateLimit) } else { Verdict::Holds };
    let mut report = report("BAKERY", "[] exclusive", verdict, drawn);
    graph_of(&mut report).fold = relation;
    report
}

pub(super) fn graph_of(report: &mut Report) -> &mut Graph {
    report.graph.as_mut().unwrap()
}

pub(super) fn comparison() -> Comparison {
    Comparison { reports: [Fold::Equal, Fold::Rename, Fold::Subsume].map(|fold| bakery(2, fold, 16)) }
}

/// The first 2,000 states of a larger graph.
pub(super) fn large() -> Report {
    let mut report = bakery(6, Fold::Subsume, 2000);
    let graph = graph_of(&mut report);
    graph.drawn.iter_mut().for_each(|state| state.cut = std::mem::take(&mut state.frontier));
    (graph.states, graph.most_general) = (3913, 3913);
    report
}

pub(super) fn readers_writers() -> Report {
    let binding = |step, value| DrawnStep { substitution: bindings(&[("R", value)]), ..step };
    let readers = vec![
        fold("reader-in", 1, "< s(s(R)), 0 >", &[("R", "s(R)")]),
        binding(step("reader-out", 0), "0"),
        binding(step("reader-out", 1), "s(R)"),
    ];
    let drawn = vec![
        state(
            "< 0, 0 >",
            0,
            &[],
            vec![fold("reader-in", 1, "< s(0), 0 >", &[("R", "0")]), step("writer-in", 2)],
        ),
        state("< s(R), 0 >", 0, &["reading"], readers),
        state("< 0, s(0) >", 1, &["writing"], vec![step("writer-out", 0)]),
    ];
    let patterns = drawn.iter().map(|state| state.term.clone()).collect();
    Report {
        invariant: Some(Invariant { excludes: false, patterns, count: 3 }),
        warnings: strings(&["The predicate crowded was never true."]),
        ..report("READERS-WRITERS", r"[] ~ (reading /\ writing)", Verdict::Holds, drawn)
    }
}

/// The first customer is served for ever, and the second never takes a ticket.
pub(super) fn pumping_lasso() -> Report {
    let mut report = bakery(2, Fold::Subsume, 100);
    let drawn = &mut graph_of(&mut report).drawn;
    let mut at = 0;
    for _ in 0..3 {
        drawn[at].on_counterexample = true;
        drawn[at].steps[0].on_counterexample = true;
        at = drawn[at].steps[0].target;
    }
    let pump = Pump {
        pattern: "N:Count ; N:Count ; [0, idle] [s(0), idle]".to_owned(),
        substitution: bindings(&[("N:Count", "s(N:Count)")]),
    };
    let steps = run(&[
        ("", "0 ; 0 ; [0, idle] [s(0), idle]", &[]),
        ("take", "s(0) ; 0 ; [0, wait(0)] [s(0), idle]", &["waiting(0)"]),
        ("enter", "s(0) ; 0 ; [0, crit(0)] [s(0), idle]", &[]),
        ("leave", "s(0) ; s(0) ; [0, idle] [s(0), idle]", &[]),
    ]);
    Report {
        verdict: Some(Verdict::Violated),
        property: Some("<> inside(s(0))".to_owned()),
        counterexample: Some(Counterexample { loop_start: Some(0), pump: Some(pump), ..steps }),
        ..report
    }
}

/// Neither `A [] ~ reading` nor `A <> reading` holds after a writer has come in.
pub(super) fn branching() -> Report {
    let (empty, writer) = ("< 0, 0 >", "< 0, s(0) >");
    let reads =
        run(&[("", writer, &[]), ("writer-out", empty, &[]), ("reader-in", "< s(0), 0 >", &["reading"])]);
    let starves = run(&[("", writer, &[]), ("writer-out", empty, &[]), ("writer-in", writer, &[])]);
    let branch = |refutes: &str, run| Branch { from_step: 1, refutes: refutes.to_owned(), run };
    let branches = vec![
        branch("A [] ~ reading", reads),
        branch("A <> reading", Counterexample { loop_start: Some(0), ..starves }),
    ];
    Report {
        verdict: Some(Verdict::Violated),
        property: Some(r"A O (A [] ~ reading \/ A <> reading)".to_owned()),
        counterexample: Some(Counterexample {
            branches,
            ..run(&[("", empty, &[]), ("writer-in", writer, &[])])
        }),
        invariant: None,
        ..readers_writers()
    }
}

/// A violated report with a hostile name in every place that holds users' text.
pub(super) fn hostile() -> Report {
    let all = HOSTILE.join(" ");
    let drawn = HOSTILE.iter().enumerate().map(|(index, name)| {
        let next = fold(name, (index + 1) % HOSTILE.len(), name, &[("X", name)]);
        DrawnState {
            constraints: strings(&[name]),
            variables: strings(&[name]),
            bad: index == 7,
            frontier: index == 7,
            may_deadlock: index == 3,
            ..state(name, index, &[name], vec![DrawnStep { substitution: bindings(&[("Y", name)]), ..next }])
        }
    });
    let steps: Vec<_> = HOSTILE.iter().map(|name| (*name, *name, &HOSTILE[..])).collect();
    let branch = Branch { from_step: 0, refutes: all.clone(), run: run(&steps[..1]) };
    let counterexample = Counterexample {
        loop_start: Some(1),
        pump: Some(Pump { pattern: all.clone(), substitution: bindings(&[(&all, &all)]) }),
        branches: vec![branch],
        source_term: Some(all.clone()),
        source_passage: Some(HOSTILE.join("\n")),
        ..run(&steps)
    };
    let obligation = Obligation { name: all.clone(), verdict: Verdict::Holds, details: strings(&HOSTILE) };
    Report {
        counterexample: Some(counterexample),
        invariant: Some(Invariant { excludes: true, patterns: strings(&HOSTILE), count: 9 }),
        obligations: Some(vec![obligation]),
        added_rules: Some(strings(&HOSTILE)),
        notes: strings(&HOSTILE),
        assumptions: strings(&HOSTILE),
        warnings: strings(&HOSTILE),
        ..report(HOSTILE[2], &all, Verdict::Violated, drawn.collect())
    }
}

/// Any graph at all: loops, parallel edges, several initial states, depths with gaps.
pub(super) fn random(random: &mut fastrand::Rng) -> Report {
    let count = random.usize(1..25);
    let drawn = (0..count).map(|index| {
        let steps = (0..random.usize(..4))
            .map(|_| step(&"r".repeat(random.usize(..20)), random.usize(..count)))
            .collect();
        state(&format!("{index} {}", "f(x) ".repeat(random.usize(..20))), random.usize(..8), &[], steps)
    });
    report("RANDOM", "[] p", Verdict::Holds, drawn.collect())
}

pub(super) fn audit() -> Audit {
    let check = |name: &str, verdict, details| Obligation {
        name: name.to_owned(),
        verdict,
        details: strings(details),
    };
    Audit {
        module: "COINS".to_owned(),
        verdict: Verdict::Violated,
        checks: vec![
            check("termination", Verdict::Holds, &["by a path order"]),
            check("confluence", Verdict::Violated, &["toss reduces to heads\nand to tails"]),
            check("coherence", Verdict::Unknown(Reason::OpenObligation), &[]),
        ],
        warnings: Vec::new(),
    }
}

pub(super) fn unifiers() -> Unifiers {
    let unifiers = vec![bindings(&[("X:Bag", "a #1:Bag"), ("Y:Bag", "#1:Bag")])];
    Unifiers { unifiers, complete: true, warnings: Vec::new() }
}

pub(super) fn reduction(result: Result<(&str, &str), Reason>) -> Reduction {
    let result = result.map(|(term, sort)| (term.to_owned(), sort.to_owned()));
    Reduction { result, notes: Vec::new(), warnings: Vec::new() }
}
