use super::{ORIGIN, request, resent};
use crate::limits;
use crate::mcdata::{FD, SDS};
use crate::sip::{Message, Origin, redact};
use crate::stream::Framer;

pub(super) const COMPACT: &[u8] = b"\r\nMESSAGE sip:bob@example.org SIP/2.0\r\n\
    v: SIP/2.0/UDP a.example.org\r\n ;branch=z9hG4bK1, SIP/2.0/TCP b.example.org;branch=z9hG4bK2\r\n\
    f: \"J\xf6rg, <the> \\\"boss\\\"\" <sip:pf@example.org;a=b>;tag=1\r\nT : sip:bob@example.org\r\n\
    i: 1\r\ncseq:\r\n\t9 MESSAGE\r\n\
    a: *;+g.3gpp.mcdata.sds;require;explicit,\r\n \
    *;+g.3gpp.icsi-ref=\"urn%3aurn-7%3A3gpp-service.ims.icsi.mcdata.sds\";explicit;require\r\n\
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds\r\n\
    c: Application/Vnd.3gpp.MCData-Signalling\r\nl:   3\r\n\r\n\x0b\0\n";

#[test]
fn compact_and_folded_headers_read_like_long_ones() {
    let message = Message::parse(COMPACT).unwrap();
    assert_eq!(message.branch().unwrap(), "z9hG4bK1");
    assert_eq!(message.sequence(), Some((9, "MESSAGE")));
    assert_eq!(crate::syntax::address(message.header("from").unwrap()), "sip:pf@example.org;a=b");
    assert_eq!(message.lacks(SDS), None);
    assert!(message.lacks(FD).is_some());
    assert_eq!(message.bodies().unwrap().signalling, [b"\x0b\0\n"]);
    let response = resent(&message.response(200, 5));
    assert_eq!(response.values("Via").count(), 2);
    assert_eq!(response.header("To"), Some("sip:bob@example.org;tag=5"));
}

#[test]
fn feature_headers_are_read_as_we_and_the_test_tables_write_them() {
    assert_eq!(resent(&request().with_feature(FD)).lacks(FD), None);
    let icsi = "urn:urn-7:3gpp-service.ims.icsi.mcdata.fd";
    let tables = request()
        .with("Accept-Contact", "g.3gpp.mcdata.fd;require;explicit")
        .with("Accept-Contact", &format!("+g.3gpp.icsi-ref={icsi};require;explicit"));
    assert_eq!(tables.lacks(FD), Some(format!("P-Preferred-Service with {icsi}")));
}

#[test]
fn line_breaks_in_a_name_or_uri_add_no_header() {
    let odd = "sip:a@example.org>\r\nAdded: 1\r\n\r\n";
    let origin = Origin { from: odd, to: odd, sent_by: odd, ..ORIGIN };
    let built = Message::request("MESSAGE", "sip:a\r\nAdded b@example.org", &origin).unwrap();
    let message = resent(&built.with("Subject", odd).with_warning(odd, "136 \"a\",\r\nAdded: 1"));
    assert_eq!((message.header("Added"), message.body()), (None, &[][..]));
    assert_eq!(message.header("To"), Some("<sip:a@example.org%3E%0D%0AAdded:%201%0D%0A%0D%0A>"));
    assert_eq!(message.warning().unwrap(), "136 \"a\",  Added: 1");
}

#[test]
fn a_bad_request_is_refused_with_its_status() {
    let good = String::from_utf8(request().to_bytes()).unwrap();
    for (old, new, status) in [
        ("Length: 0", "Length: 4", 400),
        ("Length: 0", "Length: -1", 400),
        ("Length: 0", "Length: 0\r\nl: 1", 400),
        ("Length: 0", "Length: 999999", 513),
        ("Call-ID", "Call", 400),
        ("1 MESSAGE", "1 OPTIONS", 400),
        ("MESSAGE", "DANCE", 501),
        (" SIP/2.0\r", "\r", 400),
    ] {
        let bad = good.replace(old, new).into_bytes();
        let error = Message::parse(&bad).unwrap_err();
        assert_eq!(Message::refusal(&bad, &error, 1).unwrap().status(), Some(status), "{new}");
    }
    let long = request().with("Subject", &"a".repeat(limits::HEAD));
    let error = Message::parse(&long.to_bytes()).unwrap_err();
    assert_eq!(Message::refusal(&long.to_bytes(), &error, 1), Some(long.response(513, 1)));
}

#[test]
fn a_request_uri_is_escaped_once() {
    for (given, sent) in [("sip:a%40b@x", "sip:a%40b@x"), ("sip:ö<%3e@x", "sip:%C3%B6%3C%3E@x")] {
        let request = Message::request("MESSAGE", given, &ORIGIN).unwrap();
        assert!(request.to_bytes().starts_with(format!("MESSAGE {sent} ").as_bytes()), "{given}");
        assert_eq!(resent(&request).uri().unwrap(), sent);
    }
}

#[test]
fn a_stream_is_cut_into_the_same_messages_however_it_arrives() {
    let second = request().with_body("a/b", b"\r\n\r\n\0".to_vec()).to_bytes();
    let stream = [COMPACT, b"\r\n\r\n", &second].concat();
    for size in 1..stream.len() {
        let (mut framer, mut messages) = (Framer::default(), Vec::new());
        for piece in stream.chunks(size) {
            framer.push(piece);
            messages.extend(std::iter::from_fn(|| framer.take().unwrap()));
        }
        assert_eq!(messages, [&COMPACT[2..], &second]);
    }
}

#[test]
fn a_stream_refuses_too_much_before_it_has_come() {
    let refusal = |octets: &[u8]| {
        let mut framer = Framer::default();
        framer.push(octets);
        framer.take().unwrap_err().status
    };
    assert_eq!(refusal(b"MESSAGE sip:a SIP/2.0\r\nl: 262144\r\n\r\n"), 513);
    assert_eq!(refusal(b"MESSAGE sip:a SIP/2.0\r\ni: 1\r\n\r\n"), 400);
    assert_eq!(refusal(&[b'a'; limits::HEAD + 1]), 513);
}

#[test]
fn secrets_are_starred_out_and_the_message_still_parses() {
    let message = request().with("Authorization", "Digest response=\"0aF9\", nc=1");
    let message = message.with_body("a/b", b"<t>hush</t>".to_vec());
    let shown = Message::parse(&redact(&message.to_bytes(), &["hush", ""])).unwrap();
    assert_eq!(shown.header("Authorization"), Some("Digest response=\"****\", nc=1"));
    assert_eq!(shown.body(), b"<t>****</t>");
    assert_eq!(format!("{message:?}"), "SIP MESSAGE");
}
