//! The wait for a request's final response. One instance for each request that a client has sent.

use super::{Response, Transaction};
use crate::TimerName::{self, Thttp, TimerF};
use crate::effect::Effects;
use crate::input::Trigger::{self, Expire, Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};

values! {
    /// Whether the response is awaited.
    #[derive(Default)]
    pub(crate) struct Pending(pub(crate) bool);
}

impl Instance for Pending {
    fn label(&self) -> &'static str {
        if self.0 { "trying" } else { "terminated" }
    }
}

/// The "user" is the machine that has sent the request.
pub(crate) type On = Trigger<(), Response>;

/// HTTP is treated alike, with a timer of our own.
pub(crate) static RULES: Table<Pending, On, Transaction> = table! { Transaction, "RFC3261":
    Inferred "17.1.2.2" request_sent,
    Inferred "17.1.2.2" response_received,
    Inferred "17.1.2.2" timed_out,
};

fn timer(ue: &Ue<Transaction>) -> TimerName {
    if ue.beside.is_http() { Thttp } else { TimerF }
}

fn request_sent(_: Pending, on: On, ue: &Ue<Transaction>, out: &mut Effects) -> Option<Pending> {
    when(matches!(on, User(())))?;
    out.start(timer(ue));
    Some(Pending(true))
}

fn response_received(
    state: Pending,
    on: On,
    ue: &Ue<Transaction>,
    out: &mut Effects,
) -> Option<Pending> {
    when(state.0 && matches!(on, Receive(_)))?;
    out.stop(timer(ue));
    Some(Pending(false))
}

/// The machine that sent the request then sees a 408, as 8.1.3.1 says.
fn timed_out(state: Pending, on: On, _: &Ue<Transaction>, _: &mut Effects) -> Option<Pending> {
    when(state.0 && matches!(on, Expire(_)))?;
    Some(Pending(false))
}
