//! The progress bar of `check`, which only a terminal gets.

use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);
const WIDTH: usize = 20;

pub struct Bar {
    start: Instant,
    shown: String,
}

impl Bar {
    pub fn new() -> Bar {
        Bar { start: Instant::now(), shown: String::new() }
    }

    pub fn draw(&mut self, done: usize, total: usize) {
        let (elapsed, filled) = (self.start.elapsed(), "=".repeat(WIDTH * done / total));
        if elapsed > PATIENCE && stderr().is_terminal() {
            self.show(format!("{:>3}s [{filled:WIDTH$}] {done} of {total} checked", elapsed.as_secs()));
        }
    }

    pub fn clear(&mut self) {
        self.show(String::new());
    }

    fn show(&mut self, line: String) {
        if line != self.shown {
            _ = write!(stderr(), "\r{line:0$}\r", self.shown.len());
            self.shown = line;
        }
    }
}
