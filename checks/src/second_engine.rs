//! The untimed world under stateright: an independent count of its states, and the Explorer.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use mcx_engine::{Budgeted, Control, Goals, Graph, Untimed};
use mcx_specs::{Error, Scenario};
use stateright::{Checker, Model, Property};

use crate::check::Survey;
use crate::fleet::Fleet;
use crate::world::{Caches, Move, Tables, Timing, World};

/// Searches breadth first with stateright.
pub(crate) fn search(graph: Untimed<World>, wanted: Goals, control: &Control) -> Survey {
    let (adapter, watch) = (Adapter::new(graph, wanted, false), control.watch());
    let checker = adapter.clone().checker().threads(control.threads.max(1)).spawn_bfs();
    let mut cut = None;
    while !checker.is_done() && cut.is_none() {
        std::thread::sleep(Duration::from_millis(2));
        cut = watch(checker.unique_state_count() as u64, 0).err();
    }
    // stateright has no way to be stopped, so the model runs out of steps.
    adapter.0.stopped.store(true, Ordering::Relaxed);
    let states = checker.join().unique_state_count() as u64;
    let reached =
        (0..).zip(&adapter.0.reached).filter(|(_, reached)| reached.load(Ordering::Relaxed));
    Survey {
        states,
        control_states: states,
        transitions: adapter.0.transitions.load(Ordering::Relaxed),
        reached: reached.map(|(goal, _)| goal).collect(),
        cut,
        coverage: adapter.world().tables.coverage().collect(),
    }
}

/// Serves stateright's Explorer for a scenario's untimed world, until the process ends.
pub fn serve_explorer(scenario: &Scenario, address: SocketAddr) -> Result<(), Error> {
    let tables = Arc::new(Tables::new(Fleet::new(scenario)?));
    let wanted = tables.fleet.goals(true);
    let graph = Untimed::new(World::new(&tables, Timing::Untimed), wanted);
    Adapter::new(graph, wanted, true).checker().serve(address);
    Ok(())
}

#[derive(Clone)]
struct Adapter(Arc<Shared>);

struct Shared {
    graph: Untimed<World>,
    wanted: Goals,
    /// Whether a state shows itself, and the goals that the step into it reached. The Explorer
    /// needs that; a count must not split states by it.
    for_explorer: bool,
    stopped: AtomicBool,
    transitions: AtomicU64,
    reached: [AtomicBool; 64],
}

thread_local! {
    /// The caches, with the search that they belong to.
    static CACHES: RefCell<(Weak<Shared>, Caches)> = RefCell::default();
}

#[derive(Clone)]
struct State {
    packed: Budgeted,
    goals: Goals,
    shown_by: Option<Adapter>,
}

/// A step with both its ends, since the world gives a step and its target together.
#[derive(Clone, PartialEq)]
struct Action {
    source: Budgeted,
    label: Move,
    target: State,
}

impl Adapter {
    fn new(graph: Untimed<World>, wanted: Goals, for_explorer: bool) -> Self {
        let (stopped, transitions) = Default::default();
        let reached = std::array::from_fn(|_| AtomicBool::new(false));
        Self(Arc::new(Shared { graph, wanted, for_explorer, stopped, transitions, reached }))
    }

    fn world(&self) -> &World {
        self.0.graph.system()
    }

    fn with_caches<R>(&self, work: impl FnOnce(&mut Caches) -> R) -> R {
        CACHES.with_borrow_mut(|(owner, caches)| {
            if owner.as_ptr() != Arc::as_ptr(&self.0) {
                (*owner, *caches) = (Arc::downgrade(&self.0), Caches::default());
            }
            work(caches)
        })
    }

    fn state(&self, packed: Budgeted, goals: Goals) -> State {
        match self.0.for_explorer {
            true => State { packed, goals, shown_by: Some(self.clone()) },
            false => State { packed, goals: Goals::NONE, shown_by: None },
        }
    }
}

type Condition = fn(&Adapter, &State) -> bool;

/// stateright's conditions are plain functions, so each goal needs one of its own.
macro_rules! conditions {
    ($($monitor:literal)+) => {
        [$((
            (|_, state| !state.goals.has(2 * $monitor)) as Condition,
            (|_, state| state.goals.has(2 * $monitor + 1)) as Condition,
        )),+]
    };
}

impl Model for Adapter {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![self.state(self.with_caches(|caches| self.0.graph.initial(caches)), Goals::NONE)]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        if self.0.stopped.load(Ordering::Relaxed) {
            return;
        }
        self.with_caches(|caches| {
            self.0.graph.labelled(caches, state.packed, |label, target, goals| {
                goals
                    .iter()
                    .for_each(|goal| self.0.reached[goal as usize].store(true, Ordering::Relaxed));
                actions.push(Action {
                    source: state.packed,
                    label,
                    target: self.state(target, goals),
                });
            });
        });
        self.0.transitions.fetch_add(actions.len() as u64, Ordering::Relaxed);
    }

    fn next_state(&self, _: &State, action: Action) -> Option<State> {
        Some(action.target)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        if !self.0.for_explorer {
            // stateright stops once every property has a discovery, and this one never has.
            return vec![Property::always("the count goes on to the end", |_, _| true)];
        }
        let conditions = conditions!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        let monitors = self.world().tables.fleet.monitors.iter().zip(conditions);
        let decidable = monitors.filter(|(monitor, _)| self.0.wanted.has(monitor.broken));
        let both = decidable.map(|(monitor, (holds, tested))| {
            [
                Property::always(monitor.property.name, holds),
                Property::sometimes(monitor.property.witness, tested),
            ]
        });
        both.flatten().collect()
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        (self.packed, self.goals) == (other.packed, other.goals)
    }
}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.packed, self.goals).hash(hasher);
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [devices, air, notes, _] = self.packed;
        match &self.shown_by {
            Some(adapter) => f.write_str(&adapter.world().describe_state([devices, air, notes])),
            None => self.packed.fmt(f),
        }
    }
}

impl fmt::Debug for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [devices, air, notes, _] = self.source;
        match &self.target.shown_by {
            Some(adapter) => {
                f.write_str(&adapter.world().describe_move([devices, air, notes], self.label))
            }
            None => self.label.fmt(f),
        }
    }
}
