//! Two calibration models whose state counts other checkers have fixed. Neither is a 3GPP protocol.
//!
//! Three devices stand in a ring, and each may call the next once. The network is a set of
//! messages, so it loses, duplicates and reorders.

mod device;
mod ring;
mod timed_ring;

pub use ring::Ring;
pub use timed_ring::TimedRing;
