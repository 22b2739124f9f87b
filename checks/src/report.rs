//! What a check found.

use mcx_model::Rule;
use mcx_specs::{Bounds, Verdict};

use crate::Trace;

/// The result of checking one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Why the search ended early, if it did. Then no property holds.
    pub incomplete: Option<String>,
    /// The states stored: zones, or plain states in an untimed search.
    pub states: u64,
    /// The distinct discrete states among them.
    pub control_states: u64,
    /// The steps taken.
    pub transitions: u64,
    /// Where the search allows more than the devices can do, each in a sentence.
    pub approximations: Vec<String>,
    /// Each rule of the scenario's machines, and whether the search applied it.
    pub coverage: Vec<(&'static Rule, bool)>,
    /// Each property, in the scenario's order.
    pub properties: Vec<Outcome>,
}

/// The result for one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The property's name.
    pub name: &'static str,
    /// Its promise, with its time limit.
    pub promise: String,
    /// The bounds that the verdict is for.
    pub bounds: Bounds,
    /// What the search showed.
    pub verdict: Verdict,
    /// What the scenario expects.
    pub expected: Verdict,
    /// Why the verdict is unknown.
    pub reason: Option<String>,
    /// The counterexample of a violated property.
    pub trace: Option<Trace>,
    /// What a run must do to put the property to the test.
    pub witness: &'static str,
    /// Such a run. If a property holds without one, it may hold only because nothing tests it.
    pub witness_trace: Option<Trace>,
}
