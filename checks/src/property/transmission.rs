//! Promises of transmission control.

use mcx_model::Counter::{C201, Transmitters};
use mcx_model::TimerName::{T201, T203, T206, T207};
use mcx_model::transmission::Phase::{
    Arbitration, HasPermission, PendingDelegated, PendingRequest, Silence,
};
use mcx_model::transmission::{Body, State};
use mcx_model::{Address, Event, Message, Scope, Timer};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Excused, Kept, Open};
use super::{Change, Check, Party, Property, Subject};
use crate::fleet::{Fleet, GROUP, device_of, user_of};

const CONTROL: &[Family] = &[Family::TransmissionControl];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "request-decided",
        families: CONTROL,
        promise: "A request to transmit is granted, refused or taken for granted within {within}.",
        witness: "a request to transmit is decided",
        harm: "For more than {within}, {a} has waited for the permission to transmit.",
        lossless: false,
        check: Check::Resolves { pending: |a, _| state(a).phase == PendingRequest, within: turns },
    },
    Property {
        name: "one-arbitrator",
        families: CONTROL,
        promise: "With nothing lost, no device starts to arbitrate while another does.",
        witness: "a device starts to arbitrate while no other does",
        harm: "{a} has made itself the arbitrator, though another device in range is one.",
        lossless: true,
        check: Check::Always(|change| {
            let arbitrates = |party| state(party).phase == Arbitration;
            judge_entry(change, arbitrates, 1)
        }),
    },
    Property {
        name: "limit-kept",
        families: CONTROL,
        promise: "With nothing lost, no more users may transmit at once than the limit allows.",
        witness: "a user gets the permission to transmit within the limit",
        harm: "{a} may now transmit, which is one more than the limit allows.",
        lossless: true,
        check: Check::Always(|change| {
            let limit = change.fleet.configs[0].limit(Transmitters);
            judge_entry(change, |party| state(party).may_transmit(), limit.into())
        }),
    },
    Property {
        name: "grantee-remembered",
        families: CONTROL,
        promise: "With nothing lost, an arbitrator that has granted a request does not declare silence while the grant stands.",
        witness: "an arbitrator hands over after granting a request",
        harm: "{a} has declared silence, though it has just let {b} transmit. Nobody arbitrates.",
        lossless: true,
        check: Check::Watch { starts: grants, follows: grant_stands, within: None },
    },
    Property {
        name: "burst-limited",
        families: CONTROL,
        promise: "Nobody transmits for more than {within} under one permission.",
        witness: "a user transmits and stops",
        harm: "For more than {within}, {a} has transmitted under one permission.",
        lossless: false,
        check: Check::Resolves {
            pending: |a, _| state(a).talking,
            within: |fleet| u64::from(fleet.timer(T206)) + u64::from(fleet.timer(T207)),
        },
    },
];

fn state(party: Party) -> State {
    party.device.transmission(Address::Group(GROUP))
}

/// A request yields to each stronger one, and then has a full turn of its own.
fn turns(fleet: &Fleet) -> u64 {
    (fleet.len() as u64 + 1) * (fleet.repeats(T201, C201) + fleet.longest_delay())
}

/// When a device comes to pass a test, at most `most` devices pass it.
fn judge_entry<'a>(change: &Change<'a>, test: fn(Party<'a>) -> bool, most: usize) -> Judgement {
    if test(change.before(change.device)) || !test(change.after(change.device)) {
        return Open;
    }
    let passing = (0..change.nodes.len()).filter(|device| test(change.after(*device)));
    Judgement::kept_if(passing.count() <= most)
}

fn grants(change: &Change, open: &mut dyn FnMut(Subject)) {
    for message in change.sent() {
        if let (Message::Transmission(_, sent), Event::Receive(_)) = (message, change.event)
            && let Body::Granted { user } = sent.body
        {
            open(Subject::pair(change.device, device_of(user)));
        }
    }
}

/// A grantee who sends nothing for T203 counts as gone.
fn grant_stands(change: &Change, subject: &mut Subject) -> Judgement {
    let (a, b) = (subject.a(), subject.b());
    let t203 = Timer { name: T203, scope: Scope::Transmitter(Address::Group(GROUP), user_of(b)) };
    let released = matches!(
        change.event,
        Event::Receive(Message::Transmission(_, heard)) if heard.body == Body::Release
    );
    if !matches!(state(change.after(b)).phase, PendingRequest | HasPermission)
        || (change.device == a && (released || change.event == Event::Expire(t203)))
    {
        return Excused;
    }
    match state(change.after(a)).phase {
        Arbitration => Open,
        PendingDelegated => Kept,
        Silence => Broken,
        _ => Excused,
    }
}
