//! Long random runs in concrete time, which share nothing with the zones but the devices.

use mcx_model::{CallId, MessageId};
use mcx_specs::{Scenario, Verdict};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::scenario;
use crate::fleet::Fleet;
use crate::run::{Draws, Run};
use crate::trace::{Shows, Trace, replay_on};
use crate::world::{ACTIONS, CALLS, DUPLICATES, LOSSES};

const SEED: u64 = 36_579;

/// What happens next, to whom, and when in the time that the timers and the radio allow.
type Turn = (u8, usize, u16);

pub(super) fn for_all_runs(cases: u32, length: usize, law: impl Fn(&[Turn])) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(SEED),
        failure_persistence: None,
        ..Config::default()
    };
    let turns = prop::collection::vec(any::<Turn>(), length / 2..length);
    let result = TestRunner::new(config).run(&turns, |turns| {
        law(&turns);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("seed {SEED}: {failure}"));
}

/// Plays the turns within the scenario's bounds. Races are rare, so it favours the extremes.
pub(super) fn play<'a>(fleet: &'a Fleet, turns: &[Turn]) -> Run<'a> {
    let (mut run, bounds) = (Run::new(fleet), fleet.scenario.bounds.named());
    for (number, &(kind, pick, when)) in (1u16..).zip(turns) {
        let latest = run.timers.iter().map(|timer| timer.latest);
        let latest =
            latest.chain(run.air.iter().map(|copy| copy.sent + fleet.longest_delay())).min();
        let room = latest.map_or(2_000, |latest| latest - run.now);
        let wait = match when % 4 {
            0 => 0,
            1 => room.saturating_sub(u64::from(when / 4 % 12)),
            _ => room * u64::from(when) / u64::from(u16::MAX),
        };
        let draws = Draws { call: CallId(number.wrapping_mul(40_503)), duration: None };
        let may = |budget: usize| bounds[budget].1.allows(usize::from(run.spent.0[budget]) + 1);
        let copy = run.air.get(pick % run.air.len().max(1)).copied();
        let set_up = run.lines().iter().filter(|line| line["name"] == "S3").count() >= fleet.len();
        let settled = set_up || !fleet.starts_in_call();
        match (kind % 8, copy) {
            (0, Some(copy)) if may(LOSSES) && settled => run.lose(copy).unwrap(),
            (1, Some(copy)) if may(DUPLICATES) && settled => run.duplicate(copy),
            // Users who acted at every turn would fill the radio and let no time pass.
            (2 | 3, _) if may(ACTIONS) && run.air.len() < 3 && when % 3 == 0 => {
                let (device, calls) = (pick % fleet.len(), may(CALLS));
                run.advance(run.now + wait).unwrap();
                let mut choices = run.choices(device, MessageId(number.into()));
                choices.retain(|own| {
                    if settled {
                        own.allowed && (calls || !own.act.starts())
                    } else {
                        own.sets_up(device)
                    }
                });
                choices.retain(|own| run.would_act(device, own.action));
                if let Some(choice) = choices.get(pick / fleet.len() % choices.len().max(1)) {
                    run.act(device, *choice, draws).unwrap();
                }
            }
            (4..=6, Some(copy)) => {
                run.advance(run.now + wait).unwrap();
                run.deliver(copy, draws).unwrap();
            }
            _ => {
                let due = run.timers.iter().filter(|timer| timer.earliest <= run.now + room);
                if let Some(timer) = due.min_by_key(|timer| timer.earliest).copied() {
                    run.advance(timer.earliest.max(run.now + wait)).unwrap();
                    run.expire(timer.device, timer.timer, draws).unwrap();
                }
            }
        }
    }
    run
}

/// The names of the properties that some run breaks.
fn broken_by_chance(scenario: &Scenario, cases: u32, length: usize) -> Vec<&'static str> {
    let (fleet, broken) = (Fleet::new(scenario).unwrap(), std::cell::RefCell::new(Vec::new()));
    for_all_runs(cases, length, |turns| {
        let run = play(&fleet, turns);
        for (monitor, _) in
            fleet.monitors.iter().zip(&run.broken).filter(|(_, broken)| broken.is_some())
        {
            assert_ne!(
                monitor.expect,
                Verdict::Holds,
                "{}: {}",
                scenario.name,
                monitor.property.name
            );
            broken.borrow_mut().push(monitor.property.name);
        }
    });
    broken.into_inner()
}

const CONNECTIVITY: [&str; 5] =
    ["direct-link", "discovery", "registration", "sds-on-network", "file-distribution"];

#[test]
fn no_run_within_the_bounds_breaks_what_the_search_says_holds() {
    for name in ["sds", "private-call", "broadcast", "call-type", "group-call", "alert"] {
        let broken = broken_by_chance(&scenario(name, &[]), 400, 160);
        assert!(!broken.is_empty(), "the runs of {name} are too tame to break anything");
    }
}

#[test]
fn nor_does_one_with_prose_or_on_the_network() {
    let broken = CONNECTIVITY.map(|name| broken_by_chance(&scenario(name, &[]), 200, 160));
    assert!(broken.iter().any(|own| !own.is_empty()), "the runs are too tame to break anything");
}

#[test]
fn what_holds_by_construction_holds_in_long_runs_of_many_devices() {
    let many = [
        ("devices", "6"),
        ("actions", "200"),
        ("calls", "any"),
        ("losses", "any"),
        ("duplicates", "200"),
    ];
    let kept: [(&str, &[&str]); 4] = [
        ("sds", &["shown-once", "disposition-true", "delivery-reported", "reading-reported"]),
        ("broadcast", &["own-messages-only", "media-released"]),
        ("group-call", &["call-connects", "media-released", "upgrade-authorised"]),
        ("private-call", &["own-timers-only"]),
    ];
    for (name, properties) in kept {
        let mut scenario = scenario(name, &many);
        if name == "private-call" {
            scenario.follow("repaired").unwrap();
        }
        scenario.claims = properties.iter().map(|name| mcx_specs::Claim::new(name)).collect();
        let (fleet, tested) = (
            Fleet::new(&scenario).unwrap(),
            std::cell::RefCell::new(vec![false; properties.len()]),
        );
        for_all_runs(12, 1_500, |turns| {
            let run = play(&fleet, turns);
            assert!(
                run.broken.iter().all(Option::is_none),
                "{name}: {properties:?}: {:?}",
                run.broken
            );
            tested
                .borrow_mut()
                .iter_mut()
                .zip(&run.kept)
                .for_each(|(tested, kept)| *tested |= kept);
        });
        assert!(tested.borrow().iter().all(|tested| *tested), "{name}: {properties:?}: {tested:?}");
    }
}

#[test]
fn any_run_replays_from_its_file() {
    let services = ["sds", "private-call", "broadcast", "call-type", "group-call", "alert"];
    for name in services.into_iter().chain(CONNECTIVITY) {
        let mut scenario = scenario(
            name,
            &[
                ("devices", "4"),
                ("actions", "30"),
                ("calls", "any"),
                ("losses", "9"),
                ("duplicates", "9"),
            ],
        );
        scenario.claims = vec![mcx_specs::Claim::new("back-to-idle")];
        let fleet = Fleet::new(&scenario).unwrap();
        for_all_runs(20, 300, |turns| {
            let trace = Trace::of(&play(&fleet, turns), 0, Some(Shows::Witness), None);
            let again =
                replay_on(&fleet, &Trace::parse("run", &trace.to_json_lines()).unwrap()).unwrap();
            let events = |trace: &Trace| trace.lines()[1..trace.lines().len() - 1].to_vec();
            assert_eq!(events(&again.trace), events(&trace), "{:?}", again.difference);
        });
    }
}
