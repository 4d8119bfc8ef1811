//! A counter on standard error, for runs long enough to make someone wonder.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const QUIET_FOR: Duration = Duration::from_secs(1);

/// It clears its line when it is dropped.
pub struct Progress {
    unit: &'static str,
    /// `None` if there is no terminal to show it on.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn counting(unit: &'static str) -> Progress {
        Progress {
            unit,
            started: io::stderr().is_terminal().then(Instant::now),
            bar: OnceLock::new(),
        }
    }

    pub fn show(&self, done: usize, total: usize) {
        if self.started.is_some_and(|time| time.elapsed() > QUIET_FOR) {
            let bar = self.bar.get_or_init(|| self.new_bar());
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let style = ProgressStyle::with_template("Comparing {prefix}: {percent}% ({pos}/{len})");
        ProgressBar::no_length()
            .with_style(style.expect("the template is valid"))
            .with_prefix(self.unit)
            .with_finish(ProgressFinish::AndClear)
    }
}
