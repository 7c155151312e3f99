//! A certificate for people: its firings, their side conditions, and what discharges each.

mod dag;
mod html;
pub mod layout;
mod loops;
mod record;
mod terminal;

pub(crate) use dag::{Dag, firing_roots};
pub use html::page;
pub use record::{Discharge, ProvedStep, Record};
pub use terminal::text;
