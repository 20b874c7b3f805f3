//! Random systems over pairs of small digits, judged from the definitions.

use std::fmt::Write;

use fastrand::Rng;
use narrowfold::{Question, Simulation, Verdict};

use super::{is_decided, simulate};

/// A state is a pair of digits, numbered `first * DIGITS + second`.
const DIGITS: usize = 2;
const STATES: usize = DIGITS * DIGITS;

/// A digit, or else a variable: 0 and 1 are those of the left side's places, and 2 is new.
type Place = Result<usize, usize>;

#[derive(Clone)]
struct System {
    rules: Vec<[Place; 4]>,
    /// By state: the predicate `lit`.
    lit: Vec<bool>,
}

impl System {
    fn random(rng: &mut Rng) -> Self {
        let rule = |rng: &mut Rng| {
            let mut left = |at: usize| if rng.u8(..4) == 0 { Err(at) } else { Ok(rng.usize(..DIGITS)) };
            let (first, second) = (left(0), left(1));
            let mut right = || match rng.u8(..12) {
                0 => Err(2),
                1..4 => first,
                4..7 => second,
                _ => Ok(rng.usize(..DIGITS)),
            };
            [first, second, right(), right()]
        };
        Self {
            rules: (0..rng.usize(1..5)).map(|_| rule(rng)).collect(),
            lit: (0..STATES).map(|_| rng.bool()).collect(),
        }
    }

    fn with_steps(steps: impl Iterator<Item = (usize, usize)>, lit: Vec<bool>) -> Self {
        Self {
            rules: steps.map(|(a, b)| [a / DIGITS, a % DIGITS, b / DIGITS, b % DIGITS].map(Ok)).collect(),
            lit,
        }
    }

    fn steps(&self, state: usize) -> Vec<usize> {
        let mut steps = Vec::new();
        for (rule, new) in self.rules.iter().flat_map(|rule| (0..DIGITS).map(move |new| (rule, new))) {
            let [a, b, c, d] =
                rule.map(|place| place.unwrap_or_else(|at| [state / DIGITS, state % DIGITS, new][at]));
            steps.extend((a * DIGITS + b == state).then_some(c * DIGITS + d));
        }
        steps
    }

    /// A deadlocked state repeats.
    fn successors(&self, state: usize) -> Vec<usize> {
        Some(self.steps(state)).filter(|steps| !steps.is_empty()).unwrap_or_else(|| vec![state])
    }

    /// The states that `start` reaches through states that `stays` accepts.
    fn reach(&self, start: usize, stays: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut reached = vec![start];
        for _ in 0..STATES {
            reached.extend(
                reached
                    .clone()
                    .into_iter()
                    .flat_map(|state| self.successors(state))
                    .filter(|&next| stays(next)),
            );
            reached.sort_unstable();
            reached.dedup();
        }
        reached
    }

    /// The module `name`, whose states `name(digit, digit, load)` carry a load that no rule touches.
    fn text(&self, name: &str) -> String {
        let mut text = format!(
            "mod {name} is pr DATA . sort {name} . op {name} : Digit Digit Load -> {name} [ctor] .\n"
        );
        writeln!(text, "op lit : {name} -> Bool .").unwrap();
        for rule in &self.rules {
            let [a, b, c, d] =
                rule.map(|place| place.map_or_else(|at| format!("V{at}:Digit"), |digit| format!("d{digit}")));
            writeln!(text, "rl {name}({a}, {b}, L:Load) => {name}({c}, {d}, L:Load) [nonexec] .").unwrap();
        }
        (0..STATES).for_each(|state| {
            writeln!(text, "eq lit({}) = {} .", term(name, state), self.lit[state]).unwrap()
        });
        text + "endm\n"
    }
}

fn term(name: &str, state: usize) -> String {
    format!("{name}(d{}, d{}, L:Load)", state / DIGITS, state % DIGITS)
}

/// With endless loads the systems are infinite, and only the symbolic arguments can prove anything.
fn specification(from: &System, to: &System, link: &str, is_infinite: bool) -> String {
    let more = if is_infinite { "op more : Load -> Load [ctor] ." } else { "" };
    let data = format!(
        "fmod DATA is sorts Digit Load . ops d0 d1 : -> Digit [ctor] . op none : -> Load [ctor] . {more} endfm"
    );
    format!("{data}\n{}{}mod LINK is pr C . pr A .\n{link}endm", from.text("C"), to.text("A"))
}

/// Whether `pairs` is a simulation. A pair is good if each step is answered, or leads to a pair
/// already known to be good: the least such set leaves out endless stuttering.
fn is_simulation(from: &System, to: &System, pairs: &[(usize, usize)], stuttering: bool) -> bool {
    let mut good: Vec<(usize, usize)> = Vec::new();
    for _ in pairs {
        let is_good = |&(a, b): &(usize, usize)| {
            let waits = to.reach(b, |other| stuttering && pairs.contains(&(a, other)));
            from.successors(a).into_iter().all(|next| {
                waits.iter().flat_map(|&wait| to.successors(wait)).any(|reply| pairs.contains(&(next, reply)))
                    || (stuttering && good.contains(&(next, b)))
            })
        };
        good = pairs.iter().copied().filter(is_good).collect();
    }
    good.len() == pairs.len()
}

/// The options of one question.
struct Mode {
    stuttering: bool,
    both_ways: bool,
    has_predicate: bool,
}

impl Mode {
    fn random(rng: &mut Rng) -> Self {
        Self { stuttering: rng.bool(), both_ways: rng.u8(..4) == 0, has_predicate: rng.u8(..3) == 0 }
    }

    fn accepts(&self, from: &System, to: &System, pairs: &[(usize, usize)]) -> bool {
        let turned: Vec<_> = pairs.iter().map(|&(a, b)| (b, a)).collect();
        let preserves =
            |&(a, b): &(usize, usize)| from.lit[a] == to.lit[b] || (from.lit[a] && !self.both_ways);
        is_simulation(from, to, pairs, self.stuttering)
            && (!self.both_ways || is_simulation(to, from, &turned, self.stuttering))
            && (!self.has_predicate || pairs.iter().all(preserves))
    }

    fn apply(&self, simulation: Simulation, question: Question) -> (Simulation, Question) {
        let simulation = simulation.stuttering(self.stuttering);
        (
            if self.both_ways { simulation.both_ways() } else { simulation },
            if self.has_predicate { question.predicate("lit") } else { question },
        )
    }
}

/// A system, a map, and the system's image under it with a few flaws.
fn quotient(rng: &mut Rng) -> (System, Vec<usize>, System) {
    let from = System::random(rng);
    let map: Vec<usize> = (0..STATES).map(|_| rng.usize(..STATES)).collect();
    let keeps_loops = rng.bool();
    let mut steps: Vec<_> = (0..STATES)
        .flat_map(|a| from.steps(a).into_iter().map(move |b| (a, b)))
        .map(|(a, b)| (map[a], map[b]))
        .collect();
    steps.retain(|&(a, b)| (keeps_loops || a != b) && rng.u8(..16) > 0);
    steps.extend((rng.u8(..4) == 0).then(|| (rng.usize(..STATES), rng.usize(..STATES))));
    let lit =
        (0..STATES).map(|b| (0..STATES).all(|a| map[a] != b || from.lit[a]) || rng.u8(..8) == 0).collect();
    let to = if rng.u8(..6) == 0 { System::random(rng) } else { System::with_steps(steps.into_iter(), lit) };
    (from, map, to)
}

fn map_text(map: &[usize]) -> String {
    let equation = |state: usize| format!("eq h({}) = {} .\n", term("C", state), term("A", map[state]));
    String::from("op h : C -> A .\n") + &(0..STATES).map(equation).collect::<String>()
}

fn verdict(holds: bool) -> Option<Verdict> {
    Some(if holds { Verdict::Holds } else { Verdict::Violated })
}

#[test]
fn maps_agree_with_brute_force() {
    let (mut tally, mut undecided) = ([0, 0], 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let ((from, map, to), mode) = (quotient(&mut rng), Mode::random(&mut rng));
        let (start, is_infinite) = (rng.bool().then(|| rng.usize(..STATES)), rng.bool());
        let states = start.map_or((0..STATES).collect(), |start| from.reach(start, |_| true));
        let expected = mode.accepts(&from, &to, &states.iter().map(|&a| (a, map[a])).collect::<Vec<_>>());
        let question = start.map(|start| term("C", start)).into_iter().fold(Question::new(), Question::init);
        let (simulation, question) = mode.apply(Simulation::map("C", "A", "h"), question);
        let text = specification(&from, &to, &map_text(&map), is_infinite);
        let report = simulate(&text, &simulation, &question);
        if is_infinite && mode.both_ways && !is_decided(&report) {
            undecided += 1;
            continue;
        }
        assert_eq!(report.verdict(), verdict(expected), "seed {seed}\n{text}\n{}", report.to_text(false));
        tally[usize::from(expected)] += 1;
    }
    assert!(tally[0] > 35 && tally[1] > 35 && undecided < 10, "{tally:?}, {undecided}");
}

#[test]
fn relations_agree_with_brute_force() {
    let mut tally = [0, 0];
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let ((from, map, to), mode) = (quotient(&mut rng), Mode::random(&mut rng));
        let (start, noise) = (rng.bool().then(|| rng.usize(..STATES)), [0, 1, 4][rng.usize(..3)]);
        let all = (0..STATES).flat_map(|a| (0..STATES).map(move |b| (a, b)));
        let mut pairs: Vec<_> = all.filter(|&(a, b)| (map[a] == b) != (rng.u8(..12) < noise)).collect();
        let (keyword, arrow) = if rng.bool() { ("eq", "=") } else { ("rl", "=>") };
        let statement = |&(a, b): &(usize, usize)| {
            format!("{keyword} r({}, {}) {arrow} true .\n", term("C", a), term("A", b))
        };
        let link = String::from("op r : C A -> Bool .\n") + &pairs.iter().map(statement).collect::<String>();
        let (mut simulation, mut question) = mode.apply(Simulation::relation("C", "A", "r"), Question::new());
        if let Some(start) = start {
            let (concrete, partners) = (from.reach(start, |_| true), to.reach(map[start], |_| true));
            pairs.retain(|(a, b)| concrete.contains(a) && partners.contains(b));
            (simulation, question) =
                (simulation.to_init(term("A", map[start])), question.init(term("C", start)));
        }
        let expected = mode.accepts(&from, &to, &pairs)
            && start.is_none_or(|start| pairs.contains(&(start, map[start])));
        let text = specification(&from, &to, &link, false);
        let report = simulate(&text, &simulation, &question);
        assert_eq!(report.verdict(), verdict(expected), "seed {seed}\n{text}\n{}", report.to_text(false));
        tally[usize::from(expected)] += 1;
    }
    assert!(tally[0] > 20 && tally[1] > 20, "{tally:?}");
}

#[test]
fn transferred_properties_are_true_of_the_concrete_system() {
    let mut proved = 0;
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let ((from, map, to), start) = (quotient(&mut rng), rng.usize(..STATES));
        let (lit, reached) = (|state: usize| from.lit[state], from.reach(start, |_| true));
        // A path that avoids `lit` for ever reaches a dark state that comes back to itself through dark ones.
        let dark = |state: usize| if lit(state) { Vec::new() } else { from.reach(state, |next| !lit(next)) };
        let is_dark_loop =
            |state: usize| from.successors(state).into_iter().any(|next| dark(next).contains(&state));
        let (formula, expected) = match rng.u8(..6) {
            0 => ("[] lit", reached.iter().all(|&state| lit(state))),
            1 => ("[] ~ lit", !reached.iter().any(|&state| lit(state))),
            2 => ("O lit", from.successors(start).into_iter().all(lit)),
            3 => ("E <> lit", reached.iter().any(|&state| lit(state))),
            4 => ("<> lit", !dark(start).into_iter().any(is_dark_loop)),
            _ => ("[] <> lit", !reached.iter().copied().any(is_dark_loop)),
        };
        let mode = Mode { has_predicate: false, ..Mode::random(&mut rng) };
        let (simulation, question) = mode
            .apply(Simulation::map("C", "A", "h"), Question::new().init(term("C", start)).formula(formula));
        let text = specification(&from, &to, &map_text(&map), rng.bool());
        let report = simulate(&text, &simulation, &question);
        assert!(
            !is_decided(&report) || report.verdict() == verdict(expected),
            "seed {seed}\n{text}\n{}",
            report.to_text(false)
        );
        proved += usize::from(report.verdict() == Some(Verdict::Holds));
    }
    assert!(proved > 15, "{proved}");
}
