//! Standalone short data by SIP MESSAGE, TS 24.282 9.2 and 12.2. One instance for each message.

use super::{Action, Body, Draft, Envelope, Notice, Request, Response, Sds, Trigger};
use crate::Reading;
use crate::TimerName::Tdu1;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};
use crate::sds::{Disposition, Request as Asks};

values! {
    /// What a device holds of a message that it has received.
    #[derive(Default)]
    pub(crate) struct State(pub(crate) Option<(Sds, Awaits)>);

    /// What the next notification waits for.
    pub(crate) enum Awaits {
        Nothing,
        Display,
        DisplayOrTdu1,
    }
}

impl Instance for State {
    fn label(&self) -> &'static str {
        match self.0 {
            None => "no message",
            Some((_, Awaits::Nothing)) => "received",
            Some((_, Awaits::Display)) => "unread",
            Some((_, Awaits::DisplayOrTdu1)) => "waiting",
        }
    }

    fn rests(&self) -> bool {
        !matches!(self.0, Some((_, Awaits::DisplayOrTdu1)))
    }
}

pub(crate) static RULES: Table<State, Trigger> = table! { NetworkSds, "24.282":
    Inferred "9.2.2.2.1" user_sends,
    Inferred "9.2.2.2.1" request_failed,
    Quoted "9.2.2.2.2" bad_key_received,
    Inferred "9.2.2.2.2" duplicate_received,
    Quoted "9.2.1.2" received_for_user,
    Quoted "9.2.1.2" received_for_application,
    Quoted "9.2.1.2" received_for_unknown_application,
    Quoted "9.2.1.3" displayed,
    // The quotation ends where TDU1 starts. TS 36.579-7 6.1.2 shows the rest.
    Quoted "9.2.1.3" displayed_before_tdu1,
    Quoted "9.2.1.3" not_displayed_in_time,
    Quoted "12.2.1.2" notification_received,
};

fn user_sends(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let User(Action::Send(Draft { id, conversation, to, request, application, bad_key })) = on
    else {
        return None;
    };

    let envelope = Envelope { id, conversation, sender: Some(ue.user), to, time: ue.now };
    out.request(Request::Sds(Sds { envelope, request, application, bad_key }));
    Some(state)
}

/// A message or a notification. Nothing at hand has it sent again.
fn request_failed(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Response(response)) = on else { return None };
    when(!response.is_success())?;
    out.notice(Notice::Failed(response));
    Some(state)
}

fn bad_key_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request::Sds(Sds { bad_key: true, .. }))) = on else {
        return None;
    };
    let response = Response { warning: Some(136), ..Response::new(request.transaction(), 606) };
    out.send_to_server(Body::Response(response)); // 3) d)
    Some(state)
}

/// A server may deliver a message again. We go by the Message ID.
fn duplicate_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    when(state.0.is_some())?;
    take(State(None), on, out).map(|_| state)
}

fn received_for_user(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let message = take(state, on, out)?;
    when(message.application.is_none())?;
    out.notice(Notice::Received(message)); // 6)
    Some(dispose(message, ue, out)) // 9)
}

fn received_for_application(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let message = take(state, on, out)?;
    when(ue.applications.contains(&message.application?))?;
    out.notice(Notice::ForApplication(message)); // 7) d)
    Some(dispose(message, ue, out)) // 9)
}

/// Step 7) c) discards it, and does not say that the later steps are left out.
fn received_for_unknown_application(
    state: State,
    on: Trigger,
    ue: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let message = take(state, on, out)?;
    when(!ue.applications.contains(&message.application?))?;
    if ue.reads(Reading::NoReportOfDiscarded) {
        return Some(State(Some((message, Awaits::Nothing))));
    }
    Some(dispose(message, ue, out)) // 9)
}

/// Steps 4) and 5) of 9.2.2.2.2, for a new message.
fn take(state: State, on: Trigger, out: &mut Effects) -> Option<Sds> {
    let (None, Receive(Body::Request(request @ Request::Sds(message)))) = (state.0, on) else {
        return None;
    };
    when(!message.bad_key)?;
    out.answer_ok(request);
    Some(message)
}

/// The steps of 9.2.1.3.
fn dispose(message: Sds, ue: &Ue, out: &mut Effects) -> State {
    match message.request {
        None => State(Some((message, Awaits::Nothing))),
        Some(Asks::Delivery) => notify(message, Disposition::Delivered, Awaits::Nothing, ue, out), // a)
        Some(Asks::Read) => State(Some((message, Awaits::Display))), // b)
        Some(Asks::DeliveryAndRead) => {
            out.start(Tdu1); // c)
            State(Some((message, Awaits::DisplayOrTdu1)))
        }
    }
}

fn displayed(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some((message, Awaits::Display)), User(Action::Display(_))) = (state.0, on) else {
        return None;
    };
    Some(notify(message, Disposition::Read, Awaits::Nothing, ue, out))
}

fn displayed_before_tdu1(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some((message, Awaits::DisplayOrTdu1)), User(Action::Display(_))) = (state.0, on) else {
        return None;
    };
    out.stop(Tdu1);
    Some(notify(message, Disposition::DeliveredAndRead, Awaits::Nothing, ue, out))
}

fn not_displayed_in_time(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some((message, Awaits::DisplayOrTdu1)), Expire(Tdu1)) = (state.0, on) else {
        return None;
    };
    Some(notify(message, Disposition::Delivered, Awaits::Display, ue, out))
}

fn notification_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request::SdsNotification(about, disposition))) = on else {
        return None;
    };
    out.answer_ok(request);
    out.notice(Notice::Notified(about, disposition)); // 2)
    Some(state)
}

/// The steps of 12.2.1.1.
fn notify(message: Sds, what: Disposition, next: Awaits, ue: &Ue, out: &mut Effects) -> State {
    out.request(Request::SdsNotification(message.envelope.notification(ue.now), what));
    State(Some((message, next)))
}
