//! Makes a failing case shorter and plainer for as long as it still fails.

use std::io;

use super::cases::{Case, Cases, Duty, TRIMS};

/// With `may_trim`, parts of the plain message go too, so that it is no longer a real one.
pub(super) fn shrink(
    cases: &Cases,
    case: Case,
    may_trim: bool,
    fails: &mut dyn FnMut(&Case) -> io::Result<bool>,
) -> io::Result<Case> {
    let mut shrinker = Shrinker { cases, best: case, fails };
    loop {
        let before = shrinker.best.input.clone();
        for trim in (0..TRIMS.len()).filter(|_| may_trim) {
            shrinker.attempt(shrinker.best.draws.clone(), 1 << trim)?;
        }
        let mut index = 0;
        // The least for all that is left is the greatest step, so it comes first.
        while index < shrinker.best.draws.len()
            && !shrinker.attempt(shrinker.best.draws[..index].to_vec(), 0)?
        {
            shrinker.lower(index)?;
            index += 1;
        }
        if shrinker.best.input == before {
            return Ok(shrinker.best);
        }
    }
}

struct Shrinker<'a> {
    cases: &'a Cases,
    best: Case,
    fails: &'a mut dyn FnMut(&Case) -> io::Result<bool>,
}

impl Shrinker<'_> {
    fn attempt(&mut self, draws: Vec<u64>, trim: u8) -> io::Result<bool> {
        let Some(mut candidate) = self.cases.remake(&self.best, draws, self.best.trims | trim)
        else {
            return Ok(false);
        };
        if trim != 0 && candidate.duty == Duty::Keep {
            candidate.duty = Duty::Open;
        }
        let is_better = candidate.input == self.best.input
            || (candidate.input.len() <= self.best.input.len() && (self.fails)(&candidate)?);
        if is_better {
            self.best = candidate;
        }
        Ok(is_better)
    }

    /// Finds by halving where one choice begins to fail.
    fn lower(&mut self, index: usize) -> io::Result<()> {
        let (mut least, mut value) = (0, 0);
        while least < self.best.draws[index] {
            let mut draws = self.best.draws.clone();
            draws[index] = value;
            if !self.attempt(draws, 0)? {
                least = value + 1;
            }
            value = least.midpoint(self.best.draws[index]);
        }
        Ok(())
    }
}
