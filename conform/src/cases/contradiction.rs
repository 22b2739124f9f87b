//! Where a test case asks for what the core specification does not do, each shown by a run.

use mcx_client::Line;
use mcx_specs::Error;
use mcx_specs::case::{Case, Erratum, Objection};

use super::{Plan, Verdict};

/// A test case that a client fails by following the core specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contradiction {
    /// The case, such as `36.579-6/7.2.3`.
    pub case: String,
    /// Why the two cannot both hold.
    pub objection: Objection,
    /// The reading that makes the core agree with the case; `None` if the case is in error.
    pub repair: Option<&'static str>,
    /// The failing run. Its last line is a `violation` note that says what went wrong.
    pub trace: Vec<Line>,
}

/// Runs the shipped cases on the virtual clock, each time with one erratum or one needed reading
/// left out, and returns those whose run fails. One at a time, since a case ends at its first
/// failure. Slips of wording change no step, so they are never among the results.
pub fn contradictions() -> Result<Vec<Contradiction>, Error> {
    let mut found = Vec::new();
    for case in &[Case::shipped()?, Case::further()?].concat() {
        // One that is against no clause only stands in for what this test system lacks.
        let contradicts = |it: &Erratum| it.instead.is_some() && !it.objection.against.is_empty();
        for (step, erratum) in case.errata().filter(|(_, erratum)| contradicts(erratum)) {
            let plan = Plan::new(case).step_as_printed(&step.number);
            found.extend(show(&plan, &erratum.objection)?);
        }
        for (reading, objection) in &case.readings {
            let mut plan = Plan::new(case);
            plan.readings.retain(|name| name != reading);
            let shown = show(&plan, objection)?;
            found.extend(shown.map(|it| Contradiction { repair: Some(reading), ..it }));
        }
    }
    Ok(found)
}

fn show(plan: &Plan, objection: &Objection) -> Result<Option<Contradiction>, Error> {
    let run = plan.simulate()?;
    Ok((run.verdict == Verdict::Fail).then(|| Contradiction {
        case: plan.case.name.clone(),
        objection: objection.clone(),
        repair: None,
        trace: run.events,
    }))
}
