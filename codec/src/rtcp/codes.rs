//! The tables of transmission control.

macro_rules! subtypes {
    ($($variant:ident = $app:literal $subtype:literal $name:literal $([$($id:literal),*])?,)*) => {
        /// A message, which the packet's name and subtype tell together.
        #[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum MessageType {$(
            #[doc = concat!($name, ": `MCV", $app, "`, subtype ", $subtype, ".")]
            #[cfg_attr(feature = "serde", serde(rename = $name))]
            $variant,
        )*}

        impl MessageType {
            /// The names of all these messages.
            pub const NAMES: &'static [&'static str] = &[$($name),*];

            /// The message's name in the standard.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The digit of the packet's name, and its subtype.
            pub(super) const fn code(self) -> (u8, u8) {
                match self { $(Self::$variant => ($app, $subtype),)* }
            }

            #[inline]
            pub(super) const fn from_code(app: u8, subtype: u8) -> Option<Self> {
                match (app, subtype) { $(($app, $subtype) => Some(Self::$variant),)* _ => None }
            }

            /// The IDs of the fields that it may carry; none if it is not sent off network.
            pub(super) const fn field_ids(self) -> &'static [u8] {
                match self { $(Self::$variant => &[$($($id),*)?],)* }
            }
        }
    };
}

subtypes! {
    Request = 0 0 "Transmission Request" [0, 6, 13, 21, 11],
    Release = 0 2 "Transmission Release" [6, 13, 11],
    QueuePositionRequest = 0 3 "Queue Position Request",
    ReceiveMediaRequest = 0 4 "Receive Media Request",
    CancelRequest = 0 5 "Transmission Cancel Request",
    RemoteRequest = 0 7 "Remote Transmission Request",
    RemoteCancelRequest = 0 8 "Remote Transmission Cancel Request",
    Granted = 1 0 "Transmission Granted" [1, 14, 23, 24, 0, 6, 7, 9, 3, 13, 11],
    Rejected = 1 1 "Transmission Rejected" [2, 6, 13, 11],
    ArbitrationTaken = 1 2 "Transmission Arbitration Taken" [4, 5, 6, 8, 13, 14, 23, 24],
    ArbitrationRelease = 1 3 "Transmission Arbitration Release" [6, 8, 13],
    Revoked = 1 4 "Transmission Revoked" [2, 13, 11],
    QueuePositionInfo = 1 5 "Queue Position Info",
    MediaTransmissionNotification = 1 6 "Media Transmission Notification",
    ReceiveMediaResponse = 1 7 "Receive Media Response",
    MediaReceptionNotification = 1 8 "Media Reception Notification",
    CancelResponse = 1 9 "Transmission Cancel Response",
    CancelRequestNotify = 1 10 "Transmission Cancel Request Notify",
    RemoteResponse = 1 11 "Remote Transmission Response",
    RemoteCancelResponse = 1 12 "Remote Transmission Cancel Response",
    MediaReceptionOverrideNotification = 1 13 "Media Reception Override Notification",
    EndNotify = 1 14 "Transmission End Notify",
    Idle = 1 15 "Transmission Idle",
    EndRequest = 2 0 "Transmission End Request",
    EndResponse = 2 1 "Transmission End Response",
    MediaReceptionEndRequest = 2 2 "Media Reception End Request",
    MediaReceptionEndResponse = 2 3 "Media Reception End Response",
    ControlAck = 2 4 "Transmission Control Ack",
}

#[cfg(feature = "serde")]
impl crate::json::Member for MessageType {}

open_table! {
    /// The causes of Transmission Rejected (TS 24.581 9.2.6.2).
    RejectCause(u16) {
        LIMIT_REACHED = 1 "transmission limit reached",
        INTERNAL_ERROR = 2 "internal error",
        ONLY_ONE_PARTICIPANT = 3 "only one participant",
        RETRY_AFTER = 4 "retry-after timer running",
        RECEIVE_ONLY = 5 "receive only",
        NO_RESOURCES = 6 "no resources",
        OTHER = 255 "other reason",
    }

    /// The causes of Transmission Revoked (TS 24.581 9.2.10.2).
    RevokeCause(u16) {
        ONLY_ONE_CLIENT = 1 "only one client",
        BURST_TOO_LONG = 2 "media burst too long",
        NO_PERMISSION = 3 "no permission",
        PRE_EMPTED = 4 "media burst pre-empted",
        END_RTP_STREAM = 5 "end the RTP stream",
        NO_RESOURCES = 6 "no resources",
        QUEUED = 7 "queued",
        NO_RECEIVER = 8 "no receiver",
        OTHER = 255 "other reason",
    }

    /// Whether the receiver may ask to transmit.
    Permission(u16) {
        NO = 0 "not permitted",
        YES = 1 "permitted",
    }

    /// Who sent an acknowledgement.
    Source(u16) {
        PARTICIPANT = 0 "participant",
        PARTICIPATING = 1 "participating function",
        CONTROLLING = 2 "controlling function",
        NON_CONTROLLING = 3 "non-controlling function",
    }

    /// The answer to a request to receive.
    ReceiveResult(u16) {
        REFUSED = 0 "refused",
        GRANTED = 1 "granted",
    }

    /// Whether the user is asked before media is received.
    ReceptionMode(u16) {
        AUTOMATIC = 0 "automatic",
        MANUAL = 1 "manual",
    }
}
