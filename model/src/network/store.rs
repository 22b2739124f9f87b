//! What file distribution does for the whole device: the media storage function's URL, and the
//! list of deferred files.

use super::{Action, Body, Notice, Request, Transaction, Trigger, Url};
use crate::effect::Effects;
use crate::input::Trigger::{Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};

values! {
    /// The URL that discovery has given.
    #[derive(Default)]
    pub(crate) struct Store(pub(crate) Option<Url>);
}

impl Instance for Store {
    fn label(&self) -> &'static str {
        if self.0.is_some() { "store known" } else { "store unknown" }
    }

    fn rests(&self) -> bool {
        true
    }
}

pub(crate) static RULES: Table<Store, Trigger> = table! { File, "24.282":
    Quoted "10.2.1.3.2" store_named,
    Quoted "11.3.2.1" user_asks_for_deferred,
    Inferred "11.3.2.1" deferred_request_failed,
    Quoted "11.3.2.2" deferred_list_received,
};

fn store_named(_: Store, on: Trigger, _: &Ue, out: &mut Effects) -> Option<Store> {
    let Receive(Body::Request(request @ Request::Store(url))) = on else { return None };
    out.answer_ok(request); // 2) 3)
    Some(Store(Some(url))) // 1)
}

fn user_asks_for_deferred(state: Store, on: Trigger, _: &Ue, out: &mut Effects) -> Option<Store> {
    when(matches!(on, User(Action::ListDeferred)))?;
    out.request(Request::ListDeferred); // 1) to 4)
    Some(state)
}

fn deferred_request_failed(state: Store, on: Trigger, _: &Ue, out: &mut Effects) -> Option<Store> {
    let Receive(Body::Response(response)) = on else { return None };
    when(response.to == Transaction::ListDeferred && !response.is_success())?;
    out.notice(Notice::Failed(response));
    Some(state)
}

fn deferred_list_received(state: Store, on: Trigger, _: &Ue, out: &mut Effects) -> Option<Store> {
    let Receive(Body::Request(request @ Request::DeferredList)) = on else { return None };
    out.answer_ok(request); // 1) 2)
    out.notice(Notice::DeferredList); // 4)
    Some(state)
}
