//! The basic group call, TS 24.281 9.3.2.4. One instance for each group, beside its
//! [`call_type`](crate::call_type) machine; both see the same actions and messages.

mod rules;

pub(crate) use rules::{MAKE_WAY, RULES};

use crate::call_type::{CallType, Record};
use crate::effect::Effects;
use crate::rule::Instance;
use crate::{Address, CallId, GroupId, Sdp, Stamp, UserId};

values! {
    /// The machine's state and stored values.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// The state of 9.3.2.3.
        pub phase: Phase,
        /// Whether a probe waits for its answer. No clause clears this between calls.
        pub(crate) probed: bool,
    }

    /// The states of 9.3.2.3.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Phase {
        /// Start-stop.
        #[default]
        S1,
        /// Probing, and waiting for an announcement.
        S2,
        /// In the call.
        S3(Call),
        /// Waiting for the user, with no ACCEPT to send.
        S4(Call),
        /// Waiting for the user, with an ACCEPT to send.
        S5(Call),
        /// Ignoring this call.
        S6(Call),
        /// Waiting for an announcement after the user has left.
        S7,
    }

    /// What is stored of a call.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Call {
        pub id: CallId,
        pub originator: UserId,
        pub start: Stamp,
        pub refresh_ms: u32,
        pub sdp: Sdp,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Start or join the group's call, asking for this type.
        Initiate(CallType),
        /// Take an incoming call.
        Accept,
        /// Refuse an incoming call.
        Reject,
        /// Leave the call.
        Release,
        /// Raise the call to this type.
        Upgrade(CallType),
        /// End the emergency or the imminent peril.
        Downgrade,
    }

    /// The messages of 17.1.2 to 17.1.4, 17.1.12 and 17.1.13.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the variants and fields have the standard's names")]
    pub enum Message {
        Probe,
        Announcement(Announcement),
        Accept { call_id: CallId, call_type: CallType, sender: UserId },
        EmergencyEnd(End),
        ImminentPerilEnd(End),
    }

    /// GROUP CALL ANNOUNCEMENT.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Announcement {
        pub call: Call,
        pub record: Record,
        pub confirm_mode: bool,
        pub probe_response: bool,
    }

    /// GROUP CALL EMERGENCY END or GROUP CALL IMMINENT PERIL END.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct End {
        pub call_id: CallId,
        pub originator: UserId,
        pub last_change: Stamp,
        pub last_change_user: UserId,
    }
}

impl Phase {
    /// The stored call.
    pub const fn call(&self) -> Option<Call> {
        let mut copy = *self;
        copy.call_mut().copied()
    }

    pub(crate) const fn call_mut(&mut self) -> Option<&mut Call> {
        match self {
            Self::S3(call) | Self::S4(call) | Self::S5(call) | Self::S6(call) => Some(call),
            Self::S1 | Self::S2 | Self::S7 => None,
        }
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        match self.phase {
            Phase::S1 => "S1",
            Phase::S2 => "S2",
            Phase::S3(_) => "S3",
            Phase::S4(_) => "S4",
            Phase::S5(_) => "S5",
            Phase::S6(_) => "S6",
            Phase::S7 => "S7",
        }
    }

    fn is_engaged(&self) -> bool {
        matches!(self.phase, Phase::S3(_) | Phase::S4(_) | Phase::S5(_))
    }

    fn leftover(&self) -> Option<&'static str> {
        (self.phase == Phase::S1 && self.probed).then_some("the probe response flag")
    }
}

impl Message {
    pub(crate) const fn name(&self) -> &'static str {
        match self {
            Self::Probe => "GROUP CALL PROBE",
            Self::Announcement(_) => "GROUP CALL ANNOUNCEMENT",
            Self::Accept { .. } => "GROUP CALL ACCEPT",
            Self::EmergencyEnd(_) => "GROUP CALL EMERGENCY END",
            Self::ImminentPerilEnd(_) => "GROUP CALL IMMINENT PERIL END",
        }
    }

    pub(crate) const fn call_id(&self) -> Option<CallId> {
        match *self {
            Self::Probe => None,
            Self::Announcement(announcement) => Some(announcement.call.id),
            Self::Accept { call_id, .. } => Some(call_id),
            Self::EmergencyEnd(end) | Self::ImminentPerilEnd(end) => Some(end.call_id),
        }
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Message>;
pub(crate) type Ue<'a> = crate::rule::Ue<'a, Beside>;

/// The two machines of a group, and the alert machine, as they were before the event.
#[derive(Clone, Copy)]
pub(crate) struct Beside {
    pub(crate) group: GroupId,
    pub(crate) basic: Phase,
    pub(crate) record: Option<Record>,
    pub(crate) in_emergency: bool,
}

impl Beside {
    /// The stored type. After a rejoin from S6 there is none, yet an announcement must carry
    /// one; we take the call as basic since its start.
    pub(crate) fn record_for(&self, call: Call) -> Record {
        let unset = Record { call_type: CallType::Basic, time: call.start, user: call.originator };
        self.record.unwrap_or(unset)
    }

    /// The merge rule of 9.3.2.4.6.1 and 9.3.3.4.9: why, if at all, the announced call wins
    /// over the one that the device is in.
    pub(crate) fn merge(&self, rival: Announcement) -> Option<Merge> {
        let Phase::S3(own) = self.basic else {
            return None;
        };
        if (rival.call.id, rival.call.originator) == (own.id, own.originator) {
            return None;
        }
        let (theirs, ours) = (rival.record.call_type, self.record_for(own).call_type);
        if theirs == ours {
            ((rival.call.start, rival.call.id) < (own.start, own.id)).then_some(Merge::Older)
        } else {
            (theirs.urgency() > ours.urgency()).then_some(Merge::MoreUrgent)
        }
    }
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Merge {
    Older,
    MoreUrgent,
}

pub(crate) fn send(ue: &Ue, out: &mut Effects, message: Message) {
    let group = ue.beside.group;
    out.send(Address::Group(group), crate::Message::Group(group, message));
}
