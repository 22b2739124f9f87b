//! Showing a run to its monitors.

use mcx_model::{Effect, Input, Message, Stamp, TimerName};

use super::Run;
use crate::node::Node;
use crate::property::{Change, Judgement, Nodes, Subject, Surroundings};

/// A subject that is not decided yet.
#[derive(Clone, Copy)]
pub(super) struct Open {
    monitor: usize,
    subject: Subject,
    since: u64,
}

impl Run<'_> {
    /// Whether a monitor has a subject that is not decided yet.
    pub(crate) fn awaits(&self, monitor: usize) -> bool {
        self.open.iter().any(|own| own.monitor == monitor)
    }

    /// The first moment at which a subject will have been open for too long.
    pub(crate) fn next_limit(&self) -> Option<u64> {
        self.open.iter().filter_map(|own| self.overdue_at(own)).min()
    }

    /// Stops following the subjects of the monitors that are broken already.
    pub(crate) fn close_broken(&mut self) {
        self.open.retain(|own| self.broken[own.monitor].is_none());
    }

    fn overdue_at(&self, open: &Open) -> Option<u64> {
        self.fleet.monitors[open.monitor].within.map(|within| open.since + u64::from(within) + 1)
    }

    pub(super) fn judge_limits(&mut self) {
        for index in 0..self.open.len() {
            let open = self.open[index];
            if self.overdue_at(&open).is_some_and(|at| at <= self.now) {
                self.record(open.monitor, Judgement::Broken, open.subject);
            }
        }
    }

    pub(super) fn observe(&mut self, device: usize, input: Input, effects: &[Effect], old: &Node) {
        let (mut open, mut judged) = (std::mem::take(&mut self.open), Vec::new());
        let nodes: Vec<&Node> = self.nodes.iter().collect();
        let (fleet, event) = (self.fleet, input.event);
        let shows_sign = crate::sign::shows_focus(fleet, device, old, input);
        let change = Change {
            fleet,
            device,
            event,
            effects,
            old,
            nodes: Nodes::new(&nodes, device),
            around: self,
            shows_sign,
        };
        open.retain_mut(|Open { monitor, subject, .. }| {
            let judgement = self.fleet.monitors[*monitor].follow(&change, subject);
            if judgement != Judgement::Open {
                judged.push((*monitor, judgement, *subject));
            }
            judgement == Judgement::Open
        });
        for (index, monitor) in self.fleet.monitors.iter().enumerate() {
            let fresh = monitor.is_liveness() && !open.iter().any(|own| own.monitor == index);
            let mut opens = |subject| open.push(Open { monitor: index, subject, since: self.now });
            let judgement = monitor.meet(&change, &mut opens);
            if judgement != Judgement::Open {
                judged.push((index, judgement, Subject::pair(device, device)));
            }
            if fresh {
                opens(Subject::default());
            }
        }
        self.open = open;
        judged
            .into_iter()
            .for_each(|(monitor, judgement, subject)| self.record(monitor, judgement, subject));
    }

    /// A run that has gone past a property's bounds says nothing about it.
    pub(crate) fn record(&mut self, monitor: usize, judgement: Judgement, subject: Subject) {
        if self.spent.within(self.fleet.monitors[monitor].limit) {
            match judgement {
                Judgement::Broken => _ = self.broken[monitor].get_or_insert(subject),
                Judgement::Kept => self.kept[monitor] = true,
                Judgement::Open | Judgement::Excused => {}
            }
        }
    }
}

impl Surroundings for Run<'_> {
    fn in_air(&self, test: &dyn Fn(&Message, usize) -> bool) -> bool {
        self.air.iter().any(|copy| test(&copy.message, copy.to))
    }

    fn time_is_up(&self, stamp: Stamp, timer: TimerName) -> bool {
        self.now >= stamp.0 * 1000 + u64::from(self.fleet.timer(timer))
    }
}
