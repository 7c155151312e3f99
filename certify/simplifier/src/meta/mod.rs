//! Stateman's metafunctions. Each makes one rewrite at the top of a term whose arguments are normal.

mod arrays;
mod compare;
mod deferred;
mod modulo;
mod pass;
pub(crate) mod reads;
mod regions;
mod states;
