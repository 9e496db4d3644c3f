//! `serve`, `submit`, and the hidden `job` that a server starts.

use std::{
    ffi::OsString,
    net::IpAddr,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use bevy_abm::{Catalogue, Error, ErrorKind, files::AtomicFile};
use bevy_abm_server::{Client, Server, State, Status, Submission};
use clap::Args;

use crate::{
    interrupt,
    output::{self, note, print},
};

const MIB: f64 = (1 << 20) as f64;

#[derive(Args)]
pub(crate) struct ServeOptions {
    /// The folder for jobs and results; the databases in it are shown too
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The port; 0 is any free one [default: 8642 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// The address to listen on; nothing is encrypted
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    listen: IpAddr,
    /// A host name that a proxy passes on; repeatable
    #[arg(long, value_name = "NAME")]
    host_name: Vec<String>,
    /// How many jobs to run at a time [default: 1; with Slurm, 100]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How many runs a job does at a time [default: all cores; under MPI, 1 a rank]
    #[arg(long, value_name = "N")]
    workers: Option<NonZeroUsize>,
    /// How many jobs may wait [default: 100]
    #[arg(long, value_name = "N")]
    max_queue: Option<NonZeroUsize>,
    /// The limit of the files of one submission [default: 256]
    #[arg(long, value_name = "MiB", value_parser = positive)]
    max_upload: Option<f64>,
    /// The limit of each process's memory [default: 8192]
    #[arg(long, value_name = "MiB", value_parser = positive)]
    max_memory: Option<f64>,
    /// The limit of each job's database [default: 51200]
    #[arg(long, value_name = "MiB", value_parser = positive)]
    max_disk: Option<f64>,
    /// The limit of each job's time [default: 86400]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    max_time: Option<f64>,
    /// Start experiments through this command, such as "mpirun -n 64"
    #[arg(long, value_name = "COMMAND")]
    launcher: Option<String>,
    /// Hand jobs to Slurm, with these options for sbatch, as in --slurm="--cpus-per-task=16"
    #[arg(long, value_name = "OPTIONS", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    slurm: Option<String>,
}

#[derive(Args)]
pub(crate) struct SubmitOptions {
    /// An experiment's or an evolution's file
    file: PathBuf,
    /// The URL that `serve` has printed; its token may be in ABM_TOKEN instead
    #[arg(long, value_name = "URL")]
    to: String,
    /// Wait, and fetch the database or the evolved model into this file
    #[arg(long, value_name = "DB")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// What the server's list calls it [default: the file's name]
    #[arg(long)]
    name: Option<String>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number| *number > 0.0 && *number <= 1e9)
        .ok_or("it must be a number above 0, and at most 1e9")
}

pub(crate) fn serve(catalogue: &Catalogue, options: &ServeOptions) -> Result<(), Error> {
    let bytes = |limit: Option<f64>| limit.map(|mebibytes| (mebibytes * MIB) as u64).into_iter();
    let count = |count: Option<NonZeroUsize>| count.map(NonZeroUsize::get).into_iter();
    let server = Server::new(&options.folder, job_command()?).with_address(options.listen);
    let server = options.port.into_iter().fold(server, Server::with_port);
    let server = options.host_name.iter().map(String::as_str).fold(server, Server::with_host_name);
    let server = count(options.jobs).fold(server, Server::with_jobs);
    let server = count(options.workers).fold(server, Server::with_workers);
    let server = count(options.max_queue).fold(server, Server::with_queue_limit);
    let server = bytes(options.max_upload).fold(server, Server::with_upload_limit);
    let server = bytes(options.max_memory).fold(server, Server::with_memory_limit);
    let server = bytes(options.max_disk).fold(server, Server::with_disk_limit);
    let server = options
        .max_time
        .map(Duration::from_secs_f64)
        .into_iter()
        .fold(server, Server::with_time_limit);
    let server = options
        .launcher
        .iter()
        .map(|words| words.split_whitespace())
        .fold(server, Server::with_launcher);
    let server =
        options.slurm.iter().map(|words| words.split_whitespace()).fold(server, Server::with_slurm);
    server.run(catalogue, |url| {
        let _ = print(url);
        if !options.listen.is_loopback() {
            note("warning: other machines can reach it, and its token crosses the network unencrypted");
        }
        note("Whoever has that URL can use the server. Ctrl-C ends it; a job that is running goes on.");
    })
}

/// This program again. The Python package's command runs in an interpreter, which it names.
fn job_command() -> Result<Vec<OsString>, Error> {
    let own = std::env::current_exe().map_err(|cause| {
        Error::new(ErrorKind::System, format!("cannot find this program: {cause}"))
    })?;
    let is_python = own
        .file_name()
        .is_some_and(|name| name.to_string_lossy().to_lowercase().starts_with("python"));
    Ok(match std::env::var_os("ABM_PYTHON").filter(|_| is_python) {
        Some(python) => vec![python, "-m".into(), "bevy_abm".into(), "job".into()],
        None => vec![own.into(), "job".into()],
    })
}

pub(crate) fn submit(catalogue: &Catalogue, options: &SubmitOptions) -> Result<(), Error> {
    let client = Client::new(&options.to)?;
    let submission = Submission::open(&options.file, catalogue)?;
    if let Some(out) = &options.out {
        if output::would_replace(out) && !options.force {
            return Err(Error::input(format!(
                "{} exists already; --force replaces it",
                out.display()
            )));
        }
        AtomicFile::create(out)?;
    }
    let job = client
        .submit(&options.name.as_deref().into_iter().fold(submission, Submission::with_name))?;
    print(format_args!(
        "{} runs are queued as job {}: {}",
        job.planned,
        job.id,
        client.page(&job.id)
    ))?;
    options.out.iter().try_for_each(|out| fetch(&client, &job, out))
}

fn fetch(client: &Client, job: &Status, out: &Path) -> Result<(), Error> {
    interrupt::catch();
    let bar = output::progress("runs", 0, Some(job.planned));
    let last = client.wait(&job.id, |now| {
        bar.set_position(now.done);
        !interrupt::has_come()
    })?;
    drop(bar);
    let Status { id, done, planned, failed, .. } = &last;
    let unfinished = |why: &str| {
        Err(Error::new(
            ErrorKind::System,
            format!("job {id} has {done} of {planned} runs, and {why}"),
        ))
    };
    match last.state {
        State::Done => {}
        State::Cancelled => return unfinished("was cancelled; its page can resume it"),
        State::Failed => {
            return unfinished(&format!(
                "has failed: {}",
                last.error.as_deref().unwrap_or_default()
            ));
        }
        _ => return unfinished("goes on; its page will have the results"),
    }
    if job.is_evolution {
        client.download(id, "evolved.toml", out)?;
        return print(format_args!("{} is the model with the best controller", out.display()));
    }
    client.download(id, "results.db", out)?;
    crate::lab::print_warnings(&bevy_abm_lab::Results::open(out)?)?;
    print(format_args!("{} has {done} of {planned} runs", out.display()))?;
    match failed {
        0 => Ok(()),
        _ => Err(Error::model(format!(
            "{failed} of {planned} runs failed; `export --table failures` lists them"
        ))),
    }
}
