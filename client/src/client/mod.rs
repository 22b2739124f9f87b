//! One device, driven by events and the time that they come at.

mod arrival;
mod lines;
mod media_arrival;
mod memory;
mod network;
mod prose;
mod protection;
mod reaction;
mod request;
mod sending;
mod summary;
mod talk;

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use mcx_model::{CallId, Config, Device, Effect, Event, Input, Stamp, Timer, TimerName};
use mcx_specs::Error;
use serde_json::{Value, json};

use crate::directory::Directory;
use crate::media::{GROUP_PORTS, Local, Media};
use crate::security::Keyring;
use crate::sidelink::Sidelink;
use crate::timers::Timers;
use crate::{Datagram, Line, Profile};
use arrival::Tally;
use lines::agrees;
use memory::Messages;
use network::Network;
use prose::Prose;
use protection::Protection;
use talk::Talks;

/// One off-network device without I/O.
///
/// Each input comes with `now`, the time since the start, and leaves its results for
/// [`poll`](Self::poll). No input causes a panic.
pub struct Client {
    profile: Profile,
    config: Config,
    device: Device,
    locals: Vec<Local>,
    directory: Directory,
    messages: Messages,
    media: Media,
    timers: Timers,
    talks: Talks,
    tally: Tally,
    /// The user's keys, if the profile has any.
    pub(crate) keyring: Option<Keyring>,
    protection: Protection,
    prose: Prose,
    network: Network,
    random: fastrand::Rng,
    pub(crate) draws: Draws,
    time_of_day: Duration,
    now: Duration,
    /// When it started, if a station runs it in real time.
    pub(crate) real_start: Option<Instant>,
    out: VecDeque<Output>,
}

/// Something for the driver to do.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// Show or log this event.
    Event(Line),
    /// Send this datagram.
    Send(Datagram),
    /// Write this SIP message on the TCP connection with its destination.
    #[doc(hidden)]
    Stream(Datagram),
    /// Upload or download a file.
    #[doc(hidden)]
    Transfer(crate::Transfer),
}

/// Values that a replay gives in place of random ones.
#[derive(Clone, Default)]
pub(crate) struct Draws {
    pub(crate) call: Option<CallId>,
    pub(crate) durations: BTreeMap<TimerName, u32>,
}

impl Client {
    /// An idle device. `time_of_day` counts from 1970 to the start, and `seed` decides its
    /// identifiers and its random timers. Its media shares the port of call control.
    pub fn new(profile: &Profile, time_of_day: Duration, seed: u64) -> Result<Self, Error> {
        let local = |address| Local { pc5: profile.pc5.port, ..Local::multiplexed(address) };
        let locals = profile.addresses()?.into_iter().map(local).collect();
        Self::at(locals, profile, time_of_day, seed)
    }

    pub(crate) fn at(
        locals: Vec<Local>,
        profile: &Profile,
        time_of_day: Duration,
        seed: u64,
    ) -> Result<Self, Error> {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut config, directory) = (profile.config()?, Directory::new(profile)?);
        config.user = directory.own;
        config.ssrc = profile.ssrc.unwrap_or_else(|| random.u32(..));
        let keyring = |file| Keyring::new(file, directory.user(directory.own), time_of_day);
        Ok(Self {
            keyring: profile.keys.as_ref().map(keyring).transpose()?,
            protection: Protection::default(),
            prose: Prose::new(Sidelink::new(profile, &locals, &directory)?),
            network: Network::new(profile, &mut config)?,
            media: Media::new(profile.multiplex, config.ssrc),
            config,
            device: Device::default(),
            locals,
            directory,
            messages: Messages::default(),
            talks: Talks::default(),
            timers: Timers::default(),
            tally: Tally::default(),
            random,
            draws: Draws::default(),
            time_of_day,
            now: Duration::ZERO,
            real_start: None,
            out: VecDeque::new(),
            profile: profile.clone(),
        })
    }

    /// Takes a `user` event. One that is malformed, or that no rule takes, changes nothing.
    pub fn user(&mut self, now: Duration, line: &Line) -> Result<(), Error> {
        self.set_time(now);
        self.request(line)
    }

    /// Takes a datagram. A bad one is counted, noted at a limited rate, and changes nothing.
    pub fn receive(&mut self, now: Duration, datagram: &Datagram) {
        self.set_time(now);
        match self.network.address() {
            Some(own) if own == datagram.to => self.arrive_by_sip(datagram, false),
            _ => self.arrive(datagram),
        }
    }

    /// Lets every timer expire that is due at `now`, the earliest first.
    pub fn advance(&mut self, now: Duration) {
        self.set_time(now);
        loop {
            let Some(timer) = self.due().next() else { break };
            self.expire(timer);
        }
        self.advance_network();
        self.talk();
    }

    /// When [`advance`](Self::advance) must next be called.
    pub fn deadline(&self) -> Option<Duration> {
        let timer = self.timers.in_order().next().map(|(deadline, _)| deadline);
        timer.into_iter().chain(self.talks.deadline()).chain(self.network.deadline()).min()
    }

    /// The next result, in the order of the clauses' steps.
    pub fn poll(&mut self) -> Option<Output> {
        let mut output = self.out.pop_front()?;
        if let Output::Event(line) = &mut output {
            self.hide_token(line);
        }
        Some(output)
    }

    /// Moves to `now` through every earlier deadline. Of the timers due just then, only the one
    /// that `chosen` describes expires, since a trace may put them in any order.
    pub(crate) fn step_to(&mut self, now: Duration, chosen: Option<&Line>) {
        while let Some(deadline) = self.deadline().filter(|deadline| *deadline < now) {
            self.advance(deadline);
        }
        self.set_time(now);
        let is_chosen =
            |timer: &Timer| chosen.is_some_and(|keys| agrees(keys, &self.expiry(*timer)));
        let timer = self.due().find(is_chosen);
        if let Some(timer) = timer {
            self.expire(timer);
        }
    }

    /// The multicast addresses to listen at.
    pub(crate) fn memberships(&self) -> impl Iterator<Item = SocketAddr> {
        let groups = self.directory.groups().filter_map(|group| self.directory.multicast(group));
        // Transmission Granted follows an announcement too closely to join only then.
        let usual = |at: SocketAddr| GROUP_PORTS.map(|port| SocketAddr::new(at.ip(), port));
        let groups = groups.flat_map(move |at| usual(at).into_iter().chain([at]));
        groups
            .chain(self.media.memberships(&self.directory))
            .chain(self.prose.sidelink.memberships())
    }

    pub(crate) fn set_time(&mut self, now: Duration) {
        self.now = self.now.max(now);
    }

    pub(crate) fn now(&self) -> Duration {
        self.now
    }

    /// Adds a note about the client itself.
    pub(crate) fn note(&mut self, name: &str, keys: Value) {
        let line = self.line("client", "note", name, [keys]);
        self.out.push_back(Output::Event(line));
    }

    /// Making or opening a key takes about as long as TFP1, which must not start before it ends.
    fn catch_up_with_keys(&mut self) {
        if let Some(start) = self.real_start.filter(|_| self.keyring.is_some()) {
            self.set_time(start.elapsed());
        }
    }

    fn due(&self) -> impl Iterator<Item = Timer> {
        let due = self.timers.in_order().take_while(|(deadline, _)| *deadline <= self.now);
        due.map(|(_, timer)| timer)
    }

    fn expiry(&self, timer: Timer) -> Line {
        self.timer_line(timer, json!({ "action": "expire" }))
    }

    fn expire(&mut self, timer: Timer) {
        self.timers.stop(timer);
        self.network.on_expiry(timer);
        let step = self.step(Event::Expire(timer));
        self.react(self.expiry(timer), &step, &Value::Null);
    }

    fn input(&mut self, event: Event) -> Input {
        let random = self.draws.call.unwrap_or(CallId(self.random.u16(..)));
        Input::new(event, Stamp((self.time_of_day + self.now).as_secs()), random)
    }

    fn step(&mut self, event: Event) -> Step {
        self.catch_up_with_keys();
        let mut step = Step { before: self.stored(event), effects: Vec::new() };
        let input = self.input(event);
        self.device.step(input, &self.config, &mut step.effects);
        step
    }
}

/// What the device did with one event.
struct Step {
    before: reaction::Stored,
    effects: Vec<Effect>,
}
