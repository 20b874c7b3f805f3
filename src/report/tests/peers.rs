//! The outside programs that judge our output.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::report::drawing::graphviz::filter;

/// The first of `names` that runs. If none does, the test is skipped aloud, or fails where peers are required.
fn find(names: &[&'static str], version_flag: &str) -> Option<&'static str> {
    let runs = |name: &&str| {
        let status =
            Command::new(name).arg(version_flag).stdout(Stdio::null()).stderr(Stdio::null()).status();
        status.is_ok_and(|status| status.success())
    };
    let found = names.iter().copied().find(runs);
    if found.is_none() {
        let missing = format!("`{}` is not on PATH", names[0]);
        assert!(std::env::var_os("NARROWFOLD_REQUIRE_PEERS").is_none(), "{missing}");
        // The test harness captures `eprintln!`, but not a direct write.
        let test = std::thread::current();
        writeln!(std::io::stderr(), "SKIPPED {}: {missing}", test.name().unwrap_or("a test")).unwrap();
    }
    found
}

/// What Graphviz makes of `source` in `format`. It must not even warn.
pub(super) fn graphviz(source: &str, format: &str) -> Option<String> {
    let dot = find(&["dot"], "-V")?;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, source).unwrap();
    let output = Command::new(dot).arg(format!("-T{format}")).arg(file.path()).output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{complaints}\n{source}");
    Some(String::from_utf8(output.stdout).unwrap())
}

/// Opens the page in headless Chromium and runs `scenario`, a function body that may use `driver.js`.
pub(super) fn browse(page: &str, scenario: &str) -> Option<Value> {
    let browser = find(&["chromium", "chromium-browser", "google-chrome"], "--version")?;
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let driver = include_str!("driver.js");
    std::fs::write(&file, format!("{page}<script>{driver}\nobserve(() => {{ {scenario} }});</script>"))
        .unwrap();
    let mut command = Command::new(browser);
    command.args(["--headless", "--disable-gpu", "--no-first-run", "--window-size=1400,1000", "--dump-dom"]);
    command.args([
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    command.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium will not start as root with its sandbox on. The file's owner is whoever runs the test.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&file.metadata().unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    let dom = filter(command.arg(&file), "", Duration::from_secs(180)).expect("Chromium runs");
    let line = dom.lines().find_map(|line| line.strip_prefix("OBSERVED ")).expect("the scenario runs");
    let mut observed: Value = serde_json::from_str(line).unwrap();
    assert_eq!(observed["errors"], json!([]));
    Some(observed["result"].take())
}
