//! A counterexample on the wire: real clients, and between them a relay that follows a trace.
//!
//! Each device is a [`Station`](crate::Station) on loopback whose peers' addresses are the relay's.
//! The relay holds every datagram until the trace delivers or drops it. It also paces the clients'
//! clocks, since many runs hang on the order of events within one millisecond.

mod relay;
mod remote;
mod script;
mod server;

use std::time::{Duration, Instant};

use mcx_specs::{Error, Scenario, device_name};

use crate::Line;
use crate::client::Draws;
use crate::net::Tick;
use relay::Relay;
use remote::Remote;
use script::{Cue, Kind};

/// What came of a live replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Live {
    /// Whether the clients reacted to each input just as the trace says, and did nothing else.
    pub reproduced: bool,
    /// If not, the number of the event in the trace, and the reason.
    pub difference: Option<String>,
    /// The clients' own event lines, with the octets of each datagram.
    pub lines: Vec<Line>,
    /// Datagrams that the relay passed on.
    pub delivered: usize,
    /// Datagrams that it dropped.
    pub dropped: usize,
    /// How long the run lasts by the clients' clocks.
    pub duration: Duration,
    /// How long it took.
    pub elapsed: Duration,
}

/// Plays `trace`, the lines of a counterexample of `scenario` with every reaction in them.
///
/// A run that lasts more than `longest` is scaled down to it; with zero, nothing waits. An error
/// means that the lines are no trace, or that the clients could not be started.
pub fn replay(scenario: &Scenario, trace: &[Line], longest: Duration) -> Result<Live, Error> {
    let cues = script::cues(trace, scenario.devices)?;
    if scenario.family.has_server() {
        let mut stage = server::Stage::start(scenario)?;
        let run = perform(&cues, longest, |cue| stage.play(cue));
        let server::Stage { lines, delivered, dropped, .. } = stage;
        return Ok(Live { lines, delivered, dropped, ..run });
    }
    let mut relay = Relay::bind(scenario.devices)?;
    let start = |device| Remote::start(scenario, device, &relay);
    let clients = (0..scenario.devices).map(start).collect::<Result<Vec<_>, _>>()?;
    relay.clients = clients.iter().map(|client| client.address).collect();
    let mut stage = Stage { relay, clients, lines: Vec::new() };
    let run = perform(&cues, longest, |cue| stage.play(cue));
    let Stage { lines, relay: Relay { delivered, dropped, .. }, .. } = stage;
    Ok(Live { lines, delivered, dropped, ..run })
}

/// Plays each cue at its time, up to the first that goes wrong.
fn perform(
    cues: &[Cue],
    longest: Duration,
    mut play: impl FnMut(&Cue) -> Result<(), String>,
) -> Live {
    let duration = cues.iter().map(|cue| cue.time).max().unwrap_or_default();
    let scale = if duration > longest { longest.div_duration_f64(duration) } else { 1.0 };
    let began = Instant::now();
    let difference = cues.iter().find_map(|cue| {
        std::thread::sleep(cue.time.mul_f64(scale).saturating_sub(began.elapsed()));
        play(cue).err().map(|why| format!("event {}: {why}", cue.number))
    });
    let (reproduced, elapsed) = (difference.is_none(), began.elapsed());
    Live { reproduced, difference, lines: Vec::new(), delivered: 0, dropped: 0, duration, elapsed }
}

struct Stage {
    relay: Relay,
    clients: Vec<Remote>,
    lines: Vec<Line>,
}

impl Stage {
    fn play(&mut self, cue: &Cue) -> Result<(), String> {
        let Cue { time, device, .. } = *cue;
        let client = &mut self.clients[device];
        let mut tick = Tick { time, draws: cue.draws.clone(), expire: None };
        let made = match &cue.kind {
            Kind::Drop(seq) => return self.relay.lose(*seq, device),
            Kind::Duplicate(seq) => return self.relay.duplicate(*seq, device),
            Kind::End => return self.end(time),
            Kind::Expire(keys) => {
                tick.expire = Some(keys.clone());
                client.tick(tick)?
            }
            Kind::User(line) => [client.tick(tick)?, client.act(line.clone())?].concat(),
            Kind::Receive(seq) => {
                let earlier = client.tick(tick)?;
                self.relay.deliver(*seq, device)?;
                [earlier, client.await_datagram()?].concat()
            }
        };
        self.lines.extend_from_slice(&made);
        script::compare(cue.lines, &made)
            .map_err(|why| format!("{} {why}", device_name(device)))?;
        for (said, made) in cue.lines.iter().zip(&made).filter(|(_, made)| made["event"] == "tx") {
            self.relay.hold(script::seq(said).unwrap_or_default(), device, made)?;
        }
        Ok(())
    }

    /// No client may have had a timer run out that the trace knows nothing of.
    fn end(&mut self, time: Duration) -> Result<(), String> {
        for (device, client) in self.clients.iter_mut().enumerate() {
            let made = client.tick(Tick { time, draws: Draws::default(), expire: None })?;
            self.lines.extend_from_slice(&made);
            script::compare(&[], &made).map_err(|why| format!("{} {why}", device_name(device)))?;
        }
        Ok(())
    }
}
