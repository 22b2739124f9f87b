//! Breadth-first search of an untimed graph.
//!
//! Each batch is expanded in parallel, then each thread filters the successors that hash to its
//! own set. New states are numbered in the order one thread would have found them.

use std::hash::Hash;

use bytemuck::Pod;

use crate::pool::{Pool, hash_of, spread};
use crate::state_set::StateSet;
use crate::{Control, Cut, Goals};

/// A transition system with small states.
pub trait Graph: Sync {
    /// A whole state, packed. It is stored as it is, never as a fingerprint.
    type State: Pod + Eq + Hash + Send + Sync;
    /// One thread's caches.
    type Worker: Default + Send;

    /// Where the search starts.
    fn initial(&self, worker: &mut Self::Worker) -> Self::State;

    /// Emits each transition's target and the goals it reaches, always in the same order.
    fn successors(
        &self,
        worker: &mut Self::Worker,
        state: Self::State,
        emit: impl FnMut(Self::State, Goals),
    );
}

/// What [`breadth_first`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Census<S> {
    /// Distinct states.
    pub states: u64,
    /// Transitions out of the expanded states.
    pub transitions: u64,
    /// Distances from the initial state that occur.
    pub levels: u32,
    /// For each goal reached, a shortest path to the state whose transition reaches it.
    pub paths: Vec<(u32, Vec<S>)>,
    /// Why the search is not complete.
    pub cut: Option<Cut>,
}

/// States that one thread expands at a time; their successors should stay in its cache.
const CHUNK: usize = 1024;

/// Visits every state of a graph.
pub fn breadth_first<G: Graph>(graph: &G, control: &Control) -> Census<G::State> {
    let pool = Pool::new(control.threads);
    let initial = pool.alone(|worker| graph.initial(worker));
    let mut search = Search {
        states: vec![initial],
        parents: vec![0],
        transitions: 0,
        levels: 0,
        first_to_reach: [None; 64],
    };
    let cut = search.run(graph, &pool, control).err();
    let paths = (0..).zip(search.first_to_reach);
    Census {
        states: search.states.len() as u64,
        transitions: search.transitions,
        levels: search.levels,
        paths: paths.filter_map(|(goal, state)| Some((goal, search.path_to(state?)))).collect(),
        cut,
    }
}

struct Search<S> {
    /// Every state in the order found, which makes this the queue too.
    states: Vec<S>,
    parents: Vec<u32>,
    transitions: u64,
    levels: u32,
    first_to_reach: [Option<u32>; 64],
}

/// A successor, with its place among its chunk's successors and its parent's number.
type Candidate<S> = (S, (u32, u32));

struct Chunk<S> {
    by_lane: Vec<Vec<Candidate<S>>>,
    transitions: u32,
    reached: Vec<(Goals, u32)>,
}

impl<S: Pod + Eq + Hash + Send + Sync> Search<S> {
    fn run<G: Graph<State = S>>(
        &mut self,
        graph: &G,
        pool: &Pool<G::Worker>,
        control: &Control,
    ) -> Result<(), Cut> {
        let watch = control.watch();
        let lanes = pool.len();
        let mut sets = (0..lanes).map(|_| StateSet::new()).collect::<Result<Vec<_>, _>>()?;
        sets[lane_of(&self.states[0], lanes)].retain_new(&mut vec![(self.states[0], ())])?;
        let mut chunks: Vec<_> = (0..8 * lanes)
            .map(|_| Chunk {
                by_lane: vec![Vec::new(); lanes],
                transitions: 0,
                reached: Vec::new(),
            })
            .collect();
        let (mut next, mut level_end) = (0, 0);
        while next < self.states.len() {
            watch(self.states.len() as u64, (self.states.len() - next) as u64)?;
            if next == level_end {
                (self.levels, level_end) = (self.levels + 1, self.states.len());
            }
            let batch = &self.states[next..level_end.min(next + chunks.len() * CHUNK)];
            let chunks = &mut chunks[..batch.len().div_ceil(CHUNK)];
            pool.for_each(chunks, |worker, index, chunk| {
                let own = &batch[index * CHUNK..batch.len().min((index + 1) * CHUNK)];
                chunk.expand(graph, worker, own, (next + index * CHUNK) as u32);
            });
            next += batch.len();
            keep_new(pool, &mut sets, chunks)?;
            chunks.iter_mut().for_each(|chunk| self.append(chunk));
        }
        Ok(())
    }

    fn append(&mut self, chunk: &mut Chunk<S>) {
        self.transitions += u64::from(chunk.transitions);
        for (goals, state) in chunk.reached.drain(..) {
            for goal in goals.iter() {
                self.first_to_reach[goal as usize].get_or_insert(state);
            }
        }
        let (new, others) = chunk.by_lane.split_first_mut().expect("at least one lane");
        others.iter_mut().for_each(|lane| new.append(lane));
        new.sort_by_key(|(_, (place, _))| *place);
        self.states.extend(new.iter().map(|(state, _)| state));
        self.parents.extend(new.drain(..).map(|(_, (_, parent))| parent));
    }

    fn path_to(&self, last: u32) -> Vec<S> {
        let back =
            std::iter::successors(Some(last), |&at| (at > 0).then(|| self.parents[at as usize]));
        let mut path: Vec<S> = back.map(|at| self.states[at as usize]).collect();
        path.reverse();
        path
    }
}

impl<S: Pod + Eq + Hash> Chunk<S> {
    fn expand<G>(&mut self, graph: &G, worker: &mut G::Worker, states: &[S], first: u32)
    where
        G: Graph<State = S>,
    {
        let (mut place, mut seen) = (0, Goals::NONE);
        for (parent, &state) in (first..).zip(states) {
            graph.successors(worker, state, |target, goals| {
                if goals.without(seen) != Goals::NONE {
                    self.reached.push((goals, parent));
                    seen = seen | goals;
                }
                if target != state {
                    let lane = lane_of(&target, self.by_lane.len());
                    self.by_lane[lane].push((target, (place, parent)));
                }
                place += 1;
            });
        }
        self.transitions = place;
    }
}

fn keep_new<S: Pod + Eq + Hash + Send, W: Default + Send>(
    pool: &Pool<W>,
    sets: &mut [StateSet<S>],
    chunks: &mut [Chunk<S>],
) -> Result<(), Cut> {
    let mut lanes: Vec<_> = sets.iter_mut().map(|set| (set, Vec::new(), Ok(()))).collect();
    for chunk in chunks {
        for (lane, candidates) in lanes.iter_mut().zip(&mut chunk.by_lane) {
            lane.1.push(candidates);
        }
    }
    pool.for_each(&mut lanes, |_, _, (set, lists, result)| {
        *result = lists.iter_mut().try_for_each(|list| set.retain_new(list));
    });
    lanes.into_iter().try_for_each(|(_, _, result)| result)
}

#[inline]
fn lane_of(state: &impl Hash, lanes: usize) -> usize {
    if lanes == 1 { 0 } else { spread(hash_of(state) as u32, lanes) }
}
