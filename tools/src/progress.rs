//! What is happening, on standard error if that is a terminal.

use std::sync::Once;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pavane_report::console;

/// A spinner for as long as there is nothing to count, and then a bar.
pub struct Progress {
    bar: ProgressBar,
    counting: Once,
}

impl Progress {
    /// Shows nothing yet.
    pub fn new() -> Self {
        let progress = Self { bar: ProgressBar::new(0), counting: Once::new() };
        progress.style("{spinner} {elapsed} {wide_msg}");
        progress
    }

    /// Says what is being done.
    pub fn doing(&self, text: &str) {
        if !self.bar.is_hidden() {
            self.bar.set_message(console::printable(text).into_owned());
        }
    }

    /// Keeps the clock running while nothing else changes.
    pub fn start(&self) {
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(Duration::from_millis(100));
        }
    }

    /// Adds to the work that is known.
    pub fn expect(&self, procedures: usize) {
        if procedures > 0 {
            self.bar.inc_length(procedures as u64);
            self.counting.call_once(|| self.style("{bar:30} {pos}/{len} {elapsed} {wide_msg}"));
        }
    }

    /// Counts a procedure as done.
    pub fn done(&self, name: &str) {
        self.doing(name);
        self.bar.inc(1);
    }

    /// Writes a line that stays.
    pub fn note(&self, text: &str) {
        self.bar.suspend(|| console::note(text));
    }

    /// Removes the display.
    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    fn style(&self, template: &str) {
        if !self.bar.is_hidden()
            && let Ok(style) = ProgressStyle::with_template(template)
        {
            self.bar.set_style(style);
        }
    }
}
