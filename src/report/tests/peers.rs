//! The outside programs that judge our output.

use std::io::Write;
use std::process::{Command, Stdio};

/// The first of `names` that runs. If none does, the test is skipped aloud, or fails where peers are required.
pub(super) fn find(names: &[&'static str], version_flag: &str) -> Option<&'static str> {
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
