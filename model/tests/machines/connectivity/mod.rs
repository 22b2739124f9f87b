//! ProSe and the network, as charts in which each reaction is written out in words.

mod discovery;
mod file;
mod link;
pub(crate) mod random;
mod registration;
mod short_data;

use std::collections::BTreeSet;

use mcx_model::*;

use crate::chart::{ALICE, BOB, CAROL, ID, START, track};

/// Carol's device stands in for the server.
const SERVER: UserId = CAROL;

struct Chart {
    ues: [(Device, Config, BTreeSet<Timer>); 3],
    /// The oldest first.
    air: Vec<(UserId, Message)>,
    effects: Vec<Effect>,
    last: usize,
    lines: Vec<String>,
}

impl Chart {
    fn new() -> Self {
        Self::with(|_| {})
    }

    fn with(change: impl Fn(&mut Config)) -> Self {
        let ues = [ALICE, BOB, SERVER].map(|user| {
            let mut config = Config::new(user);
            (config.server, config.members) = (Some(SERVER), [ALICE, BOB].into());
            change(&mut config);
            (Device::default(), config, BTreeSet::new())
        });
        Self { ues, air: Vec::new(), effects: Vec::new(), last: 0, lines: Vec::new() }
    }

    fn user(&mut self, user: UserId, action: Action) -> &mut Self {
        self.step(user, Event::User(action))
    }

    /// Delivers the oldest message of this name that is on its way to the user.
    #[track_caller]
    fn deliver(&mut self, to: UserId, name: &str) -> &mut Self {
        let message = self.lose(to, name);
        self.hear(to, message)
    }

    #[track_caller]
    fn lose(&mut self, to: UserId, name: &str) -> Message {
        let place = self.air.iter().position(|it| it.0 == to && it.1.name().ends_with(name));
        let place = place.unwrap_or_else(|| panic!("{}\nno {name}", self.lines.join("\n")));
        self.air.remove(place).1
    }

    fn hear(&mut self, to: UserId, message: Message) -> &mut Self {
        self.step(to, Event::Receive(message))
    }

    #[track_caller]
    fn expire(&mut self, user: UserId, name: TimerName) -> &mut Self {
        let running = &mut self.ues[user.0 as usize].2;
        let timer = running.iter().copied().find(|timer| timer.name == name);
        let timer = timer.unwrap_or_else(|| panic!("{}\nno {name:?}", self.lines.join("\n")));
        running.remove(&timer);
        self.step(user, Event::Expire(timer))
    }

    #[track_caller]
    fn by(&mut self, name: &str) -> &mut Self {
        let applied =
            self.effects.iter().any(|it| matches!(it, Effect::Rule(it) if it.name == name));
        assert!(applied, "{}\nnot by {name}", self.lines.join("\n"));
        self
    }

    /// All steps of all rules, but for counting and for changes of state.
    #[track_caller]
    fn does(&mut self, steps: &str) -> &mut Self {
        assert_eq!(words(&self.effects), steps, "\n{}", self.lines.join("\n"));
        self
    }

    #[track_caller]
    fn is_idle(&mut self) -> &mut Self {
        let (device, _, running) = &self.ues[self.last];
        assert!(device.is_idle() && running.is_empty(), "{}\n{running:?}", self.lines.join("\n"));
        self
    }

    fn step(&mut self, user: UserId, event: Event) -> &mut Self {
        (self.last, self.effects) = (user.0 as usize, Vec::new());
        let (device, config, running) = &mut self.ues[self.last];
        device.step(Input::new(event, START, ID), config, &mut self.effects);
        track(running, &self.effects);
        for effect in &self.effects {
            match *effect {
                Effect::Send(Address::User(to), message) => self.air.push((to, message)),
                Effect::Send(_, it) => self.air.push((if user == BOB { ALICE } else { BOB }, it)),
                _ => {}
            }
        }
        self.lines.push(format!("{user:?} {event:?}\n    {}", words(&self.effects)));
        self
    }
}

fn words(effects: &[Effect]) -> String {
    let word = |effect: &Effect| {
        Some(match *effect {
            Effect::Send(_, message) => name(message),
            Effect::Start(timer, _) => format!("start {}", timer.name.name()),
            Effect::Stop(timer) => format!("stop {}", timer.name.name()),
            Effect::Tell(Indication::Link(_, notice)) => notice.name().to_owned(),
            Effect::Tell(Indication::Network(network::Notice::Failed(it))) => {
                format!("failed {}", it.status)
            }
            Effect::Tell(Indication::Network(notice)) => notice.name().to_owned(),
            Effect::Tell(Indication::Discovered(_, Some(user))) => format!("found {}", user.0),
            Effect::Tell(_) => "found nobody".to_owned(),
            _ => return None,
        })
    };
    effects.iter().filter_map(word).collect::<Vec<_>>().join(", ")
}

/// A notification goes by its disposition, and a PC5 message by the end of its name.
fn name(message: Message) -> String {
    use network::{Body::Request, Request::*};
    let name = match message {
        Message::Network(it) => match it.body {
            Request(SdsNotification(_, what)) => what.name(),
            Request(FileNotification(_, what)) => what.name().rsplit(' ').next().unwrap(),
            _ => message.name(),
        },
        _ => message.name(),
    };
    let starts = ["DIRECT_COMMUNICATION_", "DIRECT_SECURITY_MODE_", "GROUP MEMBER DISCOVERY "];
    starts.into_iter().find_map(|start| name.strip_prefix(start)).unwrap_or(name).to_owned()
}
