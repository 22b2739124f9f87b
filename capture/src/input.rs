//! Holds one record of the file at a time, and knows where it is.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::ops::Range;
use std::time::Duration;

use crate::error::{Cause, Error, Problem};

pub(crate) const BUFFER: usize = 64 << 10;

/// Four times the largest snap length of tcpdump and Wireshark.
pub(crate) const MAX_FRAME: u32 = 1 << 20;

/// What either file format says of a frame.
pub(crate) struct Record {
    pub(crate) time: Option<Duration>,
    pub(crate) interface: u32,
    pub(crate) packet: Result<Packet, Problem>,
}

pub(crate) struct Packet {
    pub(crate) link: u16,
    /// Where it is in [`Input::record`].
    pub(crate) octets: Range<usize>,
    pub(crate) original_length: u32,
}

pub(crate) struct Input<R> {
    reader: BufReader<R>,
    record: Vec<u8>,
    offset: u64,
    frame: u64,
}

impl<R: Read> Input<R> {
    pub(crate) fn new(reader: R) -> Self {
        let reader = BufReader::with_capacity(BUFFER, reader);
        Self { reader, record: Vec::new(), offset: 0, frame: 0 }
    }

    pub(crate) fn count_frame(&mut self) {
        self.frame += 1;
    }

    /// Leaves the present record, and says whether another follows.
    pub(crate) fn advance(&mut self) -> Result<bool, Cause> {
        self.offset += self.record.len() as u64;
        self.record.clear();
        loop {
            match self.reader.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                rest => return Ok(!rest?.is_empty()),
            }
        }
    }

    /// Reads on until the record has `length` octets. The caller has bounded that.
    pub(crate) fn fill(&mut self, length: usize) -> Result<&mut [u8], Cause> {
        let held = self.record.len();
        if held < length {
            self.record.resize(length, 0);
            self.reader.read_exact(&mut self.record[held..])?;
        }
        Ok(&mut self.record)
    }

    pub(crate) fn record(&self) -> &[u8] {
        &self.record
    }

    pub(crate) fn frame(&self) -> u64 {
        self.frame
    }

    pub(crate) fn error(&self, cause: Cause) -> Error {
        Error { frame: self.frame, offset: self.offset, cause }
    }
}

/// A file's or a section's byte order.
#[derive(Clone, Copy)]
pub(crate) enum Order {
    Little,
    Big,
}

impl Order {
    /// The word at `at`, which the caller has made sure is there.
    pub(crate) fn word(self, octets: &[u8], at: usize) -> u32 {
        let word = [octets[at], octets[at + 1], octets[at + 2], octets[at + 3]];
        self.pick(u32::from_le_bytes(word), u32::from_be_bytes(word))
    }

    pub(crate) fn octets(self, word: u32) -> [u8; 4] {
        self.pick(word.to_le_bytes(), word.to_be_bytes())
    }

    pub(crate) fn pick<T>(self, little: T, big: T) -> T {
        match self {
            Self::Little => little,
            Self::Big => big,
        }
    }
}

pub(crate) fn at_most(limit: u32, length: u32) -> Result<usize, Cause> {
    if length > limit { Err(Cause::TooLong { length, limit }) } else { Ok(length as usize) }
}
