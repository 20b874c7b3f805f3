//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use narrowfold::{Direction, Fold, Question};

/// Prove properties of rewrite theories in Maude's language, for infinite sets of initial states
#[derive(Parser)]
#[command(name = "narrowfold", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub limits: LimitOptions,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove or refute an invariant, a temporal formula or deadlock freedom
    #[command(
        override_usage = "narrowfold check <FILE> --init <TERM> (--never <PATTERN> | --formula <FORMULA> | --deadlock-free) [OPTIONS]"
    )]
    Check(SearchCommand),
    /// Build the folded graph
    #[command(override_usage = "narrowfold graph <FILE> --init <TERM> [OPTIONS]")]
    Graph(SearchCommand),
    /// Set the three folding relations side by side
    #[command(override_usage = "narrowfold compare <FILE> --init <TERM> [OPTIONS]")]
    Compare(SearchCommand),
    /// Print an OTS written in CafeOBJ as a Maude module
    Translate(super::translate::TranslateCommand),
    /// Show that one system simulates another, and carry a property across
    Simulate(Box<super::simulate::SimulateCommand>),
    /// Check that the theory is fit to execute: termination, confluence, completeness, coherence
    Audit(Input),
    /// Find a minimal complete set of unifiers
    Unify {
        #[command(flatten)]
        input: Input,
        /// 'A =? B', or several joined by '/\'
        #[arg(allow_hyphen_values = true)]
        problem: String,
    },
    /// Reduce a term by the equations
    Reduce {
        #[command(flatten)]
        input: Input,
        /// Its variables count as constants
        #[arg(allow_hyphen_values = true)]
        term: String,
    },
    /// Answer the Maude commands in the files, as Maude does
    Run {
        /// Read in order, as one session; '-' is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print the script that makes a shell complete commands and options
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print a manual page
    Man(super::manual::ManCommand),
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitOptions {
    /// Stop after this long; 0 lifts the limit [default: 60; for run, none]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = super::limits::parse_seconds)]
    pub timeout: Option<std::time::Duration>,
    /// Stop at this much memory, such as 500M or 4G [default: half the machine's or container's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = super::limits::parse_size)]
    pub max_memory: Option<u64>,
    /// Search on this many threads; the output does not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct Input {
    /// The specification; '-' is standard input
    pub file: PathBuf,
    /// The module to ask [default: the file's last]
    #[arg(long, value_name = "M")]
    pub module: Option<String>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct SearchCommand {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub question: QuestionOptions,
    #[command(flatten)]
    pub files: FileOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct QuestionOptions {
    /// An initial pattern, which stands for all its ground instances; repeatable
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    init: Vec<String>,
    /// No reachable state is an instance of this; repeatable
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    never: Vec<String>,
    /// Only the instances of the --never patterns that meet this are bad
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    such_that: Option<String>,
    /// A formula of LTL or CTL*, in Maude's syntax plus A, E, enabled(rule) and taken(rule)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Every reachable state has a step
    #[arg(long)]
    deadlock_free: bool,
    /// Label the states with this predicate too; repeatable
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    predicate: Vec<String>,
    /// Only runs on which this rule does not stay enabled without being taken; repeatable
    #[arg(long, value_name = "RULE")]
    fair: Vec<String>,
    /// Only runs on which this rule is taken again and again if it is enabled again and again; repeatable
    #[arg(long, value_name = "RULE")]
    strongly_fair: Vec<String>,
    /// Check the quotient by this module, which includes the checked one and adds equations
    #[arg(long, value_name = "M", help_heading = "Abstraction", conflicts_with = "predicate_abstraction")]
    abstraction: Option<String>,
    /// Check the system whose states are the values of the formula's atoms and of each --predicate
    #[arg(long, help_heading = "Abstraction")]
    predicate_abstraction: bool,
    /// Give a sort these distinct values; repeatable
    #[arg(long, value_name = "Sort=a,b", help_heading = "CafeOBJ")]
    instantiate: Vec<String>,
    /// This Boolean operator is true of every reachable state, for all instances of its other arguments
    #[arg(long, value_name = "OP", help_heading = "CafeOBJ")]
    invariant: Option<String>,
    /// When a new state counts as one already seen
    #[arg(long, value_enum, default_value_t = FoldOption::Subsume, help_heading = "Search")]
    fold: FoldOption,
    /// Which searches may answer; graph and compare always search forward
    #[arg(long, value_enum, default_value_t = SearchOption::Auto, help_heading = "Search")]
    search: SearchOption,
    /// Stop this many steps from the initial states
    #[arg(long, value_name = "N", help_heading = "Limits")]
    depth: Option<usize>,
    /// Stop at this many states [default: none; for compare, 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_states: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Files to write ('-' is standard output)")]
pub struct FileOptions {
    /// The graph, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    /// The graph as a picture
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// The report as one interactive page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// A proved invariant, as a script that Maude confirms
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Draw at most this many states, the nearest [default: 300; for --html alone, 2000]
    #[arg(long, value_name = "N")]
    pub draw: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FoldOption {
    /// It is equal modulo the equations
    Equal,
    /// It is equal up to the names of its variables
    Rename,
    /// It is an instance
    Subsume,
}

#[derive(Clone, Copy, ValueEnum)]
enum SearchOption {
    /// Whichever decides first
    Auto,
    /// Narrowing with folding from the initial states
    Forward,
    /// Narrowing with folding from the bad patterns
    Backward,
}

impl QuestionOptions {
    pub fn to_question(&self, module: Option<&String>) -> Question {
        let fold = match self.fold {
            FoldOption::Equal => Fold::Equal,
            FoldOption::Rename => Fold::Rename,
            FoldOption::Subsume => Fold::Subsume,
        };
        let direction = match self.search {
            SearchOption::Auto => Direction::Auto,
            SearchOption::Forward => Direction::Forward,
            SearchOption::Backward => Direction::Backward,
        };
        let mut question = Question::new().fold(fold).search(direction);
        question = module.into_iter().fold(question, Question::module);
        question = self.init.iter().fold(question, Question::init);
        question = self.never.iter().fold(question, Question::never);
        question = self.such_that.iter().fold(question, Question::such_that);
        question = self.formula.iter().fold(question, Question::formula);
        question = self.predicate.iter().fold(question, Question::predicate);
        question = self.fair.iter().fold(question, Question::fair);
        question = self.strongly_fair.iter().fold(question, Question::strongly_fair);
        question = self.depth.into_iter().fold(question, Question::depth);
        question = self.max_states.into_iter().fold(question, Question::max_states);
        question = self.abstraction.iter().fold(question, Question::abstraction);
        question = self.instantiate.iter().fold(question, Question::instantiate);
        question = self.invariant.iter().fold(question, Question::invariant);
        if self.predicate_abstraction {
            question = question.predicate_abstraction();
        }
        if self.deadlock_free { question.deadlock_free() } else { question }
    }
}

impl FileOptions {
    /// How many states the files need.
    pub fn drawn_states(&self) -> usize {
        match (self.dot.is_some() || self.svg.is_some(), self.html.is_some()) {
            (true, _) => self.draw.unwrap_or(300),
            (false, true) => self.draw.unwrap_or(2000),
            (false, false) => 0,
        }
    }
}
