//! The messages of a reaction, and their fields.

use super::Comparison;
use crate::fields::{self};
use crate::log::EMERGENCY;
use crate::log::line::{Carried, Line, Says};
use crate::step::{self};
use mcx_model::{Effect, Event, Location, Message, Rule};
use mcx_model::{UserId, alert, sds};

impl Comparison<'_> {
    pub(super) fn messages(&mut self) {
        for (rule, effect) in step::with_rules(self.effects) {
            let Effect::Send(_, due) = effect else { continue };
            let named =
                self.claim(|says| matches!(says, Says::Tx(it) if it.message.name() == due.name()));
            // One message in place of another is one fault.
            let is_due = |name| {
                self.effects
                    .iter()
                    .any(|it| matches!(it, Effect::Send(_, due) if due.name() == name))
            };
            match named.or_else(|| {
                self.claim(|says| matches!(says, Says::Tx(it) if !is_due(it.message.name())))
            }) {
                Some(line @ Line { says: Says::Tx(sent), .. }) => {
                    self.message(line, rule, due, sent)
                }
                _ => self.missing(rule, format!("send {}", due.name())),
            }
        }
    }

    fn message(&mut self, line: &Line, rule: &'static Rule, due: &Message, sent: &Carried) {
        let name = sent.message.name();
        if name != due.name() {
            return self.wrong(line, rule, format!("sends {name} in place of {}", due.name()));
        }
        let due = &match *due {
            // The recipient may be left out.
            Message::Sds(sds::Message::Sds(it))
                if matches!(it.to, mcx_model::Address::User(_))
                    && fields::addressed(sent.message, UserId(0)) != sent.message =>
            {
                Message::Sds(sds::Message::Sds(sds::Sds {
                    to: mcx_model::Address::User(fields::ANYONE),
                    ..it
                }))
            }
            due => due,
        };
        let differences =
            fields::differences(due, &sent.message, &mut self.belief.clock, &mut self.resolved);
        let mut words: Vec<String> =
            differences.into_iter().map(|it| fields::describe(it, self.names)).collect();
        if let Some(odd) =
            sent.odd_type.as_ref().filter(|it| *it != EMERGENCY || !self.is_in_emergency())
        {
            words.push(format!("`call_type` {odd}, which is not this call's"));
        }
        words.extend(
            sent.odd_sender
                .map(|it| format!("`sender` {}, not its own user", self.names.name(it.0))),
        );
        words
            .into_iter()
            .for_each(|words| self.wrong(line, rule, format!("sends {name} with {words}")));
        if let Message::Alert(_, alert::Message::Alert { location: Some(location), .. }) =
            sent.message
            && self.belief.device.alert().location == Some(Location(0))
        {
            step::locate(&mut self.belief.device, location, &self.belief.config);
        }
    }

    /// MCPTT has emergency private calls, which are set up like others.
    fn is_in_emergency(&self) -> bool {
        self.before.alert().emergency.is_some()
            || matches!(self.event, Some(Event::Expire(_)))
            || matches!(&self.step.input, Some(Line { says: Says::User(it), .. }) if it.name == "initiate-emergency")
    }
}
