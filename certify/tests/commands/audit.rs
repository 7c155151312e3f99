//! `certify audit`, `explain` and `export`.
