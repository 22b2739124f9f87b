//! Promises of the broadcast call.

use mcx_model::TimerName::Tfb2;
use mcx_model::broadcast::State::{B1, B2, B3};
use mcx_model::broadcast::{Call, State};
use mcx_model::{Scope, Timer};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Kept, Open};
use super::{Change, Check, Party, Property};
use crate::fleet::{Fleet, GROUP};
use crate::node::Fact;

const BROADCAST: &[Family] = &[Family::Broadcast];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "call-connects",
        families: BROADCAST,
        promise: "With nothing lost, an idle device hears of a running broadcast within {within}.",
        witness: "an idle device hears of a broadcast",
        harm: "For more than {within}, {b} has stayed idle while {a} broadcasts.",
        lossless: true,
        check: Check::Resolves {
            pending: |a, b| own_call(a).is_some() && repeats(a) && state(b) == B1,
            within: one_repeat,
        },
    },
    Property {
        name: "no-rejoin",
        families: BROADCAST,
        promise: "A device that left a broadcast on its END never takes it up again.",
        witness: "a device leaves a broadcast on its END",
        harm: "{a} is back in a broadcast that it left on END.",
        lossless: false,
        check: Check::Always(no_rejoin),
    },
    Property {
        name: "no-lingering",
        families: BROADCAST,
        promise: "Nobody rings or listens for more than {within} in a broadcast that has ended.",
        witness: "a listener outstays the originator for a while and then leaves",
        harm: "For more than {within}, {a} has stayed in a broadcast that {b} has ended.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| match state(a) {
                B2(call) | B3(call) => call.originator == b.user && own_call(b) != Some(call),
                _ => false,
            },
            within: one_repeat,
        },
    },
];

fn one_repeat(fleet: &Fleet) -> u64 {
    u64::from(fleet.timer(Tfb2)) + fleet.longest_delay()
}

fn state(party: Party) -> State {
    party.device.broadcast(GROUP)
}

/// A device can be in its own call as a listener, having heard it repeated by another.
fn repeats(party: Party) -> bool {
    party.node.runs(Timer { name: Tfb2, scope: Scope::Group(GROUP) })
}

fn own_call(party: Party) -> Option<Call> {
    match state(party) {
        B2(call) if call.originator == party.user => Some(call),
        _ => None,
    }
}

fn no_rejoin(change: &Change) -> Judgement {
    let left = |call: Call| change.node().knows(Fact::LeftOnEnd(call.id));
    match (state(change.before(change.device)), state(change.after(change.device))) {
        (_, B2(call) | B3(call)) if left(call) => Broken,
        (before, B1) if before.call().is_some_and(left) => Kept,
        _ => Open,
    }
}
