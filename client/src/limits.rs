//! How much a client holds and takes. `docs/client.md` lists these.

/// Users known at once. The longest unheard of those that no machine needs are forgotten.
pub(crate) const USERS: usize = 1024;
pub(crate) const CONFIGURED_PEERS: usize = 256;
pub(crate) const GROUPS: usize = 64;
/// Private calls in P2 to P5. This and the next limit refuse no peer of the profile.
pub(crate) const PRIVATE_CALLS: usize = 64;
pub(crate) const USERS_IN_EMERGENCY: usize = 256;
/// Short data messages remembered, sent or received. The oldest finished one is forgotten.
pub(crate) const MESSAGES: usize = 4096;
/// Members discovered, in all groups. The one found first is forgotten, and may be told again.
pub(crate) const MEMBERS: usize = 1024;
/// SDP bodies or locations kept before those that no machine holds are dropped.
pub(crate) const BODIES: usize = 1024;

pub(crate) const IDENTITY_OCTETS: usize = 255;
pub(crate) const SDP_OCTETS: usize = 8192;
pub(crate) const LOCATION_OCTETS: usize = 255;
/// Leaves room in one datagram for the rest of the message.
pub(crate) const PAYLOAD_OCTETS: usize = 60_000;

/// A peer's refresh interval sets our TFG2, so a tiny one would make us flood the group.
pub(crate) const LEAST_REFRESH_MS: u32 = 100;
pub(crate) const COMPLAINTS_A_SECOND: u32 = 5;

/// A thousand users with the longest URIs.
pub(crate) const KEY_FILE_OCTETS: u64 = 4 << 20;
/// How far the time of an I_MESSAGE may be from the clock.
pub(crate) const CLOCK_SKEW_SECONDS: u64 = 300;
/// How long one PCK protects the data to a peer. It is well within the skew.
pub(crate) const PCK_LIFETIME: std::time::Duration = std::time::Duration::from_secs(60);
/// PCKs kept, of those sent and of those received.
pub(crate) const SHARED_KEYS: usize = 256;
/// At once, and then a second. Each takes time in which no timer runs.
pub(crate) const SIGNATURE_CHECKS: (u32, u32) = (32, 100);
pub(crate) const KEYS_OPENED: (u32, u32) = (8, 4);

pub(crate) const URL_OCTETS: usize = 2048;
/// SIP connections. The oldest that the server has made is closed for a new one.
pub(crate) const CONNECTIONS: usize = 16;
/// What a connection may have waiting to be written before it is closed.
pub(crate) const UNWRITTEN_OCTETS: usize = 8 << 20;
/// Uploads and downloads at once. The rest wait.
pub(crate) const TRANSFERS: usize = 4;

/// A token of fewer octets is found in other text by chance.
pub(crate) const DISTINCT_TOKEN: usize = 8;
