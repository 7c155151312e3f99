//! Hands certificates to the reference checker in `reference/`, which ACL2 runs.

mod acl2;
mod export;

pub use acl2::{Verdict, verdicts};
pub use export::{Exported, Exporter};
