//! A `mcxcheck client` process on loopback. The benchmark uses it too.

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;

pub(crate) struct Process {
    pub(crate) child: Child,
    pub(crate) lines: Receiver<String>,
}

impl Process {
    pub(crate) fn start(user: &str, args: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mcxcheck"));
        command.args(["client", "--bind", "127.0.0.1:0", "--user", user]).args(args);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            output.lines().try_for_each(|line| sender.send(line.ok()?).ok())
        });
        Self { child, lines }
    }

    /// With `--json`, once it listens.
    pub(crate) fn ready(user: &str, args: &[&str]) -> (Self, SocketAddr) {
        let process = Self::start(user, &[args, &["--json"]].concat());
        let address = process.event("ready")["addresses"][0].as_str().unwrap().parse().unwrap();
        (process, address)
    }

    pub(crate) fn say(&mut self, line: impl ToString) -> &mut Self {
        let line = line.to_string() + "\n";
        self.child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        self
    }

    /// The next line that has these words.
    #[track_caller]
    pub(crate) fn shows(&self, words: &str) -> String {
        let mut lines =
            std::iter::from_fn(|| self.lines.recv_timeout(Duration::from_secs(30)).ok());
        lines.find(|line| line.contains(words)).unwrap_or_else(|| panic!("no line has {words}"))
    }

    /// The next event of this name.
    #[track_caller]
    pub(crate) fn event(&self, name: &str) -> Value {
        serde_json::from_str(&self.shows(&format!(r#""name":"{name}""#))).unwrap()
    }

    /// Ends its input, and gives the exit code and the lines that are left.
    pub(crate) fn end(mut self) -> (i32, Vec<String>) {
        drop(self.child.stdin.take());
        let rest = self.lines.iter().collect();
        (self.child.wait().unwrap().code().unwrap(), rest)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
