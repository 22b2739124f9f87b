//! What on-network MCData needs of SIP: messages, their bodies, digest authentication and
//! non-INVITE transactions. There is no I/O and no clock. The client and the test system share it.
//!
//! The modules are hidden because they serve mcxcheck's own crates, and may change with them.

#[doc(hidden)]
pub mod digest;
#[doc(hidden)]
pub mod info;
#[doc(hidden)]
pub mod laws;
#[doc(hidden)]
pub mod mcdata;
#[doc(hidden)]
pub mod multipart;
#[doc(hidden)]
pub mod sip;
#[doc(hidden)]
pub mod stream;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod transaction;
mod xml;

#[cfg(test)]
mod tests;

/// The most that is read. More is refused before it is looked at.
#[doc(hidden)]
pub mod limits {
    /// Octets in a SIP message, and so in any of its parts.
    pub const MESSAGE: usize = 256 * 1024;
    /// Octets in its start line and headers.
    pub const HEAD: usize = 16 * 1024;
    /// Parts of a multipart body.
    pub const PARTS: usize = 256;
    /// Octets in an XML body.
    pub const XML: usize = 64 * 1024;
    /// Levels of XML elements.
    pub const DEPTH: usize = 32;
    /// Transactions of each kind, client and server.
    pub const TRANSACTIONS: usize = 4096;
}

/// Why something cannot be read or made. It never quotes a secret.
#[doc(hidden)]
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Error {
    /// The response that a request with this fault gets.
    pub status: u16,
    /// The place and the cause.
    pub reason: String,
}

impl Error {
    /// A fault that is answered with `status`.
    pub fn new(status: u16, reason: impl Into<String>) -> Self {
        Self { status, reason: reason.into() }
    }

    /// A fault that is answered 400.
    pub fn bad(reason: impl Into<String>) -> Self {
        Self::new(400, reason)
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Error {}

fn within(what: &str, size: usize, limit: usize, status: u16) -> Result<(), Error> {
    if size > limit {
        return Err(Error::new(status, format!("{what} is over the limit of {limit} octets")));
    }
    Ok(())
}
