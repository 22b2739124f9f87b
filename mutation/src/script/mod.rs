//! A run of the model as the steps of a case, with the waits that keep the runner to its times.

mod fields;
mod file;

use mcx_model::{Action, Effect, Event, Message, Rule, private_call, transmission};
use rustc_hash::FxHashMap;

use crate::difference::{FRESH, notes};
use crate::mutant::note;
use crate::tester::Move;
use crate::ue::{Happening, Moment, Ms};
use crate::world::{MARGIN, PAUSE, Turn};
use fields::{Fields, Known, Writer, quote};

/// The name of media in a case.
const MEDIA: &str = "RTP MEDIA";

#[derive(Clone, Default)]
pub(crate) struct Script {
    steps: Vec<Step>,
    /// The rules that have fired, which are the case's test purposes.
    purposes: Vec<&'static Rule>,
    known: Known,
    /// A message that some mutant sends. A case in which the client must be silent names it.
    pub(crate) stray: Option<&'static str>,
    /// The time that the runner has reached, and whether its last step was to act.
    mark: Ms,
    has_acted: bool,
    /// The first step at each time that a timer can count from.
    origins: FxHashMap<Ms, usize>,
}

#[derive(Clone)]
struct Step {
    act: &'static str,
    name: String,
    /// Its other keys.
    details: Fields,
    with: Fields,
}

impl Script {
    pub(crate) fn len(&self) -> usize {
        self.steps.len()
    }

    /// Adds the steps of a move.
    pub(crate) fn add(&mut self, next: &Move, turn: &Turn) {
        for happening in &turn.log {
            let purposes = self.purposes_of(happening);
            if !happening.is_expiry() {
                self.act(happening, next.says, &purposes);
            }
            self.expect(happening, &purposes);
            if !happening.is_expiry() {
                self.look(happening, &purposes);
            }
        }
        // A note has no time of its own in a case, so those of timers are looked for afterwards.
        for happening in turn.log.iter().filter(|it| it.is_expiry()) {
            if notes(std::slice::from_ref(happening)).next().is_some() {
                self.wait_until(turn.world.now - PAUSE);
                let purposes = self.purposes_of(happening);
                self.look(happening, &purposes);
            }
        }
    }

    fn act(&mut self, Happening { at, event, .. }: &Happening, says: &str, purposes: &Fields) {
        // The runner pauses by itself before the user acts, and between two actions.
        match event {
            Event::User(_) => self.wait_until(at.due - PAUSE),
            _ if self.has_acted && at.due == self.mark + PAUSE => {}
            _ => self.wait_until(at.due),
        }

        let (act, (name, with)) = match *event {
            Event::User(action) => ("user", self.write(at.due, true, |it| it.action(action))),
            Event::Receive(message) => {
                ("send", (message.name(), self.write(at.due, true, |it| it.message(message))))
            }
            _ => return,
        };
        self.push(act, name, [&[("says", quote(says))], &purposes[..]].concat(), with);
        (self.mark, self.has_acted) = (at.due, true);
        self.origins.insert(at.due, self.len());
    }

    fn expect(&mut self, happening: &Happening, purposes: &Fields) {
        let Moment { due, early, since, .. } = happening.at;
        let mut is_timed = happening.is_expiry();
        for effect in &happening.effects {
            let Effect::Send(_, message) = *effect else { continue };
            let mut details = Fields::new();
            match since.and_then(|since| Some((since, *self.origins.get(&since)?))) {
                _ if !is_timed => {}
                Some((since, step)) => {
                    details
                        .extend([("after", time(due - since)), ("since", format!("\"{step}\""))]);
                }
                None => self.wait_until(early - MARGIN),
            }
            let with = self.write(due, false, |it| it.message(message));
            self.push("expect", message.name(), [details, purposes.clone()].concat(), with);
            self.origins.entry(due).or_insert(self.steps.len());
            self.has_acted &= is_media(message);
            (self.mark, is_timed) = (due, false);
        }
        // The runner refuses any message that no step asks for, but not media.
        if is_talk(happening.event) && !happening.sends() {
            self.push("forbid", MEDIA, vec![("time", time(PAUSE))], Fields::new());
            (self.mark, self.has_acted) = (self.mark + PAUSE, false);
        }
    }

    /// The runner finds the first note of a name since its last action, and no other.
    fn look(&mut self, happening: &Happening, purposes: &Fields) {
        for (_, indication) in notes(std::slice::from_ref(happening)) {
            let mut since = self.steps.iter().rev().take_while(|step| !step.acts());
            if !since.any(|step| step.name == note(indication)) {
                let with = self.write(happening.at.due, false, |it| it.note(indication));
                self.push("shows", note(indication), purposes.clone(), with);
            }
        }
    }

    fn wait_until(&mut self, end: Ms) {
        if end > self.mark {
            self.push("wait", &format!("{}ms", end - self.mark), Fields::new(), Fields::new());
            (self.mark, self.has_acted) = (end, false);
        }
    }

    /// The key that names the rules of a reaction, if it has any.
    fn purposes_of(&mut self, happening: &Happening) -> Fields {
        let mut numbers = Vec::new();
        for rule in happening.rules() {
            let known = self.purposes.iter().position(|other| *other == rule);
            numbers.push(known.unwrap_or(self.purposes.len()) + 1);
            self.purposes.extend(known.is_none().then_some(rule));
        }
        Vec::from_iter((!numbers.is_empty()).then(|| ("purposes", format!("{numbers:?}"))))
    }

    fn write<T>(&mut self, now: Ms, gives: bool, what: impl FnOnce(Writer) -> T) -> T {
        // A lapse is in no step, so a tester knows its time only to within seconds.
        let fresh = |time| time == now || (now - time <= FRESH && self.origins.contains_key(&time));
        what(Writer::new(&mut self.known, self.steps.len() + 1, &fresh, gives))
    }

    fn push(&mut self, act: &'static str, name: &str, details: Fields, with: Fields) {
        self.steps.push(Step { act, name: name.to_owned(), details, with });
    }
}

impl Step {
    fn acts(&self) -> bool {
        matches!(self.act, "user" | "send")
    }
}

pub(crate) fn is_talk(event: Event) -> bool {
    matches!(
        event,
        Event::User(
            Action::Transmission(_, transmission::Action::Talk)
                | Action::Private(_, private_call::Action::Talk)
        )
    )
}

fn is_media(message: Message) -> bool {
    message.name() == MEDIA
}

fn time(ms: Ms) -> String {
    format!("\"{ms}ms\"")
}
