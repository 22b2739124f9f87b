//! The moves of a search that do the next thing seen.

use super::{Aired, Debt, Deed, Found, Miss, Search, Seen, sent};
use crate::MS;
use crate::NEVER;
use crate::fields::addressed;
use crate::fields::{self};
use crate::messages::state::{State, Window};
use crate::messages::{PATIENCE, opens};
use crate::stamps::{self, Clock, Resolved};
use crate::{Micros, SECOND, hidden};
use mcx_model::alert;
use mcx_model::{CallId, Config, Event, Location, Message, Reading, Rule};
use mcx_model::{TimerName, private_call};

/// For so long, a message that is like the last one is a repeat, and no new call.
const REPEATS_WITHIN: Micros = 30 * SECOND;

impl Search<'_> {
    pub(super) fn do_the_deed(&mut self, state: &State, depth: usize) {
        let goal = *self.goal(depth);
        let is_lax = self.question.is_lax && self.is_last(depth);
        if let Some(owed) = state.owed.first().filter(|it| it.by < goal.time && !is_lax) {
            let debt = Debt {
                name: owed.message.name(),
                rule: owed.rule,
                cause: Err(owed.at),
                by: owed.by,
            };
            return self.note_debt(debt, depth);
        }
        if state.deadline() < goal.time && !is_lax {
            return;
        }
        self.own.has_lasted |= self.is_last(depth);
        match goal.deed {
            Deed::Silent => {
                self.reach(Found { state: state.clone(), cause: None, window: None }, depth)
            }
            Deed::Heard(_, true) if self.config.reads(Reading::OnePrivateCall) => {
                self.reach(Found { state: state.clone(), cause: None, window: None }, depth);
            }
            Deed::Heard(message, _) => self.hear(state, message, goal, depth),
            Deed::Sent(message)
                if state.owed.iter().any(|it| it.message.name() == message.name()) =>
            {
                self.pay(state, &message, depth);
            }
            Deed::Sent(message) => self.send(state, &message, is_lax, depth),
        }
    }

    fn hear(&mut self, state: &State, message: Message, goal: Seen, depth: usize) {
        let event = Event::Receive(addressed(message, state.user));
        for way in self.ways(state, event, stamps::guess(goal.time), CallId(0)) {
            let device = self.step(&state.device, &way).unwrap_or_else(|| state.device.clone());
            let mut state =
                self.after(state, device, way, goal.at, (goal.time, goal.time), Resolved::new());
            state.owe(
                &self.own.effects,
                goal.at,
                if self.rules.is_timeless { NEVER } else { goal.time + 2 * self.rules.tolerance },
            );
            self.reach(Found { state, cause: None, window: None }, depth);
        }
    }

    fn pay(&mut self, state: &State, message: &Message, depth: usize) {
        let mut state = state.clone();
        let Some(index) = state.owed.iter().position(|it| it.message.name() == message.name())
        else {
            return;
        };
        let owed = state.owed.remove(index);
        if let Some(resolved) = self.fits(owed.rule, &owed.message, message, false, depth) {
            stamps::resolve(&mut state.device, &resolved);
            self.reach(
                Found {
                    state,
                    cause: Some((Event::Receive(owed.message), owed.rule)),
                    window: None,
                },
                depth,
            );
        }
    }

    fn fits(
        &mut self,
        rule: &'static Rule,
        due: &Message,
        sent: &Message,
        is_far_fetched: bool,
        depth: usize,
    ) -> Option<Resolved> {
        if due.name() != sent.name() {
            return None;
        }
        let mut resolved = Resolved::new();
        let differences = fields::differences(due, sent, &mut Clock::Hidden, &mut resolved);
        if differences.is_empty() {
            return Some(resolved);
        }
        // These differ where the device was in another state, and then a timer is more likely at fault.
        let is_far_fetched = is_far_fetched
            || differences.iter().any(|it| matches!(it.0, "probe_response" | "originator"));
        if self.is_last(depth)
            && self.own.miss.as_ref().is_none_or(|it| {
                (differences.len(), is_far_fetched) < (it.differences.len(), it.is_far_fetched)
            })
        {
            self.own.miss = Some(Miss { rule, differences, is_far_fetched });
        }
        None
    }

    /// Tries every event that could have the message sent.
    fn send(&mut self, state: &State, message: &Message, is_lax: bool, depth: usize) {
        let goal = *self.goal(depth);
        let located = located(state, message, self.config);
        let state = located.as_ref().unwrap_or(state);
        for running in state.timers.iter().filter(|it| is_lax || it.window.0 <= goal.time) {
            self.cause(
                state,
                Event::Expire(running.timer),
                None,
                Some(running.window),
                message,
                depth,
            );
        }
        if is_lax {
            return;
        }
        let (air, question) = (self.question.air, self.question);
        let recent = air
            .iter()
            .rev()
            .skip_while(|it| it.at >= goal.at)
            .take_while(|it| it.time + PATIENCE >= goal.time);
        let mut tried: smallvec::SmallVec<[&Aired; 4]> = smallvec::SmallVec::new();
        for frame in
            recent.filter(|it| question.reaches(it) && !state.answered.contains(&(it.at, it.time)))
        {
            // Of equal frames, the oldest is answered, which leaves most for later.
            match tried.iter_mut().find(|it| it.message == frame.message) {
                Some(twin) => *twin = frame,
                None => tried.push(frame),
            }
        }
        for frame in tried {
            let event = Event::Receive(addressed(frame.message, state.user));
            self.cause(state, event, Some((frame.at, frame.time)), None, message, depth);
        }
        for (_, unseen) in self.question.unseen.iter().filter(|it| goal.time <= it.0) {
            self.cause(state, Event::Receive(*unseen), None, None, message, depth);
        }
        if !self.is_repeat(message, depth) {
            for action in hidden::causes(message, state.user) {
                self.cause(state, Event::User(action), None, None, message, depth);
            }
        }
    }

    /// A new call has a new identifier, and a new message a new ID.
    fn is_repeat(&self, message: &Message, depth: usize) -> bool {
        let (before, time) =
            (&self.question.seen[..self.question.done + depth], self.goal(depth).time);
        let last = before.iter().rev().find(|it| matches!(it.deed, Deed::Sent(_)));
        // As written a user can accept again and again, but hardly just when TFP4 would expire.
        if let Message::Private(private_call::Message::Accept(..)) = message {
            let beat = Micros::from(self.config.duration(TimerName::Tfp4)) * MS;
            let is_on_beat = |it: &Seen| (time - it.time - beat).abs() <= self.rules.slack(beat);
            return last.is_some_and(|it| it.message() == Some(message) && is_on_beat(it));
        }
        let last = last.filter(|it| time - it.time < REPEATS_WITHIN).and_then(Seen::message);
        opens(message)
            && !matches!(message, Message::Group(..) | Message::Alert(..))
            && last
                .is_some_and(|it| it.name() == message.name() && it.call_id() == message.call_id())
    }

    fn cause(
        &mut self,
        state: &State,
        event: Event,
        frame: Option<(u64, Micros)>,
        window: Option<Window>,
        message: &Message,
        depth: usize,
    ) {
        let (at, time) = (self.goal(depth).at, self.goal(depth).time);
        for way in
            self.ways(state, event, stamps::guess(time), message.call_id().unwrap_or(CallId(0)))
        {
            if self.found.is_some() {
                return;
            }
            let mut device = match self.step(&state.device, &way) {
                Some(device) => device,
                None if way.has_rivals() => continue,
                None => return,
            };
            let Some((rule, due)) = sent(&self.own.effects).map(|(rule, due)| (rule, *due)) else {
                continue;
            };
            let Some(resolved) =
                self.fits(rule, &due, message, matches!(event, Event::User(_)), depth)
            else {
                continue;
            };
            stamps::resolve(&mut device, &resolved);
            let mut state = self.after(state, device, way, at, (time, time), resolved);
            state.note_answer(frame);
            self.reach(Found { state, cause: Some((event, rule)), window }, depth);
        }
    }

    fn reach(&mut self, found: Found, depth: usize) {
        if self.is_last(depth) {
            self.found.get_or_insert(found);
        } else {
            self.own.layers[depth + 1].add(found.state);
        }
    }
}

/// A user may move at any time.
fn located(state: &State, message: &Message, config: &Config) -> Option<State> {
    let Message::Alert(_, alert::Message::Alert { .. }) = message else { return None };
    let mut state = state.device.alert().location.is_none().then(|| state.clone())?;
    crate::step::locate(&mut state.device, Location(0), config);
    Some(state)
}
