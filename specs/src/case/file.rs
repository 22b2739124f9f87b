//! The case file: TOML with one `[[step]]` for each row of the specification's table.

use mcx_model::Reading;

use super::pattern::fields;
use super::table::Table;
use super::{Act, Again, Case, Erratum, Fields, Named, Objection, Repeat, Setting, Span, Step};
use crate::error::{quoted, same_name};
use crate::file::{Entry, File};
use crate::{Duration, Error, choose};

const TOP_KEYS: [&str; 13] = [
    "format",
    "name",
    "title",
    "clauses",
    "listen",
    "preamble",
    "optional-preamble",
    "purposes",
    "set",
    "options",
    "readings",
    "contents",
    "step",
];
const ACTS: [&str; 10] =
    ["idle", "user", "send", "expect", "forbid", "shows", "hides", "start", "expire", "wait"];
const DETAILS: [&str; 15] = [
    "says",
    "with",
    "after",
    "since",
    "time",
    "until",
    "reported",
    "purposes",
    "repeat",
    "through",
    "alongside",
    "every",
    "tries",
    "branch",
    "when",
];
const OBJECTION_KEYS: [&str; 3] = ["title", "reason", "against"];
const DEFAULT_LISTEN: Duration = Duration(1000);
const SHORTEST_PERIOD: Duration = Duration(40);
const MOST_STEPS: usize = 1000;

/// What the top of the file tells the steps.
struct Reader {
    contents: Vec<(String, Fields)>,
    purposes: Vec<(u8, String)>,
}

pub(super) fn parse(file_name: &str, text: &str) -> Result<Case, Error> {
    let file = File { name: file_name, text };
    let root = file.root()?;
    let entries = file.entries(&root)?;
    // A later format may have other keys, so the version is looked at first.
    let format = entries.iter().find(|entry| same_name(entry.key, "format"));
    format.map_or(Ok(()), Entry::check_format)?;
    let mut top = Table::new(entries, &TOP_KEYS, file.place(0..0))?;
    let reader = Reader {
        contents: rows(&mut top, "contents", |it| Ok((it.key.trim().to_owned(), fields(it)?)))?,
        purposes: rows(&mut top, "purposes", purpose)?,
    };
    let preamble = top.optional("preamble", |it| shipped(it, Case::named))?;
    let optional_preamble = top.optional("optional-preamble", |entry| match preamble {
        Some(_) => {
            Err(Error::new("the case has a preamble already", "keep one").at(entry.key_place()))
        }
        None => shipped(entry, |name| Case::text_of(name).map(|_| name.to_owned())),
    })?;
    let case = Case {
        name: top.required("name", Entry::words)?,
        title: top.or_default("title", Entry::text)?,
        clauses: top.or_default("clauses", |it| it.each(Entry::words))?,
        listen: top.optional("listen", Entry::parse)?.unwrap_or(DEFAULT_LISTEN),
        settings: rows(&mut top, "set", |it| Ok(Setting::new(it.key, &it.text()?, &it.place())))?,
        options: rows(&mut top, "options", |it| Ok((it.key.to_owned(), it.each(Entry::words)?)))?,
        readings: rows(&mut top, "readings", reading)?,
        steps: top.required("step", |it| reader.steps(it, None))?,
        purposes: reader.purposes,
        preamble: None,
        optional_preamble,
        needs_radio: false,
    };
    check_contents(&case, &reader.contents).map_err(|error| error.at(top.place))?;
    Ok(preamble.into_iter().fold(case, Case::after))
}

/// Looks up the shipped case that an entry names.
fn shipped<T>(entry: &Entry, find: impl Fn(&str) -> Result<T, Error>) -> Result<T, Error> {
    find(&entry.words()?).map_err(|error| error.at(entry.place()))
}

/// Reads each entry of a table that may be missing.
fn rows<'a, T>(
    top: &mut Table<'a>,
    key: &str,
    read: impl Fn(&Entry<'a>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    top.or_default(key, |entry| entry.table()?.iter().map(read).collect())
}

fn purpose(entry: &Entry) -> Result<(u8, String), Error> {
    let number = crate::value::count(entry.key, 1..=255).map_err(|it| it.at(entry.key_place()))?;
    Ok((number, entry.words()?))
}

fn reading(entry: &Entry) -> Result<(&'static str, Objection), Error> {
    let names = Reading::ALL.iter().map(|reading| (reading.name(), reading.name()));
    let name = choose("reading", entry.key, names).map_err(|it| it.at(entry.key_place()))?;
    Ok((name, objection(&mut Table::of(entry, &OBJECTION_KEYS)?)?))
}

fn objection(table: &mut Table) -> Result<Objection, Error> {
    Ok(Objection {
        title: table.or_default("title", Entry::words)?,
        reason: table.required("reason", Entry::words)?,
        against: table.or_default("against", |it| it.each(Entry::words))?,
    })
}

/// Contents under a misspelt name would be checks that never run.
fn check_contents(case: &Case, contents: &[(String, Fields)]) -> Result<(), Error> {
    let corrections = case.steps.iter().filter_map(Step::correction).flatten();
    let used = case.steps.iter().chain(corrections).filter_map(|step| match &step.act {
        Act::Send(message) | Act::Expect { message, .. } | Act::Forbid(message, _) => {
            Some((&message.name, ()))
        }
        _ => None,
    });
    let mut used: Vec<_> = used.collect();
    used.sort();
    used.dedup();
    contents.iter().try_for_each(|(name, _)| {
        let cause = format!("`contents` has {}, which no step names", quoted(name));
        choose("message", name, used.iter().copied()).map_err(|error| Error { cause, ..error })
    })
}

impl Reader {
    /// The steps of an erratum take the number and the branch of the `printed` one.
    fn steps(&self, entry: &Entry, printed: Option<&Step>) -> Result<Vec<Step>, Error> {
        if entry.items().len() > MOST_STEPS {
            let cause = format!("there are more than {MOST_STEPS} steps");
            return Err(Error::new(cause, "use `repeat`, or split the case").at(entry.key_place()));
        }
        let own: &[&str] = if printed.is_none() { &["n", "erratum"] } else { &[] };
        let keys = [own, &ACTS, &DETAILS].concat();
        entry.each(|item| self.step(Table::of(item, &keys)?, printed))
    }

    fn step(&self, mut table: Table, printed: Option<&Step>) -> Result<Step, Error> {
        let Some((kind, entry)) = ACTS.iter().find_map(|key| Some((*key, table.take(key)?))) else {
            let help = format!("add one of: {}", ACTS.join(", "));
            return Err(Error::new("the step does nothing", help).at(table.place));
        };
        let mut step = Step {
            number: match printed {
                Some(printed) => printed.number.clone(),
                None => table.required("n", Entry::words)?,
            },
            says: table.or_default("says", Entry::text)?,
            act: self.act(kind, &entry, &mut table)?,
            purposes: table.or_default("purposes", |it| it.each(|one| self.purpose(one)))?,
            errata: Vec::new(),
            place: table.place.clone(),
            preamble: None,
            again: if kind == "send" { again(&mut table)? } else { None },
            repeat: repeat(&mut table)?,
            branch: table
                .optional("branch", Entry::words)?
                .or(printed.and_then(|it| it.branch.clone())),
            when: table.optional("when", condition)?,
        };
        step.errata = table.or_default("erratum", |it| it.each(|one| self.erratum(one, &step)))?;
        if step.errata.iter().filter(|erratum| erratum.instead.is_some()).count() > 1 {
            return Err(Error::new("two errata replace this step", "join them").at(table.place));
        }
        table.finish(kind).map(|()| step)
    }

    fn act(&self, kind: &str, entry: &Entry, table: &mut Table) -> Result<Act, Error> {
        let timer = |entry: &Entry| Ok(entry.words()?.to_uppercase());
        Ok(match kind {
            "idle" if !entry.switch()? => {
                return Err(Error::new("the step does nothing", "write `true`").at(entry.place()));
            }
            "idle" => Act::Idle,
            "user" => Act::User(named(entry.words()?.to_lowercase(), table)?),
            "shows" => Act::Shows(named(entry.words()?.to_lowercase(), table)?),
            "hides" => {
                Act::Hides(entry.words()?.to_lowercase(), table.required("time", Entry::parse)?)
            }
            "send" => Act::Send(self.message(entry, table)?),
            "expect" => {
                let after = table.optional("after", Entry::parse)?;
                let since = after.map(|_| table.optional("since", Entry::words)).transpose()?;
                Act::Expect { message: self.message(entry, table)?, after, since: since.flatten() }
            }
            "forbid" => {
                let span = match table.optional("until", timer)? {
                    Some(timer) => Span::Until(timer),
                    None => Span::For(table.required("time", Entry::parse)?),
                };
                Act::Forbid(Named { name: entry.words()?, fields: Fields::new() }, span)
            }
            "start" => Act::Start(timer(entry)?, table.required("time", Entry::parse)?),
            "expire" => Act::Expire {
                timer: timer(entry)?,
                reported: table.or_default("reported", Entry::switch)?,
            },
            _ => Act::Wait(entry.parse()?),
        })
    }

    fn message(&self, entry: &Entry, table: &mut Table) -> Result<Named, Error> {
        let mut message = named(entry.words()?, table)?;
        let shared = self.contents.iter().filter(|(name, _)| same_name(name, &message.name));
        for field in shared.flat_map(|(_, fields)| fields) {
            if !message.fields.iter().any(|(key, _)| *key == field.0) {
                message.fields.push(field.clone());
            }
        }
        Ok(message)
    }

    fn purpose(&self, entry: &Entry) -> Result<u8, Error> {
        let number = entry.count()?;
        if self.purposes.iter().any(|(known, _)| *known == number) {
            return Ok(number);
        }
        let cause = format!("there is no test purpose {number}");
        Err(Error::new(cause, "add it under `[purposes]`").at(entry.place()))
    }

    fn erratum(&self, entry: &Entry, printed: &Step) -> Result<Erratum, Error> {
        let mut table = Table::of(entry, &[&OBJECTION_KEYS[..], &["instead"]].concat())?;
        let instead = table.optional("instead", |it| self.steps(it, Some(printed)))?;
        Ok(Erratum { objection: objection(&mut table)?, instead })
    }
}

fn named(name: String, table: &mut Table) -> Result<Named, Error> {
    Ok(Named { name, fields: table.or_default("with", fields)? })
}

fn repeat(table: &mut Table) -> Result<Option<Repeat>, Error> {
    let Some(times) = table.optional("repeat", Entry::count)? else {
        let stray = ["through", "alongside"].into_iter().find_map(|key| table.take(key));
        return stray.map_or(Ok(None), |entry| {
            let cause = format!("{} needs `repeat`", quoted(entry.key));
            Err(Error::new(cause, "say how often, such as `repeat = 5`").at(entry.key_place()))
        });
    };
    let through = table.optional("through", Entry::words)?;
    Ok(Some(Repeat { times, through, alongside: table.or_default("alongside", Entry::switch)? }))
}

fn again(table: &mut Table) -> Result<Option<Again>, Error> {
    let period = |entry: &Entry| match entry.parse::<Duration>()? {
        period if period.0 >= SHORTEST_PERIOD.0 => Ok(period),
        _ => Err(Error::new("the period is too short", format!("use at least {SHORTEST_PERIOD}"))
            .at(entry.place())),
    };
    Ok(match table.optional("tries", Entry::count)? {
        None => table.optional("every", period)?.map(|every| Again { every, tries: None }),
        tries => Some(Again { every: table.required("every", period)?, tries }),
    })
}

fn condition(entry: &Entry) -> Result<(String, String), Error> {
    match &entry.table()?[..] {
        [only] => Ok((only.key.to_owned(), only.words()?)),
        _ => {
            let help = "write it like `when = { acknowledge = true }`";
            Err(Error::new("`when` takes one key", help).at(entry.place()))
        }
    }
}
