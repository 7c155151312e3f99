//! The `check-in-acl2` command.

use clap::Parser;
use statecert_checker::certificate::{Certificate, MAX_BYTES};
use statecert_checker::input::read_bounded;
use statecert_reference::{Exporter, Verdict, verdicts};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Checks certificates with the reference checker that is proved sound in ACL2, and prints their theorems
#[derive(Parser)]
#[command(
    name = "check-in-acl2",
    version,
    after_help = "It needs make and ACL2 with its community books; the variable ACL2 names another program.

Exit codes:
  0  the reference checker and `check` accept every certificate
  1  one is rejected
  2  bad usage, a file cannot be opened, or ACL2 cannot be run"
)]
struct Arguments {
    /// The certificates
    #[arg(value_name = "CERT", required = true)]
    certificates: Vec<PathBuf>,
}

fn main() -> ExitCode {
    let (exporter, mut code) = (Exporter::default(), 0);
    for path in Arguments::parse().certificates {
        let file = path.display();
        match judge(&exporter, &path) {
            // The exit code still gives the verdict if the pipe is closed.
            Ok(Ok(theorems)) => _ = writeln!(stdout(), "{theorems}{file}: accepted by the reference checker"),
            Ok(Err(reason)) => {
                eprintln!("{file}: rejected: {reason}");
                code = 1;
            }
            Err(error) => {
                eprintln!("error: {file}: {error}");
                return ExitCode::from(2);
            }
        }
    }
    ExitCode::from(code)
}

/// The theorems, or the reason to reject; the outer error is that there is no verdict.
fn judge(exporter: &Exporter, path: &Path) -> Result<Result<String, String>, String> {
    let bytes = read_bounded(path, MAX_BYTES).map_err(|error| format!("cannot read it: {error}"))?;
    let exported = match Certificate::decode(&bytes).and_then(|certificate| exporter.export(&certificate)) {
        Ok(exported) => exported,
        Err(reason) => return Ok(Err(reason)),
    };
    Ok(match verdicts(&[exported])?.remove(0) {
        Verdict::Rejected(reason) => Err(format!("by the reference checker: {reason}")),
        // Rust prints the theorems, and finds out whether they are vacuous.
        Verdict::Accepted => statecert_checker::verify(&bytes)
            .map(|checked| checked.to_string())
            .map_err(|rejected| format!("the reference checker accepts it, but check does not: {rejected}")),
    })
}
