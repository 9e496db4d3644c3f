//! The server's settings, and starting it.

use std::{
    ffi::OsString,
    fs,
    net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use bevy_abm::{Catalogue, Error, ErrorKind};
use bevy_abm_lab::LockFile;

use crate::{
    experiments::Experiments,
    http::{self, Guard, Shared},
    launcher::Launcher,
    queue::Queue,
    worker::Limits,
};

const USUAL_PORT: u16 = 8642;

/// The web server of `abm serve`.
///
/// ```no_run
/// let server = bevy_abm_server::Server::new("results", ["abm", "job"]).with_jobs(4).with_memory_limit(2 << 30);
/// server.run(&bevy_abm::Catalogue::default(), |url| println!("{url}"))?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Server {
    folder: PathBuf,
    address: IpAddr,
    port: Option<u16>,
    host_names: Vec<String>,
    jobs: Option<usize>,
    most_waiting: usize,
    most_upload: u64,
    launcher: Launcher,
}

impl Server {
    /// A server on loopback that keeps all it has in `folder`. `program` is the command, with its
    /// first arguments, that calls [`work`](crate::work).
    pub fn new(
        folder: impl AsRef<Path>,
        program: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        let limits =
            Limits { memory: 8 << 30, disk: 50 << 30, seconds: 24.0 * 3600.0, workers: None };
        let program = program.into_iter().map(Into::into).collect();
        Self {
            folder: bevy_abm::files::absolute(folder.as_ref()),
            address: Ipv4Addr::LOCALHOST.into(),
            port: None,
            host_names: Vec::new(),
            jobs: None,
            most_waiting: 100,
            most_upload: 256 << 20,
            launcher: Launcher { program, prefix: Vec::new(), slurm: None, limits },
        }
    }

    /// Listens on this port; 0 is any free one. By default it is 8642, or any other if that is taken.
    pub fn with_port(self, port: u16) -> Self {
        Self { port: Some(port), ..self }
    }

    /// Listens on this address. Nothing is encrypted, so any but loopback needs a network that you trust.
    pub fn with_address(self, address: IpAddr) -> Self {
        Self { address, ..self }
    }

    /// Also answers to this host name, which a proxy passes on.
    pub fn with_host_name(mut self, name: &str) -> Self {
        self.host_names.push(name.to_lowercase());
        self
    }

    /// Runs this many jobs at a time; by default 1, or 100 with Slurm.
    pub fn with_jobs(self, jobs: usize) -> Self {
        Self { jobs: Some(jobs), ..self }
    }

    /// Has each job's process do this many runs at a time; by default one for each core, or 1 under MPI.
    pub fn with_workers(mut self, workers: usize) -> Self {
        self.launcher.limits.workers = Some(workers);
        self
    }

    /// Refuses a job while this many wait; by default 100.
    pub fn with_queue_limit(self, most_waiting: usize) -> Self {
        Self { most_waiting, ..self }
    }

    /// Refuses a submission whose files have more bytes; by default 256 MiB.
    pub fn with_upload_limit(self, most_upload: u64) -> Self {
        Self { most_upload, ..self }
    }

    /// Ends a process that needs more bytes of memory; by default 8 GiB. It holds on Linux.
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.launcher.limits.memory = bytes;
        self
    }

    /// Ends a job whose database would have more bytes; by default 50 GiB. It holds on Unix.
    pub fn with_disk_limit(mut self, bytes: u64) -> Self {
        self.launcher.limits.disk = bytes;
        self
    }

    /// Ends a job that has run for this long; by default a day.
    pub fn with_time_limit(mut self, time: Duration) -> Self {
        self.launcher.limits.seconds = time.as_secs_f64();
        self
    }

    /// Starts each experiment through this command, such as `mpirun -n 64`.
    pub fn with_launcher(mut self, command: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.launcher.prefix = command.into_iter().map(Into::into).collect();
        self
    }

    /// Hands each job to Slurm's `sbatch`, with these options.
    pub fn with_slurm(mut self, options: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.launcher.slurm = Some(options.into_iter().map(Into::into).collect());
        self
    }

    /// Serves until the process ends. `ready` is told the URL, with its token, once it listens.
    ///
    /// Jobs outlive the server, and the next one on this folder takes them over.
    ///
    /// # Errors
    /// If the folder cannot be used or has a server already, or the port is taken.
    pub fn run(self, catalogue: &Catalogue, ready: impl FnOnce(&str)) -> Result<(), Error> {
        let folder = &self.folder;
        self.launcher.check()?;
        if folder.is_file() {
            return Err(Error::input(format!(
                "{} is a file; name a folder, such as the one that it is in",
                folder.display()
            )));
        }
        fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, cause))?;
        let _lock = LockFile::acquire(&folder.join("server"), "lock")?.map_err(|holder| {
            Error::new(
                ErrorKind::System,
                format!("another server ({holder}) has {}", folder.display()),
            )
        })?;
        let listener = self.listen()?;
        let address = listener.local_addr().map_err(unable)?;
        let guard = Guard::new(folder, address, self.host_names.clone())?;
        let jobs = self.jobs.unwrap_or(if self.launcher.slurm.is_some() { 100 } else { 1 });
        let queue = Queue::start(folder, self.launcher.clone(), jobs, self.most_waiting)?;
        let listed = catalogue.list()?.into_iter();
        let models = listed
            .map(|(name, model)| serde_json::json!({ "name": name, "summary": model.summary() }))
            .collect();
        let shown = match address.ip().is_unspecified() {
            true => SocketAddr::new(Ipv4Addr::LOCALHOST.into(), address.port()),
            false => address,
        };
        ready(&format!("http://{shown}/?token={}", guard.token()));
        let experiments = Experiments::new(folder, queue.clone());
        let shared =
            Shared::new(guard, queue, experiments, self.launcher, models, self.most_upload);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(64)
            .build();
        let served = runtime.map_err(unable)?.block_on(async {
            listener.set_nonblocking(true)?;
            axum::serve(
                tokio::net::TcpListener::from_std(listener)?,
                http::router(Arc::new(shared)),
            )
            .await
        });
        served.map_err(unable)
    }

    fn listen(&self) -> Result<TcpListener, Error> {
        let port = self.port.unwrap_or(USUAL_PORT);
        let listener = TcpListener::bind((self.address, port)).or_else(|cause| {
            if self.port.is_none() { TcpListener::bind((self.address, 0)) } else { Err(cause) }
        });
        listener.map_err(|cause| {
            Error::new(
                ErrorKind::System,
                format!("cannot listen on {}: {cause}", SocketAddr::new(self.address, port)),
            )
        })
    }
}

fn unable(cause: std::io::Error) -> Error {
    Error::new(ErrorKind::System, format!("cannot serve: {cause}")).with_source(cause)
}
