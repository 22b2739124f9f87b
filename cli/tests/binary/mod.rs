//! Runs the real binary in a folder, with arguments that spaces separate.

use std::path::Path;
use std::process::Command;

pub(crate) fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcxcheck"));
    command.args(arguments.split_whitespace()).current_dir(folder);
    command
}

/// The exit code, standard output and standard error.
pub(crate) fn run_in(folder: &Path, arguments: &str) -> (i32, String, String) {
    let output = command(folder, arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}
