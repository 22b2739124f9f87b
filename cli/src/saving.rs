//! Saving counterexamples, a folder for each scenario.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mcx_checks::Trace;
use mcx_specs::Scenario;

use crate::exit::Refusal;
use crate::{files, terminal};

const DEFAULT_OUT: &str = "counterexamples";

pub(crate) struct Saver<'a> {
    /// The folder that the user asked for.
    out: Option<&'a Path>,
    taken: BTreeSet<String>,
    unsaved: Option<String>,
}

impl<'a> Saver<'a> {
    pub(crate) fn new(out: Option<&'a Path>) -> Self {
        Self { out, taken: BTreeSet::new(), unsaved: None }
    }

    /// It has a name that is safe as one folder, and that no earlier scenario of this run has.
    pub(crate) fn folder(&mut self, scenario: &Scenario) -> PathBuf {
        let safe = |c: char| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' };
        let base: String = scenario.name.chars().take(100).map(safe).collect();
        let numbered = (2..).map(|number| format!("{base}-{number}"));
        let mut names = std::iter::once(base.clone()).chain(numbered);
        let name = names.find(|name| self.taken.insert(name.to_lowercase())).unwrap_or_default();
        self.out.unwrap_or(Path::new(DEFAULT_OUT)).join(name)
    }

    /// A failure is kept for [`finish`](Self::finish), so that the results are printed first.
    pub(crate) fn save(&mut self, folder: &Path, name: &str, trace: &Trace) -> Option<PathBuf> {
        let path = folder.join(format!("{name}.jsonl"));
        let written = files::write_whole(&path, trace.to_json_lines().as_bytes());
        written.map(|()| path).map_err(|why| self.unsaved = Some(why)).ok()
    }

    pub(crate) fn finish(self) -> Result<(), Refusal> {
        match self.unsaved {
            // The results stand, and nobody asked for the files.
            Some(why) if self.out.is_none() => {
                let text = format!("{why}\n  help: choose a folder with `--out`");
                terminal::complain("warning", &text);
                Ok(())
            }
            Some(why) => Err(Refusal(why)),
            None => Ok(()),
        }
    }
}
