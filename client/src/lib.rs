//! A real device: the machines of `mcx-model` behind the codec, sockets and timers.
//!
//! A [`Client`] does no I/O and reads no clock. It takes user events, datagrams and the time, and
//! gives event lines, datagrams and its next deadline. A [`Station`] runs one on real sockets.
//! Neither decides anything that a clause decides.
//!
//! ```
//! use mcx_client::{Client, Output, Profile};
//! use std::time::Duration;
//!
//! let mut profile = Profile::default();
//! profile.set("user", "sip:alice@example.org", "example")?;
//! profile.set("peer", "sip:bob@example.org=127.0.0.2", "example")?;
//! let mut alice = Client::new(&profile, Duration::from_secs(1_700_000_000), 1)?;
//!
//! let line = serde_json::json!({"event": "user", "name": "send", "to": "bob", "text": "hello"});
//! alice.user(Duration::ZERO, line.as_object().unwrap())?;
//! while let Some(deadline) = alice.deadline() {
//!     alice.advance(deadline);
//! }
//!
//! let sent = std::iter::from_fn(|| alice.poll()).filter(|out| matches!(out, Output::Send(_)));
//! assert_eq!(sent.count(), 5); // CFS1
//! # Ok::<(), mcx_specs::Error>(())
//! ```

// Shared with the judge of captures, and no part of the stable interface.
#[doc(hidden)]
pub mod bridge;
// Shared with the test system, and no part of the stable interface either.
#[doc(hidden)]
pub mod https;
pub mod live;

mod capture;
mod client;
mod datagram;
mod directory;
mod limits;
mod media;
mod net;
mod profile;
mod sdp;
mod security;
mod sidelink;
mod timers;
mod transfer;

pub use capture::Capture;
pub use client::{Client, Output};
pub use datagram::Datagram;
pub use net::{Console, Station};
pub use profile::Profile;
#[doc(hidden)]
pub use transfer::{Done, Transfer};

/// One event, as `docs/client.md` describes it.
pub type Line = serde_json::Map<String, serde_json::Value>;
