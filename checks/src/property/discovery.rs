//! Promises of group member discovery.

use mcx_model::Counter::Csolicit;
use mcx_model::TimerName::{Tannounce, Tsolicit};
use mcx_model::discovery::Action::{self, Announce, Solicit, Stop};
use mcx_model::{Event, Indication, UserId};
use mcx_specs::Family;

use super::Judgement::{self, Excused, Kept, Open};
use super::{Change, Check, Property, Subject};
use crate::fleet::user_of;

const DISCOVERY: &[Family] = &[Family::Discovery];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "announcer-found",
        families: DISCOVERY,
        promise: "A member who keeps announcing is discovered by each other one within {within}.",
        witness: "an announcing member is discovered",
        harm: "{within} after {a} began to announce, {b} has not discovered them.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                let others = (0..change.nodes.len()).filter(|other| *other != change.device);
                for other in others.filter(|_| acts(change, Announce)) {
                    open(Subject::pair(change.device, other));
                }
            },
            follows: |change, subject| {
                let is_found = discovered(change) == Some(user_of(subject.a()));
                unless_stopped(change, subject, change.device == subject.b() && is_found)
            },
            within: Some(|fleet| u64::from(fleet.timer(Tannounce)) + fleet.longest_delay()),
        },
    },
    Property {
        name: "member-found",
        families: DISCOVERY,
        promise: "A user who keeps soliciting discovers a member within {within}.",
        witness: "a member answers a solicitation",
        harm: "{within} after {a} began to solicit, they have discovered nobody.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if acts(change, Solicit) {
                    open(Subject::pair(change.device, change.device));
                }
            },
            follows: |change, subject| {
                let is_found = change.device == subject.a() && discovered(change).is_some();
                unless_stopped(change, subject, is_found)
            },
            within: Some(|fleet| fleet.repeats(Tsolicit, Csolicit)),
        },
    },
];

fn acts(change: &Change, action: Action) -> bool {
    matches!(change.event, Event::User(mcx_model::Action::Discovery(_, own)) if own == action)
}

fn discovered(change: &Change) -> Option<UserId> {
    change.told().find_map(|indication| match indication {
        Indication::Discovered(_, member) => member,
        _ => None,
    })
}

fn unless_stopped(change: &Change, subject: &Subject, is_found: bool) -> Judgement {
    match is_found {
        true => Kept,
        false if change.device == subject.a() && acts(change, Stop) => Excused,
        false => Open,
    }
}
