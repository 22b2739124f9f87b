//! The steps as they run: errata applied, repeats and branches gathered, references checked.

use super::{Act, Case, Pattern, Span, Step};
use crate::Error;
use crate::error::quoted;

/// A part of a case's script.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Item<'a> {
    /// Steps that run in turn.
    Rounds {
        /// The steps.
        steps: Vec<&'a Step>,
        /// How often they run.
        times: u8,
        /// Whether what follows counts its time from the first round, and not from the last.
        alongside: bool,
    },
    /// Branches, of which at most one runs.
    Choice(Vec<Branch<'a>>),
}

/// One way through a [`Item::Choice`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch<'a> {
    /// The setting or option, and its value, that it needs. Without one, its first step is an
    /// `expect`, and the client's message decides; or it is the last, starts with `idle`, and runs
    /// if no message comes.
    pub when: Option<&'a (String, String)>,
    /// Its first step.
    pub first: &'a Step,
    /// All of it.
    pub items: Vec<Item<'a>>,
}

impl Case {
    /// What to run. Errata replace their steps, but for those that are to run `as_printed`.
    /// The preamble comes first, always with its errata.
    pub fn script(&self, as_printed: impl Fn(&Step) -> bool) -> Result<Vec<Item<'_>>, Error> {
        let as_printed = |step: &Step| step.preamble.is_none() && as_printed(step);
        let parts = self.parts().into_iter().map(|part| part.own_script(as_printed));
        parts.collect::<Result<Vec<_>, _>>().map(|parts| parts.concat())
    }

    fn own_script(&self, as_printed: impl Fn(&Step) -> bool) -> Result<Vec<Item<'_>>, Error> {
        let steps = self.steps.iter().flat_map(|step| {
            step.correction().filter(|_| !as_printed(step)).unwrap_or(std::slice::from_ref(step))
        });
        let steps: Vec<&Step> = steps.collect();
        if !steps.iter().any(|step| is_check(step)) {
            let help = "add a step with `expect`, `forbid` or `shows`";
            return Err(Error::new("the case checks nothing", help).at(&self.name));
        }
        for (index, step) in steps.iter().enumerate() {
            check(step, &steps[..index]).map_err(|error| error.at(&step.place))?;
        }
        let mut items = Vec::new();
        for run in steps.chunk_by(|a, b| a.branch.is_some() == b.branch.is_some()) {
            match run[0].branch {
                None => items.extend(rounds(run, 0)?),
                Some(_) => items.push(choice(run)?),
            }
        }
        Ok(items)
    }
}

fn is_check(step: &Step) -> bool {
    matches!(step.act, Act::Expect { .. } | Act::Forbid(..) | Act::Shows(_) | Act::Hides(..))
}

fn choice<'a>(steps: &[&'a Step]) -> Result<Item<'a>, Error> {
    let name = |step: &Step| step.branch.as_deref().map(str::to_lowercase);
    let (opening, closing) = (name(steps[0]), name(steps[steps.len() - 1]));
    let branches = steps.chunk_by(|a, b| name(a) == name(b)).map(|steps| {
        let first = steps[0];
        let is_for_silence =
            matches!(first.act, Act::Idle) && name(first) == closing && closing != opening;
        if first.when.is_none() && !is_for_silence && !matches!(first.act, Act::Expect { .. }) {
            let help = "start it with an `expect`, or give its first step a `when`";
            return Err(Error::new("nothing decides on this branch", help).at(&first.place));
        }
        Ok(Branch { when: first.when.as_ref(), first, items: rounds(steps, 1)? })
    });
    branches.collect::<Result<_, _>>().map(Item::Choice)
}

/// Only the first `conditional` steps may have a `when`.
fn rounds<'a>(mut rest: &[&'a Step], conditional: usize) -> Result<Vec<Item<'a>>, Error> {
    if let Some(step) = rest.iter().skip(conditional).find(|step| step.when.is_some()) {
        let help = "put it on the first step of a `branch`";
        return Err(Error::new("`when` cannot stand here", help).at(&step.place));
    }
    let mut items = Vec::new();
    while let Some(first) = rest.first() {
        let last = match first.repeat.as_ref().and_then(|repeat| repeat.through.as_ref()) {
            None => 0,
            Some(number) => rest.iter().rposition(|step| step.is(number)).ok_or_else(|| {
                let cause = format!("no step {} follows", quoted(number));
                Error::new(cause, "name a later step of the same branch").at(&first.place)
            })?,
        };
        let (steps, after) = rest.split_at(last + 1);
        let (times, alongside) =
            first.repeat.as_ref().map_or((1, false), |it| (it.times, it.alongside));
        if let Some(inner) = steps[1..].iter().find(|step| step.repeat.is_some()) {
            return Err(Error::new("a repeat is inside another", "write it out").at(&inner.place));
        }
        if let Some(inner) = steps.iter().find(|step| alongside && is_check(step)) {
            let cause = "steps that run `alongside` cannot check";
            return Err(Error::new(cause, "put the check after them").at(&inner.place));
        }
        items.push(Item::Rounds { steps: steps.to_vec(), times, alongside });
        rest = after;
    }
    Ok(items)
}

/// What a step names must come `before` it.
fn check(step: &Step, before: &[&Step]) -> Result<(), Error> {
    let (named, is_given) = match &step.act {
        Act::Expire { timer, .. } | Act::Forbid(_, Span::Until(timer)) => {
            let starts = |it: &&Step| matches!(&it.act, Act::Start(own, _) if own == timer);
            let cause = format!("the timer {} is not started", quoted(timer));
            let error = Error::new(cause, "add a step with `start` before this one");
            return if before.iter().any(starts) { Ok(()) } else { Err(error) };
        }
        Act::Expect { since: Some(number), .. } if !before.iter().any(|it| it.is(number)) => {
            let cause = format!("no step {} comes before", quoted(number));
            return Err(Error::new(cause, "give `since` an earlier step"));
        }
        Act::User(named) | Act::Send(named) => (named, true),
        Act::Expect { message: named, .. } | Act::Shows(named) => (named, false),
        _ => return Ok(()),
    };
    let has_message = |it: &&&Step| matches!(it.act, Act::Send(_) | Act::Expect { .. });
    for (key, pattern) in &named.fields {
        for part in pattern.parts() {
            let (cause, help) = match part {
                Pattern::AsIn(number)
                    if !before.iter().filter(has_message).any(|it| it.is(number)) =>
                {
                    (format!("no step {} with a message comes before", quoted(number)), "name one")
                }
                Pattern::Any | Pattern::OneOf(_) if is_given => {
                    ("the test system needs one value to give".to_owned(), "choose one")
                }
                Pattern::Later if !is_given => ("`$later` is for sending".to_owned(), "use `$now`"),
                _ => continue,
            };
            return Err(Error::new(format!("{}: {cause}", quoted(key)), help));
        }
    }
    Ok(())
}
