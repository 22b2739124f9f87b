//! Going through all that a case may do, whichever errata and branches apply.

use mcx_specs::case::{Act, Case, Named, Step};

/// Those of the preamble too, and those that errata put in place of others.
pub(super) fn all(case: &Case) -> impl Iterator<Item = &Step> {
    let printed = case.parts().into_iter().flat_map(|part| &part.steps);
    printed.clone().chain(printed.filter_map(Step::correction).flatten())
}

pub(super) fn message_of(step: &Step) -> Option<&Named> {
    match &step.act {
        Act::Send(it) | Act::Expect { message: it, .. } | Act::Forbid(it, _) => Some(it),
        _ => None,
    }
}

pub(super) fn messages(case: &Case) -> impl Iterator<Item = &Named> {
    all(case).filter_map(message_of)
}
