//! One claim of a claims file, in a process of its own. It prints what `certify ELF --json` would for a
//! claim without a proof, and else the theorem.

use crate::cli::exit::{Exit, Failure};
use crate::cli::files::{self, Output};
use crate::cli::{binary, console, program};
use serde_json::json;
use statecert_certify::progress;
use statecert_checker::binary::flags::Flags;
use statecert_checker::certificate::{Certificate, MAGIC, MAX_BYTES, Statement};
use statecert_checker::expected::Expected;
use statecert_checker::input::read_bounded;
use statecert_checker::{Checked, report, verify};
use statecert_core::print::escaped;
use std::path::Path;

pub fn run(
    path: &Path,
    bytes: Vec<u8>,
    arguments: &binary::Arguments,
    output: &Output,
) -> Result<Exit, Failure> {
    let expected = Expected::of_claim(path, &arguments.claim).map_err(Failure::bad_input)?;
    if let Some(checked) = still_valid(output.path(), &expected, &arguments.claim) {
        return announce(&checked, true);
    }
    discard(output.path())?;
    let proved = match binary::solve(path, bytes, arguments, output)? {
        Ok(proved) => proved,
        Err(obstacle) => return binary::refuse(obstacle, true),
    };
    progress::enter("checking the certificate");
    let checked = accepted(&proved.certified.bytes, &expected).map_err(|reason| {
        let message = format!("the checker rejects the proof, which is a fault in certify: {reason}");
        Failure::new(Exit::Undecided, message)
    })?;
    files::write(output.path(), &proved.certified.bytes)?;
    program::second_opinion(&proved.certified);
    announce(&checked, false)
}

fn accepted(certificate: &[u8], expected: &Expected) -> Result<Checked, String> {
    let checked = verify(certificate).map_err(|rejected| rejected.to_string())?;
    expected.compare(&checked)?;
    Ok(checked)
}

fn still_valid(path: &Path, expected: &Expected, flags: &Flags) -> Option<Checked> {
    progress::enter("checking the earlier certificate");
    let bytes = read_bounded(path, MAX_BYTES).ok()?;
    // After a rebuild every certificate is stale, and replaying one would use up its claim's time.
    let Statement::Binary(claim) = Certificate::decode(&bytes).ok()?.statement else { return None };
    claim.expand().ok()?;
    expected.compare_claim(&claim).ok()?;
    if claim.request.no_outputs != flags.no_outputs {
        return None;
    }
    accepted(&bytes, expected).ok()
}

/// Removes the file if it is a certificate.
pub fn discard(path: &Path) -> Result<(), Failure> {
    if !read_bounded(path, MAGIC.len()).is_ok_and(|start| start.starts_with(MAGIC)) {
        return Ok(());
    }
    std::fs::remove_file(path).map_err(|error| {
        Failure::bad_input(format!("cannot remove the stale {}: {error}", escaped(path.display())))
    })
}

fn announce(checked: &Checked, reused: bool) -> Result<Exit, Failure> {
    console::print_json(&json!({"theorem": report::text(checked, false), "reused": reused}))?;
    Ok(Exit::Done)
}
