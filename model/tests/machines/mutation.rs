//! Each offer to the hook, taken on the rule by which a user raises an alert.

use std::cell::Cell;

use mcx_model::mutation::{Offer, install};
use mcx_model::{Action, CallId, Config, Device, Effect, Event, GroupId, Input, Location};
use mcx_model::{Stamp, UserId, alert};

thread_local! {
    static TAKES: Cell<fn(Offer) -> bool> = const { Cell::new(|_| false) };
}

fn after(action: alert::Action, takes: fn(Offer) -> bool) -> (alert::State, Vec<Effect>) {
    install(|offer| matches!(offer, Offer::Follow(_)) || TAKES.get()(offer));
    let (mut device, mut effects) = (Device::default(), Vec::new());
    let input = Input::new(Event::User(Action::Alert(action)), Stamp(0), CallId(0));
    TAKES.set(takes);
    device.step(input, &Config::new(UserId(1)), &mut effects);
    TAKES.set(|_| false);
    (device.alert(), effects)
}

const RAISE: alert::Action = alert::Action::Raise(GroupId(1));

#[test]
fn skipped_rule_or_inverted_condition_drops_the_input() {
    let nothing = (alert::State::default(), Vec::new());
    assert_ne!(after(RAISE, |_| false), nothing);
    assert_eq!(after(RAISE, |offer| matches!(offer, Offer::Skip("E1"))), nothing);
    assert_eq!(after(RAISE, |offer| matches!(offer, Offer::Invert(true))), nothing);
}

#[test]
fn dropped_step_leaves_the_others() {
    let (state, mut effects) = after(RAISE, |_| false);
    assert!(matches!(effects.remove(1), Effect::Send(..)));
    let dropped = after(RAISE, |offer| matches!(offer, Offer::Drop(Effect::Send(..))));
    assert_eq!(dropped, (state, effects));
}

#[test]
fn next_state_and_stored_value_can_be_held_back() {
    let (state, effects) = after(RAISE, |offer| matches!(offer, Offer::Enter("E1")));
    assert_eq!(state.emergency, None);
    assert!(matches!(effects[..], [Effect::Rule(_), Effect::Send(..), Effect::Start(..)]));

    let moves = alert::Action::Move(Location(1));
    assert_eq!(after(moves, |_| false).0.location, Some(Location(1)));
    assert_eq!(after(moves, |offer| matches!(offer, Offer::Keep(_))).0.location, None);
}
