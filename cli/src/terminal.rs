//! The one module that writes to the terminal.

use std::io::{self, ErrorKind, Write};

use serde_json::{Map, Value};

use crate::exit::Refusal;

/// Writes to standard output, without colour unless it is a terminal.
pub(crate) fn print(text: &str) -> Result<(), Refusal> {
    unless_reader_left(write(text))
}

/// As [`print`], for a caller who must know that the reader has left.
pub(crate) fn write(text: &str) -> io::Result<()> {
    let mut out = anstream::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}

/// A reader such as `head` may leave early; the exit code still tells the result.
pub(crate) fn unless_reader_left(written: io::Result<()>) -> Result<(), Refusal> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Refusal(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints the one object of `--json`, with the format version first.
pub(crate) fn print_json(object: Value) -> Result<(), Refusal> {
    let mut whole = Map::from_iter([("format".to_owned(), Value::from(1))]);
    if let Value::Object(keys) = object {
        whole.extend(keys);
    }
    print(&json_line(&whole))
}

pub(crate) fn json_line(object: &Map<String, Value>) -> String {
    let mut text = String::new();
    // JSON escapes only the C0 controls; a terminal acts on the others too.
    for c in serde_json::to_string(object).unwrap_or_default().chars() {
        if is_unsafe(c) {
            text += &format!("\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    text + "\n"
}

/// Writes a warning or an error to standard error.
pub(crate) fn complain(label: &str, text: &str) {
    let lines: Vec<String> = text.lines().map(plain).collect();
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{label}: {}", lines.join("\n"));
}

/// Makes a user's text safe to show: control characters become visible escapes.
pub(crate) fn plain(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
