//! Running an ordinary system as part of a stage.

use bevy_ecs::{prelude::*, system::BoxedSystem};

use super::{
    access::RuleAccess,
    outbox, outcome,
    part::{Part, PartContext},
    turns::{Lanes, OpenTurns},
};
use crate::{
    Error, Random, agents,
    error::catching,
    names,
    system_memory::{self, SystemMemory},
};

/// A key of a system's stream that no id reaches.
const LOTTERY: u64 = u64::MAX;

pub(super) struct SystemPart {
    system: BoxedSystem,
    memory: SystemMemory,
    /// Whether its requests wait for the commit of a simultaneous stage.
    is_in_phase: bool,
    is_prepared: bool,
    /// There if it may take `Turns`.
    lanes: Option<Lanes>,
}

impl SystemPart {
    pub(super) fn of_function<M>(system: impl IntoSystem<(), (), M>) -> Self {
        let system = Box::new(IntoSystem::into_system(system));
        Self { memory: SystemMemory::named_in::<M>(), ..Self::new(system, false) }
    }

    pub(super) fn new(system: BoxedSystem, is_in_phase: bool) -> Self {
        Self {
            system,
            memory: SystemMemory::default(),
            is_in_phase,
            is_prepared: false,
            lanes: None,
        }
    }

    pub(super) fn takes_turns(&self) -> bool {
        self.lanes.is_some()
    }

    fn run_once(&mut self, world: &mut World) -> Result<(), Error> {
        self.system.set_last_run(system_memory::long_ago(world.change_tick()));
        let returned = self.system.run_without_applying_deferred((), world);
        if !self.is_in_phase {
            // Births first, so that commands can address the newborn.
            agents::flush(world);
            self.system.apply_deferred(world);
        }
        outcome::of_system(returned)
    }

    fn run_with_turns(
        &mut self,
        lanes: Lanes,
        world: &mut World,
        context: &mut PartContext,
    ) -> Result<(), Error> {
        let random = context.random.clone();
        world.insert_resource(OpenTurns { random, prizes: context.prizes.clone(), lanes });
        let outcome = catching(|| self.run_once(world));
        let open = world.remove_resource::<OpenTurns>();
        outcome?;
        // After an error the lanes are dropped, with what they hold.
        let mut lanes = open.map(|open| open.lanes).unwrap_or_default();
        lanes.collect(context.outboxes)?;
        self.lanes = Some(lanes);
        if !self.is_in_phase {
            outbox::commit(context.outboxes.taken(), world, &context.random.fork(LOTTERY))?;
            agents::flush(world);
        }
        Ok(())
    }
}

impl Part for SystemPart {
    fn name(&self) -> String {
        names::without_paths(&self.system.name().to_string())
    }

    fn access(&mut self, world: &mut World) -> RuleAccess {
        let access = RuleAccess::of_system(&self.system.initialize(world));
        RuleAccess {
            memory: self.memory.with_access(&access.shared, world),
            has_commands: self.system.has_deferred(),
            is_exclusive: self.system.is_exclusive(),
            ..access
        }
    }

    fn prepare(&mut self, world: &mut World, access: &RuleAccess) {
        let turns = world.register_component::<OpenTurns>();
        self.lanes = access.mentioned.contains(&turns).then(Lanes::default);
        self.is_prepared = true;
    }

    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error> {
        if !self.is_prepared {
            return Err(outcome::unchecked());
        }
        *world.resource_mut::<Random>() = context.random.clone();
        match self.lanes.as_mut().map(std::mem::take) {
            Some(lanes) => self.run_with_turns(lanes, world, context),
            None => self.run_once(world),
        }
    }
}
