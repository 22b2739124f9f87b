//! The broadcast group call, TS 24.281 9.4.2.4.
//!
//! We run one instance for each group, as for the basic call; the text at hand does not say, and
//! one for each call would fit it too. So in B1 no broadcast is in progress, which is all that
//! the guard of .2 asks, and a second broadcast finds no rule while the first is stored.
//!
//! The `Inferred` rules have the clause numbers of their MCPTT twins in TS 24.379 10.3.2.4.

use crate::TimerName::{Tfb1, Tfb2, Tfb3};
use crate::call_type::CallType;
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Instance, Table, table, when};
use crate::{Address, CallId, GroupId, Reading, Role, Sdp, UserId};
use State::{B1, B2, B3, B4};

values! {
    /// The states of 9.4.2.3.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum State {
        /// Start-stop.
        #[default]
        B1,
        /// In the call.
        B2(Call),
        /// Waiting for the user.
        B3(Call),
        /// Ignoring this call.
        B4(Call),
    }

    /// What is stored of a call, and what GROUP CALL BROADCAST carries.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Call {
        pub id: CallId,
        pub originator: UserId,
        pub sdp: Sdp,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Start a broadcast.
        Initiate,
        /// Take an incoming one.
        Accept,
        /// Refuse an incoming one.
        Reject,
        /// End one's own, or leave someone else's.
        Release,
    }

    /// The messages of 17.1.18 and 17.1.19.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub enum Message {
        Broadcast(Call),
        End { call_id: CallId, originator: UserId },
    }
}

impl State {
    /// The stored call.
    pub const fn call(&self) -> Option<Call> {
        match *self {
            B1 => None,
            B2(call) | B3(call) | B4(call) => Some(call),
        }
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        match self {
            B1 => "B1",
            B2(_) => "B2",
            B3(_) => "B3",
            B4(_) => "B4",
        }
    }

    fn is_engaged(&self) -> bool {
        matches!(self, B2(_) | B3(_))
    }
}

impl Message {
    pub(crate) const fn name(&self) -> &'static str {
        match self {
            Self::Broadcast(_) => "GROUP CALL BROADCAST",
            Self::End { .. } => "GROUP CALL BROADCAST END",
        }
    }

    pub(crate) const fn call_id(&self) -> CallId {
        match *self {
            Self::Broadcast(call) => call.id,
            Self::End { call_id, .. } => call_id,
        }
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Message>;
type Ue<'a> = crate::rule::Ue<'a, GroupId>;

pub(crate) static RULES: Table<State, Trigger, GroupId> = table! { Broadcast, "24.281":
    Quoted "9.4.2.4.1" user_starts_call,
    Quoted "9.4.2.4.2" broadcast_received,
    Quoted "9.4.2.4.3" user_accepts,
    Inferred "9.4.2.4.4" user_rejects,
    Inferred "9.4.2.4.5" user_does_not_answer,
    Inferred "9.4.2.4.6" receiver_leaves,
    Quoted "9.4.2.4.7" originator_releases,
    // The test specification prints this number twice; MCPTT has the second rule as .11.
    Quoted "9.4.2.4.7" max_duration_reached,
    Quoted "9.4.2.4.8" end_received,
    Quoted "9.4.2.4.9" broadcast_repeats,
        Inferred "9.4.2.4.10" ignored_call_repeated,
Inferred "9.4.2.4.10" repeat_received if RestartTfb1OnRepeat,
    Inferred "9.4.2.4.8" end_received_while_pending if EndBroadcastInB3,
};

/// A repair that leaves a call for a new one. [`RULES`] then takes the same message in B1.
pub(crate) static MAKE_WAY: Table<State, Trigger, GroupId> = table! { Broadcast, "24.281":
    Inferred "9.4.2.4.2" new_call_heard if HearNewCallInB4,
};

fn user_starts_call(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B1, User(Action::Initiate)) = (state, on) else {
        return None;
    };
    let call = Call { id: ue.random, originator: ue.user, sdp: Sdp::OWN }; // 1) to 4)
    out.priority(CallType::Broadcast); // 6)
    out.start_transmission_control(Role::Originating); // 7)
    send(ue, out, Message::Broadcast(call)); // 5) 8)
    out.establish_media(call.sdp); // 9)
    out.start(Tfb2); // 10)
    if ue.reads(Reading::LimitOriginator) || ue.reads(Reading::OriginatorRunsTfb1) {
        out.start(Tfb1);
    }
    Some(B2(call))
}

fn broadcast_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B1, Receive(Message::Broadcast(call))) = (state, on) else {
        return None;
    };
    if ue.acknowledge {
        out.start(Tfb3); // 6)
        return Some(B3(call));
    }
    out.establish_media(call.sdp); // 7) i)
    out.start_transmission_control(Role::Terminating); // 7) ii)
    out.start(Tfb1); // 7) iii)
    Some(B2(call))
}

fn user_accepts(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B3(call), User(Action::Accept)) = (state, on) else {
        return None;
    };
    out.establish_media(call.sdp); // 1)
    out.start_transmission_control(Role::Terminating); // 2)
    out.stop(Tfb3); // 3)
    out.start(Tfb1); // 4)
    Some(B2(call))
}

fn user_rejects(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B3(call), User(Action::Reject)) = (state, on) else {
        return None;
    };
    out.stop(Tfb3);
    out.start(Tfb1);
    Some(B4(call))
}

fn user_does_not_answer(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B3(call), Expire(Tfb3)) = (state, on) else {
        return None;
    };
    out.start(Tfb1);
    Some(B4(call))
}

fn receiver_leaves(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call), User(Action::Release)) = (state, on) else {
        return None;
    };
    when(call.originator != ue.user)?;
    out.release_media();
    out.stop_transmission_control();
    Some(B4(call))
}

fn originator_releases(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call), User(Action::Release)) = (state, on) else {
        return None;
    };
    when(call.originator == ue.user)?;
    out.release_media(); // 1)
    send(ue, out, Message::End { call_id: call.id, originator: call.originator }); // 2) 3)
    out.stop(Tfb2); // 4)
    out.stop_transmission_control(); // 5)
    out.stop_if(Reading::LimitOriginator, &[Tfb1]);
    out.stop_if(Reading::OriginatorRunsTfb1, &[Tfb1]);
    Some(B1)
}

fn max_duration_reached(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call) | B4(call), Expire(Tfb1)) = (state, on) else {
        return None;
    };
    if call.originator == ue.user && ue.reads(Reading::LimitOriginator) {
        send(ue, out, Message::End { call_id: call.id, originator: call.originator });
        out.stop(Tfb2);
    }
    out.stop_if(Reading::OriginatorRunsTfb1, &[Tfb2]);
    out.release_media(); // 1)
    out.stop_transmission_control(); // 3)
    Some(B1)
}

fn end_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call) | B4(call), Receive(Message::End { call_id, .. })) = (state, on) else {
        return None;
    };
    when(call_id == call.id)?;
    out.release_media(); // 1)
    out.stop_transmission_control(); // 2)
    out.stop_if(Reading::StopTfb1OnEnd, &[Tfb1]);
    Some(B1)
}

fn broadcast_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call), Expire(Tfb2)) = (state, on) else {
        return None;
    };
    send(ue, out, Message::Broadcast(call)); // 1) 2)
    out.start(Tfb2); // 3)
    Some(state)
}

/// So a call is ignored for as long as it goes on.
fn ignored_call_repeated(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B4(call), Receive(Message::Broadcast(repeat))) = (state, on) else {
        return None;
    };
    when(repeat.id == call.id)?;
    out.start(Tfb1);
    Some(state)
}

/// MCPTT's .10 and .12 in B2, which MCVideo may lack.
fn repeat_received(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B2(call), Receive(Message::Broadcast(repeat))) = (state, on) else {
        return None;
    };
    when(repeat.id == call.id)?;
    out.start(Tfb1);
    Some(state)
}

/// MCPTT's .13, which MCVideo may lack.
fn end_received_while_pending(
    state: State,
    on: Trigger,
    _: &Ue,
    out: &mut Effects,
) -> Option<State> {
    let (B3(call), Receive(Message::End { call_id, .. })) = (state, on) else {
        return None;
    };
    when(call_id == call.id)?;
    out.stop(Tfb3);
    Some(B1)
}

fn new_call_heard(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    let (B4(ignored), Receive(Message::Broadcast(new))) = (state, on) else {
        return None;
    };
    when(new.id != ignored.id)?;
    out.stop(Tfb1);
    Some(B1)
}

fn send(ue: &Ue, out: &mut Effects, message: Message) {
    out.send(Address::Group(ue.beside), crate::Message::Broadcast(ue.beside, message));
}
