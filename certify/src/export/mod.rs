//! A certificate in other tools' languages. Each export names every term once, so sharing is kept.

mod acl2;
mod graph;
mod smtlib;

pub use acl2::acl2;
pub use graph::{dot, json};
pub use smtlib::{Queries, smtlib};
