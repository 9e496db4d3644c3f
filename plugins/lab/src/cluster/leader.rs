//! Rank 0's record of which rank does which run.

use std::time::Duration;

use bevy_abm::{Error, ErrorKind};
use mpi::Rank;

use super::{
    POLL,
    transport::{ListeningTime, Message, Transport},
};
use crate::{
    Notice,
    executor::{Executor, ThreadPool},
    runner::{Outcome, Task},
};

#[derive(Default)]
struct Peer {
    has_plan: bool,
    tasks: Vec<Task>,
    last_heard: Duration,
    /// While it is taken for dead: how many of its workers were idle.
    lost_with: Option<usize>,
}

pub(super) struct Leader<'a> {
    transport: &'a Transport,
    plan: Message,
    own: ThreadPool<Task, Outcome>,
    /// By rank, from rank 1.
    peers: Vec<Peer>,
    /// A rank stands here once for each of its idle workers.
    free: Vec<Rank>,
    /// The tasks of lost ranks.
    to_reassign: Vec<Task>,
    finished: Vec<Outcome>,
    clock: ListeningTime,
}

impl<'a> Leader<'a> {
    pub(super) fn new(
        transport: &'a Transport,
        plan: Message,
        own: ThreadPool<Task, Outcome>,
        peers: usize,
    ) -> Self {
        Self {
            transport,
            plan,
            own,
            peers: (0..peers).map(|_| Peer::default()).collect(),
            free: Vec::new(),
            to_reassign: Vec::new(),
            finished: Vec::new(),
            clock: ListeningTime::start(),
        }
    }

    fn has_idle_worker(&self) -> bool {
        !self.free.is_empty() || self.own.idle() > 0
    }

    fn listen(&mut self) -> Result<(), Error> {
        while let Some((rank, message)) = self.transport.receive() {
            let peer = &mut self.peers[rank as usize - 1];
            peer.last_heard = self.clock.now();
            self.free.extend(std::iter::repeat_n(rank, peer.lost_with.take().unwrap_or(0)));
            match message {
                Message::Heartbeat if peer.has_plan => self.transport.send(rank, &message),
                Message::Heartbeat => {
                    peer.has_plan = true;
                    self.transport.send(rank, &self.plan);
                }
                Message::Ready { workers } => self.free.extend(std::iter::repeat_n(rank, workers)),
                Message::Done(outcome) => {
                    self.free.push(rank);
                    // A rank that was only slow may bring a run that has gone to another.
                    if let Some(nth) = peer.tasks.iter().position(|own| own.run == outcome.task.run)
                    {
                        peer.tasks.swap_remove(nth);
                        self.finished.push(*outcome);
                    }
                }
                Message::Refused(why) => {
                    return Err(Error::new(ErrorKind::System, format!("rank {rank}: {why}")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn reassign_from_the_silent(&mut self, notify: &dyn Fn(Notice)) {
        let now = self.clock.now();
        for (rank, peer) in (1..).zip(&mut self.peers) {
            if peer.lost_with.is_none() && now - peer.last_heard > self.transport.patience() {
                peer.lost_with = Some(self.free.extract_if(.., |free| *free == rank).count());
                self.to_reassign.append(&mut peer.tasks);
                notify(Notice::RankLost(rank.unsigned_abs()));
            }
        }
        while self.has_idle_worker()
            && let Some(task) = self.to_reassign.pop()
        {
            self.submit(task);
        }
    }
}

impl Executor for Leader<'_> {
    fn has_room(&self) -> bool {
        self.to_reassign.is_empty() && self.has_idle_worker()
    }

    fn submit(&mut self, task: Task) {
        match self.free.pop() {
            Some(rank) => {
                self.peers[rank as usize - 1].tasks.push(task.clone());
                self.transport.send(rank, &Message::Task(task));
            }
            None => self.own.push(task),
        }
    }

    fn collect(&mut self, notify: &dyn Fn(Notice)) -> Result<Vec<Outcome>, Error> {
        let mut outcomes = self.own.take(POLL)?;
        self.listen()?;
        self.reassign_from_the_silent(notify);
        outcomes.append(&mut self.finished);
        Ok(outcomes)
    }

    /// No worker has a task in reserve, so it is enough to hand out none.
    fn pause(&mut self) -> Result<(), Error> {
        self.listen()
    }
}
