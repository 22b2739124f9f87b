//! This project's client on a virtual clock. Datagrams take no time and are never lost.

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use mcx_client::{Client, Datagram, Line, Output};
use mcx_specs::Error;
use serde_json::json;

use super::{Ends, Heard, Link};
use crate::cases::Plan;
use crate::cases::wire::{PORT, object};

const EPOCH: Duration = Duration::from_secs(1_700_000_000);
const SEED: u64 = 1;

pub(in crate::cases) struct Simulated {
    client: Client,
    now: Duration,
    /// The notes that the `client` command would add.
    notes: VecDeque<Line>,
}

impl Simulated {
    pub(in crate::cases) const ENDS: Ends = Ends {
        ue: SocketAddr::new(IpAddr::V4(Ipv4Addr::new(127, 0, 0, 1)), PORT),
        ss: SocketAddr::new(IpAddr::V4(Ipv4Addr::new(127, 0, 0, 2)), PORT),
    };

    pub(in crate::cases) fn new(plan: &Plan) -> Result<Self, Error> {
        let client = Client::new(&plan.profile(Self::ENDS)?, EPOCH, SEED)?;
        Ok(Self { client, now: Duration::ZERO, notes: [note("ready")].into() })
    }
}

fn note(name: &str) -> Line {
    object(json!({ "machine": "client", "event": "note", "name": name }))
}

impl Link for Simulated {
    fn ends(&self) -> Ends {
        Self::ENDS
    }

    fn epoch(&self) -> Duration {
        EPOCH
    }

    fn now(&mut self) -> Duration {
        self.now
    }

    fn tell(&mut self, user_event: &Line) {
        if let Err(error) = self.client.user(self.now, user_event) {
            let mut refusal = note("error");
            refusal.insert("text".to_owned(), error.cause.into());
            self.notes.push_back(refusal);
        }
    }

    fn send(&mut self, datagram: &Datagram) {
        self.client.receive(self.now, datagram);
    }

    fn next(&mut self, until: Duration) -> Option<Heard> {
        if let Some(note) = self.notes.pop_front() {
            return Some(Heard::Line(note));
        }
        loop {
            match self.client.poll() {
                Some(Output::Event(line)) => return Some(Heard::Line(line)),
                Some(Output::Send(datagram)) if datagram.to == Self::ENDS.ss => {
                    return Some(Heard::Datagram(datagram));
                }
                Some(_) => {}
                None => {
                    let deadline = self.client.deadline().filter(|deadline| *deadline <= until);
                    self.now = self.now.max(deadline.unwrap_or(until));
                    self.client.advance(deadline?);
                }
            }
        }
    }
}
