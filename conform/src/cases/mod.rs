//! Runs conformance test cases: plays the test system from a case's file, and judges a client.
//!
//! The test system knows the case and the codec, and nothing of the machines.
//!
//! ```
//! use mcx_conform::cases::{Plan, Verdict};
//! use mcx_specs::case::Case;
//!
//! let case = Case::named("36.579-7/7.1.1")?;
//! assert_eq!(Plan::new(&case).simulate()?.verdict, Verdict::Pass);
//!
//! let run = Plan::new(&case).set("CFS1", "6", "example").simulate()?;
//! assert_eq!((run.verdict, run.stop.unwrap().step.as_str()), (Verdict::Fail, "5"));
//! # Ok::<(), mcx_specs::Error>(())
//! ```

mod contradiction;
mod events;
mod link;
mod network;
mod plan;
mod prose;
mod report;
mod runner;
mod steps;
#[cfg(test)]
mod tests;
mod values;
mod wire;

pub use contradiction::{Contradiction, contradictions};
pub use link::Iut;
pub use plan::Plan;
pub use report::{Direction, Row, Run, Stop, Verdict};

/// The user of the client under test, the user of the test system, and their group.
const UE: &str = "sip:user-a@example.org";
const SS: &str = "sip:user-b@example.org";
const GROUP: &str = "sip:group-a@example.org";
