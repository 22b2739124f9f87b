//! Timers and counters, by their names in the standard.

use crate::{Address, CallId, GroupId, Machine, MessageId, Reading, Stamp, UserId};

named! {
    /// A timer of the standard, or of a repair.
    TimerName {
        /// Repeat a short data message.
        Tfs1 = "TFS1",
        /// Repeat a disposition notification.
        Tfs2 = "TFS2",
        /// Wait for the display, to report delivery and reading at once.
        Tfs3 = "TFS3",
        /// Repeat SETUP REQUEST.
        Tfp1 = "TFP1",
        /// Wait for the called user, at both ends.
        Tfp2 = "TFP2",
        /// Repeat RELEASE.
        Tfp3 = "TFP3",
        /// Repeat ACCEPT.
        Tfp4 = "TFP4",
        /// The longest private call.
        Tfp5 = "TFP5",
        /// Ignore the identifier of the last private call.
        Tfp7 = "TFP7",
        /// The longest broadcast.
        Tfb1 = "TFB1",
        /// Repeat BROADCAST.
        Tfb2 = "TFB2",
        /// Wait for the user to accept a broadcast.
        Tfb3 = "TFB3",
        /// Wait for an announcement.
        Tfg1 = "TFG1",
        /// Announce the call again. Its setting is the refresh interval.
        Tfg2 = "TFG2",
        /// Repeat PROBE.
        Tfg3 = "TFG3",
        /// Wait for the user to accept a group call.
        Tfg4 = "TFG4",
        /// Ignore a group call after leaving it.
        Tfg5 = "TFG5",
        /// The longest group call, counted from the call's start time.
        Tfg6 = "TFG6",
        /// Repeat EMERGENCY END.
        Tfg11 = "TFG11",
        /// Repeat IMMINENT PERIL END.
        Tfg12 = "TFG12",
        /// An emergency lapses, counted from the last change of call type.
        Tfg13 = "TFG13",
        /// An imminent peril lapses, counted from the last change of call type.
        Tfg14 = "TFG14",
        /// Forget a user's emergency alert.
        Tfe1 = "TFE1",
        /// Repeat the emergency alert.
        Tfe2 = "TFE2",
        /// Repeat Transmission Request.
        T201 = "T201",
        /// A transmitter's media has ended.
        T203 = "T203",
        /// Repeat Transmission Granted.
        T205 = "T205",
        /// Warn the user to stop transmitting.
        T206 = "T206",
        /// Stop transmitting, counted from the warning.
        T207 = "T207",
        /// Repeat the message that names the next arbitrator.
        T208 = "T208",
        /// Nobody transmits.
        T230 = "T230",
        /// Repeat REJECT. Only a repair has it.
        Treject = "Treject",
        /// Remember a private call that has been rejected. Only a repair has it.
        Trejected = "Trejected",
        /// Repeat BROADCAST END. Only a repair has it.
        Tend = "Tend",
        /// Remember a broadcast that has ended. Only a repair has it.
        Tguard = "Tguard",
        /// Put off a change of call type. Only a repair has it.
        Tdefer = "Tdefer",
        /// Repeat ALERT CANCEL. Only a repair has it.
        Tcancel = "Tcancel",
        /// An alert may have overtaken a CANCEL. Only a repair has it.
        Tdoubt = "Tdoubt",
        /// A user with the permission to transmit sends no media. Only a repair has it.
        Tidle = "Tidle",
        /// Repeat DIRECT_COMMUNICATION_REQUEST.
        T4100 = "T4100",
        /// Repeat DIRECT_COMMUNICATION_KEEPALIVE.
        T4101 = "T4101",
        /// Send the next DIRECT_COMMUNICATION_KEEPALIVE.
        T4102 = "T4102",
        /// Repeat DIRECT_COMMUNICATION_RELEASE.
        T4103 = "T4103",
        /// The peer is inactive. Its setting is the Maximum Inactivity Period that is sent.
        T4108 = "T4108",
        /// Wait for DIRECT_SECURITY_MODE_COMPLETE.
        T4111 = "T4111",
        /// Repeat a group member announcement. The name is ours.
        Tannounce = "Tannounce",
        /// Repeat a group member solicitation. The name is ours.
        Tsolicit = "Tsolicit",
        /// Refresh the registration, at the latest. The name is ours.
        Tregister = "Tregister",
        /// Wait for the display, to report delivery and reading at once, on the network.
        Tdu1 = "TDU1",
        /// Wait for the user's answer to an offered file.
        Tdu2 = "TDU2",
        /// Wait for the URL of the media storage function. Only a repair has it.
        Tstore = "Tstore",
        /// Wait for the final response to a SIP request.
        TimerF = "TimerF",
        /// The longest upload or download. The name is ours.
        Thttp = "Thttp",
    }
}

named! {
    /// A counter of the standard. One that counts transmissions includes the first.
    Counter {
        /// Transmissions of a short data message.
        Cfs1 = "CFS1",
        /// Transmissions of a disposition notification.
        Cfs2 = "CFS2",
        /// Transmissions of SETUP REQUEST.
        Cfp1 = "CFP1",
        /// Transmissions of RELEASE.
        Cfp3 = "CFP3",
        /// Transmissions of ACCEPT.
        Cfp4 = "CFP4",
        /// Transmissions of EMERGENCY END.
        Cfg11 = "CFG11",
        /// Transmissions of IMMINENT PERIL END.
        Cfg12 = "CFG12",
        /// Transmissions of Transmission Request.
        C201 = "C201",
        /// Transmissions of Transmission Granted.
        C205 = "C205",
        /// Transmissions of the message that names the next arbitrator.
        C208 = "C208",
        /// Users who transmit at once, the arbitrator included. The name is ours.
        Transmitters = "transmitters",
        /// Transmissions of DIRECT_COMMUNICATION_REQUEST. The name is ours.
        C4100 = "C4100",
        /// Transmissions of DIRECT_COMMUNICATION_KEEPALIVE. The name is ours.
        C4101 = "C4101",
        /// Transmissions of DIRECT_COMMUNICATION_RELEASE. The name is ours.
        C4103 = "C4103",
        /// Transmissions of a group member solicitation. The name is ours.
        Csolicit = "Csolicit",
    }
}

values! {
    /// Which instance of a machine is meant, where a device has several.
    #[non_exhaustive]
    pub enum Scope {
        /// The device's only one.
        Device,
        /// The one for this peer.
        User(UserId),
        /// The one for this group.
        Group(GroupId),
        /// The one for this short data message.
        Message(MessageId),
        /// The one for this transmitter, in the call with this group or peer.
        Transmitter(Address, UserId),
        /// The one for this call, which has ended.
        Call(CallId),
        /// The one for this request to the server.
        Transaction(crate::network::Transaction),
    }

    /// One instance of a timer.
    pub struct Timer {
        /// Which timer.
        pub name: TimerName,
        /// Whose it is.
        pub scope: Scope,
    }

    /// How long a timer runs, in milliseconds.
    #[non_exhaustive]
    pub enum Span {
        /// Exactly so long.
        For(u32),
        /// A value that the driver draws from this range, both ends included.
        Between(u32, u32),
        /// Until so long after a time of day; no time at all if that has passed.
        Until(Stamp, u32),
    }
}

impl TimerName {
    /// The machine that the timer belongs to.
    pub const fn machine(self) -> Machine {
        use TimerName::*;
        match self {
            Tfs1 | Tfs2 | Tfs3 => Machine::Sds,
            Tfp1 | Tfp2 | Tfp3 | Tfp4 | Tfp5 | Tfp7 | Treject | Trejected => Machine::Private,
            Tfb1 | Tfb2 | Tfb3 | Tend | Tguard => Machine::Broadcast,
            Tfg1 | Tfg2 | Tfg3 | Tfg4 | Tfg5 | Tfg6 => Machine::Group,
            Tfg11 | Tfg12 | Tfg13 | Tfg14 | Tdefer => Machine::CallType,
            Tfe1 | Tfe2 | Tcancel | Tdoubt => Machine::Alert,
            T201 | T203 | T205 | T206 | T207 | T208 | T230 | Tidle => Machine::Transmission,
            T4100 | T4101 | T4102 | T4103 | T4108 | T4111 => Machine::Link,
            Tannounce | Tsolicit => Machine::Discovery,
            Tregister => Machine::Registration,
            Tdu1 => Machine::NetworkSds,
            Tdu2 | Tstore => Machine::File,
            TimerF | Thttp => Machine::Transaction,
        }
    }

    /// The repair that adds the timer, if the standard lacks it.
    pub const fn repair(self) -> Option<Reading> {
        Some(match self {
            Self::Treject => Reading::RepeatReject,
            Self::Trejected => Reading::RememberRejectedCall,
            Self::Tend => Reading::RepeatBroadcastEnd,
            Self::Tguard => Reading::RememberEndedBroadcast,
            Self::Tdefer => Reading::OrderSameSecond,
            Self::Tcancel => Reading::RepeatAlertCancel,
            Self::Tdoubt => Reading::DoubtEarlyCancel,
            Self::Tidle => Reading::ReleaseWhenIdle,
            Self::Tstore => Reading::LimitWaitForStore,
            _ => return None,
        })
    }

    /// Whether the timer runs [`Span::Until`] a time of day plus its setting.
    pub const fn counts_from_stamp(self) -> bool {
        matches!(self, Self::Tfg6 | Self::Tfg13 | Self::Tfg14)
    }

    /// `docs/machines.md` says how sure each value is.
    pub(crate) const fn default_ms(self) -> u32 {
        use TimerName::*;
        match self {
            Tfs1 | Tfs2 | Tfp1 | Tfp3 | Tfp4 | Tfg3 => 40,
            Tfs3 => 120,
            Tfg1 => 150,
            Tfp7 | Tfg11 | Tfg12 => 1_000,
            Tfb2 => 3_000,
            Tfe2 => 5_000,
            Tfg2 => 10_000,
            Tfp2 | Tfb3 | Tfg4 | Tfg5 | Tfe1 => 30_000,
            Tfp5 | Tfg13 | Tfg14 => 255_000,
            Tfb1 => 300_000,
            Tfg6 => 65_535_000,
            T201 => 40,
            T205 | T208 => 80,
            T207 => 3_000,
            T203 => 4_000,
            T206 => 27_000,
            T230 => 600_000,
            Treject | Trejected | Tend | Tguard => 40,
            Tdoubt => 500,
            Tdefer | Tcancel => 1_000,
            Tidle => 3_000,
            T4101 | T4103 => 100,
            T4111 => 200,
            T4100 => 400,
            T4102 => 1_000,
            T4108 => 2_000,
            Tannounce | Tsolicit => 320,
            Tdu1 => 120,
            TimerF | Tstore => 32_000,
            Tdu2 => 60_000,
            Tregister => 1_800_000,
            Thttp => 3_600_000,
        }
    }
}

impl Counter {
    /// The machine that the counter belongs to.
    pub const fn machine(self) -> Machine {
        match self {
            Self::Cfs1 | Self::Cfs2 => Machine::Sds,
            Self::Cfp1 | Self::Cfp3 | Self::Cfp4 => Machine::Private,
            Self::Cfg11 | Self::Cfg12 => Machine::CallType,
            Self::C201 | Self::C205 | Self::C208 | Self::Transmitters => Machine::Transmission,
            Self::C4100 | Self::C4101 | Self::C4103 => Machine::Link,
            Self::Csolicit => Machine::Discovery,
        }
    }

    pub(crate) const fn default_limit(self) -> u8 {
        match self {
            Self::Cfp1 | Self::Cfp3 | Self::Cfp4 => 3,
            Self::Cfs1 | Self::Cfs2 | Self::Cfg11 | Self::Cfg12 => 5,
            Self::Transmitters => 2,
            Self::C201 => 3,
            Self::C205 | Self::C208 | Self::C4100 | Self::C4101 | Self::C4103 => 4,
            Self::Csolicit => 10,
        }
    }
}
