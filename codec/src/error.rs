//! What can go wrong, and where.

use core::fmt;

use crate::Field;

/// Bytes that are no message.
///
/// Displays as `Call identifier at offset 2: needs 2 octets, found 1`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct DecodeError {
    /// The field that could not be read.
    pub field: Field,
    /// Octets from the start of the input, counting from zero.
    pub offset: usize,
    /// What is wrong there.
    pub problem: Problem,
}

/// A message that has no bytes.
///
/// Displays as `SDP: has 70000 octets, and at most 65535 fit`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct EncodeError {
    /// The field that could not be written.
    pub field: Field,
    /// What is wrong with it.
    pub problem: Problem,
}

/// What is wrong with a field.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Problem {
    /// The input, or the element around the field, ends too soon.
    Cut {
        /// The field's size, with its identifier and length.
        needs: usize,
        /// What is left.
        found: usize,
    },
    /// A field of fixed size states another length.
    Size {
        /// The fixed size.
        needs: usize,
        /// The stated length.
        found: usize,
    },
    /// The number of payloads is not the one stated.
    Count {
        /// The stated number.
        stated: usize,
        /// The Payload elements present.
        found: usize,
    },
    /// The standard gives this value no meaning.
    Reserved(u32),
    /// The field must not be empty.
    Empty,
    /// The text is not UTF-8.
    NotUtf8,
    /// The element may occur only once.
    Repeated,
    /// This many octets follow the last field.
    Trailing(usize),
    /// The message is signed, and no coding of signed messages is agreed.
    Signed,
    /// The value is longer than its length field can say.
    TooLong {
        /// The value's size.
        found: usize,
        /// The most that fits.
        most: usize,
    },
    /// The number does not fit its field.
    TooLarge {
        /// The most that fits.
        most: u64,
    },
    /// The value belongs to another service, message or field.
    Misplaced,
    /// The bytes would not read back as this message.
    Ambiguous,
}

impl Problem {
    pub(crate) fn at(self, field: Field, offset: usize) -> DecodeError {
        DecodeError { field, offset, problem: self }
    }

    pub(crate) fn of(self, field: Field) -> EncodeError {
        EncodeError { field, problem: self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Cut { needs: 1, found } => write!(f, "needs 1 octet, found {found}"),
            Self::Cut { needs, found } => write!(f, "needs {needs} octets, found {found}"),
            Self::Size { needs, found } => write!(f, "its length must be {needs}, not {found}"),
            Self::Count { stated, found } => write!(f, "says {stated}, found {found}"),
            Self::Reserved(value) => write!(f, "{value} ({value:#04x}) is a reserved value"),
            Self::Empty => f.write_str("must not be empty"),
            Self::NotUtf8 => f.write_str("is not UTF-8"),
            Self::Repeated => f.write_str("occurs twice"),
            Self::Trailing(octets) => write!(f, "octets left over after it: {octets}"),
            Self::Signed => f.write_str("marks a signed message, which has no agreed coding"),
            Self::TooLong { found, most } => {
                write!(f, "has {found} octets, and at most {most} fit")
            }
            Self::TooLarge { most } => write!(f, "must be at most {most}"),
            Self::Misplaced => f.write_str("belongs to another service, message or field"),
            Self::Ambiguous => f.write_str("the bytes would not read back as this message"),
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at offset {}: {}", self.field, self.offset, self.problem)
    }
}

impl fmt::Display for EncodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.field, self.problem)
    }
}

impl core::error::Error for DecodeError {}
impl core::error::Error for EncodeError {}
