//! The zone search that gives the verdicts.
//!
//! It finishes everything that one amount of budget allows before it spends more, so a zone has
//! grown by all its merges before the dearer steps start from it. It keeps no paths.

use std::collections::{BTreeMap, VecDeque};

use crate::cycles::{self, Cyclic, WaitGraph};
use crate::sweep::{BATCH, Sweep};
use crate::zone_store::Fate;
use crate::{Control, Cut, Goals, Spent, Timed};

/// What [`explore`] found.
#[non_exhaustive]
pub struct Exploration<S> {
    /// Distinct discrete states.
    pub states: u64,
    /// Zones stored at the end.
    pub zones: u64,
    /// Steps taken from zones.
    pub transitions: u64,
    /// Each goal that a step reaches, with the least that must be spent on it.
    pub reached: BTreeMap<u32, Spent>,
    /// Each goal that a fair cycle keeps waiting, with where such cycles are.
    pub cyclic: BTreeMap<u32, Cyclic<S>>,
    /// Why the search is not complete. A goal not listed is out of reach only without one.
    pub cut: Option<Cut>,
}

/// Visits everything that a system can do in dense time, as far as it bears on the wanted goals.
pub fn explore<T: Timed>(system: &T, wanted: Goals, control: &Control) -> Exploration<T::State> {
    search(system, wanted, control, false)
}

/// The least that must be spent on a goal that a step reaches. The search ends once that is known.
pub fn cheapest<T: Timed>(system: &T, goal: u32, control: &Control) -> Result<Option<Spent>, Cut> {
    let found = search(system, Goals::one(goal), control, true);
    found.cut.map_or(Ok(found.reached.get(&goal).copied()), Err)
}

fn search<T: Timed>(
    system: &T,
    mut wanted: Goals,
    control: &Control,
    only_goals: bool,
) -> Exploration<T::State> {
    let watch = control.watch();
    let (mut sweep, initial) = Sweep::new(system, control.threads);
    let mut queues = BTreeMap::from([(Spent::default(), VecDeque::from([initial]))]);
    let (mut reached, mut waits) = (BTreeMap::<u32, Spent>::new(), WaitGraph::default());
    let (mut transitions, mut cut) = (0, None);
    let mut frontier = sweep.take(std::iter::empty(), None);
    loop {
        if frontier.len() == 0 {
            let Some(mut cheapest) = queues.first_entry() else { break };
            let (layer, queue) = (*cheapest.key(), cheapest.get_mut());
            frontier = sweep.take(queue.drain(..BATCH.min(queue.len())), Some(layer));
            if queue.is_empty() {
                cheapest.remove();
            }
            let settled = reached.iter().filter(|(_, least)| **least <= layer);
            wanted = wanted.without(settled.map(|(goal, _)| *goal).collect());
            if only_goals && wanted == Goals::NONE {
                break;
            }
        }
        for chunk in sweep.advance(&mut frontier, (Spent::ANY, wanted), |_, _| {}) {
            transitions += chunk.transitions;
            for new in &chunk.candidates {
                match new.fate {
                    Fate::Covered => {}
                    // Its successors will replace some that wait, so let them catch up.
                    Fate::Overtakes => queues.entry(new.spent).or_default().push_front(new.state),
                    Fate::Stored => queues.entry(new.spent).or_default().push_back(new.state),
                }
            }
            for hit in &chunk.hits {
                for goal in hit.goals.iter() {
                    let least = reached.entry(goal).or_insert(hit.spent);
                    *least = hit.spent.min(*least);
                }
            }
            chunk.waits.iter().for_each(|&(from, to, waiting)| waits.add(from, to, waiting));
        }
        let waiting = frontier.len() + queues.values().map(|queue| queue.len() as u64).sum::<u64>();
        if waiting > 0
            && let Err(why) = watch(sweep.zones(), waiting)
        {
            cut = Some(why);
            break;
        }
    }
    let mut cyclic = BTreeMap::new();
    for (goal, suspects) in waits.on_fair_cycles() {
        match cycles::confirm(system, &sweep, goal, suspects, control) {
            Ok(confirmed) => cyclic.extend(confirmed.map(|cycles| (goal, cycles))),
            Err(why) => cut = cut.or(Some(why)),
        }
    }
    Exploration { states: sweep.states(), zones: sweep.zones(), transitions, reached, cyclic, cut }
}
