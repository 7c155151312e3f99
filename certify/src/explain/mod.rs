//! A certificate for people: its firings, their side conditions, and what discharges each.

mod html;
pub mod layout;
mod record;
mod terminal;

pub use html::page;
pub use record::{Discharge, Record, Step};
pub use terminal::text;
