//! Making a machine from a Bevy world.

use bevy_abm::{
    Error, Warnings,
    prelude::{bevy_ecs::system::SystemParam, *},
};
use bevy_abm_steering::Bodies;
use bevy_abm_store::{Attributes, Fields};

use super::{
    data::Data,
    machine::{Access, Executable, Machine},
    settings::Settings,
    state::ModelState,
};
use crate::ir::BodyId;

/// All that a turn which runs alone may change.
#[derive(SystemParam)]
pub(crate) struct StateAccess<'w> {
    settings: Res<'w, Settings>,
    clock: Res<'w, Clock>,
    random: Res<'w, Random>,
    attributes: ResMut<'w, Attributes>,
    state: ResMut<'w, ModelState>,
    fields: ResMut<'w, Fields>,
    bodies: Option<ResMut<'w, Bodies>>,
    data: Option<ResMut<'w, Data>>,
    calendar: Option<ResMut<'w, Calendar>>,
    warnings: Res<'w, Warnings>,
    agents: Agents<'w>,
}

impl<'w> StateAccess<'w> {
    pub(crate) fn run(
        self,
        program: &'w Executable,
        work: impl FnOnce(&mut Machine<'w>),
    ) -> Result {
        Ok(self.run_for_value(program, work)?)
    }

    pub(crate) fn run_for_value<T>(
        self,
        program: &'w Executable,
        work: impl FnOnce(&mut Machine<'w>) -> T,
    ) -> Result<T, Error> {
        let mut machine = Machine::new(
            program,
            self.settings.into_inner(),
            Access::Own(self.attributes.into_inner()),
            Access::Own(self.state.into_inner()),
            Access::Own(self.fields.into_inner()),
        );
        machine.bodies = self.bodies.map(|bodies| Access::Own(bodies.into_inner()));
        machine.data = self.data.map(|data| Access::Own(data.into_inner()));
        machine.calendar = self.calendar.map(ResMut::into_inner);
        machine.agents = Some(self.agents);
        machine.tick = self.clock.tick();
        machine.rng = self.random.clone();
        machine.adopt_newborn();
        let value = work(&mut machine);
        machine.finish(value, &self.warnings)
    }
}

impl Executable {
    /// The value of a formula that uses only parameters.
    pub(crate) fn fixed(
        &self,
        body: BodyId,
        settings: &Settings,
        warnings: &Warnings,
    ) -> Result<f64, Error> {
        let (attributes, state, fields) = Default::default();
        let mut machine = Machine::new(
            self,
            settings,
            Access::Shared(&attributes),
            Access::Shared(&state),
            Access::Shared(&fields),
        );
        let value = machine.number(body);
        machine.finish(value, warnings)
    }

    /// The value of a formula that steering names.
    pub(crate) fn amount(
        &self,
        text: &str,
        settings: &Settings,
        warnings: &Warnings,
    ) -> Result<f64, Error> {
        // One that is absent has a mistake, which has been reported.
        self.program.amounts.get(text).map_or(Ok(1.0), |&body| self.fixed(body, settings, warnings))
    }
}

impl<'a> Machine<'a> {
    /// One that cannot change the model, and has random numbers of its own.
    pub(crate) fn observing(program: &'a Executable, world: &'a World) -> Result<Self, Error> {
        let parts = || Some((world.get_resource()?, world.get_resource()?, world.get_resource()?));
        let (attributes, state, fields) =
            parts().ok_or_else(|| Error::input("the model is not set up"))?;
        let settings = world.resource::<Settings>();
        let mut machine = Self::new(
            program,
            settings,
            Access::Shared(attributes),
            Access::Shared(state),
            Access::Shared(fields),
        );
        machine.bodies = world.get_resource().map(Access::Shared);
        machine.data = world.get_resource().map(Access::Shared);
        machine.observed = world.get_resource().map(Access::Shared);
        machine.tick = world.tick();
        machine.rng = Random::new(world.seed()).fork(world.tick());
        machine.first_rng = machine.rng.clone();
        Ok(machine)
    }
}

/// Works out something to show. A run has the same warnings whether or not it is watched, so these are dropped.
pub(crate) fn quietly<T>(
    executable: &Executable,
    world: &World,
    work: impl FnOnce(&mut Machine) -> T,
) -> Result<T, Error> {
    let mut machine = Machine::observing(executable, world)?;
    let value = work(&mut machine);
    machine.output.clear();
    machine.finish(value, &Warnings::default())
}
