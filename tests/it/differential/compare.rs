//! Draws the problems, asks Maude, and compares the answers.

use std::collections::BTreeMap;
use std::process::Command;

use fastrand::Rng;
use narrowfold_unify::limit::with_fuel;
use narrowfold_unify::{Narrowing, Term};

use super::world::random::{THEORIES, cases};
use super::world::{ABELIAN_GROUP, Problem, VARIANT_THEORIES, World};

/// A few times the work that Maude is given time for.
const FUEL: u64 = 10_000_000;

/// The row of totals, which sorts last.
const ALL: &str = "~all";

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Unify,
    VariantUnify,
    /// Of the first term of the problem.
    Variants,
}

struct Module {
    theory: &'static str,
    world: World,
    questions: Vec<(Task, Problem)>,
}

/// Tuples of values for the variables of a problem; a variant's has its term last.
struct Answer {
    rows: Vec<Term>,
    is_complete: bool,
}

#[derive(Clone, Copy)]
enum Outcome {
    /// Both sets are complete, each subsumes the other, and they have one size.
    Same,
    /// They subsume each other, but Maude's has a redundant member.
    Smaller,
    /// Maude calls its set complete, but one of our unifiers, checked by substitution, is no instance of it.
    MaudeMisses,
    /// Ours is complete and subsumes Maude's, which is not.
    OnlyOursComplete,
    NeitherComplete,
    MaudeGaveUp,
}

fn draw(seed: u64) -> Module {
    let (mut random, axioms) = (Rng::with_seed(seed), &THEORIES);
    let turn = seed as usize % (2 * axioms.len() + VARIANT_THEORIES.len());
    let (theory, mut world) = if let Some(&(name, attributes)) = axioms.get(turn) {
        (name, World::random(&mut random, &[attributes]))
    } else if let Some(&(name, text)) = VARIANT_THEORIES.get(turn - axioms.len()) {
        (name, World::new(text))
    } else {
        let mix = Vec::from_iter((0..random.usize(2..=3)).map(|_| random.choice(axioms).unwrap().1));
        ("mixed", World::random(&mut random, &mix))
    };
    // In an abelian group even the smallest problems have dozens of variants.
    let is_hard = world.text == ABELIAN_GROUP;
    let question = |number: u64| {
        let (task, variables, size) = match (world.terms.equations().is_empty(), (seed + number) % 4) {
            (true, _) => (Task::Unify, random.usize(2..=6), random.usize(3..=4)),
            (false, 0) => (Task::Variants, 3, if is_hard { 2 } else { 3 }),
            (false, _) => (Task::VariantUnify, 3, if is_hard { 2 } else { 3 }),
        };
        let variables = world.random_variables(&mut random, variables);
        let problem = world.random_problem(&mut random, &variables, size);
        (task, if task == Task::Variants { vec![(problem[0].0, problem[0].0)] } else { problem })
    };
    let questions = (0..if is_hard { 2 } else { 10 }).map(question).collect();
    Module { theory, world, questions }
}

fn command(world: &World, task: Task, problem: &Problem) -> String {
    match task {
        Task::Unify => format!("irredundant unify {} .", world.show_problem(problem)),
        Task::VariantUnify => format!("filtered variant unify {} .", world.show_problem(problem)),
        Task::Variants => format!("get irredundant variants {} .", world.show(problem[0].0)),
    }
}

/// What Maude prints for each question.
fn ask_maude(modules: &[Module], path: &str) -> Vec<String> {
    let mut batch = String::new();
    for Module { world, questions, .. } in modules {
        batch += &format!("fmod RANDOM is {} endfm\n", world.text);
        questions.iter().for_each(|(task, problem)| batch += &(command(world, *task, problem) + "\n"));
    }
    std::fs::write(path, batch).unwrap();
    let output = Command::new("python3").args(["-c", include_str!("driver.py"), path]).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text.split("\n@@\n").skip(1).map(str::to_owned).collect()
}

fn read_answer(world: &mut World, variables: &[Term], printed: &str) -> Result<Answer, String> {
    let mut answer = Answer { rows: Vec::new(), is_complete: true };
    let mut blocks: Vec<BTreeMap<&str, &str>> = Vec::new();
    for line in printed.lines() {
        if line.starts_with("Unifier ") || line.starts_with("Variant ") {
            blocks.push(BTreeMap::new());
        } else if line.contains("Warning") {
            if !line.contains("may have been missed") && !line.contains("may not be complete") {
                return Err(format!("Maude says {line}"));
            }
            answer.is_complete = false;
        } else if let Some(block) = blocks.last_mut().filter(|_| !line.starts_with("rewrites:")) {
            block.extend(line.split_once(" --> ").or(line.split_once(": ").map(|(_, term)| ("term", term))));
        }
    }
    let names = Vec::from_iter(variables.iter().map(|&variable| world.show(variable)));
    for block in blocks {
        world.forget_variables();
        let texts = names.iter().map(|name| block[name.as_str()]).chain(block.get("term").copied());
        let values = Vec::from_iter(texts.map(|text| world.read(text)));
        answer.rows.push(world.terms.tuple(&values));
    }
    Ok(answer)
}

fn our_answer(world: &mut World, task: Task, problem: &Problem, variables: &[Term]) -> Answer {
    let set = match task {
        Task::Unify => world.terms.unify(problem, 0),
        Task::VariantUnify => world.terms.variant_unify(problem, 0),
        Task::Variants => {
            let set = world.terms.variants(problem[0].0, Narrowing::Marked);
            let rows = set.variants.iter().map(|variant| {
                let values = world.row(variables, &variant.substitution);
                world.terms.tuple(&[world.terms.arguments(values), &[variant.term]].concat())
            });
            return Answer { rows: rows.collect(), is_complete: set.cutoff.is_none() };
        }
    };
    let rows = set.unifiers.iter().map(|unifier| world.row(variables, &unifier.substitution)).collect();
    Answer { rows, is_complete: set.cutoff.is_none() }
}

/// The outcome, and how many unifiers or variants we found.
fn compare(
    world: &mut World,
    task: Task,
    problem: &Problem,
    printed: &str,
) -> Result<(Outcome, usize), String> {
    let Some((printed, _)) = printed.split_once("@done") else { return Ok((Outcome::MaudeGaveUp, 0)) };
    let variables = world.variables(problem);
    let theirs = read_answer(world, &variables, printed)?;
    let sizes = |ours: usize| format!("we have {ours} and Maude has {}", theirs.rows.len());
    let ours = with_fuel(FUEL, || our_answer(world, task, problem, &variables)).ok_or(format!(
        "we take too long for Maude's {} ({})",
        theirs.rows.len(),
        theirs.is_complete
    ))?;
    if task != Task::Variants
        && let Some(&row) = ours.rows.iter().find(|&&row| !world.solves(problem, &variables, row))
    {
        return Err(format!("{} is no unifier", world.show(row)));
    }
    if theirs.is_complete && !ours.is_complete {
        return Err(format!("only Maude's set is complete: {}", sizes(ours.rows.len())));
    }
    let mut missed_by = |general: &Answer, specific: &Answer| {
        let mut is_covered = |row: Term| {
            general.rows.iter().any(|&other| world.terms.subsumes(other, row))
                || (task == Task::VariantUnify
                    && general.rows.iter().any(|&other| world.terms.variant_subsumes(other, row)))
        };
        specific.rows.iter().copied().find(|&row| general.is_complete && !is_covered(row))
    };
    match (missed_by(&ours, &theirs), missed_by(&theirs, &ours)) {
        (Some(row), _) => return Err(format!("we miss {}: {}", world.show(row), sizes(ours.rows.len()))),
        (_, Some(row)) if task == Task::Variants => {
            return Err(format!("{} is no variant for Maude", world.show(row)));
        }
        (_, Some(row)) => {
            println!(
                "{}\n  {}\n  Maude misses {}",
                world.text,
                command(world, task, problem),
                world.show(row)
            );
            return Ok((Outcome::MaudeMisses, ours.rows.len()));
        }
        (None, None) => {}
    }
    let outcome = match (ours.is_complete, theirs.is_complete) {
        (true, true) if ours.rows.len() == theirs.rows.len() => Outcome::Same,
        (true, true) if ours.rows.len() < theirs.rows.len() => Outcome::Smaller,
        (true, true) => return Err(format!("our set is not minimal: {}", sizes(ours.rows.len()))),
        (true, false) => Outcome::OnlyOursComplete,
        (false, _) => Outcome::NeitherComplete,
    };
    Ok((outcome, ours.rows.len()))
}

/// `path` is a file to write the batch to.
pub fn run(path: &str) {
    let (mut modules, mut total) = (Vec::new(), 0);
    while total < cases(1000) as usize {
        let module = draw(modules.len() as u64);
        total += module.questions.len();
        modules.push(module);
    }
    let mut printed = ask_maude(&modules, path).into_iter();
    let (mut table, mut failures) = (BTreeMap::<&str, [usize; 8]>::new(), Vec::new());
    for Module { theory, world, questions } in &mut modules {
        for (task, problem) in questions {
            let (printed, mark) = (printed.next().expect("an answer to each question"), world.terms.mark());
            match compare(world, *task, problem, &printed) {
                Ok((outcome, size)) => {
                    for counts in [*theory, ALL] {
                        let counts = table.entry(counts).or_default();
                        counts[outcome as usize] += 1;
                        counts[6] += usize::from(size > 0);
                        counts[7] += size;
                    }
                }
                Err(fault) => {
                    failures.push(format!("{}\n  {}\n  {fault}", world.text, command(world, *task, problem)))
                }
            }
            world.terms.release(mark);
        }
    }
    println!(
        "theory | same | ours smaller | Maude misses | only ours complete | neither complete | Maude gave up | solvable | answers"
    );
    for (theory, counts) in &table {
        println!(
            "{} | {}",
            theory.trim_start_matches('~'),
            counts.map(|count| count.to_string()).join(" | ")
        );
    }
    failures.sort_by_key(String::len);
    assert!(failures.is_empty(), "{} disagreements:\n{}", failures.len(), failures.join("\n"));
    let share = |outcome: Outcome| 100 * table[ALL][outcome as usize] / total;
    assert!(
        share(Outcome::Same) >= 80 && share(Outcome::MaudeMisses) < 1,
        "the comparison itself is suspect"
    );
}
