//! Concrete times for a path: the earliest that satisfy all its bounds.

use std::collections::VecDeque;

use crate::Clock;

/// A moment on a [`Timeline`]: a step's, or a deadline.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Point(usize);

/// The moments of a path and the bounds between them, always solved.
#[derive(Clone, Debug)]
pub struct Timeline {
    times: Vec<i64>,
    /// What each point's time must be a multiple of.
    grids: Vec<i64>,
    /// For each point, those that are at least so much later.
    later: Vec<Vec<(Point, i64)>>,
    now: Point,
    deadlines: Vec<Point>,
}

impl Default for Timeline {
    fn default() -> Self {
        let (times, grids, later) = (vec![0], vec![1], vec![Vec::new()]);
        Self { times, grids, later, now: Point(0), deadlines: Vec::new() }
    }
}

impl Timeline {
    /// Adds the next step of the path and gives its moment, or nothing if it cannot happen.
    pub fn step(&mut self, fires: Option<usize>, clocks: &[Clock]) -> Option<Point> {
        let (before, now) = (self.now, self.point());
        let running = std::mem::take(&mut self.deadlines);
        let mut possible = self.at_least(before, now, 0);
        possible &= running.iter().all(|deadline| self.at_least(now, *deadline, 0));
        possible &= fires.is_none_or(|clock| self.at_least(running[clock], now, 0));
        for clock in clocks {
            let (from, least, most) = match *clock {
                Clock::Keep(clock) => {
                    self.deadlines.push(running[clock]);
                    continue;
                }
                Clock::Start(least, most) => (now, least, most),
                Clock::After(clock, offset) => (self.deadlines[clock], offset, offset),
            };
            let deadline = self.point();
            possible &= self.between(from, deadline, least.into(), most.into());
            self.deadlines.push(deadline);
        }
        self.now = now;
        possible.then_some(now)
    }

    /// The deadlines of the clocks that run after the last step.
    pub fn deadlines(&self) -> &[Point] {
        &self.deadlines
    }

    /// A point's time in the earliest solution.
    pub fn time(&self, point: Point) -> u64 {
        self.times[point.0].unsigned_abs()
    }

    /// Demands that a point that no grid binds yet falls on a multiple of `grid`.
    /// If that cannot be, the timeline is of no further use.
    pub fn align(&mut self, point: Point, grid: u32) -> bool {
        self.grids[point.0] = grid.into();
        self.settle(point, self.times[point.0])
    }

    /// Demands that `to` is at least `gap` after `from`. If that cannot be, nothing changes.
    pub fn at_least(&mut self, from: Point, to: Point, gap: i64) -> bool {
        self.later[from.0].push((to, gap));
        let possible = self.settle(to, self.times[from.0] + gap);
        if !possible {
            self.later[from.0].pop();
        }
        possible
    }

    /// Demands that the moments `start` come again as `end`, all one period later, so that the
    /// steps between can repeat for ever. Gives the period, which is never zero.
    pub fn repeat(&mut self, start: &[Point], end: &[Point]) -> Option<u64> {
        const LONGEST: i64 = 1 << 32;
        let with = |least: i64, most: i64| {
            let mut tried = self.clone();
            let mut pairs = start.iter().zip(end);
            pairs.all(|(start, end)| tried.between(*start, *end, least, most)).then_some(tried)
        };
        let first = |holds: &dyn Fn(i64) -> bool| {
            let (mut low, mut high) = (1, LONGEST);
            while low < high {
                let middle = (low + high) / 2;
                (low, high) = if holds(middle) { (low, middle) } else { (middle + 1, high) };
            }
            low
        };
        let least = first(&|period| with(1, period).is_some());
        let most = first(&|period| with(period + 1, LONGEST).is_none());
        let grid = self.grids.iter().copied().max().unwrap_or(1);
        let on_grid = (least + grid - 1) / grid * grid;
        let periods = [least.max(1000.min(most)), least, on_grid, (least + most) / 2, most];
        let (period, solved) = periods.into_iter().find_map(|p| Some((p, with(p, p)?)))?;
        *self = solved;
        Some(period.unsigned_abs())
    }

    fn between(&mut self, from: Point, to: Point, least: i64, most: i64) -> bool {
        self.at_least(from, to, least) && self.at_least(to, from, -most)
    }

    fn point(&mut self) -> Point {
        self.times.push(0);
        self.grids.push(1);
        self.later.push(Vec::new());
        Point(self.times.len() - 1)
    }

    /// Moves a point to `time` or later, and all that must follow it; or changes nothing.
    ///
    /// The bounds held before this point's changed, so only a cycle through it can go on for
    /// ever. Without grids one round shows that; rounding up may need another for each.
    fn settle(&mut self, point: Point, mut time: i64) -> bool {
        if time <= self.times[point.0] && self.times[point.0] % self.grids[point.0] == 0 {
            return true;
        }
        let before = self.times.clone();
        for _ in 0..=self.grids.iter().filter(|grid| **grid > 1).count() {
            self.raise(point, time);
            let mut moved = VecDeque::from([point]);
            while let Some(from) = moved.pop_front() {
                for index in 0..self.later[from.0].len() {
                    let (to, gap) = self.later[from.0][index];
                    let needed = self.times[from.0] + gap;
                    if to == point {
                        time = time.max(needed);
                    } else if needed > self.times[to.0] {
                        self.raise(to, needed);
                        moved.push_back(to);
                    }
                }
            }
            if time <= self.times[point.0] {
                return true;
            }
        }
        self.times = before;
        false
    }

    fn raise(&mut self, point: Point, time: i64) {
        let grid = self.grids[point.0];
        self.times[point.0] = (time.max(self.times[point.0]) + grid - 1) / grid * grid;
    }
}
