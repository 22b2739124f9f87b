//! Judges an implementation of the 3GPP mission-critical off-network protocols.

pub mod cases;
mod child;
pub mod fuzz;
// For tests of the client, and no part of the stable interface.
#[doc(hidden)]
pub mod store;
