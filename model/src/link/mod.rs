//! The ProSe one-to-one direct link, TS 36.579-1 5.4.5 to 5.4.8.
//!
//! One instance for each peer. TS 24.334 is not at hand: the test procedures give the messages and
//! their order, and the timers and all else are those of NIST's simulator.

mod rules;

pub(crate) use rules::RULES;

use crate::rule::Instance;
use crate::{CallId, UserId};

values! {
    /// What a device holds for one peer. A new link can be set up beside the present one.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct State {
        /// Its own request, until that is answered.
        pub asking: Option<Asking>,
        /// The peer's request, while the security mode command is unanswered.
        pub securing: Option<Request>,
        /// The link.
        pub link: Option<Link>,
    }

    /// A request that T4100 repeats.
    #[non_exhaustive]
    pub struct Asking {
        /// The request.
        pub request: Request,
        /// Whether COMPLETE has been sent since the last copy.
        pub(crate) secured: bool,
        pub(crate) c4100: u8,
    }

    /// A link that has been set up.
    #[non_exhaustive]
    pub struct Link {
        /// The request that led to it.
        pub request: Request,
        /// Whether that was the device's own, so that it sends the keep-alives.
        pub is_own: bool,
        pub(crate) phase: Phase,
        /// The keep-alive counter.
        pub(crate) counter: u32,
    }

    pub(crate) enum Phase {
        Up,
        /// A KEEPALIVE is unanswered. The number is C4101.
        Probing(u8),
        /// The number is C4103.
        Releasing(Reason, u8),
    }

    /// What the rules read of a DIRECT_COMMUNICATION_REQUEST.
    pub struct Request {
        /// Stands for Nonce_1, which tells a repeat from a new request.
        pub id: CallId,
        /// The Maximum Inactivity Period, which becomes the peer's T4108.
        pub inactivity_ms: u32,
        /// Whether its signature does not verify.
        pub bad_key: bool,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Set up a link.
        Open {
            /// With a signature that does not verify, to provoke a rejection.
            bad_key: bool,
        },
        /// Release it.
        Release,
    }

    /// A PC5 signalling message, with the users at its two ends.
    #[allow(missing_docs, reason = "the names say all")]
    pub struct Message {
        pub from: UserId,
        pub to: UserId,
        pub body: Body,
    }

    /// What a message says. The driver numbers the messages, and makes nonces and keys.
    #[non_exhaustive]
    pub enum Body {
        /// DIRECT_COMMUNICATION_REQUEST.
        Request(Request),
        /// DIRECT_SECURITY_MODE_COMMAND.
        Command {
            /// Whether its signature does not verify, or its key does not open.
            bad_key: bool,
        },
        /// DIRECT_SECURITY_MODE_COMPLETE.
        Complete,
        /// DIRECT_SECURITY_MODE_REJECT, with its cause.
        SecurityReject(u8),
        /// DIRECT_COMMUNICATION_ACCEPT.
        Accept,
        /// DIRECT_COMMUNICATION_REJECT, with its cause.
        Reject(u8),
        /// DIRECT_COMMUNICATION_KEEPALIVE.
        Keepalive {
            /// The keep-alive counter.
            counter: u32,
            /// A new Maximum Inactivity Period.
            inactivity_ms: Option<u32>,
        },
        /// DIRECT_COMMUNICATION_KEEPALIVE_ACK, with the counter that it answers.
        KeepaliveAck(u32),
        /// DIRECT_COMMUNICATION_RELEASE.
        Release(Reason),
        /// DIRECT_COMMUNICATION_RELEASE_ACCEPT.
        ReleaseAccept,
    }

    /// A release reason, by its code.
    pub struct Reason(pub u8);
}

named! {
    /// News of the link with a peer.
    Notice {
        /// It is set up.
        Up = "link-up",
        /// It is gone.
        Down = "link-down",
        /// The user's request has been rejected, or never answered.
        Failed = "link-failed",
    }
}

impl Reason {
    /// Direct communication to the peer is no longer needed.
    pub const NOT_NEEDED: Self = Self(1);
    /// The peer is no longer available.
    pub const NOT_AVAILABLE: Self = Self(3);
}

impl State {
    /// Whether there is a link, and it is not being released.
    pub fn is_up(&self) -> bool {
        self.link.is_some_and(|link| !matches!(link.phase, Phase::Releasing(..)))
    }
}

impl Instance for State {
    fn state_name(&self) -> &'static str {
        match (self.link, self.asking, self.securing) {
            (Some(_), ..) if self.is_up() => "up",
            (Some(_), ..) => "releasing",
            (None, Some(_), Some(_)) => "crossing",
            (None, Some(_), None) => "setting up",
            (None, None, Some(_)) => "securing",
            (None, None, None) => "idle",
        }
    }

    fn rests(&self) -> bool {
        self.is_up() || *self == Self::default()
    }
}

impl Body {
    /// Its name in the standard.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Request(_) => "DIRECT_COMMUNICATION_REQUEST",
            Self::Command { .. } => "DIRECT_SECURITY_MODE_COMMAND",
            Self::Complete => "DIRECT_SECURITY_MODE_COMPLETE",
            Self::SecurityReject(_) => "DIRECT_SECURITY_MODE_REJECT",
            Self::Accept => "DIRECT_COMMUNICATION_ACCEPT",
            Self::Reject(_) => "DIRECT_COMMUNICATION_REJECT",
            Self::Keepalive { .. } => "DIRECT_COMMUNICATION_KEEPALIVE",
            Self::KeepaliveAck(_) => "DIRECT_COMMUNICATION_KEEPALIVE_ACK",
            Self::Release(_) => "DIRECT_COMMUNICATION_RELEASE",
            Self::ReleaseAccept => "DIRECT_COMMUNICATION_RELEASE_ACCEPT",
        }
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Body>;
