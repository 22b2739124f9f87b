//! Promises of the call type.

use mcx_model::call_type::CallType::{self, Basic, Emergency, ImminentPeril};
use mcx_model::call_type::{Phase, Record};
use mcx_model::group_call::{self, Action::Downgrade, Action::Upgrade};
use mcx_model::{Action, Event, Message, Permission, TimerName};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Excused, Kept, Open};
use super::group_call::{in_call, three_announcements};
use super::{Change, Check, Party, Property, Subject};
use crate::fleet::{GROUP, device_of, user_of};

const TYPED: &[Family] = &[Family::CallType, Family::GroupCall];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "emergency-lasts",
        families: TYPED,
        promise: "An emergency lasts until someone entitled ends it or its time is up.",
        witness: "an emergency lasts until it is ended or its time is up",
        harm: "{a} drops the emergency that {b} declared; nobody has ended it, and its time is not up.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                declared(change).into_iter().for_each(|new| open(about(change, new)))
            },
            follows: lasts,
            within: None,
        },
    },
    Property {
        name: "emergency-starts",
        families: &[Family::GroupCall],
        promise: "A user who asks for an emergency call, and may, gets one.",
        witness: "a user asks for an emergency call and gets one",
        harm: "{a}'s user has asked for an emergency call, and is in a call that is none.",
        lossless: false,
        check: Check::Watch {
            starts: on_asking_for_emergency,
            follows: gets_emergency,
            within: None,
        },
    },
    Property {
        name: "ended-stays-ended",
        families: TYPED,
        promise: "An emergency that has ended for a device does not come back, unless a user declares one.",
        witness: "an emergency ends, and nothing that could bring it back is left",
        harm: "{a} is back in the emergency of {b}'s that had ended for it; nobody has declared a new one.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                let (before, after) = (change.before(change.device), change.after(change.device));
                if let Some(ended) = emergency(before)
                    && after.device.call_type(GROUP).phase == Phase::T2
                {
                    open(about(change, ended));
                }
            },
            follows: stays_ended,
            within: None,
        },
    },
    Property {
        name: "type-agreed",
        families: TYPED,
        promise: "Members of a call agree on its type within {within}.",
        witness: "two members differ on the type for a while",
        harm: "For more than {within}, {a} and {b} have been in one call with different types.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| {
                let together = in_call(a).zip(in_call(b)).is_some_and(|(a, b)| a.id == b.id);
                a.user < b.user && together && call_type(a) != call_type(b)
            },
            within: three_announcements,
        },
    },
    Property {
        name: "upgrade-authorised",
        families: TYPED,
        promise: "An upgrade has an effect only if the user may make it.",
        witness: "a user makes an upgrade that they may make",
        harm: "{a} acts on an upgrade that its user may not make.",
        lossless: false,
        check: Check::Always(|change| {
            let permission = match change.event {
                Event::User(Action::Group(_, Upgrade(Emergency))) => {
                    Permission::EmergencyCallChange
                }
                Event::User(Action::Group(_, Upgrade(ImminentPeril))) => {
                    Permission::ImminentPerilCallChange
                }
                _ => return Open,
            };
            Judgement::kept_if(change.fleet.configs[change.device].allows(permission))
        }),
    },
];

/// The type that a member announces.
fn call_type(party: Party) -> CallType {
    party.device.call_type(GROUP).record.map_or(Basic, |record| record.call_type)
}

/// The emergency that a member of a call has stored.
fn emergency(party: Party) -> Option<Record> {
    in_call(party)?;
    party.device.call_type(GROUP).record.filter(|record| record.call_type == Emergency)
}

/// The emergency that this change makes known: by an upgrade, or by starting a call as one.
fn declared(change: &Change) -> Option<Record> {
    let (before, after) = (change.before(change.device), change.after(change.device));
    let own_doing = match change.event {
        Event::User(Action::Group(_, action)) => action == Upgrade(Emergency),
        Event::Expire(timer) => matches!(timer.name, TimerName::Tfg1 | TimerName::Tdefer),
        // A user who has asked for an emergency call may declare it on joining another.
        Event::Receive(_) => {
            in_call(before).is_none()
                && change.sent().any(|sent| {
                    matches!(sent, Message::Group(_, group_call::Message::Announcement(_)))
                })
        }
        _ => false,
    };
    emergency(after).filter(|_| own_doing && emergency(before).is_none())
}

/// `a` is the device to blame, `b` the declarer; `bits` has the devices that took it up.
fn about(change: &Change, record: Record) -> Subject {
    let pair = Subject::pair(change.device, device_of(record.user));
    Subject { declared: Some(record.time), bits: 1 << change.device, ..pair }
}

fn is_about(subject: Subject, record: Record) -> bool {
    (record.call_type, Some(record.time), record.user)
        == (Emergency, subject.declared, user_of(subject.b()))
}

fn lasts(change: &Change, subject: &mut Subject) -> Judgement {
    let (before, after) = (change.before(change.device), change.after(change.device));
    let dropped = emergency(before).is_some() && emergency(after).is_none();
    let ended = dropped
        && match change.event {
            Event::User(Action::Group(_, action)) => action == Downgrade,
            // The user's own change, put off.
            Event::Expire(timer) => timer.name == TimerName::Tdefer,
            _ => false,
        };
    if ended || subject.declared.is_some_and(|at| change.around.time_is_up(at, TimerName::Tfg13)) {
        return Kept;
    }
    let own = 1 << change.device;
    match emergency(after) {
        None if dropped && subject.bits & own != 0 && in_call(after).is_some() => {
            subject.a = change.device as u8;
            return Broken;
        }
        Some(now) if is_about(*subject, now) && emergency(before) != Some(now) => {
            subject.bits |= own
        }
        // Another declaration takes over, and is followed as a subject of its own.
        Some(now) if !is_about(*subject, now) => subject.bits &= !own,
        None => subject.bits &= !own,
        Some(_) => {}
    }
    if subject.bits == 0 { Excused } else { Open }
}

fn stays_ended(change: &Change, subject: &mut Subject) -> Judgement {
    let holds = |party| emergency(party).is_some_and(|record| is_about(*subject, record));
    let carries = |message: &Message, _| match message {
        Message::Group(_, group_call::Message::Announcement(sent)) => {
            is_about(*subject, sent.record)
        }
        _ => false,
    };
    let stores = |node: &&crate::node::Node| {
        node.device.call_type(GROUP).record.is_some_and(|r| is_about(*subject, r))
    };
    if declared(change).is_some() {
        Excused
    } else if holds(change.after(subject.a())) {
        Broken
    } else if change.nodes.iter().any(stores) || change.around.in_air(&carries) {
        Open
    } else {
        Kept
    }
}

fn on_asking_for_emergency(change: &Change, open: &mut dyn FnMut(Subject)) {
    let asks =
        change.event == Event::User(Action::Group(GROUP, group_call::Action::Initiate(Emergency)));
    let config = &change.fleet.configs[change.device];
    if asks
        && config.allows(Permission::EmergencyCall)
        && config.allows(Permission::GroupEmergencyCall)
    {
        open(Subject::pair(change.device, change.device));
    }
}

/// A rejoin enters the call at once, so that is judged by how the next change finds it.
fn gets_emergency(change: &Change, subject: &mut Subject) -> Judgement {
    let parties = [change.before(subject.a()), change.after(subject.a())];
    match parties.into_iter().find(|party| in_call(*party).is_some()) {
        Some(party) => Judgement::kept_if(party.device.call_type(GROUP).phase == Phase::T1),
        None if parties[1].device.group_call(GROUP).phase == group_call::Phase::S2 => Open,
        None => Excused,
    }
}
