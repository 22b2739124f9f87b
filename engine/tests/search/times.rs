//! Concrete times for paths.

use mcx_engine::Clock::{Keep, Start};
use mcx_engine::Timeline;

#[test]
fn a_later_step_moves_an_earlier_one_as_far_as_it_must() {
    let mut timeline = Timeline::default();
    timeline.step(None, &[Start(300, 300)]).unwrap();
    let send = timeline.step(None, &[Keep(0), Start(0, 10)]).unwrap();
    assert_eq!(timeline.time(send), 0);
    let expiry = timeline.step(Some(0), &[Keep(1)]).unwrap();
    assert_eq!((timeline.time(send), timeline.time(expiry)), (290, 300));
    assert!(!timeline.at_least(send, expiry, 11));
    assert_eq!(timeline.time(send), 290, "a demand that fails changes nothing");
}

#[test]
fn no_step_passes_a_deadline() {
    let mut timeline = Timeline::default();
    timeline.step(None, &[Start(40, 40), Start(0, 10)]).unwrap();
    assert_eq!(timeline.step(Some(0), &[]), None);
}

#[test]
fn two_ends_of_a_second_are_whole_seconds_apart() {
    let apart = |gap| {
        let mut timeline = Timeline::default();
        timeline.step(None, &[Start(1, 1000)]).unwrap();
        assert!(timeline.align(timeline.deadlines()[0], 1000));
        timeline.step(Some(0), &[Start(gap, gap + 100)]).unwrap();
        timeline.align(timeline.deadlines()[0], 1000)
    };
    assert_eq!([850, 950, 1500, 2000].map(apart), [false, true, false, true]);
}

#[test]
fn a_loop_gets_a_period_that_suits_all_its_clocks() {
    let period = |second| {
        let mut timeline = Timeline::default();
        let first = timeline.step(None, &[Start(2, 9), Start(0, 20)]).unwrap();
        let start = [&[first], timeline.deadlines()].concat();
        timeline.step(Some(1), &[Keep(0), second]).unwrap();
        let last = timeline.step(Some(0), &[Start(2, 9), Keep(1)]).unwrap();
        let end = [&[last], timeline.deadlines()].concat();
        timeline.repeat(&start, &end)
    };
    assert_eq!((period(Start(7, 7)), period(Start(10, 12))), (Some(7), None));
}
