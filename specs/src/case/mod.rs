//! Conformance test cases: the steps of a test specification's table, as data.

mod file;
mod pattern;
mod preamble;
mod script;
mod shipped;
mod table;

use std::path::Path;

pub use pattern::{Fields, Pattern};
pub use script::{Branch, Item};

use crate::{Duration, Error, text};

const LARGEST_FILE: u64 = 1 << 20;

/// One test case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Its specification and number, such as `36.579-7/7.1.1`.
    pub name: String,
    /// What it is about.
    pub title: String,
    /// The clauses that it covers.
    pub clauses: Vec<String>,
    /// Its test purposes, by their numbers.
    pub purposes: Vec<(u8, String)>,
    /// What the client is set to.
    pub settings: Vec<Setting>,
    /// Choices of the test system, each with its values. The first value is the default.
    pub options: Vec<(String, Vec<String>)>,
    /// The readings that the client needs in order to pass, each with the reason.
    pub readings: Vec<(&'static str, Objection)>,
    /// How long to listen for further messages after the last step.
    pub listen: Duration,
    /// The steps, as printed.
    pub steps: Vec<Step>,
    /// The case whose steps run first. Its settings, options and readings are among those above.
    pub preamble: Option<Box<Case>>,
    /// The name of a preamble that runs only [on request](Self::with_preamble).
    pub optional_preamble: Option<String>,
    /// Whether it lies below IP, so that this test system cannot run it.
    pub needs_radio: bool,
}

/// A `--set` key and its value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// The key.
    pub key: String,
    /// The value.
    pub value: String,
    /// Where it was asked for.
    pub place: String,
}

/// A row of the table. Several may share a number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Its number in the specification, such as `12A` or `13a1`.
    pub number: String,
    /// What happens, in words.
    pub says: String,
    /// What happens.
    pub act: Act,
    /// The test purposes that it checks.
    pub purposes: Vec<u8>,
    /// What is wrong with it as printed.
    pub errata: Vec<Erratum>,
    /// Where it stands in its file.
    pub place: String,
    /// How its message is sent again, if it is.
    pub again: Option<Again>,
    /// The name of its own case, if it runs in the preamble of another.
    pub preamble: Option<String>,
    repeat: Option<Repeat>,
    branch: Option<String>,
    when: Option<(String, String)>,
}

#[derive(Clone, Debug)]
struct Repeat {
    times: u8,
    through: Option<String>,
    alongside: bool,
}

/// A message of the test system that comes at a period.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Again {
    /// The period.
    pub every: Duration,
    /// How often in all, unless the client answers sooner. With `None` it goes on from the end of
    /// its case's steps to the end of the run.
    pub tries: Option<u8>,
}

/// What a step does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Act {
    /// Nothing that this test system has a part in.
    Idle,
    /// Gives the client a user event.
    User(Named),
    /// Sends a message.
    Send(Named),
    /// Takes a message from the client.
    Expect {
        /// The message.
        message: Named,
        /// When it is due, if not in answer to the step before or as a timer runs out.
        after: Option<Duration>,
        /// The step that `after` counts from, if not the one before.
        since: Option<String>,
    },
    /// Checks that the client does not send a message.
    Forbid(Named, Span),
    /// Checks that the client has told its user something.
    Shows(Named),
    /// Checks that the client has not given its user this note, and does not for so long.
    Hides(String, Duration),
    /// Starts a timer of the test system.
    Start(String, Duration),
    /// Waits until a timer runs out.
    Expire {
        /// The timer.
        timer: String,
        /// Whether the client's own report of it is checked, if the client reports timers.
        reported: bool,
    },
    /// Lets time pass.
    Wait(Duration),
}

/// A message, a user event or a note, with its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Named {
    /// Its name.
    pub name: String,
    /// Its fields. For a message they include the case's `contents` of that name.
    pub fields: Fields,
}

/// How long a message must stay away.
#[derive(Clone, Debug)]
pub enum Span {
    /// So long.
    For(Duration),
    /// Until this timer runs out.
    Until(String),
}

/// An error of the test specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Erratum {
    /// What is wrong.
    pub objection: Objection,
    /// The steps that run in place of the printed one; `None` for a slip of wording.
    pub instead: Option<Vec<Step>>,
}

/// Where a test case and the core specification part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Objection {
    /// One line; empty for a slip of wording.
    pub title: String,
    /// Why.
    pub reason: String,
    /// The clauses of the core specification that say otherwise.
    pub against: Vec<String>,
}

impl Case {
    fn blank(name: String, title: String) -> Self {
        Self {
            name,
            title,
            clauses: Vec::new(),
            purposes: Vec::new(),
            settings: Vec::new(),
            options: Vec::new(),
            readings: Vec::new(),
            listen: Duration(0),
            steps: Vec::new(),
            preamble: None,
            optional_preamble: None,
            needs_radio: false,
        }
    }

    /// Reads a case's text. `file_name` is for errors.
    pub fn parse(file_name: &str, text: &str) -> Result<Self, Error> {
        let case = file::parse(file_name, text)?;
        case.script(|_| false)?;
        case.script(|_| true)?;
        Ok(case)
    }

    /// Reads a case's file, of at most 1 MiB.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&path.display().to_string(), &text::read(path, LARGEST_FILE)?)
    }

    /// Every erratum, with its step.
    pub fn errata(&self) -> impl Iterator<Item = (&Step, &Erratum)> {
        self.steps.iter().flat_map(|step| step.errata.iter().map(move |it| (step, it)))
    }
}

impl Setting {
    /// A key and its value, with the place that errors name.
    pub fn new(key: &str, value: &str, place: &str) -> Self {
        Self { key: key.trim().to_owned(), value: value.to_owned(), place: place.to_owned() }
    }

    /// Whether it has this key, in any letter case.
    pub fn is(&self, key: &str) -> bool {
        crate::error::same_name(&self.key, key)
    }
}

impl Step {
    /// Whether it has this number, in any letter case.
    pub fn is(&self, number: &str) -> bool {
        self.number.eq_ignore_ascii_case(number.trim())
    }

    /// The steps that an erratum puts in its place.
    pub fn correction(&self) -> Option<&[Self]> {
        self.errata.iter().find_map(|erratum| erratum.instead.as_deref())
    }
}
