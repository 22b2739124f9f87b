//! The group call's type, TS 24.281 9.3.3.4. One instance for each group, beside its
//! [`group_call`](crate::group_call) machine, whose actions and messages it shares.

mod change;
mod establish;
mod repairs;

use crate::TimerName::{self, Tfg11, Tfg12, Tfg13, Tfg14};
use crate::effect::Effects;
use crate::group_call::{Action, Beside, Trigger};
use crate::rule::{Instance, Table, table};
use crate::{Reading, Stamp, UserId};
use change::*;
use establish::*;
pub(crate) use repairs::Ended;
use repairs::*;

values! {
    /// The machine's state and stored values.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// The state of 9.3.3.3.
        pub phase: Phase,
        /// The stored type, if any.
        pub record: Option<Record>,
        pub(crate) cfg11: u8,
        pub(crate) cfg12: u8,
        /// What repairs know of the last emergency, and of the last imminent peril.
        pub(crate) ended: [Option<Ended>; 2],
        /// The change that Tdefer puts off.
        pub(crate) deferred: Option<Action>,
    }

    /// The states of 9.3.3.3.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Phase {
        /// Waiting for the call to be established.
        #[default]
        T0,
        /// In an emergency call.
        T1,
        /// In a basic call.
        T2,
        /// In an imminent peril call.
        T3,
    }

    /// A call's type, with who changed it last and when.
    pub struct Record {
        /// The current call type.
        pub call_type: CallType,
        /// The last call type change time.
        pub time: Stamp,
        /// The last user to change the call type.
        pub user: UserId,
    }
}

named! {
    /// The type of a call.
    CallType {
        /// An ordinary group call.
        Basic = "BASIC GROUP CALL",
        /// A group call about a danger that is near.
        ImminentPeril = "IMMINENT PERIL GROUP CALL",
        /// A group call about an emergency.
        Emergency = "EMERGENCY GROUP CALL",
        /// A broadcast.
        Broadcast = "BROADCAST GROUP CALL",
        /// A private call.
        Private = "PRIVATE CALL",
    }
}

impl CallType {
    /// The timer whose expiry ends this type.
    pub const fn lapse_timer(self) -> Option<TimerName> {
        match self {
            Self::Emergency => Some(Tfg13),
            Self::ImminentPeril => Some(Tfg14),
            _ => None,
        }
    }

    /// The order in a merge.
    pub(crate) const fn urgency(self) -> u8 {
        match self {
            Self::Emergency => 3,
            Self::ImminentPeril => 2,
            Self::Basic => 1,
            Self::Broadcast | Self::Private => 0,
        }
    }

    const fn phase(self) -> Option<Phase> {
        match self {
            Self::Emergency => Some(Phase::T1),
            Self::Basic => Some(Phase::T2),
            Self::ImminentPeril => Some(Phase::T3),
            Self::Broadcast | Self::Private => None,
        }
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        ["T0", "T1", "T2", "T3"][self.phase as usize]
    }

    /// A basic call lasts as long as the basic machine has it.
    fn rests(&self) -> bool {
        matches!(self.phase, Phase::T0 | Phase::T2)
    }

    /// T0 holds the type of a call that is being set up, and the machine is destroyed after one.
    fn leftover(&self) -> Option<&'static str> {
        None
    }
}

pub(crate) static RULES: Table<State, Trigger, Beside> = table! { CallType, "24.281":
    Inferred "9.3.3.4.3" joined_call_upgraded if UpgradeOnJoining,
    Inferred "9.3.3.4.7.1" change_put_off if OrderSameSecond,
    Inferred "9.3.3.4.7.1" change_made_late if OrderSameSecond,
    Digest "9.3.3.4.2" user_asks_for_basic_call,
    Inferred "9.3.3.4.2" user_asks_for_urgent_call,
    Digest "9.3.3.4.3" probe_answered_with_basic_call,
    Inferred "9.3.3.4.3" probe_answered_with_urgent_call,
    Inferred "9.3.3.4.3" type_learnt_in_call,
    Digest "9.3.3.4.4" basic_call_awaits_user,
    Inferred "9.3.3.4.4" urgent_call_awaits_user,
    Quoted "9.3.3.4.5" call_announced,
    Digest "9.3.3.4.6" basic_call_starts,
    Inferred "9.3.3.4.6" urgent_call_starts,
    // Before .7.2, which also takes a rival that has the stored identifier but another originator.
    Digest "9.3.3.4.9" merged_into_basic_call,
    Inferred "9.3.3.4.9" merged_into_urgent_call,
    Quoted "9.3.3.4.7.1" user_upgrades,
    Quoted "9.3.3.4.7.2" own_call_announced,
    Quoted "9.3.3.4.8.1" user_ends_emergency,
    Digest "9.3.3.4.8.2" emergency_end_repeats,
    Quoted "9.3.3.4.8.3" emergency_end_received,
    Quoted "9.3.3.4.8.4" user_ends_imminent_peril,
    Inferred "9.3.3.4.8.5" imminent_peril_end_repeats,
    Quoted "9.3.3.4.8.6" imminent_peril_end_received,
    Digest "9.3.3.4.8.7" emergency_lapses,
    Inferred "9.3.3.4.8.8" imminent_peril_lapses,
    Inferred "9.3.3.4.10" call_released,
    Digest "9.3.3.4.11" call_left_before_it_started,
    Digest "9.3.2.4.5.4" destroyed_after_ignoring,
    Digest "9.3.2.4.5.8" destroyed_after_probing,
    Inferred "9.3.3.4.7.2" end_of_other_type_received if RememberEndedType,
};

impl State {
    fn store(self, record: Record) -> Self {
        Self { record: Some(record), ..self }
    }

    /// Stores a type with its priority, starts the timer that ends it, and enters its state.
    fn adopt(self, record: Record, out: &mut Effects) -> Option<Self> {
        let phase = record.call_type.phase()?;
        out.priority(record.call_type);
        if let Some(timer) = record.call_type.lapse_timer() {
            out.start_from(timer, record.time); // 9.3.3.4.1
            if self.phase == Phase::T2 {
                out.stop_if(Reading::StopEndRepeatsOnUpgrade, &[Tfg11, Tfg12]);
            }
        }
        Some(Self { phase, ..self.store(record) })
    }
}
