//! The states of a reaction, and what else a device says that it has stored.

use super::{Comparison, states_of, stored, stored_call};
use crate::fields::{self};
use crate::log::line::{Change, Line, Says, Standing};
use crate::names::shortened;
use crate::step::{self};
use mcx_model::{Effect, Machine, Rule};
use mcx_model::{Session, UserId};

impl Comparison<'_> {
    pub(super) fn states(&mut self) {
        let mut entered: Vec<(&Rule, Session, &str, &str)> = Vec::new();
        for (rule, effect) in step::with_rules(self.effects) {
            if let Effect::Enter(session, from, to) = *effect {
                entered.push((rule, session, from, to));
            }
        }
        for (index, (rule, session, from, to)) in entered.iter().copied().enumerate() {
            let is_last = entered[index + 1..].iter().all(|later| later.1 != session);
            let is_its =
                |it: &Change| it.machine == session.machine && it.whose.may_be(session.scope);
            let exact =
                self.claim(|says| matches!(says, Says::State(it) if is_its(it) && it.to == to));
            match exact.or_else(|| {
                self.claim(|says| is_last && matches!(says, Says::State(it) if is_its(it)))
            }) {
                Some(line @ Line { says: Says::State(change), .. }) if change.to != to => {
                    let occasion = self.occasion(session.machine);
                    self.wrong(
                        line,
                        rule,
                        format!("enters {}, not {to}, {occasion}", shortened(&change.to)),
                    );
                }
                Some(line @ Line { says: Says::State(change), .. }) => {
                    if let Some(named) = change.from.as_ref().filter(|it| *it != from) {
                        self.wrong(
                            line,
                            rule,
                            format!("enters {to} from {}, not from {from}", shortened(named)),
                        );
                    }
                    if is_last {
                        self.stored_values(line, rule, session, change);
                    }
                }
                _ if self.ground.shows.states => self.missing(rule, format!("enter {to}")),
                _ => {}
            }
        }
    }

    pub(super) fn listed(&mut self, line: &Line, users: &[UserId]) {
        let due: Vec<UserId> = self.belief.device.users_in_emergency().map(|it| it.0).collect();
        if due.len() != users.len() || due.iter().any(|it| !users.contains(it)) {
            let [found, due] = [users, &due].map(|users| {
                shortened(
                    &users.iter().map(|it| self.names.name(it.0)).collect::<Vec<_>>().join(", "),
                )
            });
            self.beside(
                line.at,
                "wrong",
                Machine::Alert,
                format!("lists [{found}] as in emergency, not [{due}]"),
            );
        }
    }

    pub(super) fn merged(&mut self, line: &Line, id: u32) {
        let sessions =
            states_of(&self.belief.device, Machine::Group).into_iter().filter_map(|it| it.0);
        if !sessions
            .filter_map(|it| stored_call(&self.belief.device, it))
            .any(|it| u32::from(it.0) == id)
        {
            self.beside(
                line.at,
                "wrong",
                Machine::Group,
                format!("merges into call {id}, which has not won"),
            );
        }
    }

    pub(super) fn standing(&mut self, line: &Line, standing: &Standing) {
        for (machine, state) in &standing.states {
            let due = states_of(&self.belief.device, *machine);
            if due.iter().all(|it| it.1 != state) {
                self.beside(
                    line.at,
                    "wrong",
                    *machine,
                    format!("ends in {state}, not {}", due[0].1),
                );
            }
        }
        standing.users.iter().for_each(|users| self.listed(line, users));
    }

    fn stored_values(
        &mut self,
        line: &Line,
        rule: &'static Rule,
        session: Session,
        change: &Change,
    ) {
        let due = stored(&self.belief.device, session, &change.to);
        for (key, found) in change.stored.iter().copied() {
            let words = match due.iter().find(|(own, _)| *own == key) {
                Some((_, due))
                    if !fields::agree(*due, found, &mut self.belief.clock, &mut self.resolved) =>
                {
                    fields::describe((key, *due, found), self.names)
                }
                None if key == "name" => "another state as its `name`".to_owned(),
                _ => continue,
            };
            self.wrong(line, rule, format!("enters {} with {words}", change.to));
        }
    }
}
