//! Running narrowfold, and the tools that it is compared with.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The binary, ready to run in the project's root.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_narrowfold"));
    command.current_dir(root()).stdin(Stdio::null());
    command
}

pub fn output(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Output {
        status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}")),
        stdout,
        stderr,
    }
}

pub fn narrowfold(arguments: &[&str]) -> Output {
    output(command().args(arguments))
}

/// The report of a command that takes `--json`.
pub fn json(arguments: &[&str]) -> Value {
    let output = narrowfold(&[arguments, &["--json"]].concat());
    serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{arguments:?} gave no JSON: {output:?}"))
}

/// A file that lasts as long as this value.
pub struct TemporaryFile {
    _folder: tempfile::TempDir,
    path: PathBuf,
}

impl TemporaryFile {
    pub fn new(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, contents).unwrap();
        Self { _folder: folder, path }
    }

    pub fn path(&self) -> &str {
        self.path.to_str().unwrap()
    }
}

/// Whether a test that needs `tool` can run. If not, it says so, or fails under `NARROWFOLD_REQUIRE_PEERS`.
pub fn has_peer(tool: &str, is_installed: bool) -> bool {
    if !is_installed {
        assert!(std::env::var_os("NARROWFOLD_REQUIRE_PEERS").is_none(), "{tool} is not installed");
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // The test harness captures `eprintln!`.
        std::io::stderr().write_all(format!("SKIPPED {test}: {tool} is not installed\n").as_bytes()).unwrap();
    }
    is_installed
}

pub fn has_maude() -> bool {
    static IS_INSTALLED: LazyLock<bool> = LazyLock::new(|| {
        Command::new("python3")
            .args(["-c", "import maude"])
            .output()
            .is_ok_and(|output| output.status.success())
    });
    has_peer("Maude 3.5 (pip install maude)", *IS_INSTALLED)
}

/// What Maude prints for the file at `path`. Ask [`has_maude`] first.
pub fn maude(path: impl AsRef<Path>) -> Output {
    let program = "import maude, sys; maude.init(advise=False); maude.load(sys.argv[1])";
    output(Command::new("python3").args(["-c", program]).arg(root().join(path)).stdin(Stdio::null()))
}
