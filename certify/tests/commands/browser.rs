//! Opens a page in Chromium.

use crate::harness::Folder;
use serde_json::Value;
use std::process::Command;

/// The page's script must replace it with hex digits of JSON, between two marks `SEEN`.
pub fn seen(folder: &Folder, page: &str) -> Value {
    folder.write("probe.html", page);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --user-data-dir=profile --virtual-time-budget=60000 --dump-dom";
    // Chromium does not start as root with its sandbox.
    let is_root = folder.run(Command::new("id").arg("-u")).output.trim() == "0";
    let mut command = Command::new("chromium");
    command.args(flags.split_whitespace()).args(is_root.then_some("--no-sandbox")).arg("probe.html");
    let dump = folder.run(&mut command).exits(0).output;
    assert!(!dump.contains("<script>"), "the probe did not finish");
    let digits = dump.split("SEEN").nth(1).unwrap();
    let bytes = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
    serde_json::from_slice(&bytes.collect::<Vec<_>>()).unwrap()
}
