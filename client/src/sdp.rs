//! Session descriptions: TS 24.281 9.3.1.1.2 for a group's calls, 10.3.1.1.2 for private ones.

use std::fmt::Write;
use std::net::{IpAddr, SocketAddr};

use mcx_model::CallId;
use sdp_types::Session;

use crate::datagram::TTL;

/// Those of our offer, which an answer may number otherwise (RFC 3264 section 6.1).
const OWN_PAYLOAD_TYPES: u128 = 1 << 96 | 1 << 97;

/// What a client without keys offers when it is asked for a bad one.
pub(crate) const NO_I_MESSAGE: &str = "a=key-mgmt:mikey AA==";

/// The parts of a call's media, each with its own port.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Part {
    Audio,
    Video,
    /// Transmission control.
    Control,
}

/// A port for each [`Part`].
pub(crate) type Ports = [u16; 3];

/// Where this client wants a call's media.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) own: IpAddr,
    /// The own address again, or the group's.
    pub(crate) connection: IpAddr,
    pub(crate) ports: Ports,
    pub(crate) call: CallId,
}

/// What can be used of a description.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Description {
    pub(crate) parts: [Option<Stream>; 3],
    /// A bit for each RTP payload type of the usable streams.
    payload_types: u128,
    /// Whether it has an `a=key-mgmt` attribute.
    pub(crate) has_key: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream {
    pub(crate) address: SocketAddr,
    pub(crate) payload_type: u8,
    /// The place of its `m=` line.
    line: usize,
}

impl Part {
    pub(crate) const ALL: [Self; 3] = [Self::Audio, Self::Video, Self::Control];

    pub(crate) const fn name(self) -> &'static str {
        ["audio", "video", "application"][self as usize]
    }
}

impl Description {
    /// Nothing can be used of text that is not SDP.
    pub(crate) fn read(text: &str) -> Self {
        Session::parse(text.as_bytes()).map_or_else(|_| Self::default(), |sdp| Self::of(&sdp))
    }

    pub(crate) fn has_media(&self) -> bool {
        self.parts[..Part::Control as usize].iter().any(Option::is_some)
    }

    pub(crate) fn has_payload_type(&self, code: u8) -> bool {
        self.payload_types.checked_shr(code.into()).is_some_and(|bits| bits & 1 == 1)
    }

    /// Any codec will do, since nothing is decoded; SRTP will not.
    fn of(sdp: &Session) -> Self {
        let stream = |part: Part| {
            sdp.medias.iter().enumerate().find_map(|(line, media)| {
                let is = |found: &str, wanted| found.eq_ignore_ascii_case(wanted);
                let format = media.fmt.split_whitespace().next()?;
                let payload_type = match part {
                    Part::Control => {
                        (is(&media.proto, "udp") && is(format, "MCVideo")).then_some(0)
                    }
                    _ if !is(&media.proto, "RTP/AVP") && !is(&media.proto, "RTP/AVPF") => None,
                    // With the marker bit, 64 to 95 would read as RTCP (RFC 5761).
                    _ => format.parse().ok().filter(|code| matches!(code, 0..64 | 96..128)),
                }?;
                let connection = media.connections.first().or(sdp.connection.as_ref())?;
                let ip: IpAddr = connection.connection_address.split('/').next()?.parse().ok()?;
                let address = SocketAddr::new(ip, media.port);
                (is(&media.media, part.name()) && media.port != 0).then_some(Stream {
                    address,
                    payload_type,
                    line,
                })
            })
        };
        let has_key = sdp.has_attribute("key-mgmt")
            || sdp.medias.iter().any(|media| media.has_attribute("key-mgmt"));
        let parts = Part::ALL.map(stream);
        let formats =
            parts.iter().flatten().flat_map(|it| sdp.medias[it.line].fmt.split_whitespace());
        let bits = formats.filter_map(|format| 1_u128.checked_shl(format.parse().ok()?));
        Self { parts, payload_types: bits.fold(OWN_PAYLOAD_TYPES, |all, bit| all | bit), has_key }
    }
}

impl Site {
    /// Without `usable` media, it is an offer for a callee to reject. `key` is a whole attribute.
    pub(crate) fn offer(self, usable: bool, key: Option<&str>) -> String {
        let (mut sdp, [audio, video, _]) = (self.head(), self.ports);
        if let Some(key) = key {
            let _ = write!(sdp, "{key}\r\n");
        }
        let protocol = if usable { "RTP/AVP" } else { "TCP/RTP/SAVP" };
        let _ = write!(
            sdp,
            "m=audio {audio} {protocol} 96\r\ni=audio component of MCVideo\r\n\
             a=rtpmap:96 AMR-WB/16000\r\n\
             m=video {video} {protocol} 97\r\ni=video component of MCVideo\r\n\
             a=rtpmap:97 H264/90000\r\n"
        );
        sdp + &self.control()
    }

    /// One `m=` line for each of the offer's: its first format, or port 0 (RFC 3264).
    pub(crate) fn answer(self, offer: &str) -> String {
        let Ok(offer) = Session::parse(offer.as_bytes()) else { return self.offer(true, None) };
        let (mut sdp, usable) = (self.head(), Description::of(&offer));
        // The offer's words come back, so they must not be able to start a line.
        let plain = |text: &str| text.replace(char::is_control, "");
        for (line, media) in offer.medias.iter().enumerate() {
            let is_here =
                |part: &Part| usable.parts[*part as usize].is_some_and(|s| s.line == line);
            let (name, protocol) = (plain(&media.media), plain(&media.proto));
            let format = plain(media.fmt.split_whitespace().next().unwrap_or("0"));
            match Part::ALL.into_iter().find(is_here) {
                None => _ = write!(sdp, "m={name} 0 {protocol} {format}\r\n"),
                Some(Part::Control) => sdp += &self.control(),
                Some(part) => {
                    let port = self.ports[part as usize];
                    let _ = write!(sdp, "m={name} {port} {protocol} {format}\r\n");
                    let _ = write!(sdp, "i={} component of MCVideo\r\n", part.name());
                    for attribute in media.attributes.iter().chain(&offer.attributes) {
                        let value = plain(attribute.value.as_deref().unwrap_or_default());
                        match &*attribute.attribute {
                            key @ ("rtpmap" | "fmtp")
                                if value.split(' ').next() == Some(&format) =>
                            {
                                let _ = write!(sdp, "a={key}:{value}\r\n");
                            }
                            "sendonly" => sdp += "a=recvonly\r\n",
                            "recvonly" => sdp += "a=sendonly\r\n",
                            "inactive" => sdp += "a=inactive\r\n",
                            _ => {}
                        }
                    }
                }
            }
        }
        sdp
    }

    fn head(self) -> String {
        let Self { own, connection, call: CallId(call), .. } = self;
        let version = if own.is_ipv6() { "IP6" } else { "IP4" };
        let has_ttl = connection.is_ipv4() && connection.is_multicast();
        let ttl = if has_ttl { format!("/{TTL}") } else { String::new() };
        format!(
            "v=0\r\no=- {call} 1 IN {version} {own}\r\ns=-\r\n\
             c=IN {version} {connection}{ttl}\r\nt=0 0\r\n"
        )
    }

    fn control(self) -> String {
        format!("m=application {} udp MCVideo\r\n", self.ports[Part::Control as usize])
    }
}
