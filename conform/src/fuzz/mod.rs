//! Tests a codec: feeds it valid messages and near misses, and shrinks what it gets wrong.
//!
//! ```
//! use mcx_codec::Family;
//! use mcx_conform::fuzz::{Answer, Kind, Plan, run};
//!
//! // A codec that checks nothing.
//! let mut echo = |input: &[u8]| Answer::Encoded(input.to_vec());
//! let plan = Plan::new(Family::Monp).only(["GROUP CALL PROBE"])?.cases(500);
//! let report = run(&plan, &mut echo, |_| true)?;
//! assert!(report.faults.iter().any(|fault| fault.kind == Kind::Accepted));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod boundaries;
mod campaign;
mod case;
mod cause;
mod compare;
mod dialect;
mod generate;
pub mod mikey;
mod oracle;
mod pc5;
mod plan;
mod process;
mod report;
mod shrink;
mod specimens;
mod target;

pub use campaign::run;
pub use plan::{Plan, UnknownName};
pub use process::Process;
pub use report::{End, Fault, Kind, Open, Report};
pub use target::{Answer, Patience, Target};
