//! `certify suggest`: prints a draft of a claims file.

use super::exit::{Exit, Failure};
use super::{console, files};
use statecert_certify::suggest::claims_file;
use statecert_checker::binary::flags;
use statecert_core::print::escaped;
use statecert_core::read::MAX_FILE_BYTES;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that was built with -g
    #[arg(value_name = "ELF", value_hint = clap::ValueHint::FilePath)]
    binary: String,
    /// The functions [default: all that are global]
    #[arg(value_name = "SYMBOL")]
    symbols: Vec<String>,
}

pub fn run(arguments: &Arguments, json: bool) -> Result<Exit, Failure> {
    let path = Path::new(&arguments.binary);
    let file = flags::given(path, files::read(path, MAX_FILE_BYTES)?).map_err(Failure::bad_input)?;
    let draft = claims_file(&file.name, &file.bytes, &arguments.symbols)
        .map_err(|cause| Failure::bad_input(format!("{}: {cause}", escaped(&file.name))))?;
    if json {
        console::print_json(&serde_json::json!({"draft": draft}))?;
    } else {
        console::print(&draft)?;
    }
    Ok(Exit::Done)
}
