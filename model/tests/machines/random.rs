//! Any input under any configuration.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arbitrary::{Arbitrary, Result, Unstructured};
use mcx_model::call_type::CallType;
use mcx_model::reduce::{Name, Names};
use mcx_model::*;

use crate::chart::track;

/// A device with its configuration and its running timers.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) device: Device,
    pub(crate) config: Config,
    pub(crate) running: BTreeSet<Timer>,
    /// Most inputs of a run go to one machine, or few would find it in a deep state.
    focus: Machine,
    /// One input in so many is an expiry. Where that is rare, timers outlive their calls.
    patience: u8,
    last_sent: Option<Message>,
}

impl Run {
    pub(crate) fn new(seed: u64) -> Self {
        use Machine::*;
        let weighted =
            [Sds, Private, Private, Private, Private, Broadcast, Group, Group, Group, Alert];
        let (mut config, mut focus, patience) =
            draw(seed, |u| Ok((config(u)?, *u.choose(&weighted)?, *u.choose(&[4, 32])?)));
        if seed % 8 == 7 {
            (config.transmission_control, focus) = (true, Transmission);
        }
        if seed % 8 == 3 {
            focus = [Link, Link, Discovery, File, File, File, Server][seed as usize / 8 % 7];
            config.server = Some(UserId(if focus == Server { 0 } else { 9 }));
            config.applications.insert(0);
        }
        Self {
            device: Device::default(),
            config,
            running: BTreeSet::new(),
            focus,
            patience,
            last_sent: None,
        }
    }

    /// An input with few different identities. Only running timers expire.
    pub(crate) fn input(&self, seed: u64) -> Input {
        draw(seed, |u| {
            let (now, random) = (Stamp(u.int_in_range(0..=3)?), CallId(u.int_in_range(0..=2)?));
            Ok(Input::new(self.event(u)?, now, random))
        })
    }

    pub(crate) fn step(&mut self, input: Input) -> Vec<Effect> {
        if let Event::Expire(timer) = input.event {
            self.running.remove(&timer);
        }
        let mut effects = Vec::new();
        self.device.step(input, &self.config, &mut effects);
        track(&mut self.running, &effects);
        for effect in &effects {
            if let Effect::Send(_, message) = effect {
                self.last_sent = Some(*message);
            }
        }
        effects
    }

    fn event(&self, u: &mut Unstructured) -> Result<Event> {
        if !self.running.is_empty() && u.ratio(1, self.patience)? {
            return u.choose_iter(self.running.iter()).map(|timer| Event::Expire(*timer));
        }
        // An echo agrees with the stored values in every field, which chance seldom does.
        if let (Some(message), true) = (self.last_sent, u.ratio(1, 16)?) {
            return Ok(Event::Receive(message));
        }
        let machine = if u.ratio(1, 8)? { u.arbitrary()? } else { self.focus };
        if !Machine::is_off_network_service(machine) {
            let mut event = crate::connectivity::random::event(machine, &self.device, u)?;
            squeeze(&mut event);
            return Ok(event);
        }
        // Transmission control needs calls to run in.
        let calls = [Machine::Group, Machine::Private, Machine::Private, Machine::Broadcast];
        let machine = match machine {
            Machine::Transmission if u.ratio(1, 3)? => *u.choose(&calls)?,
            _ => machine,
        };
        let other = u.ratio(1, 8)?.into();
        let (peer, group) = (UserId(1 + other), GroupId(other));
        let mut event = if u.arbitrary()? {
            Event::User(match machine {
                Machine::Sds => Action::Sds(u.arbitrary()?),
                Machine::Private => Action::Private(peer, u.arbitrary()?),
                Machine::Broadcast => Action::Broadcast(group, u.arbitrary()?),
                Machine::Alert => Action::Alert(u.arbitrary()?),
                Machine::Transmission => {
                    let with = *u.choose(&[Address::Group(group), Address::User(peer)])?;
                    Action::Transmission(with, u.arbitrary()?)
                }
                _ => Action::Group(group, u.arbitrary()?),
            })
        } else {
            Event::Receive(match machine {
                Machine::Sds => Message::Sds(u.arbitrary()?),
                Machine::Private => Message::Private(u.arbitrary()?),
                Machine::Broadcast => Message::Broadcast(group, u.arbitrary()?),
                Machine::Alert => Message::Alert(group, u.arbitrary()?),
                Machine::Transmission => {
                    let to = *u.choose(&[Address::Group(group), Address::User(UserId(0))])?;
                    Message::Transmission(to, u.arbitrary()?)
                }
                _ => Message::Group(group, u.arbitrary()?),
            })
        };
        squeeze(&mut event);
        Ok(event)
    }
}

/// Builds a value from the bytes that SplitMix64 makes of a seed.
fn draw<T>(mut seed: u64, build: impl FnOnce(&mut Unstructured) -> Result<T>) -> T {
    let mut bytes = [0; 512];
    for chunk in bytes.chunks_mut(8) {
        seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (seed ^ (seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        chunk.copy_from_slice(&(mixed ^ (mixed >> 31)).to_le_bytes());
    }
    build(&mut Unstructured::new(&bytes)).expect("512 bytes make any value")
}

fn config(u: &mut Unstructured) -> Result<Config> {
    let mut config = Config::new(UserId(0));
    (config.acknowledge, config.confirm_mode, config.restrict_failure) = u.arbitrary()?;
    config.statuses.insert(0);
    for &reading in Reading::ALL {
        config.readings.extend(bool::arbitrary(u)?.then_some(reading));
    }
    for &permission in Permission::ALL {
        config.denied.extend(u.ratio(1, 6)?.then_some(permission));
    }
    for &counter in Counter::ALL {
        config.set_limit(counter, *u.choose(&[0, 1, 2, 2, 3, 3, 5, u8::MAX])?);
    }
    for &timer in TimerName::ALL {
        let any = u.arbitrary()?;
        config.set_duration(timer, *u.choose(&[0, any, any, u32::MAX])?);
    }
    Ok(config)
}

fn squeeze(event: &mut Event) {
    event.names(&mut |name| match name {
        Name::Call(id) => id.0 %= 3,
        Name::Message(id) => id.0 %= 3,
        Name::Stamp(time, _) | Name::Date(time) => time.0 %= 4,
        _ => {}
    });
    match event {
        Event::User(Action::Sds(sds::Action::Send(sds::Draft { to, content, .. })))
        | Event::Receive(Message::Sds(sds::Message::Sds(sds::Sds { to, content, .. }))) => {
            if let Address::User(user) = to {
                user.0 %= 2;
            }
            if let sds::Content::Status(status) = content {
                *status %= 2;
            }
        }
        Event::Receive(Message::Private(message)) => {
            use private_call::Message::*;
            match message {
                SetupRequest(call, _)
                | Accept(call, _)
                | Reject(call, _)
                | Ringing(call)
                | AcceptAck(call)
                | Release(call)
                | ReleaseAck(call) => {
                    // Mostly a call to this user, or one from them.
                    (call.caller.0, call.callee.0) = match call.caller.0 % 8 {
                        0 => (call.callee.0 % 3, call.callee.0 / 3 % 3),
                        1 | 2 => (0, 1),
                        _ => (1, 0),
                    };
                }
                RtpMedia { sender } => sender.0 %= 3,
                _ => {}
            }
        }
        Event::Receive(Message::Broadcast(_, broadcast::Message::Broadcast(call))) => {
            call.originator.0 %= 3;
        }
        Event::Receive(Message::Group(_, group_call::Message::Announcement(heard))) => {
            heard.call.originator.0 %= 2;
            heard.record.user.0 %= 2;
            // One type that no group call has is enough.
            if heard.record.call_type == CallType::Private {
                heard.record.call_type = CallType::Basic;
            }
        }
        Event::Receive(Message::Alert(_, alert::Message::Alert { originator, location })) => {
            originator.0 %= 3;
            *location = location.map(|place| Location(place.0 % 2));
        }
        Event::Receive(Message::Transmission(_, message)) => {
            use transmission::Body::{ArbitrationRelease, Granted, Rejected};
            message.sender.0 = 1 + u32::from(message.sender.0 % 4 == 0);
            if let Granted { user } | Rejected { user } | ArbitrationRelease { next: Some(user) } =
                &mut message.body
            {
                user.0 = user.0 % 4 / 3;
            }
        }
        Event::Receive(Message::Network(network::Message {
            body: network::Body::Request(network::Request::Sds(sds)),
            ..
        })) => {
            sds.application = sds.application.map(|it| it % 2);
        }
        Event::Receive(Message::Alert(_, alert::Message::Cancel { originator })) => {
            originator.0 %= 3;
        }
        _ => {}
    }
}

#[test]
fn any_input_is_taken_without_a_panic_and_every_rule_is_reached() {
    let mut reached = BTreeSet::new();
    for seed in 0..100_000 {
        // How soon the rarest rule is reached changes with every new reading.
        if seed >= 6_000 && reached.len() == rules().count() {
            break;
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut run = Run::new(seed);
            for step in 1..=300 {
                let seed = seed << 32 | step;
                // Raw inputs too: whole ranges, and timers that do not run or have no such scope.
                let input = match step % 16 {
                    0 => draw(seed, |u| u.arbitrary()),
                    8 => draw(seed, |u| {
                        let scopes = [
                            Scope::Device,
                            Scope::User(UserId(1)),
                            Scope::Group(GroupId(0)),
                            Scope::Message(MessageId(0)),
                        ];
                        let timer = Timer { name: u.arbitrary()?, scope: *u.choose(&scopes)? };
                        Ok(Input::new(Event::Expire(timer), u.arbitrary()?, u.arbitrary()?))
                    }),
                    _ => run.input(seed),
                };
                let before = run.device.clone();
                let effects = run.step(input);
                match effects.first() {
                    None => assert_eq!(run.device, before, "{input:?} was dropped"),
                    Some(first) => assert!(matches!(first, Effect::Rule(_)), "{effects:?}"),
                }
                reached.extend(effects.iter().filter_map(|effect| match effect {
                    Effect::Rule(rule) => Some((rule.machine, rule.name)),
                    _ => None,
                }));
            }
        }));
        assert!(outcome.is_ok(), "seed {seed}");
    }
    let missed: Vec<_> =
        rules().filter(|rule| !reached.contains(&(rule.machine, rule.name))).collect();
    assert!(missed.is_empty(), "no seed reached {missed:#?}");
}
