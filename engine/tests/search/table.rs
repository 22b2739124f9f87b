//! A timed system as a list of edges.

use mcx_engine::{Clock, Control, Gate, Goals, Step, Timed, Waiting};

#[derive(Clone, Debug, Default)]
pub(crate) struct Edge {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) fires: Option<usize>,
    pub(crate) clocks: Vec<Clock>,
    pub(crate) cost: u8,
    pub(crate) reaches: Option<u32>,
    /// The duties left unmet, if the edge keeps goal 0 waiting.
    pub(crate) unmet: Option<u128>,
}

/// State 0 is the initial one, and an edge's label is its place in the list.
#[derive(Clone, Debug)]
pub(crate) struct Table(pub(crate) Vec<Edge>);

pub(crate) const BUDGET: u8 = 2;

pub(crate) fn edge(from: u32, to: u32) -> Edge {
    Edge { from, to, ..Edge::default() }
}

pub(crate) fn threads(count: usize) -> Control {
    let mut control = Control::default();
    control.threads = count;
    control
}

impl Timed for Table {
    type State = [u32; 3];
    type Label = usize;
    type Worker = ();

    fn initial(&self, _: &mut ()) -> [u32; 3] {
        [0; 3]
    }

    fn steps(
        &self,
        _: &mut (),
        [state, ..]: [u32; 3],
        gate: &Gate,
        emit: &mut dyn FnMut(&Step<Self>),
    ) {
        for (label, edge) in self.0.iter().enumerate().filter(|(_, edge)| edge.from == state) {
            let mut step = Step::new(label, Some([edge.to, 0, 0]), &edge.clocks, gate.spent);
            step.spent.0[0] += edge.cost;
            step.fires = edge.fires;
            step.reaches = edge.reaches.into_iter().collect::<Goals>();
            step.waits = edge.unmet.map(|unmet| Waiting { goal: 0, unmet });
            if step.spent.0[0] <= BUDGET {
                emit(&step);
            }
        }
    }
}
