//! The checker on certificates that are written by hand, with no help from `certify`.

mod command;
mod forgeries;
mod handmade;
mod revalidation;
