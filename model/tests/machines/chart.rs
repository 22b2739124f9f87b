//! Two devices and a record of what passed between them.

use std::collections::BTreeSet;
use std::fmt::Debug;

use mcx_model::call_type::{CallType, Record};
use mcx_model::*;

pub(crate) const ALICE: UserId = UserId(0);
pub(crate) const BOB: UserId = UserId(1);
/// A member who has no device in the chart.
pub(crate) const CAROL: UserId = UserId(2);
pub(crate) const GROUP: GroupId = GroupId(9);
/// The call identifier that is drawn, until [`Chart::draw`] changes it.
pub(crate) const ID: CallId = CallId(7);
pub(crate) const OTHER_ID: CallId = CallId(8);
pub(crate) const SDS_ID: MessageId = MessageId(70);
/// The time of day, until [`Chart::at`] changes it.
pub(crate) const START: Stamp = Stamp(100);

/// An [`Effect`] on the chart's own group, peer or message, with that left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Step {
    Sends(Message),
    /// With its configured value.
    Start(TimerName),
    /// With its configured value, counted from a time of day.
    StartFrom(TimerName, Stamp),
    StartBetween(TimerName, u32, u32),
    Stop(TimerName),
    Count(Counter, u8),
    Tell(Indication),
    Media(Sdp),
    EndMedia,
    Control(Role),
    EndControl,
    Priority(CallType),
    /// It has another address, scope or value.
    Stray(Effect),
}

pub(crate) fn send(message: impl Wire) -> Step {
    Step::Sends(message.wrap())
}

/// Events return the chart, and the assertions that follow are about the last event.
pub(crate) struct Chart {
    /// Assertions see this machine's rules only.
    machine: Machine,
    ues: [Ue; 2],
    now: Stamp,
    random: CallId,
    sent: Vec<(UserId, Message)>,
    last: UserId,
    rule: Option<&'static Rule>,
    entered: Option<&'static str>,
    steps: Vec<Step>,
    lines: Vec<String>,
}

struct Ue {
    device: Device,
    config: Config,
    running: BTreeSet<Timer>,
}

impl Chart {
    pub(crate) fn new(machine: Machine) -> Self {
        let ue = |user| {
            let mut config = Config::new(user);
            config.transmission_control = machine == Machine::Transmission;
            Ue { device: Device::default(), config, running: BTreeSet::new() }
        };
        Self {
            machine,
            ues: [ALICE, BOB].map(ue),
            now: START,
            random: ID,
            sent: Vec::new(),
            last: ALICE,
            rule: None,
            entered: None,
            steps: Vec::new(),
            lines: Vec::new(),
        }
    }

    pub(crate) fn config(&mut self, user: UserId) -> &mut Config {
        &mut self.ues[user.0 as usize].config
    }

    pub(crate) fn deny(&mut self, user: UserId, permission: Permission) {
        self.config(user).denied.insert(permission);
    }

    /// Both devices follow the reading from here on.
    pub(crate) fn read(&mut self, reading: Reading) {
        for ue in &mut self.ues {
            ue.config.readings.insert(reading);
        }
    }

    pub(crate) fn at(&mut self, seconds: u64) -> &mut Self {
        self.now = Stamp(seconds);
        self
    }

    pub(crate) fn draw(&mut self, id: CallId) -> &mut Self {
        self.random = id;
        self
    }

    pub(crate) fn user(&mut self, user: UserId, action: impl Act) -> &mut Self {
        self.step(user, Event::User(action.wrap(peer(user))))
    }

    /// A message that the other device has sent, at any time before.
    #[track_caller]
    pub(crate) fn deliver(&mut self, to: UserId, message: impl Wire) -> &mut Self {
        let message = message.wrap();
        if !self.sent.contains(&(peer(to), message)) {
            self.fail(format!("never sent: {message:?}"));
        }
        self.step(to, Event::Receive(message))
    }

    /// A message from outside the chart, or from before it.
    pub(crate) fn hear(&mut self, to: UserId, message: impl Wire) -> &mut Self {
        self.step(to, Event::Receive(message.wrap()))
    }

    /// Only a running timer can expire.
    #[track_caller]
    pub(crate) fn expire(&mut self, user: UserId, name: TimerName) -> &mut Self {
        self.expire_timer(user, timer(user, name))
    }

    #[track_caller]
    pub(crate) fn expire_timer(&mut self, user: UserId, timer: Timer) -> &mut Self {
        if !self.ues[user.0 as usize].running.remove(&timer) {
            self.fail(format!("{timer:?} of {user:?} is not running"));
        }
        self.step(user, Event::Expire(timer))
    }

    #[track_caller]
    pub(crate) fn by(&mut self, rule: &str) -> &mut Self {
        self.expect(Some(rule), self.rule.map(|rule| rule.name))
    }

    /// No rule applied.
    #[track_caller]
    pub(crate) fn is_dropped(&mut self) -> &mut Self {
        self.expect(None, self.rule)
    }

    /// A rule applied, with these steps in this order and no others. The priority is a stored
    /// value, so it may stand anywhere.
    #[track_caller]
    pub(crate) fn does<const N: usize>(&mut self, mut steps: [Step; N]) -> &mut Self {
        if self.rule.is_none() {
            self.fail("no rule applied".into());
        }
        let mut actual = self.steps.clone();
        for list in [&mut steps[..], &mut actual[..]] {
            list.sort_by_key(|step| !matches!(step, Step::Priority(_)));
        }
        self.expect(&steps[..], &actual[..])
    }

    /// Among its steps is one that `wanted` accepts.
    #[track_caller]
    pub(crate) fn has(&mut self, wanted: impl Fn(Step) -> bool) -> &mut Self {
        if !self.steps.iter().copied().any(wanted) {
            self.fail("a step is missing".into());
        }
        self
    }

    #[track_caller]
    pub(crate) fn sends(&mut self, message: impl Wire) -> &mut Self {
        let sent = self.steps.iter().copied().filter(|step| matches!(step, Step::Sends(_)));
        self.expect(vec![send(message)], sent.collect())
    }

    #[track_caller]
    pub(crate) fn is_in<S: Stored>(&mut self, state: S) -> &mut Self {
        if self.entered.is_some_and(|name| !format!("{state:?}").starts_with(name)) {
            self.fail(format!("expected {state:?}, but it reported {:?}", self.entered));
        }
        self.stores(state)
    }

    #[track_caller]
    pub(crate) fn stores<S: Stored>(&mut self, value: S) -> &mut Self {
        self.expect(value, S::of(self.device(), peer(self.last)))
    }

    #[track_caller]
    pub(crate) fn is_idle(&mut self, idle: bool) -> &mut Self {
        self.expect(idle, self.device().is_idle())
    }

    fn device(&self) -> &Device {
        &self.ues[self.last.0 as usize].device
    }

    fn step(&mut self, user: UserId, event: Event) -> &mut Self {
        let ue = &mut self.ues[user.0 as usize];
        let mut effects = Vec::new();
        ue.device.step(Input::new(event, self.now, self.random), &ue.config, &mut effects);
        track(&mut ue.running, &effects);
        (self.last, self.rule, self.entered, self.steps) = (user, None, None, Vec::new());
        self.lines.push(format!("{:5} {event:?}", ["alice", "bob"][user.0 as usize]));
        let mut watched = false;
        for effect in effects {
            if let Effect::Send(_, message) = effect {
                self.sent.push((user, message));
            }
            match effect {
                Effect::Rule(rule) => {
                    self.lines.push(format!("        {} {}", rule.clause, rule.name));
                    watched = rule.machine == self.machine;
                    self.rule = if watched { Some(rule) } else { self.rule };
                }
                _ if !watched => {}
                Effect::Enter(_, _, state) => self.entered = Some(state),
                _ => {
                    let step = shorten(effect, &ue.config, self.machine);
                    self.lines.push(format!("          {step:?}"));
                    self.steps.push(step);
                }
            }
        }
        self
    }

    #[track_caller]
    fn expect<T: Debug + PartialEq>(&mut self, expected: T, actual: T) -> &mut Self {
        if expected != actual {
            self.fail(format!("expected {expected:?}\n  actual {actual:?}"));
        }
        self
    }

    #[track_caller]
    fn fail(&self, why: String) -> ! {
        panic!("\n{}\n\n{why}\n", self.lines.join("\n"));
    }
}

/// Keeps the set of running timers, as a driver does.
pub(crate) fn track(running: &mut BTreeSet<Timer>, effects: &[Effect]) {
    for effect in effects {
        match effect {
            Effect::Start(timer, _) => running.insert(*timer),
            Effect::Stop(timer) => running.remove(timer),
            _ => false,
        };
    }
}

fn peer(user: UserId) -> UserId {
    if user == ALICE { BOB } else { ALICE }
}

fn timer(user: UserId, name: TimerName) -> Timer {
    let scope = if name == TimerName::Tfe2 { Scope::Device } else { scope(user, name.machine()) };
    Timer { name, scope }
}

fn scope(user: UserId, machine: Machine) -> Scope {
    match machine {
        Machine::Sds => Scope::Message(SDS_ID),
        Machine::Private | Machine::Alert => Scope::User(peer(user)),
        _ => Scope::Group(GROUP),
    }
}

fn shorten(effect: Effect, config: &Config, machine: Machine) -> Step {
    let user = config.user;
    let session = Session { machine, scope: scope(user, machine) };
    let address = |message| match message {
        Message::Sds(sds::Message::Sds(sds)) => sds.to,
        Message::Sds(_) | Message::Private(_) => Address::User(peer(user)),
        _ => Address::Group(GROUP),
    };
    match effect {
        Effect::Send(to, message) if to == address(message) => Step::Sends(message),
        Effect::Start(it @ Timer { name, .. }, span) if it == timer(user, name) => match span {
            Span::For(ms) if ms == config.duration(name) => Step::Start(name),
            Span::Until(from, ms) if ms == config.duration(name) => Step::StartFrom(name, from),
            Span::Between(least, most) => Step::StartBetween(name, least, most),
            _ => Step::Stray(effect),
        },
        Effect::Stop(it) if it == timer(user, it.name) => Step::Stop(it.name),
        Effect::Count(counter, value) => Step::Count(counter, value),
        Effect::Tell(indication) => Step::Tell(indication),
        Effect::EstablishMedia(of, sdp) if of == session => Step::Media(sdp),
        Effect::ReleaseMedia(of) if of == session => Step::EndMedia,
        Effect::StartTransmissionControl(of, role) if of == session => Step::Control(role),
        Effect::StopTransmissionControl(of) if of == session => Step::EndControl,
        Effect::Priority(of, call_type) if of == session => Step::Priority(call_type),
        _ => Step::Stray(effect),
    }
}

/// One machine's action.
pub(crate) trait Act {
    fn wrap(self, peer: UserId) -> Action;
}

/// One machine's message.
pub(crate) trait Wire {
    fn wrap(self) -> Message;
}

/// Something that a device holds.
pub(crate) trait Stored: Debug + PartialEq {
    fn of(device: &Device, peer: UserId) -> Self;
}

macro_rules! machines {
    ($($module:ident: $action:expr, $message:expr;)+) => {$(
        impl Act for $module::Action {
            fn wrap(self, peer: UserId) -> Action { $action(peer, self) }
        }
        impl Wire for $module::Message {
            fn wrap(self) -> Message { $message(self) }
        }
    )+};
}

machines! {
    sds: |_, it| Action::Sds(it), Message::Sds;
    private_call: Action::Private, Message::Private;
    broadcast: |_, it| Action::Broadcast(GROUP, it), |it| Message::Broadcast(GROUP, it);
    group_call: |_, it| Action::Group(GROUP, it), |it| Message::Group(GROUP, it);
    alert: |_, it| Action::Alert(it), |it| Message::Alert(GROUP, it);
    transmission:
        |_, it| Action::Transmission(Address::Group(GROUP), it),
        |it| Message::Transmission(Address::Group(GROUP), it);
}

macro_rules! stored {
    ($($kind:ty: |$device:ident, $peer:pat_param| $value:expr;)+) => {$(
        impl Stored for $kind {
            fn of($device: &Device, $peer: UserId) -> Self { $value }
        }
    )+};
}

/// The states of the user's own alert.
#[derive(Debug, PartialEq)]
pub(crate) enum Emergency {
    E1,
    E2,
}

stored! {
    private_call::Phase: |device, peer| device.private_call(peer).phase;
    broadcast::State: |device, _| device.broadcast(GROUP);
    group_call::Phase: |device, _| device.group_call(GROUP).phase;
    call_type::Phase: |device, _| device.call_type(GROUP).phase;
    transmission::Phase: |device, _| device.transmission(Address::Group(GROUP)).phase;
    Option<Record>: |device, _| device.call_type(GROUP).record;
    Emergency: |device, _| device.alert().emergency.map_or(Emergency::E1, |_| Emergency::E2);
    Vec<(UserId, Option<Location>)>: |device, _| device.users_in_emergency().collect();
}
