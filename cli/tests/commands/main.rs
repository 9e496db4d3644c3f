//! The `abm` binary, as scripts use it. One test binary, as linking is slow.

mod bad_input;
mod describing;
mod model_files;
mod repeating;
mod results;
#[cfg(unix)]
mod signals;
mod stored;
mod sweeps;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

/// An empty folder in which to run commands, with no display.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_abm"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("DISPLAY");
        command
    }

    #[track_caller]
    fn succeeds(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        assert!(
            output.status.success(),
            "abm {arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_slice(&self.succeeds(&format!("{arguments} --json")).stdout).unwrap()
    }

    #[track_caller]
    fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            (output.status.code(), output.stdout.len()),
            (Some(status), 0),
            "abm {arguments}: {message}"
        );
        assert!(
            words.iter().all(|word| message.contains(word)) && !message.contains("panicked"),
            "abm {arguments}: {message}"
        );
    }
}
