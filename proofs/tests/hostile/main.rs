//! Seeded mutants of certificates, programs and ELF files. None may prove a false claim or cause a
//! panic, and the reference checker must judge each proof as the Rust kernel does.

mod agreement;
mod campaign;
mod claims;
mod dice;
mod noise;
mod oracle;
mod seeds;
mod steps;
mod trial;
