//! The untrusted side of claims about binaries.

pub mod mnemonic;
