//! The flags that state a claim. They are also the keys of a claims file, which knows a path or a number by
//! its `value_name`.

use crate::input::read_file;
use statecert_core::digest::hex;
use statecert_core::print::escaped;
use statecert_core::read::{MAX_FILE_BYTES, decode};
use statecert_machine::compare::{Given, Question};
use statecert_machine::request::Global;
use statecert_machine::{Bind, DEFAULT_STACK, Release, Request, Requirement};
use std::path::{Path, PathBuf};

pub const HEADING: &str = "Machine code";

#[derive(Clone, clap::Args)]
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
    #[arg(value_parser = stack_bytes)]
    stack: u64,
    /// An integer variable for --ensure
    #[arg(long, value_name = "NAME", requires = "ensure", help_heading = HEADING)]
    for_all: Vec<String>,
    /// A hint for the loop at this address; it is no part of the claim
    #[arg(long, value_name = "ADDRESS:P", requires = "call", value_parser = invariant, help_heading = HEADING)]
    pub invariant: Vec<(u64, String)>,
    /// Claim the rest without termination
    #[arg(long, requires = "call", help_heading = HEADING)]
    may_not_return: bool,
    /// Give no terms for the outputs
    #[arg(long, requires = "call", help_heading = HEADING)]
    pub no_outputs: bool,
    /// A term over inputs and outputs on which the two runs of --constant-time agree
    #[arg(long, value_name = "TERM", requires = "constant_time", help_heading = HEADING)]
    declassify: Vec<String>,
    /// A register on which they agree whenever they come to the instruction at this address
    #[arg(long, value_name = "ADDRESS:REGISTER", requires = "constant_time", help_heading = HEADING)]
    #[arg(value_parser = release)]
    declassify_at: Vec<Release>,
    /// A further property: aligned, written or wiped
    #[arg(long, value_name = "PROPERTY", requires = "call", value_parser = requirement, help_heading = HEADING)]
    require: Vec<Requirement>,
    /// A writable variable that starts with any value, or with this one
    #[arg(long, value_name = "NAME[=VALUE]", requires = "call", value_parser = Global::read, help_heading = HEADING)]
    global: Vec<Global>,
    /// The calls read no data of the image but these symbols and what linking needs
    #[arg(long, value_name = "SYMBOL", requires = "call", help_heading = HEADING)]
    only_data: Vec<String>,
    /// The processor has this extension, where that changes what an instruction means, as bmi1 does for tzcnt
    #[arg(long, value_name = "FEATURE", requires = "call", help_heading = HEADING)]
    cpu: Vec<String>,
    /// The SHA-256 that the file must have; a claim with a raw address needs it
    #[arg(long, value_name = "DIGEST", requires = "call", value_parser = sha256, help_heading = HEADING)]
    sha256: Option<String>,
}

fn stack_bytes(text: &str) -> Result<u64, &'static str> {
    let bytes = text.trim().parse().or_else(|_| crate::limits::size_in(text, 0));
    bytes.ok().filter(|&bytes| bytes < 1 << 30).ok_or("give a number of bytes below 1G, such as 4096 or 64K")
}

/// `ADDRESS:REST`, with the address in hex.
fn at_an_address(text: &str) -> Option<(u64, &str)> {
    let (address, rest) = text.split_once(':')?;
    Some((u64::from_str_radix(address.trim().trim_start_matches("0x"), 16).ok()?, rest))
}

fn invariant(text: &str) -> Result<(u64, String), &'static str> {
    let (address, formula) =
        at_an_address(text).ok_or("write a loop's address and a formula, as in '0x10234:(<= a0 n)'")?;
    Ok((address, formula.into()))
}

fn release(text: &str) -> Result<Release, &'static str> {
    let (address, register) =
        at_an_address(text).ok_or("write an instruction's address and a register, as in 0x10234:a0")?;
    Ok(Release { address, register: register.trim().to_ascii_lowercase() })
}

fn requirement(text: &str) -> Result<Requirement, &'static str> {
    let found = Requirement::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(text));
    found.ok_or("the properties are aligned, written and wiped")
}

fn sha256(text: &str) -> Result<String, &'static str> {
    match text.len() == 64 && text.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        true => Ok(text.to_ascii_lowercase()),
        false => Err("give 64 hex digits, as sha256sum prints them"),
    }
}

/// `bytes` are what was read of the file, up to one more than the limit.
pub fn given(path: &Path, bytes: Vec<u8>) -> Result<Given, String> {
    match bytes.len() > MAX_FILE_BYTES {
        true => Err(format!("{} passes the limit of {} MiB", escaped(path.display()), MAX_FILE_BYTES >> 20)),
        false => Ok(Given::new(path.display().to_string(), bytes)),
    }
}

pub fn read(path: &Path) -> Result<Given, String> {
    given(path, read_file(path, MAX_FILE_BYTES)?)
}

fn read_spec(path: &Path) -> Result<String, String> {
    let Given { name, bytes, .. } = read(path)?;
    let text = decode(&bytes).map_err(|error| format!("{}: {error}", escaped(&name)))?;
    let error = statecert_machine::formula::read_spec(&text).err();
    error.map_or(Ok(()), |error| Err(error.render(&name, &text).trim_start_matches("error: ").to_owned()))?;
    Ok(text)
}

impl Flags {
    pub fn is_given(&self) -> bool {
        !self.call.is_empty() || !self.lib.is_empty()
    }

    /// Fails if `--sha256` names another file than the one with this digest.
    pub fn pin(&self, digest: &[u8]) -> Result<(), String> {
        match &self.sha256 {
            Some(wanted) if *wanted != hex(digest) => {
                Err(format!("the file's SHA-256 is {}, not {wanted}", hex(digest)))
            }
            _ => Ok(()),
        }
    }

    /// The libraries, and the question if there is one.
    pub fn load(&self) -> Result<(Vec<Given>, Option<Question>), String> {
        let mut libraries = self.lib.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
        if self.call.is_empty() {
            return Ok((libraries, None));
        }
        let has_address =
            !self.declassify_at.is_empty() || self.global.iter().any(|own| own.span().is_some());
        if self.sha256.is_none() && has_address {
            return Err("a rebuild can move a raw address, so give the file's digest with --sha256".into());
        }
        let mut binds = Vec::new();
        for bind in &self.bind {
            let parts = bind.split_once('=').and_then(|(name, rest)| Some((name, rest.rsplit_once(':')?)));
            let (name, (path, symbol)) =
                parts.ok_or(format!("--bind {}: write it as NAME=ELF:SYMBOL", escaped(bind)))?;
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
            for_all: self.for_all.clone(),
            may_not_return: self.may_not_return,
            no_outputs: self.no_outputs,
            declassified: self.declassify.clone(),
            releases: self.declassify_at.clone(),
            required: self.require.clone(),
            globals: self.global.clone(),
            only_data: self.only_data.clone(),
            cpu: self.cpu.clone(),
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
