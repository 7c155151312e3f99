//! `certify` and `check` as their users run them, and the library beneath.

mod bad_input;
mod eval;
mod files;
mod harness;
mod search;
