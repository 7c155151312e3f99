//! What the user expects a certificate to be about. A valid proof of something else is rejected.

use crate::read_file;
use statecert_checker::Checked;
use statecert_core::read::{MAX_FILE_BYTES, decode};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Flags {
    /// Reject a certificate unless its statement is this program
    #[arg(long, value_name = "PROG")]
    source: Option<PathBuf>,
}

pub struct Expected {
    /// A file's name and text.
    source: Option<(String, String)>,
}

impl Expected {
    /// An error is one of usage.
    pub fn load(flags: &Flags) -> Result<Expected, String> {
        let source = flags.source.as_deref().map(|path| {
            let name = path.display().to_string();
            let text =
                decode(&read_file(path, MAX_FILE_BYTES)?).map_err(|error| format!("{name}: {error}"))?;
            Ok::<_, String>((name, text))
        });
        Ok(Expected { source: source.transpose()? })
    }

    /// Gives lines that say what was compared, or the reason to reject.
    pub fn compare(&self, checked: &Checked) -> Result<Vec<String>, String> {
        let mut notes = Vec::new();
        if let Some((name, text)) = &self.source {
            let stated = checked.source().ok_or(format!("it is about machine code, not about {name}"))?;
            if stated.trim_end() != text.trim_end() {
                let line = stated.lines().zip(text.lines()).take_while(|(a, b)| a == b).count() + 1;
                return Err(format!("it is not about {name}: its statement differs at line {line}"));
            }
            notes.push(format!("The statement is {name}."));
        }
        Ok(notes)
    }
}
