//! Clients on a simulated radio, with their log and a capture of what they send.

use std::io::Cursor;
use std::time::Duration;

use mcx_client::{Capture, Client, Datagram, Line, Output, Profile};
use mcx_judge::{Options, Report};
use serde_json::{Value, json};

pub(crate) const START: Duration = Duration::from_secs(1_700_000_000);

pub(crate) struct World {
    clients: Vec<Client>,
    /// With when it arrives, and at whom.
    in_flight: Vec<(Duration, usize, Datagram)>,
    pub(crate) now: Duration,
    pub(crate) random: fastrand::Rng,
    pub(crate) loss: f64,
    /// Whether the datagram with this number, from 1, is lost.
    pub(crate) loses: fn(usize) -> bool,
    pub(crate) log: Vec<Line>,
    pub(crate) frames: Vec<(Duration, Datagram)>,
}

pub(crate) fn user(device: usize) -> String {
    format!("sip:user-{device}@example.org")
}

fn address(device: usize) -> String {
    format!("10.0.0.{}", device + 1)
}

impl World {
    /// `settings` are for every client. They follow the text as written unless those say otherwise.
    pub(crate) fn new(devices: usize, seed: u64, settings: &[(&str, &str)]) -> Self {
        let client = |device| {
            let mut profile = Profile::default();
            profile.follow("as-written").unwrap();
            let mut set = |key, value: &str| profile.set(key, value, "test").unwrap();
            set("user", &user(device));
            set("bind", &address(device));
            set("group", "sip:crew@example.org");
            set("transmission_control", "false");
            for peer in (0..devices).filter(|it| *it != device) {
                set("peer", &format!("{}={}", user(peer), address(peer)));
            }
            settings.iter().for_each(|(key, value)| set(key, value));
            Client::new(&profile, START, seed * 100 + device as u64).unwrap()
        };
        let (clients, random) =
            ((0..devices).map(client).collect(), fastrand::Rng::with_seed(seed));
        let (in_flight, log, frames) = Default::default();
        Self {
            clients,
            in_flight,
            now: Duration::ZERO,
            random,
            loss: 0.0,
            loses: |_| false,
            log,
            frames,
        }
    }

    /// An action that no rule takes is left out.
    pub(crate) fn act(&mut self, device: usize, mut action: Value) -> &mut Self {
        action["event"] = json!("user");
        _ = self.clients[device].user(self.now, action.as_object().unwrap());
        self.collect(device);
        self
    }

    pub(crate) fn wait(&mut self, ms: u64) -> &mut Self {
        let end = self.now + Duration::from_millis(ms);
        loop {
            let timers = self
                .clients
                .iter()
                .enumerate()
                .filter_map(|(it, client)| Some((client.deadline()?, it, None)));
            let frames =
                self.in_flight.iter().enumerate().map(|(index, it)| (it.0, it.1, Some(index)));
            let Some((time, device, frame)) = timers.chain(frames).min().filter(|it| it.0 <= end)
            else {
                break;
            };
            self.now = time;
            match frame {
                Some(index) => self.clients[device].receive(time, &self.in_flight.remove(index).2),
                None => self.clients[device].advance(time),
            }
            self.collect(device);
        }
        self.now = end;
        self
    }

    fn collect(&mut self, device: usize) {
        while let Some(output) = self.clients[device].poll() {
            match output {
                Output::Event(line) => self.log.push(line),
                Output::Send(datagram) => {
                    self.frames.push((self.now, datagram.clone()));
                    let to = (0..self.clients.len())
                        .find(|it| address(*it) == datagram.to.ip().to_string());
                    let is_lost = self.random.f64() < self.loss || (self.loses)(self.frames.len());
                    if let Some(to) = to.filter(|_| !is_lost) {
                        let delay = Duration::from_micros(self.random.u64(1_500..9_000));
                        self.in_flight.push((self.now + delay, to, datagram));
                    }
                }
                _ => {}
            }
        }
    }
}

pub(crate) fn jsonl<'a>(lines: impl IntoIterator<Item = &'a Line>) -> Vec<u8> {
    lines
        .into_iter()
        .flat_map(|line| format!("{}\n", Value::Object(line.clone())).into_bytes())
        .collect()
}

pub(crate) fn pcap(frames: &[(Duration, Datagram)]) -> Vec<u8> {
    let mut capture = Capture::new(Vec::new()).unwrap();
    frames.iter().for_each(|(time, datagram)| capture.record(START + *time, datagram).unwrap());
    capture.into_inner()
}

pub(crate) fn options(settings: &[(&str, &str)]) -> Options {
    let mut options = Options::default();
    settings.iter().for_each(|(key, value)| options.set(key, value, "test").unwrap());
    options
}

pub(crate) fn judged(file: Vec<u8>, options: &Options) -> Report {
    mcx_judge::judge(Cursor::new(file), "test", options).unwrap()
}

/// Each deviation's place, kind, clause and reading.
pub(crate) fn brief(report: &Report) -> Vec<(u64, &str, &str, Option<&str>)> {
    assert!(report.complete, "{:?} {:?}", report.warnings, report.unreadable);
    report.deviations.iter().map(|it| (it.at, it.kind, it.clause, it.explained_by)).collect()
}

/// A private call from the first device to the second, which ends after two seconds.
pub(crate) fn private_call(settings: &[(&str, &str)]) -> World {
    let mut world = World::new(2, 1, settings);
    world.act(0, json!({"name": "initiate", "callee": user(1)})).wait(2_000);
    world.act(0, json!({"name": "release"})).wait(2_000);
    world
}
