//! Looks for faults in the simplifier, in the rule book and in other people's rules, by means that
//! share no reasoning with them. Nothing here proves anything: that is left to the kernel.

pub mod book;
pub mod campaign;
mod dice;
mod differential;
mod generate;
pub mod inspect;
pub mod reads;
pub mod rules;
mod sampler;
pub mod subject;
pub mod theorems;
mod tree;
