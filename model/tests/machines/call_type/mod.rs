//! The group call's type. Clauses are those of TS 24.281.

mod change;
mod establish;

use mcx_model::TimerName::{self, Tfg13, Tfg14};
use mcx_model::call_type::CallType::{self, Emergency, ImminentPeril};
use mcx_model::call_type::Phase::{self, T1, T3};
use mcx_model::call_type::Record;
use mcx_model::{Machine, Stamp, UserId};

use crate::chart::{BOB, Chart};
use crate::group_call::{CALL, announce_as};

/// Each urgent type with its state and the timer that ends it.
const URGENT: [(CallType, Phase, TimerName); 2] =
    [(Emergency, T1, Tfg13), (ImminentPeril, T3, Tfg14)];

fn record(call_type: CallType, time: u64, user: UserId) -> Record {
    Record { call_type, time: Stamp(time), user }
}

/// Bob is in the call that Carol started at 50.
fn bob_in_call(call_type: CallType) -> Chart {
    let mut chart = Chart::new(Machine::CallType);
    chart.hear(BOB, announce_as(CALL, call_type));
    chart
}
