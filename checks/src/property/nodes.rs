//! The devices as a property sees them.

use std::cell::Cell;
use std::ops::Index;

use crate::node::Node;

/// Every device after a change. It notes whether any was read but the one that reacted, since a
/// judgement that reads no other need not be made again when only they differ.
pub(crate) struct Nodes<'a> {
    all: &'a [&'a Node],
    reacted: usize,
    others_read: Cell<bool>,
}

impl<'a> Nodes<'a> {
    pub(crate) fn new(all: &'a [&'a Node], reacted: usize) -> Self {
        Self { all, reacted, others_read: Cell::new(false) }
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'a, &'a Node> {
        self.others_read.set(true);
        self.all.iter()
    }

    /// Whether another device was read since this was last asked.
    pub(crate) fn others_were_read(&self) -> bool {
        self.others_read.take()
    }
}

impl<'a> Index<usize> for Nodes<'a> {
    type Output = &'a Node;

    fn index(&self, device: usize) -> &&'a Node {
        self.others_read.set(self.others_read.get() || device != self.reacted);
        &self.all[device]
    }
}
