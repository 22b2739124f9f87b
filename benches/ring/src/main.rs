//! Searches the ring with one engine, and prints the number of states.
//!
//! stateright gets what our engine gets: a state of one word, and the same memoised steps.

use std::cell::RefCell;
use std::process::ExitCode;

use mcx_benches::Ring;
use mcx_engine::{Control, Graph, breadth_first};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let states = match arguments[..] {
        ["native", threads] => threads.parse().ok().map(native),
        ["0.30.2", order] => old::search(order),
        ["0.31", order] => new::search(order),
        _ => None,
    };
    let Some(states) = states else {
        eprintln!("usage: mcx-ring native THREADS | mcx-ring 0.30.2|0.31 bfs|dfs");
        return ExitCode::from(2);
    };
    println!("{states}");
    ExitCode::SUCCESS
}

fn native(threads: usize) -> u64 {
    let mut control = Control::default();
    control.threads = threads;
    breadth_first(&Ring::default(), &control).states
}

struct Peer(Ring);

thread_local! {
    static MEMO: RefCell<<Ring as Graph>::Worker> = RefCell::default();
}

macro_rules! release {
    ($module:ident, $stateright:ident) => {
        mod $module {
            use $stateright::{Checker, Model, Property};

            use super::*;

            pub fn search(order: &str) -> Option<u64> {
                let checker = Peer(Ring::default()).checker().threads(1);
                match order {
                    "bfs" => Some(checker.spawn_bfs().join().unique_state_count() as u64),
                    "dfs" => Some(checker.spawn_dfs().join().unique_state_count() as u64),
                    _ => None,
                }
            }

            impl Model for Peer {
                type State = u64;
                type Action = u64;

                fn init_states(&self) -> Vec<u64> {
                    vec![MEMO.with_borrow_mut(|memo| self.0.initial(memo))]
                }

                fn actions(&self, &state: &u64, targets: &mut Vec<u64>) {
                    let keep = |target, _| targets.extend((target != state).then_some(target));
                    MEMO.with_borrow_mut(|memo| self.0.successors(memo, state, keep));
                }

                fn next_state(&self, _: &u64, target: u64) -> Option<u64> {
                    Some(target)
                }

                fn properties(&self) -> Vec<Property<Self>> {
                    vec![Property::always("the count goes on to the end", |_, _| true)]
                }
            }
        }
    };
}

release!(old, stateright_30);
release!(new, stateright_31);
