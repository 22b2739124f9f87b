//! What a client and its server say to each other, by SIP and by HTTP.

use crate::sds::{self, Disposition};
use crate::{Address, GroupId, Machine, MessageId, Stamp, UserId};

values! {
    /// A request or a final response, on the hop between one client and the server.
    pub struct Message {
        /// The client's user, whichever way it goes.
        pub user: UserId,
        /// What it says.
        pub body: Body,
    }

    /// What a message says.
    #[allow(missing_docs, reason = "each variant is its type")]
    pub enum Body {
        Request(Request),
        Response(Response),
    }

    /// A SIP MESSAGE, unless it says otherwise.
    #[non_exhaustive]
    pub enum Request {
        /// SDS SIGNALLING PAYLOAD with its DATA PAYLOAD, either way.
        Sds(Sds),
        /// SDS NOTIFICATION, either way.
        SdsNotification(Notification, Disposition),
        /// Asks where the media storage function is, for this file and maybe for a group.
        FindStore(MessageId, Option<GroupId>),
        /// Says where it is.
        Store(Url),
        /// An HTTP POST of the file of this message, for this user or group, to this store.
        Upload(MessageId, Address, Url),
        /// An HTTP GET of the file of this message.
        Download(MessageId, Url),
        /// FD SIGNALLING PAYLOAD, either way.
        File(File),
        /// FD NOTIFICATION, either way.
        FileNotification(Notification, FileDisposition),
        /// DEFERRED DATA REQUEST.
        ListDeferred,
        /// DEFERRED DATA RESPONSE. The driver holds its URLs.
        DeferredList,
        /// A SIP REGISTER.
        Register {
            /// Whether it answers a challenge.
            credentials: bool,
        },
        /// A SIP PUBLISH with the access token, for service authorisation.
        Authorise,
        /// Configures location reports.
        ConfigureLocation,
    }

    /// A final response. A request that cannot be sent counts as answered 503 (RFC 3261 8.1.3.1).
    #[non_exhaustive]
    pub struct Response {
        /// What it answers.
        pub to: Transaction,
        /// Its status code.
        pub status: u16,
        /// The code in its Warning header. The driver holds the text.
        pub warning: Option<u16>,
        /// Its Location header.
        pub location: Option<Url>,
        /// For how many seconds a registration is granted.
        pub expires: Option<u32>,
    }

    /// Which [`Request`] is meant.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "each has its request's name")]
    pub enum Transaction {
        Sds(MessageId),
        SdsNotification(MessageId, Disposition),
        FindStore(MessageId),
        Store,
        Upload(MessageId),
        Download(MessageId),
        File(MessageId),
        FileNotification(MessageId, FileDisposition),
        ListDeferred,
        DeferredList,
        Register { credentials: bool },
        Authorise,
        ConfigureLocation,
    }

    /// What short data and files have in common.
    pub struct Envelope {
        /// The Message ID. The driver holds the payloads, the file and the controller by it.
        pub id: MessageId,
        /// The Conversation ID.
        pub conversation: MessageId,
        /// The calling user, whom the server may leave out.
        pub sender: Option<UserId>,
        /// The recipient or the group.
        pub to: Address,
        /// When it was sent.
        pub time: Stamp,
    }

    /// A standalone short data message.
    pub struct Sds {
        /// Who and when.
        pub envelope: Envelope,
        /// The disposition that it asks for.
        pub request: Option<sds::Request>,
        /// The Application ID, or a handle above 255 to an extended one.
        pub application: Option<u32>,
        /// Whether it has a MIKEY-SAKKE I_MESSAGE whose signature does not verify.
        pub bad_key: bool,
    }

    /// The offer of a stored file.
    pub struct File {
        /// Who and when.
        pub envelope: Envelope,
        /// Where it is stored.
        pub url: Url,
        /// Whether it asks for FILE DOWNLOAD COMPLETED UPDATE.
        pub wants_completion: bool,
        /// Whether the download is mandatory.
        pub mandatory: bool,
    }

    /// What the notifications of short data and of files have in common.
    pub struct Notification {
        /// The ID of the message that it is about.
        pub id: MessageId,
        /// That message's Conversation ID.
        pub conversation: MessageId,
        /// The other user: toward the server its target, and from there its sender.
        pub peer: Option<UserId>,
        /// The group that the message went to.
        pub group: Option<GroupId>,
        /// When it was sent.
        pub time: Stamp,
    }

    /// A handle to a URL.
    pub struct Url(pub u32);
}

named! {
    /// The FD disposition notification type, TS 24.282 15.2.6.
    FileDisposition {
        /// The user takes the file.
        Accepted = "FILE DOWNLOAD REQUEST ACCEPTED",
        /// They do not.
        Rejected = "FILE DOWNLOAD REQUEST REJECTED",
        /// It has been downloaded.
        Completed = "FILE DOWNLOAD COMPLETED",
        /// They will decide later.
        Deferred = "FILE DOWNLOAD DEFERRED",
    }
}

impl Response {
    /// One with no more than its status.
    pub const fn new(to: Transaction, status: u16) -> Self {
        Self { to, status, warning: None, location: None, expires: None }
    }

    /// Servers differ in which 2xx they send, so any will do.
    pub const fn is_success(&self) -> bool {
        matches!(self.status, 200..300)
    }
}

impl Request {
    /// What its response answers.
    pub const fn transaction(&self) -> Transaction {
        match *self {
            Self::Sds(sds) => Transaction::Sds(sds.envelope.id),
            Self::SdsNotification(about, what) => Transaction::SdsNotification(about.id, what),
            Self::FindStore(id, _) => Transaction::FindStore(id),
            Self::Store(_) => Transaction::Store,
            Self::Upload(id, ..) => Transaction::Upload(id),
            Self::Download(id, _) => Transaction::Download(id),
            Self::File(file) => Transaction::File(file.envelope.id),
            Self::FileNotification(about, what) => Transaction::FileNotification(about.id, what),
            Self::ListDeferred => Transaction::ListDeferred,
            Self::DeferredList => Transaction::DeferredList,
            Self::Register { credentials } => Transaction::Register { credentials },
            Self::Authorise => Transaction::Authorise,
            Self::ConfigureLocation => Transaction::ConfigureLocation,
        }
    }
}

impl Transaction {
    /// The name of its request: that of the binary body, if it has one.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Sds(_) => "SDS SIGNALLING PAYLOAD",
            Self::SdsNotification(..) => "SDS NOTIFICATION",
            Self::FindStore(_) => "MSF DISCOVERY REQUEST",
            Self::Store => "MSF DISCOVERY RESPONSE",
            Self::Upload(_) => "HTTP POST",
            Self::Download(_) => "HTTP GET",
            Self::File(_) => "FD SIGNALLING PAYLOAD",
            Self::FileNotification(..) => "FD NOTIFICATION",
            Self::ListDeferred => "DEFERRED DATA REQUEST",
            Self::DeferredList => "DEFERRED DATA RESPONSE",
            Self::Register { .. } => "SIP REGISTER",
            Self::Authorise => "SIP PUBLISH",
            Self::ConfigureLocation => "LOCATION CONFIGURATION",
        }
    }

    /// The short data message or the file that it is about.
    pub fn message_id(mut self) -> Option<MessageId> {
        self.message_id_mut().copied()
    }

    /// Whether it goes by HTTP.
    pub const fn is_http(self) -> bool {
        matches!(self, Self::Upload(_) | Self::Download(_))
    }

    pub(crate) fn message_id_mut(&mut self) -> Option<&mut MessageId> {
        match self {
            Self::Sds(id)
            | Self::SdsNotification(id, _)
            | Self::FindStore(id)
            | Self::Upload(id)
            | Self::Download(id)
            | Self::File(id)
            | Self::FileNotification(id, _) => Some(id),
            _ => None,
        }
    }

    pub(crate) const fn machine(self) -> Machine {
        match self {
            Self::Sds(_) | Self::SdsNotification(..) => Machine::NetworkSds,
            Self::Register { .. } | Self::Authorise | Self::ConfigureLocation => {
                Machine::Registration
            }
            _ => Machine::File,
        }
    }
}

impl Body {
    pub(crate) const fn transaction(&self) -> Transaction {
        match self {
            Self::Request(request) => request.transaction(),
            Self::Response(response) => response.to,
        }
    }

    /// A response has its status in its name only if a rule sends that status.
    pub(crate) const fn name(&self) -> &'static str {
        let Self::Response(response) = self else { return self.transaction().name() };
        match (response.to.is_http(), response.status) {
            (false, 200) => "SIP 200",
            (false, 202) => "SIP 202",
            (false, 401) => "SIP 401",
            (false, 403) => "SIP 403",
            (false, 606) => "SIP 606",
            (false, _) => "SIP response",
            (true, 200) => "HTTP 200",
            (true, 201) => "HTTP 201",
            (true, 403) => "HTTP 403",
            (true, _) => "HTTP response",
        }
    }
}
