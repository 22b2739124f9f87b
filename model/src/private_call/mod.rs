//! The private call, TS 24.281 10.3.2.4. One instance for each peer.

mod callee;
mod caller;
mod release;
mod repairs;

use crate::effect::Effects;
use crate::rule::{Instance, Table, table, when};
use crate::{Address, CallId, Counter, Reading, Sdp, TimerName, UserId};
use callee::*;
use caller::*;
use release::*;
use repairs::*;

values! {
    /// The machine's state and stored values. The values outlive a call unless a clause says
    /// otherwise.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// The state of 10.3.2.3.
        pub phase: Phase,
        /// The stored call identifier, caller and callee.
        pub call: Option<Call>,
        /// The commencement mode and offer that were sent or received.
        pub setup: Option<Setup>,
        pub(crate) cfp1: u8,
        pub(crate) cfp3: u8,
        pub(crate) cfp4: u8,
        /// Whether ACCEPT has been sent. Only [`Reading::ConnectOnlyAfterAccept`] sets it.
        pub(crate) accepted: bool,
    }

    /// The states of 10.3.2.3.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Phase {
        /// Start-stop.
        #[default]
        P0,
        /// Ignoring the last call's identifier.
        P1,
        /// Waiting for the callee's response.
        P2,
        /// Waiting for RELEASE ACK.
        P3,
        /// In the call.
        P4,
        /// Pending: ringing, or waiting for ACCEPT ACK.
        P5,
    }

    /// The three fields that every private call message has.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Call {
        pub id: CallId,
        pub caller: UserId,
        pub callee: UserId,
    }

    /// What a caller asks for. The callee's driver judges the offer before it passes it on.
    pub struct Setup {
        /// The commencement mode.
        pub mode: Mode,
        /// The SDP offer.
        pub sdp: Sdp,
        /// Whether the offered media can be set up.
        pub media_possible: bool,
        /// Whether the offer has a MIKEY-SAKKE message whose signature does not verify.
        pub bad_key: bool,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Call the peer.
        Initiate(Setup),
        /// Take the peer's call.
        Accept,
        /// Refuse the peer's call.
        Reject,
        /// Hang up, or cancel a call that is being set up.
        Release,
        /// Send media.
        Talk,
    }

    /// The messages of 17.1.5 to 17.1.11, and media, which can stand in for ACCEPT ACK.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the variants have the standard's names")]
    pub enum Message {
        SetupRequest(Call, Setup),
        Ringing(Call),
        Accept(Call, Sdp),
        AcceptAck(Call),
        Reject(Call, Reason),
        Release(Call),
        ReleaseAck(Call),
        RtpMedia { sender: UserId },
    }
}

named! {
    /// The commencement mode.
    Mode {
        /// The callee's device answers.
        Automatic = "AUTOMATIC",
        /// The callee's user answers.
        Manual = "MANUAL",
    }
}

named! {
    /// Why a call is rejected.
    Reason {
        /// The user refused.
        Reject = "REJECT",
        /// The media cannot be set up.
        MediaFailure = "MEDIA FAILURE",
        /// The callee is busy. No known rule sends this.
        Busy = "BUSY",
        /// The key's signature did not verify.
        SecurityContextFailure = "E2E SECURITY CONTEXT FAILURE",
        /// No reason is given.
        Failed = "FAILED",
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        ["P0", "P1", "P2", "P3", "P4", "P5"][self.phase as usize]
    }

    fn is_engaged(&self) -> bool {
        self.phase >= Phase::P2
    }

    fn leftover(&self) -> Option<&'static str> {
        let stored = [(self.call.is_some(), "the call identifier"), (self.cfp3 > 0, "CFP3")];
        stored.into_iter().find(|(is, _)| *is && self.phase == Phase::P0).map(|(_, name)| name)
    }
}

impl Message {
    pub(crate) const fn name(&self) -> &'static str {
        match self {
            Self::SetupRequest(..) => "PRIVATE CALL SETUP REQUEST",
            Self::Ringing(_) => "PRIVATE CALL RINGING",
            Self::Accept(..) => "PRIVATE CALL ACCEPT",
            Self::AcceptAck(_) => "PRIVATE CALL ACCEPT ACK",
            Self::Reject(..) => "PRIVATE CALL REJECT",
            Self::Release(_) => "PRIVATE CALL RELEASE",
            Self::ReleaseAck(_) => "PRIVATE CALL RELEASE ACK",
            Self::RtpMedia { .. } => "RTP MEDIA",
        }
    }

    /// The call that the message names.
    pub const fn call(&self) -> Option<Call> {
        let mut copy = *self;
        copy.call_mut().copied()
    }

    pub(crate) const fn call_mut(&mut self) -> Option<&mut Call> {
        match self {
            Self::SetupRequest(call, _)
            | Self::Ringing(call)
            | Self::Accept(call, _)
            | Self::AcceptAck(call)
            | Self::Reject(call, _)
            | Self::Release(call)
            | Self::ReleaseAck(call) => Some(call),
            Self::RtpMedia { .. } => None,
        }
    }

    /// The other party, if the message concerns `own` at all.
    pub(crate) fn peer_of(&self, own: UserId) -> Option<UserId> {
        match (self, self.call()) {
            (Self::RtpMedia { sender }, _) => Some(*sender),
            (_, Some(call)) if call.callee == own => Some(call.caller),
            (Self::SetupRequest(..), _) => None,
            (_, call) => call.filter(|call| call.caller == own).map(|call| call.callee),
        }
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Message>;
type Ue<'a> = crate::rule::Ue<'a, UserId>;

// The retransmission clauses have no "below the limit" guard, so at the limit two rules apply.
// The one that names the limit stands first. Likewise .3.1 stands before .4.1.
pub(crate) static RULES: Table<State, Trigger, UserId> = table! { Private, "24.281":
    Quoted "10.3.2.4.2.1" user_calls,
    Quoted "10.3.2.4.2.4" automatic_call_unanswered,
    Digest "10.3.2.4.2.5" manual_call_starts_waiting,
    Quoted "10.3.2.4.2.2" setup_repeats,
    Quoted "10.3.2.4.2.3" ringing_received,
    Digest "10.3.2.4.2.6" manual_call_unanswered,
    Quoted "10.3.2.4.2.7" reject_received,
    Quoted "10.3.2.4.2.8" accept_received,
    Inferred "10.3.2.4.2.8" user_talks,
    Quoted "10.3.2.4.2.9" user_cancels,
    Digest "10.3.2.4.3.1" media_impossible,
    Quoted "10.3.2.4.3.2" automatic_setup_received,
    Digest "10.3.2.4.3.5" automatic_accept_unanswered,
    Digest "10.3.2.4.3.3" automatic_accept_repeats,
    Quoted "10.3.2.4.3.4" automatic_call_confirmed,
    Quoted "10.3.2.4.4.1" manual_setup_received,
    Digest "10.3.2.4.4.2" user_does_not_answer,
    Quoted "10.3.2.4.4.3" user_accepts,
    Digest "10.3.2.4.4.6" manual_accept_unanswered,
    Digest "10.3.2.4.4.4" manual_accept_repeats,
    Quoted "10.3.2.4.4.5" manual_call_confirmed,
    Quoted "10.3.2.4.4.7" user_rejects,
    Inferred "10.3.2.4.4.8" cancel_received,
    Quoted "10.3.2.4.5.1" user_releases,
    Digest "10.3.2.4.5.3" release_unanswered,
    Digest "10.3.2.4.5.2" release_repeats,
    Quoted "10.3.2.4.5.4" release_received,
    Quoted "10.3.2.4.5.5" release_ack_received,
    Digest "10.3.2.4.5.6" max_duration_reached,
    Quoted "10.3.2.4.5.7" call_id_forgotten,
    Inferred "10.3.2.4.2.8" repeated_accept_received if RepeatAcceptAck,
    Inferred "10.3.2.4.2.7" reject_received_in_call if TakeRejectInP4,
    Inferred "10.3.2.4.5.4" releases_cross if AnswerReleaseInP3,
    Inferred "10.3.2.4.5.4" repeated_release_received if AnswerReleaseInP1,
    Inferred "10.3.2.4.2.1" unusable_call_crosses if ResolveCrossingCalls,
    Inferred "10.3.2.4.2.3" stray_call_answered if ReleaseStrayCall,
};

/// Repairs that leave a call for a new one. [`RULES`] then takes the same message in P1.
pub(crate) static MAKE_WAY: Table<State, Trigger, UserId> = table! { Private, "24.281":
    Inferred "10.3.2.4.5.5" request_received_while_releasing if TakeRequestInP3,
    Inferred "10.3.2.4.2.1" calls_cross if ResolveCrossingCalls,
};

impl State {
    /// The phase with the stored call, which every phase but P0 has.
    fn with_call(&self) -> Option<(Phase, Call)> {
        Some((self.phase, self.call?))
    }

    fn mode(&self) -> Option<Mode> {
        self.setup.map(|setup| setup.mode)
    }

    fn enter(self, phase: Phase) -> Self {
        Self { phase, accepted: false, ..self }
    }

    /// Stores a new call, in P0 or P1.
    fn take_up(self, call: Call, setup: Setup, ue: &Ue, out: &mut Effects) -> Self {
        use TimerName::{Tfp1, Tfp2, Tfp4, Tfp5, Tfp7};
        if self.phase == Phase::P1 {
            out.stop_if(Reading::StopTfp7OnNewCall, &[Tfp7]);
        }
        out.stop_if(Reading::MachinePerCall, &[Tfp1, Tfp2, Tfp4, Tfp5]);
        let cfp3 = if ue.reads(Reading::MachinePerCall) { 0 } else { self.cfp3 };
        Self { call: Some(call), setup: Some(setup), cfp3, ..self }
    }

    /// The last steps of every way from P3 or P4 to P1.
    fn end_call(self, ue: &Ue, out: &mut Effects) -> Self {
        out.release_media();
        if ue.reads(Reading::StopPrivateTransmission) {
            out.stop_transmission_control();
        }
        if self.phase == Phase::P4 {
            out.stop_if(Reading::StopTfp5OnRelease, &[TimerName::Tfp5]);
        }
        self.start_ignoring(out)
    }

    /// The last two steps of most ways out of a call.
    fn start_ignoring(self, out: &mut Effects) -> Self {
        out.start(TimerName::Tfp7);
        self.enter(Phase::P1)
    }
}

/// The guard of a clause that, as written, takes a message of any call.
fn counts(received: Call, stored: Call, repair: Reading, ue: &Ue) -> bool {
    received.id == stored.id || !(ue.reads(repair) || ue.reads(Reading::MachinePerCall))
}

/// The guard of a clause that repeats a message, which as written has no limit.
fn may_repeat(count: u8, counter: Counter, repair: Reading, ue: &Ue) -> Option<()> {
    when(count < ue.limit(counter) || !ue.reads(repair))
}

fn send(ue: &Ue, out: &mut Effects, message: Message) {
    out.send(Address::User(ue.beside), crate::Message::Private(message));
}
