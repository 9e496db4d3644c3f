//! An agent's random numbers and requests inside an ordinary system.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_utils::Parallel;

use super::{
    act::{Act, Requests},
    claims::Prizes,
    outbox::{self, Outbox, Outboxes},
    outcome::at_agent,
};
use crate::{Error, Id, Random, id::SeenEntities};

/// Gives each agent its [`Turn`] in an ordinary system, from any thread.
///
/// It is what makes `Query::par_iter_mut` repeatable: an agent's random numbers do not depend on the
/// thread that runs it, and its births, deaths and moves wait for the commit, which carries them out
/// in id order. The [`schedule`](crate::schedule) guide has a whole model.
///
/// In a stage's read or write phase, the commit is that of the stage. In any other system of a model
/// it comes when the system ends.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component)]
/// # struct Energy(f64);
/// fn live(mut sheep: Query<(&Id, &mut Energy)>, turns: Turns) {
///     sheep.par_iter_mut().for_each(|(&id, mut energy)| {
///         let mut me = turns.of(id);
///         energy.0 -= me.rng.unit();
///         if energy.0 < 0.0 {
///             me.die();
///         }
///     });
/// }
/// ```
#[derive(SystemParam)]
pub struct Turns<'w> {
    #[system_param(
        validation_message = "`Turns` is only for ordinary systems that a model runs, \
                                         in `ModelTick`, `Stage::system` or `add_setup`"
    )]
    open: Res<'w, OpenTurns>,
}

impl Turns<'_> {
    /// Begins an agent's turn. Keep the result for all that the agent does in this system: a second
    /// turn would draw the same numbers again, so it ends the run with an error.
    #[inline]
    pub fn of(&self, id: Id) -> Turn<'_> {
        let open = &*self.open;
        let mut lane = open.lanes.free.scope(Vec::pop).unwrap_or_default();
        lane.agents.push(id);
        Turn { id, rng: open.random.fork(id.number()), lane: Some(lane), open }
    }
}

/// One agent's turn in an ordinary system, from [`Turns::of`].
///
/// [`Act`] has what it can ask for: `move_to`, `hatch`, `die`, `deposit`, `claim` and more.
pub struct Turn<'a> {
    /// Who it is.
    pub id: Id,
    /// Its own random numbers for this system and tick.
    pub rng: Random,
    /// There until it is dropped.
    lane: Option<Box<Lane>>,
    open: &'a OpenTurns,
}

impl<'a> Turn<'a> {
    /// In the write phase, what this agent [claimed](Act::claim) in the read phase and won.
    pub fn prizes(&self) -> impl Iterator<Item = Id> + use<'a> {
        self.open.prizes.of(self.id)
    }

    /// Ends the run with this error once the system is over, as `?` cannot leave a `for_each`. If
    /// several agents fail, the run has the error of the lowest id.
    #[cold]
    pub fn fail(&mut self, error: Error) {
        let id = self.id;
        let failure = &mut self.lane().failure;
        if failure.as_ref().is_none_or(|(other, _)| id < *other) {
            *failure = Some((id, error));
        }
    }

    #[inline]
    fn lane(&mut self) -> &mut Lane {
        self.lane.get_or_insert_default()
    }
}

impl Drop for Turn<'_> {
    #[inline]
    fn drop(&mut self) {
        self.open.lanes.free.scope(|free| free.extend(self.lane.take()));
    }
}

impl Requests for Turn<'_> {
    #[inline]
    fn requests(&mut self) -> (Id, &mut Outbox) {
        (self.id, &mut self.lane().outbox)
    }
}

impl Act for Turn<'_> {}

/// In the world only while a system that may take [`Turns`] runs.
#[derive(Resource)]
pub struct OpenTurns {
    pub(super) random: Random,
    pub(super) prizes: Prizes,
    pub(super) lanes: Lanes,
}

/// What the turns of one system have asked for, on each thread. Kept for its allocations.
#[derive(Default)]
pub(super) struct Lanes {
    /// A turn takes one from its thread and gives it back, so turns may overlap.
    #[expect(clippy::vec_box, reason = "a lane is large, and moves twice a turn")]
    free: Parallel<Vec<Box<Lane>>>,
    seen: SeenEntities,
}

#[derive(Default)]
struct Lane {
    outbox: Outbox,
    agents: Vec<Id>,
    failure: Option<(Id, Error)>,
}

impl Lanes {
    /// Hands the requests over to a stage. Nothing that follows depends on which thread had whom.
    pub(super) fn collect(&mut self, outboxes: &mut Outboxes) -> Result<(), Error> {
        let mut lanes: Vec<_> = self.free.iter_mut().flatten().collect();
        let failures = lanes.iter_mut().filter_map(|lane| lane.failure.take());
        if let Some((id, error)) = failures.min_by_key(|&(id, _)| id) {
            return Err(at_agent(id, error));
        }
        let agents = lanes.iter().flat_map(|lane| &lane.agents).copied();
        if let Some(id) = self.seen.first_repeated(agents) {
            let cause = "it takes a second turn, which would draw the same random numbers; \
                         call `Turns::of` once for an agent in a system, and keep the result";
            return Err(at_agent(id, Error::model(cause)));
        }
        let taken = outboxes.take(lanes.len());
        for (lane, outbox) in lanes.into_iter().zip(&mut *taken) {
            lane.agents.clear();
            std::mem::swap(&mut lane.outbox, outbox);
        }
        outbox::sort_deaths(taken);
        Ok(())
    }
}
