//! `multipart/mixed` bodies (RFC 2046 5.1). A part is octets, and is never trimmed.

use base64ct::{Base64, Encoding};
use memchr::memmem;

use crate::sip::Message;
use crate::syntax::{bare, one_line, parameter};
use crate::{Error, limits};

/// One body.
#[derive(Clone, Eq, PartialEq)]
pub struct Part {
    /// The media type, in lower case and without parameters.
    pub kind: String,
    /// The contents, with any transfer encoding undone.
    pub octets: Vec<u8>,
}

impl Part {
    /// A part of the media type `kind`.
    pub fn new(kind: &str, octets: impl Into<Vec<u8>>) -> Self {
        Self { kind: one_line(bare(kind)).to_ascii_lowercase(), octets: octets.into() }
    }

    fn decoded(kind: Option<&str>, encoding: Option<&str>, octets: &[u8]) -> Result<Self, Error> {
        let octets = match encoding.map(str::to_ascii_lowercase).as_deref() {
            None | Some("binary" | "8bit" | "7bit") => octets.to_vec(),
            Some("base64") => from_base64(octets).ok_or(Error::bad("it is not base64"))?,
            Some(_) => return Err(Error::new(415, "its transfer encoding is not known")),
        };
        Ok(Self::new(kind.unwrap_or("text/plain"), octets))
    }
}

/// Without the contents, which may hold a token.
impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({} octets)", self.kind, self.octets.len())
    }
}

pub(crate) fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let text: String = String::from_utf8_lossy(text).split_ascii_whitespace().collect();
    Base64::decode_vec(&text).ok()
}

impl Message {
    /// Sets the body: nothing, one part as it is, or several in a multipart wrapper.
    #[must_use]
    pub(crate) fn with_parts(self, parts: &[Part]) -> Self {
        match parts {
            [] => self,
            [only] => self.with_body(&only.kind, only.octets.clone()),
            _ => {
                let (content_type, body) = join(parts);
                self.with_body(&content_type, body)
            }
        }
    }

    /// The parts of the body, with or without a multipart wrapper.
    pub fn parts(&self) -> Result<Vec<Part>, Error> {
        if self.body().is_empty() {
            return Ok(Vec::new());
        }
        if self.values("Content-Encoding").any(|each| !each.eq_ignore_ascii_case("identity")) {
            return Err(Error::new(415, "the body has a Content-Encoding"));
        }
        let kind = self.header("Content-Type").ok_or(Error::bad("the body has no Content-Type"))?;
        if kind.to_ascii_lowercase().starts_with("multipart/") {
            return separate(kind, self.body());
        }
        let part = Part::decoded(Some(kind), self.header("Content-Transfer-Encoding"), self.body());
        Ok(vec![part.map_err(|error| Error::new(error.status, format!("the body: {error}")))?])
    }
}

/// The Content-Type and the body that hold `parts`, under a boundary that is in none of them.
pub fn join(parts: &[Part]) -> (String, Vec<u8>) {
    let unused = |boundary: &String| {
        parts.iter().all(|part| memmem::find(&part.octets, boundary.as_bytes()).is_none())
    };
    let boundary = (0u32..).map(|n| format!("mcx{n}")).find(unused).expect("parts are finite");
    let mut body = Vec::new();
    for Part { kind, octets } in parts {
        body.extend(format!("--{boundary}\r\nContent-Type: {}\r\n\r\n", one_line(kind)).bytes());
        body.extend(octets);
        body.extend(b"\r\n");
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    (format!("multipart/mixed;boundary={boundary}"), body)
}

/// The parts of a multipart body.
pub fn separate(content_type: &str, body: &[u8]) -> Result<Vec<Part>, Error> {
    let boundary = parameter(content_type, "boundary")
        .filter(|boundary| (1..=70).contains(&boundary.len()))
        .ok_or(Error::bad("Content-Type needs a boundary of 1 to 70 characters"))?;
    let delimiter = Delimiter(format!("\r\n--{boundary}").into_bytes());
    // The first delimiter needs no line end before it.
    let body = [b"\r\n", body].concat();
    let (_, mut next) = delimiter.find(&body).ok_or(Error::bad("the body lacks its boundary"))?;
    let mut parts = Vec::new();
    while let Next::Part(rest) = next {
        if parts.len() == limits::PARTS {
            return Err(Error::new(413, format!("the body has over {} parts", limits::PARTS)));
        }
        let (part, after) = part(&delimiter, rest).map_err(|error| {
            Error::new(error.status, format!("part {}: {error}", parts.len() + 1))
        })?;
        parts.push(part);
        next = after;
    }
    Ok(parts)
}

/// `rest` starts with the line end of the delimiter before the part.
fn part<'a>(delimiter: &Delimiter, rest: &'a [u8]) -> Result<(Part, Next<'a>), Error> {
    let end = memmem::find(rest, b"\r\n\r\n").ok_or(Error::bad("its headers do not end"))?;
    let head = String::from_utf8_lossy(&rest[..end]).replace("\r\n ", " ").replace("\r\n\t", " ");
    let header = |name: &str| {
        let mut fields = head.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    };
    let contents = &rest[end + 4..];
    // A length that ends at a delimiter is believed, so such a part may even hold the boundary.
    let measured = header("Content-Length").and_then(|length| {
        let (octets, after) = contents.split_at_checked(length.parse().ok()?)?;
        Some((octets, delimiter.at(after)?))
    });
    let (octets, next) = measured
        .or_else(|| Some((&[][..], delimiter.at(&rest[end + 2..])?)))
        .or_else(|| delimiter.find(contents))
        .ok_or(Error::bad("no boundary ends it"))?;
    let kind = header("Content-Type").or(header("c"));
    Ok((Part::decoded(kind, header("Content-Transfer-Encoding"), octets)?, next))
}

struct Delimiter(Vec<u8>);

enum Next<'a> {
    Part(&'a [u8]),
    End,
}

impl Delimiter {
    /// What follows, if `octets` start with a delimiter line and not just a run like one.
    fn at<'a>(&self, octets: &'a [u8]) -> Option<Next<'a>> {
        let rest = octets.strip_prefix(&self.0[..])?;
        let closed = rest.strip_prefix(b"--");
        let rest = closed.unwrap_or(rest);
        let rest = &rest[rest.iter().take_while(|octet| b" \t".contains(octet)).count()..];
        match closed {
            Some(_) => (rest.is_empty() || rest.starts_with(b"\r\n")).then_some(Next::End),
            None => rest.starts_with(b"\r\n").then_some(Next::Part(rest)),
        }
    }

    /// What is before the first delimiter line, and what follows it.
    fn find<'a>(&self, octets: &'a [u8]) -> Option<(&'a [u8], Next<'a>)> {
        memmem::find_iter(octets, &self.0)
            .find_map(|at| Some((&octets[..at], self.at(&octets[at..])?)))
    }
}
