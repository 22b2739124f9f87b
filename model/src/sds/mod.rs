//! Short data and its dispositions, TS 24.282 9.3.2, 12.3 and 14.3.
//!
//! One instance for each message. The text has no states here, and speaks of "the" stored
//! values and timers; each message gets its own.

mod rules;

pub(crate) use rules::{DISPLACING_RULES, RULES};

use crate::rule::Instance;
use crate::{Address, MessageId, Stamp, UserId};

values! {
    /// What a device holds of one message.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum State {
        /// Nothing.
        #[default]
        Unknown,
        /// It repeats the message. The number is CFS1.
        Sending(Sds, u8),
        /// It has received the message. No clause says for how long that is remembered.
        Received(Receipt),
    }

    /// What is stored on receiving a message.
    #[non_exhaustive]
    pub struct Receipt {
        /// The message.
        pub message: Sds,
        pub(crate) awaits: Awaits,
        /// The notification that TFS2 repeats, and CFS2.
        pub(crate) repeating: Option<(Notification, u8)>,
        /// The stored SDS notification time.
        pub(crate) time: Stamp,
    }

    /// What the next notification waits for.
    pub(crate) enum Awaits {
        Nothing,
        Display,
        DisplayOrTfs3,
        /// Only under [`crate::Reading::FinishDeliveredFirst`].
        LastRepeat,
    }

    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Send a message.
        Send(Draft),
        /// Have a received message displayed.
        Display(MessageId),
    }

    /// A message to be sent. The driver generates the UUIDs.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Draft {
        pub id: MessageId,
        pub conversation: MessageId,
        pub to: Address,
        pub request: Option<Request>,
        pub content: Content,
    }

    /// SDS OFF-NETWORK MESSAGE, 15.1.7.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Sds {
        pub id: MessageId,
        pub conversation: MessageId,
        pub sender: UserId,
        pub to: Address,
        pub time: Stamp,
        pub request: Option<Request>,
        pub content: Content,
    }

    /// SDS OFF-NETWORK NOTIFICATION, 15.1.8.
    #[allow(missing_docs, reason = "the fields have the standard's names")]
    pub struct Notification {
        pub id: MessageId,
        pub conversation: MessageId,
        pub sender: UserId,
        pub time: Stamp,
        pub disposition: Disposition,
    }

    /// What a message says.
    #[non_exhaustive]
    pub enum Content {
        /// A handle to the payloads, with any reply and application IDs.
        Payload(u32),
        /// An enhanced status ID.
        Status(u32),
    }

    /// A short data message or its notification.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "each variant is its type")]
    pub enum Message {
        Sds(Sds),
        Notification(Notification),
    }
}

named! {
    /// The SDS disposition request type, 15.2.3.
    Request {
        /// Say when it arrives.
        Delivery = "DELIVERY",
        /// Say when it is displayed.
        Read = "READ",
        /// Say both.
        DeliveryAndRead = "DELIVERY AND READ",
    }
}

named! {
    /// The SDS disposition notification type, 15.2.5.
    Disposition {
        /// It arrived.
        Delivered = "DELIVERED",
        /// It was displayed.
        Read = "READ",
        /// Both.
        DeliveredAndRead = "DELIVERED AND READ",
    }
}

impl State {
    /// Waiting for a display is no work: the user may never look.
    pub(crate) fn is_idle(&self) -> bool {
        match self {
            Self::Unknown => true,
            Self::Sending(..) => false,
            Self::Received(receipt) => {
                receipt.repeating.is_none()
                    && matches!(receipt.awaits, Awaits::Nothing | Awaits::Display)
            }
        }
    }
}

impl Instance for State {
    fn label(&self) -> &'static str {
        match self {
            Self::Unknown => "no message",
            Self::Sending(..) => "sending",
            Self::Received(Receipt { repeating: Some(_), .. }) => "notifying",
            Self::Received(receipt) => match receipt.awaits {
                Awaits::DisplayOrTfs3 => "waiting",
                Awaits::Display => "unread",
                Awaits::Nothing | Awaits::LastRepeat => "received",
            },
        }
    }

    fn rests(&self) -> bool {
        self.is_idle()
    }
}

impl Action {
    pub(crate) const fn message_id(&self) -> MessageId {
        match *self {
            Self::Send(Draft { id, .. }) | Self::Display(id) => id,
        }
    }
}

impl Message {
    pub(crate) const fn name(&self) -> &'static str {
        match self {
            Self::Sds(_) => "SDS OFF-NETWORK MESSAGE",
            Self::Notification(_) => "SDS OFF-NETWORK NOTIFICATION",
        }
    }

    pub(crate) const fn message_id(&self) -> MessageId {
        match *self {
            Self::Sds(Sds { id, .. }) | Self::Notification(Notification { id, .. }) => id,
        }
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Message>;
