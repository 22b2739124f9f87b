//! The codec under test, and what it can answer.

use std::io;

/// What became of one input.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// The codec refused it.
    Reject,
    /// The codec decoded it, and encoded it again as these octets.
    Encoded(Vec<u8>),
    /// The codec printed this, which is neither.
    Garbled(String),
    /// The codec died, as described.
    Crash(String),
    /// The codec ended without an answer or a complaint.
    Quit,
    /// The codec did not answer in time.
    Hang,
}

impl Answer {
    /// Whether the codec must start again after this.
    pub(super) fn is_fatal(&self) -> bool {
        !matches!(self, Self::Reject | Self::Encoded(_))
    }
}

/// How long to wait for an answer.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Patience {
    /// The whole time limit. Only this may establish a hang.
    Full,
    /// Much longer than any answer took so far, to find more of a hang that is established.
    Short,
}

/// A codec under test. A closure from octets to an [`Answer`] is one.
pub trait Target {
    /// Answers the inputs in order: at least the first, and all up to a crash or a hang.
    ///
    /// # Errors
    /// If the codec cannot be started at all.
    fn ask(&mut self, inputs: &[&[u8]], patience: Patience) -> io::Result<Vec<Answer>>;

    /// Forgets all earlier inputs.
    fn reset(&mut self) {}
}

impl<F: FnMut(&[u8]) -> Answer> Target for F {
    fn ask(&mut self, inputs: &[&[u8]], _: Patience) -> io::Result<Vec<Answer>> {
        Ok(inputs.iter().map(|input| self(input)).collect())
    }
}

pub(super) fn ask_one(
    target: &mut dyn Target,
    input: &[u8],
    patience: Patience,
) -> io::Result<Answer> {
    Ok(target.ask(&[input], patience)?.pop().unwrap_or(Answer::Quit))
}
