//! Our client's HTTPS against the store.

use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use mcx_client::https::{Failure, Https, LARGEST_FILE, same_server};
use tempfile::TempDir;

use super::*;

const TOKEN: &str = "a-token-that-nobody-may-see";

struct Bench {
    folder: TempDir,
    store: Store,
    heard: Receiver<Result<Request, String>>,
    url: String,
}

/// Zero octets, line ends and runs like a boundary, over several chunks.
fn awkward() -> Vec<u8> {
    b"\0\r\n--mcx\r\n\r\n--\xff\n".iter().copied().cycle().take(200_001).collect()
}

impl Bench {
    fn new(name: &str, answer: Answer) -> Self {
        let (folder, (tell, heard)) = (tempfile::tempdir().unwrap(), channel());
        let file = folder.path().join("file");
        fs::write(&file, awkward()).unwrap();
        let terms = Terms { token: TOKEN.into(), file, largest_body: 1 << 20 };
        let hear = move |request: Result<Request, String>| {
            let reply = request.as_ref().map(|it| it.answer.clone()).ok();
            _ = tell.send(request);
            reply.map(|reply| reply.send(answer.clone()));
        };
        let store = Store::start(Ipv4Addr::LOCALHOST.into(), name, terms, hear).unwrap();
        fs::write(folder.path().join("ca"), &store.ca).unwrap();
        Self { url: format!("https://{}/files/", store.address), folder, store, heard }
    }

    fn answering(answer: Answer) -> Self {
        Self::new("127.0.0.1", answer)
    }

    fn raw(text: &str) -> Self {
        Self::answering(Answer::Raw(text.into()))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn client(&self, token: &str) -> Https {
        Https::new(Some(&self.path("ca")), token).unwrap()
    }

    fn upload(&self, name: &str) -> Result<String, Failure> {
        self.client(TOKEN).upload(&self.url, b"<info/>", &self.path(name))
    }

    fn download(&self) -> Result<Vec<u8>, Failure> {
        let mut got = Vec::new();
        self.client(TOKEN).download(&self.url, &mut got).map(|_| got)
    }

    fn request(&self) -> Request {
        self.heard.recv().unwrap().unwrap()
    }
}

fn created(location: &str) -> Answer {
    Answer::Status(201, vec![("Location", location.into())])
}

#[track_caller]
fn fails<T: std::fmt::Debug>(result: Result<T, Failure>, words: &str) {
    let text = result.unwrap_err().to_string();
    assert!(text.contains(words) && !text.contains(&TOKEN[..16]), "{text}");
}

#[test]
fn a_binary_file_goes_up_and_comes_down_whole() {
    let bench = Bench::answering(created("7"));
    assert_eq!(bench.upload("file"), Ok(format!("{}7", bench.url)));
    let request = bench.request();
    assert_eq!((&*request.method, &request.url, request.token), ("POST", &bench.url, Some(true)));
    assert_eq!(request.content_type.unwrap(), "multipart/mixed");
    let [info, file] = &request.parts.unwrap()[..] else { panic!("two parts") };
    assert_eq!(info.content_type, "application/vnd.3gpp.mcdata-info+xml");
    assert_eq!(info.kept, b"<info/>");
    assert_eq!((file.declared, file.length, file.differs_at), (Some(200_001), 200_001, None));
    assert_eq!(Bench::answering(Answer::File).download(), Ok(awkward()));
}

#[test]
fn the_store_sees_where_a_file_is_damaged_short_or_long() {
    let bench = Bench::answering(created("/7"));
    let mut damaged = awkward();
    damaged[150_000] ^= 1;
    let long = [awkward(), vec![0]].concat();
    for (octets, at) in [(&damaged[..], 150_000), (&[], 0), (&long, 200_001)] {
        fs::write(bench.path("other"), octets).unwrap();
        bench.upload("other").unwrap();
        assert_eq!(bench.request().parts.unwrap()[1].differs_at, Some(at));
    }
}

#[test]
fn a_wrong_ca_or_name_is_refused_before_the_token_is_sent() {
    let (bench, other) = (Bench::answering(Answer::File), Bench::new("other.test", Answer::File));
    fails(other.download(), "not valid for name");
    fs::write(bench.path("ca"), &other.store.ca).unwrap();
    fails(bench.upload("file"), "invalid peer certificate");
    let system = Https::new(None, TOKEN).unwrap();
    fails(system.download(&bench.url, &mut Vec::new()), "its issuer is not trusted");
    assert!(bench.heard.recv().unwrap().is_err() && other.heard.recv().unwrap().is_err());
}

#[test]
fn a_refusal_comes_with_its_warning_text_or_body() {
    for status in [403, 413, 500] {
        let warning =
            vec![("Warning", r#"399 store "208 a \"b\"" "a date", 399 x "c""#.to_owned())];
        let bench = Bench::answering(Answer::Status(status, warning));
        assert_eq!(
            bench.upload("file").unwrap_err().to_string(),
            format!("HTTP {status}: 208 a \"b\"; c")
        );
    }
    let quoting = format!("HTTP/1.1 401 No\r\n\r\nbad\x1b\n{TOKEN}!{}", &TOKEN[..20]);
    fails(Bench::raw(&quoting).download(), "HTTP 401: bad [token]!");
    let moved = Bench::answering(Answer::Status(302, vec![("Location", "/files/2".into())]));
    fails(moved.download(), "HTTP 302: Found");
    assert_eq!(moved.heard.try_iter().count(), 1);
    fails(Bench::answering(Answer::Status(201, vec![])).upload("file"), "no Location");
    fails(
        Bench::answering(created(&format!("7?t={TOKEN}"))).upload("file"),
        "holds the access token",
    );
    fails(Bench::answering(created("http://127.0.0.1/7")).upload("file"), "not an https URL");
}

#[test]
fn an_early_refusal_of_a_long_upload_is_reported_as_such() {
    let bench = Bench::answering(created("7"));
    File::create(bench.path("long")).unwrap().set_len(1 << 30).unwrap();
    fails(bench.upload("long"), "HTTP 413: the file is too large");
    let stranger = bench.client("another");
    fails(stranger.upload(&bench.url, b"", &bench.path("long")), "HTTP 403: the access token");
    assert_eq!([bench.request().token, bench.request().token], [Some(true), Some(false)]);
}

#[test]
fn a_download_is_whole_in_any_framing_or_fails() {
    let chunked = "HTTP/1.1 103 Hints\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
    let whole = format!("{chunked}2\r\nab\r\n1\r\nc\r\n0\r\n\r\n");
    assert_eq!(Bench::raw(&whole).download().unwrap(), b"abc");
    assert_eq!(Bench::raw("HTTP/1.0 200 OK\r\n\r\nabc").download().unwrap(), b"abc");
    assert_eq!(Bench::answering(Answer::Status(200, vec![])).download().unwrap(), b"");
    fails(Bench::raw(&format!("{chunked}2\r\nab\r\n")).download(), "too soon");
    fails(Bench::raw("HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nabc").download(), "too soon");
    for coding in ["Content-Encoding: GZIP\r\n", "Transfer-Encoding: gzip, chunked\r\n"] {
        fails(
            Bench::raw(&format!("HTTP/1.1 200 OK\r\n{coding}\r\n0\r\n\r\n")).download(),
            "a coding",
        );
    }
    let huge = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", LARGEST_FILE + 1);
    fails(Bench::raw(&huge).download(), "limit of 4 GiB");
}

#[test]
fn what_cannot_work_is_refused_without_a_connection() {
    let bench = Bench::answering(Answer::File);
    File::create(bench.path("huge")).unwrap().set_len(LARGEST_FILE + 1).unwrap();
    fails(bench.upload("huge"), "limit of 4 GiB");
    fails(bench.upload("missing"), "cannot read");
    fails(bench.upload("."), "not a plain file");
    let client = bench.client(TOKEN);
    fails(client.download(&bench.url.replace("https", "http"), &mut Vec::new()), "not an https");
    assert!(bench.heard.try_recv().is_err());
    assert!(!format!("{client:?}").contains(TOKEN));
    assert!(Https::new(Some(&bench.path("ca")), "two\r\nlines").is_err());
    assert!(Https::new(Some(&bench.path("file")), TOKEN).is_err());
    assert!(same_server("https://A.test/x", "HTTPS://a.test:443/y"));
    for other in ["https://a.test:444/", "https://a.test:99999/", "https://a.test@b.test/"] {
        assert!(!same_server("https://a.test/", other), "{other}");
    }
}

#[test]
fn a_silent_server_is_given_up() {
    let (bench, silent) =
        (Bench::answering(Answer::File), TcpListener::bind("127.0.0.1:0").unwrap());
    let client = bench.client(TOKEN).with_patience(Duration::from_millis(50));
    let url = format!("https://{}/", silent.local_addr().unwrap());
    fails(client.download(&url, &mut Vec::new()), "did nothing for 50ms");
}
