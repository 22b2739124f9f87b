//! A user who talks for a while: the stand-in for a camera, which has a packet ready now and then.

use std::collections::BTreeMap;
use std::time::Duration;

use mcx_model::{Action, Address, Event};
use serde_json::Value;

use super::Client;
use super::request::machine_of;

/// 25 pictures a second.
const PERIOD: Duration = Duration::from_millis(40);

#[derive(Default)]
pub(super) struct Talks(BTreeMap<Address, Talk>);

#[derive(Clone, Copy)]
struct Talk {
    action: Action,
    next: Duration,
    until: Duration,
}

impl Talks {
    /// The first packet has just been sent.
    pub(super) fn start(&mut self, with: Address, action: Action, now: Duration, time: Duration) {
        self.go_on(with, Talk { action, next: now, until: now + time }, now);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.0.values().map(|talk| talk.next).min()
    }

    fn go_on(&mut self, with: Address, talk: Talk, now: Duration) {
        let next = (talk.next + PERIOD).max(now);
        if next < talk.until {
            self.0.insert(with, Talk { next, ..talk });
        } else {
            self.0.remove(&with);
        }
    }
}

impl Client {
    /// Offers each due packet to the machines. A talk ends with the first that they refuse.
    pub(super) fn talk(&mut self) {
        let due = self.talks.0.iter().filter(|(_, talk)| talk.next <= self.now);
        for (with, talk) in due.map(|(with, talk)| (*with, *talk)).collect::<Vec<_>>() {
            let step = self.step(Event::User(talk.action));
            if step.effects.is_empty() {
                self.talks.0.remove(&with);
                continue;
            }
            let line =
                self.line(machine_of(talk.action).name(), "user", "talk", [self.party(with)]);
            self.react(line, &step, &Value::Null);
            self.talks.go_on(with, talk, self.now);
        }
    }
}
