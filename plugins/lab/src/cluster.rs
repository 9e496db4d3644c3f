//! Executes a sweep on MPI ranks. Rank 0 hands out runs and writes the database, and every rank works.

mod leader;
mod transport;

use std::{marker::PhantomData, thread, time::Duration};

use bevy_abm::{Catalogue, Error, ErrorKind};
use mpi::{Rank, Threading, environment::Universe, topology::SimpleCommunicator, traits::*};

use self::{
    leader::Leader,
    transport::{ListeningTime, Message, Transport, give_up},
};
use crate::{
    Sweep, SweepProgress,
    executor::ThreadPool,
    runner::{Outcome, Runner, Task},
    scheduler,
};

/// A blocking receive would spin on a core that a run could use.
const POLL: Duration = Duration::from_micros(500);
const BETWEEN_HEARTBEATS: Duration = Duration::from_millis(250);
const LEADER: Rank = 0;

/// This process as one of the ranks that `mpirun` or `srun` started.
///
/// The leader calls [`Cluster::sweep`], and every other rank [`Cluster::serve`]. Dropping the
/// leader's cluster dismisses the others.
///
/// The runs of a rank that is silent for 10 seconds go to the others. If the leader is silent for
/// 40 seconds, or a call into MPI takes that long, the waiting process prints an error and exits,
/// as MPI offers no other way out. The environment variable `ABM_MPI_TIMEOUT` replaces the 40, and
/// a quarter of it the 10.
pub struct Cluster {
    /// `None` once MPI is shut down.
    universe: Option<Universe>,
    transport: Transport,
    rank: Rank,
    size: Rank,
    /// MPI is called only from the thread that started it.
    thread: PhantomData<*const ()>,
}

impl Cluster {
    /// Starts MPI. It can be done once in a process.
    ///
    /// # Errors
    /// If MPI is running already, or does not allow a process to have threads.
    pub fn join() -> Result<Self, Error> {
        let transport = Transport::new()?;
        match mpi::initialize_with_threading(Threading::Funneled) {
            Some((universe, granted)) if granted >= Threading::Funneled => Ok(Self {
                rank: universe.world().rank(),
                size: universe.world().size(),
                universe: Some(universe),
                transport,
                thread: PhantomData,
            }),
            _ => {
                Err(Error::new(ErrorKind::System, "MPI cannot be started with support for threads"))
            }
        }
    }

    /// Whether a launcher that offers MPI has started this process. Otherwise, as under a plain
    /// `srun`, [`Cluster::join`] may abort it.
    pub fn is_offered() -> bool {
        let interfaces =
            ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK", "SLURM_PMI2_PROC_MAPPING"];
        interfaces.iter().any(|name| std::env::var_os(name).is_some())
    }

    /// Whether this is rank 0.
    pub fn is_leader(&self) -> bool {
        self.rank == LEADER
    }

    /// How many ranks there are. It is 1 under the launcher of another MPI library.
    pub fn ranks(&self) -> usize {
        self.size as usize
    }

    /// The cluster, if every rank calls this with the same `job`. Otherwise MPI is shut down on all
    /// of them, so that each can do its own.
    pub fn if_all_agree_on(mut self, job: &[u8]) -> Option<Self> {
        let own = xxhash_rust::xxh3::xxh3_64(job);
        let mut all = vec![0_u64; self.ranks()];
        self.transport
            .with_time_limit(|| SimpleCommunicator::world().all_gather_into(&own, &mut all[..]));
        if all.iter().all(|&other| other == own) {
            return Some(self);
        }
        self.leave(true);
        None
    }

    /// As [`Sweep::run`], on all ranks. The sweep's workers are those of this rank.
    ///
    /// # Errors
    /// As [`Sweep::run`], or if a rank cannot find the model or its files.
    pub fn sweep(
        self,
        sweep: &Sweep,
        mut go_on: impl FnMut(&SweepProgress) -> bool,
    ) -> Result<SweepProgress, Error> {
        let own = sweep.start_threads()?;
        let plan =
            Message::Plan { plan: Box::new(sweep.plan().clone()), is_strict: sweep.is_strict };
        let mut leader = Leader::new(&self.transport, plan, own, self.ranks() - 1);
        scheduler::run(sweep, &mut leader, &mut go_on)
    }

    /// Does the runs that the leader hands out, on `workers` threads, until it is dismissed.
    pub fn serve(mut self, catalogue: &Catalogue, workers: usize) {
        let mut pool: Option<ThreadPool<Task, Outcome>> = None;
        let mut clock = ListeningTime::start();
        let mut last_heard = Duration::ZERO;
        // `None` while a heartbeat awaits its answer, and after the order to stop.
        let mut next_heartbeat = Some(Duration::ZERO);
        loop {
            let transport = &self.transport;
            let now = clock.now();
            if next_heartbeat.take_if(|due| *due <= now).is_some() {
                transport.send(LEADER, &Message::Heartbeat);
            }
            let message = transport.receive().map(|(_, message)| message);
            if message.is_some() {
                last_heard = now;
            } else if now - last_heard > transport.timeout {
                give_up("rank 0", transport.timeout);
            }
            if matches!(message, Some(Message::Heartbeat | Message::Plan { .. })) {
                next_heartbeat = Some(now + BETWEEN_HEARTBEATS);
            }
            let outcome = match (message, &mut pool) {
                (Some(Message::Leave { all_are_there }), _) => return self.leave(all_are_there),
                (Some(Message::Stop), _) => {
                    pool = None;
                    next_heartbeat = None;
                    transport.send(LEADER, &Message::Stopped);
                    Ok(())
                }
                (Some(Message::Plan { plan, is_strict }), _) => catalogue
                    .recall(&plan.model, plan.source.as_deref())
                    .and_then(|model| Runner::new(&plan, &model, is_strict))
                    .and_then(|runner| ThreadPool::running(workers, runner))
                    .map(|started| pool = Some(started))
                    .map(|()| transport.send(LEADER, &Message::Ready { workers })),
                (Some(Message::Task(task)), Some(pool)) => {
                    pool.push(task);
                    Ok(())
                }
                (Some(Message::Refused(why)), _) => Err(Error::new(ErrorKind::System, why)),
                (_, Some(pool)) => pool.take(POLL).map(|outcomes| {
                    for outcome in outcomes {
                        transport.send(LEADER, &Message::done(outcome));
                    }
                }),
                (_, None) => {
                    thread::sleep(POLL);
                    Ok(())
                }
            };
            if let Err(error) = outcome {
                pool = None;
                transport.send(LEADER, &Message::Refused(error.to_string()));
            }
        }
    }

    /// Stops the other ranks, and returns whether all have answered.
    fn dismiss(&self) -> bool {
        let transport = &self.transport;
        (1..self.size).for_each(|rank| transport.send(rank, &Message::Stop));
        // A rank may be in the middle of sending a result, which must be taken before MPI can end.
        let mut stopped = Vec::new();
        let mut clock = ListeningTime::start();
        while stopped.len() + 1 < self.ranks() && clock.now() < transport.patience() {
            match transport.receive() {
                Some((rank, Message::Stopped)) => stopped.push(rank),
                Some(_) => {}
                None => thread::sleep(POLL),
            }
        }
        let all_are_there = stopped.len() + 1 == self.ranks();
        stopped
            .into_iter()
            .for_each(|rank| transport.send(rank, &Message::Leave { all_are_there }));
        all_are_there
    }

    fn leave(&mut self, all_are_there: bool) {
        let universe = self.universe.take();
        if all_are_there {
            self.transport.with_time_limit(|| drop(universe));
        } else {
            // Shutting MPI down would wait for the rank that is gone.
            std::mem::forget(universe);
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let Some(universe) = &self.universe else { return };
        if thread::panicking() {
            universe.world().abort(1);
        }
        let all_are_there = !self.is_leader() || self.dismiss();
        self.leave(all_are_there);
    }
}
