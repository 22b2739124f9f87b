//! SIP registration and what follows it, TS 36.579-1 table 5.4.2.3-2.
//!
//! Its action and its messages are in [`network`](crate::network). The driver computes the
//! credentials; if it cannot, or finds the network's AKA challenge false, it hands up a 403.

use crate::Span;
use crate::TimerName::Tregister;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::network::{Action, Body, Notice, Request, Response, Transaction, Trigger};
use crate::rule::{Instance, Table, Ue, table, when};
use Phase::{Authenticating, Authorising, Registered, Registering, Unregistered};

values! {
    /// Where a device's registration stands.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// What it waits for.
        pub phase: Phase,
        /// Whether the user has been registered and authorised, and nothing has failed since.
        pub in_service: bool,
    }

    /// What a registration waits for.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Phase {
        /// The user.
        #[default]
        Unregistered,
        /// The answer to a REGISTER without credentials.
        Registering,
        /// The answer to one with them.
        Authenticating,
        /// The answer to the request for service authorisation.
        Authorising,
        /// The time to refresh it.
        Registered,
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        match self.phase {
            Unregistered => "unregistered",
            Registering => "registering",
            Authenticating => "authenticating",
            Authorising => "authorising",
            Registered => "registered",
        }
    }

    fn rests(&self) -> bool {
        matches!(self.phase, Unregistered | Registered)
    }
}

pub(crate) static RULES: Table<State, Trigger> = table! { Registration, "36.579-1":
    Quoted "5.4.2.3" user_registers,
    Quoted "5.4.2.3" challenged,
    Inferred "5.4.2.3" challenged_by_proxy,
    // The request of step 6A is in table 5.3.2.3-2, which is not at hand.
    Inferred "5.4.2.3" accepted,
    Inferred "5.4.2.3" authorised,
    Inferred "5.4.2.3" refused,
    Inferred "5.4.2.3" refresh_due,
    Inferred "5.4.2.3" refresh_put_off,
    Quoted "5.4.2.3" location_configured,
};

/// A registrar that grants next to no time must not make the client flood it.
const SHORTEST_REFRESH_MS: u32 = 1_000;

fn user_registers(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Unregistered | Registered, User(Action::Register)) = (state.phase, on) else {
        return None;
    };
    out.stop(Tregister);
    out.request(Request::Register { credentials: false }); // 1
    Some(State { phase: Registering, in_service: false })
}

fn challenged(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    answer(401, state, on, out) // 3
}

fn challenged_by_proxy(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    answer(407, state, on, out)
}

fn answer(status: u16, state: State, on: Trigger, out: &mut Effects) -> Option<State> {
    when(state.phase == Registering && awaited(state, on)?.status == status)?;
    out.request(Request::Register { credentials: true });
    Some(State { phase: Authenticating, ..state })
}

/// It is refreshed after half the time granted, or after Tregister if that is less.
fn accepted(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let response = awaited(state, on)?;
    when(state.phase != Authorising && is_granted(response))?;
    let half = response.expires.map(|it| it.saturating_mul(500).max(SHORTEST_REFRESH_MS));
    out.start_with(Tregister, Span::For(half.unwrap_or(u32::MAX).min(ue.duration(Tregister))));
    if state.in_service || !ue.has_token {
        return Some(serve(state, out));
    }
    out.request(Request::Authorise); // 6A
    Some(State { phase: Authorising, ..state })
}

fn authorised(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    when(state.phase == Authorising && awaited(state, on)?.is_success())?;
    Some(serve(state, out))
}

/// A second challenge means that the credentials are wrong.
fn refused(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let response = awaited(state, on)?;
    when(!is_granted(response) && !is_challenge(response))?;
    out.stop(Tregister);
    out.notice(Notice::Failed(response));
    Some(State::default())
}

fn refresh_due(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Registered, Expire(Tregister)) = (state.phase, on) else { return None };
    out.request(Request::Register { credentials: false });
    Some(State { phase: Registering, ..state })
}

/// The authorisation must first end, one way or the other.
fn refresh_put_off(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (Authorising, Expire(Tregister)) = (state.phase, on) else { return None };
    out.start_with(Tregister, Span::For(SHORTEST_REFRESH_MS));
    Some(state)
}

fn location_configured(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Body::Request(request @ Request::ConfigureLocation)) = on else { return None };
    out.answer_ok(request); // 8
    Some(state)
}

fn serve(state: State, out: &mut Effects) -> State {
    if !state.in_service {
        out.notice(Notice::Registered);
    }
    State { phase: Registered, in_service: true }
}

fn awaited(state: State, on: Trigger) -> Option<Response> {
    let Receive(Body::Response(response)) = on else { return None };
    let request = match state.phase {
        Registering => Transaction::Register { credentials: false },
        Authenticating => Transaction::Register { credentials: true },
        Authorising => Transaction::Authorise,
        Unregistered | Registered => return None,
    };
    (response.to == request).then_some(response)
}

/// A registration for no time is none.
fn is_granted(response: Response) -> bool {
    response.is_success() && (response.expires != Some(0) || response.to == Transaction::Authorise)
}

fn is_challenge(response: Response) -> bool {
    matches!(
        (response.to, response.status),
        (Transaction::Register { credentials: false }, 401 | 407)
    )
}
