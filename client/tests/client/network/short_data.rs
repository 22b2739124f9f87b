use mcx_network::mcdata::SDS;
use mcx_network::multipart::Part;

use super::*;

fn sds(fields: Value) -> Bodies {
    let payload = binary("DATA PAYLOAD", json!({ "payloads": [{ "type": "TEXT", "text": "hi" }] }));
    Bodies { payloads: vec![payload], ..from_alice(binary("SDS SIGNALLING PAYLOAD", fields)) }
}

fn send() -> Value {
    json!({ "name": "send", "to": "bob", "text": "for your eyes" })
}

/// TS 24.282 9.2.1.3 and 12.2.1.1.
#[test]
fn a_message_is_shown_once_and_its_dispositions_go_back_by_its_controller() {
    let (mut bob, bodies) = (Device::bob(&[]), sds(json!({ "disposition": "DELIVERY AND READ" })));
    let request = bob.request("MESSAGE").with_bodies(&bodies);
    let ok = bob.gets(&request).next();
    assert_eq!((ok.status(), bob.gets(&request).next()), (Some(200), ok));
    assert_eq!(bob.deliver(&bodies).status(), Some(200));
    assert_eq!(bob.note("received")["payloads"][0]["text"], "hi");
    assert!(bob.wait(119).sent.is_empty());

    let delivered = bob.wait(1).answer(202);
    assert_eq!(
        (&signalling(&delivered)["disposition"], delivered.lacks(SDS)),
        (&json!("DELIVERED"), None)
    );
    let sent = delivered.bodies().unwrap();
    assert_eq!(sent.targets, [USERS[ALICE]]);
    assert_eq!(sent.info, Some(Info { calling_user_id: None, ..bodies.info.unwrap() }));
    assert_eq!(signalling(&bob.act("display").answer(202))["disposition"], "READ");
    assert_eq!(bob.client.deadline(), None);
}

#[test]
fn a_message_for_an_application_does_not_reach_the_user() {
    for (id, handed) in [(7, 1), (8, 0)] {
        let mut bob = Device::bob(&[("applications", "1, 7")]);
        assert_eq!(bob.deliver(&sds(json!({ "application_id": id }))).status(), Some(200));
        assert_eq!((bob.notes("to-application").len(), bob.notes("received").len()), (handed, 0));
    }
}

#[test]
fn merged_notifications_get_one_response_and_a_note_each() {
    let one = |(sender, what)| {
        binary("SDS NOTIFICATION", json!({ "sender": sender, "disposition": what }))
    };
    let all = [("sip:a@x", "READ"), ("sip:b@x", "UNDELIVERED"), ("sip:c@x", "DELIVERED")];
    let mut bob = Device::bob(&[]);
    let bodies = Bodies { signalling: all.map(one).to_vec(), ..Bodies::default() };
    assert_eq!((bob.deliver(&bodies).status(), bob.sent.len()), (Some(200), 0));
    let told = bob.notes("notified").into_iter().map(|it| json!([it["sender"], it["disposition"]]));
    assert_eq!(told.collect::<Value>(), json!(all));
}

#[test]
fn a_refusal_and_a_silence_reach_the_user() {
    let mut alice = Device::new(ALICE, &[]);
    let request = alice.user(send()).next();
    alice.gets(&request.response(404, 1).with_warning("pf", &format!("141 who is {TOKEN}")));
    let failed = alice.note("failed");
    assert_eq!(json!([failed["status"], failed["warning"]]), json!([404, 141]));
    assert!(failed["text"].as_str().unwrap().starts_with("141 who is *"));

    let mut alice = Device::new(ALICE, &[]);
    assert_eq!(alice.user(send()).wait(60_000).sent.len(), 11);
    assert_eq!((&alice.note("failed")["status"], alice.client.deadline()), (&json!(408), None));
}

/// RFC 3261 18.1.1.
#[test]
fn a_large_request_goes_by_tcp_unless_that_is_refused() {
    let via = |request: Message| request.header("Via").unwrap()[..11].to_owned();
    for refused in [true, false] {
        let mut alice = Device::new(ALICE, &[("mtu", "1000")]);
        assert_eq!(via(alice.user(send()).next()), "SIP/2.0/TCP");
        assert!(alice.wait(1000).sent.is_empty());
        alice.client.disconnected(alice.now, at(SERVER), refused, "why");
        match refused {
            true => assert_eq!(via(alice.collect().next()), "SIP/2.0/UDP"),
            false => assert_eq!(alice.collect().note("failed")["status"], 503),
        }
    }
}

#[test]
fn a_bad_request_is_refused_and_changes_nothing() {
    let (mut bob, good) = (Device::bob(&[]), sds(json!({})));
    let long = Some(Info { calling_user_id: Some("a".repeat(256)), ..Info::default() });
    for (bodies, status) in [
        (Bodies::default(), 400),
        (Bodies { payloads: vec![], ..good.clone() }, 400),
        (Bodies { signalling: vec![vec![1, 0]], ..good.clone() }, 400),
        (Bodies { info: long, ..good.clone() }, 400),
        (Bodies { signalling: vec![vec![0x0b]], ..good.clone() }, 488),
        (Bodies { other: vec![Part::new("text/plain", "hi")], ..Bodies::default() }, 415),
    ] {
        assert_eq!(bob.deliver(&bodies).status(), Some(status), "{bodies:?}");
    }
    for (method, status) in [("INVITE", 405), ("OPTIONS", 200), ("CANCEL", 481)] {
        let request = bob.request(method);
        assert_eq!(bob.gets(&request).next().status(), Some(status));
    }
    let octets = bob.request("MESSAGE").with_bodies(&good).to_bytes();
    bob.client.receive(bob.now, &Datagram::new(at("127.0.0.9:5060"), at(OWN), octets));
    assert_eq!(bob.collect().next().status(), Some(403));
    assert!(bob.lines.iter().all(|line| line["name"] == "bad-datagram"));
}

/// TS 24.282 9.2.2.2.2 step 3.
#[test]
fn a_sealed_message_opens_only_under_its_senders_good_signature() {
    let file = tempfile::NamedTempFile::new().unwrap();
    crate::keys::write_keys(file.path(), 1, &USERS);
    let keys = [("keys", file.path().to_str().unwrap())];
    let mut alice = Device::new(ALICE, &keys);
    let request = alice.user(send()).answer(202);
    assert!(!String::from_utf8_lossy(request.body()).contains("your eyes"));
    let from = |user: Option<usize>| {
        let info = Info { calling_user_id: user.map(|it| USERS[it].into()), ..Info::default() };
        Bodies { info: Some(info), ..request.bodies().unwrap() }
    };
    let (mut bob, mut damaged) = (Device::bob(&keys), from(Some(ALICE)));
    let signature = damaged.mikey.as_mut().unwrap().iter_mut().nth_back(70).unwrap();
    *signature ^= 1;
    let refusals = [
        bob.deliver(&damaged),
        bob.deliver(&from(Some(2))),
        Device::bob(&[]).deliver(&from(Some(ALICE))),
    ];
    for refusal in refusals {
        assert_eq!((refusal.status(), &refusal.warning().unwrap()[..4]), (Some(606), "136 "));
    }
    assert_eq!(bob.deliver(&Bodies { mikey: None, ..from(Some(ALICE)) }).status(), Some(488));
    assert_eq!(bob.deliver(&from(Some(ALICE))).status(), Some(200));
    assert_eq!(bob.note("received")["payloads"][0]["text"], "for your eyes");

    let mut bob = Device::bob(&keys);
    assert_eq!(bob.deliver(&from(None)).status(), Some(200));
    assert_eq!(bob.note("received")["sender"], USERS[ALICE]);
}

#[test]
fn a_message_that_comes_with_a_location_is_shown() {
    let other = vec![Part::new(&Info::default().service.location_type(), "<location-info/>")];
    let mut bob = Device::bob(&[]);
    bob.deliver(&Bodies { other, ..sds(json!({})) });
    assert_eq!(bob.note("received")["payloads"][0]["text"], "hi");
}

#[test]
fn the_code_of_a_warning_is_found_behind_that_of_a_proxy() {
    let mut alice = Device::new(ALICE, &[]);
    let response = alice.user(send()).next().response(404, 1);
    alice.gets(&response.with_warning("p", "relayed").with_warning("s", "141 user unknown"));
    let failed = alice.note("failed");
    assert_eq!(
        json!([failed["warning"], failed["text"]]),
        json!([141, "relayed; 141 user unknown"])
    );
}
