//! The runner on the virtual clock: sound clients pass, and planted faults fail where they should.

mod lateness;
mod media;
mod network;
mod planted;
mod prose;
mod shipped;

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use mcx_client::{Datagram, Line};
use mcx_specs::case::Case;

use super::link::{Ends, Heard, Link, Simulated};
use super::wire::{self, Packet};
use super::{Plan, Run, Verdict, runner};

fn case(name: &str) -> Case {
    Case::named(name).unwrap()
}

/// The verdict, and the step at which the run stopped.
fn outcome(run: &Run) -> (Verdict, &str) {
    (run.verdict, run.stop.as_ref().map_or("", |stop| &stop.step))
}

/// What becomes of the client's message of this index: the datagrams that go out in its place.
type Edit<'a> = Box<dyn FnMut(usize, Packet) -> Vec<Vec<u8>> + 'a>;

/// Our client behind a wire, a user interface and a clock that a test can spoil.
struct Spoilt<'a> {
    client: Simulated,
    edit: Edit<'a>,
    /// Whether an event line, as edited, gets through.
    edit_line: fn(&mut Line) -> bool,
    /// When the test system does not run.
    stalls: Vec<Range<Duration>>,
    sent: usize,
    pending: VecDeque<Heard>,
}

impl<'a> Spoilt<'a> {
    fn new(plan: &Plan) -> Self {
        Self {
            client: Simulated::new(plan).unwrap(),
            edit: Box::new(|_, packet| vec![packet.bytes]),
            edit_line: |_| true,
            stalls: Vec::new(),
            sent: 0,
            pending: VecDeque::new(),
        }
    }

    fn editing(plan: &Plan, edit: impl FnMut(usize, Packet) -> Vec<Vec<u8>> + 'a) -> Self {
        Self { edit: Box::new(edit), ..Self::new(plan) }
    }

    fn run(mut self, plan: &Plan) -> Run {
        runner::run(plan, &mut self).unwrap()
    }

    /// Says whether the client had anything by then.
    fn fetch(&mut self, until: Duration) -> bool {
        match self.client.next(until) {
            Some(Heard::Datagram(Datagram { from, to, bytes, .. })) => {
                let decode =
                    if to == self.ends().of_pc5().ss { wire::decode_pc5 } else { wire::decode };
                let packet = match self.kit() {
                    Some(_) => Packet { name: "", protocol: "sip", fields: Line::new(), bytes },
                    None => decode(&bytes).unwrap().remove(0),
                };
                let edited = (self.edit)(self.sent, packet);
                self.sent += 1;
                let datagram = |bytes| Heard::Datagram(Datagram::new(from, to, bytes));
                self.pending.extend(edited.into_iter().map(datagram));
            }
            Some(Heard::Line(mut line)) => {
                self.pending.extend((self.edit_line)(&mut line).then_some(Heard::Line(line)));
            }
            Some(other) => self.pending.push_back(other),
            None => return false,
        }
        true
    }
}

impl Link for Spoilt<'_> {
    fn ends(&self) -> Ends {
        self.client.ends()
    }

    fn epoch(&self) -> Duration {
        self.client.epoch()
    }

    fn now(&mut self) -> Duration {
        self.client.now()
    }

    fn tell(&mut self, user_event: &Line) {
        self.client.tell(user_event);
    }

    fn send(&mut self, datagram: &Datagram) {
        self.client.send(datagram);
    }

    fn send_stream(&mut self, message: &Datagram) {
        self.client.send_stream(message);
    }

    fn kit(&self) -> Option<std::rc::Rc<super::network::Kit>> {
        self.client.kit()
    }

    fn next(&mut self, until: Duration) -> Option<Heard> {
        while self.pending.is_empty() && self.fetch(until) {}
        let now = self.client.now();
        // One that starts just now spares what is due, but not the answer to that.
        let holds =
            |it: &&Range<_>| it.contains(&now) && (it.start < now || !self.pending.is_empty());
        if let Some(end) = self.stalls.iter().find(holds).map(|it| it.end) {
            while self.fetch(end) {}
        }
        self.pending.pop_front()
    }

    fn stalls(&self) -> &[Range<Duration>] {
        &self.stalls
    }
}
