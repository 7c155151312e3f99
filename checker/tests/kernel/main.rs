//! The kernel and the replay alone. Re-validation is left out, as it would hide their faults.

mod answers;
mod clauses;
mod induction;
mod linear;
mod logic;
mod memory;
mod premises;
mod rules;
mod script;
mod table;
