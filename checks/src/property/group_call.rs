//! Promises of the basic group call.

use mcx_model::TimerName::{Tfg1, Tfg2};
use mcx_model::group_call::Phase::{S1, S2, S3};
use mcx_model::group_call::{self, Call, Phase};
use mcx_model::{Action, Event};
use mcx_specs::Family;

use super::Judgement::{Excused, Kept, Open};
use super::{Check, Party, Property, Subject};
use crate::fleet::{Fleet, GROUP};

const GROUP_CALL: &[Family] = &[Family::GroupCall];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "call-connects",
        families: GROUP_CALL,
        promise: "A user who starts a group call is in one within {within}.",
        witness: "a probe ends in a call",
        harm: "{within} after its user started a call, {a} is in none.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if matches!(change.event, Event::User(_))
                    && phase(change.after(change.device)) == S2
                {
                    open(Subject::pair(change.device, change.device));
                }
            },
            follows: |change, subject| match change.event {
                _ if change.device != subject.a() => Open,
                Event::User(Action::Group(_, group_call::Action::Release)) => Excused,
                _ if in_call(change.after(subject.a())).is_some() => Kept,
                _ => Open,
            },
            within: Some(|fleet| fleet.timer(Tfg1).into()),
        },
    },
    Property {
        name: "late-entry",
        families: GROUP_CALL,
        promise: "An idle member hears of a running call within {within}.",
        witness: "an idle member hears of a running call",
        harm: "For more than {within}, {b} has stayed idle while {a} is in a call.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| in_call(a).is_some() && phase(b) == S1,
            within: three_announcements,
        },
    },
    Property {
        name: "calls-merge",
        families: GROUP_CALL,
        promise: "Two calls in one group become one within {within}.",
        witness: "two members are in different calls for a while",
        harm: "For more than {within}, {a} and {b} have been in different calls of one group.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| {
                a.user < b.user && in_call(a).zip(in_call(b)).is_some_and(|(a, b)| a.id != b.id)
            },
            within: three_announcements,
        },
    },
];

/// Three of the longest gaps between announcements: one may be lost, and one may be the loser's.
pub(super) fn three_announcements(fleet: &Fleet) -> u64 {
    4 * u64::from(fleet.timer(Tfg2)) + 3 * fleet.longest_delay()
}

fn phase(party: Party) -> Phase {
    party.device.group_call(GROUP).phase
}

pub(super) fn in_call(party: Party) -> Option<Call> {
    match phase(party) {
        S3(call) => Some(call),
        _ => None,
    }
}
