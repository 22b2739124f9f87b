//! How a command ends.

use std::fmt::Display;

/// The exit codes that scripts rely on.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Exit {
    Expected = 0,
    Unexpected = 1,
    Usage = 2,
    Incomplete = 3,
}

/// Bad usage or an unreadable file, in words that name the place and the cause.
#[derive(Debug)]
pub(crate) struct Refusal(pub(crate) String);

impl<E: Display> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

pub(crate) type Outcome = Result<Exit, Refusal>;
