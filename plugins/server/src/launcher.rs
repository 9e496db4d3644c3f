//! Starting the processes that load models: here, through a launcher such as `mpirun`, or through Slurm.

use std::{
    ffi::OsString,
    fs::File,
    path::Path,
    process::{Child, Command, Stdio},
};

use bevy_abm::{Error, ErrorKind, Json};

use crate::{
    inputs::with_relative_paths,
    job::{self, Job, LOG},
    stored,
    worker::{ANSWER, Answer, Limits, Task, Work},
};

#[derive(Clone, Debug)]
pub(crate) struct Launcher {
    pub(crate) program: Vec<OsString>,
    pub(crate) prefix: Vec<OsString>,
    /// The options of `sbatch`.
    pub(crate) slurm: Option<Vec<OsString>>,
    pub(crate) limits: Limits,
}

impl Launcher {
    /// Finds at the start what would fail every job.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let launcher =
            self.prefix.first().and_then(|program| Path::new(program).file_stem()?.to_str());
        if launcher.is_some_and(|name| name.starts_with("mpi") || name == "srun")
            && !cfg!(feature = "mpi")
        {
            return Err(Error::input(
                "this program was built without the feature `mpi`; build it with `--features mpi`",
            ));
        }
        self.slurm
            .iter()
            .try_for_each(|_| output(Command::new("sbatch").arg("--version")).map(drop))
    }

    /// The process, unless Slurm has it.
    pub(crate) fn start(&self, job: &Job) -> Result<Option<Child>, Error> {
        let task = Task { folder: job.folder.clone(), limits: self.limits, work: Work::Run };
        let prefix = if job.status.is_evolution { &[][..] } else { &self.prefix };
        let words = self.words(prefix, &task);
        let Some(options) = &self.slurm else { return spawn(&words, &job.folder).map(Some) };
        // The words are the script's arguments, so no shell reads them.
        let script = job.folder.join("job.sh");
        bevy_abm::files::AtomicFile::replace(&script, b"#!/bin/sh\nexec \"$@\"\n")?;
        let mut sbatch = Command::new("sbatch");
        sbatch.args(options).args([
            "--job-name",
            &slurm_name(job),
            "--output",
            LOG,
            "--open-mode",
            "append",
        ]);
        output(sbatch.current_dir(&job.folder).arg(script).args(words)).map(|_| None)
    }

    /// Whether Slurm has this job, running or waiting. `None` if it does not answer.
    pub(crate) fn is_in_slurm(&self, job: &Job) -> Option<bool> {
        let listed =
            output(self.about("squeue", job).args(["--all", "--noheader", "--format", "%i"]))
                .ok()?;
        Some(listed.lines().any(|line| line.starts_with(|first: char| first.is_ascii_digit())))
    }

    /// A job that has started stops by itself.
    pub(crate) fn cancel_waiting(&self, job: &Job) {
        let _ = output(self.about("scancel", job).args(["--state", "PENDING"]));
    }

    /// One of Slurm's commands, on the job's cluster and without the owner's own filters.
    fn about(&self, program: &str, job: &Job) -> Command {
        let starts = |word: &OsString, start: &str| word.to_string_lossy().starts_with(start);
        let mut command = Command::new(program);
        command.args(["--name", &slurm_name(job)]);
        command.args(self.slurm.iter().flatten().filter(|option| starts(option, "--clusters=")));
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| starts(name, &program.to_uppercase()))
        {
            command.env_remove(name);
        }
        command
    }

    /// Has a short task done on this machine, in a folder of its own.
    pub(crate) fn ask(&self, work: Work, folder: &Path, seconds: f64) -> Result<Json, Error> {
        let limits = Limits { seconds: seconds.min(self.limits.seconds.max(10.0)), ..self.limits };
        let task = Task { folder: folder.to_owned(), limits, work };
        let _ = spawn(&self.words(&[], &task), folder)?.wait();
        let answer = stored::read(&folder.join(ANSWER));
        let _ = std::fs::remove_file(folder.join(ANSWER));
        match answer {
            Ok(Answer { error: Some(error), .. }) => Err(Error::input(with_relative_paths(&error))),
            Ok(Answer { value, .. }) => Ok(value),
            Err(_) => {
                Err(Error::model(self.lack_of_memory(folder).unwrap_or_else(|| vanished(folder))))
            }
        }
    }

    /// Why the process in this folder has ended, if its limit was the cause.
    pub(crate) fn lack_of_memory(&self, folder: &Path) -> Option<String> {
        let log = job::end_of_log(folder);
        let limit = self.limits.memory >> 20;
        log.contains("memory allocation of")
            .then(|| format!("it needed more than its limit of {limit} MiB of memory"))
    }

    fn words(&self, prefix: &[OsString], task: &Task) -> Vec<OsString> {
        [prefix, &self.program, &[serde_json::json!(task).to_string().into()]].concat()
    }
}

pub(crate) fn vanished(folder: &Path) -> String {
    match job::end_of_log(folder) {
        log if log.is_empty() => "its process was ended from outside".to_owned(),
        log => format!("its process ended early, after printing:\n{log}"),
    }
}

/// The same after a restart, and unlike that of another server's job.
fn slurm_name(job: &Job) -> String {
    format!("abm-{}-{}", job.status.id, job.status.time)
}

fn spawn(words: &[OsString], folder: &Path) -> Result<Child, Error> {
    let path = folder.join(LOG);
    let log = || {
        File::options()
            .create(true)
            .append(true)
            .open(&path)
            .map_err(|cause| Error::writing(&path, cause))
    };
    let (program, arguments) =
        words.split_first().ok_or_else(|| Error::model("there is no program for jobs"))?;
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder).stdin(Stdio::null()).stdout(log()?).stderr(log()?);
    // A backtrace would push the cause out of the end of the log.
    command.env("RUST_BACKTRACE", "0");
    // Ctrl-C in the server's terminal then leaves it running.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.spawn().map_err(|cause| cannot_run(&command, cause))
}

fn output(command: &mut Command) -> Result<String, Error> {
    let output = command
        .env("RUST_BACKTRACE", "0")
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| cannot_run(command, cause))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(cannot_run(command, String::from_utf8_lossy(&output.stderr).trim())),
    }
}

fn cannot_run(command: &Command, cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::System,
        format!("cannot run {}: {cause}", command.get_program().display()),
    )
}
