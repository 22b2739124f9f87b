//! The engine must count what other checkers count.

use mcx_benches::{Ring, TimedRing};
use mcx_engine::{Control, Goals, breadth_first, explore};

fn threads(count: usize) -> Control {
    let mut control = Control::default();
    control.threads = count;
    control
}

#[test]
fn the_ring_has_the_states_that_spin_counts() {
    for count in [1, 3] {
        let census = breadth_first(&Ring::default(), &threads(count));
        assert_eq!(census.cut, None);
        assert_eq!(
            (census.states, census.transitions, census.levels),
            (Ring::STATES, Ring::TRANSITIONS, 43)
        );
    }
}

#[test]
fn the_timed_ring_has_the_control_states_that_tchecker_counts() {
    let count = |longest_call, count| {
        let found = explore(&TimedRing { longest_call }, Goals::NONE, &threads(count));
        assert_eq!((found.cut, found.states), (None, TimedRing::CONTROL_STATES));
        found.zones
    };
    assert_eq!(count(300_000, 1), count(300_000, 3));
    assert!(count(3_000, 1) < 17_192, "TChecker stores 17,192 zones");
}
