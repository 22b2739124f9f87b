//! The words that a scenario file chooses from.

use mcx_model::Machine;

use crate::{Error, choose};

macro_rules! words {
    ($($(#[$meta:meta])* $kind:ident $what:literal { $($(#[$doc:meta])* $variant:ident = $name:literal,)+ })+) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
        #[non_exhaustive]
        pub enum $kind { $($(#[$doc])* $variant,)+ }

        impl $kind {
            /// Its name in files.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }
        }

        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self, Error> {
                choose($what, word, [$(($name, Self::$variant)),+])
            }
        }
    )+};
}

words! {
    /// Which machines a scenario drives.
    Family "machine" {
        /// Short data.
        Sds = "sds",
        /// Private calls.
        PrivateCall = "private-call",
        /// Broadcast calls.
        Broadcast = "broadcast",
        /// The call type, in a group call that the first device has set up with nothing lost.
        CallType = "call-type",
        /// Group calls with their type, from idle.
        GroupCall = "group-call",
        /// Emergency alerts.
        Alert = "alert",
        /// Transmission control, in a group call that is set up as for the call type.
        TransmissionControl = "transmission-control",
        /// The ProSe direct link.
        DirectLink = "direct-link",
        /// ProSe group member discovery.
        Discovery = "discovery",
        /// SIP registration. The first device is the server.
        Registration = "registration",
        /// Short data on the network. The first device is the server.
        SdsOnNetwork = "sds-on-network",
        /// File distribution. The first device is the server.
        FileDistribution = "file-distribution",
    }

    /// Something that a user may do.
    Act "action" {
        /// Send short data to one user.
        Send = "send",
        /// Send short data to the group.
        SendGroup = "send-group",
        /// Share an enhanced status with the group.
        SendStatus = "send-status",
        /// Look at a received message.
        Display = "display",
        /// Start a broadcast or a basic group call, or join one.
        Initiate = "initiate",
        /// Make a private call with automatic commencement.
        InitiateAutomatic = "initiate-automatic",
        /// Make a private call with manual commencement.
        InitiateManual = "initiate-manual",
        /// Start a group call as an emergency.
        InitiateEmergency = "initiate-emergency",
        /// Start a group call as an imminent peril.
        InitiateImminentPeril = "initiate-imminent-peril",
        /// Take an incoming call.
        Accept = "accept",
        /// Refuse an incoming call.
        Reject = "reject",
        /// Hang up, cancel or leave.
        Release = "release",
        /// Send a packet of media.
        Talk = "talk",
        /// Upgrade the group call to an emergency.
        UpgradeEmergency = "upgrade-emergency",
        /// Upgrade the group call to an imminent peril.
        UpgradeImminentPeril = "upgrade-imminent-peril",
        /// End the emergency or the imminent peril.
        Downgrade = "downgrade",
        /// Raise an emergency alert.
        Alert = "alert",
        /// Cancel the alert.
        AlertCancel = "alert-cancel",
        /// Go somewhere else.
        Move = "move",
        /// Ask to transmit.
        Transmit = "transmit",
        /// Give up the permission to transmit, or the request for it.
        TransmitRelease = "transmit-release",
        /// Set up a direct link.
        Link = "link",
        /// Release it.
        LinkRelease = "link-release",
        /// Announce oneself to the group.
        Announce = "announce",
        /// Ask for the group's members.
        Solicit = "solicit",
        /// Stop both.
        DiscoveryStop = "discovery-stop",
        /// Register with the server.
        Register = "register",
        /// Send short data to an application of one user, known there or not.
        SendApplication = "send-application",
        /// Send a file to one user.
        SendFile = "send-file",
        /// Send a file to the group, for a mandatory download.
        SendGroupFile = "send-group-file",
        /// Download an offered file.
        AcceptFile = "accept-file",
        /// Refuse it.
        RejectFile = "reject-file",
        /// Decide later.
        DeferFile = "defer-file",
        /// Ask for the list of deferred files.
        ListDeferred = "list-deferred",
        /// The server's only action: refuse the next request.
        Refuse = "refuse",
    }

    /// What a private call's offer is like for the callee. A link's request and short data on the
    /// network can have a bad key too.
    Offer "offer" {
        /// It can be taken.
        Good = "good",
        /// Its key's signature does not verify.
        BadKey = "bad-key",
        /// Its media cannot be set up.
        BadMedia = "bad-media",
    }

    /// What a search says of a property.
    Verdict "verdict" {
        /// No run within the bounds breaks it.
        Holds = "holds",
        /// A run breaks it, and has been replayed.
        Violated = "violated",
        /// Neither has been shown.
        Unknown = "unknown",
    }
}

impl Family {
    /// The machines whose rules it exercises.
    pub const fn machines(self) -> &'static [Machine] {
        match self {
            Self::Sds => &[Machine::Sds],
            Self::PrivateCall => &[Machine::Private],
            Self::Broadcast => &[Machine::Broadcast],
            Self::CallType | Self::GroupCall => &[Machine::Group, Machine::CallType],
            Self::Alert => &[Machine::Alert],
            Self::TransmissionControl => &[Machine::Transmission],
            Self::DirectLink => &[Machine::Link],
            Self::Discovery => &[Machine::Discovery],
            Self::Registration => &[Machine::Transaction, Machine::Server, Machine::Registration],
            Self::SdsOnNetwork => &[Machine::Transaction, Machine::Server, Machine::NetworkSds],
            Self::FileDistribution => &[Machine::Transaction, Machine::Server, Machine::File],
        }
    }

    /// What its users can be allowed to do.
    pub const fn acts(self) -> &'static [Act] {
        use Act::*;
        match self {
            Self::Sds => &[Send, SendGroup, SendStatus, Display],
            Self::PrivateCall => {
                &[InitiateAutomatic, InitiateManual, Accept, Reject, Release, Talk]
            }
            Self::Broadcast => &[Initiate, Accept, Reject, Release],
            Self::CallType => {
                &[Initiate, Release, UpgradeEmergency, UpgradeImminentPeril, Downgrade]
            }
            Self::GroupCall => &[
                Initiate,
                InitiateEmergency,
                InitiateImminentPeril,
                Accept,
                Reject,
                Release,
                UpgradeEmergency,
                UpgradeImminentPeril,
                Downgrade,
                Alert,
                AlertCancel,
            ],
            Self::Alert => &[Alert, AlertCancel, Move],
            Self::TransmissionControl => &[Initiate, Transmit, TransmitRelease, Talk],
            Self::DirectLink => &[Link, LinkRelease],
            Self::Discovery => &[Announce, Solicit, DiscoveryStop],
            Self::Registration => &[Register, Refuse],
            Self::SdsOnNetwork => &[Send, SendGroup, SendApplication, Display, Refuse],
            Self::FileDistribution => {
                &[SendFile, SendGroupFile, AcceptFile, RejectFile, DeferFile, ListDeferred, Refuse]
            }
        }
    }

    /// Whether the first device stands in for the server, and has no user.
    pub const fn has_server(self) -> bool {
        matches!(self, Self::Registration | Self::SdsOnNetwork | Self::FileDistribution)
    }

    /// Whether a run begins with the first device setting up a group call.
    pub const fn starts_in_call(self) -> bool {
        matches!(self, Self::CallType | Self::TransmissionControl)
    }
}

impl Act {
    /// Whether it starts a call, a message or an alert, and so counts toward `calls`.
    pub const fn starts(self) -> bool {
        use Act::*;
        matches!(
            self,
            Send | SendGroup
                | SendStatus
                | Initiate
                | InitiateAutomatic
                | InitiateManual
                | InitiateEmergency
                | InitiateImminentPeril
                | Alert
                | Link
                | Announce
                | Solicit
                | Register
                | SendApplication
                | SendFile
                | SendGroupFile
                | ListDeferred
        )
    }

    /// Whether a user could do it again and again within one call.
    pub(crate) const fn repeats(self) -> bool {
        matches!(
            self,
            Self::Talk
                | Self::Transmit
                | Self::UpgradeEmergency
                | Self::UpgradeImminentPeril
                | Self::Refuse
        )
    }
}
