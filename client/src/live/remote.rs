//! One client of a live replay, in a thread of its own.

use std::net::SocketAddr;
use std::sync::mpsc::{Receiver, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mcx_model::Machine;
use mcx_model::network::Transaction;
use mcx_specs::{Error, Scenario};

use super::relay::{PATIENCE, Relay};
use crate::https::Failure;
use crate::net::Tick;
use crate::profile::pc5::Pc5;
use crate::{Console, Done, Line, Profile, Station};

/// The ID that traces give their one group.
pub(super) const GROUP: &str = "1000";

pub(super) struct Remote {
    pub(super) address: SocketAddr,
    /// Where it takes SIP, if it has a server.
    pub(super) sip: Option<SocketAddr>,
    console: Console,
    lines: Receiver<Line>,
    thread: Option<JoinHandle<Result<(), Error>>>,
    /// How many datagrams the client has taken, by its last report.
    taken: u64,
}

impl Remote {
    pub(super) fn start(scenario: &Scenario, device: usize, relay: &Relay) -> Result<Self, Error> {
        let mut profile = Profile::of_device(scenario, device);
        // With `multiplex`, media goes through the relay too, and not where the SDP says.
        let fixed = [
            ("bind", "127.0.0.1:0"),
            ("group", GROUP),
            ("multiplex", "true"),
            ("status_form", "text"),
        ];
        for (key, value) in fixed {
            profile.set(key, value, "")?;
        }
        for (peer, address) in relay.peers(device) {
            profile.set("peer", &format!("{}={address}", scenario.config(peer).user.0), "")?;
        }
        // Such a run has no other messages, so the same sockets of the relay serve.
        if scenario
            .family
            .machines()
            .iter()
            .any(|it| matches!(it, Machine::Link | Machine::Discovery))
        {
            let peers = profile.peers.iter().map(|(uri, at)| (uri.clone(), at.port())).collect();
            profile.pc5 = Pc5 { port: Some(0), peers, tells_again: true };
        }
        Self::run(&profile)
    }

    pub(super) fn run(profile: &Profile) -> Result<Self, Error> {
        let station = Station::open_paced(profile)?;
        let sip = station.sip_address();
        let address = station.pc5_address().unwrap_or(station.addresses()[0]);
        let console = station.console();
        let (sender, lines) = channel();
        let show = move |lines: &[Line]| lines.iter().all(|line| sender.send(line.clone()).is_ok());
        let thread = Some(thread::spawn(move || station.run(show)));
        Ok(Self { address, sip, console, lines, thread, taken: 0 })
    }

    /// Moves the client's clock, and gives what it did on the way.
    pub(super) fn tick(&mut self, tick: Tick) -> Result<Vec<Line>, String> {
        self.console.tick(tick);
        self.catch_up()
    }

    pub(super) fn act(&mut self, line: Line) -> Result<Vec<Line>, String> {
        self.console.input(0, Ok(line));
        self.catch_up()
    }

    /// The reaction to the end of an upload or a download.
    pub(super) fn conclude(
        &mut self,
        request: Transaction,
        result: Result<Done, Failure>,
    ) -> Result<Vec<Line>, String> {
        self.console.transferred(request, result);
        self.catch_up()
    }

    /// The reaction to a datagram that is on its way.
    pub(super) fn await_datagram(&mut self) -> Result<Vec<Line>, String> {
        let (before, since, mut made) = (self.taken, Instant::now(), Vec::new());
        loop {
            made.extend(self.catch_up()?);
            if self.taken > before {
                return Ok(made);
            }
            if since.elapsed() > PATIENCE {
                return Err("the datagram did not reach the client".to_owned());
            }
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Every line up to now. The client takes its input in order, so a report marks the end.
    fn catch_up(&mut self) -> Result<Vec<Line>, String> {
        self.console.input(0, Ok(Line::from_iter([("name".to_owned(), "show".into())])));
        let mut made = Vec::new();
        loop {
            let line =
                self.lines.recv_timeout(PATIENCE).map_err(|_| "the client does not answer")?;
            match line["name"].as_str() {
                Some("context" | "ready") => {}
                Some("summary") => {
                    let count = |key| line["datagrams"][key].as_u64().unwrap_or_default();
                    self.taken = count("received") + count("for_others") + count("bad");
                    return Ok(made);
                }
                _ => made.push(line),
            }
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.console.stop();
        drop(self.thread.take().map(JoinHandle::join));
    }
}
