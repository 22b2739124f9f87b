//! The scenarios, test cases and timer profiles of mcxcheck, and their loader.
//!
//! The shipped files are embedded, so an installed binary has them. `docs/scenarios.md` and
//! `docs/case-files.md` describe the formats.

pub mod case;
mod error;
mod file;
mod scenario;
// Shared with the judge of modems' logs, and no part of the stable interface.
#[doc(hidden)]
pub mod sequence;
mod settings;
mod shipped;
pub mod text;
mod value;
mod vocabulary;
mod wording;

pub use error::{Error, choose, quoted};
pub use scenario::{Bounds, Claim, MOST_DEVICES, Scenario, User, device_name};
pub use shipped::{Set, Shipped};
pub use value::{Bound, Duration};
pub use vocabulary::{Act, Family, Offer, Verdict};
pub use wording::{Wording, wording};
