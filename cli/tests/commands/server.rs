//! `serve` and `submit`, on loopback.

mod clusters;
mod exploring;
mod jobs;
mod safety;

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use serde_json::{Value, json};

use crate::{Running, Sandbox, signal, until};

const TABLES: [&str; 3] = ["runs", "series", "means"];

/// A server on the folder `served` of a sandbox.
struct Served<'a> {
    sandbox: &'a Sandbox,
    url: String,
    process: Running,
}

impl<'a> Served<'a> {
    fn start(sandbox: &'a Sandbox, flags: &[&str]) -> Self {
        let mut command = sandbox.command("serve served");
        command.args(flags).args(["--port=0"].iter().filter(|_| !flags.contains(&"--port")));
        let mut process =
            Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let url = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { sandbox, url, process }
    }

    fn port(&self) -> &str {
        self.base().rsplit(':').next().unwrap()
    }

    fn base(&self) -> &str {
        self.url.split_once("/?token=").unwrap().0
    }

    fn token(&self) -> &str {
        self.url.split_once("/?token=").unwrap().1
    }

    fn request(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> (u16, Vec<u8>) {
        let agent: ureq::Agent =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        let request =
            ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.base()));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let mut response = agent.run(request.body(body).unwrap()).unwrap();
        (response.status().as_u16(), response.body_mut().read_to_vec().unwrap())
    }

    fn api(&self, method: &str, path: &str, body: &str) -> (u16, Vec<u8>) {
        self.request(
            method,
            &format!("/api/{path}"),
            &[("authorization", &format!("Bearer {}", self.token()))],
            body,
        )
    }

    #[track_caller]
    fn bytes(&self, path: &str) -> Vec<u8> {
        let (status, body) = self.api("GET", path, "");
        assert_eq!(status, 200, "{path}: {}", String::from_utf8_lossy(&body));
        body
    }

    #[track_caller]
    fn get(&self, path: &str) -> Value {
        serde_json::from_slice(&self.bytes(path)).unwrap()
    }

    fn post(&self, path: &str, body: Value) -> (u16, Value) {
        let (status, body) = self.api("POST", path, &body.to_string());
        (status, serde_json::from_slice(&body).unwrap())
    }

    #[track_caller]
    fn submit(&self, arguments: &str) {
        self.sandbox.succeeds(&format!("submit {arguments} --to {}", self.url));
    }

    #[track_caller]
    fn wait_for(&self, id: u64, is_so: impl Fn(&Value) -> bool) -> Value {
        let mut status = json!(null);
        until(|| {
            status = self.get(&format!("experiments/{id}"));
            is_so(&status)
        });
        status
    }

    #[track_caller]
    fn end_of(&self, id: u64) -> Value {
        self.wait_for(id, |status| status["state"] != "queued" && status["state"] != "running")
    }

    #[track_caller]
    fn assert_equals_local(&self, id: u64, experiment: &str) {
        let status = self.end_of(id);
        assert_eq!(status["state"], "done", "{status}");
        self.sandbox.succeeds(&format!("sweep {experiment} --out local.db"));
        for table in TABLES {
            let local = self.sandbox.succeeds(&format!("export local.db --table {table}")).stdout;
            assert!(self.bytes(&format!("experiments/{id}/files/{table}.csv")) == local, "{table}");
        }
    }

    fn kill_job(&self, id: u64) {
        let process = self.sandbox.read(&format!("served/abm-jobs/{id}/job-lock"));
        signal("-KILL", process.parse().unwrap());
    }
}

/// A sweep that lasts for some seconds.
fn write_long_sweep(sandbox: &Sandbox) {
    sandbox.write("e.toml", "model = 'boltzmann'\nticks = 300\nevery = 100\nreplicates = 40\nvary.n_agents = [100, 200]");
}
