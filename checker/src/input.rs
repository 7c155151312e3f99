//! The user's input: files whose sizes are not trusted, and the command line.

use statecert_core::print::escaped;
use std::io::{self, Read};
use std::path::Path;

/// At most one byte more than `limit`, so that an endless file ends too.
pub fn read_bounded(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let (file, mut bytes, most) = (std::fs::File::open(path)?, Vec::new(), limit as u64 + 1);
    bytes.try_reserve_exact(file.metadata().map_or(0, |known| known.len().min(most) as usize))?;
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The same, with an error that names the file.
pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    read_bounded(path, limit).map_err(|error| format!("cannot read {}: {error}", escaped(path.display())))
}

/// The command line. An error quotes it with nothing that a terminal would act on.
pub fn arguments<T: clap::Parser>() -> T {
    T::try_parse().unwrap_or_else(|error| {
        let shown = std::env::args_os().map(|argument| escaped(argument.display()));
        T::try_parse_from(shown).err().unwrap_or(error).exit()
    })
}
