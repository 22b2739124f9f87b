//! Makes a failing case plainer and shorter for as long as it still fails.

use std::io;

use mcx_codec::Field;
use mcx_codec::dissect::Content;
use mcx_codec::mcdata::ContentType;

use super::case::{Case, Part};

/// Returns a case that `fails`, and from which no one step of shrinking leads to another.
pub(super) fn shrink(
    case: Case,
    may_cut: bool,
    fails: &mut dyn FnMut(&Case) -> io::Result<bool>,
) -> io::Result<Case> {
    let mut shrinker = Shrinker { best: case, fails };
    loop {
        let before = shrinker.best.clone();
        shrinker.structure()?;
        if may_cut {
            shrinker.cut()?;
        }
        for leaf in 0..shrinker.best.leaves().len() {
            shrinker.leaf(leaf)?;
        }
        if shrinker.best == before {
            return Ok(shrinker.best);
        }
    }
}

struct Shrinker<'f> {
    best: Case,
    fails: &'f mut dyn FnMut(&Case) -> io::Result<bool>,
}

impl Shrinker<'_> {
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> io::Result<bool> {
        let candidate = self.best.with(change);
        // What lies behind a cut needs no question to the target.
        let is_better = candidate != self.best
            && (candidate.to_bytes() == self.best.to_bytes() || (self.fails)(&candidate)?);
        if is_better {
            self.best = candidate;
        }
        Ok(is_better)
    }

    fn attempt_leaf(&mut self, leaf: usize, change: impl FnOnce(&mut Part)) -> io::Result<bool> {
        self.attempt(|case| change(case.leaves_mut().swap_remove(leaf)))
    }

    fn octets(&self, leaf: usize) -> Vec<u8> {
        self.best.leaves()[leaf].octets.clone()
    }

    fn structure(&mut self) -> io::Result<()> {
        self.attempt(|case| case.tail.clear())?;
        while self.attempt(|case| case.tail.truncate(case.tail.len() / 2))? {}
        self.attempt(|case| {
            case.leaves_mut().into_iter().for_each(|it| (it.cut, it.skew) = (None, 0))
        })?;

        let first = self.best.first_element();
        for run in steps(self.best.parts.len() - first) {
            let mut at = first;
            while at + run <= self.best.parts.len() {
                if !self.attempt(|case| drop(case.parts.drain(at..at + run)))? {
                    at += run;
                }
            }
        }
        self.attempt(|case| case.parts[first..].sort_by_key(|part| part.rank))?;
        // One step for all that the case left as it was: each step of a hang costs a wait.
        self.attempt(|case| {
            let untouched =
                |leaf: &&mut Part| leaf.content == Content::Text && leaf.octets == leaf.usual;
            case.leaves_mut()
                .into_iter()
                .filter(untouched)
                .for_each(|leaf| leaf.octets = b"a".to_vec());
        })?;

        Ok(())
    }

    /// Ends the message before the earliest leaf that it can do without.
    fn cut(&mut self) -> io::Result<()> {
        let leaves = self.best.leaves();
        let cut = leaves.iter().position(|leaf| leaf.cut.is_some());
        for earlier in 1..cut.map_or(leaves.len(), |cut| cut + 1) {
            let cut_here = |case: &mut Case| {
                for (index, leaf) in case.leaves_mut().into_iter().enumerate() {
                    leaf.cut = (index == earlier).then_some(0);
                }
            };
            if self.attempt(cut_here)? {
                break;
            }
        }
        Ok(())
    }

    fn leaf(&mut self, leaf: usize) -> io::Result<()> {
        let part = self.best.leaves()[leaf].clone();
        if part.field == Field::ContentType {
            // Most types demand a shape, so the type and the data can only become plain together.
            let text = [ContentType::Text as u8];
            let plain = |case: &mut Case| {
                let mut leaves = case.leaves_mut();
                (leaves[leaf].octets, leaves[leaf].usual) = (text.to_vec(), text.to_vec());
                leaves[leaf + 1].octets = b"a".to_vec();
            };
            if !self.attempt(plain)? {
                self.attempt_leaf(leaf, |it| it.octets = part.usual)?;
            }
        } else if part.is_length() {
            let _ = self.attempt_leaf(leaf, |it| it.skew = 0)?
                || self.attempt_leaf(leaf, |it| it.skew = it.skew.signum())?;
        } else if part.has_any_length() {
            self.string(leaf)?;
        } else if part.octets != part.usual
            && !self.attempt_leaf(leaf, |it| it.octets = part.usual)?
            && matches!(part.content, Content::Number(_) | Content::Time(_) | Content::Uuid(_))
        {
            for at in (0..part.octets.len()).rev() {
                let _ = self.attempt_leaf(leaf, |it| it.octets[at] = 0)?
                    || self.attempt_leaf(leaf, |it| it.octets[at] = top_bit(it.octets[at]))?;
            }
        }
        Ok(())
    }

    /// The plainest string is one letter, as an empty one is a boundary of its own.
    fn string(&mut self, leaf: usize) -> io::Result<()> {
        if self.octets(leaf) == b"a" || self.attempt_leaf(leaf, |it| it.octets = b"a".to_vec())? {
            return Ok(());
        }
        let is_plain = self.attempt_leaf(leaf, |it| it.octets.fill(b'a'))?;
        // Steps of three and four octets drop a whole character.
        for step in steps(self.octets(leaf).len()).chain([3]) {
            while let Some(kept @ 1..) = self.octets(leaf).len().checked_sub(step) {
                if !(self.attempt_leaf(leaf, |it| it.octets.truncate(kept))?
                    || !is_plain && self.attempt_leaf(leaf, |it| drop(it.octets.drain(..step)))?)
                {
                    break;
                }
            }
        }
        let size = self.octets(leaf).len();
        for at in 0..if size <= 16 { size } else { 0 } {
            self.attempt_leaf(leaf, |it| it.octets[at] = b'a')?;
        }
        Ok(())
    }
}

/// The powers of two up to `size`, the largest first.
fn steps(size: usize) -> impl Iterator<Item = usize> {
    (0..size.checked_ilog2().map_or(0, |log| log + 1)).rev().map(|log| 1 << log)
}

fn top_bit(octet: u8) -> u8 {
    octet.checked_ilog2().map_or(0, |log| 1 << log)
}
