//! Executes a sweep's runs on threads. The module `cluster` does the same on MPI ranks.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use bevy_abm::{Error, ErrorKind, Simulation, Workers};

use crate::{
    Notice,
    runner::{Outcome, Runner, Task},
};

/// Enough that short runs keep a thread busy between two visits of the scheduler.
const QUEUED_PER_THREAD: usize = 64;
const PAUSE_TO_GATHER: Duration = Duration::from_millis(4);
const POLL: Duration = Duration::from_millis(50);
/// That of a main thread, on which the model has been tried.
const STACK: usize = 8 << 20;

pub(crate) trait Executor {
    /// Whether it can take a task now.
    fn has_room(&self) -> bool;
    fn submit(&mut self, task: Task);
    /// Waits a moment, and returns what is finished.
    fn collect(&mut self, notify: &dyn Fn(Notice)) -> Result<Vec<Outcome>, Error>;
    /// Starts no run until the next `collect`, as its result could not be saved.
    fn pause(&mut self) -> Result<(), Error>;
}

#[derive(Default)]
struct Flags {
    is_stopped: AtomicBool,
    is_paused: AtomicBool,
}

/// Threads that each take the next task when they fall free.
pub(crate) struct ThreadPool<T, O> {
    tasks: Option<Sender<T>>,
    outcomes: Receiver<O>,
    flags: Arc<Flags>,
    threads: Vec<JoinHandle<()>>,
    unfinished: usize,
}

impl<T: Send + 'static, O: Send + 'static> ThreadPool<T, O> {
    /// `work` may keep a simulation from one task to the next, and gives `None` once told to stop.
    pub(crate) fn start(
        count: usize,
        work: impl Fn(T, &mut Option<Simulation>, &AtomicBool) -> Option<O> + Clone + Send + 'static,
    ) -> Result<Self, Error> {
        if !(1..=Workers::MOST).contains(&count) {
            return Err(Error::input(format!(
                "workers must be from 1 to {}, not {count}",
                Workers::MOST
            )));
        }
        let (tasks, queue) = mpsc::channel();
        let (finished, outcomes) = mpsc::channel();
        let queue = Arc::new(Mutex::new(queue));
        let mut pool = Self {
            tasks: Some(tasks),
            outcomes,
            flags: Arc::default(),
            threads: Vec::new(),
            unfinished: 0,
        };
        for nth in 0..count {
            let queue = queue.clone();
            let finished = finished.clone();
            let flags = pool.flags.clone();
            let work = work.clone();
            let serve = move || {
                let next = || {
                    while flags.is_paused.load(Ordering::Relaxed) {
                        thread::sleep(POLL);
                    }
                    let task = queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
                    task.filter(|_| !flags.is_stopped.load(Ordering::Relaxed))
                };
                let mut kept = None;
                while let Some(outcome) =
                    next().and_then(|task| work(task, &mut kept, &flags.is_stopped))
                {
                    let _ = finished.send(outcome);
                }
            };
            let thread = thread::Builder::new()
                .name(format!("abm run {nth}"))
                .stack_size(STACK)
                .spawn(serve);
            pool.threads.push(thread.map_err(|cause| {
                Error::new(ErrorKind::System, format!("cannot start a worker: {cause}"))
                    .with_source(cause)
            })?);
        }
        Ok(pool)
    }

    #[cfg(feature = "mpi")]
    pub(crate) fn idle(&self) -> usize {
        self.threads.len().saturating_sub(self.unfinished)
    }

    pub(crate) fn push(&mut self, task: T) {
        self.unfinished += 1;
        self.tasks.as_ref().map(|tasks| tasks.send(task));
    }

    /// What is finished, after waiting at most this long for the first.
    pub(crate) fn take(&mut self, timeout: Duration) -> Result<Vec<O>, Error> {
        let first = match self.outcomes.recv_timeout(timeout) {
            Ok(first) => Some(first),
            Err(RecvTimeoutError::Timeout) if !self.threads.iter().any(JoinHandle::is_finished) => {
                None
            }
            Err(_) => return Err(Error::model("a worker has crashed")),
        };
        let outcomes: Vec<_> = first.into_iter().chain(self.outcomes.try_iter()).collect();
        self.unfinished -= outcomes.len();
        Ok(outcomes)
    }
}

impl<T, O> Drop for ThreadPool<T, O> {
    fn drop(&mut self) {
        self.flags.is_stopped.store(true, Ordering::Relaxed);
        self.flags.is_paused.store(false, Ordering::Relaxed);
        self.tasks = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl ThreadPool<Task, Outcome> {
    pub(crate) fn running(count: usize, runner: Arc<Runner>) -> Result<Self, Error> {
        Self::start(count, move |task, kept, stop| runner.run(task, kept, stop))
    }
}

impl Executor for ThreadPool<Task, Outcome> {
    fn has_room(&self) -> bool {
        self.unfinished < self.threads.len() * QUEUED_PER_THREAD
    }

    fn submit(&mut self, task: Task) {
        self.push(task);
    }

    fn collect(&mut self, _: &dyn Fn(Notice)) -> Result<Vec<Outcome>, Error> {
        self.flags.is_paused.store(false, Ordering::Relaxed);
        // Waking for every run would take a core's time from the workers.
        if !self.has_room() {
            thread::sleep(PAUSE_TO_GATHER);
        }
        self.take(POLL)
    }

    fn pause(&mut self) -> Result<(), Error> {
        self.flags.is_paused.store(true, Ordering::Relaxed);
        Ok(())
    }
}
