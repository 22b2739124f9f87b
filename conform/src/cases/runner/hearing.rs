//! Taking in what the client sends and says, and refusing what no step asks for.

use std::time::Duration;

use mcx_client::{Datagram, Line};

use super::verdict::{End, Failure};
use super::{Arrival, Played, Runner};
use crate::cases::events::text;
use crate::cases::link::Heard;
use crate::cases::report::time;
use crate::cases::{Direction, network, wire};

const TIME_TO_START: Duration = Duration::from_secs(10);
/// How long past its end a wait goes on taking in a client that never pauses.
const LONGEST_OVERRUN: Duration = Duration::from_millis(100);
/// More than any case leaves waiting.
const MOST_QUEUED: usize = 1000;

impl<'a> Runner<'a> {
    pub(super) fn await_ready(&mut self) -> Played<'a> {
        let is_ready = |runner: &Self| runner.events.told(0, "note", "ready").next().is_some();
        self.listen(TIME_TO_START, is_ready)?;
        if !is_ready(self) {
            let how = format!("printed no `ready` note within {}", time(TIME_TO_START));
            return Err(self.client_fault(&how));
        }
        self.mark.at = self.link.now();
        Ok(())
    }

    /// Listens until that time, or until `is_done`.
    pub(super) fn listen(
        &mut self,
        until: Duration,
        is_done: impl Fn(&Self) -> bool,
    ) -> Played<'a> {
        while !is_done(self) {
            let resend = self.server.as_ref().and_then(|it| it.deadline());
            let resend = resend.or(self.sidelink.deadline()).filter(|at| *at < until);
            let Some(heard) = self.link.next(resend.unwrap_or(until)) else {
                if resend.is_none() {
                    break;
                }
                self.retransmit();
                self.send_beacons();
                continue;
            };
            let at = self.link.now();
            match heard {
                Heard::Datagram(it) if self.server.is_some() => self.hear_sip(at, it, false)?,
                Heard::Stream(message) => self.hear_sip(at, message, true)?,
                Heard::Http(request) => self.hear_http(at, request)?,
                Heard::Datagram(datagram) => self.hear_datagram(at, datagram)?,
                Heard::Line(line) => self.hear_line(at, line),
                Heard::Gone(how) => return Err(self.client_fault(&how)),
                Heard::Interrupt => return Err(End::Interrupted),
                Heard::Trouble(error) => return Err(End::Trouble(error)),
            }
            if at > until + LONGEST_OVERRUN {
                break;
            }
        }
        Ok(())
    }

    fn hear_line(&mut self, at: Duration, mut line: Line) {
        if let Some(server) = &self.server {
            line = server.kit.scrub_line(line);
        }
        if (text(&line, "event"), text(&line, "name")) == ("note", "error") {
            let words: String = text(&line, "text").chars().take(200).collect();
            self.add_row(at, Direction::User, String::new(), format!("refuses: {words}"));
        }
        self.events.of_client(at, line);
    }

    fn hear_datagram(&mut self, at: Duration, datagram: Datagram) -> Played<'a> {
        let is_pc5 = datagram.to == self.link.ends().of_pc5().ss;
        if !is_pc5 && wire::is_rtp(&datagram.bytes) {
            self.media_heard.get_or_insert(at);
        }
        let decoded = if is_pc5 { wire::decode_pc5 } else { wire::decode }(&datagram.bytes);
        if !decoded.as_ref().is_ok_and(Vec::is_empty) {
            self.datagrams.push((self.time_of_day(at), datagram));
        }
        let undecodable = |cause| format!("sent a datagram that does not decode: {cause}");
        for packet in decoded.map_err(|cause| self.client_fault(&undecodable(cause)))? {
            self.events.of_test_system(at, "rx", &packet);
            self.control_port =
                packet.fields.get("sdp").and_then(wire::control_port).or(self.control_port);
            self.video = packet.fields.get("sdp").and_then(wire::video).or(self.video);
            self.enqueue(Arrival { at, packet, during: self.step })?;
        }
        self.set_aside()
    }

    pub(super) fn enqueue(&mut self, arrival: Arrival<'a>) -> Played<'a> {
        self.queue.push_back(arrival);
        if self.queue.len() > MOST_QUEUED {
            return Err(self.unexpected(&self.queue[0]));
        }
        Ok(())
    }

    /// Fails on a message from before this time, which no later step can take.
    pub(super) fn refuse_before(&self, time: Duration) -> Played<'a> {
        // HTTP keeps no order with SIP, so it waits for as long as the test system only answers.
        let may_wait = |it: &Arrival| it.packet.protocol == network::HTTP && time < Duration::MAX;
        let first = self.queue.iter().find(|arrival| !may_wait(arrival));
        let stale = first.filter(|arrival| arrival.at < time && !self.is_holding);
        stale.map_or(Ok(()), |arrival| Err(self.unexpected(arrival)))
    }

    /// A repeat of the last message that was taken counts against the step that took it.
    pub(super) fn surplus(&self, arrival: &Arrival<'a>) -> Option<End<'a>> {
        let Arrival { at, packet, during } = arrival;
        let last = self.taken.iter().rfind(|it| it.packet.protocol == packet.protocol)?;
        if (last.packet.name, &last.packet.fields) != (packet.name, &packet.fields) {
            return None;
        }
        let (name, times, during) = (packet.name, u16::from(last.times), &during.number);
        let reason = format!("expected {times} of {name}, and one more came during step {during}");
        let actual = format!("one more, during step {during}");
        Some(Failure::new(last.step, *at, format!("no more {name}"), actual).because(reason).into())
    }

    pub(super) fn unexpected(&self, arrival: &Arrival<'a>) -> End<'a> {
        let Arrival { at, packet, during } = arrival;
        let failure = || Failure::new(during, *at, "no message".to_owned(), packet.name.to_owned());
        self.surplus(arrival).unwrap_or_else(|| failure().into())
    }
}
