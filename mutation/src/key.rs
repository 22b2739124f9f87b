//! What the search tells states apart by. Identifiers and times of day count only as equal or not,
//! and timers only by the order in which they run out. That may hide a run, and invents none.

use std::hash::{Hash, Hasher};

use mcx_model::reduce::{Name, Names};
use mcx_model::{Config, Scope, Timer};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::ue::{Ms, Ue};
use crate::world::{MARGIN, PAUSE, World};

#[derive(Default)]
struct Key {
    hasher: FxHasher,
    /// The names so far, each with its kind.
    names: SmallVec<[(u8, u64); 16]>,
}

/// Of the client as written, with a mutant beside it or not.
pub(crate) fn of(world: &World, mutant: Option<&Ue>, config: &Config) -> u64 {
    let mut key = Key::default();
    key.add(world.memory.clone());
    let original = &world.ue;
    let awaited = original.timers.iter().filter(|it| original.device.may_await(it.0, config));
    let mut timers: SmallVec<[(Ms, bool, Timer); 8]> =
        awaited.map(|(timer, at)| (at.due, false, *timer)).collect();
    key.add_device(original, world, config);
    if let Some(mutant) = mutant {
        key.add_device(mutant, world, config);
        for (timer, at) in &mutant.timers {
            timers.push((at.due, true, *timer));
            // A tester can get between two expiries only if they are far enough apart.
            let twin = original.timers.iter().find(|(own, _)| own == timer);
            let enough = MARGIN + PAUSE + if at.since.is_none() { at.late - at.due } else { 0 };
            let apart = twin.map(|(_, own)| (own.due - at.due).abs().min(enough));
            apart.hash(&mut key.hasher);
        }
        timers.sort_by_key(|(due, ..)| *due);
    }
    for (_, is_mutant, timer) in timers {
        is_mutant.hash(&mut key.hasher);
        key.add(timer);
    }
    key.hasher.finish()
}

impl Key {
    fn add_device(&mut self, ue: &Ue, world: &World, config: &Config) {
        let mut device = ue.device.clone();
        device.forget_unread(config, |timer| ue.timers.iter().any(|(own, _)| *own == timer));
        let last = world.memory.message.map(|message| message.id);
        for (id, _) in ue.device.short_data().filter(|(id, _)| Some(*id) != last) {
            device.forget(Scope::Message(id));
        }
        self.add(device);
        ue.media.hash(&mut self.hasher);
    }

    fn add(&mut self, mut value: impl Names + Hash) {
        value.names(&mut |name| match name {
            Name::Call(id) => id.0 = self.number(0, id.0.into()),
            Name::Message(id) => id.0 = self.number(1, id.0 as u64).into(),
            Name::Stamp(stamp, _) | Name::Date(stamp) => stamp.0 = self.number(2, stamp.0).into(),
            _ => {}
        });
        value.hash(&mut self.hasher);
    }

    fn number(&mut self, kind: u8, value: u64) -> u16 {
        let known = self.names.iter().position(|name| *name == (kind, value));
        known.unwrap_or_else(|| {
            self.names.push((kind, value));
            self.names.len() - 1
        }) as u16
    }
}
