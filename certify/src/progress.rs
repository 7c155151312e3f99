//! How far the work has come, for the progress bar and for the message at a limit.
//! Nothing that is proved or written depends on it.

use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static STAGE: Mutex<Stage> =
    Mutex::new(Stage { doing: String::new(), done: 0, total: 0, under_way: BTreeMap::new() });
static REPORTS: Mutex<BTreeMap<usize, Value>> = Mutex::new(BTreeMap::new());
static INSTRUCTIONS: AtomicU64 = AtomicU64::new(0);
static COUNTER: AtomicU64 = AtomicU64::new(0);

#[derive(Clone)]
pub struct Stage {
    /// Completes "while ...".
    pub doing: String,
    /// Goals.
    pub done: usize,
    pub total: usize,
    /// What each thread is doing, by the index of its goal.
    under_way: BTreeMap<usize, String>,
}

fn change(change: impl FnOnce(&mut Stage)) {
    change(&mut STAGE.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
}

pub fn enter(doing: &str) {
    change(|stage| stage.doing = doing.to_owned());
    INSTRUCTIONS.store(0, Relaxed);
}

/// `index` counts from 0, and `words` say what the goal is.
pub fn enter_goal(index: usize, total: usize, words: &str) {
    enter("finishing a goal");
    change(|stage| {
        stage.total = total;
        stage.under_way.insert(index, format!("working on goal {} of {total} ({words})", index + 1));
    });
}

pub fn leave_goal(index: usize) {
    change(|stage| {
        stage.under_way.remove(&index);
        stage.done += 1;
    });
}

/// Keeps a goal's JSON for the case that a limit ends the work.
pub fn keep_report(index: usize, mut report: Value) {
    report["goal"] = (index + 1).into();
    REPORTS.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).insert(index, report);
}

pub fn take_reports() -> Vec<Value> {
    let mut reports = REPORTS.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    std::mem::take(&mut *reports).into_values().collect()
}

/// The goals so far were those of an attempt that has failed.
pub fn forget_goals() {
    take_reports();
    change(|stage| {
        stage.under_way.clear();
        stage.done = 0;
    });
}

/// A walk has run this many instructions, and stands at this program counter.
#[inline]
pub fn walked(instructions: u64, counter: u64) {
    INSTRUCTIONS.store(instructions, Relaxed);
    COUNTER.store(counter, Relaxed);
}

pub fn current() -> Stage {
    let mut stage = STAGE.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone();
    if let Some((_, doing)) = stage.under_way.pop_first() {
        stage.doing = doing;
    }
    if let instructions @ 1.. = INSTRUCTIONS.load(Relaxed) {
        stage.doing += &format!(", at {:#x} after {instructions} instructions", COUNTER.load(Relaxed));
    }
    stage
}
