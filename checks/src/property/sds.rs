//! Promises of short data.

use mcx_model::Counter::{Cfs1, Cfs2};
use mcx_model::TimerName::{Tfs1, Tfs2, Tfs3};
use mcx_model::sds::{self, Disposition, Notification, Request, Sds};
use mcx_model::{Action, Address, Effect, Event, Indication, Message, MessageId, Scope, Timer};
use mcx_specs::Family;

use super::Judgement::{self, Broken, Kept, Open};
use super::{Change, Check, Property, Subject};
use crate::node::{Fact, Node};

const SDS: &[Family] = &[Family::Sds];

pub(super) static PROPERTIES: &[Property] = &[
    Property {
        name: "shown-once",
        families: SDS,
        promise: "A message is handed to a user once, however many copies arrive.",
        witness: "a further copy of a message that was shown arrives, and is not shown",
        harm: "{a}'s user is handed the same message a second time.",
        lossless: false,
        check: Check::Always(shown_once),
    },
    Property {
        name: "message-arrives",
        families: SDS,
        promise: "A message is handed to each of its recipients within {within}.",
        witness: "a recipient is handed a message in time",
        harm: "{within} after {a} sent it, {b}'s user has not been handed the message.",
        lossless: false,
        check: Check::Watch {
            starts: on_sending,
            follows: |change, subject| match shown(change) {
                Some(shown)
                    if change.device == subject.b() && Some(shown.id) == subject.message =>
                {
                    Kept
                }
                _ => Open,
            },
            within: Some(|fleet| {
                fleet.repeats(Tfs1, Cfs1) - u64::from(fleet.timer(Tfs1)) + fleet.longest_delay()
            }),
        },
    },
    Property {
        name: "disposition-true",
        families: SDS,
        promise: "A notification goes to the sender who asked for it, and says READ only of a displayed message.",
        witness: "a notification says that a message was read",
        harm: "{a} sends a notification that is not true or was not asked for.",
        lossless: false,
        check: Check::Always(disposition_true),
    },
    Property {
        name: "delivery-reported",
        families: SDS,
        promise: "A delivery that the sender asked to hear of is reported within {within}.",
        witness: "a delivery is reported after a wait",
        harm: "{within} after the message came, {a} has not reported its delivery.",
        lossless: false,
        check: Check::Watch {
            starts: |change, open| {
                let asks = |message: &Sds| {
                    matches!(message.request, Some(Request::Delivery | Request::DeliveryAndRead))
                };
                await_report(change, shown(change).filter(asks), Disposition::Read, open);
            },
            follows: |change, subject| reported(change, subject, Disposition::Read),
            within: Some(|fleet| fleet.timer(Tfs3).into()),
        },
    },
    Property {
        name: "reading-reported",
        families: SDS,
        promise: "A display that the sender asked to hear of is reported, at once or when DELIVERED has been repeated.",
        witness: "a display is reported",
        harm: "{a}'s user has seen the message, and {a} does not report it.",
        lossless: false,
        check: Check::Always(reading_reported),
    },
    Property {
        name: "disposition-repeated",
        families: SDS,
        promise: "Each notification is sent CFS2 times, no fewer and no more.",
        witness: "a notification is sent for the last time",
        harm: "{a} stops repeating a notification before it has gone out CFS2 times, or repeats it past that.",
        lossless: false,
        check: Check::Always(disposition_repeated),
    },
];

fn shown(change: &Change) -> Option<Sds> {
    change.effects.iter().find_map(|effect| match effect {
        Effect::Tell(Indication::Received(message)) => Some(*message),
        _ => None,
    })
}

fn notifications<'a>(
    change: &Change<'a>,
) -> impl Iterator<Item = (Address, Notification)> + use<'a> {
    change.effects.iter().filter_map(|effect| match effect {
        Effect::Send(to, Message::Sds(sds::Message::Notification(sent))) => Some((*to, *sent)),
        _ => None,
    })
}

fn received(node: &Node, message: MessageId) -> Option<Sds> {
    node.device.short_data().find_map(|(id, state)| match state {
        sds::State::Received(receipt) if id == message => Some(receipt.message),
        _ => None,
    })
}

/// The message that an event at its receiver is about.
fn concerned(change: &Change) -> Option<MessageId> {
    match change.event {
        Event::Receive(Message::Sds(sds::Message::Sds(Sds { id, .. })))
        | Event::User(Action::Sds(sds::Action::Display(id)))
        | Event::Expire(Timer { scope: Scope::Message(id), .. }) => Some(id),
        _ => None,
    }
}

fn repeats(node: &Node, id: MessageId) -> bool {
    node.runs(Timer { name: Tfs2, scope: Scope::Message(id) })
}

fn shown_once(change: &Change) -> Judgement {
    match change.event {
        Event::Receive(Message::Sds(sds::Message::Sds(copy)))
            if change.old.knows(Fact::Shown(copy.id)) =>
        {
            Judgement::kept_if(shown(change).is_none())
        }
        _ => Open,
    }
}

fn on_sending(change: &Change, open: &mut dyn FnMut(Subject)) {
    if let Event::User(Action::Sds(sds::Action::Send(draft))) = change.event {
        for receiver in change.fleet.receivers(change.device, draft.to) {
            open(Subject { message: Some(draft.id), ..Subject::pair(change.device, receiver) });
        }
    }
}

fn disposition_true(change: &Change) -> Judgement {
    let mut judgement = Open;
    for (to, sent) in notifications(change) {
        let Some(message) = received(change.node(), sent.id) else { return Broken };
        let asked = matches!(
            (sent.disposition, message.request),
            (_, Some(Request::DeliveryAndRead))
                | (Disposition::Delivered, Some(Request::Delivery))
                | (Disposition::Read, Some(Request::Read))
        );
        let says_read = sent.disposition != Disposition::Delivered;
        let fact = if says_read { Fact::Displayed(sent.id) } else { Fact::Shown(sent.id) };
        if !asked || to != Address::User(message.sender) || !change.node().knows(fact) {
            return Broken;
        }
        judgement = if says_read { Kept } else { judgement };
    }
    judgement
}

/// Opens a subject unless this change already sends a notification other than `unfit`.
fn await_report(
    change: &Change,
    message: Option<Sds>,
    unfit: Disposition,
    open: &mut dyn FnMut(Subject),
) {
    let mut subject =
        Subject { message: message.map(|m| m.id), ..Subject::pair(change.device, change.device) };
    if message.is_some() && reported(change, &mut subject, unfit) == Open {
        open(subject);
    }
}

fn reported(change: &Change, subject: &mut Subject, unfit: Disposition) -> Judgement {
    let fits = |(_, sent): (_, Notification)| {
        Some(sent.id) == subject.message && sent.disposition != unfit
    };
    if change.device == subject.a() && notifications(change).any(fits) { Kept } else { Open }
}

fn reading_reported(change: &Change) -> Judgement {
    let node = change.node();
    let Some(message) = concerned(change).and_then(|id| received(node, id)) else { return Open };
    let asks = matches!(message.request, Some(Request::Read | Request::DeliveryAndRead));
    match node.notified(message.id) {
        _ if !asks || !node.knows(Fact::Displayed(message.id)) => Open,
        Some((Disposition::Read | Disposition::DeliveredAndRead, _)) => Kept,
        Some(_) if repeats(node, message.id) => Open,
        // Only a repeated message, handled anew, can follow READ with DELIVERED.
        Some(_)
            if change
                .old
                .notified(message.id)
                .is_some_and(|(last, _)| last != Disposition::Delivered) =>
        {
            Open
        }
        _ => Broken,
    }
}

fn disposition_repeated(change: &Change) -> Judgement {
    let Some(id) = concerned(change) else { return Open };
    let limit = change.fleet.configs[change.device].limit(Cfs2);
    let Some((disposition, count)) = change.node().notified(id) else { return Open };
    let Some((earlier, times)) =
        change.old.notified(id).filter(|(earlier, _)| *earlier != disposition)
    else {
        return if repeats(change.node(), id) && count < limit {
            Open
        } else {
            Judgement::kept_if(count == limit && !repeats(change.node(), id))
        };
    };
    // One change may send the last of one notification and the first of the next.
    let last = notifications(change).filter(|(_, sent)| sent.disposition == earlier).count();
    Judgement::kept_if(usize::from(times) + last == usize::from(limit))
}
