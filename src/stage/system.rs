//! Running an ordinary system as part of a stage.

use bevy_ecs::{prelude::*, system::BoxedSystem};

use super::{
    access::RuleAccess,
    outcome,
    part::{Part, PartContext},
};
use crate::{
    Error, Random, agents, names,
    system_memory::{self, SystemMemory},
};

pub(super) struct SystemPart {
    system: BoxedSystem,
    memory: SystemMemory,
    is_prepared: bool,
}

impl SystemPart {
    pub(super) fn boxed<M>(system: impl IntoSystem<(), (), M>) -> Box<dyn Part> {
        Box::new(Self {
            system: Box::new(IntoSystem::into_system(system)),
            memory: SystemMemory::named_in::<M>(),
            is_prepared: false,
        })
    }
}

impl Part for SystemPart {
    fn name(&self) -> String {
        names::without_paths(&self.system.name().to_string())
    }

    fn access(&mut self, world: &mut World) -> RuleAccess {
        let access = RuleAccess::of_system(&self.system.initialize(world));
        RuleAccess { memory: self.memory.with_access(&access.shared, world), ..access }
    }

    fn prepare(&mut self, _: &mut World, _: &RuleAccess) {
        self.is_prepared = true;
    }

    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error> {
        if !self.is_prepared {
            return Err(outcome::unchecked());
        }
        *world.resource_mut::<Random>() = context.random.clone();
        self.system.set_last_run(system_memory::long_ago(world.change_tick()));
        let returned = self.system.run_without_applying_deferred((), world);
        // Births first, so that commands can address the newborn.
        agents::flush(world);
        self.system.apply_deferred(world);
        outcome::of_system(returned)
    }
}
