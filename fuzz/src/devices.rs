//! Two devices, driven by a script.
//!
//! A script is steps with [`SEPARATOR`] between them. One that starts with `f0` is a command; any
//! other is a datagram that both devices receive. So a plain message is a script too.

use std::collections::BTreeSet;

use arbitrary::{Result, Unstructured};
use mcx_codec::{Family, Time};
use mcx_model::{
    Action, Address, CallId, Config, Device, Effect, Event, Input, Message, MessageId,
};
use mcx_model::{Location, Permission, Reading, Sdp, Stamp, Timer, alert, private_call, sds};

use crate::bridge::{Bridge, GROUP, USERS};

const SEPARATOR: u8 = 0xfe;
const COMMAND: u8 = 0xf0;
/// Far more than any rule has steps.
const MOST_EFFECTS: usize = 64;

/// Panics if a device does, or if what one sends does not read back as it was meant.
pub fn play(script: &[u8]) {
    let mut net = Net {
        radios: USERS.map(|user| Radio {
            config: Config::new(user),
            device: Device::default(),
            timers: BTreeSet::new(),
        }),
        bridge: Bridge::new(),
        air: Vec::new(),
        now: Stamp(1_700_000_000),
    };
    for step in script.split(|&octet| octet == SEPARATOR) {
        match step {
            [COMMAND, commands @ ..] => {
                let mut commands = Unstructured::new(commands);
                while !commands.is_empty() && net.command(&mut commands).is_ok() {}
            }
            datagram => (0..USERS.len()).for_each(|radio| net.receive(radio, datagram)),
        }
    }
}

struct Radio {
    config: Config,
    device: Device,
    timers: BTreeSet<Timer>,
}

struct Net {
    radios: [Radio; 2],
    bridge: Bridge,
    /// Every datagram sent so far. Any may arrive at any time, and again.
    air: Vec<Vec<u8>>,
    now: Stamp,
}

impl Net {
    fn command(&mut self, u: &mut Unstructured<'_>) -> Result<()> {
        let octet: u8 = u.arbitrary()?;
        let radio = usize::from(octet & 1);
        let config = &mut self.radios[radio].config;
        match octet >> 1 & 7 {
            0 | 1 => {
                let action = action(radio, u)?;
                self.step(radio, Event::User(action), CallId(u.arbitrary::<u8>()?.into()));
            }
            2..=4 => {
                let age = u.choose_index(self.air.len())?;
                let mut datagram = self.air[self.air.len() - 1 - age].clone();
                if octet >> 1 & 7 == 4 {
                    let at = u.choose_index(datagram.len())?;
                    datagram[at] ^= u.arbitrary::<u8>()?;
                }
                self.receive(radio, &datagram);
            }
            5 => {
                let timers = &mut self.radios[radio].timers;
                let timer = *u.choose(&Vec::from_iter(timers.iter().copied()))?;
                timers.remove(&timer);
                self.step(radio, Event::Expire(timer), CallId(0));
            }
            6 => self.now = Stamp((self.now.0 + u.int_in_range(0..=255)?).min(Time::MAX.0)),
            _ => match octet >> 4 & 3 {
                0 => drop(config.readings.insert(*u.choose(Reading::ALL)?)),
                1 => drop(config.denied.insert(*u.choose(Permission::ALL)?)),
                2 => drop(config.statuses.insert(1)),
                _ => {
                    (config.acknowledge, config.confirm_mode, config.restrict_failure) =
                        u.arbitrary()?
                }
            },
        }
        Ok(())
    }

    fn read(&mut self, datagram: &[u8]) -> Option<Message> {
        self.bridge.take_in(mcx_codec::Message::decode(Family::Monp, datagram).ok()?)
    }

    fn receive(&mut self, radio: usize, datagram: &[u8]) {
        if let Some(message) = self.read(datagram) {
            self.step(radio, Event::Receive(message), CallId(0));
        }
    }

    fn step(&mut self, radio: usize, event: Event, random: CallId) {
        let Radio { config, device, timers } = &mut self.radios[radio];
        let (mut effects, mut sent) = (Vec::new(), Vec::new());
        device.step(Input::new(event, self.now, random), config, &mut effects);
        assert!(effects.len() <= MOST_EFFECTS, "{effects:?}");
        for effect in effects {
            match effect {
                Effect::Start(timer, _) => drop(timers.insert(timer)),
                Effect::Stop(timer) => drop(timers.remove(&timer)),
                Effect::Send(_, message) => sent.push(message),
                _ => {}
            }
        }
        for message in sent {
            let Some(on_wire) = self.bridge.to_wire(message, USERS[radio]) else { continue };
            let datagram = on_wire.encode().unwrap_or_else(|error| panic!("{message:?}: {error}"));
            assert_eq!(self.read(&datagram), Some(message));
            self.air.push(datagram);
        }
    }
}

/// An action whose handles the bridge knows.
fn action(radio: usize, u: &mut Unstructured<'_>) -> Result<Action> {
    let peer = USERS[1 - radio];
    let id = |u: &mut Unstructured<'_>| u.int_in_range(0..=3_u8).map(|id| MessageId(id.into()));
    Ok(match u.int_in_range(0..=9_u8)? {
        0 => Action::Sds(sds::Action::Send(sds::Draft {
            id: id(u)?,
            conversation: id(u)?,
            to: *u.choose(&[Address::User(peer), Address::Group(GROUP)])?,
            request: u.arbitrary()?,
            content: *u.choose(&[sds::Content::Payload(0), sds::Content::Status(1)])?,
        })),
        1 => Action::Sds(sds::Action::Display(id(u)?)),
        2 => {
            let setup = private_call::Setup {
                mode: u.arbitrary()?,
                sdp: Sdp::OWN,
                media_possible: true,
                bad_key: false,
            };
            Action::Private(peer, private_call::Action::Initiate(setup))
        }
        3 => {
            use private_call::Action::{Accept, Reject, Release, Talk};
            Action::Private(peer, *u.choose(&[Accept, Reject, Release, Talk])?)
        }
        4 => Action::Broadcast(GROUP, u.arbitrary()?),
        5 => {
            use alert::Action::{Cancel, Move, Raise};
            Action::Alert(*u.choose(&[Raise(GROUP), Cancel, Move(Location(0))])?)
        }
        _ => Action::Group(GROUP, u.arbitrary()?),
    })
}
