//! `--same-as` and `--ensure`.
