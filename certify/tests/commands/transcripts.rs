//! Runs the transcripts of the README and the manual.
//!
//! A transcript is a `console` block. Each `$ ` line is run by the shell, in a folder that has the
//! fixtures, and must print the lines after it. There `...` stands for any text, over any number of lines.

use crate::harness::{Folder, executable, files_in, repository};
use std::process::Command;

fn matches(expected: &str, printed: &str) -> bool {
    let mut pieces = expected.split("...").collect::<Vec<_>>().into_iter();
    let Some(mut rest) = printed.strip_prefix(pieces.next().unwrap()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    pieces.all(|piece| rest.split_once(piece).map(|(_, after)| rest = after).is_some())
        && rest.ends_with(last)
}

#[test]
fn the_transcripts_are_what_the_commands_print() {
    let binaries = executable("check").parent().unwrap().display().to_string();
    let search_path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
    let (mut commands, mut wrong) = (0, Vec::new());
    for page in files_in("docs", "md").into_iter().chain([repository().join("README.md")]) {
        let (text, folder) = (std::fs::read_to_string(&page).unwrap(), Folder::with(""));
        std::os::unix::fs::symlink(repository().join("fixtures"), folder.path().join("fixtures")).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for exchange in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let exchange = exchange.replace("\\\n", " ");
            let (command, expected) = exchange.split_once('\n').unwrap_or((&exchange, ""));
            let script = format!("exec 2>&1; {command}");
            let printed =
                folder.run(Command::new("sh").args(["-c", &script]).env("PATH", &search_path)).output;
            if !matches(expected.trim_end(), printed.trim_end()) {
                wrong.push(format!("{}:\n$ {command}\n{printed:.3000}", page.display()));
            }
            commands += 1;
        }
    }
    assert!(commands > 0 && wrong.is_empty(), "{}", wrong.join("\n"));
}
