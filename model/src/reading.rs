//! Named departures from the text as written.

use crate::Machine;

named! {
    /// One way to read an unclear clause, or a repair.
    Reading {
        /// A repeated short data message is handled like a new one: the note in 24.282 9.3.2.4
        /// only says that it should not be.
        ProcessDuplicates = "process-duplicates",
        /// READ waits until DELIVERED has been sent CFS2 times.
        FinishDeliveredFirst = "finish-delivered-first",
        /// RELEASE, RELEASE ACK and ACCEPT ACK count only with the stored call identifier.
        MatchPrivateCallId = "match-private-call-id",
        /// Cancelling a private call sets CFP3 to 1, as releasing one does.
        SetCfp3OnCancel = "set-cfp3-on-cancel",
        /// Cancelling a private call stops TFP2, and rejecting one stops TFP2 and TFP4.
        StopSetupTimers = "stop-setup-timers",
        /// A failed key check starts TFP7 and enters P1, like any other rejection.
        StartTfp7OnKeyFailure = "start-tfp7-on-key-failure",
        /// A callee that leaves P5 for P1 ends the media session it has set up.
        EndMediaOnLeavingP5 = "end-media-on-leaving-p5",
        /// A caller in P4 answers a repeated ACCEPT with another ACCEPT ACK.
        RepeatAcceptAck = "repeat-accept-ack",
        /// Each BROADCAST of the stored call restarts TFB1 in B2 and B4, as in MCPTT.
        RestartTfb1OnRepeat = "restart-tfb1-on-repeat",
        /// BROADCAST END also ends a call that waits for the user in B3, as in MCPTT.
        EndBroadcastInB3 = "end-broadcast-in-b3",
        /// BROADCAST END stops TFB1.
        StopTfb1OnEnd = "stop-tfb1-on-end",
        /// An upgrade starts TFG13 or TFG14 from the change before it: 24.281 9.3.3.4.7.1 stores
        /// the new time only in a later step.
        LapseFromPreviousChange = "lapse-from-previous-change",
        /// Merging into an emergency or imminent peril call neither starts nor stops TFG13 and
        /// TFG14; the sources do not say.
        MergeLeavesLapseTimers = "merge-leaves-lapse-timers",
        /// An upgrade that the user may not make changes and sends nothing.
        IgnoreUnauthorisedUpgrade = "ignore-unauthorised-upgrade",
        /// EMERGENCY END and IMMINENT PERIL END count only with the stored call identifier.
        MatchGroupCallId = "match-group-call-id",
        /// Every emergency alert of a listed user restarts TFE1, also from the same location.
        RestartTfe1OnAnyAlert = "restart-tfe1-on-any-alert",
        /// The caller of a private call starts transmission control as the originating
        /// participant, as the test cases expect.
        CallerOriginatesTransmission = "caller-originates-transmission",
        /// An arbitrator lists a user as a transmitter when it grants their request.
        ListGrantee = "list-grantee",
        /// A grant from the stored arbitrator follows 24.581 7.2.3.7.8, which forgets the
        /// arbitrator, and not 7.2.3.7.7, which has the same guard.
        GrantClearsArbitrator = "grant-clears-arbitrator",
    }
}

impl Reading {
    /// Whether it changes the text to cure a defect, rather than choosing a way to read it.
    pub const fn is_repair(self) -> bool {
        !matches!(
            self,
            Self::ProcessDuplicates
                | Self::RestartTfb1OnRepeat
                | Self::LapseFromPreviousChange
                | Self::MergeLeavesLapseTimers
                | Self::GrantClearsArbitrator
        )
    }

    /// The machine whose rules it switches.
    pub const fn machine(self) -> Machine {
        use Reading::*;
        match self {
            ProcessDuplicates | FinishDeliveredFirst => Machine::Sds,
            MatchPrivateCallId
            | SetCfp3OnCancel
            | StopSetupTimers
            | StartTfp7OnKeyFailure
            | EndMediaOnLeavingP5
            | RepeatAcceptAck => Machine::Private,
            RestartTfb1OnRepeat | EndBroadcastInB3 | StopTfb1OnEnd => Machine::Broadcast,
            LapseFromPreviousChange
            | MergeLeavesLapseTimers
            | IgnoreUnauthorisedUpgrade
            | MatchGroupCallId => Machine::CallType,
            RestartTfe1OnAnyAlert => Machine::Alert,
            CallerOriginatesTransmission => Machine::Private,
            ListGrantee | GrantClearsArbitrator => Machine::Transmission,
        }
    }
}
