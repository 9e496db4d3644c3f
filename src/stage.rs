//! Stages: the ordered steps of a tick.

mod act;
mod check;
mod claims;
mod dispatch;
mod freshness;
mod input;
mod members;
mod order;
mod outbox;
mod part;
mod roster;
mod rule;
mod sequential;
mod simultaneous;

use bevy_ecs::prelude::*;

pub use self::{
    act::Act,
    input::{Me, Member},
    order::Order,
    rule::{Outcome, ReadRule, SequentialRule, WriteRule},
};
use self::{
    claims::Prizes,
    outbox::Outbox,
    part::{Part, Phase, SystemPart, Turn},
};
pub(crate) use self::{dispatch::Handlers, part::unavailable};
use crate::{
    Carried, Clock, Error, ErrorKind, Field, Grid, Id, Space, agents, error::catching,
    random::Stream, state::Buffer,
};

/// One step of a tick. Stages run in the order in which they were added.
///
/// A stage's name keys its random numbers, so renaming a stage changes its draws, and adding
/// another stage does not.
pub struct Stage {
    name: String,
    kind: StageKind,
    described_as: Option<StageKind>,
    parts: Vec<(Phase, Stream, Box<dyn Part>)>,
    lottery: Stream,
    /// The buffered components that its rules write.
    buffers: Vec<Buffer>,
    prefetches: Vec<Prefetch>,
    /// Those of the read phase, then those of the write phase. Kept for their allocations.
    outboxes: Vec<Outbox>,
}

/// One run of a stage that handles an event.
#[derive(Clone, Copy)]
pub(crate) struct Occasion<'a> {
    /// Which run of this tick it is.
    pub(crate) number: u64,
    /// In id order, each once; `None` for everyone.
    pub(crate) recipients: Option<&'a [Id]>,
}

/// How a stage activates agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StageKind {
    /// All at once: read, write, commit.
    Simultaneous,
    /// One at a time.
    Sequential,
    /// An ordinary system, run once.
    System,
}

impl Stage {
    /// Agents act one at a time, each seeing all that the earlier ones did.
    ///
    /// `rule` is a system whose first argument is [`Me`]. It may change anything. Births and
    /// deaths take effect as each turn ends: the dead get no turn, and the newborn get their
    /// first in a later stage.
    pub fn sequential<M>(name: &str, order: Order, rule: impl SequentialRule<M>) -> Self {
        Self::new(name, StageKind::Sequential).with(Phase::Alone, rule.into_part(order))
    }

    /// All agents act at once, on all threads. Add rules with [`Simultaneous::read`] and
    /// [`Simultaneous::write`].
    pub fn simultaneous(name: &str) -> Simultaneous {
        Simultaneous(Self::new(name, StageKind::Simultaneous))
    }

    /// An ordinary Bevy system, run once a tick. It may return a `Result`.
    ///
    /// Use it for the model as a whole, or where the order of agents cannot matter: queries
    /// iterate in storage order, which differs after a checkpoint is loaded.
    pub fn system<M>(name: &str, system: impl IntoSystem<(), (), M>) -> Self {
        Self::new(name, StageKind::System).with(Phase::Alone, SystemPart::boxed(system))
    }

    /// For a system that gives agents their turns itself: what descriptions of the model call it.
    #[must_use]
    pub fn described_as(self, kind: StageKind) -> Self {
        Self { described_as: Some(kind), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it activates agents.
    pub fn kind(&self) -> StageKind {
        self.described_as.unwrap_or(self.kind)
    }

    fn new(name: &str, kind: StageKind) -> Self {
        let lottery = Stream::named(&format!("{name}/lottery"));
        Self {
            name: name.to_owned(),
            kind,
            described_as: None,
            parts: Vec::new(),
            lottery,
            buffers: Vec::new(),
            prefetches: Vec::new(),
            outboxes: Vec::new(),
        }
    }

    fn with(mut self, phase: Phase, part: Box<dyn Part>) -> Self {
        let nth = self.parts.iter().filter(|(other, ..)| *other == phase).count();
        let stream = Stream::named(&format!("{}/{}/{nth}", self.name, phase.name()));
        self.parts.push((phase, stream, part));
        self.parts.sort_by_key(|(phase, ..)| *phase);
        self
    }

    /// Initialises the rules and checks what they touch.
    pub(crate) fn prepare(&mut self, world: &mut World) -> Result<(), Error> {
        let parts = self.parts.iter_mut().map(|(phase, _, part)| (*phase, part.as_mut()));
        self.buffers = check::prepare(parts, world)
            .map_err(|error| error.at(format_args!("stage `{}`", self.name)))?;
        Ok(())
    }

    pub(crate) fn run(
        &mut self,
        world: &mut World,
        clock: Clock,
        occasion: Option<Occasion>,
    ) -> Result<(), Error> {
        // What stops a set-up nearly always comes from a parameter or a file.
        let is_setup = clock.tick == 0 && occasion.is_none();
        let classify = |error: Error| {
            if is_setup { Error::new(ErrorKind::Input, error.to_string()) } else { error }
        };
        catching(|| self.run_phases(world, clock, occasion).map_err(classify)).map_err(|error| {
            self.outboxes.clear();
            error.at(format_args!("{} `{}`", if is_setup { "step" } else { "stage" }, self.name))
        })
    }

    fn run_phases(
        &mut self,
        world: &mut World,
        clock: Clock,
        occasion: Option<Occasion>,
    ) -> Result<(), Error> {
        let random = |stream: &mut Stream| {
            let of_tick = stream.at(clock);
            occasion.map_or(of_tick.clone(), |occasion| of_tick.fork(occasion.number))
        };
        let (lottery, recipients) =
            (random(&mut self.lottery), occasion.and_then(|occasion| occasion.recipients));
        let mut used = 0;
        let run = |parts: &mut [(Phase, Stream, Box<dyn Part>)],
                   prizes: &Prizes,
                   outboxes: &mut _,
                   used: &mut _,
                   world: &mut _| {
            parts.iter_mut().try_for_each(|(_, stream, part)| {
                part.run(
                    world,
                    &mut Turn {
                        random: random(stream),
                        prizes,
                        recipients,
                        prefetches: &self.prefetches,
                        outboxes,
                        used,
                    },
                )
            })
        };
        let writing = self.parts.iter().position(|(phase, ..)| *phase == Phase::Write);
        let count = self.parts.len();
        let (first, second) = self.parts.split_at_mut(writing.unwrap_or(count));

        self.buffers.iter().for_each(|buffer| (buffer.fill)(world));
        run(first, Prizes::NONE, &mut self.outboxes, &mut used, world)?;
        self.buffers.iter().for_each(|buffer| (buffer.flip)(world));
        if !second.is_empty() {
            let prizes = Prizes::draw(&mut self.outboxes[..used], &lottery);
            run(second, &prizes, &mut self.outboxes, &mut used, world)?;
        }
        if self.kind == StageKind::Simultaneous {
            self.parts.iter_mut().for_each(|(_, _, part)| part.commit(world));
            outbox::commit(&mut self.outboxes[..used], world, &lottery)?;
            agents::flush(world);
        }
        Ok(())
    }
}

/// A stage in which all agents act at once: every read rule, every write rule, then the commit.
///
/// What agents ask for through [`Act`] waits for the commit, which applies it in an order that
/// depends on ids alone. Rules that break the limits of their phase are refused by name when
/// the model is built.
pub struct Simultaneous(Stage);

impl Simultaneous {
    /// Adds a rule that sees the whole world and changes only its own agent's
    /// [intentions](crate::AbmApp::register_intention). Its first argument is [`Me`] or
    /// [`Member`].
    #[must_use]
    pub fn read<M>(self, rule: impl ReadRule<M>) -> Self {
        Self(self.0.with(Phase::Read, rule.into_part()))
    }

    /// Adds a rule that runs once all have read, and changes any of its own agent's components.
    /// Its first argument is [`Me`].
    #[must_use]
    pub fn write<M>(self, rule: impl WriteRule<M>) -> Self {
        Self(self.0.with(Phase::Write, rule.into_part()))
    }

    /// Says that the rules read the `Field<L>` around each agent's cell in the `Grid<T>`, so that
    /// the engine can fetch it ahead of them. This changes only the speed, and only where the
    /// field is larger than the processor's cache.
    #[must_use]
    pub fn reading_around<T: Carried, L: 'static>(mut self) -> Self {
        self.0.prefetches.push(prefetch_field::<T, L>);
        self
    }
}

/// Makes a function that readies what some agents are about to read. It borrows only resources.
type Prefetch = fn(&World) -> Option<Box<dyn Fn(&[Id]) + Sync + '_>>;

fn prefetch_field<T: Carried, L: 'static>(world: &World) -> Option<Box<dyn Fn(&[Id]) + Sync + '_>> {
    let (grid, field) = (world.get_resource::<Grid<T>>()?, world.get_resource::<Field<L>>()?);
    Some(Box::new(|ids| {
        ids.iter().filter_map(|&id| grid.get(id)).for_each(|(cell, _)| field.prefetch_around(cell))
    }))
}

impl From<Simultaneous> for Stage {
    fn from(stage: Simultaneous) -> Self {
        stage.0
    }
}
