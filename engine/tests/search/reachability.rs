//! Safety and bounded response, against a search that counts time in whole units.
//!
//! With closed bounds, whole times reach the same states in the same steps as dense time does.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::atomic::Ordering;

use mcx_engine::Clock::{self, After, Keep, Start};
use mcx_engine::{Cut, Goals, Spent, Timeline, Untimed, breadth_first, explore, shortest};
use quickcheck::{Arbitrary, Gen, QuickCheck};

use crate::table::{BUDGET, Edge, Table, edge, threads};

const SEED: u64 = 24_282;
const STATES: u32 = 9;

/// Every state but the first has three clocks, and entering a state is the goal of its number.
impl Arbitrary for Table {
    fn arbitrary(g: &mut Gen) -> Self {
        let mut below = |end: u32| u32::arbitrary(g) % end;
        let edges = (0..24).map(|index| {
            let (from, to) =
                (if index == 0 { 0 } else { 1 + below(STATES - 1) }, 1 + below(STATES - 1));
            let fires = (from > 0 && below(6) > 0).then(|| below(3) as usize);
            let clock =
                |clock: usize| match (from > 0 && fires != Some(clock) && below(6) > 0, below(4)) {
                    (true, _) => Keep(clock),
                    (false, least) => {
                        Start(least + 3 * clock as u32, least + 3 * clock as u32 + below(2))
                    }
                };
            let clocks = [0, 1, 2].map(clock).into();
            Edge {
                fires,
                clocks,
                cost: u8::from(below(5) == 0),
                reaches: Some(to),
                ..edge(from, to)
            }
        });
        Self(edges.collect())
    }
}

/// For each goal, the fewest steps to it and the least that it costs.
fn by_counting(table: &Table) -> BTreeMap<u32, (usize, u8)> {
    let (mut goals, mut seen) = (BTreeMap::new(), BTreeSet::new());
    let mut queue = VecDeque::from([(0, 0, Vec::<u32>::new(), 1)]);
    while let Some((state, spent, left, steps)) = queue.pop_front() {
        for wait in 0..=left.iter().copied().min().unwrap_or(0) {
            let possible = |edge: &&Edge| {
                edge.from == state
                    && spent + edge.cost <= BUDGET
                    && edge.fires.is_none_or(|clock| left[clock] == wait)
            };
            for edge in table.0.iter().filter(possible) {
                let cheapest = &mut goals.entry(edge.to).or_insert((steps, u8::MAX)).1;
                *cheapest = (spent + edge.cost).min(*cheapest);
                let ranges = edge.clocks.iter().map(|clock| match *clock {
                    Keep(old) => left[old] - wait..=left[old] - wait,
                    Start(least, most) => least..=most,
                    _ => unreachable!(),
                });
                let all = ranges.fold(vec![Vec::new()], |all, range| {
                    all.iter()
                        .flat_map(|head| range.clone().map(move |own| [head, &[own][..]].concat()))
                        .collect()
                });
                for next in all
                    .into_iter()
                    .filter(|next| seen.insert((edge.to, spent + edge.cost, next.clone())))
                {
                    queue.push_back((edge.to, spent + edge.cost, next, steps + 1));
                }
            }
        }
    }
    goals
}

fn paths(table: &Table, count: usize) -> BTreeMap<u32, Vec<usize>> {
    let mut paths = BTreeMap::new();
    let keep = |goal, path: &[usize]| paths.insert(goal, path.to_vec()).is_none();
    shortest(table, (1..STATES).collect(), Spent::ANY, &threads(count), keep).unwrap();
    paths
}

#[test]
fn zones_reach_what_counting_reaches_as_cheaply_and_by_paths_as_short() {
    fn law(table: Table) -> bool {
        let (found, paths) = (explore(&table, Goals::ALL, &threads(1)), paths(&table, 1));
        let ours =
            found.reached.iter().map(|(goal, spent)| (*goal, (paths[goal].len(), spent.0[0])));
        let has_times = |path: &Vec<usize>| {
            let mut timeline = Timeline::default();
            path.iter().all(|label| {
                timeline.step(table.0[*label].fires, &table.0[*label].clocks).is_some()
            })
        };
        ours.eq(by_counting(&table))
            && paths.values().all(has_times)
            && paths == self::paths(&table, 2)
    }
    println!("seed {SEED}");
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(8, SEED))
        .tests(400)
        .quickcheck(law as fn(Table) -> bool);
}

/// A request is repeated every 40 until its third copy, which is answered within 10.
fn response_within(limit: u32) -> Table {
    let observed = |first: Clock| vec![first, Keep(1)];
    let mut edges = vec![
        Edge { clocks: vec![Start(40, 40), Start(limit + 1, limit + 1)], ..edge(0, 1) },
        Edge { fires: Some(0), clocks: observed(Start(40, 40)), ..edge(1, 2) },
        Edge { fires: Some(0), clocks: observed(Start(0, 10)), ..edge(2, 3) },
        Edge { fires: Some(0), ..edge(3, 4) },
    ];
    edges.extend((1..=3).map(|state| Edge { fires: Some(1), reaches: Some(0), ..edge(state, 5) }));
    Table(edges)
}

#[test]
fn a_bounded_response_holds_at_its_bound_and_not_below() {
    let late =
        |limit| explore(&response_within(limit), Goals::ALL, &threads(1)).reached.contains_key(&0);
    assert!(!late(90));
    assert!(late(89));
}

#[test]
fn without_time_any_clock_may_fire_first() {
    let graph = Untimed::new(response_within(90), Goals::ALL);
    let census = breadth_first(&graph, &threads(2));
    let [(goal, path)] = &census.paths[..] else { panic!("one goal is reached") };
    assert_eq!((census.states, graph.labels(*goal, path)), (6, Some(vec![0, 4])));
}

#[test]
fn a_deadline_can_follow_another() {
    let race = |offset| {
        let start = Edge { clocks: vec![Start(0, 9), After(0, offset), Start(5, 5)], ..edge(0, 1) };
        let first = Edge { fires: Some(0), clocks: vec![Keep(1), Keep(2)], ..edge(1, 2) };
        let second = Edge { fires: Some(0), reaches: Some(0), ..edge(2, 3) };
        explore(&Table(vec![start, first, second]), Goals::ALL, &threads(1))
            .reached
            .contains_key(&0)
    };
    assert_eq!((race(5), race(6)), (true, false));
}

#[test]
fn every_search_says_why_it_was_cut_short() {
    let table = response_within(90);
    let cuts = |control| {
        let path = shortest(&table, Goals::ALL, Spent::ANY, &control, |_, _| true).err();
        let plain = breadth_first(&Untimed::new(table.clone(), Goals::ALL), &control).cut;
        [explore(&table, Goals::ALL, &control).cut, path, plain]
    };
    let (mut small, mut late, stopped) = (threads(1), threads(1), threads(1));
    small.max_states = Some(2);
    late.deadline = Some(std::time::Instant::now());
    stopped.stop.store(true, Ordering::Relaxed);
    assert_eq!(cuts(small), [Some(Cut::States); 3]);
    assert_eq!(cuts(late), [Some(Cut::Time); 3]);
    assert_eq!(cuts(stopped), [Some(Cut::Interrupted); 3]);
    assert_eq!(cuts(threads(1)), [None; 3]);
}
