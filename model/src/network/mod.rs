//! MCData on the network, TS 24.282: short data by SIP MESSAGE, and files by HTTP.
//!
//! The rules stand above SIP's transaction layer. The driver repeats requests and absorbs repeated
//! ones, and hands up requests and final responses. It sends a [`Response`] to the request that it
//! has just handed up. Nothing here acts unless [`Config::server`](crate::Config::server) is set.

pub(crate) mod file;
mod message;
pub(crate) mod server;
pub(crate) mod short_data;
pub(crate) mod store;
pub(crate) mod transaction;

pub use message::{Body, Envelope, File, FileDisposition, Message, Notification, Request};
pub use message::{Response, Sds, Transaction, Url};

use crate::effect::Effects;
use crate::sds::{self, Disposition};
use crate::{Address, Config, Indication, MessageId, Stamp};

values! {
    /// What the user can do.
    #[non_exhaustive]
    pub enum Action {
        /// Send short data.
        Send(Draft),
        /// Have a received message displayed.
        Display(MessageId),
        /// Upload a file, and offer it.
        SendFile(FileDraft),
        /// Download an offered file.
        AcceptFile(MessageId),
        /// Refuse it.
        RejectFile(MessageId),
        /// Decide later.
        DeferFile(MessageId),
        /// Ask for the list of deferred files.
        ListDeferred,
        /// Register, or do so again.
        Register,
        /// At the stand-in for the server: refuse the next request.
        Refuse,
    }

    /// Short data to be sent. The driver generates the UUIDs.
    #[allow(missing_docs, reason = "the fields are those of `Sds` and `Envelope`")]
    pub struct Draft {
        pub id: MessageId,
        pub conversation: MessageId,
        pub to: Address,
        pub request: Option<sds::Request>,
        pub application: Option<u32>,
        pub bad_key: bool,
    }

    /// A file to be sent.
    #[allow(missing_docs, reason = "the fields are those of `File` and `Envelope`")]
    pub struct FileDraft {
        pub id: MessageId,
        pub conversation: MessageId,
        pub to: Address,
        pub wants_completion: bool,
        pub mandatory: bool,
    }

    /// Something for the user or an application to know.
    #[non_exhaustive]
    pub enum Notice {
        /// Short data for the user.
        Received(Sds),
        /// Short data for a known application, of which the user is not told.
        ForApplication(Sds),
        /// A disposition of short data.
        Notified(Notification, Disposition),
        /// A file waits for the user's answer, or is downloaded without one.
        FileOffered(File),
        /// That file has been downloaded.
        Downloaded(MessageId),
        /// A disposition of a file.
        FileNotified(Notification, FileDisposition),
        /// The list of deferred files has come.
        DeferredList,
        /// The user is registered, and authorised if they have a token.
        Registered,
        /// A request has failed. The status is 408 if nothing came in time.
        Failed(Response),
    }
}

impl Notice {
    /// Its name in event lines.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Received(_) => "received",
            Self::ForApplication(_) => "to-application",
            Self::Notified(..) | Self::FileNotified(..) => "notified",
            Self::FileOffered(_) => "file-offered",
            Self::Downloaded(_) => "downloaded",
            Self::DeferredList => "deferred-list",
            Self::Registered => "registered",
            Self::Failed(_) => "failed",
        }
    }
}

impl Action {
    /// The machine whose rules take it.
    pub const fn machine(&self) -> crate::Machine {
        match self {
            Self::Send(_) | Self::Display(_) => crate::Machine::NetworkSds,
            Self::Register => crate::Machine::Registration,
            Self::Refuse => crate::Machine::Server,
            _ => crate::Machine::File,
        }
    }

    /// The short data message or the file that it is about.
    pub fn message_id(mut self) -> Option<MessageId> {
        self.message_id_mut().copied()
    }

    pub(crate) fn message_id_mut(&mut self) -> Option<&mut MessageId> {
        match self {
            Self::Send(Draft { id, .. })
            | Self::SendFile(FileDraft { id, .. })
            | Self::Display(id)
            | Self::AcceptFile(id)
            | Self::RejectFile(id)
            | Self::DeferFile(id) => Some(id),
            Self::ListDeferred | Self::Register | Self::Refuse => None,
        }
    }
}

impl Envelope {
    /// 12.2.1.1 takes the target and the group from the message that is answered.
    pub(crate) fn notification(self, time: Stamp) -> Notification {
        let Self { id, conversation, sender: peer, .. } = self;
        Notification { id, conversation, peer, group: group_of(self.to), time }
    }
}

pub(crate) fn group_of(to: Address) -> Option<crate::GroupId> {
    match to {
        Address::Group(group) => Some(group),
        Address::User(_) => None,
    }
}

pub(crate) type Trigger = crate::input::Trigger<Action, Body>;

impl Effects<'_> {
    pub(crate) fn request(&mut self, request: Request) {
        self.send_to_server(Body::Request(request));
    }

    pub(crate) fn answer_ok(&mut self, request: Request) {
        self.send_to_server(Body::Response(Response::new(request.transaction(), 200)));
    }

    pub(crate) fn send_to_server(&mut self, body: Body) {
        if let Config { server: Some(server), user, .. } = *self.config {
            self.send(Address::User(server), crate::Message::Network(Message { user, body }));
        }
    }

    pub(crate) fn notice(&mut self, notice: Notice) {
        self.tell(Indication::Network(notice));
    }
}
