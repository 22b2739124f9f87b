//! XML within limits, with no DTD and so no entities but the five built in.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memmem;
use roxmltree::Document;

use crate::{Error, limits, within};

/// The text of the body `what`, in the encoding that its first octets or its declaration give
/// (XML 1.0 appendix F).
pub(crate) fn decode<'a>(what: &str, octets: &'a [u8]) -> Result<Cow<'a, str>, Error> {
    within(what, octets.len(), limits::XML, 413)?;
    let (encoding, mark) = Encoding::for_bom(octets).unwrap_or_else(|| match octets {
        [b'<', 0, ..] => (UTF_16LE, 0),
        [0, b'<', ..] => (UTF_16BE, 0),
        // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        _ => (declared(octets).map_or(UTF_8, Encoding::output_encoding), 0),
    });
    (encoding.decode_without_bom_handling_and_without_replacement(&octets[mark..]))
        .ok_or_else(|| Error::bad(format!("{what} is not {}", encoding.name())))
}

fn declared(octets: &[u8]) -> Option<&'static Encoding> {
    let declaration = octets.strip_prefix(b"<?xml")?.split(|octet| *octet == b'>').next()?;
    let rest = &declaration[memmem::find(declaration, b"encoding")?..];
    Encoding::for_label(rest.split(|octet| b"\"'".contains(octet)).nth(1)?)
}

/// Reads the body `what`, whose root must be `root` in `namespace`.
pub(crate) fn parse<'a>(
    what: &str,
    text: &'a str,
    root: (&str, &str),
) -> Result<Document<'a>, Error> {
    let bad = |cause: &str| Error::bad(format!("{what} {cause}"));
    if depth(text.as_bytes()) > limits::DEPTH {
        return Err(bad(&format!("has over {} levels of elements", limits::DEPTH)));
    }
    // The parser's own message may quote the body, and that may hold a token.
    let document = Document::parse(text.trim_start()).map_err(|error| match error {
        roxmltree::Error::DtdDetected => bad("has a DOCTYPE, which is refused"),
        _ => bad(&format!("is not well-formed XML at {}", error.pos())),
    })?;
    if !document.root_element().has_tag_name(root) {
        return Err(bad(&format!("does not have the root {} of {}", root.1, root.0)));
    }
    Ok(document)
}

/// The deepest nesting. It is counted first because the parser may recurse.
fn depth(mut rest: &[u8]) -> usize {
    const OPAQUE: [(&[u8], &[u8]); 3] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>"), (b"<?", b"?>")];
    let (mut level, mut deepest) = (0usize, 0);
    while let Some(start) = memchr::memchr(b'<', rest) {
        rest = &rest[start..];
        if let Some((open, close)) = OPAQUE.iter().find(|(open, _)| rest.starts_with(open)) {
            rest = &rest[open.len()..];
            rest = &rest[memmem::find(rest, close).unwrap_or(rest.len())..];
            continue;
        }
        let mut quote = None;
        let end = rest.iter().position(|&octet| {
            match quote {
                None if b"\"'".contains(&octet) => quote = Some(octet),
                Some(open) if open == octet => quote = None,
                _ => {}
            }
            quote.is_none() && octet == b'>'
        });
        let Some(end) = end else { break };
        if rest[1] == b'/' {
            level = level.saturating_sub(1);
        } else {
            deepest = deepest.max(level + 1);
            level += usize::from(rest[end - 1] != b'/');
        }
        rest = &rest[end..];
    }
    deepest
}

/// `text` as character data or an attribute's value. What XML cannot hold becomes U+FFFD.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' | '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(c)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}
