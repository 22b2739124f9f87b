//! The steps in which the test system acts.

use std::time::Duration;

use mcx_client::Datagram;
use mcx_specs::case::{Named, Pattern};
use serde_json::json;

use super::{After, Mark, Played, Runner};
use crate::cases::Direction;
use crate::cases::wire::{self, object};

/// The pause before a user acts, and between two actions of the test system. It shows a message
/// that does not wait for its cause, and keeps the client's inputs from overtaking each other.
const PAUSE: Duration = Duration::from_millis(50);

impl<'a> Runner<'a> {
    pub(super) fn tell(&mut self, event: &Named) -> Played<'a> {
        let now = self.take_turn(event, PAUSE)?;
        let mut line = object(json!({ "event": "user", "name": event.name }));
        line.extend(self.values.give(&event.fields, self.time_of_day(now)));
        self.link.tell(&line);
        self.taken.clear();
        self.add_row(now, Direction::User, format!("the user: {}", event.name), String::new());
        Ok(())
    }

    /// Every round sends the octets of the first.
    pub(super) fn send(&mut self, message: &Named) -> Played<'a> {
        let now = self.take_turn(message, Duration::ZERO)?;
        let packet = match self.values.first_of(self.step) {
            Some(first) => first.clone(),
            None => {
                let fields = self.values.give(&message.fields, self.time_of_day(now));
                wire::encode(&message.name, fields).map_err(|error| self.case_error(error))?
            }
        };
        let ends = self.link.ends();
        // Only the port is taken from the client's SDP, so that nothing leaves loopback.
        let mut to = ends.ue;
        to.set_port(
            self.control_port.filter(|_| wire::is_control(packet.protocol)).unwrap_or(to.port()),
        );
        let datagram = Datagram::new(ends.ss, to, packet.bytes.clone());
        self.link.send(&datagram);
        self.datagrams.push((self.time_of_day(now), datagram));
        self.events.of_step(now, &self.step.number, &packet);
        self.values.keep(self.step, &packet);
        self.add_row(now, Direction::ToClient, self.counted(packet.name), String::new());
        Ok(())
    }

    /// Waits until the test system may act, and refuses what the client has sent meanwhile.
    pub(super) fn take_turn(
        &mut self,
        what: &Named,
        least_pause: Duration,
    ) -> Result<Duration, super::End<'a>> {
        let pause = match self.mark.after {
            After::Action => PAUSE,
            // The client's own timer may run out that much later.
            After::Timer(length) => self.plan.tolerance_of(length),
            After::Other => Duration::ZERO,
        };
        let mut turn = self.mark.at + pause.max(least_pause);
        if what.fields.iter().any(|(_, pattern)| *pattern == Pattern::Later) {
            let next_second = Duration::from_secs(self.values.last_second + 1);
            turn = turn.max(next_second.saturating_sub(self.link.epoch()));
        }
        let mut earliest = self.mark.earliest;
        if turn > self.mark.at {
            self.listen(turn, |_| false)?;
            earliest = turn;
            self.refuse_before(Duration::MAX)?;
        } else {
            // An answer goes out at once, so the rest of the client's burst may be queued already.
            self.refuse_before(earliest.saturating_sub(self.plan.least_tolerance))?;
        }
        let at = self.link.now();
        self.media_heard = None;
        let first_line = self.events.0.len();
        self.mark = Mark { at, after: After::Action, earliest, first_line, asked: at };
        Ok(at)
    }
}
