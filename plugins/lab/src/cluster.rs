//! Sweeps over MPI. Rank 0 deals runs and writes the database, and every rank works.

use std::{cell::RefCell, collections::VecDeque, marker::PhantomData, time::Duration};

use bevy_abm::{Catalogue, Error, ErrorKind};
use mpi::{Rank, Threading, environment::Universe, traits::*};
use serde::{Deserialize, Serialize};

use crate::{
    Sweep, Tally,
    crew::{Crew, Threads},
    plan::Plan,
    runner::{Outcome, Runner, Task},
};

/// A blocking receive would spin on a core that a run could use.
const PAUSE: Duration = Duration::from_micros(500);

#[derive(Serialize, Deserialize)]
enum Message {
    Plan(Box<Plan>),
    Task(Task),
    Stop,
    Ready { workers: usize },
    Refused(String),
    Done(Box<Outcome>),
    Stopped,
}

/// This process as one of the ranks that `mpirun` or `srun` started.
///
/// The leader calls [`Cluster::sweep`], and every other rank [`Cluster::serve`]. Dropping the
/// leader's cluster dismisses the others.
pub struct Cluster {
    universe: Universe,
    /// What has come while this rank was sending.
    inbox: RefCell<VecDeque<(Rank, Message)>>,
    /// MPI is called only from the thread that started it.
    thread: PhantomData<*const ()>,
}

impl Cluster {
    /// Starts MPI. It can be done once in a process.
    ///
    /// # Errors
    /// If MPI is running already, or does not allow a process to have threads.
    pub fn join() -> Result<Self, Error> {
        match mpi::initialize_with_threading(Threading::Funneled) {
            Some((universe, granted)) if granted >= Threading::Funneled => {
                Ok(Self { universe, inbox: RefCell::default(), thread: PhantomData })
            }
            _ => {
                Err(Error::new(ErrorKind::System, "MPI cannot be started with support for threads"))
            }
        }
    }

    /// Whether this is rank 0.
    pub fn is_leader(&self) -> bool {
        self.universe.world().rank() == 0
    }

    /// As [`Sweep::run`], on all ranks. The sweep's workers are those of this rank.
    ///
    /// # Errors
    /// As [`Sweep::run`], or if a rank cannot find the model or its files.
    pub fn sweep(self, sweep: &Sweep, go_on: impl FnMut(&Tally) -> bool) -> Result<Tally, Error> {
        let mut store = sweep.open_store()?;
        let mut ranks = Ranks { cluster: &self, own: sweep.start_threads()?, free: Vec::new() };
        self.others()
            .for_each(|rank| self.send(rank, &Message::Plan(Box::new(sweep.plan().clone()))));
        sweep.deal(&mut store, &mut ranks, go_on)
    }

    /// Does the runs that the leader deals, on `workers` threads, until it is dismissed.
    pub fn serve(self, catalogue: &Catalogue, workers: usize) {
        let mut crew: Option<Threads<Task, Outcome>> = None;
        loop {
            let outcome = match (self.receive().map(|(_, message)| message), &mut crew) {
                (Some(Message::Stop), _) => return self.send(0, &Message::Stopped),
                (Some(Message::Plan(plan)), _) => catalogue
                    .recall(&plan.model, plan.source.as_deref())
                    .and_then(|model| Threads::running(workers, Runner::new(&plan, &model)?))
                    .map(|threads| crew = Some(threads))
                    .map(|()| self.send(0, &Message::Ready { workers })),
                (Some(Message::Task(task)), Some(threads)) => {
                    threads.push(task);
                    Ok(())
                }
                (_, Some(threads)) => threads.take(PAUSE).map(|outcomes| {
                    outcomes
                        .into_iter()
                        .for_each(|outcome| self.send(0, &Message::Done(Box::new(outcome))));
                }),
                (_, None) => {
                    std::thread::sleep(PAUSE);
                    Ok(())
                }
            };
            if let Err(error) = outcome {
                crew = None;
                self.send(0, &Message::Refused(error.to_string()));
            }
        }
    }

    fn others(&self) -> std::ops::Range<Rank> {
        1..self.universe.world().size()
    }

    fn send(&self, rank: Rank, message: &Message) {
        let bytes = serde_json::to_vec(message).unwrap_or_default();
        if i32::try_from(bytes.len()).is_err() {
            return self.send(
                rank,
                &Message::Refused("a run's results exceed MPI's 2 GiB; record less".to_owned()),
            );
        }
        // MPI need not buffer, so two ranks that only sent to each other could wait for ever.
        mpi::request::scope(|scope| {
            let world = self.universe.world();
            let mut sending = world.process_at_rank(rank).immediate_send(scope, &bytes[..]);
            while let Err(unfinished) = sending.test() {
                sending = unfinished;
                self.inbox.borrow_mut().extend(self.fetch());
                std::thread::yield_now();
            }
        });
    }

    fn receive(&self) -> Option<(Rank, Message)> {
        self.inbox.borrow_mut().pop_front().or_else(|| self.fetch())
    }

    fn fetch(&self) -> Option<(Rank, Message)> {
        let (bytes, status) = self
            .universe
            .world()
            .any_process()
            .immediate_matched_probe()?
            .matched_receive_vec::<u8>();
        let garbled = |_| {
            Message::Refused(
                "its message cannot be read; do all ranks run the same program?".to_owned(),
            )
        };
        Some((status.source_rank(), serde_json::from_slice(&bytes).unwrap_or_else(garbled)))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The other ranks would wait for this one for ever.
            self.universe.world().abort(1);
        } else if !self.is_leader() {
            return;
        }
        self.others().for_each(|rank| self.send(rank, &Message::Stop));
        // A rank may be in the middle of sending a result, which must be taken before MPI can end.
        let mut serving = self.others().len();
        while serving > 0 {
            match self.receive() {
                Some((_, message)) => serving -= usize::from(matches!(message, Message::Stopped)),
                None => std::thread::sleep(PAUSE),
            }
        }
    }
}

struct Ranks<'a> {
    cluster: &'a Cluster,
    own: Threads<Task, Outcome>,
    /// A rank stands here once for each of its idle workers.
    free: Vec<Rank>,
}

impl Crew for Ranks<'_> {
    fn has_room(&self) -> bool {
        !self.free.is_empty() || self.own.idle() > 0
    }

    fn give(&mut self, task: Task) {
        match self.free.pop() {
            Some(rank) => self.cluster.send(rank, &Message::Task(task)),
            None => self.own.push(task),
        }
    }

    fn collect(&mut self) -> Result<Vec<Outcome>, Error> {
        let mut outcomes = self.own.take(PAUSE)?;
        while let Some((rank, message)) = self.cluster.receive() {
            match message {
                Message::Ready { workers } => self.free.extend(std::iter::repeat_n(rank, workers)),
                Message::Done(outcome) => {
                    self.free.push(rank);
                    outcomes.push(*outcome);
                }
                Message::Refused(why) => {
                    return Err(Error::new(ErrorKind::System, format!("rank {rank}: {why}")));
                }
                _ => {}
            }
        }
        Ok(outcomes)
    }
}
