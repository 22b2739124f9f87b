//! Each machine against its clauses, as message sequence charts, and the device under random input.
//!
//! A test whose name starts with `defect_` pins a fault of the text, which the model must keep.
//! It is only as sure as the basis of the rules that it passes through.

mod alert;
mod broadcast;
mod call_type;
mod chart;
mod connectivity;
mod group_call;
mod mcptt;
mod mutation;
mod private_release;
mod private_setup;
mod random;
mod reduce;
mod sds;
mod transmission;

use mcx_model::{Machine, rules};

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
        Machine::Link => include_str!("connectivity/link.rs"),
        Machine::Discovery => include_str!("connectivity/discovery.rs"),
        Machine::Registration | Machine::Transaction => {
            include_str!("connectivity/registration.rs")
        }
        Machine::NetworkSds => include_str!("connectivity/short_data.rs"),
        Machine::File => include_str!("connectivity/file.rs"),
        Machine::Server => concat!(
            include_str!("connectivity/registration.rs"),
            include_str!("connectivity/short_data.rs"),
            include_str!("connectivity/file.rs")
        ),
        _ => "",
    }
}

/// Tests share no state, so this reads their source. `Chart::by` checks that the rule fires.
/// A reading's rules are checked by search, in the tests of `findings`.
#[test]
fn every_written_rule_has_a_chart() {
    let missing: Vec<_> = rules()
        .filter(|rule| rule.reading.is_none())
        .filter(|rule| !charts_of(rule.machine).contains(&format!(".by(\"{}\")", rule.name)))
        .collect();
    assert!(missing.is_empty(), "{missing:#?}");
}
