//! Each machine against its clauses, as message sequence charts, and the device under random input.
//!
//! A test whose name starts with `defect_` pins a fault of the text, which the model must keep.
//! It is only as sure as the basis of the rules that it passes through.

mod alert;
mod broadcast;
mod call_type;
mod chart;
mod group_call;
mod private_release;
mod private_setup;
mod random;
mod reduce;
mod sds;
mod transmission;

use mcx_model::{Machine, Reading, rules};

fn charts_of(machine: Machine) -> &'static str {
    match machine {
        Machine::Sds => include_str!("sds.rs"),
        Machine::Private => {
            concat!(include_str!("private_setup.rs"), include_str!("private_release.rs"))
        }
        Machine::Broadcast => include_str!("broadcast.rs"),
        Machine::Group => include_str!("group_call.rs"),
        Machine::CallType => {
            concat!(include_str!("call_type/establish.rs"), include_str!("call_type/change.rs"))
        }
        Machine::Alert => include_str!("alert.rs"),
        Machine::Transmission => include_str!("transmission.rs"),
        _ => "",
    }
}

/// Tests share no state, so this reads their source. `Chart::by` checks that the rule fires.
#[test]
fn every_rule_has_a_chart() {
    let missing: Vec<_> = rules()
        .filter(|rule| !charts_of(rule.machine).contains(&format!(".by(\"{}\")", rule.name)))
        .collect();
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn every_reading_has_a_chart() {
    let missing: Vec<_> = Reading::ALL
        .iter()
        .filter(|it| !charts_of(it.machine()).contains(&format!(".read(Reading::{it:?})")))
        .collect();
    assert!(missing.is_empty(), "{missing:?}");
}
