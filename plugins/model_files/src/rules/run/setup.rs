//! Set-up: first the empty world, then what lives in it.

use std::path::PathBuf;

use bevy_abm::{
    Error, Value,
    files::{read_ascii_grid, read_landscape},
    prelude::*,
};
use bevy_abm_steering::{Attributes, Bodies, Fields, raw::NOBODY};

use super::{Board, Machine, Origin, Settings, board::Kept, pack, with_no_world};
use crate::{
    format::Space,
    rules::program::{BodyId, DataFile, FieldPlan, Program, Site},
};

const USUAL_SIDE: f64 = 50.0;

pub(crate) fn make_world(program: &Program, world: &mut World) -> Result<(), Error> {
    let settings = world.resource::<Settings>();
    let read: Vec<_> =
        program.fields.iter().map(|field| read(field, settings)).collect::<Result<_, _>>()?;
    let (mut board, mut fields, mut bodies) = (Board::default(), Fields::default(), None);
    if let Some(space) = program.world.space {
        let from_file = read.iter().flatten().next().map(|field| field.lattice().size().as_dvec2());
        let (size, wraps) =
            (from_file.map_or_else(|| size(program, settings), Ok)?, [program.world.wraps; 2]);
        let square = Lattice::wrapping(size.x.ceil() as u32, size.y.ceil() as u32, wraps)?;
        let lattice = *board.lattice.insert(if space == Space::Hexagons {
            square.hexagonal()?
        } else {
            square
        });
        if space == Space::Continuous {
            let reach = usual_reach(program, settings)?
                .unwrap_or(size.x / 50.0)
                .max(size.max_element() / 1000.0);
            bodies = Some(Bodies::new(Region::wrapping(size.x, size.y, wraps)?, reach));
        } else {
            let grid = |&is_alone: &bool| {
                if is_alone { Grid::single(lattice) } else { Grid::shared(lattice) }
            };
            board.grids = program.layers.iter().map(grid).collect::<Result<_, _>>()?;
        }
        for (plan, read) in program.fields.iter().zip(read) {
            let field = fill(plan, lattice, read)
                .map_err(|error| error.at(format_args!("field `{}`", plan.name)))?;
            let ceiling =
                plan.ceiling.map(|ceiling| program.fixed(ceiling, settings)).transpose()?;
            fields.add(&plan.name, ceiling.into_iter().fold(field, Field::with_ceiling));
        }
    }
    board.networks = program
        .networks
        .iter()
        .map(|plan| if plan.is_directed { Network::directed() } else { Network::undirected() })
        .collect();
    board.variables = program
        .variables
        .iter()
        .map(|variable| if variable.is_agent { Kept::Agent(None) } else { Kept::Word(0) })
        .collect();
    board.notes_births = program.species.iter().any(|species| !species.schedules.is_empty());
    world.insert_resource(board);
    world.insert_resource(fields);
    world.insert_resource(Attributes::new(program.layout.clone()));
    bodies.into_iter().for_each(|bodies| world.insert_resource(bodies));
    Ok(())
}

fn size(program: &Program, settings: &Settings) -> Result<DVec2, Error> {
    let side = |body: BodyId| match program.fixed(body, settings)? {
        side if side > 0.0 && side.is_finite() => Ok(side),
        side => Err(program.blame(
            Site::start_of(body),
            Error::input(format!("a side of the world must be above 0, not {side}")),
        )),
    };
    let width = program.world.size[0].map_or(Ok(USUAL_SIDE), side)?;
    Ok(DVec2::new(width, program.world.size[1].map_or(Ok(width), side)?))
}

/// The radius that the index of continuous space should suit.
fn usual_reach(program: &Program, settings: &Settings) -> Result<Option<f64>, Error> {
    let amount = &mut |text: &str, _: &str| program.amount(text, settings);
    let sight = program.steering.as_ref().map(|steering| steering.check(&program.layout, amount).1);
    let searched = with_no_world(program, settings, |machine| {
        program.world.usual_reach.as_ref().map(|reach| reach.number(machine))
    })?;
    Ok(sight.into_iter().chain(searched).find(|reach| *reach > 0.0 && reach.is_finite()))
}

fn path(plan: &FieldPlan, settings: &[Value]) -> Option<PathBuf> {
    match plan.file.as_ref()? {
        DataFile::Fixed(path) => Some(path.clone()),
        DataFile::Parameter(nth) => Some(&settings[*nth])
            .filter(|value| **value != Value::Nothing)
            .map(|path| path.to_string().into()),
    }
}

fn read(plan: &FieldPlan, settings: &Settings) -> Result<Option<Field>, Error> {
    let read = |path: PathBuf| match path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("asc"))
    {
        true => read_ascii_grid(path, 0.0).map(|raster| raster.field),
        false => read_landscape(path),
    };
    path(plan, &settings.values).map(read).transpose()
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
            let done = self.set_variable(nth, word);
            self.check(Site::start_of(variable.initial), done);
        }
        for (nth, plan) in program.fields.iter().enumerate() {
            if let Some(initial) =
                plan.initial.filter(|_| self.fields.all[nth].values()[0].is_nan())
            {
                self.first_values(nth, initial);
            }
        }
        for (kind, count) in program
            .species
            .iter()
            .enumerate()
            .filter_map(|(kind, species)| Some((kind, species.count?)))
        {
            if self.begin_turn(NOBODY, NOBODY) {
                let (number, site) = (self.number(count), Site::start_of(count));
                let done = self.bear_many(kind, number, site);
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
        for cell in self.board.lattice.into_iter().flat_map(Lattice::cells).map(pack) {
            if !self.begin_turn(NOBODY, cell) {
                return;
            }
            let value = self.number(initial);
            let value = self.finite(value, site);
            self.set_field(field, cell, value, site);
        }
    }

    /// Each has a turn of its own, so that no population is too large for the fuel.
    fn bear_many(&mut self, kind: usize, count: f64, site: Site) -> Result<(), Error> {
        let count = self.room_for(count)?;
        let layer = self.board.grids.get(self.program.species[kind].layer);
        layer.map_or(Ok(()), |grid| grid.ensure_room(count))?;
        for _ in 0..count {
            if !self.begin_turn(NOBODY, NOBODY) {
                break;
            }
            self.bear(Some(kind), 1.0, Origin::Anywhere, None, site)?;
        }
        Ok(())
    }
}
