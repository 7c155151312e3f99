//! The flags that state a claim.

use crate::input::read_file;
use statecert_core::read::{MAX_FILE_BYTES, decode};
use statecert_machine::compare::{Given, Question};
use statecert_machine::{Bind, DEFAULT_STACK, Request};
use std::path::{Path, PathBuf};

pub const HEADING: &str = "Machine code";

#[derive(clap::Args)]
#[group(id = "claim")]
pub struct Flags {
    /// A function and its arguments, as in 'f(out y[8], in x[8], u32 n) -> u32'; several run in order
    #[arg(long, value_name = "SIGNATURE", help_heading = HEADING)]
    call: Vec<String>,
    /// An assumption about the inputs, as in '(<= len 64)'
    #[arg(long, value_name = "P", requires = "call", help_heading = HEADING)]
    assume: Vec<String>,
    /// What must hold of the inputs and the outputs
    #[arg(long, value_name = "P", requires = "call", help_heading = HEADING)]
    ensure: Vec<String>,
    /// Definitions for --ensure and --assume
    #[arg(long, value_name = "DEFS", requires = "call", help_heading = HEADING)]
    pub spec: Option<PathBuf>,
    /// A program that must give the same outputs
    #[arg(long, value_name = "ELF[:SYMBOL]", requires = "call", help_heading = HEADING)]
    same_as: Option<String>,
    /// The calls of that program, where their signatures differ
    #[arg(long, value_name = "SIGNATURE", requires = "same_as", help_heading = HEADING)]
    other_call: Vec<String>,
    /// Branches, addresses and division operands must not depend on the secret arguments
    #[arg(long, requires = "call", help_heading = HEADING)]
    constant_time: bool,
    /// A library in which imports are looked up
    #[arg(long, value_name = "ELF", help_heading = HEADING)]
    lib: Vec<PathBuf>,
    /// Settle one import by hand
    #[arg(long, value_name = "NAME=ELF:SYMBOL", requires = "call", help_heading = HEADING)]
    bind: Vec<String>,
    /// Let the calls write to the program's own data
    #[arg(long, requires = "call", help_heading = HEADING)]
    allow_global_writes: bool,
    /// The most bytes of stack that the calls may use
    #[arg(long, value_name = "BYTES", requires = "call", default_value_t = DEFAULT_STACK, help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u64).range(..1 << 30))]
    stack: u64,
}

/// `bytes` are what was read of the file, up to one more than the limit.
pub fn given(path: &Path, bytes: Vec<u8>) -> Result<Given, String> {
    match bytes.len() > MAX_FILE_BYTES {
        true => Err(format!("{} passes the limit of {} MiB", path.display(), MAX_FILE_BYTES >> 20)),
        false => Ok(Given::new(path.display().to_string(), bytes)),
    }
}

pub fn read(path: &Path) -> Result<Given, String> {
    given(path, read_file(path, MAX_FILE_BYTES)?)
}

fn read_spec(path: &Path) -> Result<String, String> {
    let Given { name, bytes, .. } = read(path)?;
    let text = decode(&bytes).map_err(|error| format!("{name}: {error}"))?;
    let error = statecert_machine::formula::read_spec(&text).err();
    error.map_or(Ok(()), |error| Err(error.render(&name, &text).trim_start_matches("error: ").to_owned()))?;
    Ok(text)
}

impl Flags {
    pub fn is_given(&self) -> bool {
        !self.call.is_empty() || !self.lib.is_empty()
    }

    /// The libraries, and the question if there is one.
    pub fn load(&self) -> Result<(Vec<Given>, Option<Question>), String> {
        let mut libraries = self.lib.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
        if self.call.is_empty() {
            return Ok((libraries, None));
        }
        let mut binds = Vec::new();
        for bind in &self.bind {
            let parts = bind.split_once('=').and_then(|(name, rest)| Some((name, rest.rsplit_once(':')?)));
            let (name, (path, symbol)) =
                parts.ok_or(format!("--bind {bind}: write it as NAME=ELF:SYMBOL"))?;
            let file = read(Path::new(path))?;
            binds.push(Bind { name: name.into(), file: file.digest, symbol: symbol.into() });
            libraries.push(file);
        }
        let request = Request {
            assumptions: self.assume.clone(),
            ensures: self.ensure.clone(),
            spec: self.spec.as_deref().map(read_spec).transpose()?.unwrap_or_default(),
            constant_time: self.constant_time,
            allow_global_writes: self.allow_global_writes,
            binds,
        };
        let same_as = self.same_as.as_deref().map(|other| self.other(other)).transpose()?;
        Ok((libraries, Some(Question { calls: self.call.clone(), same_as, request, stack: self.stack })))
    }

    fn other(&self, named: &str) -> Result<(Given, Vec<String>), String> {
        let split = named.rsplit_once(':').filter(|_| !Path::new(named).exists());
        let calls = match (split, self.call.as_slice(), self.other_call.is_empty()) {
            (None, calls, true) => calls.to_vec(),
            (None, _, false) => self.other_call.clone(),
            (Some((_, symbol)), [call], true) => {
                vec![format!("{symbol}{}", &call[call.find('(').unwrap_or(call.len())..])]
            }
            (Some(_), ..) => {
                Err("--same-as ELF:SYMBOL takes one --call; for more, name each with --other-call")?
            }
        };
        Ok((read(Path::new(split.map_or(named, |(path, _)| path)))?, calls))
    }
}
