//! The direct link and discovery: alone, as preambles, and with planted faults.

use mcx_specs::case::Case;
use serde_json::{Value, json};

use super::{Packet, Plan, Run, Spoilt, Verdict, case, outcome, wire};
use crate::cases::events::text;

const REQUEST: &str = "DIRECT_COMMUNICATION_REQUEST";
const COMMAND: &str = "DIRECT_SECURITY_MODE_COMMAND";
const KEEPALIVE: &str = "DIRECT_COMMUNICATION_KEEPALIVE";
const DISCOVERY: &str = "PC5_DISCOVERY";

fn procedure(number: &str) -> Case {
    case(&format!("36.579-1/{number}"))
}

/// How often one side has sent a message of this name.
fn sent(run: &Run, ue: &str, name: &str) -> usize {
    let is_it = |line: &&mcx_client::Line| text(line, "ue") == ue && text(line, "event") == "tx";
    run.events.iter().filter(is_it).filter(|line| text(line, "name").ends_with(name)).count()
}

/// A run in which each message of this name has another value in one field, or none.
fn planted(plan: &Plan, name: &str, key: &str, value: &Value) -> Run {
    let edit = |_, Packet { name: own, mut fields, bytes, .. }| {
        if own != name {
            return vec![bytes];
        }
        fields.insert(key.to_owned(), value.clone());
        vec![wire::encode(name, fields).unwrap().bytes]
    };
    Spoilt::editing(plan, edit).run(plan)
}

/// A run in which the first `count` messages of this name are lost.
fn losing(plan: &Plan, name: &str, mut count: usize) -> Run {
    let edit = move |_, packet: Packet| {
        let is_lost = packet.name == name && count > 0;
        count -= usize::from(is_lost);
        if is_lost { Vec::new() } else { vec![packet.bytes] }
    };
    Spoilt::editing(plan, edit).run(plan)
}

#[test]
fn a_link_is_released_by_either_side_whoever_has_set_it_up() {
    for (release, usual, other) in [("5.4.7", "5.4.6", "5.4.5"), ("5.4.8", "5.4.5", "5.4.6")] {
        let text = Case::text_of(&format!("36.579-1/{release}")).unwrap();
        for text in [text, &text.replace(&format!("/{usual}"), &format!("/{other}"))] {
            let run = Plan::new(&Case::parse("x.toml", text).unwrap()).simulate().unwrap();
            assert_eq!(run.verdict, Verdict::Pass, "{:?}", run.stop);
        }
    }
}

#[test]
fn discovery_runs_both_models_or_the_one_that_is_chosen() {
    for (number, a, b) in [("5.4.10", "3a2", "3b3a1"), ("5.4.11", "3a1", "3b2")] {
        let case = procedure(number);
        for (model, expected) in
            [("both", [true, true]), ("a", [true, false]), ("B", [false, true])]
        {
            let run = Plan::new(&case).set("model", model, "").simulate().unwrap();
            let ran = [a, b].map(|step| run.rows.iter().any(|row| row.step == step));
            assert_eq!((run.verdict, ran), (Verdict::Pass, expected), "{:?}", run.stop);
        }
    }
}

#[test]
fn the_off_network_cases_pass_after_their_preambles_which_go_on_beside_them() {
    for case in Case::shipped().unwrap() {
        let case = case.with_preamble().unwrap();
        let run = Plan::new(&case).simulate().unwrap();
        assert_eq!(run.verdict, Verdict::Pass, "{}: {:?}", case.name, run.stop);
        let going_on = match &case.preamble.as_ref().unwrap().name["36.579-1/".len()..] {
            "5.4.5" => sent(&run, "B", "KEEPALIVE_ACK"),
            "5.4.10" => sent(&run, "A", "ANNOUNCEMENT"),
            "5.4.11" => sent(&run, "B", DISCOVERY) - 1,
            _ => continue,
        };
        assert!(going_on > 2, "{}", case.name);
        assert!(!run.events.iter().any(|line| text(line, "name") == "link-down"));
    }
}

#[test]
fn a_wrong_field_fails_its_step() {
    let zeros = |count| json!("00".repeat(count));
    let faults = [
        (
            "5.4.5",
            vec![
                (REQUEST, "ip_address_config", json!(0), "4", "ip_address_config 0"),
                (REQUEST, "signature", Value::Null, "4", "signature absent"),
                (REQUEST, "nonce_1", zeros(16), "4", "the signature is wrong"),
                (REQUEST, "user_info", json!({"imsi": "1"}), "4", "the signature is wrong"),
                (REQUEST, "capabilities", json!("8080"), "4", "capabilities"),
                ("DIRECT_SECURITY_MODE_COMPLETE", "kd_id_lsb", json!(1), "6", "kd_id_lsb absent"),
                (KEEPALIVE, "counter", json!(1), "9a1", "counter 0"),
            ],
        ),
        (
            "5.4.6",
            vec![
                (COMMAND, "capabilities", json!("7f00"), "4", "as in step 3"),
                (COMMAND, "algorithms", json!({"ciphering": 0, "integrity": 1}), "4", "is null"),
                (COMMAND, "kd_id_msb", Value::Null, "4", "kd_id_msb present"),
                (COMMAND, "gpi", json!("01"), "4", "gpi absent"),
                (COMMAND, "signature", zeros(129), "4", "valid signature"),
                (COMMAND, "encrypted_payload", zeros(273), "4", "holds no key"),
                ("DIRECT_COMMUNICATION_KEEPALIVE_ACK", "counter", json!(1), "9", "as in step 8"),
            ],
        ),
        (
            "5.4.8",
            vec![("DIRECT_COMMUNICATION_RELEASE", "reason", json!(3), "1", "NO LONGER NEEDED")],
        ),
        ("5.4.10", vec![(DISCOVERY, "discovery_group_id", zeros(3), "3a2", "58c0ce")]),
        ("5.4.11", vec![(DISCOVERY, "user_info_id", zeros(6), "3b2", "user_info_id")]),
    ];
    for (number, faults) in faults {
        let case = procedure(number);
        let plan = Plan::new(&case);
        for (name, key, value, step, words) in faults {
            let run = planted(&plan, name, key, &value);
            assert_eq!(outcome(&run), (Verdict::Fail, step), "{number} {key}");
            assert!(run.stop.as_ref().unwrap().reason.contains(words), "{:?}", run.stop);
        }
    }
}

#[test]
fn a_keepalive_may_stay_away_and_a_response_may_take_ten_solicitations() {
    let (link, discovery) = (procedure("5.4.5"), procedure("5.4.10"));
    assert_eq!(outcome(&losing(&Plan::new(&link), KEEPALIVE, 9)), (Verdict::Pass, ""));
    let plan = Plan::new(&discovery).set("model", "B", "");
    assert_eq!(outcome(&losing(&plan, DISCOVERY, 9)), (Verdict::Pass, ""));
    let run = losing(&plan, DISCOVERY, 10);
    assert_eq!((outcome(&run), sent(&run, "B", DISCOVERY)), ((Verdict::Fail, "3b3a1"), 10));
}

#[test]
fn a_client_that_stays_silent_or_tells_its_user_nothing_fails() {
    let release = procedure("5.4.7");
    let plan = Plan::new(&release);
    let stop = losing(&plan, "DIRECT_COMMUNICATION_RELEASE_ACCEPT", 1).stop.unwrap();
    assert_eq!((&*stop.step, stop.preamble), ("2", None));
    let stop = losing(&plan, "DIRECT_COMMUNICATION_ACCEPT", 1).stop.unwrap();
    assert!(stop.headline().starts_with("Preamble 36.579-1/5.4.6, step 6: "), "{stop:?}");

    let monitor = procedure("5.4.11");
    for (model, step) in [("A", "3a1"), ("B", "3b3")] {
        let plan = Plan::new(&monitor).set("model", model, "");
        let deaf = Spoilt { edit_line: |line| line["name"] != "discovered", ..Spoilt::new(&plan) };
        assert_eq!(outcome(&deaf.run(&plan)), (Verdict::Fail, step));
    }
}

#[test]
fn what_is_only_for_pc5_is_refused_elsewhere() {
    for (step, words) in [
        ("expect = 'GROUP CALL PROBE'\nwith = { group_id = '$valid' }", "cannot be `$valid`"),
        ("send = 'GROUP CALL PROBE'\nevery = '1s'", "is for PC5"),
        ("send = 'PC5_DISCOVERY'\nevery = '1ms'", "too short"),
        ("send = 'PC5_DISCOVERY'\ntries = 2", "`every` is missing"),
        ("expect = 'PC5_DISCOVERY'\nwith = { group = 'x' }", "has no field `group`"),
    ] {
        let text = format!("name = 'x'\n[[step]]\nn = 1\n{step}\n[[step]]\nn = 2\nshows = 'x'");
        let run = Case::parse("x.toml", &text).and_then(|case| Plan::new(&case).simulate());
        assert!(run.unwrap_err().to_string().contains(words), "{step}");
    }
}
