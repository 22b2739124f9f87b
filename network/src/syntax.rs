//! The insides of header values: lists, parameters, quoted strings and escapes (RFC 3261 25.1).

use std::fmt::Write;

/// The pieces between each `separator` that is outside quotes and angle brackets, trimmed.
pub fn split(value: &str, separator: char) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    let (mut quoted, mut escaped, mut bracketed) = (false, false, false);
    for (at, c) in value.char_indices() {
        match c {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' if !bracketed => quoted = !quoted,
            '<' | '>' if !quoted => bracketed = c == '<',
            _ if c == separator && !quoted && !bracketed => {
                pieces.push(value[start..at].trim());
                start = at + c.len_utf8();
            }
            _ => {}
        }
    }
    pieces.push(value[start..].trim());
    pieces
}

/// The value of the parameter `name`, unquoted. It is empty for a parameter that has none.
pub fn parameter(value: &str, name: &str) -> Option<String> {
    named(&split(value, ';')[1..], name)
}

pub(crate) fn named(pairs: &[&str], name: &str) -> Option<String> {
    pairs.iter().find_map(|pair| {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        key.trim().eq_ignore_ascii_case(name).then(|| unquote(value.trim()))
    })
}

/// What comes before the parameters.
pub fn bare(value: &str) -> &str {
    split(value, ';')[0]
}

/// The URI in a From, To or Contact value.
pub fn address(value: &str) -> &str {
    let bare = bare(value);
    let inside = bare.strip_suffix('>').and_then(|rest| rest.rsplit_once('<'));
    inside.map_or(bare, |(_, uri)| uri)
}

/// `text` as a quoted string.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The text of a quoted string, or `value` itself if it is none.
pub(crate) fn unquote(value: &str) -> String {
    let Some(inside) = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return value.to_owned();
    };
    let (mut text, mut chars) = (String::new(), inside.chars());
    while let Some(c) = chars.next() {
        text.extend(if c == '\\' { chars.next() } else { Some(c) });
    }
    text
}

/// The texts of a list of warnings such as `399 host "text"`, as SIP and HTTP have them.
pub fn warn_texts(list: &str) -> Option<String> {
    let text = |value: &str| {
        // In HTTP a date may follow.
        let quoted = split(value, ' ').into_iter().find(|word| word.starts_with('"'));
        unquote(quoted.unwrap_or(value))
    };
    let texts: Vec<_> =
        split(list, ',').into_iter().filter(|it| !it.is_empty()).map(text).collect();
    (!texts.is_empty()).then(|| texts.join("; "))
}

/// `uri` with all that could end it, or the line it is on, percent-escaped.
pub fn escape(uri: &str) -> String {
    let mut escaped = String::new();
    for octet in uri.bytes() {
        if octet.is_ascii_graphic() && !b"<>\"\\".contains(&octet) {
            escaped.push(octet.into());
        } else {
            let _ = write!(escaped, "%{octet:02X}");
        }
    }
    escaped
}

/// `text` with its percent escapes, in either letter case, undone.
pub fn unescape(text: &str) -> String {
    let (mut octets, mut rest) = (Vec::new(), text.as_bytes());
    while let Some((&first, after)) = rest.split_first() {
        let digits = after.get(..2).filter(|_| first == b'%');
        let escaped = digits.and_then(|digits| hex::decode(digits).ok());
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
        octets.push(escaped.map_or(first, |octet| octet[0]));
    }
    String::from_utf8_lossy(&octets).into_owned()
}

/// `uri` as a From, To or Contact value.
pub fn bracket(uri: &str) -> String {
    format!("<{}>", escape(uri))
}

/// `text` with a space for each control character, so that it stays on its line.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().to_owned()
}
