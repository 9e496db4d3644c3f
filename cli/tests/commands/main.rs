//! The `abm` binary, as scripts use it. One test binary, as linking is slow.

mod agents;
mod bad_input;
mod bundled;
mod data;
mod describing;
mod library;
mod model_files;
mod ranks;
mod repeating;
mod results;
#[cfg(all(feature = "server", unix))]
mod server;
#[cfg(unix)]
mod signals;
mod stored;
mod sweeps;
mod warnings;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;

use std::{
    fs,
    path::PathBuf,
    process::{Child, Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

/// An empty folder in which to run commands, with no display, and one for the workbench's preferences.
struct Sandbox(TempDir, TempDir);

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    fn stdout(&self, arguments: &str) -> String {
        String::from_utf8(self.succeeds(arguments).stdout).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        // `.ci/platforms` names an emulator and a program for another platform.
        let other = std::env::var("ABM_UNDER_TEST").ok();
        let mut words = other
            .as_deref()
            .map_or(vec![env!("CARGO_BIN_EXE_abm")], |other| other.lines().collect());
        if cfg!(target_os = "linux") {
            // Under `nohup` or in the background, the tests would pass on signals that are ignored.
            words.splice(0..0, ["env", "--default-signal=HUP,INT,TERM"]);
        }
        let mut command = Command::new(words[0]);
        command.args(&words[1..]);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env("XDG_CONFIG_HOME", self.1.path())
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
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

/// Waits, for far longer than a busy machine needs.
#[track_caller]
fn until(mut is_so: impl FnMut() -> bool) {
    for _ in 0..18_000 {
        if is_so() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("it never came");
}

#[cfg(unix)]
fn signal(name: &str, process: u32) {
    let status = Command::new("sh").args(["-c", &format!("kill {name} {process}")]).status();
    assert!(status.unwrap().success());
}

fn runs_in(sandbox: &Sandbox, database: &str) -> u64 {
    let results = bevy_abm_lab::Results::open(sandbox.path(database));
    results.and_then(|results| results.progress()).map_or(0, |progress| progress.done)
}

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn has_ended(&mut self) -> bool {
        self.0.try_wait().unwrap().is_some()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
