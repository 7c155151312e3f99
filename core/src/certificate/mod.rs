//! The certificate's layout and its framing, as `docs/certificate.md` specifies them.
//!
//! The layout is flat: terms, lists and proofs refer to each other by index, so decoding never
//! recurses. A certificate has exactly one encoding.

mod steps;

pub use steps::Step;

use crate::atom::Atom;
use crate::int::Int;
use crate::op::{FunctionId, Op, Sort};
use crate::read::word::{check_name, is_plain_name};
use crate::term::{Term, Terms};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

pub const MAGIC: &[u8; 8] = b"STATECRT";
pub const VERSION: u32 = 1;
/// The largest certificate that is read.
pub const MAX_BYTES: usize = 1 << 30;

pub type Digest = [u8; 32];

pub fn digest(bytes: &[u8]) -> Digest {
    Sha256::digest(bytes).into()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    pub statement: Statement,
    /// The digests of the rules that [`Step::Rule`] cites.
    pub rules: Vec<Digest>,
    /// The term table. A `u32` that names a term is an index into it.
    pub terms: Vec<Entry>,
    /// The lists of numbers that steps refer to.
    pub lists: Vec<Vec<u32>>,
    /// One for each goal of the statement, in order.
    pub answers: Vec<Answer>,
    /// For each answer in turn: the proofs of its lemmas, then its own. They are most of a certificate,
    /// so they have a reader and a writer of their own.
    #[serde(skip)]
    pub steps: Vec<Step>,
}

/// What is claimed, in a form that the checker reads for itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Statement {
    Program(String),
    Binary(Box<crate::binary::Claim>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    /// Two's complement, little-endian.
    Int(Vec<u8>),
    Bool(bool),
    Keyword(String),
    Bytes(Vec<u8>),
    Machine(FunctionId),
    Variable(String, Sort),
    /// Each argument is given by its distance back from this entry.
    App(Op, Vec<u32>),
    /// The statement's assumption with this number.
    Assumption(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub outcome: Outcome,
    /// How many propositions are first derived from the assumptions, to serve as side conditions.
    pub lemmas: u32,
    /// The hypotheses that the answer's proofs rest on.
    pub side_conditions: Vec<u32>,
    /// Values that satisfy the goal's assumptions. If there are none, those of the answer before.
    pub witness: Vec<Assignment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// The goal's term equals this one.
    Simplified(u32),
    /// The goal's term lies between these constants; there is one proof for each end that is given.
    Bounded(Option<u32>, Option<u32>),
    /// The goal's term equals `T`.
    Proved,
}

/// A variable and its value. Every number names a term, and each value is a constant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Assignment {
    Atom {
        variable: u32,
        value: u32,
    },
    /// `memory` pairs addresses with byte strings, which are written in order over zeros.
    State {
        variable: u32,
        counter: u32,
        status: u32,
        memory: Vec<(u32, u32)>,
    },
}

impl Certificate {
    /// Magic, version, body, and the digest of all three.
    pub fn encode(&self) -> Vec<u8> {
        let text = if let Statement::Program(text) = &self.statement { text.len() } else { 0 };
        let mut bytes = Vec::with_capacity(text + 8 * self.terms.len() + 2 * self.steps.len() + 4096);
        bytes.extend(MAGIC.iter().chain(&VERSION.to_le_bytes()));
        bincode::serde::encode_into_std_write(self, &mut bytes, bincode::config::standard())
            .expect("a vector takes any bytes");
        steps::write(&self.steps, &mut bytes);
        bytes.extend(digest(&bytes));
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Result<Certificate, String> {
        const DAMAGED: &str = "the certificate is damaged or cut short: its digest does not match";
        let rest = bytes.strip_prefix(MAGIC).ok_or("this is not a Statecert certificate")?;
        if bytes.len() > MAX_BYTES {
            return Err(format!("the certificate is longer than the limit of {} MiB", MAX_BYTES >> 20));
        }
        let (version, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let (body, stated) = rest.split_last_chunk::<32>().ok_or(DAMAGED)?;
        let version = u32::from_le_bytes(*version);
        if version != VERSION {
            return Err(format!(
                "the certificate has format version {version}; this release reads {VERSION}"
            ));
        }
        if digest(&bytes[..bytes.len() - stated.len()]) != *stated {
            return Err(DAMAGED.into());
        }
        // The limit keeps a false length from reserving memory.
        let config = bincode::config::standard();
        let decoded = if body.len() < MAX_BYTES / 128 {
            bincode::serde::decode_from_slice(body, config.with_limit::<{ MAX_BYTES / 16 }>())
        } else {
            bincode::serde::decode_from_slice(body, config.with_limit::<{ 2 * MAX_BYTES }>())
        };
        let (mut certificate, used): (Certificate, _) =
            decoded.map_err(|error| format!("the certificate is malformed: {error}"))?;
        // bincode accepts padded numbers, which make the body longer than it needs to be.
        let mut needed = bincode::enc::write::SizeWriter::default();
        let counted = bincode::serde::encode_into_writer(&certificate, &mut needed, config);
        if counted.is_err() || needed.bytes_written != used {
            return Err(format!("the certificate is malformed: {}", steps::PADDED));
        }
        certificate.steps =
            steps::read(&body[used..]).map_err(|cause| format!("the certificate is malformed: {cause}"))?;
        Ok(certificate)
    }

    /// Builds the term table in `terms`, which already holds the statement's functions.
    pub fn load_terms(&self, terms: &mut Terms, assumptions: &[Term]) -> Result<Vec<Term>, String> {
        let mut table = Vec::with_capacity(self.terms.len());
        for entry in &self.terms {
            let term = load_entry(entry, &table, assumptions, terms);
            table.push(term.ok_or_else(|| format!("term {} of the certificate is malformed", table.len()))?);
        }
        Ok(table)
    }
}

fn load_entry(entry: &Entry, table: &[Term], assumptions: &[Term], terms: &mut Terms) -> Option<Term> {
    let atom = match entry {
        Entry::Int(bytes) => {
            Atom::Int(Int::from(num_bigint::BigInt::from_signed_bytes_le(bytes)).within_limit().ok()?)
        }
        Entry::Bool(value) => Atom::Bool(*value),
        Entry::Keyword(name) if is_keyword(name) => Atom::Keyword(name.as_str().into()),
        Entry::Bytes(bytes) => Atom::Bytes(bytes.as_slice().into()),
        Entry::Machine(id) => {
            let function = terms.function(*id)?;
            let &[parameter] = function.parameters.as_slice() else { return None };
            (terms.sort(parameter) == Sort::State && function.result == Sort::State)
                .then_some(Atom::Machine(*id))?
        }
        Entry::Variable(name, sort) if *sort != Sort::Any && is_plain_name(name) => {
            return Some(terms.variable(name, *sort));
        }
        Entry::App(op, distances) => {
            let earlier = |&distance: &u32| table.get(table.len().checked_sub(distance as usize)?).copied();
            let args: Vec<Term> = distances.iter().map(earlier).collect::<Option<_>>()?;
            // Outside RUN, the name of a step function would read as a variable.
            let readable = *op == Op::Run || args.iter().all(|&arg| terms.sort(arg) != Sort::Machine);
            return terms.app(*op, &args).ok().filter(|_| readable);
        }
        Entry::Assumption(number) => return assumptions.get(*number as usize).copied(),
        Entry::Keyword(_) | Entry::Variable(..) => return None,
    };
    Some(terms.constant(atom))
}

/// Only what the reader could have made, so that no constant passes for another when it is printed.
fn is_keyword(name: &str) -> bool {
    name.strip_prefix(':').is_some_and(|rest| check_name(rest).is_ok())
        || name.strip_prefix('\'').is_some_and(is_plain_name)
}
