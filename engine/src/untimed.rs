//! A timed system with its durations ignored: any running clock may fire next.

use crate::{Gate, Goals, Graph, Spent, Timed, find_step};

/// A [`Timed`] system as a [`Graph`]. What it cannot reach, no durations can.
pub struct Untimed<T: Timed> {
    system: T,
    wanted: Goals,
}

/// A discrete state, packed in words, followed by what has been spent.
pub type Budgeted = [u32; 4];

impl<T: Timed<State = [u32; 3]>> Untimed<T> {
    /// Wraps a system, for these goals.
    pub fn new(system: T, wanted: Goals) -> Self {
        Self { system, wanted }
    }

    /// The system.
    pub fn system(&self) -> &T {
        &self.system
    }

    /// Emits each step's label, target and goals. A step that leads nowhere stays where it is.
    pub fn labelled(
        &self,
        worker: &mut T::Worker,
        from: Budgeted,
        mut emit: impl FnMut(T::Label, Budgeted, Goals),
    ) {
        let (state, gate) = self.unpack(from);
        self.system.steps(worker, state, &gate, &mut |step| {
            let target = step.target.map_or(from, |target| pack(target, step.spent));
            emit(step.label, target, step.reaches & self.wanted);
        });
    }

    /// The labels along a path of [`crate::Census::paths`], with the step that reaches its goal.
    pub fn labels(&self, goal: u32, path: &[Budgeted]) -> Option<Vec<T::Label>> {
        let worker = &mut T::Worker::default();
        let label = |(index, from): (usize, &Budgeted)| {
            let (state, gate) = self.unpack(*from);
            find_step(&self.system, worker, state, &gate, |step| {
                let fits = match path.get(index + 1) {
                    Some(next) => step.target.is_some_and(|to| pack(to, step.spent) == *next),
                    None => step.reaches.has(goal),
                };
                fits.then_some(step.label)
            })
        };
        path.iter().enumerate().map(label).collect()
    }

    fn unpack(&self, [a, b, c, spent]: Budgeted) -> (T::State, Gate<'static>) {
        ([a, b, c], Gate { wanted: self.wanted, ..Gate::open(bytemuck::cast(spent)) })
    }
}

fn pack([a, b, c]: [u32; 3], spent: Spent) -> Budgeted {
    [a, b, c, bytemuck::cast(spent)]
}

impl<T: Timed<State = [u32; 3]>> Graph for Untimed<T> {
    type State = Budgeted;
    type Worker = T::Worker;

    fn initial(&self, worker: &mut T::Worker) -> Budgeted {
        pack(self.system.initial(worker), Spent::default())
    }

    fn successors(
        &self,
        worker: &mut T::Worker,
        from: Budgeted,
        mut emit: impl FnMut(Budgeted, Goals),
    ) {
        self.labelled(worker, from, |_, target, goals| emit(target, goals));
    }
}
