//! The independent checker of Statecert certificates.

#[doc(hidden)]
pub mod book;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod replay;
