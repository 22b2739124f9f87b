//! This project's client on a virtual clock. Datagrams take no time and are never lost.

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::time::Duration;

use mcx_client::{Client, Datagram, Line, Output};
use mcx_specs::Error;
use serde_json::json;

use super::transfers::Transfers;
use super::{Ends, Heard, Link};
use crate::cases::network::{self, Kit};
use crate::cases::wire::{PORT, object};
use crate::cases::{Plan, prose};

const EPOCH: Duration = Duration::from_secs(1_700_000_000);
/// How much later each seed starts. The golden ratio spreads them evenly over a second.
const STAGGER: Duration = Duration::from_millis(618);

pub(in crate::cases) struct Simulated {
    client: Client,
    kit: Option<Rc<Kit>>,
    transfers: Transfers,
    ends: Ends,
    epoch: Duration,
    now: Duration,
    pending: VecDeque<Heard>,
}

impl Simulated {
    pub(in crate::cases) const ENDS: Ends = Ends {
        ue: SocketAddr::new(IpAddr::V4(Ipv4Addr::new(127, 0, 0, 1)), PORT),
        ss: SocketAddr::new(IpAddr::V4(Ipv4Addr::new(127, 0, 0, 2)), PORT),
        pc5: [prose::PORT; 2],
    };

    pub(in crate::cases) fn new(plan: &Plan) -> Result<Self, Error> {
        let epoch = EPOCH + STAGGER * plan.seed.into();
        let (kit, mut ends) = (Kit::new(plan, epoch)?.map(Rc::new), Self::ENDS);
        if kit.is_some() {
            ends.ss.set_port(network::PORT);
        }
        let client =
            Client::new(&plan.profile(ends, kit.as_deref())?, epoch, u64::from(plan.seed) + 1)?;
        let (pending, transfers) = ([Heard::Line(note("ready"))].into(), Transfers::default());
        Ok(Self { client, kit, transfers, ends, epoch, now: Duration::ZERO, pending })
    }

    /// A reaction's lines go before its datagrams, so that the answer to one does not split them.
    fn collect(&mut self) {
        let mut datagrams = Vec::new();
        while let Some(output) = self.client.poll() {
            match output {
                Output::Event(line) => self.pending.push_back(Heard::Line(line)),
                Output::Send(datagram)
                    if [self.ends.ss, self.ends.of_pc5().ss].contains(&datagram.to) =>
                {
                    datagrams.push(Heard::Datagram(datagram));
                }
                Output::Stream(message) => datagrams.push(Heard::Stream(message)),
                Output::Transfer(transfer) => {
                    datagrams.extend(
                        self.kit.as_ref().and_then(|it| self.transfers.start(transfer, it)),
                    );
                }
                _ => {}
            }
        }
        self.pending.extend(datagrams);
    }
}

/// A note that the `client` command would add.
fn note(name: &str) -> Line {
    object(json!({ "machine": "client", "event": "note", "name": name }))
}

impl Link for Simulated {
    fn ends(&self) -> Ends {
        self.ends
    }

    fn epoch(&self) -> Duration {
        self.epoch
    }

    fn now(&mut self) -> Duration {
        self.now
    }

    fn tell(&mut self, user_event: &Line) {
        if let Err(error) = self.client.user(self.now, user_event) {
            let mut refusal = note("error");
            refusal.insert("text".to_owned(), error.cause.into());
            self.pending.push_back(Heard::Line(refusal));
        }
        self.collect();
    }

    fn send(&mut self, datagram: &Datagram) {
        self.client.receive(self.now, datagram);
        self.collect();
    }

    fn send_stream(&mut self, message: &Datagram) {
        self.client.receive_stream(self.now, message);
        self.collect();
    }

    fn kit(&self) -> Option<Rc<Kit>> {
        self.kit.clone()
    }

    fn next(&mut self, until: Duration) -> Option<Heard> {
        while let Some((transfer, result)) = self.transfers.finish() {
            self.client.transferred(self.now, &transfer, result);
            self.collect();
        }
        while self.pending.is_empty() {
            let deadline = self.client.deadline().filter(|deadline| *deadline <= until);
            self.now = self.now.max(deadline.unwrap_or(until));
            self.client.advance(deadline?);
            self.collect();
        }
        self.pending.pop_front()
    }
}
