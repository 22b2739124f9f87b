//! A stand-in for the MCData server and its file store, so that clients can be checked together.
//!
//! The server's clauses are not at hand. It answers as the test system does in the test cases, and
//! passes messages on once. Each rule cites the client's clause that it serves.

use super::{Action, Body, Envelope, Message, Notification, Request, Response, Url};
use crate::effect::Effects;
use crate::input::Trigger::{self, Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};
use crate::{Address, UserId};

values! {
    /// Whether the next request is refused.
    #[derive(Default)]
    pub(crate) struct Refusing(bool);
}

impl Instance for Refusing {
    fn label(&self) -> &'static str {
        if self.0 { "refusing" } else { "serving" }
    }

    fn rests(&self) -> bool {
        true
    }
}

pub(crate) type On = Trigger<Action, Message>;

pub(crate) static RULES: Table<Refusing, On> = table! { Server, "24.282":
    Inferred "4.9" told_to_refuse,
    Inferred "4.9" refuses,
    Inferred "9.2.2.2.2" passes_message_on,
    Inferred "12.2.1.2" passes_notification_on,
    Inferred "10.2.1.3.2" names_store,
    Inferred "10.2.2.1" serves_file,
    Inferred "11.3.2.2" lists_deferred,
};

pub(crate) static REGISTRAR_RULES: Table<Refusing, On> = table! { Server, "36.579-1":
    Quoted "5.4.2.3" challenges,
    Quoted "5.4.2.3" registers,
    Inferred "5.4.2.3" authorises,
};

const STORE: Url = Url(1);
const FILE: Url = Url(2);
/// An hour, in seconds.
const GRANTED: u32 = 3_600;

fn told_to_refuse(state: Refusing, on: On, _: &Ue, _: &mut Effects) -> Option<Refusing> {
    when(!state.0 && matches!(on, User(Action::Refuse)))?;
    Some(Refusing(true))
}

fn refuses(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    when(state.0)?;
    let (user, request) = served(Refusing(false), on)?;
    answer(user, request, 403, out);
    Some(Refusing(false))
}

/// Short data, or the offer of a file.
fn passes_message_on(state: Refusing, on: On, ue: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request) = served(state, on)?;
    let Envelope { to, .. } = match request {
        Request::Sds(sds) => sds.envelope,
        Request::File(file) => file.envelope,
        _ => return None,
    };
    answer(user, request, 202, out);
    let is_recipient = |member: &&UserId| match to {
        Address::User(recipient) => recipient == **member,
        Address::Group(_) => **member != user,
    };
    for member in ue.members.iter().filter(is_recipient) {
        send(*member, Body::Request(request), out);
    }
    Some(state)
}

fn passes_notification_on(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, mut request) = served(state, on)?;
    answer(user, request, 202, out);
    let (Request::SdsNotification(Notification { peer, .. }, _)
    | Request::FileNotification(Notification { peer, .. }, _)) = &mut request
    else {
        return None;
    };
    if let Some(target) = peer.replace(user) {
        send(target, Body::Request(request), out);
    }
    Some(state)
}

fn names_store(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request @ Request::FindStore(..)) = served(state, on)? else { return None };
    answer(user, request, 200, out);
    send(user, Body::Request(Request::Store(STORE)), out);
    Some(state)
}

fn serves_file(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request) = served(state, on)?;
    let (status, location) = match request {
        Request::Upload(..) => (201, Some(FILE)),
        Request::Download(..) => (200, None),
        _ => return None,
    };
    let response = Response { location, ..Response::new(request.transaction(), status) };
    send(user, Body::Response(response), out);
    Some(state)
}

fn lists_deferred(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request @ Request::ListDeferred) = served(state, on)? else { return None };
    answer(user, request, 200, out);
    send(user, Body::Request(Request::DeferredList), out);
    Some(state)
}

fn challenges(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request @ Request::Register { credentials: false }) = served(state, on)? else {
        return None;
    };
    answer(user, request, 401, out); // 2
    Some(state)
}

fn registers(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request @ Request::Register { credentials: true }) = served(state, on)? else {
        return None;
    };
    let response = Response { expires: Some(GRANTED), ..Response::new(request.transaction(), 200) };
    send(user, Body::Response(response), out); // 4
    Some(state)
}

fn authorises(state: Refusing, on: On, _: &Ue, out: &mut Effects) -> Option<Refusing> {
    let (user, request @ Request::Authorise) = served(state, on)? else { return None };
    answer(user, request, 200, out); // 6A
    send(user, Body::Request(Request::ConfigureLocation), out); // 7
    Some(state)
}

fn served(state: Refusing, on: On) -> Option<(UserId, Request)> {
    let (Refusing(false), Receive(Message { user, body: Body::Request(request) })) = (state, on)
    else {
        return None;
    };
    Some((user, request))
}

fn answer(user: UserId, request: Request, status: u16, out: &mut Effects) {
    send(user, Body::Response(Response::new(request.transaction(), status)), out);
}

fn send(user: UserId, body: Body, out: &mut Effects) {
    out.send(Address::User(user), crate::Message::Network(Message { user, body }));
}
