//! Someone else's program, behind pipes that cannot block us.

use std::io::{self, Read, Write};
use std::process::{self, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const KEPT_STDERR: usize = 2048;
const WAIT_FOR_STDERR: Duration = Duration::from_millis(100);

/// A running program. Dropping it ends the program and whatever that has started.
pub(crate) struct Child {
    process: process::Child,
    input: Option<Sender<Vec<u8>>>,
    stderr: Arc<Mutex<Vec<u8>>>,
    stderr_reader: JoinHandle<()>,
}

/// A shell command, with `more` arguments after its own.
#[cfg(unix)]
pub(crate) fn shell(command: &str, more: &[String]) -> Command {
    let mut shell = Command::new("sh");
    match more {
        [] => shell.args(["-c", command]),
        _ => shell.args(["-c", &format!("{} \"$@\"", command.trim_end()), "sh"]).args(more),
    };
    shell
}

#[cfg(not(unix))]
pub(crate) fn shell(command: &str, more: &[String]) -> Command {
    let mut shell = Command::new("cmd");
    shell.args(["/C", command]).args(more);
    shell
}

impl Child {
    pub(crate) fn start(mut command: Command) -> io::Result<(Self, ChildStdout)> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn()?;
        let (Some(mut stdin), Some(stdout), Some(from_stderr)) =
            (process.stdin.take(), process.stdout.take(), process.stderr.take())
        else {
            unreachable!("all three are piped");
        };
        // A thread for each pipe, so that a program which blocks on one cannot block us.
        let (input, lines) = mpsc::channel::<Vec<u8>>();
        thread::spawn(move || lines.iter().try_for_each(|lines| stdin.write_all(&lines)));
        let stderr = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&stderr);
        let stderr_reader = thread::spawn(move || keep_end(from_stderr, &kept));
        Ok((Self { process, input: Some(input), stderr, stderr_reader }, stdout))
    }

    pub(crate) fn write(&self, bytes: Vec<u8>) {
        let _ = self.input.as_ref().map(|input| input.send(bytes));
    }

    pub(crate) fn close_input(&mut self) {
        self.input = None;
    }

    pub(crate) fn status_within(&mut self, time: Duration) -> Option<ExitStatus> {
        poll(time, || self.process.try_wait().ok().flatten())
    }

    /// The last lines of standard error.
    pub(crate) fn last_words(&self) -> String {
        poll(WAIT_FOR_STDERR, || self.stderr_reader.is_finished().then_some(()));
        let kept = self.stderr.lock().map(|kept| kept.clone()).unwrap_or_default();
        let text = String::from_utf8_lossy(&kept);
        let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
        lines[lines.len().saturating_sub(6)..].join("\n")
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // A shell may have started several processes. Errors mean that they have ended.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.process),
            rustix::process::Signal::KILL,
        );
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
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

fn keep_end(mut stderr: impl Read, kept: &Mutex<Vec<u8>>) {
    let mut chunk = [0; 4096];
    while let (Ok(size @ 1..), Ok(mut kept)) = (stderr.read(&mut chunk), kept.lock()) {
        kept.extend(&chunk[..size]);
        let excess = kept.len().saturating_sub(KEPT_STDERR);
        kept.drain(..excess);
    }
}
