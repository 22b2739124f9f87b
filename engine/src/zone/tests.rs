//! The laws of zones, against the `clock-zones` crate and against the points themselves.

use clock_zones::{Bound, Constraint, Zone as _, ZoneI64};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use super::{NO_CLOCKS, Zone, hull, includes};
use crate::Clock;

const SEED: u64 = 24_281;
const CLOCKS: usize = 3;
const LONGEST: u32 = 4;

fn check(law: impl Testable) {
    println!("seed {SEED}");
    QuickCheck::new().rng(Gen::from_size_and_seed(8, SEED)).tests(1_000).quickcheck(law);
}

/// Steps over three clocks: which to fire if it is due, and which to start afresh.
#[derive(Clone, Debug)]
struct Walk(Vec<(Option<usize>, [Clock; CLOCKS])>);

impl Arbitrary for Walk {
    fn arbitrary(g: &mut Gen) -> Self {
        let mut below = |end: u32| u32::arbitrary(g) % end;
        let steps = (0..1 + below(4)).map(|step| {
            let fires =
                Some(below(CLOCKS as u32 + 1) as usize).filter(|clock| step > 0 && *clock < CLOCKS);
            let clocks = std::array::from_fn(|clock| {
                let (a, b) = (below(LONGEST + 1), below(LONGEST + 1));
                match below(5) {
                    0..=2 if step > 0 => Clock::Keep(clock),
                    3 if clock == 1 => Clock::After(0, a.min(1)),
                    _ => Clock::Start(a.min(b), a.max(b)),
                }
            });
            (fires, clocks)
        });
        Self(steps.collect())
    }
}

impl Walk {
    fn zone(&self) -> Vec<i32> {
        self.zone_with(|_, _| {})
    }

    fn zone_with(&self, mut each: impl FnMut(Option<usize>, &[Clock])) -> Vec<i32> {
        self.0.iter().fold(NO_CLOCKS.to_vec(), |cells, (fires, clocks)| {
            let (zone, mut next) = (Zone::new(&cells), Vec::new());
            let fires = fires.filter(|clock| zone.is_due(*clock));
            zone.step(fires, clocks, &mut next);
            each(fires, clocks);
            next
        })
    }
}

/// Every point in quarter units: the time left on each clock.
fn points() -> impl Iterator<Item = [i32; CLOCKS + 1]> {
    let range = || 0..=4 * (LONGEST as i32 + 1);
    range().flat_map(move |a| range().flat_map(move |b| range().map(move |c| [0, a, b, c])))
}

fn contains(cells: &[i32], point: [i32; CLOCKS + 1]) -> bool {
    (0..=CLOCKS).all(|i| (0..=CLOCKS).all(|j| point[i] - point[j] <= 4 * Zone::new(cells).at(i, j)))
}

/// The reference has clocks that count up from zero. Ours are those that end at `END`.
#[test]
fn a_step_gives_the_tight_zone_that_clock_zones_gives() {
    const END: i64 = 100;
    fn law(walk: Walk) -> bool {
        let variable = clock_zones::Clock::variable;
        let mut theirs = ZoneI64::new_zero(CLOCKS);
        let ours = walk.zone_with(|fires, clocks| {
            if let Some(clock) = fires {
                theirs.add_constraint(Constraint::new_ge(variable(clock), END));
            }
            for (index, clock) in
                clocks.iter().enumerate().filter(|(_, own)| !matches!(own, Clock::Keep(_)))
            {
                // Free the clock by copying every bound that does not name it.
                let mut freed = ZoneI64::new_unconstrained(CLOCKS);
                let others =
                    || clock_zones::clocks(&theirs).filter(|own| *own != variable(index).into());
                for (left, right) in
                    others().flat_map(|left| others().map(move |right| (left, right)))
                {
                    freed.add_constraint(Constraint::new(
                        left,
                        right,
                        *theirs.get_bound(left, right),
                    ));
                }
                let (base, least, most) = match *clock {
                    Clock::Start(least, most) => {
                        (clock_zones::Clock::ZERO, END - i64::from(most), END - i64::from(least))
                    }
                    Clock::After(earlier, offset) => {
                        (variable(earlier).into(), -i64::from(offset), -i64::from(offset))
                    }
                    Clock::Keep(_) => unreachable!(),
                };
                freed.add_constraint(Constraint::new_diff_ge(variable(index), base, least));
                freed.add_constraint(Constraint::new_diff_le(variable(index), base, most));
                theirs = freed;
            }
            theirs.future();
            (0..CLOCKS)
                .for_each(|clock| theirs.add_constraint(Constraint::new_le(variable(clock), END)));
        });
        let all: Vec<_> = clock_zones::clocks(&theirs).collect();
        let shift = |point: usize| if point == 0 { 0 } else { END };
        (0..=CLOCKS).all(|i| {
            (0..=CLOCKS).all(|j| {
                let expected = i64::from(Zone::new(&ours).at(i, j)) + shift(j) - shift(i);
                theirs.get_bound(all[j], all[i]).constant() == Some(expected)
            })
        })
    }
    check(law as fn(Walk) -> bool);
}

#[test]
fn inclusion_is_inclusion_of_points() {
    fn law(a: Walk, b: Walk) -> bool {
        let (a, b) = (a.zone(), b.zone());
        includes(&a, &b) == points().all(|point| !contains(&b, point) || contains(&a, point))
    }
    check(law as fn(Walk, Walk) -> bool);
}

#[test]
fn zones_join_just_when_their_hull_adds_no_point() {
    fn law(a: Walk, b: Walk) -> bool {
        let (a, b) = (a.zone(), b.zone());
        let mut both = a.clone();
        hull(&mut both, &b);
        let exact = points()
            .all(|point| contains(&both, point) == (contains(&a, point) || contains(&b, point)));
        includes(&both, &a) && includes(&both, &b) && Zone::new(&a).joins(Zone::new(&b)) == exact
    }
    check(law as fn(Walk, Walk) -> bool);
}

#[test]
fn a_clock_is_due_just_when_some_point_has_no_time_left_on_it() {
    fn law(walk: Walk) -> bool {
        let cells = walk.zone();
        let at_zero =
            |clock: usize| points().any(|point| point[clock + 1] == 0 && contains(&cells, point));
        (0..CLOCKS).all(|clock| Zone::new(&cells).is_due(clock) == at_zero(clock))
    }
    check(law as fn(Walk) -> bool);
}
