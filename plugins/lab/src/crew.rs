//! Whoever does the runs.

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

use crate::runner::{Outcome, Runner, Task};

/// Enough that short runs keep a thread busy between two visits of the dealer.
const QUEUED_PER_THREAD: usize = 64;
const PAUSE_TO_GATHER: Duration = Duration::from_millis(4);
/// That of a main thread, on which the model has been tried.
const STACK: usize = 8 << 20;

pub(crate) trait Crew {
    /// Whether it can take a task now.
    fn has_room(&self) -> bool;
    fn give(&mut self, task: Task);
    /// Waits a moment, and returns what is finished.
    fn collect(&mut self) -> Result<Vec<Outcome>, Error>;
}

/// Threads that each take the next task when they fall free.
pub(crate) struct Threads<T, O> {
    tasks: Option<Sender<T>>,
    outcomes: Receiver<O>,
    stop: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
    in_hand: usize,
}

impl<T: Send + 'static, O: Send + 'static> Threads<T, O> {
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
        let ((tasks, queue), (finished, outcomes)) = (mpsc::channel(), mpsc::channel());
        let queue = Arc::new(Mutex::new(queue));
        let mut crew = Self {
            tasks: Some(tasks),
            outcomes,
            stop: Arc::default(),
            threads: Vec::new(),
            in_hand: 0,
        };
        for nth in 0..count {
            let (queue, finished, stop, work) =
                (queue.clone(), finished.clone(), crew.stop.clone(), work.clone());
            let serve = move || {
                let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).recv().ok();
                let mut kept = None;
                while let Some(outcome) = next().and_then(|task| work(task, &mut kept, &stop)) {
                    let _ = finished.send(outcome);
                }
            };
            let thread = thread::Builder::new()
                .name(format!("abm run {nth}"))
                .stack_size(STACK)
                .spawn(serve);
            crew.threads.push(thread.map_err(|cause| {
                Error::new(ErrorKind::System, format!("cannot start a worker: {cause}"))
            })?);
        }
        Ok(crew)
    }

    #[cfg(feature = "mpi")]
    pub(crate) fn idle(&self) -> usize {
        self.threads.len().saturating_sub(self.in_hand)
    }

    pub(crate) fn push(&mut self, task: T) {
        self.in_hand += 1;
        self.tasks.as_ref().map(|tasks| tasks.send(task));
    }

    /// What is finished, after waiting at most this long for the first.
    pub(crate) fn take(&mut self, patience: Duration) -> Result<Vec<O>, Error> {
        let first = match self.outcomes.recv_timeout(patience) {
            Ok(first) => Some(first),
            Err(RecvTimeoutError::Timeout) if !self.threads.iter().any(JoinHandle::is_finished) => {
                None
            }
            Err(_) => return Err(Error::model("a worker has crashed")),
        };
        let outcomes: Vec<_> = first.into_iter().chain(self.outcomes.try_iter()).collect();
        self.in_hand -= outcomes.len();
        Ok(outcomes)
    }
}

impl<T, O> Drop for Threads<T, O> {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.tasks = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Threads<Task, Outcome> {
    pub(crate) fn running(count: usize, runner: Arc<Runner>) -> Result<Self, Error> {
        Self::start(count, move |task, kept, stop| runner.run(task, kept, stop))
    }
}

impl Crew for Threads<Task, Outcome> {
    fn has_room(&self) -> bool {
        self.in_hand < self.threads.len() * QUEUED_PER_THREAD
    }

    fn give(&mut self, task: Task) {
        self.push(task);
    }

    fn collect(&mut self) -> Result<Vec<Outcome>, Error> {
        // Waking for every run would take a core's time from the workers.
        if !self.has_room() {
            thread::sleep(PAUSE_TO_GATHER);
        }
        self.take(Duration::from_millis(50))
    }
}
