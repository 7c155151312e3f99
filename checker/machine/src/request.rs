//! What the user asked of the calls, in the user's words.

use crate::formula::variable;
use crate::signature::{is_name, number};
use serde::{Deserialize, Serialize};
use statecert_core::digest::Digest;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub assumptions: Vec<String>,
    pub ensures: Vec<String>,
    /// Definitions for the formulas.
    pub spec: String,
    pub constant_time: bool,
    pub allow_global_writes: bool,
    pub binds: Vec<Bind>,
    /// Integer variables for the `ensures`.
    pub for_all: Vec<String>,
    pub may_not_return: bool,
    pub no_outputs: bool,
    /// Terms on which the two runs of `constant_time` agree.
    pub declassified: Vec<String>,
    pub releases: Vec<Release>,
    pub required: Vec<Requirement>,
    pub globals: Vec<Global>,
    /// If there are any, the only symbols whose data may be read.
    pub only_data: Vec<String>,
    /// Extensions that the processor has, where that changes what an instruction means.
    pub cpu: Vec<String>,
}

/// An import that is settled by hand: `name` means `symbol` of the file with this digest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Bind {
    pub name: String,
    pub file: Digest,
    pub symbol: String,
}

/// A register on which the two runs agree whenever they come to the instruction at this address of the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Release {
    pub address: u64,
    pub register: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Requirement {
    Aligned,
    Written,
    Wiped,
}

/// A writable variable that does not start as loaded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Global {
    /// A symbol, or `ADDRESS[SIZE]`.
    pub name: String,
    /// `None` for any value.
    pub value: Option<u64>,
}

impl Request {
    pub fn requires(&self, requirement: Requirement) -> bool {
        self.required.contains(&requirement)
    }

    pub fn declassifies(&self) -> bool {
        !self.declassified.is_empty() || !self.releases.is_empty()
    }

    /// The variable for the first value of the global with this number.
    pub fn global_variable(&self, index: usize) -> String {
        let name = &self.globals[index].name;
        if is_name(name) { variable(name) } else { format!("global-{}", index + 1) }
    }
}

impl fmt::Display for Release {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:#x}:{}", self.address, self.register)
    }
}

impl Requirement {
    pub const ALL: [Requirement; 3] = [Requirement::Aligned, Requirement::Written, Requirement::Wiped];

    pub fn name(self) -> &'static str {
        match self {
            Requirement::Aligned => "aligned",
            Requirement::Written => "written",
            Requirement::Wiped => "wiped",
        }
    }
}

impl Global {
    /// Reads `NAME` or `NAME=VALUE`.
    pub fn read(text: &str) -> Result<Global, &'static str> {
        let Some((name, value)) = text.split_once('=') else {
            return Ok(Global { name: text.trim().into(), value: None });
        };
        let value =
            number(value.trim()).ok_or("the value must be a number of at most 64 bits, as in level=3")?;
        Ok(Global { name: name.trim().into(), value: Some(value) })
    }

    /// The address and the size, if they are given in place of a symbol.
    pub fn span(&self) -> Option<(u64, u64)> {
        let (address, size) = self.name.strip_suffix(']')?.split_once('[')?;
        Some((number(address)?, number(size)?))
    }
}
