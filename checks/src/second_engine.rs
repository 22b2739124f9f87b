//! The untimed world under stateright: an independent count of its states, and the Explorer.

use std::cell::RefCell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use mcx_engine::{Budgeted, Control, Goals, Graph, Untimed};
use mcx_model::Event;
use mcx_specs::{Error, Scenario, device_name};
use stateright::{Checker, Model, Property};

use crate::check::Survey;
use crate::fleet::Fleet;
use crate::world::{Caches, Cause, Move, Tables, Timing, World};

/// Searches breadth first with stateright, and gives the path to each goal that it reaches.
pub(crate) fn search(graph: Untimed<World>, wanted: Goals, control: &Control) -> (Survey, Vec<(u32, Vec<Move>)>) {
    let (adapter, watch) = (Adapter::new(graph, wanted, false), control.watch());
    let checker = adapter.clone().checker().threads(control.threads.max(1)).spawn_bfs();
    let mut cut = None;
    while !checker.is_done() && cut.is_none() {
        std::thread::sleep(Duration::from_millis(5));
        cut = watch(checker.unique_state_count() as u64, 0).err();
    }
    adapter.0.stopped.store(true, Ordering::Relaxed);
    let checker = checker.join();
    let states = checker.unique_state_count() as u64;
    let survey = Survey {
        states,
        control_states: states,
        transitions: adapter.0.transitions.load(Ordering::Relaxed),
        reached: *adapter.0.reached.lock().expect("no thread panics"),
        cut,
        coverage: adapter.0.graph.system().tables.coverage().collect(),
    };
    (survey, Vec::new())
}

/// Serves stateright's Explorer for a scenario's untimed world, until the process ends.
pub fn serve_explorer(scenario: &Scenario, address: SocketAddr) -> Result<(), Error> {
    let tables = Arc::new(Tables::new(Fleet::new(scenario)?));
    let untimed = |monitor: &&crate::monitor::Monitor| monitor.within.is_none() && !monitor.is_liveness();
    let wanted = tables.fleet.monitors.iter().filter(untimed).fold(Goals::NONE, |all, own| all | own.goals());
    let graph = Untimed::new(World::new(&tables, Timing::Untimed), wanted);
    Adapter::new(graph, wanted, true).checker().serve(address);
    Ok(())
}

#[derive(Clone)]
struct Adapter(Arc<Shared>);

struct Shared {
    graph: Untimed<World>,
    wanted: Goals,
    /// Whether a state shows the goals that the step into it reached. The Explorer needs that;
    /// a count must not split states by it.
    marks: bool,
    stopped: AtomicBool,
    transitions: AtomicU64,
    reached: Mutex<Goals>,
}

thread_local! {
    /// The caches, with the search that they belong to.
    static CACHES: RefCell<(std::sync::Weak<Shared>, Caches)> = RefCell::default();
}

#[derive(Clone)]
struct State {
    packed: Budgeted,
    goals: Goals,
    /// For showing the state; only the Explorer pays for it.
    shown_by: Option<Adapter>,
}

/// A step with its target, which the world gives together.
#[derive(Clone, PartialEq)]
struct Action {
    label: Move,
    target: State,
}

impl Adapter {
    fn new(graph: Untimed<World>, wanted: Goals, marks: bool) -> Self {
        let (stopped, transitions, reached) = Default::default();
        Self(Arc::new(Shared { graph, wanted, marks, stopped, transitions, reached }))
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
        match self.0.marks {
            true => State { packed, goals, shown_by: Some(self.clone()) },
            false => State { packed, goals: Goals::NONE, shown_by: None },
        }
    }
}

/// stateright's conditions are plain functions, so each goal needs one of its own.
macro_rules! for_each_monitor {
    ($($index:literal)+) => {
        [$((
            (|_, state| !state.goals.has(2 * $index)) as fn(&Adapter, &State) -> bool,
            (|_, state| state.goals.has(2 * $index + 1)) as fn(&Adapter, &State) -> bool,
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
        let mut reached = Goals::NONE;
        self.with_caches(|caches| {
            self.0.graph.labelled(caches, state.packed, |label, target, goals| {
                reached = reached | goals;
                actions.push(Action { label, target: self.state(target, goals) });
            });
        });
        self.0.transitions.fetch_add(actions.len() as u64, Ordering::Relaxed);
        if reached != Goals::NONE {
            let mut all = self.0.reached.lock().expect("no thread panics");
            *all = *all | reached;
        }
    }

    fn next_state(&self, _: &State, action: Action) -> Option<State> {
        Some(action.target)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        // stateright stops once every property has a discovery, and this one never has.
        let mut all = vec![Property::always("the search goes on to the end", |_, _| true)];
        let conditions = for_each_monitor!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        for (monitor, (holds, tested)) in self.0.graph.system().tables.fleet.monitors.iter().zip(conditions) {
            if self.0.marks && self.0.wanted.has(monitor.broken) {
                all.push(Property::always(monitor.property.name, holds));
                all.push(Property::sometimes(monitor.property.witness, tested));
            }
        }
        all
    }

    fn format_action(&self, action: &Action) -> String {
        format!("{action:?}")
    }

    fn format_step(&self, last: &State, action: Action) -> Option<String> {
        let [a, b, c, _] = last.packed;
        let (world, mut text) = (self.0.graph.system(), None);
        let gate = mcx_engine::Gate::open(mcx_engine::Spent::default());
        self.with_caches(|caches| {
            world.detailed_steps(caches, [a, b, c], &gate, &mut |step, detail| {
                if step.label == action.label {
                    text = detail.event.map(|event| format!("{event:?}\n\n"));
                }
            });
        });
        Some(format!("{}{:?}", text.unwrap_or_default(), action.target))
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
        let ([a, b, c, _], Some(adapter)) = (self.packed, &self.shown_by) else {
            return write!(f, "{:?}", self.packed);
        };
        let world = adapter.0.graph.system();
        for (device, node) in world.nodes([a, b, c]).enumerate() {
            let timers: Vec<_> = node.timers.iter().map(|(timer, _)| timer.name.name()).collect();
            writeln!(f, "{} runs [{}]: {:?}", device_name(device), timers.join(", "), node.device)?;
        }
        world.air([a, b, c]).try_for_each(|(message, to)| writeln!(f, "on its way to {}: {message:?}", device_name(to)))
    }
}

impl fmt::Debug for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let _ = (Cause::Rest, None::<Event>);
        write!(f, "{:?}", self.label)
    }
}
