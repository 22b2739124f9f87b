//! Measures test cases by mutants of the rules, and generates further cases.
//!
//! A mutant is one rule with one small change. A [`Survey`] searches for a run in which a tester
//! can tell each from the original. [`Survey::generate`] strings such runs into cases, and
//! [`Survey::measure`] has the case runner try any cases on our client with each mutant in it.
//!
//! ```no_run
//! use mcx_mutation::Survey;
//! use mcx_specs::case::Case;
//!
//! let survey = Survey::new(Survey::MOVES)?;
//! let further: Vec<Case> = survey.generate()?.into_iter().map(|it| it.case).collect();
//! assert!(survey.measure(&Case::shipped()?, &further)?.meets_target);
//! # Ok::<(), mcx_specs::Error>(())
//! ```

mod bench;
mod coverage;
mod difference;
mod generate;
mod graph;
mod key;
mod mutant;
mod plant;
mod script;
mod search;
mod survey;
mod tester;
#[cfg(test)]
mod tests;
mod tour;
mod trial;
mod ue;
mod world;

pub use coverage::{Coverage, MutantCoverage, RuleCoverage, Sets, Tally};
pub use generate::Generated;
pub use survey::{Bounds, Sight, Survey};
