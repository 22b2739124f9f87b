//! A codec in another process, behind the line protocol.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::target::{Answer, Patience, Target};
use crate::child::{Child, shell};

/// What a first answer may take on top of the time limit: a virtual machine starts slowly.
const FIRST_START: Duration = Duration::from_secs(8);
const SHORTEST_WAIT: Duration = Duration::from_millis(150);
/// How long a process that closed its output, or whose input was closed, gets to end.
const GRACE: Duration = Duration::from_millis(500);
/// Far above the hex of the longest case.
const LONGEST_LINE: u64 = 8 << 20;

/// A shell command that reads one message a line, as hex, and answers each with one line: `reject`,
/// or the hex of what it decoded, encoded again. It is started again after it dies or hangs.
pub struct Process {
    command: String,
    timeout: Duration,
    running: Option<Running>,
    /// The longest wait for the first answer of a process.
    start_up: Option<Duration>,
    /// The longest wait for any other answer.
    slowest: Duration,
    starts: u64,
}

struct Running {
    child: Child,
    answers: Receiver<Answer>,
    has_answered: bool,
}

impl Process {
    /// `timeout` is how long one answer may take. The command starts with the first input.
    pub fn new(command: &str, timeout: Duration) -> Self {
        let command = command.to_owned();
        Self { command, timeout, running: None, start_up: None, slowest: Duration::ZERO, starts: 0 }
    }

    fn wait_for_next(&self, patience: Patience, is_first: bool) -> Duration {
        let answer = match patience {
            Patience::Full => self.timeout,
            Patience::Short => (self.slowest * 10).max(SHORTEST_WAIT).min(self.timeout),
        };
        match self.start_up {
            _ if !is_first => answer,
            Some(start_up) => answer.saturating_add(start_up * 3),
            None if self.starts == 1 => answer.saturating_add(FIRST_START),
            None => answer,
        }
    }

    /// Why a process gave no answer. The shell's 126 and 127 mean that there never was one.
    fn post_mortem(&self, running: &mut Running, grace: Duration) -> io::Result<Answer> {
        let Some(status) = running.child.status_within(grace) else {
            let closed = Answer::Crash("closed its standard output".to_owned());
            return Ok(if grace.is_zero() { Answer::Hang } else { closed });
        };
        let words = running.child.last_words();
        if self.start_up.is_none() && matches!(status.code(), Some(126 | 127)) {
            return Err(io::Error::other(format!("cannot run `{}`: {words}", self.command)));
        }
        Ok(match words.as_str() {
            "" if status.success() => Answer::Quit,
            "" => Answer::Crash(status.to_string()),
            _ => Answer::Crash(format!("{status}\n{words}")),
        })
    }
}

impl Target for Process {
    fn ask(&mut self, inputs: &[&[u8]], patience: Patience) -> io::Result<Vec<Answer>> {
        let mut running = match self.running.take() {
            Some(running) => running,
            None => {
                self.starts += 1;
                Running::start(&self.command)?
            }
        };
        // All lines go out at once: to wait for each answer would cost two context switches a case.
        running.send(inputs);
        let mut answers = Vec::with_capacity(inputs.len());
        for _ in inputs {
            let (since, is_first) = (Instant::now(), !running.has_answered);
            let answer = match running.answers.recv_timeout(self.wait_for_next(patience, is_first))
            {
                Ok(answer) => answer,
                Err(RecvTimeoutError::Timeout) => self.post_mortem(&mut running, Duration::ZERO)?,
                Err(RecvTimeoutError::Disconnected) => self.post_mortem(&mut running, GRACE)?,
            };
            if answer.is_fatal() {
                answers.push(answer);
                return Ok(answers);
            }
            if is_first {
                self.start_up = self.start_up.max(Some(since.elapsed()));
            } else {
                self.slowest = self.slowest.max(since.elapsed());
            }
            running.has_answered = true;
            answers.push(answer);
        }
        self.running = Some(running);
        Ok(answers)
    }

    fn reset(&mut self) {
        // The end of input lets a target write its coverage or its report of leaks.
        if let Some(mut running) = self.running.take() {
            running.child.close_input();
            running.child.status_within(GRACE);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.reset();
    }
}

impl Running {
    fn start(command: &str) -> io::Result<Self> {
        let (child, stdout) = Child::start(shell(command, &[]))?;
        let (to_answers, answers) = mpsc::sync_channel(64);
        thread::spawn(move || read_answers(stdout).try_for_each(|it| to_answers.send(it)));
        Ok(Self { child, answers, has_answered: false })
    }

    fn send(&self, inputs: &[&[u8]]) {
        let mut lines = Vec::new();
        for input in inputs {
            let start = lines.len();
            lines.resize(start + 2 * input.len(), 0);
            hex::encode_to_slice(input, &mut lines[start..]).expect("two digits an octet");
            lines.push(b'\n');
        }
        // A target that has gone shows as the end of its answers.
        self.child.write(lines);
    }
}

fn read_answers(stdout: impl Read) -> impl Iterator<Item = Answer> {
    let (mut stdout, mut line) = (BufReader::with_capacity(1 << 16, stdout), Vec::new());
    std::iter::from_fn(move || {
        line.clear();
        let size = (&mut stdout).take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
        if size as u64 == LONGEST_LINE {
            return Some(Answer::Garbled("a line of over 8 MiB".to_owned()));
        }
        // Half a line is what a crash left behind.
        line.ends_with(b"\n").then(|| parse(&line))
    })
}

fn parse(line: &[u8]) -> Answer {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    if line.get(..6).is_some_and(|word| word.eq_ignore_ascii_case(b"reject")) {
        return Answer::Reject;
    }
    let spaced = |_| {
        let digits = line.strip_prefix(b"0x").unwrap_or(line).iter().copied();
        hex::decode(digits.filter(|octet| !b" \t:".contains(octet)).collect::<Vec<u8>>())
    };
    hex::decode(line).or_else(spaced).map_or_else(
        |_| Answer::Garbled(String::from_utf8_lossy(&line[..line.len().min(200)]).into_owned()),
        Answer::Encoded,
    )
}
