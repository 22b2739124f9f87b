//! The claims of `mcx_model::reduce`, on random runs under random readings.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use mcx_model::TimerName::*;
use mcx_model::network::Notice;
use mcx_model::reduce::{Name, Names};
use mcx_model::{Effect, Event, Indication, Reading, Span};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

use crate::random::Run;

const SEED: u64 = 24_281;

/// Each input has a seed of its own, so that shrinking can take inputs out.
#[track_caller]
fn check(cases: u32, property: impl Fn(Run, Vec<u64>) -> TestCaseResult) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(SEED),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let runs = (any::<u64>().no_shrink(), vec(any::<u64>().no_shrink(), 0..300));
    let outcome =
        TestRunner::new(config).run(&runs, |(run, inputs)| property(Run::new(run), inputs));
    if let Err(failure) = outcome {
        panic!("seed {SEED}: {failure}");
    }
}

#[test]
fn reduced_device_does_what_the_whole_device_does() {
    let (dropped, forgot) = (RefCell::new(BTreeSet::new()), Cell::new(false));
    check(8_000, |mut whole, seeds| {
        let mut reduced = whole.clone();
        for seed in seeds {
            let input = whole.input(seed);
            let unseen = matches!(input.event, Event::Expire(it) if !reduced.running.contains(&it));
            let effects = if unseen { Vec::new() } else { reduced.step(input) };
            prop_assert_eq!(whole.step(input), effects, "{:?} under {:?}", input, whole.config);

            let Run { device, config, running, .. } = &mut reduced;
            running.retain(|timer| device.may_await(*timer, config));
            device.forget_unread(config, |timer| running.contains(&timer));
            forgot.set(forgot.get() || *device != whole.device);

            // A dropped timer could run out at any step, so try it at each.
            for &timer in whole.running.difference(running) {
                dropped.borrow_mut().insert(timer.name);
                let (mut expiry, mut effects) = (input, Vec::new());
                expiry.event = Event::Expire(timer);
                whole.device.step(expiry, config, &mut effects);
                prop_assert_eq!(effects, [], "{:?} under {:?}", timer, config);
            }
        }
        Ok(())
    });
    assert!(forgot.get(), "no value was ever forgotten");
    // TFP3 is missing because no rule leaves it running outside P3.
    let left_running = BTreeSet::from([Tfp1, Tfp5, Tfp7, Tfg4, Tfg6, Tfg13, Tfg14, T205]);
    assert_eq!(dropped.into_inner(), left_running);
}

#[test]
fn message_that_only_informs_changes_nothing() {
    let seen = RefCell::new(BTreeSet::new());
    check(1_000, |mut run, seeds| {
        for seed in seeds {
            let (input, before) = (run.input(seed), run.device.clone());
            let effects = run.step(input);
            let Event::Receive(message) = input.event else { continue };
            if message.only_informs(&run.config) {
                seen.borrow_mut().insert(message.name());
                prop_assert_eq!(&run.device, &before, "{:?}", message);
                let tells = |effect: &Effect| matches!(effect, Effect::Rule(_) | Effect::Tell(_));
                prop_assert!(effects.iter().all(tells), "{:?}: {:?}", message, effects);
            }
        }
        Ok(())
    });
    assert_eq!(seen.borrow().len(), 5, "{seen:?}");
}

/// Keeps the order of names, but not their values or the distances between them.
fn renumber(name: Name) {
    match name {
        Name::Call(id) => id.0 = (id.0 + 2).pow(2),
        Name::Message(id) => id.0 = (id.0 + 3).pow(2),
        Name::Stamp(time, _) | Name::Date(time) => time.0 = (time.0 + 4).pow(2),
        Name::Count(_) => {}
        _ => unreachable!("a new kind of name needs a renumbering"),
    }
}

fn renumber_effect(effect: &mut Effect) {
    match effect {
        Effect::Send(_, message) => message.names(&mut renumber),
        Effect::Start(timer, _) | Effect::Stop(timer) => timer.names(&mut renumber),
        Effect::Tell(Indication::Received(sds)) => sds.names(&mut renumber),
        Effect::Tell(Indication::Notified(notification)) => notification.names(&mut renumber),
        Effect::Tell(Indication::Network(notice)) => match notice {
            Notice::Received(it) | Notice::ForApplication(it) => it.envelope.names(&mut renumber),
            Notice::FileOffered(it) => it.envelope.names(&mut renumber),
            Notice::Notified(it, _) | Notice::FileNotified(it, _) => {
                renumber(Name::Message(&mut it.id));
                renumber(Name::Date(&mut it.time));
            }
            Notice::Downloaded(id) => renumber(Name::Message(id)),
            Notice::Failed(it) => it.to.names(&mut renumber),
            _ => {}
        },
        _ => {}
    }
    if let Effect::Start(_, Span::Until(time, _)) = effect {
        renumber(Name::Stamp(time, None));
    }
}

#[test]
fn renumbering_in_order_commutes_with_stepping() {
    check(1_000, |mut run, seeds| {
        let mut twin = run.device.clone();
        for seed in seeds {
            let mut input = run.input(seed);
            let (mut expected, mut effects) = (run.step(input), Vec::new());
            expected.iter_mut().for_each(renumber_effect);
            input.event.names(&mut renumber);
            renumber(Name::Stamp(&mut input.now, None));
            renumber(Name::Call(&mut input.random));
            twin.step(input, &run.config, &mut effects);
            prop_assert_eq!(effects, expected, "{:?}", input);

            let mut renumbered = run.device.clone();
            renumbered.names(&mut renumber);
            prop_assert_eq!(&twin, &renumbered, "{:?}", input);
        }
        Ok(())
    });
}

#[test]
fn timer_counts_only_from_now_or_from_a_stamp_that_names_it() {
    let seen = RefCell::new(BTreeSet::new());
    check(1_000, |mut run, seeds| {
        for seed in seeds {
            let (mut input, mut offered) = (run.input(seed), Vec::new());
            let any_change = run.config.reads(Reading::LapseFromPreviousChange);
            let mut collect = |name: Name| {
                if let Name::Stamp(time, timer) = name {
                    offered.extend(timer.map(|timer| (*time, timer)));
                    if any_change && timer != Some(Tfg6) {
                        offered.extend([Tfg13, Tfg14].map(|timer| (*time, timer)));
                    }
                }
            };
            run.device.names(&mut collect);
            input.event.names(&mut collect);
            for effect in run.step(input) {
                if let Effect::Start(timer, Span::Until(time, _)) = effect {
                    seen.borrow_mut().insert(timer.name);
                    prop_assert!(timer.name.counts_from_stamp());
                    prop_assert!(
                        time == input.now || offered.contains(&(time, timer.name)),
                        "{:?}",
                        effect
                    );
                }
            }
        }
        Ok(())
    });
    assert_eq!(seen.into_inner(), BTreeSet::from([Tfg6, Tfg13, Tfg14]));
}
