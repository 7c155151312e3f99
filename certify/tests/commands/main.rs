//! `certify` and `check` as their users run them, and the library beneath.

mod aarch64;
mod audit;
mod bad_input;
mod browser;
mod cases;
mod claims;
mod decoding;
mod equivalence;
mod eval;
mod fallback;
mod files;
mod generate;
mod golden;
mod harness;
mod layouts;
mod library;
mod listed;
mod loops;
mod machine_code;
mod objects;
mod products;
mod properties;
mod releases;
mod scale;
mod search;
mod summaries;
mod tampering;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod transcripts;
mod x86_64;
