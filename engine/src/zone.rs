//! Zones: difference bound matrices over the present moment and the clocks' deadlines.
//!
//! Point 0 is now and point `c + 1` is the deadline of clock `c`. The cell in row `i` and column
//! `j` is the greatest value of point `i` minus point `j`. Every bound is closed, finite and tight,
//! and every zone has all the moments that time can reach from its own.

use crate::Clock;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Zone<'a> {
    cells: &'a [i32],
    points: usize,
}

/// The cells of the zone with no clock.
pub(crate) const NO_CLOCKS: [i32; 1] = [0];

impl<'a> Zone<'a> {
    pub(crate) fn new(cells: &'a [i32]) -> Self {
        Self { cells, points: cells.len().isqrt() }
    }

    fn at(self, row: usize, column: usize) -> i32 {
        self.cells[row * self.points + column]
    }

    pub(crate) fn is_due(self, clock: usize) -> bool {
        self.at(0, clock + 1) >= 0
    }

    /// Appends the cells of the zone after a step. The clock that it fires must be due.
    pub(crate) fn step(self, fires: Option<usize>, clocks: &[Clock], out: &mut Vec<i32>) {
        let (points, start) = (clocks.len() + 1, out.len());
        out.resize(start + points * points, 0);
        let next = &mut out[start..];
        // Each new point is an old one plus a slack of its own, which keeps the bounds tight.
        let origin = |point: usize| match point.checked_sub(1).map(|clock| clocks[clock]) {
            Some(Clock::Keep(clock)) => (clock + 1, 0, 0),
            Some(Clock::Start(least, most)) => (0, least as i32, most as i32),
            Some(Clock::After(..)) | None => (0, 0, 0),
        };
        for (i, row) in next.chunks_exact_mut(points).enumerate() {
            let (from, _, most) = origin(i);
            let old = &self.cells[from * self.points..][..self.points];
            // Firing makes the deadline equal to now, which opens a path through the two.
            let to_now = fires.map_or(old[0], |clock| old[clock + 1]);
            for (j, cell) in row.iter_mut().enumerate() {
                let (to, least, _) = origin(j);
                *cell = old[to].min(to_now + self.cells[to]) + most - least;
            }
            row[i] = 0;
        }
        for (point, clock) in (1..).zip(clocks) {
            if let Clock::After(earlier, offset) = *clock {
                for other in 0..points {
                    next[point * points + other] =
                        next[(earlier + 1) * points + other] + offset as i32;
                    next[other * points + point] =
                        next[other * points + earlier + 1] - offset as i32;
                }
                next[point * points + point] = 0;
            }
        }
        // Time passes, up to the earliest deadline.
        for j in 1..points {
            next[j] = (1..points).map(|i| next[i * points + j]).min().unwrap_or(0);
        }
    }

    /// Whether the two together are exactly their [`hull`].
    ///
    /// They are not if and only if a bound of each can be broken at once inside the hull
    /// (Bagnara, Hill and Zaffanella, exact join detection, 2010).
    pub(crate) fn joins(self, other: Self) -> bool {
        let n = self.points;
        let pairs = || (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        if pairs().any(|(i, j)| self.at(i, j) + other.at(j, i) < 0) {
            return false;
        }
        let hull = |i, j| self.at(i, j).max(other.at(i, j));
        pairs().filter(|&(i, j)| self.at(i, j) < other.at(i, j)).all(|(i, j)| {
            pairs().all(|(k, l)| {
                other.at(k, l) >= self.at(k, l)
                    || self.at(i, j) + other.at(k, l) >= hull(i, l) + hull(k, j)
            })
        })
    }
}

/// Whether the first zone has every moment of the second, over the same clocks.
pub(crate) fn includes(big: &[i32], small: &[i32]) -> bool {
    // No branch inside a block, so that it compiles to vector instructions.
    let block = |(big, small): (&[i32], &[i32])| {
        big.iter().zip(small).fold(true, |all, (big, small)| all & (big >= small))
    };
    big.chunks(16).zip(small.chunks(16)).all(block)
}

/// Grows `cells` to the least zone that also includes `other`.
pub(crate) fn hull(cells: &mut [i32], other: &[i32]) {
    cells.iter_mut().zip(other).for_each(|(cell, other)| *cell = (*cell).max(*other));
}

#[cfg(test)]
mod tests;
