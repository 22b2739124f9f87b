//! The moves of a search that send nothing.

use super::{Aired, Debt, Search, sent};
use crate::fields::addressed;
use crate::messages::PATIENCE;
use crate::messages::state::{State, Window};
use crate::stamps::{self, Resolved};
use crate::{Micros, hidden};
use mcx_model::{CallId, Event, Message, Rule};

impl Search<'_> {
    /// The state at the next thing seen, if the device has heard every frame that needs no answer.
    pub(super) fn likeliest(&mut self, mut state: State, depth: usize) -> Option<State> {
        let (air, goal, question) = (self.question.air, *self.goal(depth), self.question);
        let after =
            (self.question.done + depth).checked_sub(1).map_or(0, |it| self.question.seen[it].at);
        let mut frames = air[air.partition_point(|it| it.at <= after)..].iter();
        let now = stamps::guess(goal.time - 1000);
        // The last frame, if it has changed nothing but timers. Its effects are still in the buffer.
        let mut last: Option<&Message> = None;
        loop {
            let frame = frames.find(|it| question.reaches(it)).filter(|it| it.at < goal.at);
            while let Some(due) = state.timers.iter().min_by_key(|it| it.window.1).copied()
                && due.window.1 < frame.map_or(goal.time, |it| it.time)
            {
                let way = self.ways(&state, Event::Expire(due.timer), now, CallId(0))[0];
                let device = self.step(&state.device, &way).unwrap_or_else(|| state.device.clone());
                if sent(&self.own.effects).is_some() {
                    return None;
                }
                let when = (due.window.0.max(state.time), due.window.1);
                (state, last) = (
                    self.after(&state, device, way, self.place(depth), when, Resolved::new()),
                    None,
                );
            }
            let Some(frame) = frame else { return Some(state) };
            let when =
                (frame.time.max(state.time), self.limit(&state, depth).min(frame.time + PATIENCE));
            if when.0 > when.1 {
                continue;
            }
            if last == Some(&frame.message) && !self.rules.keeps_trail {
                if sent(&self.own.effects).is_none() {
                    state.run_timers(&self.own.effects, when, self.config, self.rules);
                }
                continue;
            }
            let way = self.ways(
                &state,
                Event::Receive(addressed(frame.message, state.user)),
                now,
                CallId(0),
            )[0];
            last = Some(&frame.message);
            if let Some(device) =
                self.step(&state.device, &way).filter(|_| sent(&self.own.effects).is_none())
            {
                last = last.filter(|_| device == state.device);
                state = self.after(&state, device, way, frame.at, when, Resolved::new());
            }
        }
    }

    pub(super) fn hear_quietly(&mut self, state: &State, depth: usize) {
        let (air, limit, goal) = (self.question.air, self.limit(state, depth), self.goal(depth).at);
        let first = air.partition_point(|it| it.time + PATIENCE < state.time);
        let frames = air[first..].iter().take_while(|it| it.time <= limit && it.at < goal);
        let mut last: Option<&Aired> = None;
        let question = self.question;
        for frame in frames.filter(|it| question.reaches(it)) {
            // Of two copies that are close, the first stands for both.
            if last.is_some_and(|it| {
                it.message == frame.message && frame.time - it.time < PATIENCE / 4
            }) {
                continue;
            }
            last = Some(frame);
            let when =
                (frame.time.max(state.time), limit.min(frame.time + PATIENCE + PATIENCE / 4));
            self.quietly(
                state,
                Event::Receive(addressed(frame.message, state.user)),
                frame.at,
                when,
                depth,
            );
        }
        for (until, message) in self.question.unseen.iter().filter(|it| state.time <= it.0) {
            self.quietly(
                state,
                Event::Receive(*message),
                self.place(depth),
                (state.time, limit.min(*until)),
                depth,
            );
        }
    }

    pub(super) fn expire_quietly(&mut self, state: &State, depth: usize) {
        let (limit, goal) = (self.limit(state, depth), self.goal(depth).time);
        for running in state.timers.iter().filter(|it| it.window.0 <= limit) {
            let when = (running.window.0.max(state.time), limit);
            let loud =
                self.quietly(state, Event::Expire(running.timer), self.place(depth), when, depth);
            if let Some((rule, name)) =
                loud.filter(|_| running.window.1 < goal && running.window.1 == limit)
            {
                self.note_debt(
                    Debt { name, rule, cause: Ok(running.timer.name), by: running.window.1 },
                    depth,
                );
            }
        }
    }

    pub(super) fn act_quietly(&mut self, state: &State, depth: usize) {
        let (when, sample) =
            ((state.time, self.limit(state, depth)), self.goal(depth).message().copied());
        for action in hidden::quiet_actions(&sample.unwrap_or(self.question.sample)) {
            self.quietly(state, Event::User(action), self.place(depth), when, depth);
        }
    }

    /// Tries an event that must send nothing, and says what it would send if it does.
    fn quietly(
        &mut self,
        state: &State,
        event: Event,
        at: u64,
        when: Window,
        depth: usize,
    ) -> Option<(&'static Rule, &'static str)> {
        let mut loud = None;
        for way in self.ways(state, event, stamps::guess(self.goal(depth).time - 1000), CallId(0)) {
            let device = match self.step(&state.device, &way) {
                Some(device) => device,
                None if matches!(event, Event::Expire(_)) => state.device.clone(),
                None if way.has_rivals() => continue,
                None => return None,
            };
            match sent(&self.own.effects) {
                // A request for a call is answered in every way.
                Some((rule, message)) if matches!(message, Message::Private(_)) => {
                    return Some((rule, message.name()));
                }
                Some((rule, message)) => loud = Some((rule, message.name())),
                None => {
                    let mut next = self.after(state, device, way, at, when, Resolved::new());
                    if let Event::Receive(message) = event
                        && next.device == state.device
                    {
                        self.hear_repeats(&mut next, &message, at, when, depth);
                    }
                    self.own.layers[depth].add(next);
                }
            }
        }
        loud
    }

    /// A message that only restarts timers does so each time that it is repeated.
    fn hear_repeats(
        &self,
        state: &mut State,
        message: &Message,
        first: u64,
        mut when: Window,
        depth: usize,
    ) {
        let (air, goal) = (self.question.air, self.goal(depth));
        for frame in &air[air.partition_point(|it| it.at <= first)..] {
            let limit = state.deadline().min(goal.time);
            if frame.time > limit || frame.at >= goal.at {
                break;
            }
            if frame.message == *message && self.question.reaches(frame) {
                when.1 = limit.min(frame.time + PATIENCE);
                state.run_timers(&self.own.effects, when, self.config, self.rules);
            }
        }
    }

    /// The latest time for a quiet move.
    fn limit(&self, state: &State, depth: usize) -> Micros {
        state.deadline().min(self.goal(depth).time)
    }

    /// The line or frame before the goal, for a move that has none of its own.
    fn place(&self, depth: usize) -> u64 {
        self.question.seen[(self.question.done + depth).saturating_sub(1)].at
    }
}
