use mcx_network::digest::{Credentials, Operator};
use mcx_network::mcdata::has_tag;
use mcx_network::multipart::Part;

use super::*;

const PASSWORD: &str = "password = 'hush-hush'";

fn aka(k: u8) -> String {
    format!("K = '{}'\r\nOPc = '{}'", hex::encode([k; 16]), hex::encode([2; 16]))
}

/// Plays steps 1 to 4, and gives the second REGISTER.
fn register(bob: &mut Device, known: &Credentials) -> Message {
    let (first, challenge) = (bob.next(), known.challenge("x.org", [7; 16], 32, [0; 2]));
    let second =
        bob.gets(&first.response(401, 1).with("WWW-Authenticate", &challenge.header())).next();
    assert_eq!(known.verify(&challenge, &second), Ok(()));
    assert_eq!(second.header("Call-ID"), first.header("Call-ID"));
    assert_eq!(second.sequence().unwrap().0, first.sequence().unwrap().0 + 1);
    let contacts =
        format!("<sip:other@x.org>;expires=5, {};expires=600", second.header("Contact").unwrap());
    bob.gets(&second.response(200, 1).with("Contact", &contacts));
    second
}

/// TS 36.579-1 table 5.4.2.3-2.
#[test]
fn the_client_registers_is_authorised_and_refreshes() {
    for (service, file, known) in [
        ("mcdata", PASSWORD, Credentials::password("bob@x.org", "hush-hush")),
        ("mcvideo", &aka(1), Credentials::aka("bob@x.org", [1; 16], Operator::Opc([2; 16]))),
    ] {
        let mut bob = Device::bob(&[("credentials", file), ("service", service)]);
        assert!(has_tag(register(&mut bob, &known).header("Contact").unwrap(), service));
        let info = bob.answer(200).bodies().unwrap().info.unwrap();
        assert_eq!((info.service.name(), &*info.access_token.unwrap().0), (service, TOKEN));
        let other = vec![Part::new(&info.service.location_type(), "<location-info/>")];
        assert_eq!(bob.deliver(&Bodies { other, ..Bodies::default() }).status(), Some(200));

        assert!(bob.wait(299_999).sent.is_empty());
        register(bob.wait(1), &known);
        assert_eq!((bob.notes("registered").len(), bob.sent.len()), (1, 0));
    }
}

#[test]
fn a_false_challenge_is_not_answered() {
    let mut bob = Device::bob(&[("credentials", &aka(3))]);
    let challenge =
        Credentials::aka("", [1; 16], Operator::Opc([2; 16])).challenge("r", [7; 16], 1, [0; 2]);
    let response = bob.next().response(401, 1).with("WWW-Authenticate", &challenge.header());
    assert!(bob.gets(&response).sent.is_empty());
    assert!(bob.note("failed")["text"].as_str().unwrap().contains("AUTN"));
}

#[test]
fn neither_an_error_nor_debug_shows_a_secret() {
    for (key, text) in [
        ("credentials", "password = hush-hush"),
        ("credentials", "hush-hush = 'a'"),
        ("credentials", "k = 'hush-hush'\nop = ''"),
        ("token_file", "hush-hush and more"),
    ] {
        assert!(!format!("{:?}", profile(BOB, &[(key, text)]).unwrap_err()).contains("hush"));
    }
    let shown = format!("{:?}", profile(BOB, &[("credentials", PASSWORD)]).unwrap());
    assert!(!shown.contains("hush") && !shown.contains(TOKEN));
}

#[test]
fn a_grant_of_no_time_is_told_as_such() {
    let mut bob = Device::bob(&[("credentials", PASSWORD)]);
    let response = bob.next().response(200, 1).with("Expires", "0");
    assert_eq!(bob.gets(&response).note("failed")["text"], "the server has granted no time");
}

#[test]
fn a_user_that_is_no_uri_and_a_long_token_file_are_refused_with_the_cause() {
    let named = profile(BOB, &[("user", "bob")]).unwrap();
    let error = Client::new(&named, Duration::ZERO, 1).err().unwrap();
    assert!(error.cause.contains("must be a URI"), "{error:?}");
    let error = profile(BOB, &[("token_file", &"a".repeat(20_000))]).unwrap_err();
    assert!(error.cause.contains("limit of 16 KiB"), "{error:?}");
}
