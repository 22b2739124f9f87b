//! Dropping messages and peers that a device is done with, so that a long log costs no more a line.

use mcx_model::{Machine, Message, Scope, sds};
use rustc_hash::FxHashMap;

use super::Belief;
use crate::{Micros, SECOND};

/// A few are always kept, and any that was named this lately: a repeat may still come.
const KEPT: usize = 16;
const LATELY: Micros = 10 * SECOND;
/// Past so many, messages that wait for the user go too.
const MOST_UNREAD: usize = 1_024;

/// When each message or peer was last named.
#[derive(Default)]
pub(super) struct Named {
    times: FxHashMap<Scope, Micros>,
    /// How many were left when some were last dropped.
    left: usize,
}

impl Named {
    pub(super) fn note(&mut self, message: &Message, time: Micros) {
        match message {
            Message::Sds(sds::Message::Sds(it)) => {
                _ = self.times.insert(Scope::Message(it.id), time)
            }
            Message::Private(it) => {
                let users = it.call().into_iter().flat_map(|call| [call.caller, call.callee]);
                self.times.extend(users.map(|user| (Scope::User(user), time)));
            }
            _ => {}
        }
    }

    pub(super) fn forget_old(&mut self, beliefs: &mut [Belief], time: Micros) {
        if self.times.len() < self.left + self.left / 4 + KEPT {
            return;
        }
        self.times.retain(|_, named| time - *named < LATELY);
        self.left = self.times.len();
        for belief in beliefs {
            let all = belief.device.standings();
            let is_done = |state| {
                matches!(state, "received" | "P0") || (state == "unread" && all.len() > MOST_UNREAD)
            };
            for it in all
                .iter()
                .filter(|it| matches!(it.session.machine, Machine::Sds | Machine::Private))
            {
                if is_done(it.state) && !self.times.contains_key(&it.session.scope) {
                    belief.device.forget(it.session.scope);
                }
            }
        }
    }
}
