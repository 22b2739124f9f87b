//! The model's hook: plants a mutant in every device of this thread, or lists those that would
//! have changed what the devices did.

use std::cell::RefCell;
use std::ptr;

use mcx_model::Rule;
use mcx_model::mutation::{Offer, install};

use crate::mutant::{Change, Mutant};

thread_local! {
    static PLANT: RefCell<Plant> = const { RefCell::new(Plant::NONE) };
}

struct Plant {
    mutant: Option<Mutant>,
    offered: Option<Vec<Mutant>>,
    /// The rule that is being tried, if it matters, with its conditions so far and its state.
    rule: Option<&'static Rule>,
    conditions: u8,
    state: &'static str,
}

/// Runs `work` with one rule changed.
pub(crate) fn with<T>(mutant: Mutant, work: impl FnOnce() -> T) -> T {
    Plant { mutant: Some(mutant), ..Plant::NONE }.run(work).0
}

/// Runs `work` on the rules as they are. A mutant that is not in the list would have run alike.
pub(crate) fn offered<T>(work: impl FnOnce() -> T) -> (T, Vec<Mutant>) {
    Plant { offered: Some(Vec::new()), ..Plant::NONE }.run(work)
}

/// Runs `work` on the rules as they are, unseen by an enclosing [`offered`].
pub(crate) fn aside<T>(work: impl FnOnce() -> T) -> T {
    Plant::NONE.run(work).0
}

impl Plant {
    const NONE: Self = Self { mutant: None, offered: None, rule: None, conditions: 0, state: "" };

    fn run<T>(self, work: impl FnOnce() -> T) -> (T, Vec<Mutant>) {
        install(|offer| PLANT.with_borrow_mut(|plant| plant.takes(offer)));
        let outer = PLANT.replace(self);
        let result = work();
        (result, PLANT.replace(outer).offered.unwrap_or_default())
    }

    fn takes(&mut self, offer: Offer) -> bool {
        if let Offer::Follow(rule) = offer {
            let matters = match self.mutant {
                Some(mutant) => ptr::eq(mutant.rule, rule),
                None => self.offered.is_some() && rule.reading.is_none(),
            };
            (self.rule, self.conditions) = (matters.then_some(rule), 0);
            return matters;
        }
        let Some(rule) = self.rule else { return false };
        let mut mutants =
            self.changes(offer).into_iter().flatten().map(|change| Mutant { rule, change });
        match &mut self.offered {
            Some(offered) => {
                offered.extend(mutants);
                false
            }
            None => mutants.any(|mutant| Some(mutant) == self.mutant),
        }
    }

    /// The changes that take an offer.
    fn changes(&mut self, offer: Offer) -> [Option<Change>; 2] {
        match offer {
            Offer::Invert(holds) => {
                self.conditions += 1;
                let number = self.conditions;
                [Some(Change::Negate(number)), (!holds).then_some(Change::Ignore(number))]
            }
            Offer::Skip(state) => {
                self.state = state;
                [Some(Change::Never), Some(Change::NotIn(state))]
            }
            Offer::Drop(step) => [Change::dropping(step), None],
            Offer::Enter(state) => {
                [Some(Change::Enter(state)), (state == self.state).then_some(Change::Stay)]
            }
            Offer::Keep(value) => [Some(Change::Keep(value)), None],
            _ => [None; 2],
        }
    }
}
