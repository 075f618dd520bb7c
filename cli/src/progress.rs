//! Shows long work on standard error: a live bar on a terminal, and elsewhere a line for each step.

use std::fmt::Display;
use std::time::Duration;

use cerise_remote::Step;
use cerise_terminal::Escaped;
use indicatif::{ProgressBar, ProgressStyle};

use crate::output;

const SPINNER: &str = "{spinner} {msg}";
const BAR: &str = "{spinner} {msg} [{bar:30}] {bytes} of {total_bytes}, {bytes_per_sec}";
const TICK: Duration = Duration::from_millis(100);

/// One line of progress, cleared when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    logs_steps: bool,
}

impl Progress {
    pub fn new() -> Self {
        let mut progress = Self::for_terminal_only();
        progress.logs_steps = progress.bar.is_hidden();
        progress
    }

    /// For work that is usually over at once, or that prints an account of its own.
    pub fn for_terminal_only() -> Self {
        let bar = ProgressBar::no_length().with_style(style(SPINNER));
        bar.enable_steady_tick(TICK);
        Self { bar, logs_steps: false }
    }

    /// Names the step under way, unless it is named already.
    pub fn step(&self, name: impl Display) {
        let name = Escaped::line(name).to_string();
        if name == self.bar.message() {
            return;
        }
        if self.logs_steps {
            output::note(&name);
        }
        self.bar.set_style(style(SPINNER));
        self.bar.unset_length();
        self.bar.reset();
        self.bar.set_message(name);
    }

    /// Says how far the step has come.
    pub fn bytes(&self, done: u64, total: u64) {
        if self.bar.length().is_none() {
            self.bar.set_style(style(BAR));
        }
        self.bar.set_length(total);
        self.bar.set_position(done);
    }

    pub fn update_step(&self, step: &Step) {
        self.step(step);
        if let Step::Download { done_bytes, total_bytes: Some(total_bytes), .. } = step {
            self.bytes(*done_bytes, *total_bytes);
        }
    }

    /// Lifts the bar while `print` runs.
    pub fn above<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_spinner())
        .progress_chars("=> ")
}
