//! A capture: telling the mission-critical datagrams from the rest, and handing them to the judge.

use std::collections::BTreeMap;
use std::io::Read;
use std::net::SocketAddr;

use mcx_capture::{Capture, Content, Datagram};
use mcx_client::bridge;
use mcx_codec::{Family, Message as Wire, call};
use mcx_model::Message;
use mcx_model::call_type::CallType;
use mcx_specs::Error;
use rustc_hash::FxHashSet;

use crate::exchange::{Kind, Row};
use crate::messages::{Judge, Sighting, Who};
use crate::report::{Fault, Record, Report, Source};
use crate::{Micros, Options, SECOND, fields, stamps};

/// The port of the off-network protocol.
pub(crate) const PORT: u16 = 8809;
/// Where the client has PC5 unless it is told otherwise.
const PC5_PORT: u16 = 8810;
const MCDATA_CARRIER: u8 = 0x15;
const MCVIDEO_CARRIER: u8 = 0x16;

struct Reader {
    judge: Judge,
    record: Record,
    /// The latest time so far.
    time: Option<Micros>,
    is_timed: bool,
    /// The senders that the report lists.
    listed: FxHashSet<SocketAddr>,
}

pub(crate) fn judge(input: impl Read, name: &str, options: &Options) -> Result<Report, Error> {
    let mut capture =
        Capture::new(input).map_err(|error| Error::new(error.to_string(), "").at(name))?;
    let judge = Judge::new(options.settings(None, None)?, options, false);
    let mut reader = Reader {
        judge,
        record: Record::new(options.chart),
        time: None,
        is_timed: true,
        listed: FxHashSet::default(),
    };
    reader.record.report.source = Source::Capture;
    let (mut frames, mut unknown_links) = (0, BTreeMap::<u16, u64>::new());
    loop {
        let frame = match capture.next_frame() {
            Ok(Some(frame)) => frame,
            Ok(None) => break,
            Err(error) if error.is_cut_short() => {
                reader
                    .record
                    .report
                    .warnings
                    .push(format!("{error}; the frames before it are judged"));
                break;
            }
            Err(error) if frames == 0 => return Err(Error::new(error.to_string(), "").at(name)),
            Err(error) => {
                let (text, at) = (error.to_string(), error.frame());
                let cause = text.strip_prefix(&format!("frame {at}: ")).unwrap_or(&text);
                reader.record.unreadable(at, format!("{cause}; nothing after it can be read"));
                break;
            }
        };
        frames += 1;
        reader.advance(frame.time.map(|it| it.as_micros().min(1 << 60) as Micros));
        match frame.content {
            Content::Udp(datagram) => reader.datagram(frame.number, &datagram),
            Content::Unreadable(problem) => {
                reader.record.unreadable(frame.number, problem.to_string())
            }
            other => {
                if let Content::UnknownLink(link) = other {
                    *unknown_links.entry(link).or_default() += 1;
                }
                reader.record.report.ignored += 1;
            }
        }
    }
    let Reader { mut judge, mut record, time, .. } = reader;
    judge.close_all(time.unwrap_or(0), &mut record);
    for (link, count) in unknown_links {
        if count == frames {
            let help = "capture on Ethernet, on `any`, or on a raw IP or loopback link";
            return Err(
                Error::new(format!("link type {link} is not one that can be read"), help).at(name)
            );
        }
        record
            .report
            .warnings
            .push(format!("{count} frames are of link type {link}, which is not read"));
    }
    if capture.unfinished() > 0 {
        record
            .report
            .warnings
            .push(format!("{} fragmented datagrams lack a fragment", capture.unfinished()));
    }
    if judge.has_given_up() {
        record.leave_open(
            "there are too many deviations to go on; check the timers and the readings".to_owned(),
        );
    }
    if record.report.events == 0 {
        record.report.warnings.push("it has no mission-critical traffic".to_owned());
    }
    Ok(record.finish())
}

impl Reader {
    fn advance(&mut self, time: Option<Micros>) {
        self.is_timed = time.is_some();
        let Some(time) = time else { return };
        match self.time {
            // Two captures put end to end.
            Some(latest) if time < latest - SECOND => {
                self.judge.close_all(latest, &mut self.record);
                self.time = Some(time);
            }
            _ => self.time = self.time.max(Some(time)),
        }
        self.judge.begin(time);
    }

    fn datagram(&mut self, at: u64, datagram: &Datagram) {
        let is_on_port = datagram.destination.port() == PORT;
        match *datagram.payload {
            _ if datagram.destination.port() == PC5_PORT
                && Wire::decode(Family::Pc5, datagram.payload).is_ok() =>
            {
                self.skip(crate::log::line::PC5)
            }
            // RTP and RTCP start with version 2; nothing of call control or short data does.
            [0x80..0xc0, 204, _, _, _, _, _, _, b'M', b'C', b'V' | b'P', ..] => {
                self.skip("transmission control")
            }
            [0x80..0xc0, ..] if is_on_port => self.skip("media"),
            _ if is_on_port && datagram.missing > 0 => {
                let cause = format!(
                    "the capture lacks the last {} octets of the message",
                    datagram.missing
                );
                self.record.unreadable(at, cause + "; capture with a greater snap length");
            }
            [MCDATA_CARRIER | MCVIDEO_CARRIER, ..] => self.signalling(at, datagram, is_on_port),
            _ if is_on_port => self.signalling(at, datagram, true),
            _ => self.record.report.ignored += 1,
        }
    }

    fn skip(&mut self, reason: &'static str) {
        self.record.report.events += 1;
        self.record.skip(reason);
    }

    fn signalling(&mut self, at: u64, datagram: &Datagram, is_on_port: bool) {
        let wire = match Wire::decode(Family::Monp, datagram.payload) {
            Ok(wire) => wire,
            Err(error) if is_on_port => {
                return self.malformed(
                    at,
                    datagram,
                    format!("a message that does not decode: {error}"),
                );
            }
            Err(_) => return self.record.report.ignored += 1,
        };
        let message = match bridge::read(&wire, &mut self.record.names) {
            Ok(message) => stamps::from_seconds(message),
            Err(_) => {
                self.draw(at, datagram, wire.name(), None);
                let is_mcptt = matches!(wire, Wire::Mcptt(_));
                return self.skip(if is_mcptt {
                    "MCPTT, whose machines are not modelled"
                } else {
                    crate::log::line::UNMODELLED
                });
            }
        };
        if self.judge.has_given_up() {
            return self.skip("too many deviations before it");
        }
        if !self.is_timed {
            self.judge.ignore_time();
            let warning =
                "some frames have no time, so no timer is judged from there on".to_owned();
            if !self.record.report.warnings.contains(&warning) {
                self.record.report.warnings.push(warning);
            }
        }
        if let Wire::Mcvideo(call::Message::GroupCallBroadcast(it)) = &wire
            && it.call_type.name() != Some(CallType::Broadcast.name())
        {
            let fault = fields::wrong_broadcast_type(at, it.call_type.name().unwrap_or("reserved"));
            self.record.deviation(&Who::At(datagram.source).name(), fault);
        }
        self.list(datagram.source, &message);
        let (source, destination, time) =
            (datagram.source, datagram.destination, self.time.unwrap_or(0));
        self.judge.begin(time);
        self.draw(at, datagram, message.name(), Some(&message));
        let frame = Sighting { at, time, is_timed: self.is_timed, source, destination, message };
        self.record.report.events += 1;
        self.judge.sighted(&frame, &mut self.record);
    }

    fn malformed(&mut self, at: u64, datagram: &Datagram, what: String) {
        self.record.report.events += 1;
        self.draw(at, datagram, "a malformed message", None);
        let clause = if datagram.payload.first() == Some(&MCDATA_CARRIER) {
            "24.282 15"
        } else {
            "24.281 17"
        };
        let fault = Fault::under(at, "malformed", clause, format!("sends {what}"));
        self.record.deviation(&Who::At(datagram.source).name(), fault);
    }

    fn list(&mut self, source: SocketAddr, message: &Message) {
        let user = fields::sender(message);
        if self.record.has_room_for_parties() && !self.listed.contains(&source) {
            self.listed.extend(user.and(Some(source)));
            let user = user.map(|it| self.record.names.name(it.0));
            self.record
                .party(&Who::At(source).name())
                .into_iter()
                .for_each(|party| party.user.clone_from(&user));
        }
    }

    fn draw(&mut self, at: u64, datagram: &Datagram, name: &str, message: Option<&Message>) {
        let Some(exchange) = &mut self.record.exchange else { return };
        exchange.push(Row {
            at,
            micros: self.time.unwrap_or(0),
            device: Who::At(datagram.source).name(),
            kind: Kind::Sent(Some(Who::At(datagram.destination).name())),
            name: name.to_owned(),
            details: message.map(|it| fields::details(it, &self.record.names)).unwrap_or_default(),
            left_out: 0,
        });
    }
}
