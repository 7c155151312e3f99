//! The command line: one module for each subcommand, and those that they share.

mod audit;
mod binary;
mod claims;
mod console;
mod eval;
mod exit;
mod explain;
mod files;
mod limits;
mod program;
mod suggest;
mod supervisor;

use clap::{CommandFactory, Parser, Subcommand, ValueHint};
use exit::{Exit, Failure};
use std::path::PathBuf;
use std::process::ExitCode;

/// Simplifies terms over machine states, and writes a certificate that `check` verifies
#[derive(Parser)]
#[command(name = "certify", version, after_help = exit::HELP)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// The program, an ELF file, or a claims file (.toml)
    #[arg(value_name = "PROG", required = true, value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    #[command(flatten)]
    output: files::Output,
    /// Work on this many independent goals or claims at a time [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<std::num::NonZeroUsize>,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    limits: limits::Limits,
    #[command(flatten)]
    binary: binary::Arguments,
    #[command(flatten)]
    claims: claims::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Evaluate a certificate's results on given inputs
    Eval(eval::Arguments),
    /// Test a program's firings, a file of rules, or with no file the simplifier itself
    Audit(Box<audit::Audit>),
    /// Show a certificate's firings and their side conditions
    Explain(explain::Explain),
    /// Write a certificate in another tool's language
    Export(explain::Export),
    /// Print a draft of a claims file, from DWARF
    Suggest(suggest::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> ExitCode {
    let arguments: Arguments = statecert_checker::input::arguments();
    // The limits of a claims file are for each claim's own process.
    if let Some(path) = arguments.input.as_deref().filter(|path| claims::is_claims_file(path)) {
        let exit = claims::run(path, &arguments).unwrap_or_else(|failure| failure.report(arguments.json));
        return ExitCode::from(exit as u8);
    }
    if let Some(exit) = supervisor::supervise(arguments.json) {
        return exit;
    }
    let clock = if arguments.claims.member { limits::Clock::Processor } else { limits::Clock::Wall };
    limits::watch(&arguments.limits, clock, arguments.json);
    let exit = run(&arguments).unwrap_or_else(|failure| failure.report(arguments.json));
    console::settle();
    ExitCode::from(exit as u8)
}

fn run(arguments: &Arguments) -> Result<Exit, Failure> {
    let json = arguments.json;
    match &arguments.command {
        Some(Command::Eval(arguments)) => eval::run(arguments, json),
        Some(Command::Audit(arguments)) => audit::run(arguments, json),
        Some(Command::Explain(arguments)) => explain::explain(arguments, json),
        Some(Command::Export(arguments)) => explain::export(arguments, json),
        Some(Command::Suggest(arguments)) => suggest::run(arguments, json),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "certify", &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
        }
        None => {
            let path = arguments.input.as_deref().expect("clap requires it");
            if arguments.claims.is_given() {
                return Err(Failure::bad_input(
                    "--only, --junit, --sarif and --html are for a claims file, whose name ends in .toml",
                ));
            }
            arguments.output.protect(path)?;
            let bytes = files::read(path, statecert_core::read::MAX_FILE_BYTES)?;
            if arguments.claims.member {
                return claims::member::run(path, bytes, &arguments.binary, &arguments.output);
            }
            if arguments.binary.apply_to(&bytes) {
                return binary::run(path, bytes, &arguments.binary, &arguments.output, json);
            }
            program::run(path, &bytes, &arguments.output, arguments.jobs, json)
        }
    }
}
