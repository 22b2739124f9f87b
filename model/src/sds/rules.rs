//! The rules for one short data message.

use super::State::{Received, Sending, Unknown};
use super::{Action, Awaits, Content, Disposition, Draft, Message, Notification, Receipt};
use super::{Request, Sds, State, Trigger};
use crate::Counter::{Cfs1, Cfs2};
use crate::TimerName::{Tfs1, Tfs2, Tfs3};
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Table, Ue, table, when};
use crate::{Address, Indication, Permission, Reading};

pub(crate) static RULES: Table<State, Trigger> = table! { Sds, "24.282":
    Quoted "9.3.2.2" user_sends,
    Quoted "14.3.1" user_shares_status,
    Quoted "9.3.2.3" message_repeats,
    Quoted "9.3.2.4" duplicate_received,
    Quoted "9.3.2.4" request_received,
    Inferred "9.3.2.4" plain_message_received,
    Quoted "14.3.2" status_received,
    Quoted "9.3.2.5" displayed_before_tfs3,
    Quoted "9.3.2.6" not_displayed_in_time,
    Quoted "12.3.3" displayed,
    Quoted "12.3.5" notification_repeats,
    // The on-network clause; its off-network twin is not at hand.
    Inferred "12.2.1.2" notification_received,
};

/// For each earlier message, when a new one has been stored. The trigger is the new one's state.
pub(crate) static DISPLACING_RULES: Table<State, State> = table! { Sds, "24.282":
    Quoted "9.3.2.2" sending_displaced if OneStoredMessage,
    Quoted "9.3.2.4" receipt_displaced if OneStoredMessage,
};

fn sending_displaced(state: State, new: State, _: &Ue, out: &mut Effects) -> Option<State> {
    when(matches!((state, new), (Sending(..), Sending(..))))?;
    out.stop(Tfs1);
    Some(Unknown)
}

/// The Message ID is still known, as the note on duplicates needs.
fn receipt_displaced(state: State, new: State, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Received(receipt), Received(new)) = (state, new) else {
        return None;
    };
    let bare = Receipt { awaits: Awaits::Nothing, repeating: None, ..receipt };
    when(new.message.request.is_some() && bare != receipt)?;
    out.stop(Tfs2);
    out.stop(Tfs3);
    Some(Received(bare))
}

fn user_sends(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Unknown, User(Action::Send(draft @ Draft { content: Content::Payload(_), .. }))) =
        (state, on)
    else {
        return None;
    };
    start_sending(draft, ue, out)
}

fn user_shares_status(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Unknown, User(Action::Send(draft))) = (state, on) else {
        return None;
    };
    let (Content::Status(_), Address::Group(_)) = (draft.content, draft.to) else {
        return None;
    };
    when(ue.allows(Permission::EnhancedStatus))?;
    start_sending(draft, ue, out) // 1) a)
}

/// The steps of 9.3.2.2.
fn start_sending(draft: Draft, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Draft { id, conversation, to, request, content } = draft;
    when(matches!(to, Address::User(_)) || ue.allows(Permission::GroupSds))?; // 1)
    let message = Sds { id, conversation, sender: ue.user, to, time: ue.now, request, content };
    out.send(to, crate::Message::Sds(Message::Sds(message))); // 11) 12)
    let cfs1 = out.initialise(Cfs1); // 13)
    if cfs1 >= ue.limit(Cfs1) && ue.reads(Reading::NoRepeatAtLimitOne) {
        return Some(Unknown);
    }
    out.start(Tfs1); // 14)
    Some(Sending(message, cfs1))
}

/// No clause stops this when a notification arrives.
fn message_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Sending(message, cfs1), Expire(Tfs1)) = (state, on) else {
        return None;
    };
    out.send(message.to, crate::Message::Sds(Message::Sds(message))); // 1) 2)
    let cfs1 = out.increment(Cfs1, cfs1); // 3)
    if cfs1 >= ue.limit(Cfs1) {
        return Some(Unknown);
    }
    out.start(Tfs1); // 4)
    Some(Sending(message, cfs1))
}

/// The clause's note, which speaks of any message. It does not say how to recognise a duplicate;
/// we go by the Message ID.
fn duplicate_received(state: State, on: Trigger, ue: &Ue, _: &mut Effects) -> Option<State> {
    let (Received(_), Receive(Message::Sds(_))) = (state, on) else {
        return None;
    };
    when(!ue.reads(Reading::ProcessDuplicates))?;
    Some(state)
}

fn request_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let message = to_handle(state, on, ue)?;
    when(message.request.is_some() && matches!(message.content, Content::Payload(_)))?;
    out.tell(Indication::Received(message));
    Some(Received(store(state, message, ue, out)))
}

/// The clause covers only messages that ask for a disposition.
fn plain_message_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let message = to_handle(state, on, ue)?;
    when(message.request.is_none() && matches!(message.content, Content::Payload(_)))?;
    out.tell(Indication::Received(message));
    Some(Received(store(state, message, ue, out)))
}

fn status_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let message = to_handle(state, on, ue)?;
    let Content::Status(status) = message.content else {
        return None;
    };
    let receipt = store(state, message, ue, out); // 1)
    if ue.statuses.contains(&status) {
        out.tell(Indication::Received(message)); // 2) 3)
    }
    Some(Received(receipt))
}

/// As written, the steps apply to a duplicate too; only the note speaks against that.
fn to_handle(state: State, on: Trigger, ue: &Ue) -> Option<Sds> {
    let (Unknown | Received(_), Receive(Message::Sds(message))) = (state, on) else {
        return None;
    };
    (state == Unknown || !ue.reads(Reading::DiscardDuplicates)).then_some(message)
}

/// The steps of 9.3.2.4.
fn store(state: State, message: Sds, ue: &Ue, out: &mut Effects) -> Receipt {
    let repeating = match state {
        Received(earlier) => earlier.repeating,
        _ => None,
    };
    let receipt = Receipt { message, awaits: Awaits::Nothing, repeating, time: ue.now }; // 1) to 7)
    match message.request {
        None => receipt,
        Some(Request::Delivery) => notify(receipt, Disposition::Delivered, ue, out), // 8) a)
        Some(Request::Read) => Receipt { awaits: Awaits::Display, ..receipt },       // 8) b)
        Some(Request::DeliveryAndRead) => {
            out.start(Tfs3); // 8) c)
            Receipt { awaits: Awaits::DisplayOrTfs3, ..receipt }
        }
    }
}

/// With the steps of 12.3.4.
fn displayed_before_tfs3(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Received(receipt), User(Action::Display(_))) = (state, on) else {
        return None;
    };
    when(receipt.awaits == Awaits::DisplayOrTfs3)?;
    out.stop(Tfs3); // 1)
    let receipt = Receipt { awaits: Awaits::Nothing, time: ue.now, ..receipt }; // 2)
    Some(Received(notify(receipt, Disposition::DeliveredAndRead, ue, out)))
}

fn not_displayed_in_time(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Received(receipt), Expire(Tfs3)) = (state, on) else {
        return None;
    };
    let receipt = notify(receipt, Disposition::Delivered, ue, out); // 1)
    Some(Received(Receipt { awaits: Awaits::Display, ..receipt })) // 2)
}

/// READ takes the place of the one stored disposition, even while DELIVERED is being repeated.
/// We take it that only the first display counts.
fn displayed(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Received(receipt), User(Action::Display(_))) = (state, on) else {
        return None;
    };
    when(receipt.awaits == Awaits::Display)?;
    let receipt = Receipt { awaits: Awaits::Nothing, time: ue.now, ..receipt }; // 2)
    if receipt.repeating.is_some() && ue.reads(Reading::FinishDeliveredFirst) {
        return Some(Received(Receipt { awaits: Awaits::LastRepeat, ..receipt }));
    }
    Some(Received(notify(receipt, Disposition::Read, ue, out)))
}

fn notification_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Received(receipt), Expire(Tfs2)) = (state, on) else {
        return None;
    };
    let (stored, cfs2) = receipt.repeating?;
    send_notification(&receipt, stored, out); // 1) 2)
    let cfs2 = out.increment(Cfs2, cfs2); // 3)
    if cfs2 < ue.limit(Cfs2) {
        out.start(Tfs2); // 4)
        return Some(Received(Receipt { repeating: Some((stored, cfs2)), ..receipt }));
    }
    if receipt.awaits == Awaits::LastRepeat {
        let receipt = Receipt { awaits: Awaits::Nothing, ..receipt };
        return Some(Received(notify(receipt, Disposition::Read, ue, out)));
    }
    Some(Received(Receipt { repeating: None, ..receipt }))
}

fn notification_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Message::Notification(notification)) = on else {
        return None;
    };
    out.tell(Indication::Notified(notification));
    Some(state)
}

/// The steps that 12.3.2, 12.3.3 and 12.3.4 share.
fn notify(receipt: Receipt, disposition: Disposition, ue: &Ue, out: &mut Effects) -> Receipt {
    let Sds { id, conversation, .. } = receipt.message;
    let stored =
        Notification { id, conversation, sender: ue.user, time: receipt.time, disposition };
    send_notification(&receipt, stored, out);
    let cfs2 = out.initialise(Cfs2);
    if cfs2 >= ue.limit(Cfs2) && ue.reads(Reading::NoRepeatAtLimitOne) {
        return receipt;
    }
    out.start(Tfs2);
    Receipt { repeating: Some((stored, cfs2)), ..receipt }
}

fn send_notification(receipt: &Receipt, notification: Notification, out: &mut Effects) {
    let to = Address::User(receipt.message.sender);
    out.send(to, crate::Message::Sds(Message::Notification(notification)));
}
