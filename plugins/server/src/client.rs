//! The other side of the JSON API.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use bevy_abm::{Error, ErrorKind, Json, files::AtomicFile};
use serde::de::DeserializeOwned;
use ureq::{
    Agent, Body,
    http::{Request, Uri},
    tls::{RootCerts, TlsConfig},
};

use crate::{Status, Submission};

const BETWEEN_POLLS: Duration = Duration::from_millis(300);
/// A tunnel may go silent and stay open.
const LONGEST_ANSWER: Duration = Duration::from_secs(60);
/// Long enough for a server or a tunnel to be started again.
const LONGEST_SILENCE: Duration = Duration::from_secs(600);

/// Sends experiments to a [`Server`](crate::Server), and fetches their results.
///
/// ```no_run
/// use bevy_abm_server::{Client, Submission};
///
/// # let catalogue = bevy_abm::Catalogue::default();
/// let client = Client::new("http://127.0.0.1:8642/?token=0123456789abcdef")?;
/// let job = client.submit(&Submission::open("experiment.toml", &catalogue)?)?;
/// client.wait(&job.id, |_| true)?;
/// client.download(&job.id, "results.db", "results.db")?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
///
/// Every method fails with the server's own message if it refuses, or if it cannot be reached.
#[derive(Clone)]
pub struct Client {
    agent: Agent,
    /// With no `/` at its end.
    base: String,
    token: String,
}

impl Client {
    /// For the URL that the server has printed. Without `?token=`, the variable `ABM_TOKEN` must have it.
    pub fn new(url: &str) -> Result<Self, Error> {
        let url = url.trim().split('#').next().unwrap_or_default();
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let uri = base
            .parse::<Uri>()
            .ok()
            .filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let uri = uri.ok_or_else(|| {
            Error::input(format!("`{base}` is no URL that starts with http:// or https://"))
        })?;
        let given =
            query.split('&').find_map(|pair| pair.strip_prefix("token=")).map(str::to_owned);
        let token = given.or(std::env::var("ABM_TOKEN").ok()).ok_or_else(|| {
            Error::input(
                "the URL has no token; give all that `serve` has printed, or set ABM_TOKEN",
            )
        })?;
        #[allow(
            deprecated,
            reason = "the other provider, AWS-LC, would add minutes to the first build"
        )]
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let mut config = Agent::config_builder()
            .tls_config(tls.build())
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(Duration::from_secs(20)));
        // A proxy's loopback is another machine's.
        if matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            config = config.proxy(None);
        }
        Ok(Self {
            agent: config.build().into(),
            base: base.trim_end_matches('/').to_owned(),
            token,
        })
    }

    /// The address of an experiment's page, with the token.
    pub fn page(&self, id: &str) -> String {
        format!("{}/?token={}#/experiments/{}", self.base, self.token, encoded(id))
    }

    /// Puts an experiment in the queue, once the server has checked it.
    pub fn submit(&self, submission: &Submission) -> Result<Status, Error> {
        // A server that refuses an upload midway cannot be heard.
        let server: Json = self.json("GET", "server", Vec::new())?;
        if let Some(limit) =
            server["limits"]["upload_bytes"].as_u64().filter(|&limit| submission.bytes() > limit)
        {
            return Err(Error::input(over_upload_limit(limit)));
        }
        let body =
            serde_json::to_vec(submission).map_err(|cause| Error::input(cause.to_string()))?;
        self.json("POST", "experiments", body)
    }

    /// Where an experiment stands.
    pub fn status(&self, id: &str) -> Result<Status, Error> {
        self.json("GET", &format!("experiments/{}", encoded(id)), Vec::new())
    }

    /// Asks a job to stop. Its finished runs are kept.
    pub fn cancel(&self, id: &str) -> Result<Status, Error> {
        self.json("POST", &format!("experiments/{}/cancel", encoded(id)), Vec::new())
    }

    /// Queues a cancelled or failed job again, for the runs that it lacks.
    pub fn resume(&self, id: &str) -> Result<Status, Error> {
        self.json("POST", &format!("experiments/{}/resume", encoded(id)), Vec::new())
    }

    /// Waits until a job has ended, or `go_on`, which is called a few times a second, returns false.
    /// The server may be away for up to ten minutes meanwhile.
    pub fn wait(&self, id: &str, mut go_on: impl FnMut(&Status) -> bool) -> Result<Status, Error> {
        let mut status = self.status(id)?;
        let mut heard = Instant::now();
        while go_on(&status) && status.state.is_active() {
            std::thread::sleep(BETWEEN_POLLS);
            match self.status(id) {
                Ok(latest) => (status, heard) = (latest, Instant::now()),
                Err(error)
                    if error.kind() == ErrorKind::System && heard.elapsed() < LONGEST_SILENCE => {}
                Err(error) => return Err(error),
            }
        }
        Ok(status)
    }

    /// Fetches a file such as `results.db`, `runs.csv` or `evolved.toml`. It replaces `to` whole or not at all.
    pub fn download(&self, id: &str, name: &str, to: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = AtomicFile::create(&to)?;
        let body = self.send(
            "GET",
            &format!("experiments/{}/files/{}", encoded(id), encoded(name)),
            Vec::new(),
        )?;
        std::io::copy(&mut body.into_reader(), &mut file)
            .map_err(|cause| Error::writing(to.as_ref(), cause))?;
        file.commit()
    }

    fn json<T: DeserializeOwned>(
        &self,
        method: &str,
        path: &str,
        body: Vec<u8>,
    ) -> Result<T, Error> {
        let text = self
            .send(method, path, body)?
            .read_to_string()
            .map_err(|cause| self.unreachable(cause))?;
        serde_json::from_str(&text)
            .map_err(|_| Error::input(format!("{} is no server of bevy_abm", self.base)))
    }

    fn send(&self, method: &str, path: &str, body: Vec<u8>) -> Result<Body, Error> {
        let request = Request::builder()
            .method(method)
            .uri(format!("{}/api/{path}", self.base))
            .header("authorization", format!("Bearer {}", self.token))
            .header("content-type", "application/json");
        let unfit = |cause| Error::input(format!("the URL or the token cannot be sent: {cause}"));
        let response = match method {
            "GET" if path.contains("/files/") => self.agent.run(request.body(()).map_err(unfit)?),
            "GET" => {
                let request = self.agent.configure_request(request.body(()).map_err(unfit)?);
                self.agent.run(request.timeout_global(Some(LONGEST_ANSWER)).build())
            }
            _ => self.agent.run(request.body(body).map_err(unfit)?),
        };
        let (head, mut body) = response.map_err(|cause| self.unreachable(cause))?.into_parts();
        if head.status.is_success() {
            return Ok(body);
        }
        let reply: Json = body
            .read_to_string()
            .ok()
            .and_then(|text| serde_json::from_str(&text).ok())
            .unwrap_or_default();
        let cause = reply["error"]
            .as_str()
            .map_or_else(|| format!("{} answers {}", self.base, head.status), str::to_owned);
        let is_ours = !head.status.is_server_error() && head.status != 429;
        Err(Error::new(if is_ours { ErrorKind::Input } else { ErrorKind::System }, cause))
    }

    fn unreachable(&self, cause: ureq::Error) -> Error {
        Error::new(ErrorKind::System, format!("cannot reach {}: {cause}", self.base))
            .with_source(cause)
    }
}

pub(crate) fn over_upload_limit(limit: u64) -> String {
    format!("the files are over the server's limit of {} MiB", limit >> 20)
}

fn encoded(name: &str) -> impl std::fmt::Display {
    percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC)
}
