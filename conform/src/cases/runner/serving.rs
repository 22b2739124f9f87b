//! The steps and arrivals of a case in which the test system is the server.

use std::time::Duration;

use mcx_client::Datagram;
use mcx_specs::case::Named;

use super::{Arrival, Played, Runner};
use crate::cases::Direction;
use crate::cases::network::{self, Wire};
use crate::cases::wire::Packet;
use crate::store::Request;

impl<'a> Runner<'a> {
    /// A later round is a new request with the fields of the first.
    pub(super) fn serve(
        &mut self,
        message: &Named,
        id: (&'static str, &'static str),
    ) -> Played<'a> {
        let before = self.mark;
        let now = self.take_turn(message, Duration::ZERO)?;
        // What the user was told of a request may be checked after the responses that follow it.
        if network::status(id.0).is_some() {
            (self.mark.first_line, self.mark.asked) = (before.first_line, before.asked);
        }
        let time_of_day = self.time_of_day(now);
        let first = self.values.first_of(self.step).map(|first| first.fields.clone());
        let fields = first.unwrap_or_else(|| self.values.give(&message.fields, time_of_day));
        let Some(server) = &mut self.server else { return Err(self.unknown()) };
        let packet = server.say(now, time_of_day, id, fields).map_err(|it| self.case_error(it))?;
        self.flush(now);
        self.events.of_step(now, &self.step.number, &packet);
        self.values.keep(self.step, &packet);
        self.add_row(now, Direction::ToClient, self.counted(packet.name), String::new());
        Ok(())
    }

    pub(super) fn hear_sip(
        &mut self,
        at: Duration,
        datagram: Datagram,
        is_tcp: bool,
    ) -> Played<'a> {
        let wire = Wire { datagram, is_tcp };
        self.record(at, &wire);
        let heard = self.server.as_mut().map_or(Ok(None), |server| server.hear(at, &wire));
        self.flush(at);
        self.arrive(at, heard)
    }

    pub(super) fn hear_http(
        &mut self,
        at: Duration,
        request: Result<Request, String>,
    ) -> Played<'a> {
        let request = request.map_err(|cause| format!("broke off its HTTPS: {cause}"));
        let server = self.server.as_mut();
        let heard = request.and_then(|it| server.map(|server| server.hear_http(it)).transpose());
        self.arrive(at, heard)
    }

    fn arrive(&mut self, at: Duration, heard: Result<Option<Packet>, String>) -> Played<'a> {
        let Some(packet) = heard.map_err(|how| self.client_fault(&how))? else { return Ok(()) };
        self.events.of_test_system(at, "rx", &packet);
        self.enqueue(Arrival { at, packet, during: self.step })
    }

    /// Sends again the requests whose Timer E has run out.
    pub(super) fn retransmit(&mut self) {
        let now = self.link.now();
        self.server.iter_mut().for_each(|server| server.advance(now));
        self.flush(now);
    }

    fn flush(&mut self, now: Duration) {
        for wire in self.server.as_mut().map(|it| std::mem::take(&mut it.out)).unwrap_or_default() {
            match wire.is_tcp {
                true => self.link.send_stream(&wire.datagram),
                false => self.link.send(&wire.datagram),
            }
            self.record(now, &wire);
        }
    }

    fn record(&mut self, at: Duration, Wire { datagram, is_tcp }: &Wire) {
        let Some(server) = &self.server else { return };
        let shown = Datagram::new(datagram.from, datagram.to, server.kit.redact(&datagram.bytes));
        let at = self.time_of_day(at);
        if *is_tcp { &mut self.streams } else { &mut self.datagrams }.push((at, shown));
    }
}
