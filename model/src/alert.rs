//! The emergency alert, TS 24.281 11.3.3: the user's own, and the list of users in emergency.

use crate::TimerName::{Tfe1, Tfe2};
use crate::effect::Effects;
use crate::input::Trigger::{self, Expire, Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};
use crate::{Address, GroupId, Indication, Location, Permission, Reading, UserId};

values! {
    /// The user's own alert.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// The group being alerted in E2; `None` in E1.
        pub emergency: Option<GroupId>,
        /// The location that alerts carry, if the user gives one.
        pub location: Option<Location>,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Alert a group.
        Raise(GroupId),
        /// Cancel the alert.
        Cancel,
        /// Be somewhere else from now on.
        Move(Location),
    }

    /// The messages of 17.1.14 to 17.1.17. The driver adds the organization name.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub enum Message {
        Alert { originator: UserId, location: Option<Location> },
        AlertAck { originator: UserId, sender: UserId },
        Cancel { originator: UserId },
        CancelAck { originator: UserId, sender: UserId },
    }

    /// Another user's place in the list of users in emergency.
    #[derive(Default)]
    pub(crate) enum Entry {
        #[default]
        Unlisted,
        Listed(Option<Location>),
    }
}

impl Message {
    pub(crate) const fn name(&self) -> &'static str {
        match self {
            Self::Alert { .. } => "GROUP EMERGENCY ALERT",
            Self::AlertAck { .. } => "GROUP EMERGENCY ALERT ACK",
            Self::Cancel { .. } => "GROUP EMERGENCY ALERT CANCEL",
            Self::CancelAck { .. } => "GROUP EMERGENCY ALERT CANCEL ACK",
        }
    }

    /// The user in emergency.
    pub const fn originator(&self) -> UserId {
        match *self {
            Self::Alert { originator, .. }
            | Self::AlertAck { originator, .. }
            | Self::Cancel { originator }
            | Self::CancelAck { originator, .. } => originator,
        }
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        if self.emergency.is_some() { "E2" } else { "E1" }
    }
}

impl Instance for Entry {}

type OwnTrigger = Trigger<Action, ()>;
pub(crate) type ListTrigger = Trigger<(), (GroupId, Message)>;

pub(crate) static OWN_RULES: Table<State, OwnTrigger> = table! { Alert, "24.281":
    Quoted "11.3.3.1" user_raises_alert,
    Quoted "11.3.3.2" alert_repeats,
    Inferred "11.3.3.2" user_moves,
    Quoted "11.3.3.5" user_cancels_alert,
};

/// These apply alike in E1 and E2, to the entry of the user whom the message or timer names.
pub(crate) static LIST_RULES: Table<Entry, ListTrigger, UserId> = table! { Alert, "24.281":
    Quoted "11.3.3.3" first_alert_received,
    Quoted "11.3.3.4" alert_received_from_elsewhere,
    Quoted "11.3.3.6" cancel_received,
    Inferred "11.3.3.7" listed_user_times_out,
};

fn user_raises_alert(state: State, on: OwnTrigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (None, User(Action::Raise(group))) = (state.emergency, on) else {
        return None;
    };
    when(ue.allows(Permission::ActivateAlert))?;
    send(out, group, Message::Alert { originator: ue.user, location: state.location }); // 3) 4)
    out.start(Tfe2); // 5)
    Some(State { emergency: Some(group), ..state })
}

fn alert_repeats(state: State, on: OwnTrigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(group), Expire(Tfe2)) = (state.emergency, on) else {
        return None;
    };
    send(out, group, Message::Alert { originator: ue.user, location: state.location }); // 1) 2)
    out.start(Tfe2); // 3)
    Some(state)
}

/// Keeps the current location, which step 1) d) puts into the next alert.
fn user_moves(state: State, on: OwnTrigger, _: &Ue, _: &mut Effects) -> Option<State> {
    let User(Action::Move(location)) = on else {
        return None;
    };
    Some(State { location: Some(location), ..state })
}

fn user_cancels_alert(state: State, on: OwnTrigger, ue: &Ue, out: &mut Effects) -> Option<State> {
    let (Some(group), User(Action::Cancel)) = (state.emergency, on) else {
        return None;
    };
    when(ue.allows(Permission::CancelAlert))?;
    send(out, group, Message::Cancel { originator: ue.user }); // 2) 3)
    out.stop(Tfe2); // 4)
    Some(State { emergency: None, ..state })
}

fn first_alert_received(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Unlisted, Receive((group, Message::Alert { originator, location }))) = (entry, on)
    else {
        return None;
    };
    out.tell(Indication::Listed(originator)); // 1)
    send(out, group, Message::AlertAck { originator, sender: ue.user }); // 2) 3)
    out.start(Tfe1); // 4)
    Some(Entry::Listed(location))
}

/// No clause covers an alert from the stored location, so that one does not restart TFE1.
/// Having no location counts as one more location.
fn alert_received_from_elsewhere(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(stored), Receive((_, Message::Alert { location, .. }))) = (entry, on) else {
        return None;
    };
    when(location != stored || ue.reads(Reading::RestartTfe1OnAnyAlert))?;
    out.start(Tfe1); // 2)
    Some(Entry::Listed(location)) // 1)
}

fn cancel_received(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(_), Receive((group, Message::Cancel { originator }))) = (entry, on) else {
        return None;
    };
    out.tell(Indication::Unlisted(originator)); // 1)
    send(out, group, Message::CancelAck { originator, sender: ue.user }); // 2) 3)
    out.stop(Tfe1); // 4)
    Some(Entry::Unlisted)
}

fn listed_user_times_out(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(_), Expire(Tfe1)) = (entry, on) else {
        return None;
    };
    out.tell(Indication::Unlisted(ue.beside));
    Some(Entry::Unlisted)
}

fn send(out: &mut Effects, group: GroupId, message: Message) {
    out.send(Address::Group(group), crate::Message::Alert(group, message));
}
