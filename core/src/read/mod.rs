//! From a file's bytes to s-expressions. Nothing here knows an operator.

mod decode;
mod error;
pub mod syntax;
pub(crate) mod word;

pub use decode::{MAX_FILE_BYTES, decode};
pub use error::ReadError;
pub use word::{check_name, is_plain_name};
