//! Fair cycles. A run that stops is a state with a step to itself.

use mcx_engine::Clock::{Keep, Start};
use mcx_engine::{Goals, Spent, explore, lasso};

use crate::table::{Edge, Table, edge, threads};

fn waiting(from: u32, to: u32, unmet: u128) -> Edge {
    Edge { unmet: Some(unmet), ..edge(from, to) }
}

/// The edges to a fair cycle and those of the cycle.
fn violation(edges: Vec<Edge>) -> Option<(Vec<usize>, Vec<usize>)> {
    let (table, mut found) = (Table(edges), None);
    let explored = explore(&table, Goals::ALL, &threads(1));
    assert_eq!(explored.cut, None);
    lasso(&table, explored.cyclic.get(&0)?, Spent::ANY, &threads(1), |stem, round| {
        found = Some((stem.to_vec(), round.to_vec()));
        true
    })
    .unwrap();
    Some(found.expect("a confirmed cycle has a lasso"))
}

#[test]
fn a_cycle_that_never_gets_there_is_a_violation() {
    let found = violation(vec![edge(0, 1), waiting(1, 2, 0), waiting(2, 1, 0), edge(2, 3)]);
    assert_eq!(found, Some((vec![0], vec![1, 2])));
}

/// The way through 1 meets the goal and is searched first; the way through 2 does not. A search
/// that marks 3 as seen on the first way misses the second.
#[test]
fn the_second_way_through_a_diamond_is_a_violation() {
    let (met, not_met) = (3, 4);
    let diamond = vec![
        edge(0, 1),
        waiting(0, 2, 0),
        edge(1, met),
        waiting(2, not_met, 0),
        edge(met, met),
        waiting(not_met, not_met, 0),
    ];
    assert_eq!(violation(diamond), Some((vec![1, 3], vec![5])));
}

#[test]
fn a_cycle_that_puts_off_a_duty_for_ever_is_not_fair() {
    assert_eq!(
        violation(vec![edge(0, 1), waiting(1, 2, 0b11), waiting(2, 1, 0b01), edge(2, 3)]),
        None
    );
}

#[test]
fn a_fair_round_takes_every_loop_that_a_duty_needs() {
    let eight = vec![
        edge(0, 1),
        waiting(1, 2, 0b11),
        waiting(2, 1, 0b01),
        waiting(1, 3, 0b11),
        waiting(3, 1, 0b10),
    ];
    let (_, mut round) = violation(eight).unwrap();
    round.sort_unstable();
    assert_eq!(round, [1, 2, 3, 4]);
}

/// The discrete states have a cycle, and with merging so do the zones. Time has none.
#[test]
fn a_cycle_that_a_deadline_cuts_short_is_no_violation() {
    let repeat =
        |deadline| Edge { fires: Some(0), clocks: vec![Start(2, 3), deadline], ..waiting(1, 1, 0) };
    let start = Edge { clocks: vec![Start(2, 3), Start(50, 50)], ..edge(0, 1) };
    assert_eq!(violation(vec![start.clone(), repeat(Keep(1))]), None);
    assert!(violation(vec![start, repeat(Start(50, 50))]).is_some());
}
