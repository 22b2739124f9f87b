//! What stops the reading of a file, and what spoils one frame only.

use std::{fmt, io};

/// Why the rest of a file cannot be read.
///
/// Displays as `frame 3 at offset 184: the file ends inside this record`. Offsets count the unpacked
/// octets from zero.
#[derive(Debug)]
pub struct Error {
    pub(crate) frame: u64,
    pub(crate) offset: u64,
    pub(crate) cause: Cause,
}

impl Error {
    /// Whether the file, or its gzip stream, ends too early. The frames before that stand.
    pub fn is_cut_short(&self) -> bool {
        matches!(self.cause, Cause::CutShort)
    }

    /// The number of the first frame that could not be read, or 0 for the file's header.
    pub fn frame(&self) -> u64 {
        self.frame
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.frame {
            0 => write!(f, "file header: {}", self.cause),
            frame => write!(f, "frame {frame} at offset {}: {}", self.offset, self.cause),
        }
    }
}

impl std::error::Error for Error {}

#[derive(Debug)]
pub(crate) enum Cause {
    NotACapture,
    CutShort,
    Io(io::Error),
    TooLong { length: u32, limit: u32 },
    BlockLength(u32),
    LengthsDiffer { leading: u32, trailing: u32 },
    Version { major: u16, minor: u16 },
    Malformed(&'static str),
    Resolution(u8),
    TooManyInterfaces(usize),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::CutShort } else { Self::Io(error) }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotACapture => write!(f, "no magic number of pcap or pcapng"),
            Self::CutShort => write!(f, "the file ends inside this record"),
            Self::Io(error) => error.fmt(f),
            Self::TooLong { length, limit } => {
                write!(f, "a length of {length} octets is over the limit of {limit}")
            }
            Self::BlockLength(length) => {
                write!(f, "a block's length of {length} is under 12 or not a multiple of 4")
            }
            Self::LengthsDiffer { leading, trailing } => {
                write!(f, "a block's length is {leading} at its start and {trailing} at its end")
            }
            Self::Version { major, minor } => write!(f, "unknown format version {major}.{minor}"),
            Self::Malformed(what) => write!(f, "malformed {what}"),
            Self::Resolution(code) => write!(f, "if_tsresol {code:#04x} is too fine for 64 bits"),
            Self::TooManyInterfaces(limit) => write!(f, "over {limit} interfaces in one section"),
        }
    }
}

/// Why one frame cannot be read. Displays as the cause, without the frame's number.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Problem(pub(crate) Damage);

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Damage {
    PacketBlock,
    NoInterface(u32),
    Time,
    EndsInside(&'static str),
    IpVersion(u8),
    TooSmall { field: &'static str, length: usize },
    TooLarge { field: &'static str, length: usize, room: usize },
    Fragment(&'static str),
}

impl From<Damage> for Problem {
    fn from(damage: Damage) -> Self {
        Self(damage)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Damage::PacketBlock => write!(f, "the packet does not fit in its block"),
            Damage::NoInterface(id) => write!(f, "interface {id} is not described in this section"),
            Damage::Time => write!(f, "if_tsoffset puts the time before 1970 or past 64 bits"),
            Damage::EndsInside(header) => write!(f, "the packet ends inside its {header} header"),
            Damage::IpVersion(version) => write!(f, "IP version {version} is neither 4 nor 6"),
            Damage::TooSmall { field, length } => {
                write!(f, "the {field} of {length} leaves no room for the header")
            }
            Damage::TooLarge { field, length, room } => {
                write!(f, "the {field} is {length}, but there are only {room} octets")
            }
            Damage::Fragment(fault) => write!(f, "the IP fragment {fault}"),
        }
    }
}

impl std::error::Error for Problem {}
