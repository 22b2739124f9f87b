//! The 3GPP mission-critical off-network messages, to bytes and back.
//!
//! | Module | Messages | Standard |
//! | --- | --- | --- |
//! | [`call`] | MCVideo and MCPTT call control | TS 24.281 clause 17, TS 24.379 clause 15 |
//! | [`mcdata`] | short data, file distribution, protected payloads | TS 24.282 clause 15 |
//! | [`rtcp`] | transmission control | TS 24.581 clause 9 |
//! | [`pc5`] | the ProSe direct link, and discovery | TS 24.334 |
//!
//! ```
//! use mcx_codec::{Family, Message, call};
//!
//! let probe = call::GroupCallProbe::new("sip:g@x".into());
//! let bytes = Message::Mcvideo(call::Message::GroupCallProbe(probe)).encode()?;
//! assert_eq!(bytes, b"\x16\x81\x00\x07sip:g@x");
//!
//! match Message::decode(Family::Monp, &bytes)? {
//!     Message::Mcvideo(call::Message::GroupCallProbe(it)) => assert_eq!(it.group_id, "sip:g@x"),
//!     other => panic!("{}", other.name()),
//! }
//!
//! let error = Message::decode(Family::Monp, &bytes[..6]).unwrap_err();
//! assert_eq!(error.to_string(), "Group ID at offset 2: needs 9 octets, found 4");
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! - No input makes decoding or encoding panic.
//! - A decoded message borrows its text and octets. Only lists and an unusual [`Form`] allocate,
//!   and they grow by what was read, never by what a length promises.
//! - Encoding a decoded message gives the same bytes.
//!
//! The crate is `no_std` and needs `alloc`. The feature `serde` gives every message the JSON form
//! of `mcxcheck decode --json`; `arbitrary` makes messages for fuzzers, and needs `std`.

#![no_std]

extern crate alloc;
#[cfg(feature = "arbitrary")]
extern crate std;

#[macro_use]
mod wire;

pub mod call;
pub mod dissect;
mod error;
mod field;
mod form;
#[cfg(feature = "serde")]
mod json;
pub mod mcdata;
mod message;
pub mod pc5;
pub mod rtcp;
mod values;

pub use error::{DecodeError, EncodeError, Problem};
pub use field::Field;
pub use form::Form;
pub use message::{Family, Message};
pub use uuid::Uuid;
pub use values::{Octets, Text, Time};
