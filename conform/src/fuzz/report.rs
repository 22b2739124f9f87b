//! What a run found.

use std::collections::BTreeSet;

use mcx_codec::Field;

/// The result of a run.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The cases that were tried, without those tried while shrinking.
    pub cases: u64,
    /// How many of them a codec must accept.
    pub valid: u64,
    /// How many it must refuse. For the rest, the sources leave that open.
    pub malformed: u64,
    /// Cases that were replaced by others, being like one that already killed the target.
    pub skipped: u64,
    /// One for each cause, in the order found.
    pub faults: Vec<Fault>,
    /// Where the target differs from this crate's codec, and may.
    pub open: Vec<Open>,
    /// Why the run ended.
    pub end: End,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// All cases were tried.
    #[default]
    Complete,
    /// The caller stopped it.
    Interrupted,
    /// The target never gave an answer.
    NeverAnswered,
    /// The target fails too often, or too erratically, for more cases to tell anything.
    TooManyFailures,
}

/// The ways for a codec to be wrong.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Kind {
    /// It refused a valid message.
    Refused,
    /// It gave back other values than it got.
    Changed,
    /// It accepted a malformed message.
    Accepted,
    /// It died.
    Crash,
    /// It did not answer in time.
    Hang,
    /// Its answer was neither hex nor `reject`.
    Garbled,
}

impl Kind {
    /// The word for it in JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Refused => "refused",
            Self::Changed => "changed",
            Self::Accepted => "accepted",
            Self::Crash => "crash",
            Self::Hang => "hang",
            Self::Garbled => "garbled",
        }
    }

    pub(super) fn is_fatal(self) -> bool {
        matches!(self, Self::Crash | Self::Hang | Self::Garbled)
    }
}

/// The failed cases that share a cause, and the smallest of them.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// What the codec did.
    pub kind: Kind,
    /// What brings it about, in words.
    pub cause: String,
    /// The field that was changed or is malformed, or else the one that brings it about.
    pub field: Field,
    /// The name of the message in `input`, unless its type is the malformed part.
    pub message: Option<&'static str>,
    /// The shrunk input.
    pub input: Vec<u8>,
    /// What the codec encoded for it, if anything.
    pub output: Option<Vec<u8>>,
    /// What differs, or what the codec printed. It may hold any character.
    pub detail: String,
    /// Whether `input` alone brings it about, in a fresh process.
    pub repeatable: bool,
    /// The number of failed cases put down to this cause.
    pub count: u64,
    /// The number of the first, from 1.
    pub first_case: u64,
    /// The messages among them.
    pub messages: BTreeSet<&'static str>,
    /// The fields at fault among them.
    pub fields: BTreeSet<Field>,
}

/// A point that the standard or the sources leave open, and the choice that the target made.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Open {
    /// The field of the example.
    pub field: Field,
    /// What is open, in words that follow the field's name.
    pub question: &'static str,
    /// What the target did: `refused`, `accepted`, `rewrote` or `did not answer`.
    pub choice: &'static str,
    /// The shortest such case.
    pub input: Vec<u8>,
    /// The number of such cases.
    pub count: u64,
}
