//! A codec in another process, behind the line protocol.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::target::{Answer, Patience, Target};

/// What a first answer may take on top of the time limit: a virtual machine starts slowly.
const FIRST_START: Duration = Duration::from_secs(8);
const SHORTEST_WAIT: Duration = Duration::from_millis(150);
/// How long a process that closed its output, or whose input was closed, gets to end.
const GRACE: Duration = Duration::from_millis(500);
/// Far above the hex of the longest case.
const LONGEST_LINE: u64 = 8 << 20;
const KEPT_STDERR: usize = 2048;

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
    input: Option<Sender<Vec<u8>>>,
    answers: Receiver<Answer>,
    stderr: Arc<Mutex<Vec<u8>>>,
    stderr_reader: JoinHandle<()>,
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
        let Some(status) = running.status_within(grace) else {
            let closed = Answer::Crash("closed its standard output".to_owned());
            return Ok(if grace.is_zero() { Answer::Hang } else { closed });
        };
        let words = running.last_words();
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
            running.input = None;
            running.status_within(GRACE);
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
        let mut shell = shell(command);
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = shell.spawn()?;
        let (Some(mut stdin), Some(stdout), Some(from_stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped");
        };
        // A thread for each pipe, so that a target which blocks on one cannot block us.
        let (input, lines) = mpsc::channel::<Vec<u8>>();
        thread::spawn(move || lines.iter().try_for_each(|lines| stdin.write_all(&lines)));
        let (to_answers, answers) = mpsc::sync_channel(64);
        thread::spawn(move || read_answers(stdout).try_for_each(|it| to_answers.send(it)));
        let stderr = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&stderr);
        let stderr_reader = thread::spawn(move || keep_end(from_stderr, &kept));
        Ok(Self { child, input: Some(input), answers, stderr, stderr_reader, has_answered: false })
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
        let _ = self.input.as_ref().map(|input| input.send(lines));
    }

    fn status_within(&mut self, time: Duration) -> Option<ExitStatus> {
        poll(time, || self.child.try_wait().ok().flatten())
    }

    /// The last lines of standard error.
    fn last_words(&self) -> String {
        poll(GRACE / 5, || self.stderr_reader.is_finished().then_some(()));
        let kept = self.stderr.lock().map(|kept| kept.clone()).unwrap_or_default();
        let text = String::from_utf8_lossy(&kept);
        let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
        lines[lines.len().saturating_sub(6)..].join("\n")
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // The shell may have started several processes. Errors mean that they have ended.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.child),
            rustix::process::Signal::KILL,
        );
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("sh");
    std::os::unix::process::CommandExt::process_group(shell.args(["-c", command]), 0);
    shell
}

#[cfg(not(unix))]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("cmd");
    shell.args(["/C", command]);
    shell
}

fn poll<T>(time: Duration, mut check: impl FnMut() -> Option<T>) -> Option<T> {
    let since = Instant::now();
    loop {
        match check() {
            None if since.elapsed() < time => thread::sleep(Duration::from_millis(1)),
            result => return result,
        }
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

fn keep_end(mut stderr: impl Read, kept: &Mutex<Vec<u8>>) {
    let mut chunk = [0; 4096];
    while let (Ok(size @ 1..), Ok(mut kept)) = (stderr.read(&mut chunk), kept.lock()) {
        kept.extend(&chunk[..size]);
        let excess = kept.len().saturating_sub(KEPT_STDERR);
        kept.drain(..excess);
    }
}
