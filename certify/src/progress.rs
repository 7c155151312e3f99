//! How far the work has come, for the progress bar and for the message at a limit.
//! Nothing that is proved or written depends on it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static STAGE: Mutex<Stage> = Mutex::new(Stage { doing: String::new(), done: 0, total: 0 });
static INSTRUCTIONS: AtomicU64 = AtomicU64::new(0);
static COUNTER: AtomicU64 = AtomicU64::new(0);

#[derive(Clone)]
pub struct Stage {
    /// Completes "while ...".
    pub doing: String,
    /// Goals.
    pub done: usize,
    pub total: usize,
}

fn change(change: impl FnOnce(&mut Stage)) {
    change(&mut STAGE.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
}

pub fn enter(doing: &str) {
    change(|stage| stage.doing = doing.to_owned());
    INSTRUCTIONS.store(0, Relaxed);
}

/// `index` counts from 0.
pub fn enter_goal(index: usize, total: usize) {
    enter(&format!("working on goal {} of {total}", index + 1));
    change(|stage| (stage.done, stage.total) = (index, total));
}

/// A walk has run this many instructions, and stands at this program counter.
#[inline]
pub fn walked(instructions: u64, counter: u64) {
    INSTRUCTIONS.store(instructions, Relaxed);
    COUNTER.store(counter, Relaxed);
}

pub fn current() -> Stage {
    let mut stage = STAGE.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone();
    if let instructions @ 1.. = INSTRUCTIONS.load(Relaxed) {
        stage.doing += &format!(", at {:#x} after {instructions} instructions", COUNTER.load(Relaxed));
    }
    stage
}
