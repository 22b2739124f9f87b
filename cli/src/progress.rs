//! Showing on standard error that a long search is getting on.

use std::io::IsTerminal;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use mcx_engine::Progress;

use crate::terminal;

/// Off a terminal, a plain line this often.
const LINE_EVERY: Duration = Duration::from_secs(5);

/// A spinner on a terminal, which goes when this is dropped.
pub(crate) struct Meter {
    name: String,
    spinner: Option<ProgressBar>,
}

impl Meter {
    pub(crate) fn new(name: &str) -> Self {
        let spinner = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is well formed"))
        });
        Self { name: terminal::plain(name), spinner }
    }

    /// Shows a text, which it asks for only if the last one has stood long enough.
    pub(crate) fn display(&self) -> impl Fn(&dyn Fn() -> String) + Send + Sync + use<> {
        let (name, spinner, shown) =
            (self.name.clone(), self.spinner.clone(), Mutex::new(Instant::now()));
        let pause = if spinner.is_some() { Duration::from_millis(100) } else { LINE_EVERY };
        move |text| {
            let Some(mut shown) = shown.lock().ok().filter(|shown| shown.elapsed() >= pause) else {
                return;
            };
            *shown = Instant::now();
            let text = format!("{name}: {}", terminal::plain(&text()));
            match &spinner {
                Some(spinner) => {
                    spinner.set_message(text);
                    spinner.tick();
                }
                None => terminal::complain("progress", &text),
            }
        }
    }

    pub(crate) fn listener(&self) -> Arc<dyn Fn(Progress) + Send + Sync> {
        let show = self.display();
        Arc::new(move |progress| {
            let (stored, waiting) = (HumanCount(progress.stored), HumanCount(progress.waiting));
            show(&|| format!("{stored} states, {waiting} waiting, {}", HumanBytes(progress.bytes)));
        })
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }
}
