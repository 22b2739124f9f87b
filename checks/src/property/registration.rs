//! Promises of registration.

use mcx_model::TimerName::TimerF;
use mcx_model::network::{Action, Notice, Request, Transaction};
use mcx_specs::Family;

use super::Judgement::{self, Kept, Open};
use super::network::hops;
use super::{Change, Check, Property, Subject};

const REGISTRATION: &[Family] = &[Family::Registration];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "user-registers",
        families: REGISTRATION,
        promise: "With nothing lost, a user is registered and authorised within {within}, unless the server refuses.",
        witness: "a user is registered and authorised",
        harm: "{within} after {a} began to register, they are not registered[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            starts: on_registering,
            follows: |change, subject| {
                let is_authorised = answered(change) == Some((Transaction::Authorise, 2));
                change.unless_refused(subject, is_authorised && registers(change, subject))
            },
            within: Some(|fleet| hops(fleet, 6)),
        },
    },
    Property {
        name: "outcome-known",
        families: REGISTRATION,
        promise: "Within {within}, a user who registers is told that it has worked or failed.",
        witness: "a user is told how their registration has ended",
        harm: "{within} after {a} began to register, they have been told nothing.",
        lossless: false,
        check: Check::Watch {
            starts: on_registering,
            follows: |change, subject| {
                if registers(change, subject) || change.tells_failure(subject) {
                    Kept
                } else {
                    Open
                }
            },
            within: Some(|fleet| 3 * u64::from(fleet.timer(TimerF))),
        },
    },
    Property {
        name: "secrets-in-turn",
        families: REGISTRATION,
        promise: "Credentials are sent only in answer to a challenge, and the token only once registered.",
        witness: "a challenge is answered, or the token is sent after a 200",
        harm: "{a} sends its credentials or its token out of turn.",
        lossless: false,
        check: Check::Always(|change| match (change.requests_sent().next(), answered(change)) {
            (Some(Request::Register { credentials: true }), _) => Judgement::kept_if(
                change.response_received().is_some_and(|it| matches!(it.status, 401 | 407)),
            ),
            (Some(Request::Authorise), answer) => {
                Judgement::kept_if(matches!(answer, Some((Transaction::Register { .. }, 2))))
            }
            _ => Open,
        }),
    },
];

fn on_registering(change: &Change, open: &mut dyn FnMut(Subject)) {
    if change.network_action() == Some(Action::Register) {
        change.follow_user(None, open);
    }
}

fn registers(change: &Change, subject: &Subject) -> bool {
    change.device == subject.a() && change.notices().any(|it| it == Notice::Registered)
}

/// The request that has just been answered, and the first digit of the status.
fn answered(change: &Change) -> Option<(Transaction, u16)> {
    change.response_received().map(|it| (it.to, it.status / 100))
}
