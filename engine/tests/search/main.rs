//! The searches, on small systems written out as tables.

mod liveness;
mod reachability;
mod table;
mod times;
