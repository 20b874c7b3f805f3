//! The options of `simulate`.

use clap::Args;
use narrowfold::Simulation;

use super::arguments::SearchCommand;

#[derive(Args)]
pub struct SimulateCommand {
    #[command(flatten)]
    pub search: SearchCommand,
    #[command(flatten)]
    pub claim: SimulationOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Simulation")]
pub struct SimulationOptions {
    /// The concrete system
    #[arg(long, value_name = "M")]
    from: String,
    /// The abstract system
    #[arg(long, value_name = "M")]
    to: String,
    /// A function of --module from concrete states to abstract ones
    #[arg(long, value_name = "OP", required_unless_present = "relation", conflicts_with = "relation")]
    map: Option<String>,
    /// A Boolean operator of --module on a concrete and an abstract state
    #[arg(long, value_name = "OP")]
    relation: Option<String>,
    /// A step may leave the image unchanged, though not for ever [default for a relation]
    #[arg(long)]
    stuttering: bool,
    /// Each step must be answered by exactly one [default for a map]
    #[arg(long, conflicts_with = "stuttering")]
    lockstep: bool,
    /// Check a bisimulation
    #[arg(long)]
    both_ways: bool,
    /// Each predicate must have the same value in related states
    #[arg(long)]
    strict: bool,
    /// This formula over the abstract predicates stands for the concrete predicate P; repeatable
    #[arg(long, value_name = "P=FORMULA", value_parser = parse_predicate_map, allow_hyphen_values = true)]
    predicate_map: Vec<(String, String)>,
    /// An initial pattern of the abstract system, for a relation; repeatable
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    to_init: Vec<String>,
}

impl SimulationOptions {
    pub fn to_simulation(&self) -> Simulation {
        let mut simulation = match &self.relation {
            Some(relation) => Simulation::relation(&self.from, &self.to, relation).stuttering(!self.lockstep),
            None => Simulation::map(&self.from, &self.to, self.map.clone().unwrap_or_default())
                .stuttering(self.stuttering),
        };
        simulation = self.to_init.iter().fold(simulation, Simulation::to_init);
        for (predicate, formula) in &self.predicate_map {
            simulation = simulation.predicate_map(predicate, formula);
        }
        if self.strict {
            simulation = simulation.strict();
        }
        if self.both_ways { simulation.both_ways() } else { simulation }
    }
}

/// Splits at the first `=` outside parentheses.
fn parse_predicate_map(text: &str) -> Result<(String, String), String> {
    let is_outside = |at: usize| text[..at].matches('(').count() == text[..at].matches(')').count();
    let sides = text
        .match_indices('=')
        .find(|&(at, _)| is_outside(at))
        .map(|(at, _)| (text[..at].trim(), text[at + 1..].trim()));
    match sides {
        Some((predicate, formula)) if !predicate.is_empty() && !formula.is_empty() => {
            Ok((predicate.to_owned(), formula.to_owned()))
        }
        _ => Err(String::from("give a predicate and a formula, as in 'busy=reading \\/ writing'")),
    }
}
