//! Random theories and questions, held against an oracle that shares no code with the product.
//!
//! A long run: `NARROWFOLD_THEORIES=50000 cargo test --release --test it oracle -- --nocapture`.
//! `NARROWFOLD_SEED` sets the first seed, and `NARROWFOLD_SHOW=missed`, or a reason for `unknown`,
//! prints those questions too. `tests/mutants/run` shows that this test can fail.

mod generate;
mod ground;
mod judge;
pub mod logic;
mod module;
mod property;
mod rewrite;
mod term;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use narrowfold::{Direction, Fold, Limits, Question, Report, Spec};
use serde_json::Value;

use generate::Generator;
use ground::Reached;
use judge::{Judge, Judgement, require};
use module::Module;
use property::Property;
use term::Term;

const THEORIES: u64 = 100;
const MAX_STATES: usize = 24;
const MAX_DEPTH: usize = 6;
/// A question that takes longer counts as `unknown`.
const TIMEOUT: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
struct Setting(Fold, Direction, usize);

const DEFAULT: Setting = Setting(Fold::Subsume, Direction::Auto, 1);

#[derive(Default)]
struct Totals {
    /// By verdict or reason: how many answers there were in all, and under the default setting.
    answers: BTreeMap<String, [usize; 2]>,
    /// Questions that the default setting left `unknown` although the oracle refutes them.
    missed: usize,
    faults: Vec<String>,
    product_time: Duration,
}

/// One random theory, and the initial patterns of its questions.
struct Trial<'a> {
    spec: Spec,
    module: Module,
    initial: Vec<String>,
    totals: &'a mut Totals,
}

fn number_from(variable: &str) -> Option<u64> {
    std::env::var(variable)
        .ok()
        .map(|text| text.parse().unwrap_or_else(|_| panic!("{variable} is no number")))
}

#[test]
fn no_verdict_contradicts_the_ground_instances() {
    let (first, count) =
        (number_from("NARROWFOLD_SEED").unwrap_or(0), number_from("NARROWFOLD_THEORIES").unwrap_or(THEORIES));
    let (mut totals, started) = (Totals::default(), Instant::now());
    for seed in first..first + count {
        try_theory(seed, &mut totals);
    }
    println!(
        "{count} theories from seed {first} in {:.1?}, {:.1?} of it in the product",
        started.elapsed(),
        totals.product_time
    );
    totals.print();
    assert!(totals.faults.is_empty(), "{} faults:\n{}", totals.faults.len(), totals.faults.join("\n"));
    assert!(
        count < THEORIES || ["holds", "violated"].iter().all(|&verdict| totals.answers.contains_key(verdict))
    );
}

fn try_theory(seed: u64, totals: &mut Totals) {
    let mut generator = Generator::new(seed);
    let statements = generator.statements();
    let (is_ground, pattern_count) = (generator.one_in(8), 1 + usize::from(generator.one_in(8)));
    let initial: Vec<String> = (0..pattern_count).map(|_| generator.state_pattern(is_ground)).collect();
    let property = Property::random(&mut generator);
    let text = generator.module(&statements, &property.options());
    let spec = Spec::parse("random.maude", &text).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let mut trial = Trial { spec, module: Module::parse(&text), initial, totals };
    let patterns: Vec<Term> = trial.initial.iter().map(|pattern| Term::parse(pattern)).collect();
    let reached = Reached::from_patterns(&trial.module, &mut generator.random, &patterns);

    let mut settings = vec![DEFAULT];
    settings
        .extend([Fold::Subsume, Fold::Rename, Fold::Equal].map(|fold| Setting(fold, Direction::Forward, 1)));
    let fold = generator.random.choice([Fold::Subsume, Fold::Subsume, Fold::Rename, Fold::Equal]).unwrap();
    let backward = Setting(fold, Direction::Backward, 1);
    settings.extend(matches!(property, Property::Never { .. }).then_some(backward));
    let Setting(fold, direction, _) = settings[generator.random.usize(..settings.len())];
    settings.push(Setting(fold, direction, generator.random.usize(2..=4)));
    let mut questions = vec![(property, settings)];
    // No complete graph may miss a state that is reached.
    let later: Vec<usize> = reached.expanded().filter(|&state| reached.depths[state] > 0).collect();
    if let Some(state) = generator.random.choice(later) {
        let property = Property::Never { pattern: reached.states[state].to_string(), condition: None };
        questions.push((property, vec![Setting(fold, Direction::Forward, 1), backward]));
    }
    for (property, settings) in &questions {
        let mut options = String::new();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            trial.ask(property, settings, &patterns, &reached, &mut options)
        }));
        let inits: String = trial.initial.iter().map(|pattern| format!("--init '{pattern}' ")).collect();
        let show = |what: &str| {
            println!("--- seed {seed}: {what}\n--- {inits}{} {options}\n{text}", property.options())
        };
        match outcome.unwrap_or_else(|_| Err(String::from("a panic"))) {
            Ok(Some(wanted)) => show(&wanted),
            Ok(None) => {}
            Err(fault) => {
                show(&fault);
                trial.totals.faults.push(format!("seed {seed}: {fault}"));
            }
        }
    }
}

impl Trial<'_> {
    /// Asks under each setting, with the one at hand in `options`. Returns the default's answer if it is to be shown.
    fn ask(
        &mut self,
        property: &Property,
        settings: &[Setting],
        initial: &[Term],
        reached: &Reached,
        options: &mut String,
    ) -> Result<Option<String>, String> {
        let refuted_at = property.refuted_at(&self.module, reached);
        let judge = Judge { module: &self.module, initial, reached, property, refuted_at };
        let question = property.ask(self.initial.iter().fold(Question::new(), Question::init));
        let (mut earlier, mut shown): (Vec<(Setting, Value)>, _) = (Vec::new(), None);
        for &setting in settings {
            let Setting(fold, direction, threads) = setting;
            let search = format!("{direction:?}").to_lowercase();
            *options = format!(
                "--fold {fold} --search {search} --threads {threads} --max-states {MAX_STATES} --depth {MAX_DEPTH}"
            );
            let question = question
                .clone()
                .fold(fold)
                .search(direction)
                .threads(threads)
                .max_states(MAX_STATES)
                .depth(MAX_DEPTH);
            let started = Instant::now();
            let report = Limits::default().timeout(TIMEOUT).run(|| self.spec.check(&question));
            let report =
                report.unwrap_or_else(|stop| Ok(Report::from(stop))).map_err(|error| error.to_string())?;
            let has_run_out = started.elapsed() >= TIMEOUT;
            self.totals.product_time += started.elapsed();
            let report: Value = serde_json::from_str(&report.to_json()).unwrap();
            let answer = report.get("reason").unwrap_or(&report["verdict"]).as_str().unwrap().to_owned();
            let is_default = direction == Direction::Auto && threads == 1;
            let is_missed = is_default && report["verdict"] == "unknown" && refuted_at.is_some();
            let wanted = std::env::var("NARROWFOLD_SHOW").unwrap_or_default();
            if (is_default && wanted == answer) || (is_missed && wanted == "missed") {
                shown = Some(answer.clone());
            }
            self.totals.missed += usize::from(is_missed);
            let counts = self.totals.answers.entry(answer).or_default();
            *counts = [counts[0] + 1, counts[1] + usize::from(is_default)];
            judge.judge(&report)?;
            if !has_run_out {
                earlier.iter().try_for_each(|other| compare((setting, &report), other))?;
                earlier.push((setting, report));
            }
        }
        Ok(shown)
    }
}

fn compare((setting, report): (Setting, &Value), (other_setting, other): &(Setting, Value)) -> Judgement {
    let (Setting(fold, direction, _), Setting(other_fold, other_direction, _)) = (setting, *other_setting);
    let verdicts = [&report["verdict"], &other["verdict"]];
    require(verdicts[0] == verdicts[1] || verdicts.iter().any(|&verdict| verdict == "unknown"), || {
        format!("{}, but {} under {other_fold} and {other_direction:?}", verdicts[0], verdicts[1])
    })?;
    require((fold, direction) != (other_fold, other_direction) || report == other, || {
        String::from("the report depends on the threads")
    })
}

impl Totals {
    fn print(&self) {
        let sums = [0, 1].map(|column| self.answers.values().map(|counts| counts[column]).sum::<usize>());
        println!("{:28}{:>18}{:>18}", "answer", "all settings", "the default");
        for (answer, counts) in &self.answers {
            let cell = |column: usize| {
                format!(
                    "{:>10} {:>6.2}%",
                    counts[column],
                    100.0 * counts[column] as f64 / sums[column].max(1) as f64
                )
            };
            println!("{answer:28}{}{}", cell(0), cell(1));
        }
        println!("unknown by default, though the oracle refutes it: {}", self.missed);
        println!("faults: {}", self.faults.len());
    }
}
