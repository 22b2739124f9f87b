//! Promises of the emergency alert.

use mcx_model::TimerName::Tfe2;
use mcx_model::{Effect, Event, Indication, Location, Message, UserId, alert};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Kept, Open};
use super::{Change, Check, Party, Property};
use crate::fleet::{Fleet, device_of};

const ALERT: &[Family] = &[Family::Alert];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "alert-heard",
        families: ALERT,
        promise: "A user in emergency is listed by every member within {within}.",
        witness: "a user raises an alert and is listed",
        harm: "For more than {within}, {a}'s user has been in emergency without {b} listing them.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| in_emergency(a) && listed(b, a.user).is_none(),
            within: two_alerts,
        },
    },
    Property {
        name: "stays-listed",
        families: ALERT,
        promise: "A user in emergency stays listed while their alerts are heard.",
        witness: "a listed user's alert is heard again, and they stay listed",
        harm: "{a} takes a user off its list who is still in emergency[, and whose every alert it has heard].",
        lossless: true,
        check: Check::Always(stays_listed),
    },
    Property {
        name: "location-current",
        families: ALERT,
        promise: "A listed user's location is brought up to date within {within}.",
        witness: "a listed user moves, and the list follows",
        harm: "For more than {within}, {b} has listed {a}'s user at a place that they have left.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if let Event::User(mcx_model::Action::Alert(alert::Action::Move(_))) = change.event
                {
                    let own = change.device;
                    let behind = |other: &usize| is_behind(change.after(own), change.after(*other));
                    (0..change.nodes.len())
                        .filter(behind)
                        .for_each(|other| open(super::Subject::pair(own, other)));
                }
            },
            follows: |change, subject| match change.event {
                Event::User(_) if change.device == subject.a() => Judgement::Excused,
                _ if is_behind(change.after(subject.a()), change.after(subject.b())) => Open,
                _ => Kept,
            },
            within: Some(two_alerts),
        },
    },
    Property {
        name: "no-lingering",
        families: ALERT,
        promise: "A user who has cancelled their alert is off every list within {within}.",
        witness: "a user cancels and is taken off a list",
        harm: "For more than {within}, {b} has listed {a}'s user, who has cancelled the alert.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, b| !in_emergency(a) && listed(b, a.user).is_some(),
            within: two_alerts,
        },
    },
];

/// One may be lost.
fn two_alerts(fleet: &Fleet) -> u64 {
    2 * u64::from(fleet.timer(Tfe2)) + fleet.longest_delay()
}

fn in_emergency(party: Party) -> bool {
    party.device.alert().emergency.is_some()
}

/// The stored location of a user on the list.
fn listed(by: Party, user: UserId) -> Option<Option<Location>> {
    by.device.users_in_emergency().find(|(listed, _)| *listed == user).map(|(_, location)| location)
}

fn is_behind(a: Party, b: Party) -> bool {
    in_emergency(a) && listed(b, a.user).is_some_and(|stored| stored != a.device.alert().location)
}

/// A CANCEL may rightly come after its sender has raised a new alert, if that is on its way.
fn stays_listed(change: &Change) -> Judgement {
    let is_alert_of = |message: &Message, user| matches!(message, Message::Alert(_, alert::Message::Alert { originator, .. }) if *originator == user);
    for effect in change.effects {
        if let Effect::Tell(Indication::Unlisted(user)) = *effect
            && in_emergency(change.after(device_of(user)))
            && !change
                .around
                .surely_in_air(&|message, to| to == change.device && is_alert_of(message, user))
        {
            return Broken;
        }
    }
    match change.event {
        Event::Receive(message @ Message::Alert(_, body))
            if is_alert_of(&message, body.originator())
                && listed(change.before(change.device), body.originator()).is_some() =>
        {
            Kept
        }
        _ => Open,
    }
}
