//! Promises of short data on the network.

use mcx_model::MessageId;
use mcx_model::TimerName::{Tdu1, TimerF};
use mcx_model::network::{Action, Notice, Request, Sds, Transaction};
use mcx_model::sds::{Disposition, Request as Asks};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Kept, Open};
use super::network::hops;
use super::{Change, Check, Property, Subject};
use crate::node::{Fact, Node};

const SDS: &[Family] = &[Family::SdsOnNetwork];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "shown-once",
        families: SDS,
        promise: "A message is handed over once, however often the server delivers it.",
        witness: "a message that was handed over comes again, and is only answered",
        harm: "{a} hands the same message over a second time.",
        lossless: false,
        check: Check::Always(|change| match arrived(change) {
            Some(copy) if has(change.old, copy.envelope.id) => {
                Judgement::kept_if(handed(change).is_none())
            }
            _ => Open,
        }),
    },
    Property {
        name: "message-arrives",
        families: SDS,
        promise: "With nothing lost, a message for users is handed to each within {within}, unless the server refuses it.",
        witness: "a recipient is handed a message in time",
        harm: "{within} after {a} sent it, {b}'s user has not been handed the message[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            starts: |change, open| match change.network_action() {
                Some(Action::Send(it)) if !it.bad_key && it.application.is_none() => {
                    change.follow_to(it.to, it.id, open);
                }
                _ => {}
            },
            follows: |change, subject| {
                let id = handed(change).map(|it| it.envelope.id);
                change
                    .unless_refused(subject, change.device == subject.b() && id == subject.message)
            },
            within: Some(|fleet| hops(fleet, 2)),
        },
    },
    Property {
        name: "outcome-known",
        families: SDS,
        promise: "Within {within}, the server has taken a message, or its sender is told of the failure.",
        witness: "the server takes a message, or its sender is told of a failure",
        harm: "{within} after {a} sent it, the server has not taken the message, and the user is not told.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                if let Some(Action::Send(draft)) = change.network_action() {
                    change.follow_user(Some(draft.id), open);
                }
            },
            follows: |change, subject| {
                let taken = change.response_received().filter(|it| it.is_success());
                let is_taken = taken.map(|it| it.to) == subject.message.map(Transaction::Sds);
                if is_taken || change.tells_failure(subject) { Kept } else { Open }
            },
            within: Some(|fleet| fleet.timer(TimerF).into()),
        },
    },
    Property {
        name: "right-consumer",
        families: SDS,
        promise: "A message goes to the user, or else to the known application that it names, and to nobody else.",
        witness: "a message for an application is kept from the user",
        harm: "{a} does not hand a message to the one that it is for, or hands it to another.",
        lossless: false,
        check: Check::Always(right_consumer),
    },
    Property {
        name: "bad-key-refused",
        families: SDS,
        promise: "A message whose signature does not verify gets a 606 with warning 136, and nothing else.",
        witness: "a message with a bad signature is refused",
        harm: "{a} does not just refuse a message whose signature does not verify.",
        lossless: false,
        check: Check::Always(|change| match arrived(change) {
            Some(message) if message.bad_key => Judgement::kept_if(
                change
                    .response_sent()
                    .is_some_and(|it| (it.status, it.warning) == (606, Some(136)))
                    && change.sent().count() == 1
                    && handed(change).is_none(),
            ),
            _ => Open,
        }),
    },
    Property {
        name: "disposition-true",
        families: SDS,
        promise: "DELIVERED is said only of a message that was handed over, and READ only of a displayed one.",
        witness: "a notification says that a message was read",
        harm: "{a} reports the delivery of a message that it has discarded, or the reading of one that was not displayed.",
        lossless: false,
        check: Check::Always(|change| match reported(change) {
            Some((id, _)) if !has(change.node(), id) => Broken,
            Some((_, Disposition::Delivered)) | None => Open,
            Some((id, _)) => Judgement::kept_if(change.node().knows(Fact::Displayed(id))),
        }),
    },
    Property {
        name: "delivery-reported",
        families: SDS,
        promise: "A delivery that the sender asked to hear of is reported within {within}.",
        witness: "a delivery is reported after a wait",
        harm: "{within} after the message came, {a} has not reported its delivery.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| await_report(change, Asks::Delivery, open),
            follows: |change, subject| match report_of(change, subject) {
                Some(Disposition::Read) | None => Open,
                Some(_) => Kept,
            },
            within: Some(|fleet| fleet.timer(Tdu1).into()),
        },
    },
    Property {
        name: "report-arrives",
        families: SDS,
        promise: "With nothing lost, a notification reaches the message's sender within {within}, unless the server refuses it.",
        witness: "a sender is told of a disposition",
        harm: "{within} after {a} sent a notification, nobody has been told of it[, though nothing was lost].",
        lossless: true,
        check: Check::Watch {
            starts: |change, open| {
                if let Some((id, _)) = reported(change) {
                    change.follow_user(Some(id), open);
                }
            },
            follows: |change, subject| {
                let is_its =
                    |it| matches!(it, Notice::Notified(about, _) if subject.is_about(about));
                change.unless_refused(subject, change.notices().any(is_its))
            },
            within: Some(|fleet| hops(fleet, 2)),
        },
    },
    Property {
        name: "reading-reported",
        families: SDS,
        promise: "A display that the sender asked to hear of is reported at once.",
        witness: "a display is reported",
        harm: "{a}'s user has seen the message, and {a} does not report it.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| await_report(change, Asks::Read, open),
            follows: |change, subject| match change.network_action() {
                Some(Action::Display(id))
                    if (change.device, Some(id)) == (subject.a(), subject.message) =>
                {
                    let report = report_of(change, subject);
                    Judgement::kept_if(report.is_some_and(|it| it != Disposition::Delivered))
                }
                _ => Open,
            },
            within: None,
        },
    },
];

fn arrived(change: &Change) -> Option<Sds> {
    if let Request::Sds(message) = change.request_received()? { Some(message) } else { None }
}

fn handed(change: &Change) -> Option<Sds> {
    change.notices().find_map(|notice| match notice {
        Notice::Received(message) | Notice::ForApplication(message) => Some(message),
        _ => None,
    })
}

fn has(node: &Node, id: MessageId) -> bool {
    node.knows(Fact::Shown(id)) || node.knows(Fact::Handed(id))
}

fn reported(change: &Change) -> Option<(MessageId, Disposition)> {
    change.requests_sent().find_map(|request| match request {
        Request::SdsNotification(about, disposition) => Some((about.id, disposition)),
        _ => None,
    })
}

fn report_of(change: &Change, subject: &Subject) -> Option<Disposition> {
    let (id, disposition) = reported(change)?;
    (change.device == subject.a() && Some(id) == subject.message).then_some(disposition)
}

/// Follows a message that asks for this, unless it is reported as it comes.
fn await_report(change: &Change, asked: Asks, open: &mut dyn FnMut(Subject)) {
    let asks = |it: &Sds| it.request == Some(asked) || it.request == Some(Asks::DeliveryAndRead);
    if let Some(message) = handed(change).filter(asks).filter(|_| reported(change).is_none()) {
        change.follow_user(Some(message.envelope.id), open);
    }
}

fn right_consumer(change: &Change) -> Judgement {
    let Some(message) = arrived(change).filter(|it| !it.bad_key) else { return Open };
    let (id, node) = (message.envelope.id, change.node());
    let known = &change.fleet.configs[change.device].applications;
    let due =
        (message.application.is_none(), message.application.is_some_and(|it| known.contains(&it)));
    match (node.knows(Fact::Shown(id)), node.knows(Fact::Handed(id))) == due {
        true if message.application.is_none() => Open,
        is_right => Judgement::kept_if(is_right),
    }
}
