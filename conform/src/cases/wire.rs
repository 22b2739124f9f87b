//! Messages as flat fields, with the keys of `decode --json`.

use std::net::SocketAddr;
use std::time::Duration;

use mcx_client::Line;
use mcx_codec::{Family, Message, call, mcdata, pc5, rtcp};
use mcx_specs::case::{Act, Step};
use mcx_specs::{Error, choose, quoted};
use sdp_types::{Media, Session};
use serde_json::{Value, json};

use super::{network, prose};

/// The port of the off-network protocol.
pub(super) const PORT: u16 = 8809;
/// The test system's SSRC.
const SSRC: u32 = 0x5353_5353;
/// What steps call an RTP packet.
pub(super) const MEDIA: &str = "RTP MEDIA";
/// The payload type of video in the test system's SDP.
pub(super) const VIDEO_FORMAT: u8 = 97;
const RTCP_APP: u8 = 204;
const RTCP_HEADER: [&str; 2] = ["ssrc", "ack_required"];

/// A message of either side.
#[derive(Clone, Debug)]
pub(super) struct Packet {
    pub(super) name: &'static str,
    /// As in `decode --json`.
    pub(super) protocol: &'static str,
    pub(super) fields: Line,
    /// The datagram that it is in.
    pub(super) bytes: Vec<u8>,
}

/// A message's name as the standard spells it, and its protocol.
pub(super) fn identify(name: &str) -> Result<(&'static str, &'static str), Error> {
    if let Some(found) = network::identify(name) {
        return found;
    }
    let protocols = [
        (call::Message::NAMES, "mcvideo"),
        (mcdata::Message::NAMES, "mcdata-carrier"),
        (rtcp::MessageType::NAMES, "rtcp"),
        (pc5::Message::NAMES, prose::PROTOCOL),
        (&[MEDIA], "rtp"),
    ];
    let of = |(names, protocol): (&'static [&'static str], _)| {
        names.iter().map(move |name| (*name, (*name, protocol)))
    };
    let all = protocols.into_iter().flat_map(of);
    // Nearly every step spells it so, and `choose` is slow.
    let exact = all.clone().find(|(own, _)| *own == name);
    exact.map_or_else(|| choose("message", name, all), |(_, found)| Ok(found))
}

/// Transmission control has a port of its own, so it keeps no order with the other messages.
pub(super) fn is_control(protocol: &str) -> bool {
    protocol == "rtcp"
}

/// Whether messages of the two protocols keep their order. HTTP has connections of its own, and
/// PC5 a port.
pub(super) fn keep_order(one: &str, other: &str) -> bool {
    let lane =
        |protocol| (is_control(protocol), protocol == network::HTTP, protocol == prose::PROTOCOL);
    lane(one) == lane(other)
}

pub(super) fn is_media(name: &str) -> bool {
    identify(name).is_ok_and(|(name, _)| name == MEDIA)
}

/// RTCP has the same version, and a type from 192 to 223 (RFC 5761).
pub(super) fn is_rtp(bytes: &[u8]) -> bool {
    matches!(bytes, [0x80..0xc0, ..192 | 224.., ..])
}

/// One packet of video: an H.264 access unit delimiter, which shows nothing.
pub(super) fn media(format: u8, sequence: u16, now: Duration) -> Packet {
    let ticks = (now.as_millis() * 90) as u32;
    let head = [&[0x80, format][..], &sequence.to_be_bytes(), &ticks.to_be_bytes()];
    let bytes = [&head.concat()[..], &SSRC.to_be_bytes(), &[0x09, 0xf0]].concat();
    Packet { name: MEDIA, protocol: "rtp", fields: Line::new(), bytes }
}

/// Refuses a message or a field that the codec does not know: `$none` would always match it.
pub(super) fn check_names(step: &Step) -> Result<(), Error> {
    let Some(message) = super::steps::message_of(step) else { return Ok(()) };
    let (name, protocol) = identify(&message.name).map_err(|error| error.at(&step.place))?;
    prose::check(step, message).map_err(|error| error.at(&step.place))?;
    if network::identify(name).is_some() {
        return network::check_fields(message).map_err(|error| error.at(&step.place));
    }
    let is_timed = matches!(step.act, Act::Expect { after: Some(_), .. });
    if name == MEDIA && (is_timed || !message.fields.is_empty()) {
        let cause = format!("{MEDIA} takes neither `with` nor `after`");
        return Err(Error::new(cause, "leave that out").at(&step.place));
    }
    for (key, _) in &message.fields {
        // The codec names its keys only when it refuses one.
        let probe = nest(name, protocol, Line::from_iter([(key.clone(), Value::Null)]));
        let refusal = serde_json::from_value::<Message>(probe).err().map(|it| it.to_string());
        if let Some((_, known)) = refusal.as_ref().and_then(|it| it.split_once("`, expected ")) {
            let cause = format!("{name} has no field {}", quoted(key));
            return Err(Error::new(cause, format!("use {known}")).at(&step.place));
        }
    }
    Ok(())
}

/// The codec's JSON, in which the fields of transmission control are a list.
fn nest(name: &str, protocol: &str, fields: Line) -> Value {
    let mut message = json!({ "protocol": protocol, "name": name });
    let mut listed = Vec::new();
    if is_control(protocol) {
        message["ssrc"] = SSRC.into();
    }
    for (key, value) in fields {
        match is_control(protocol) && !RTCP_HEADER.contains(&key.as_str()) {
            true => listed.push(json!({ key: value })),
            false => message[key] = value,
        }
    }
    if is_control(protocol) {
        message["fields"] = listed.into();
    }
    message
}

fn flatten(message: &Message, bytes: &[u8]) -> Packet {
    let protocol = match message {
        Message::Mcvideo(_) => "mcvideo",
        Message::McdataCarrier(_) => "mcdata-carrier",
        Message::Rtcp(_) => "rtcp",
        Message::Pc5(_) => prose::PROTOCOL,
        _ => "mcptt",
    };
    let mut fields = object(serde_json::to_value(message).unwrap_or_default());
    if let Some(Value::Array(listed)) = fields.shift_remove("fields") {
        fields.extend(listed.into_iter().flat_map(object));
    }
    fields.retain(|key, _| !matches!(key.as_str(), "protocol" | "name" | "form"));
    Packet { name: message.name(), protocol, fields, bytes: bytes.to_vec() }
}

/// The keys of a JSON object.
pub(super) fn object(value: Value) -> Line {
    if let Value::Object(keys) = value { keys } else { Line::new() }
}

pub(super) fn encode(name: &str, fields: Line) -> Result<Packet, Error> {
    let (name, protocol) = identify(name)?;
    let wrong = |cause: String| {
        Error::new(format!("{name} cannot be sent: {cause}"), "see the keys of `decode --json`")
    };
    let message: Message = serde_json::from_value(nest(name, protocol, fields))
        .map_err(|error| wrong(error.to_string()))?;
    Ok(flatten(&message, &message.encode().map_err(|error| wrong(error.to_string()))?))
}

/// The messages in a datagram: none in RTP, or in RTCP that is only a report.
pub(super) fn decode(bytes: &[u8]) -> Result<Vec<Packet>, String> {
    let family = match bytes {
        [0x80..0xc0, RTCP_APP, ..] => Family::Rtcp,
        [0x80..0xc0, _, ..] => return Ok(Vec::new()),
        _ => Family::Monp,
    };
    Ok(match Message::decode(family, bytes).map_err(|error| error.to_string())? {
        Message::Rtcp(rtcp::Datagram { first, more }) => {
            let packets = [first].into_iter().chain(more);
            packets.map(|packet| flatten(&Message::Rtcp(packet.into()), bytes)).collect()
        }
        message => vec![flatten(&message, bytes)],
    })
}

/// The message in a datagram that came to the port of PC5.
pub(super) fn decode_pc5(bytes: &[u8]) -> Result<Vec<Packet>, String> {
    let message = Message::decode(Family::Pc5, bytes).map_err(|error| error.to_string())?;
    Ok(vec![flatten(&message, bytes)])
}

/// The test system's offer or answer. It has everything come to its one socket.
pub(super) fn own_sdp(address: SocketAddr) -> String {
    let (ip, port) = (address.ip(), address.port());
    format!(
        "v=0\r\no=- 1 1 IN IP4 {ip}\r\ns=-\r\nc=IN IP4 {ip}\r\nt=0 0\r\n\
         m=audio {port} RTP/AVP 96\r\ni=audio component of MCVideo\r\na=rtpmap:96 AMR-WB/16000\r\n\
         m=video {port} RTP/AVP 97\r\ni=video component of MCVideo\r\na=rtpmap:97 H264/90000\r\n\
         m=application {port} udp MCVideo\r\n"
    )
}

/// The port of video, and its first payload type.
pub(super) fn video(sdp: &Value) -> Option<(u16, u8)> {
    let session = Session::parse(sdp.as_str()?.as_bytes()).ok()?;
    let video = open_media(&session, "video")?;
    let format = video.fmt.split_whitespace().next()?.parse().ok().filter(|code| *code < 128)?;
    Some((video.port, format))
}

fn open_media<'a>(session: &'a Session, kind: &str) -> Option<&'a Media> {
    session.medias.iter().find(|media| media.port != 0 && media.media.eq_ignore_ascii_case(kind))
}

/// The port of transmission control, if this is SDP that has it and video.
pub(super) fn control_port(sdp: &Value) -> Option<u16> {
    let session = Session::parse(sdp.as_str()?.as_bytes()).ok()?;
    open_media(&session, "video").and(open_media(&session, "application")).map(|media| media.port)
}
