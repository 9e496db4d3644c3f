//! A stage, and running its phases.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;

use super::{
    access::Phase,
    check::StageCheck,
    claims::Prizes,
    order::Order,
    outbox::{self, Outboxes},
    part::{Part, PartContext},
    prefetch::{self, Prefetch},
    rule::{ReadRule, SequentialRule, WriteRule},
    system::SystemPart,
};
use crate::{
    Clock, Error, ErrorKind, Id, Payload, Random, Warning, agents, error::catching, random::Stream,
    state::Buffer,
};

/// One step of a tick, in which agents act one at a time or all at once, or a system runs.
///
/// Stages run in the order in which they were [added](crate::AbmApp::add_stage). A stage's name
/// keys its random numbers, so renaming a stage changes its draws, and adding another does not.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component, serde::Serialize, serde::Deserialize)]
/// struct Age(u32);
///
/// let model = Model::new("ageing", |app| {
///     app.register_component::<Age>()
///         .add_setup("birth", |mut agents: Agents| _ = agents.spawn(Age(0)))
///         .add_stage(Stage::simultaneous("age").write(|mut me: Me<&mut Age>| me.0 += 1))
///         .add_metric("age", |age: Single<&Age>| age.0);
/// });
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(3)?;
/// assert_eq!(run.metric("age")?.as_f64(), Some(3.0));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Stage {
    name: String,
    kind: StageKind,
    described_as: Option<StageKind>,
    /// In the order of their phases.
    rules: Vec<Rule>,
    shared: Shared,
    /// The time that it has taken, while the model is profiled.
    pub(crate) time: Option<Duration>,
}

/// A part with its place in a stage.
pub(super) struct Rule {
    phase: Phase,
    stream: Stream,
    part: Box<dyn Part>,
    needs_clearing: bool,
    has_run: bool,
}

/// What the rules of a stage have in common.
struct Shared {
    lottery: Stream,
    /// The buffered components that they write.
    buffers: Vec<Buffer>,
    prefetches: Vec<Prefetch>,
    outboxes: Outboxes,
    prizes: Prizes,
}

/// One run of a stage that handles an event.
#[derive(Clone, Copy)]
pub(crate) struct Delivery<'a> {
    /// Which run of this tick it is.
    pub(super) number: u64,
    /// In id order, each once; `None` for everyone.
    pub(super) recipients: Option<&'a [Id]>,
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
    /// `rule` is a system whose first argument is [`Me`](crate::Me). It may change anything. Births
    /// and deaths take effect as each turn ends: the dead get no turn, and the newborn get their
    /// first in a later stage.
    pub fn sequential<M>(name: &str, order: Order, rule: impl SequentialRule<M>) -> Self {
        Self::new(name, StageKind::Sequential).with(Phase::Alone, rule.into_part(order))
    }

    /// All agents act at once, on all threads. Add rules with [`Simultaneous::read`] and
    /// [`Simultaneous::write`], or ordinary systems with [`StageSet`](crate::StageSet).
    pub fn simultaneous(name: &str) -> Simultaneous {
        Simultaneous(Self::new(name, StageKind::Simultaneous))
    }

    /// An ordinary Bevy system, run once a tick. It may return a `Result`.
    ///
    /// Use it for the model as a whole, or where the order of agents cannot matter: queries
    /// iterate in storage order, which differs after a checkpoint is loaded.
    pub fn system<M>(name: &str, system: impl IntoSystem<(), (), M>) -> Self {
        Self::new(name, StageKind::System)
            .with(Phase::Alone, Box::new(SystemPart::of_function(system)))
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
        let shared = Shared {
            lottery: Stream::named(&format!("{name}/lottery")),
            buffers: Vec::new(),
            prefetches: Vec::new(),
            outboxes: Outboxes::default(),
            prizes: Prizes::default(),
        };
        Self {
            name: name.to_owned(),
            kind,
            described_as: None,
            rules: Vec::new(),
            shared,
            time: None,
        }
    }

    fn with(mut self, phase: Phase, part: Box<dyn Part>) -> Self {
        self.rules.push(self.rule_after(0, phase, part));
        self.rules.sort_by_key(|rule| rule.phase);
        self
    }

    /// A stage of one system, which has passed the check.
    pub(super) fn of_checked(name: &str, system: SystemPart, check: StageCheck) -> Self {
        let mut stage = Self::new(name, StageKind::System).with(Phase::Alone, Box::new(system));
        stage.add_buffers(check);
        stage
    }

    /// A rule with the random numbers of the one that comes after this stage's own and `others`.
    pub(super) fn rule_after(&self, others: usize, phase: Phase, part: Box<dyn Part>) -> Rule {
        let nth = self.rules.iter().filter(|rule| rule.phase == phase).count() + others;
        let stream = Stream::named(&format!("{}/{}/{nth}", self.name, phase.name()));
        Rule { phase, stream, part, needs_clearing: false, has_run: false }
    }

    pub(super) fn add_buffers(&mut self, check: StageCheck) {
        let buffers = &mut self.shared.buffers;
        for buffer in check.buffers {
            if buffers.iter().all(|other| other.next != buffer.next) {
                buffers.push(buffer);
            }
        }
    }

    pub(super) fn is_simultaneous(&self) -> bool {
        self.kind == StageKind::Simultaneous
    }

    /// Initialises the rules and checks what they touch. Returns a warning if one has a memory.
    pub(crate) fn prepare(&mut self, world: &mut World) -> Result<Option<Warning>, Error> {
        let place = format!("stage `{}`", self.name);
        let mut check = StageCheck::default();
        let mut warning = None;
        for rule in &mut self.rules {
            let prepared = check.prepare(rule.phase, rule.part.as_mut(), world);
            let memory = prepared.map_err(|error| error.at(&place))?.memory;
            rule.needs_clearing = memory.needs_clearing();
            warning = warning.or(memory.warning(&place));
        }
        self.add_buffers(check);
        Ok(warning)
    }

    /// Drops what the rules remember of an earlier run.
    pub(crate) fn clear_memory(&mut self, world: &mut World) {
        let rules = self.rules.iter_mut().filter(|rule| rule.needs_clearing);
        rules.for_each(|rule| rule.part.clear_memory(world));
    }

    pub(crate) fn run(
        &mut self,
        world: &mut World,
        clock: Clock,
        delivery: Option<Delivery>,
    ) -> Result<(), Error> {
        // What stops a set-up nearly always comes from a parameter or a file.
        let is_setup = clock.tick == 0 && delivery.is_none();
        let classify =
            |error: Error| if is_setup { error.with_kind(ErrorKind::Input) } else { error };
        let outcome = self
            .timed(|stage| catching(|| stage.run_phases(world, clock, delivery).map_err(classify)));
        outcome.map_err(|error| {
            error.at(format_args!("{} `{}`", if is_setup { "step" } else { "stage" }, self.name))
        })
    }

    #[inline]
    pub(super) fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = self.time.map(|so_far| (so_far, Instant::now()));
        let outcome = work(self);
        self.time = started.map(|(so_far, started)| so_far + started.elapsed());
        outcome
    }

    pub(super) fn run_phases(
        &mut self,
        world: &mut World,
        clock: Clock,
        delivery: Option<Delivery>,
    ) -> Result<(), Error> {
        self.begin(world);
        if !self.is_simultaneous() {
            self.run_rules(Phase::Alone, world, clock, delivery)?;
            self.flip_buffers(world);
            self.shared.outboxes.release();
            return Ok(());
        }
        self.run_rules(Phase::Read, world, clock, delivery)?;
        self.flip_buffers(world);
        if self.rules.last().is_some_and(|rule| rule.phase == Phase::Write) {
            self.settle_claims(clock, delivery);
            self.run_rules(Phase::Write, world, clock, delivery)?;
        }
        self.commit(world, clock, delivery)
    }

    pub(super) fn begin(&mut self, world: &mut World) {
        self.shared.outboxes.discard_unreleased();
        self.shared.prizes = Prizes::default();
        self.rules.iter_mut().for_each(|rule| rule.has_run = false);
        self.shared.buffers.iter().for_each(|buffer| (buffer.fill)(world));
    }

    pub(super) fn run_rules(
        &mut self,
        phase: Phase,
        world: &mut World,
        clock: Clock,
        delivery: Option<Delivery>,
    ) -> Result<(), Error> {
        let mut rules = self.rules.iter_mut().filter(|rule| rule.phase == phase);
        rules.try_for_each(|rule| self.shared.run(rule, world, clock, delivery))
    }

    /// Runs a rule that is not its own, as if it were.
    pub(super) fn run_added(
        &mut self,
        rule: &mut Rule,
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        self.shared.run(rule, world, clock, None)
    }

    pub(super) fn flip_buffers(&self, world: &mut World) {
        self.shared.buffers.iter().for_each(|buffer| (buffer.flip)(world));
    }

    pub(super) fn settle_claims(&mut self, clock: Clock, delivery: Option<Delivery>) {
        let lottery = random(&mut self.shared.lottery, clock, delivery);
        self.shared.prizes = Prizes::draw(self.shared.outboxes.taken(), &lottery);
    }

    pub(super) fn commit(
        &mut self,
        world: &mut World,
        clock: Clock,
        delivery: Option<Delivery>,
    ) -> Result<(), Error> {
        self.rules.iter_mut().filter(|rule| rule.has_run).for_each(|rule| rule.part.commit(world));
        let lottery = random(&mut self.shared.lottery, clock, delivery);
        outbox::commit(self.shared.outboxes.taken(), world, &lottery)?;
        self.shared.outboxes.release();
        agents::flush(world);
        Ok(())
    }
}

impl Shared {
    fn run(
        &mut self,
        rule: &mut Rule,
        world: &mut World,
        clock: Clock,
        delivery: Option<Delivery>,
    ) -> Result<(), Error> {
        rule.has_run = true;
        let mut context = PartContext {
            random: random(&mut rule.stream, clock, delivery),
            prizes: &self.prizes,
            prefetches: &self.prefetches,
            recipients: delivery.and_then(|delivery| delivery.recipients),
            outboxes: &mut self.outboxes,
        };
        rule.part.run(world, &mut context)
    }
}

fn random(stream: &mut Stream, clock: Clock, delivery: Option<Delivery>) -> Random {
    let of_tick = stream.at(clock);
    delivery.map_or(of_tick.clone(), |delivery| of_tick.fork(delivery.number))
}

/// A stage in which all agents act at once: every read rule, every write rule, then the commit.
///
/// The commit is the moment at which what agents asked for through [`Act`](crate::Act) is carried
/// out, in an order that depends on ids alone. Rules that break the limits of their phase are
/// refused by name when the model is built.
pub struct Simultaneous(Stage);

impl Simultaneous {
    /// Adds a rule that sees the whole world and changes only its own agent's
    /// [intentions](crate::AbmApp::register_intention). Its first argument is [`Me`](crate::Me) or
    /// [`Member`](crate::Member).
    #[must_use]
    pub fn read<M>(self, rule: impl ReadRule<M>) -> Self {
        Self(self.0.with(Phase::Read, rule.into_part()))
    }

    /// Adds a rule that runs once all have read, and changes any of its own agent's components.
    /// Its first argument is [`Me`](crate::Me).
    #[must_use]
    pub fn write<M>(self, rule: impl WriteRule<M>) -> Self {
        Self(self.0.with(Phase::Write, rule.into_part()))
    }

    /// Says that the rules read the `Field<L>` around each agent's cell in the `Grid<T>`, so that
    /// the engine can fetch it ahead of them. This changes only the speed, and only where the
    /// field is larger than the processor's cache.
    #[must_use]
    pub fn reading_around<T: Payload, L: 'static>(mut self) -> Self {
        self.0.shared.prefetches.push(prefetch::field_around::<T, L>);
        self
    }
}

impl From<Simultaneous> for Stage {
    fn from(stage: Simultaneous) -> Self {
        stage.0
    }
}
