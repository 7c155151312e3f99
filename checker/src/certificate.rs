//! A certificate's framing, as `docs/certificate.md` specifies it. A certificate has exactly one encoding.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use statecert_core::digest::digest;
use statecert_kernel::derivation::{Derivation, steps};
use statecert_machine::Claim;
use statecert_machine::version1::OldClaim;

pub const MAGIC: &[u8; 8] = b"STATECRT";
pub const VERSION: u32 = 2;
/// The largest certificate that is read.
pub const MAX_BYTES: usize = 1 << 30;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    pub statement: Statement,
    pub derivation: Derivation,
}

/// What is claimed, in a form that the checker reads for itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Statement {
    Program(String),
    Binary(Box<Claim>),
}

/// The same in format version 1.
#[derive(Serialize, Deserialize)]
enum OldStatement {
    Program(String),
    Binary(Box<OldClaim>),
}

impl Certificate {
    /// Magic, version, body, and the digest of all three.
    pub fn encode(&self) -> Vec<u8> {
        let text = if let Statement::Program(text) = &self.statement { text.len() } else { 0 };
        let mut bytes = Vec::with_capacity(
            text + 8 * self.derivation.terms.len() + 2 * self.derivation.steps.len() + 4096,
        );
        bytes.extend(MAGIC.iter().chain(&VERSION.to_le_bytes()));
        bincode::serde::encode_into_std_write(self, &mut bytes, bincode::config::standard())
            .expect("a vector takes any bytes");
        steps::write(&self.derivation.steps, &mut bytes);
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
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "the certificate has format version {version}; this release reads 1 to {VERSION}"
            ));
        }
        if digest(&bytes[..bytes.len() - stated.len()]) != *stated {
            return Err(DAMAGED.into());
        }
        read_body(version, body).map_err(|cause| format!("the certificate is malformed: {cause}"))
    }
}

fn read_body(version: u32, body: &[u8]) -> Result<Certificate, String> {
    let (statement, rest) = if version == 1 {
        match read_part(body)? {
            (OldStatement::Program(text), rest) => (Statement::Program(text), rest),
            (OldStatement::Binary(claim), rest) => (Statement::Binary(claim.convert()?.into()), rest),
        }
    } else {
        read_part(body)?
    };
    if version > 1 && matches!(&statement, Statement::Binary(claim) if claim.is_version_1()) {
        return Err("it names a machine model that only format version 1 has".into());
    }
    let (mut derivation, rest): (Derivation, _) = read_part(rest)?;
    derivation.steps = steps::read(rest)?;
    Ok(Certificate { statement, derivation })
}

/// The value that `bytes` start with, and what follows it.
fn read_part<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8]), String> {
    // The limit keeps a false length from reserving memory.
    let config = bincode::config::standard();
    let decoded = if bytes.len() < MAX_BYTES / 128 {
        bincode::serde::decode_from_slice(bytes, config.with_limit::<{ MAX_BYTES / 16 }>())
    } else {
        bincode::serde::decode_from_slice(bytes, config.with_limit::<{ 2 * MAX_BYTES }>())
    };
    let (value, used): (T, usize) = decoded.map_err(|error| error.to_string())?;
    // bincode accepts padded numbers, which make a value longer than it needs to be.
    let mut needed = bincode::enc::write::SizeWriter::default();
    let counted = bincode::serde::encode_into_writer(&value, &mut needed, config);
    if counted.is_err() || needed.bytes_written != used {
        return Err(steps::PADDED.into());
    }
    Ok((value, &bytes[used..]))
}
