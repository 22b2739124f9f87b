//! Shows a dissection: a line for each field, with its offset and its first octets.

use std::fmt::{Display, Write};
use std::net::Ipv6Addr;
use std::time::{Duration, UNIX_EPOCH};

use mcx_codec::dissect::{Content, Dissection, Node};
use mcx_codec::mcdata::{ContentType, Payload};
use mcx_codec::pc5::{Algorithms, UserInfo};
use mcx_codec::rtcp::Indicator;
use mcx_codec::{Field, Time};

use crate::terminal::plain;

const SHOWN_OCTETS: usize = 8;
/// The start of the year 10000, which RFC 3339 cannot write.
const LAST_DATE: Time = Time(253_402_300_800);

pub(crate) fn render(dissection: &Dissection<'_>, bytes: &[u8]) -> String {
    let mut out = String::new();
    if !dissection.nodes.is_empty() {
        out += &heading();
    }
    dissection.nodes.iter().for_each(|node| branch(node, 0, bytes, &mut out));
    for remark in &dissection.remarks {
        let _ = writeln!(out, "note: {remark}");
    }
    out
}

fn branch(node: &Node, depth: usize, bytes: &[u8], out: &mut String) {
    let octets = &bytes[node.range.clone()];
    let is_framing = |node: &&Node| {
        matches!(
            node.content,
            Content::Identifier | Content::Length | Content::Spare | Content::Padding
        )
    };
    let parts: Vec<&Node> = node.children.iter().filter(|it| !is_framing(it)).collect();
    // An element with one value takes one line.
    let (value, parts) = match parts[..] {
        _ if octets.is_empty() && node.content != Content::Text && depth == 0 => return,
        [] if node.content == Content::Element && octets.len() == 1 => {
            ("present".to_owned(), &[][..])
        }
        [] if node.children.is_empty() => (value(node, octets), &[][..]),
        [only] if only.field == node.field => (value(only, &bytes[only.range.clone()]), &[][..]),
        [Node { content: Content::Code(_, Some("LOCATION")), .. }, data] => {
            let data = bytes[data.range.clone()].into();
            let place = Payload { content_type: ContentType::Location, data }.location();
            let degrees = |(north, east)| format!("latitude {north:.5}, longitude {east:.5}");
            (place.map(degrees).unwrap_or_default(), &parts[..])
        }
        _ => (String::new(), &parts[..]),
    };
    *out += &line(node.range.start, octets, depth, node.field, &value);
    parts.iter().for_each(|part| branch(part, depth + 1, bytes, out));
}

pub(crate) fn heading() -> String {
    format!("offset  {:27}  field\n", "octets")
}

pub(crate) fn line(
    offset: usize,
    octets: &[u8],
    depth: usize,
    name: impl Display,
    value: &str,
) -> String {
    let shown: Vec<String> =
        octets.iter().take(SHOWN_OCTETS).map(|it| format!("{it:02x}")).collect();
    let hex = shown.join(" ") + if octets.len() > SHOWN_OCTETS { " ..." } else { "" };
    let colon = if value.is_empty() { "" } else { ": " };
    format!("{offset:6}  {hex:27}  {}{name}{colon}{value}\n", "  ".repeat(depth))
}

fn value(node: &Node, octets: &[u8]) -> String {
    let number = || octets.iter().fold(0_u64, |number, &octet| number << 8 | u64::from(octet));
    match (node.content, node.field) {
        (Content::Number(ms), Field::RefreshInterval) => format!("{ms} ms"),
        (Content::Number(seconds), Field::Duration | Field::MaxInactivity) => {
            format!("{seconds} s")
        }
        (Content::Number(bits), Field::Indicator) => {
            let names: Vec<_> = Indicator(bits as u16).names().collect();
            format!("{bits:#06x} {}", names.join(", ")).trim_end().to_owned()
        }
        (Content::Number(octet), Field::ChosenAlgorithms) => {
            let chosen = Algorithms(octet as u8);
            format!("ciphering {}, integrity {}", chosen.ciphering(), chosen.integrity())
        }
        (Content::Octets, Field::UserInfo) => {
            let imsi = UserInfo(octets.into()).imsi();
            imsi.map_or_else(|| hex::encode(octets), |digits| format!("IMSI {digits}"))
        }
        (Content::FixedOctets, Field::LinkLocalAddress) => <[u8; 16]>::try_from(octets)
            .map(|it| Ipv6Addr::from(it).to_string())
            .unwrap_or_default(),
        (Content::Code(code, Some(name)), Field::DiscoveryType) => format!("{name} ({code:#04x})"),
        (Content::Number(number), _) => number.to_string(),
        (Content::Count, _) => number().to_string(),
        (Content::Words, _) => format!("{} octets", 4 * (number() + 1)),
        (Content::Code(code, Some(name)), Field::MessageType) => match octets {
            [0x40..0x80] => format!("{name}, protected ({code:#04x})"),
            [0x90..=0x9f] if code < 0x20 => {
                format!("{name} ({}), acknowledgement required", code & 0x0f)
            }
            _ if code < 0x20 => format!("{name} ({code})"),
            _ => format!("{name} ({code:#04x})"),
        },
        (Content::Code(_, Some(name)), Field::Carrier | Field::AppName) => name.to_owned(),
        (Content::Code(code, Some(name)), _) => format!("{name} ({code})"),
        (Content::Code(code, None), _) => code.to_string(),
        (Content::Time(time @ Time(seconds)), _) if time < LAST_DATE => {
            let date = humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(seconds));
            format!("{date} ({seconds} s)")
        }
        (Content::Time(Time(seconds)), _) => format!("{seconds} s since 1970"),
        (Content::Uuid(uuid), _) => uuid.to_string(),
        (Content::Text, _) => quoted(octets),
        _ if octets.is_empty() => "no octets".to_owned(),
        _ => hex::encode(octets),
    }
}

/// Text in which every backslash starts an escape, so that a field cannot imitate one.
fn quoted(octets: &[u8]) -> String {
    let mut text = String::from('"');
    for chunk in octets.utf8_chunks() {
        text += &plain(&chunk.valid().replace('\\', "\\\\").replace('"', "\\\""));
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text + "\""
}
