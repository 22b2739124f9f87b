//! A multipart body (RFC 2046 5.1), read as a stream.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use memchr::memmem;

const CHUNK: usize = 64 << 10;
const MOST_PARTS: usize = 16;
/// Of a part's headers, and of a part that is kept.
const MOST_KEPT: usize = 64 << 10;

/// One part of an upload.
#[derive(Debug, Default)]
pub struct Part {
    /// Its media type, in lower case.
    pub content_type: String,
    /// What its Content-Length says.
    pub declared: Option<u64>,
    /// How many octets it has.
    pub length: u64,
    /// Its octets, unless it is `application/octet-stream`.
    pub kept: Vec<u8>,
    /// For `application/octet-stream`: the offset where it first differs from the store's file.
    pub differs_at: Option<u64>,
}

pub(super) fn read(body: impl Read, boundary: &str, original: &Path) -> io::Result<Vec<Part>> {
    let delimiter = format!("\r\n--{boundary}").into_bytes();
    // The first delimiter may start the body.
    let mut window = Window { body, held: b"\r\n".to_vec() };
    window.pass(&delimiter, |_| Ok(()))?;
    let mut parts = Vec::new();
    while !window.starts_with(b"--")? {
        if parts.len() == MOST_PARTS {
            return Err(io::Error::other(format!("it has more than {MOST_PARTS} parts")));
        }
        let mut head = Vec::new();
        window.pass(b"\r\n\r\n", |octets| keep(&mut head, octets))?;
        let mut part = Part::with(&String::from_utf8_lossy(&head));
        if part.content_type == "application/octet-stream" {
            let mut original = File::open(original)?;
            window.pass(&delimiter, |octets| part.compare(octets, &mut original))?;
            if part.length < original.metadata()?.len() {
                part.differs_at.get_or_insert(part.length);
            }
        } else {
            window.pass(&delimiter, |octets| keep(&mut part.kept, octets))?;
            part.length = part.kept.len() as u64;
        }
        parts.push(part);
    }
    io::copy(&mut window.body, &mut io::sink())?;
    Ok(parts)
}

fn keep(kept: &mut Vec<u8>, octets: &[u8]) -> io::Result<()> {
    kept.extend(octets);
    if kept.len() > MOST_KEPT {
        return Err(io::Error::other("a part that is no application/octet-stream is over 64 KiB"));
    }
    Ok(())
}

/// A Content-Type without its parameters.
pub(super) fn media_type(value: &str) -> String {
    value.split(';').next().unwrap_or_default().trim().to_lowercase()
}

impl Part {
    fn with(head: &str) -> Self {
        let value = |name: &str| {
            let mut headers = head.lines().filter_map(|line| line.split_once(':'));
            headers.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|it| it.1.trim())
        };
        Self {
            content_type: media_type(value("content-type").unwrap_or("text/plain")),
            declared: value("content-length").and_then(|it| it.parse().ok()),
            ..Self::default()
        }
    }

    fn compare(&mut self, octets: &[u8], original: &mut File) -> io::Result<()> {
        if self.differs_at.is_none() {
            let mut due = Vec::with_capacity(octets.len());
            original.take(octets.len() as u64).read_to_end(&mut due)?;
            if due != octets {
                let same = due.iter().zip(octets).take_while(|(due, got)| due == got).count();
                self.differs_at = Some(self.length + same as u64);
            }
        }
        self.length += octets.len() as u64;
        Ok(())
    }
}

struct Window<R> {
    body: R,
    held: Vec<u8>,
}

impl<R: Read> Window<R> {
    /// Gives `sink` all that comes before `mark`, and drops the mark.
    fn pass(
        &mut self,
        mark: &[u8],
        mut sink: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        loop {
            if let Some(at) = memmem::find(&self.held, mark) {
                sink(&self.held[..at])?;
                self.held.drain(..at + mark.len());
                return Ok(());
            }
            let safe = self.held.len().saturating_sub(mark.len());
            sink(&self.held[..safe])?;
            self.held.drain(..safe);
            self.fill()?;
        }
    }

    fn starts_with(&mut self, mark: &[u8]) -> io::Result<bool> {
        while self.held.len() < mark.len() {
            self.fill()?;
        }
        Ok(self.held.starts_with(mark))
    }

    fn fill(&mut self) -> io::Result<()> {
        match (&mut self.body).take(CHUNK as u64).read_to_end(&mut self.held)? {
            0 => Err(io::Error::other("it ends before its closing boundary")),
            _ => Ok(()),
        }
    }
}
