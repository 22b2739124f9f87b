//! The untimed world, with each device's steps worked out once for all states of the others.
//!
//! A state is split into its devices and its *scene*: the copies sent, the notes and the budget.
//! An untimed radio forgets nothing, so the scene usually holds every live name. A device's step
//! then leaves the others as they are, and needs of the radio only the copy that it receives. Such
//! steps are learnt from the plain world, and a state that has any other takes its plain steps.

mod abroad;
mod changed;
mod glance;
mod lessons;
mod packing;

use mcx_engine::{Budgeted, Gate, Goals, Graph, Interner, Spent, Step, Untimed};

use super::content::Hashes;
use super::source::Source;
use super::successor::Ids;
use super::tables::{Caches, Tables};
use super::{World, moves};
use lessons::Lessons;
use packing::Packer;

/// The first device, the other devices, and the scene. A single other device stands for itself.
type State = [u32; 3];

pub(crate) struct Split<'a> {
    plain: &'a Untimed<World>,
    tables: &'a Tables,
    wanted: Goals,
    scenes: Interner<[u32; 3]>,
    packer: Packer,
}

#[derive(Default)]
pub(crate) struct Worker {
    caches: Caches,
    lessons: Lessons,
    scene_hashes: Hashes,
}

impl<'a> Split<'a> {
    pub(crate) fn new(plain: &'a Untimed<World>, wanted: Goals) -> Self {
        let (scenes, packer) = Default::default();
        Self { plain, tables: &plain.system().tables, wanted, scenes, packer }
    }

    /// The same state in the plain world.
    pub(crate) fn plain_state(&self, word: u64) -> Budgeted {
        self.joined(self.packer.unpack(word))
    }

    fn joined(&self, state: State) -> Budgeted {
        let [air, notes, spent] = self.scenes[state[2]];
        [self.tables.fleets.intern_slice(&self.ids(state)), air, notes, spent]
    }

    /// The target of a plain step.
    fn after(&self, state: State, step: &Step<World>) -> State {
        let Some([devices, air, notes]) = step.target else { return state };
        let next = [air, notes, u32::from_ne_bytes(step.spent.0)];
        let scene = if next == self.scenes[state[2]] { state[2] } else { self.scenes.intern(next) };
        self.state(&self.tables.fleets[devices], scene)
    }

    fn state(&self, ids: &[u32], scene: u32) -> State {
        match *ids {
            [first, second] => [first, second, scene],
            _ => [ids[0], self.tables.fleets.intern_slice(&ids[1..]), scene],
        }
    }

    #[inline]
    fn replaced(&self, state: State, device: usize, node: u32, scene: u32) -> State {
        match device {
            0 => [node, state[1], scene],
            _ if self.tables.fleet.len() == 2 => [state[0], node, scene],
            _ => {
                let mut ids = self.ids(state);
                ids[device] = node;
                self.state(&ids, scene)
            }
        }
    }

    #[inline]
    fn ids(&self, [first, others, _]: State) -> Ids {
        let mut ids = Ids::new();
        ids.push(first);
        match self.tables.fleet.len() {
            2 => ids.push(others),
            _ => ids.extend(self.tables.fleets[others].iter().copied()),
        }
        ids
    }

    fn with_source<R>(&self, state: State, work: impl FnOnce(Source) -> R) -> R {
        let [devices, air, notes, spent] = self.joined(state);
        let mut gate = Gate::open(Spent(spent.to_ne_bytes()));
        gate.wanted = self.wanted;
        work(Source::new(self.plain.system(), [devices, air, notes], &gate))
    }

    /// Goes device by device as the lessons do, so the order is the same whatever has been learnt.
    #[cold]
    fn plain_steps(&self, caches: &mut Caches, state: State) -> Vec<(State, Goals)> {
        let mut steps = Vec::with_capacity(32);
        self.with_source(state, |mut source| {
            for device in 0..source.ids.len() {
                source.alone = Some(device);
                moves::from(&source, caches, &mut |step, _| {
                    steps.push((self.after(state, step), step.reaches & self.wanted));
                });
            }
        });
        steps
    }
}

impl Graph for Split<'_> {
    type State = u64;
    type Worker = Worker;

    fn initial(&self, worker: &mut Worker) -> u64 {
        let [devices, air, notes, spent] = self.plain.initial(&mut worker.caches);
        let scene = self.scenes.intern([air, notes, spent]);
        self.packer.pack(self.state(&self.tables.fleets[devices], scene))
    }

    /// Only the scene counts. Most steps keep it, and so stay in their process.
    #[inline]
    fn content_hash(&self, worker: &mut Worker, word: u64) -> u64 {
        let scene = self.packer.unpack(word)[2];
        worker.scene_hashes.get(scene, || self.scene_hash(scene)).into()
    }

    #[inline]
    fn successors(&self, worker: &mut Worker, word: u64, mut emit: impl FnMut(u64, Goals)) {
        let Worker { caches, lessons, .. } = worker;
        let state = self.packer.unpack(word);
        let mut step = |to, goals| emit(self.packer.pack(to), goals);
        match lessons.recall(self, caches, state, &mut step) {
            Some(ignored) => (0..ignored).for_each(|_| emit(word, Goals::NONE)),
            None => {
                self.plain_steps(caches, state).into_iter().for_each(|(to, goals)| step(to, goals))
            }
        }
    }
}
