//! ProSe group member discovery, TS 36.579-1 5.4.10 and 5.4.11.
//!
//! One instance for each group. A device always monitors (model A) and answers (model B), as the
//! test procedures have it do without any action of its user.

use crate::Counter::Csolicit;
use crate::TimerName::{Tannounce, Tsolicit};
use crate::effect::Effects;
use crate::input::Trigger::{Expire, Receive, User};
use crate::rule::{Instance, Table, table, when};
use crate::{Address, GroupId, Indication, UserId};

values! {
    /// What a device keeps sending for one group.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// Whether it announces.
        pub announcing: bool,
        /// How often it has solicited, while nobody has answered.
        pub soliciting: Option<u8>,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Announce themselves again and again (model A).
        Announce,
        /// Ask who is there, until somebody answers (model B).
        Solicit,
        /// End both.
        Stop,
    }

    /// A PC5_DISCOVERY message.
    pub struct Message {
        /// Whose it is.
        pub sender: UserId,
        /// What it is for.
        pub kind: Kind,
    }
}

named! {
    /// What a PC5_DISCOVERY message is for.
    Kind {
        /// "I am here".
        Announcement = "GROUP MEMBER DISCOVERY ANNOUNCEMENT",
        /// "Who is there?"
        Solicitation = "GROUP MEMBER DISCOVERY SOLICITATION",
        /// The answer to that.
        Response = "GROUP MEMBER DISCOVERY RESPONSE",
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        match (self.announcing, self.soliciting) {
            (false, None) => "monitoring",
            (true, None) => "announcing",
            (false, Some(_)) => "soliciting",
            (true, Some(_)) => "announcing and soliciting",
        }
    }

    fn rests(&self) -> bool {
        self.soliciting.is_none()
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Message>;
type Ue<'a> = crate::rule::Ue<'a, GroupId>;

pub(crate) static RULES: Table<State, Trigger, GroupId> = table! { Discovery, "36.579-1":
    Quoted "5.4.10.3" user_announces,
    Inferred "5.4.10.3" announcement_repeats,
    Quoted "5.4.10.3" solicitation_received,
    Inferred "5.4.11.3" announcement_received,
    Quoted "5.4.11.3" user_solicits,
    // The test system solicits in this way, in 5.4.10.
    Inferred "5.4.11.3" solicitation_repeats,
    Inferred "5.4.11.3" nobody_answers,
    Inferred "5.4.11.3" response_received,
    Inferred "5.4.10.3" user_stops,
};

fn user_announces(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(!state.announcing && matches!(on, User(Action::Announce)))?;
    send(Kind::Announcement, ue, out); // 3a2
    out.start(Tannounce);
    Some(State { announcing: true, ..state })
}

fn announcement_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    when(state.announcing && matches!(on, Expire(Tannounce)))?;
    send(Kind::Announcement, ue, out);
    out.start(Tannounce);
    Some(state)
}

fn solicitation_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Message { kind: Kind::Solicitation, .. }) = on else { return None };
    send(Kind::Response, ue, out); // 3b3a1
    Some(state)
}

fn announcement_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Message { kind: Kind::Announcement, sender }) = on else { return None };
    out.tell(Indication::Discovered(ue.beside, Some(sender))); // 3a1
    Some(state)
}

fn user_solicits(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (None, User(Action::Solicit)) = (state.soliciting, on) else { return None };
    send(Kind::Solicitation, ue, out); // 3b2
    let count = out.initialise(Csolicit);
    out.start(Tsolicit);
    Some(State { soliciting: Some(count), ..state })
}

fn solicitation_repeats(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(count), Expire(Tsolicit)) = (state.soliciting, on) else { return None };
    when(count < ue.limit(Csolicit))?;
    send(Kind::Solicitation, ue, out);
    let count = out.increment(Csolicit, count);
    out.start(Tsolicit);
    Some(State { soliciting: Some(count), ..state })
}

fn nobody_answers(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(count), Expire(Tsolicit)) = (state.soliciting, on) else { return None };
    when(count >= ue.limit(Csolicit))?;
    out.tell(Indication::Discovered(ue.beside, None));
    Some(State { soliciting: None, ..state })
}

/// A response names no discoverer, so every member takes it.
fn response_received(state: State, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let Receive(Message { kind: Kind::Response, sender }) = on else { return None };
    out.stop(Tsolicit); // 3b3
    out.tell(Indication::Discovered(ue.beside, Some(sender)));
    Some(State { soliciting: None, ..state })
}

fn user_stops(state: State, on: Trigger, _: &Ue, out: &mut Effects) -> Option<State> {
    when(state != State::default() && matches!(on, User(Action::Stop)))?;
    out.stop(Tannounce);
    out.stop(Tsolicit);
    Some(State::default())
}

fn send(kind: Kind, ue: &Ue, out: &mut Effects) {
    let message = crate::Message::Discovery(ue.beside, Message { sender: ue.user, kind });
    out.send(Address::Group(ue.beside), message);
}
