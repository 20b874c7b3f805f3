//! What the program says about itself: `--help` with examples, manual pages and completions.

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::arguments::Arguments;
use super::output::{Failure, print, write_file};

const PROGRAM: &str = "narrowfold";

const EXIT_STATUS: &str = "\
0  the property holds, or the command succeeded
1  the property is violated
2  bad input or usage
3  unknown: neither proved nor refuted";

/// Under a line `[command]`, the examples for it. The tests run them.
const EXAMPLES: &str = include_str!("examples.txt");

#[derive(Args)]
pub struct ManCommand {
    /// The command whose page to print [default: the overview]
    #[arg(value_name = "COMMAND")]
    name: Option<String>,
    /// Write all the pages into this folder instead
    #[arg(long, value_name = "FOLDER", conflicts_with = "name")]
    into: Option<PathBuf>,
}

/// The titled passages that end the help of `command`.
fn appendix(command: &Command) -> Vec<(&'static str, &'static str)> {
    let heading = format!("[{}]", command.get_name());
    let examples = EXAMPLES.split_once(&heading).and_then(|(_, rest)| rest.split("\n[").next());
    let examples = examples.map(|examples| ("Examples", examples.trim()));
    examples.into_iter().chain(command.has_subcommands().then_some(("Exit status", EXIT_STATUS))).collect()
}

/// The whole command line, with its examples.
pub fn command_line() -> Command {
    let with_appendix = |command: Command| {
        let style = *command.get_styles().get_header();
        let passages = appendix(&command).into_iter().map(|(title, text)| {
            format!("{style}{title}:{style:#}\n  {}", text.replace('\n', "\n  ").replace("\n  \n", "\n\n"))
        });
        command.after_help(passages.collect::<Vec<_>>().join("\n\n"))
    };
    with_appendix(Arguments::command()).mut_subcommands(with_appendix)
}

pub fn completions(shell: Shell) -> Result<(), Failure> {
    // The generator panics on a failed write, and a write to memory cannot fail.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), PROGRAM, &mut script);
    print(&String::from_utf8_lossy(&script))
}

pub fn man(ManCommand { name, into }: &ManCommand) -> Result<(), Failure> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let write = |command: &Command, path: &Path| {
        write_file(path, &page(command).map_err(|error| Failure(format!("error: {error}")))?)
    };
    if let Some(folder) = into {
        return [&program]
            .into_iter()
            .chain(program.get_subcommands())
            .try_for_each(|command| write(command, &folder.join(Man::new(command.clone()).get_filename())));
    }
    let Some(name) = name else { return write(&program, Path::new("-")) };
    let command = program.find_subcommand(name).ok_or_else(|| {
        let names: Vec<&str> = program.get_subcommands().map(Command::get_name).collect();
        Failure(format!("error: there is no command `{name}`; the commands are {}", names.join(", ")))
    })?;
    write(command, Path::new("-"))
}

fn page(command: &Command) -> io::Result<String> {
    let mut page = Vec::new();
    Man::new(command.clone()).source(format!("{PROGRAM} {}", env!("CARGO_PKG_VERSION"))).render(&mut page)?;
    let mut roff = Roff::new();
    for (title, text) in appendix(command) {
        roff.control("SH", [title.to_uppercase().as_str()]).control("nf", []);
        for line in text.lines() {
            roff.text([roman(line)]);
        }
        roff.control("fi", []);
    }
    roff.to_writer(&mut page)?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}
