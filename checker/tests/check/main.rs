//! The checker on certificates that are written by hand, with no help from `certify`.

mod command;
mod costly;
mod forgeries;
mod handmade;
mod revalidation;
mod steps;
