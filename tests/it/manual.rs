//! The manual tells the truth: its commands run, and print what it shows.
//!
//! In a `console` block, a line `$ narrowfold ...` is a command, continued by a final backslash. The lines
//! after it are its standard output and error, where `...` stands for any lines; spacing and times may
//! differ. A `maude` block that opens with `--- NAME.maude` is a file that the page's commands can read.

#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::{Output, has_peer, narrowfold, output, root};

/// An empty folder in which the project's models are found under their usual paths.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for name in ["benches", "examples", "tests"] {
            std::os::unix::fs::symlink(root().join(name), folder.path().join(name)).unwrap();
        }
        fs::create_dir(folder.path().join("graphs")).unwrap();
        Self(folder)
    }

    fn run(&self, line: &str) -> Output {
        let binaries = Path::new(env!("CARGO_BIN_EXE_narrowfold")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(&self.0).env("PATH", path);
        output(shell.stdin(Stdio::null()))
    }
}

fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|other| other == ending)).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let opening = format!("```{language}\n");
    page.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

/// The words of each line, without any time such as `1.5 ms`.
fn words(text: &str) -> Vec<Vec<&str>> {
    let lines = text.trim_end().lines().map(|line| {
        let mut words: Vec<&str> = Vec::new();
        for word in line.split_whitespace() {
            match words.last() {
                Some(last) if ["ms", "s"].contains(&word) && last.parse::<f64>().is_ok() => drop(words.pop()),
                _ => words.push(word),
            }
        }
        words
    });
    lines.collect()
}

fn fits(shown: &[Vec<&str>], printed: &[Vec<&str>]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [gap, rest @ ..] if *gap == ["..."] => (0..=printed.len()).any(|at| fits(rest, &printed[at..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

/// Checks the commands of the page at `path`, and the graphs that they draw. Returns their number.
fn check_page(path: &Path) -> usize {
    let (page, desk, mut count) = (fs::read_to_string(path).unwrap(), Desk::new(), 0);
    for model in blocks(&page, "maude") {
        let name = model.lines().next().and_then(|line| line.strip_prefix("--- "));
        if let Some(name) = name.filter(|name| name.ends_with(".maude")) {
            fs::write(desk.0.path().join(name), model).unwrap();
        }
    }
    for block in blocks(&page, "console") {
        let lines: String =
            block.replace("\\\n", " ").lines().map(|line| format!("\n{}", line.trim())).collect();
        for exchange in lines.split("\n$ ").filter(|exchange| exchange.starts_with("narrowfold ")) {
            let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let Output { status, stdout, .. } = desk.run(line);
            let is_as_shown = match shown.trim() {
                "" => [0, 1, 3].contains(&status),
                _ => fits(&words(shown), &words(&stdout)) && (status != 2 || shown.contains("error")),
            };
            assert!(is_as_shown, "{}: {line}\nshows\n{shown}\nbut prints\n{stdout}", path.display());
            count += 1;
        }
    }
    for drawn in files_in(&desk.0.path().join("graphs"), "dot") {
        let (kept, drawn) =
            (root().join("graphs").join(drawn.file_name().unwrap()), fs::read(&drawn).unwrap());
        if std::env::var_os("NARROWFOLD_UPDATE").is_some() {
            fs::write(&kept, &drawn).unwrap();
        }
        assert!(
            fs::read(&kept).is_ok_and(|kept| kept == drawn),
            "{} is stale: run graphs/update",
            kept.display()
        );
    }
    count
}

#[test]
fn the_pages_show_what_their_commands_print() {
    let pages = files_in(&root().join("docs"), "md").into_iter().chain([root().join("README.md")]);
    assert!(pages.map(|page| check_page(&page)).sum::<usize>() >= 15);
}

#[test]
fn the_gallery_is_current() {
    assert_eq!(check_page(&root().join("graphs/README.md")), 15);
}

#[test]
fn only_gaps_and_times_may_differ() {
    let fits = |shown, printed| fits(&words(shown), &words(printed));
    assert!(fits("a\n...\nd  3 ms  e", "a\nb\nc\nd 1.5 s e\n"));
    assert!(!fits("a\n...\nd 3", "a\nb\nd 4") && !fits("a", "a\nb") && !fits("b", "a\nb"));
}

#[test]
fn graphviz_draws_each_graph_with_the_texts_of_its_picture() {
    if !has_peer("Graphviz", Command::new("dot").arg("-V").output().is_ok()) {
        return;
    }
    // Where things go depends on the version of Graphviz and on the fonts, but what they say does not.
    let texts = |svg: &str| {
        let pieces = svg.split("<text").skip(1).map(|piece| piece.split(['>', '<']).nth(1).unwrap());
        let mut texts: Vec<String> =
            pieces.map(|text| text.replace("&#160;", " ").trim().to_owned()).collect();
        texts.sort();
        texts
    };
    for source in files_in(&root().join("graphs"), "dot") {
        let drawn = output(Command::new("dot").arg("-Tsvg").arg(&source));
        assert_eq!((drawn.status, drawn.stderr.as_str()), (0, ""), "{}", source.display());
        // The published crate leaves out most of the pictures.
        if let Ok(kept) = fs::read_to_string(source.with_extension("svg")) {
            assert_eq!(texts(&kept), texts(&drawn.stdout), "{}: run graphs/update", source.display());
        }
    }
}

/// The commands that `--help` lists.
fn commands() -> Vec<String> {
    let help = narrowfold(&["--help"]).stdout;
    let list = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = list.map(|line| line.split_whitespace().next().unwrap().to_owned());
    names.filter(|name| name != "help").collect()
}

#[test]
fn every_help_has_examples_that_run() {
    let desk = Desk::new();
    for command in commands().iter().map(String::as_str).chain(["help"]) {
        let help = if command == "help" { narrowfold(&["--help"]) } else { narrowfold(&[command, "--help"]) };
        let examples = help.stdout.split_once("Examples:\n").expect(command).1.replace("\\\n", " ");
        assert!(examples.contains("narrowfold "), "{command}");
        // Those of `completions` and `man` would write to the home folder.
        let is_safe =
            |line: &&str| line.starts_with("narrowfold ") && !["completions", "man"].contains(&command);
        for line in examples.lines().map(str::trim).filter(is_safe) {
            let output = desk.run(line);
            assert!(output.status <= 1, "{line}: {output:#?}");
        }
    }
}

#[test]
fn the_reference_names_every_command_and_option() {
    let read = |page: &str| fs::read_to_string(root().join("docs").join(page)).unwrap();
    let (reference, simulation) = (read("commands.md"), read("simulation.md"));
    for command in commands() {
        assert!(reference.contains(&format!("`{command}")), "{command}");
        let help = narrowfold(&[&command, "-h"]).stdout;
        let options = help.split("Examples:").next().unwrap().lines();
        for option in
            options.filter_map(|line| line.split_whitespace().next().filter(|word| word.starts_with("--")))
        {
            assert!(reference.contains(option) || simulation.contains(option), "{command} {option}");
        }
    }
}

#[test]
fn there_is_a_manual_page_for_each_command() {
    let desk = Desk::new();
    assert_eq!(desk.run("narrowfold man --into .").status, 0);
    for command in commands() {
        let page = fs::read_to_string(desk.0.path().join(format!("narrowfold-{command}.1"))).unwrap();
        assert_eq!(page, narrowfold(&["man", &command]).stdout);
        for part in [".TH", ".SH EXAMPLES", r"\-\-timeout", r"\-\-max\-memory"] {
            assert!(page.contains(part), "{command} lacks {part}");
        }
    }
    assert!(narrowfold(&["man"]).stdout.contains("EXIT STATUS"));
    assert_eq!(narrowfold(&["man", "prove"]).status, 2);
}

#[test]
fn bash_completes_an_option() {
    let script = "source <(narrowfold completions bash); COMP_WORDS=(narrowfold check --dead); COMP_CWORD=2; \
                  _narrowfold narrowfold --dead check; echo $COMPREPLY";
    if has_peer("bash", Command::new("bash").arg("--version").output().is_ok()) {
        assert_eq!(Desk::new().run(&format!("bash -c '{script}'")).stdout, "--deadlock-free\n");
    }
}

/// `cargo install --git` searches all folders but the hidden ones, and refuses to choose between packages.
#[test]
fn only_one_package_has_a_program_to_install() {
    let (mut folders, mut packages) = (vec![root().to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        let manifest = fs::read_to_string(folder.join("Cargo.toml"));
        if manifest.is_ok_and(|text| text.contains("[[bin]]") || folder.join("src/main.rs").exists()) {
            packages.push(folder.clone());
        }
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let name = entry.file_name().to_string_lossy().into_owned();
            if entry.file_type().unwrap().is_dir() && !name.starts_with('.') && name != "target" {
                folders.push(entry.path());
            }
        }
    }
    assert_eq!(packages, [root()], "move the others into a hidden folder, such as .ci");
}
