//! Judges an implementation of the 3GPP mission-critical off-network protocols.

pub mod cases;
mod child;
pub mod fuzz;
