//! Reading inputs and writing results. A file is replaced whole or not at all.

use super::console;
use super::exit::{Exit, Failure};
use signal_hook::consts::signal;
use statecert_certify::progress;
use statecert_checker::certificate::MAX_BYTES;
use statecert_checker::{Checked, input};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

#[derive(clap::Args)]
pub struct Output {
    /// Where to write the certificate
    #[arg(short = 'o', long = "output", value_name = "FILE", default_value = "cert.bin")]
    pub path: PathBuf,
    /// Also run the checker on the certificate
    #[arg(long)]
    pub check: bool,
}

impl Output {
    /// Refuses to write over this input.
    pub fn protect(&self, input: &Path) -> Result<(), Failure> {
        protect(input, &self.path)
    }

    /// Checks the certificate if that is asked for, and writes it. Gives lines that say so.
    pub fn deliver(&self, certificate: &[u8]) -> Result<String, Failure> {
        if certificate.len() > MAX_BYTES {
            let message =
                format!("the certificate would pass the limit of {} MiB; split the goals", MAX_BYTES >> 20);
            return Err(Failure::new(Exit::Undecided, message));
        }
        if self.check {
            progress::enter("checking the certificate");
            statecert_checker::verify(certificate).map_err(|rejected| {
                let message =
                    format!("the checker rejects the proof, which is a fault in certify: {rejected}");
                Failure::new(Exit::Undecided, message)
            })?;
        }
        write(&self.path, certificate)?;
        let checked = if self.check { "The checker accepts it.\n" } else { "" };
        Ok(format!("Wrote {} ({} bytes).\n{checked}", self.path.display(), certificate.len()))
    }
}

pub fn protect(input: &Path, output: &Path) -> Result<(), Failure> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(input), Ok(same)) if input == same && input.is_file() => Err(Failure::bad_input(format!(
            "{} is the input, and would be overwritten; name another file to write",
            output.display()
        ))),
        _ => Ok(()),
    }
}

/// At most one byte more than `limit`, so that an endless file ends too. `-` is standard input.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
    let read = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    } else {
        input::read_bounded(path, limit)
    };
    read.map_err(|error| Failure::bad_input(format!("cannot read {}: {error}", path.display())))
}

/// A certificate that the checker accepts.
pub fn read_certificate(path: &Path) -> Result<Checked, Failure> {
    let bytes = read(path, MAX_BYTES)?;
    progress::enter("checking the certificate");
    statecert_checker::verify(&bytes)
        .map_err(|rejected| Failure::bad_input(format!("{} is rejected: {rejected}", path.display())))
}

/// While this is false, signals wait, so that no temporary file is left behind.
static INTERRUPTIBLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(true));
    #[cfg(unix)]
    let signals = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP, signal::SIGXFSZ];
    #[cfg(not(unix))]
    let signals = [signal::SIGINT, signal::SIGTERM];
    for signal in signals {
        _ = signal_hook::flag::register_conditional_default(signal, flag.clone());
    }
    flag
});

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    console::settle();
    let written = match fs::metadata(path) {
        // A device or a pipe cannot be replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, bytes),
        _ => {
            INTERRUPTIBLE.store(false, Ordering::SeqCst);
            let replaced = replace(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), bytes);
            INTERRUPTIBLE.store(true, Ordering::SeqCst);
            replaced
        }
    };
    written.map_err(|error| {
        // The rest of the text would name the temporary file.
        let cause = error.to_string();
        let cause = cause.split(" at path ").next().unwrap_or_default();
        Failure::bad_input(format!("cannot write {}: {cause}", path.display()))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().prefix(".certify").make_in(folder, |path| File::create_new(path))?;
    if let Ok(existing) = fs::metadata(path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
