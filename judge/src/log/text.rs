//! A log as numbered JSON objects, however it was saved.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mcx_specs::Error;
use serde_json::{Map, Value};

const MOST_LINE_BYTES: usize = 1 << 20;

pub(crate) type Object = Map<String, Value>;

/// A line's number, and its object or why it is none.
pub(crate) type Numbered = (u64, Result<Object, String>);

pub(crate) struct Lines<'a> {
    input: Box<dyn BufRead>,
    name: &'a str,
    number: u64,
    line: Vec<u8>,
    /// Whether the last line ended with a carriage return, so that a line feed belongs to it.
    after_return: bool,
    pub(super) bytes_read: usize,
}

impl<'a> Lines<'a> {
    /// `start` is a copy of the first few bytes.
    pub(super) fn new(input: impl Read + 'static, start: &[u8], name: &'a str) -> Self {
        let wide = match start {
            [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
            _ => None,
        };
        let input: Box<dyn BufRead> = match wide {
            Some(_) => Box::new(BufReader::new(
                DecodeReaderBytesBuilder::new().encoding(wide).build(input),
            )),
            None => Box::new(BufReader::new(input)),
        };
        Self { input, name, number: 0, line: Vec::new(), after_return: false, bytes_read: 0 }
    }

    /// The next line that is not blank.
    pub(crate) fn next(&mut self) -> Result<Option<Numbered>, Error> {
        while self.fill()? {
            let text = match str::from_utf8(&self.line) {
                Ok(text) => text.into(),
                Err(_) => WINDOWS_1252.decode_without_bom_handling(&self.line).0,
            };
            let text = text
                .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'));
            if !text.is_empty() {
                return Ok(Some((self.number, object(text))));
            }
        }
        Ok(None)
    }

    fn fill(&mut self) -> Result<bool, Error> {
        self.line.clear();
        self.number += 1;
        let refuse = |cause: String, help| {
            Error::new(cause, help).at(format!("{}: line {}", self.name, self.number))
        };
        loop {
            let bytes = match self.input.fill_buf() {
                Ok([]) => return Ok(!self.line.is_empty()),
                Ok(bytes) => bytes,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(refuse(format!("cannot read it: {error}"), "")),
            };
            if std::mem::take(&mut self.after_return) && bytes[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = bytes.iter().position(|it| matches!(it, b'\n' | b'\r'));
            self.line.extend(&bytes[..end.unwrap_or(bytes.len())]);
            self.after_return = end.is_some_and(|end| bytes[end] == b'\r');
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.input.consume(used);
            self.bytes_read += used;
            if self.line.len() > MOST_LINE_BYTES {
                let cause = format!("longer than the limit of {} MiB", MOST_LINE_BYTES >> 20);
                return Err(refuse(cause, "a log has one JSON object on each line"));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

fn object(text: &str) -> Result<Object, String> {
    serde_json::from_str(text).map_err(|error| {
        let cause = error.to_string();
        let cause =
            crate::names::shortened(cause.rsplit_once(" at line ").map_or(&*cause, |it| it.0));
        format!("not a JSON object: {cause}, at column {}", error.column().max(1))
    })
}
