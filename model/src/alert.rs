//! The emergency alert, TS 24.281 11.3.3: the user's own, and the list of users in emergency.

use crate::TimerName::{Tdoubt, Tfe1, Tfe2};
use crate::effect::Effects;
use crate::input::Trigger::{self, Expire, Receive, User};
use crate::rule::{Instance, Table, Ue, table, when};
use crate::{Address, GroupId, Indication, Location, Permission, Reading, Span, UserId};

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
        Listed(Option<Location>, Doubt),
    }

    /// What [`Reading::DoubtEarlyCancel`] knows of a listed user.
    #[derive(Default)]
    pub(crate) struct Doubt {
        /// Tdoubt runs.
        just_heard: bool,
        /// A CANCEL has cut TFE1 short.
        cancelled: bool,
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

    /// An emergency lasts until its user cancels it.
    fn rests(&self) -> bool {
        true
    }

    /// Where the user is has nothing to do with an alert.
    fn leftover(&self) -> Option<&'static str> {
        None
    }
}

impl Instance for Entry {
    fn label(&self) -> &'static str {
        if *self == Self::Unlisted { "unlisted" } else { "listed" }
    }
}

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
    Inferred "11.3.3.6" alert_received_in_doubt if DoubtEarlyCancel,
    Inferred "11.3.3.6" early_cancel_received if DoubtEarlyCancel,
    Inferred "11.3.3.6" doubt_ends if DoubtEarlyCancel,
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
    Some(heard(location, ue, out))
}

/// No clause covers an alert from the stored location, so that one does not restart TFE1.
/// Having no location counts as one more location.
fn alert_received_from_elsewhere(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(stored, _), Receive((_, Message::Alert { location, .. }))) = (entry, on)
    else {
        return None;
    };
    when(location != stored || ue.reads(Reading::RestartTfe1OnAnyAlert))?;
    out.start(Tfe1); // 2)
    Some(heard(if ue.reads(Reading::KeepFirstLocation) { stored } else { location }, ue, out)) // 1)
}

fn heard(location: Option<Location>, ue: &Ue<UserId>, out: &mut Effects) -> Entry {
    let just_heard = ue.reads(Reading::DoubtEarlyCancel);
    if just_heard {
        out.start(Tdoubt);
    }
    Entry::Listed(location, Doubt { just_heard, cancelled: false })
}

fn alert_received_in_doubt(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(location, doubt), Receive((_, Message::Alert { .. }))) = (entry, on) else {
        return None;
    };
    if doubt.cancelled {
        out.start(Tfe1);
    }
    Some(heard(location, ue, out))
}

/// The alert may be a new one that has overtaken the CANCEL. If so, its repeat will come.
fn early_cancel_received(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(location, doubt), Receive((_, Message::Cancel { .. }))) = (entry, on) else {
        return None;
    };
    when(doubt.just_heard)?;
    out.start_with(Tfe1, Span::For(ue.duration(Tfe2).saturating_add(ue.duration(Tdoubt))));
    Some(Entry::Listed(location, Doubt { cancelled: true, ..doubt }))
}

fn doubt_ends(entry: Entry, on: ListTrigger, _: &Ue<UserId>, _: &mut Effects) -> Option<Entry> {
    let (Entry::Listed(location, doubt), Expire(Tdoubt)) = (entry, on) else {
        return None;
    };
    Some(Entry::Listed(location, Doubt { just_heard: false, ..doubt }))
}

fn cancel_received(
    entry: Entry,
    on: ListTrigger,
    ue: &Ue<UserId>,
    out: &mut Effects,
) -> Option<Entry> {
    let (Entry::Listed(..), Receive((group, Message::Cancel { originator }))) = (entry, on) else {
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
    let (Entry::Listed(..), Expire(Tfe1)) = (entry, on) else {
        return None;
    };
    out.tell(Indication::Unlisted(ue.beside));
    out.stop_if(Reading::DoubtEarlyCancel, &[Tdoubt]);
    Some(Entry::Unlisted)
}

fn send(out: &mut Effects, group: GroupId, message: Message) {
    out.send(Address::Group(group), crate::Message::Alert(group, message));
}
