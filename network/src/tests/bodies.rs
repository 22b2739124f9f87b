use super::{request, resent};
use crate::info::{Info, Service, Token, targets};
use crate::limits;
use crate::mcdata::{Bodies, SIGNALLING};
use crate::multipart::{Part, join, separate};

const AWKWARD: [&[u8]; 9] = [
    b"",
    b"\0\0\xff",
    b"\r\n",
    b"\r\n\r\na\r\n\r\n",
    b" \na\r",
    b"\r\n--mcx0\r\n",
    b"--mcx1--",
    b"\r\n--",
    b"Content-Length: 1\r\n\r\nab",
];

#[test]
fn awkward_parts_come_through_whole_together_and_alone() {
    let parts = AWKWARD.map(|octets| Part::new(SIGNALLING, octets));
    assert_eq!(resent(&request().with_parts(&parts)).parts().unwrap(), parts);
    for part in parts[1..].chunks(1) {
        let message = resent(&request().with_parts(part));
        assert_eq!(message.header("Content-Type"), Some(SIGNALLING));
        assert_eq!(message.parts().unwrap(), part);
    }
}

#[test]
fn bodies_come_in_any_order() {
    let bodies = sample();
    let mut parts = bodies.to_parts();
    parts.sort_by(|a, b| b.kind.cmp(&a.kind));
    assert_eq!(resent(&request().with_parts(&parts)).bodies().unwrap(), bodies);
}

pub(super) fn sample() -> Bodies {
    let text = |text: &str| Some(text.to_owned());
    let info = Info {
        access_token: Some(Token("hush".to_owned())),
        request_type: text("group-sds"),
        request_uri: text("sip:g@example.org"),
        calling_user_id: text("a</mcdataURI></mcdata-calling-user-id>\r\n<b x=\"&amp;\">]]>"),
        client_id: text("urn:uuid:1"),
        ..Info::default()
    };
    Bodies {
        info: Some(info),
        targets: vec!["sip:b@example.org\"/><entry uri=\"\n".to_owned()],
        mikey: Some(vec![1, 26, 0]),
        signalling: AWKWARD.map(<[u8]>::to_vec).to_vec(),
        payloads: vec![vec![3, 0]],
        other: vec![Part::new("text/plain", "a")],
    }
}

#[test]
fn other_senders_framing_is_read() {
    let body =
        b"preamble\r\n--a.b. \t\r\ncontent-type:\r\n A/B;x=1\r\n\r\n\r\n--a.b.c\r\n--a.b.--x\
        \r\n--a.b.\r\nContent-Type: a/b\r\nContent-Transfer-Encoding: BASE64\r\n\r\nAA\r\nH/\r\n\
        \r\n--a.b.\r\nContent-Length:    11\r\nContent-Type: a/b\r\n\r\n\r\n--a.b.\r\n\0\
        \r\n--a.b.\r\nContent-Type: a/b\r\nContent-Length: 1\r\n\r\nlonger\
        \r\n--a.b.\r\nContent-Type: a/b\r\n\r\n--a.b.--";
    let expected: [&[u8]; 5] =
        [b"\r\n--a.b.c\r\n--a.b.--x", b"\0\x01\xff", b"\r\n--a.b.\r\n\0", b"longer", b""];
    let parts = separate("Multipart/Mixed; Boundary=\"a.b.\"", body).unwrap();
    assert_eq!(parts, expected.map(|octets| Part::new("a/b", octets)));
}

#[test]
fn broken_and_endless_multipart_is_refused() {
    let error = separate("multipart/mixed;boundary=b", b"--b\r\n\r\ncut").unwrap_err();
    assert_eq!(error.reason, "part 1: no boundary ends it");
    for (count, fits) in [(limits::PARTS, true), (limits::PARTS + 1, false)] {
        let (kind, body) = join(&vec![Part::new("a/b", "x"); count]);
        assert_eq!(separate(&kind, &body).is_ok(), fits);
    }
}

#[test]
fn xml_is_read_under_any_prefix() {
    let body = "\u{feff}<x:mcdatainfo xmlns:x='urn:3gpp:ns:mcdataInfo:1.0' xmlns='urn:other'>\
        <x:mcdata-Params><request-type>no</request-type><x:request-type> group-fd\n</x:request-type>\
        <x:mcdata-request-uri><x:mcdataURI>sip:<!-- -->g&#64;<![CDATA[x]]></x:mcdataURI>\
        </x:mcdata-request-uri><x:mcdata-client-id type='Encrypted'><EncryptedData/>\
        </x:mcdata-client-id></x:mcdata-Params></x:mcdatainfo>";
    let info = Info::parse(Service::Mcdata, body.as_bytes()).unwrap();
    assert_eq!(info.request_type.unwrap(), "group-fd");
    assert_eq!(info.request_uri.unwrap(), "sip:g@x");
    assert_eq!((info.client_id, info.encrypted), (None, vec!["client-id"]));
    let list = "<r:resource-lists xmlns:r='urn:ietf:params:xml:ns:resource-lists'><r:list>\
        <r:entry uri='sip:b@x'/></r:list></r:resource-lists>";
    assert_eq!(targets(list.as_bytes()).unwrap(), ["sip:b@x"]);
    for service in Service::ALL {
        let info = Info { service, ..sample().info.unwrap() };
        assert!(!format!("{info:?}").contains("hush"));
        assert_eq!(Info::parse(service, &info.to_xml()).unwrap(), info);
    }
}

#[test]
fn entities_and_deep_or_large_xml_are_refused() {
    let refusal = |before: &str, inside: &str| {
        let body =
            format!("{before}<mcdatainfo xmlns='urn:3gpp:ns:mcdataInfo:1.0'>{inside}</mcdatainfo>");
        Info::parse(Service::Mcdata, body.as_bytes()).err().map_or(String::new(), |it| it.reason)
    };
    let nested = |open: &str, levels| open.repeat(levels) + &"</a>".repeat(levels);
    assert!(refusal("<!DOCTYPE a [<!ENTITY e 'x'>]>", "&e;").contains("DOCTYPE"));
    assert!(refusal("", "&e;").contains("not well-formed"));
    assert_eq!(refusal("", &nested("<a>", limits::DEPTH - 1)), "");
    for open in ["<a>", "<a b='/>'>", "<a><!--</a>-->", "<a><![CDATA[</a>]]>"] {
        assert!(refusal("", &nested(open, limits::DEPTH)).contains("levels"), "{open}");
    }
    assert!(refusal("", &" ".repeat(limits::XML)).contains("limit"));
}

#[test]
fn xml_is_read_in_the_encoding_that_it_has() {
    let body = |encoding: &str| {
        format!(
            "<?xml version='1.0' encoding='{encoding}'?>\
            <mcdatainfo xmlns='urn:3gpp:ns:mcdataInfo:1.0'><mcdata-Params>\
            <request-type>ö</request-type></mcdata-Params></mcdatainfo>"
        )
    };
    let wide = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
        (mark.to_owned() + &body("UTF-16")).encode_utf16().flat_map(order).collect()
    };
    let narrow = |encoding| -> Vec<u8> { body(encoding).chars().map(|c| c as u8).collect() };
    for octets in [
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
        wide("", u16::to_be_bytes),
        narrow("ISO-8859-1"),
        body("UTF-16").into_bytes(),
    ] {
        assert_eq!(Info::parse(Service::Mcdata, &octets).unwrap().request_type.unwrap(), "ö");
    }
    let error = Info::parse(Service::Mcdata, &narrow("UTF-8")).unwrap_err();
    assert_eq!(error.reason, "the mcdata-info body is not UTF-8");
}
