//! Set-up: first the empty world, then what lives in it.

use bevy_abm::{Error, Warnings, prelude::*};
use bevy_abm_steering::Bodies;
use bevy_abm_store::{Attributes, Fields, NOBODY, cell_word};

use super::{
    births::Origin,
    collections::Root,
    data::Data,
    loading::{Loaded, Loader},
    machine::{Executable, Machine},
    settings::Settings,
    state::{Cells, ModelState, Stored},
};
use crate::{
    format::Space,
    ir::{BodyId, FieldPlan, Program, Site, UsualReach},
};

const USUAL_SIDE: f64 = 50.0;
const SIDE: &str = "a side of the world";

pub(crate) fn make_world(executable: &Executable, world: &mut World) -> Result<(), Error> {
    let program = &executable.program;
    let warnings = world.resource::<Warnings>();
    let settings = world.resource::<Settings>();
    settings.collections.iter().try_for_each(|read| read.clone().map(drop))?;
    let cell_size = program
        .world
        .cell_size
        .map(|size| length(executable, size, "`cell_size`", settings, warnings))
        .transpose()?;
    let loader = Loader::new(program, settings);
    let Loaded { cells: from_files, fields: read, directions, mut data } =
        loader.load(cell_size)?;
    match &mut data {
        Some(data) => data.pending.doubts = loader.doubts.take(),
        None => loader.doubts.take().raise(program, warnings),
    }
    let mut state = ModelState::default();
    let mut fields = Fields::default();
    let mut bodies = None;
    if let Some(space) = program.world.space {
        let cell_size = data.as_ref().filter(|_| program.world.is_map).map(|data| data.cell_size);
        cell_size.into_iter().for_each(|size| fields.set_cell_size(size));
        let size = from_files.map_or_else(
            || size(executable, settings, warnings),
            |cells| Ok(cells.as_dvec2() * fields.cell_size()),
        )?;
        let wraps = [program.world.wraps[0], program.world.wraps[1]];
        let depth = program.world.size[2]
            .map(|depth| length(executable, depth, SIDE, settings, warnings))
            .transpose()?;
        state.cells = cells(
            program,
            cell_size.map_or(size, |cell| Fields::cells_across(size, cell).as_dvec2()),
            depth,
        )?;
        let lattice = state.cells.flat().ok_or_else(|| Error::model("the world has no cells"))?;
        if space == Space::Continuous {
            let reach = usual_reach(executable, settings, warnings)
                .unwrap_or(size.x / if program.world.is_map { 300.0 } else { 50.0 })
                .max(size.max_element() / 1000.0);
            bodies = Some(Bodies::new(Region::wrapping(size.x, size.y, wraps)?, reach));
        } else {
            let grid = |&is_alone: &bool| {
                if is_alone { Grid::single(lattice) } else { Grid::shared(lattice) }
            };
            state.grids = program.layers.iter().map(grid).collect::<Result<_, _>>()?;
        }
        for (plan, read) in program.fields.iter().zip(read) {
            let field = fill(plan, lattice, read)
                .map_err(|error| error.at(format_args!("field `{}`", plan.name)))?;
            let ceiling = plan
                .ceiling
                .map(|ceiling| executable.fixed(ceiling, settings, warnings))
                .transpose()?;
            fields.add(&plan.name, ceiling.into_iter().fold(field, Field::with_ceiling));
        }
    }
    let network =
        |is_directed| if is_directed { Network::directed() } else { Network::undirected() };
    state.networks = directions.into_iter().map(network).collect();
    state.variables = program
        .variables
        .iter()
        .map(|variable| if variable.ty.is_agent() { Stored::Agent(None) } else { Stored::Word(0) })
        .collect();
    state.notes_births = program.kinds.iter().any(|plan| !plan.schedules.is_empty());
    let mut attributes = Attributes::new(program.layout.clone());
    for variable in program.variables.iter().filter(|variable| variable.ty.is_collection()) {
        attributes.add_shared(variable.ty.stored());
    }
    state
        .cells
        .volume()
        .into_iter()
        .for_each(|volume| attributes.set_layer_height(volume.size().y as u32));
    world.insert_resource(state);
    world.insert_resource(fields);
    world.insert_resource(attributes);
    bodies.into_iter().for_each(|bodies| world.insert_resource(bodies));
    data.into_iter().for_each(|data| world.insert_resource(data));
    Ok(())
}

/// After the agents have been made, when all is known about the files.
pub(crate) fn warn_of_files(executable: &Executable, world: &mut World) {
    let doubts =
        world.get_resource_mut::<Data>().map(|mut data| std::mem::take(&mut data.pending.doubts));
    doubts.into_iter().for_each(|doubts| doubts.raise(&executable.program, world.resource()));
}

fn cells(program: &Program, size: DVec2, depth: Option<f64>) -> Result<Cells, Error> {
    let [width, height] = size.ceil().as_uvec2().to_array();
    let wraps = program.world.wraps;
    if let Some(depth) = depth.map(|depth| depth.ceil() as u32) {
        let volume = Lattice::new_3d([width, height, depth], wraps)?;
        return Ok(Cells::Volume(Lattice::bounded(width, height.saturating_mul(depth))?, volume));
    }
    let square = Lattice::wrapping(width, height, [wraps[0], wraps[1]])?;
    Ok(Cells::Flat(if program.world.space == Some(Space::Hexagons) {
        square.hexagonal()?
    } else {
        square
    }))
}

fn length(
    executable: &Executable,
    body: BodyId,
    what: &str,
    settings: &Settings,
    warnings: &Warnings,
) -> Result<f64, Error> {
    match executable.fixed(body, settings, warnings)? {
        side if side > 0.0 && side.is_finite() => Ok(side),
        side => {
            let error = Error::input(format!("{what} must be above 0, not {side}"));
            Err(executable.program.blame(Site::start_of(body), error))
        }
    }
}

fn size(executable: &Executable, settings: &Settings, warnings: &Warnings) -> Result<DVec2, Error> {
    let program = &executable.program;
    let side = |body| length(executable, body, SIDE, settings, warnings);
    let width = program.world.size[0].map_or(Ok(USUAL_SIDE), side)?;
    Ok(DVec2::new(width, program.world.size[1].map_or(Ok(width), side)?))
}

/// The radius that the index of continuous space should suit.
fn usual_reach(executable: &Executable, settings: &Settings, warnings: &Warnings) -> Option<f64> {
    let program = &executable.program;
    let amount = &mut |text: &str, _: &str| executable.amount(text, settings, warnings);
    let sight = program.steering.as_ref().map(|steering| steering.check(&program.layout, amount).1);
    let searched = program.world.usual_reach.map(|reach| match reach {
        UsualReach::Number(number) => number,
        UsualReach::Parameter(nth) => f64::from_bits(settings.words[nth]),
    });
    sight.into_iter().chain(searched).find(|reach| *reach > 0.0 && reach.is_finite())
}

fn fill(plan: &FieldPlan, lattice: Lattice, read: Option<Field>) -> Result<Field, Error> {
    // NaN marks the cells that wait for `initial`.
    let mut field = Field::new(lattice, if plan.initial.is_some() { f64::NAN } else { 0.0 })?;
    match read {
        Some(read) if read.lattice().size() != lattice.size() => {
            return Err(Error::input(format!(
                "its file has {} cells, and an earlier field's {lattice}",
                read.lattice()
            )));
        }
        Some(read) => field.values_mut().copy_from_slice(read.values()),
        None => {}
    }
    Ok(field)
}

impl Machine<'_> {
    pub(crate) fn populate(&mut self) {
        let program = self.program;
        for (nth, variable) in program.variables.iter().enumerate() {
            let word = self.word(variable.initial);
            let site = Site::start_of(variable.initial);
            if variable.ty.is_collection() {
                let first = self.take(word);
                self.store(Root::Shared(program.place_of_shared(nth)), first, site);
            } else {
                let done = self.set_variable(nth, word);
                self.check(site, done);
            }
        }
        for (nth, plan) in program.fields.iter().enumerate() {
            let is_read =
                plan.source.as_ref().is_some_and(|source| self.parameters.path(source).is_some());
            if let Some(formula) = if is_read { plan.missing } else { plan.initial } {
                self.first_values(nth, formula);
            }
        }
        let loaded = if self.begin_turn(NOBODY, NOBODY) { self.load_agents() } else { return };
        let newborn = match loaded {
            Ok(newborn) => newborn,
            Err(error) => return self.fault = Some(error),
        };
        for (kind, plan) in program.kinds.iter().enumerate() {
            self.start_loaded(kind, &newborn);
            if let Some(count) = plan.count.filter(|_| self.begin_turn(NOBODY, NOBODY)) {
                let number = self.number(count);
                let site = Site::start_of(count);
                let done = self.spawn_population(kind, number, site);
                self.check(site, done);
            }
        }
        for (nth, _) in program
            .schedules
            .iter()
            .enumerate()
            .filter(|(_, schedule)| schedule.owner.is_none() && !schedule.waits)
        {
            self.fault = self.fault.take().or(self.start(nth, NOBODY).err());
        }
        if let Some(setup) = program.setup.filter(|_| self.begin_turn(NOBODY, NOBODY)) {
            self.word(setup);
        }
    }

    fn first_values(&mut self, field: usize, initial: BodyId) {
        let site = Site::start_of(initial);
        for cell in self.lattice.into_iter().flat_map(Lattice::cells).map(cell_word) {
            if f64::from_bits(self.field(field, cell, site)).is_nan()
                && self.begin_turn(NOBODY, cell)
            {
                let value = self.number(initial);
                self.set_field(field, cell, value, site);
            }
        }
    }

    /// Each has a turn of its own, so that no population is too large for the fuel.
    fn spawn_population(&mut self, kind: usize, count: f64, site: Site) -> Result<(), Error> {
        let count = self.room_for(count)?;
        let layer = self.state.grids.get(self.program.kinds[kind].layer);
        layer.map_or(Ok(()), |grid| grid.ensure_room(count))?;
        for _ in 0..count {
            if !self.begin_turn(NOBODY, NOBODY) {
                break;
            }
            self.spawn_agents(Some(kind), 1.0, Origin::Anywhere, None, site)?;
        }
        Ok(())
    }
}
