//! The running timers of one device.

use std::collections::BTreeMap;
use std::time::Duration;

use mcx_model::{Scope, Timer, TimerName};

/// A deadline, and the order of starting among equal ones.
type Turn = (Duration, u64);

#[derive(Default)]
pub(crate) struct Timers {
    queue: BTreeMap<Turn, Timer>,
    turns: BTreeMap<(Scope, TimerName), Turn>,
    started: u64,
}

impl Timers {
    pub(crate) fn start(&mut self, timer: Timer, deadline: Duration) {
        self.stop(timer);
        self.started += 1;
        self.queue.insert((deadline, self.started), timer);
        self.turns.insert((timer.scope, timer.name), (deadline, self.started));
    }

    /// Says whether it was running.
    pub(crate) fn stop(&mut self, timer: Timer) -> bool {
        let turn = self.turns.remove(&(timer.scope, timer.name));
        turn.and_then(|turn| self.queue.remove(&turn)).is_some()
    }

    /// Every timer with its deadline, the earliest first.
    pub(crate) fn in_order(&self) -> impl Iterator<Item = (Duration, Timer)> {
        self.queue.iter().map(|((deadline, _), timer)| (*deadline, *timer))
    }

    /// The running timers of one peer, group or message.
    pub(crate) fn of(&self, scope: Scope) -> impl Iterator<Item = Timer> {
        let keys = self.turns.range((scope, TimerName::ALL[0])..).map(|(key, _)| *key);
        keys.take_while(move |key| key.0 == scope).map(|(scope, name)| Timer { name, scope })
    }

    pub(crate) fn stop_all(&mut self, scope: Scope) {
        for timer in self.of(scope).collect::<Vec<_>>() {
            self.stop(timer);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.queue.len()
    }
}
