//! From columns to a run. Each change is checked whole before any of it is made.

use std::collections::HashSet;

use bevy_abm::{Error, Json, prelude::*, unknown_name};
use bevy_abm_steering::Bodies;
use bevy_abm_store::{Attributes, Collection, Fields, Handle, NOBODY, word_cell};

use super::{Column, Source, StateTables, find, reading::shape};
use crate::{
    ir::{Site, Type},
    runtime::{Machine, ModelState, Stored},
};

enum Checked {
    Word(u64),
    Collection(Collection),
}

enum Moves {
    /// With each agent's layer.
    Cells(Vec<(usize, Id, IVec2)>),
    Points(Vec<(Id, DVec2)>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(all) => all.len(),
            Self::Wholes(all) | Self::Agents(all) => all.len(),
            Self::Bools(all) => all.len(),
            Self::Labels(all, _) => all.len(),
            Self::Other(all) => all.len(),
        }
    }

    fn json(&self, row: usize) -> Json {
        match self {
            Self::Numbers(all) if all[row].is_infinite() => all[row].to_string().into(),
            Self::Numbers(all) => all[row].into(),
            Self::Wholes(all) | Self::Agents(all) => all[row].into(),
            Self::Bools(all) => all[row].into(),
            Self::Labels(codes, texts) => texts.get(codes[row] as usize).cloned().into(),
            Self::Other(all) => all[row].clone(),
        }
    }

    /// NaN is `none`. A truth counts as 1 or 0.
    fn number(&self, row: usize) -> Option<f64> {
        match self {
            // One NaN for all, as the state hash sees its bits.
            Self::Numbers(all) => Some(if all[row].is_nan() { f64::NAN } else { all[row] }),
            Self::Wholes(all) | Self::Agents(all) => Some(all[row] as f64),
            Self::Bools(all) => Some(all[row].into()),
            Self::Labels(..) => None,
            Self::Other(all) => match all[row] {
                Json::Null => Some(f64::NAN),
                Json::Bool(truth) => Some(truth.into()),
                ref other => other.as_f64(),
            },
        }
    }
}

impl StateTables {
    /// Gives the agents of a kind new values of variables, or new positions. All move at once.
    ///
    /// # Errors
    /// If a name is unknown, or a value does not fit. Nothing has changed then.
    pub fn set_agents(
        &self,
        world: &mut World,
        kind: &str,
        columns: Vec<(String, Column)>,
    ) -> Result<(), Error> {
        let family = self.family(Some(kind))?;
        let m = &mut Machine::observing(&self.executable, world)?;
        let agents = m.attributes.of_kinds(&family);
        let mut changes = Vec::new();
        let mut axes = [None; 3];
        for (name, values) in &columns {
            let located = |error: Error| error.at(format_args!("column `{name}` of `{kind}`"));
            let source = self.source(&family, name)?;
            if values.len() != agents.len() {
                let cause = format!("it has {} values for {} agents", values.len(), agents.len());
                return Err(located(Error::input(cause)));
            }
            match source {
                Source::Axis(axis) => axes[axis] = Some(values),
                Source::Variable(column) if !is_end_of_link(m, &family, column) => {
                    changes.push((column, variable(m, &agents, column, values).map_err(located)?));
                }
                _ => return Err(located(Error::input("it cannot be changed"))),
            }
        }
        let moves =
            axes.iter().any(Option::is_some).then(|| moves(m, &agents, axes)).transpose()?;
        moves.map_or(Ok(()), |moves| self.make(moves, world))?;
        let mut attributes = world.resource_mut::<Attributes>();
        for (column, values) in changes {
            for (agent, value) in values {
                match value {
                    Checked::Word(word) => attributes.set_word(agent, column, word),
                    Checked::Collection(new) => *attributes.collection_mut(agent, column) = new,
                }
            }
        }
        Ok(())
    }

    /// Replaces a field, with values in the order and size of [`StateTables::field`]. Its ceiling applies.
    ///
    /// # Errors
    /// If there is no such field, or the values do not fit. Nothing has changed then.
    pub fn set_field(
        &self,
        world: &mut World,
        name: &str,
        values: &[f64],
        size: &[usize],
    ) -> Result<(), Error> {
        let nth = find("field", name, self.fields())?;
        let own = shape(&Machine::observing(&self.executable, world)?);
        let refuse = |cause: String| Err(Error::input(cause).at(format_args!("field `{name}`")));
        if size != own || values.len() != own.iter().product::<usize>() {
            return refuse(format!("its shape is {own:?}, not {size:?}"));
        }
        let holds_none = self.program().fields[nth].holds_none;
        if let Some(unfit) = values.iter().find(|x| x.is_infinite() || x.is_nan() && !holds_none) {
            return refuse(format!("finite numbers are needed, and one is {unfit}"));
        }
        let field = &mut world.resource_mut::<Fields>().into_inner().all[nth];
        let ceiling = field.ceiling();
        for (cell, &value) in field.values_mut().iter_mut().zip(values) {
            *cell = if value.is_nan() { f64::NAN } else { ceiling.min(value) };
        }
        Ok(())
    }

    /// Changes variables of the model itself.
    ///
    /// # Errors
    /// If a name is unknown, or a value does not fit. Nothing has changed then.
    pub fn set_variables(&self, world: &mut World, values: &[(String, Json)]) -> Result<(), Error> {
        let m = &Machine::observing(&self.executable, world)?;
        let check = |(name, value): &(String, Json)| {
            let found = self.globals().find(|(_, own)| own == name);
            let names = self.globals().map(|(_, name)| name);
            let (nth, _) = found.ok_or_else(|| unknown_name("variable", name, names))?;
            let new =
                checked(m, m.program.variables[nth].ty, &Column::Other(vec![value.clone()]), 0);
            Ok((nth, new.map_err(|error| error.at(format_args!("variable `{name}`")))?))
        };
        let changes: Vec<_> = values.iter().map(check).collect::<Result<_, Error>>()?;
        let program = self.program();
        for (nth, value) in changes {
            match value {
                Checked::Word(word) => {
                    let new =
                        Stored::new(word, program.variables[nth].ty.is_agent(), world.resource());
                    world.resource_mut::<ModelState>().variables[nth] = new;
                }
                Checked::Collection(new) => {
                    let attributes = world.resource_mut::<Attributes>().into_inner();
                    if let Some(own) = attributes.shared_mut(program.place_of_shared(nth)) {
                        *own = new;
                    }
                }
            }
        }
        Ok(())
    }

    fn make(&self, moves: Moves, world: &mut World) -> Result<(), Error> {
        let cells = match moves {
            Moves::Cells(cells) => cells,
            Moves::Points(points) => {
                let mut bodies = world.resource_mut::<Bodies>();
                return points.into_iter().try_for_each(|(id, point)| bodies.move_to(id, point));
            }
        };
        let grids = &mut world.resource_mut::<ModelState>().into_inner().grids;
        let is_exclusive = |layer: usize| self.program().layers[layer];
        // They all leave first, so that one may take the cell of another.
        for &(layer, id, _) in cells.iter().filter(|&&(layer, ..)| is_exclusive(layer)) {
            grids[layer].remove(id);
        }
        cells.into_iter().try_for_each(|(layer, id, cell)| match is_exclusive(layer) {
            true => grids[layer].place(id, cell, ()),
            false => grids[layer].move_to(id, cell),
        })
    }
}

fn is_end_of_link(m: &Machine, family: &[usize], column: usize) -> bool {
    let mut networks = family.iter().filter_map(|&kind| m.program.network_of_link(kind));
    networks.any(|nth| m.program.networks[nth].ends.contains(&column))
}

/// Agents whose kind lacks the variable are passed over.
fn variable(
    m: &Machine,
    agents: &[Handle],
    column: usize,
    values: &Column,
) -> Result<Vec<(Handle, Checked)>, Error> {
    let type_in = |kind: usize| {
        let declared = m.program.kinds[kind].variables.iter().find(|own| own.0 == column);
        let is_there = m.program.layout.kinds[kind].columns.contains(&column);
        // The world's own columns, such as `heading`, are numbers.
        declared.map(|own| own.1).or(is_there.then_some(Type::Number))
    };
    let types: Vec<_> = (0..m.program.kinds.len()).map(type_in).collect();
    let mut all = Vec::with_capacity(agents.len());
    for (row, &agent) in agents.iter().enumerate() {
        let Some(ty) = types[m.attributes.kind_of(agent)] else { continue };
        let value =
            checked(m, ty, values, row).map_err(|error| error.at(format_args!("row {row}")))?;
        all.push(match value {
            Checked::Word(z) if m.program.world.z == Some(column) => {
                (agent, Checked::Word(m.within_depth(finite(f64::from_bits(z))?).to_bits()))
            }
            value => (agent, value),
        });
    }
    Ok(all)
}

fn finite(along: f64) -> Result<f64, Error> {
    let unfit = || Error::input(format!("a place must be a finite number, and one is {along}"));
    along.is_finite().then_some(along).ok_or_else(unfit)
}

#[inline]
fn checked(m: &Machine, ty: Type, values: &Column, row: usize) -> Result<Checked, Error> {
    let layout = m.attributes.layout();
    let number = || values.number(row);
    let (value, expected) = match ty {
        Type::Number => (
            number().filter(|x| !x.is_infinite()).map(f64::to_bits),
            "a finite number, or NaN for none",
        ),
        Type::Bool => {
            (number().filter(|&x| x == 0.0 || x == 1.0).map(|x| x as u64), "true or false")
        }
        Type::Agent(kind) => {
            let agent = |id: f64| match id.is_nan() || id == -1.0 {
                true => Some(NOBODY),
                false => m.attributes.with_number(id as u64).filter(|&agent| {
                    id as u64 as f64 == id && layout.is_a(m.attributes.kind_of(agent), kind)
                }),
            };
            (number().and_then(agent), "the id of a living agent of its kind, or -1")
        }
        Type::Text => (
            layout.word_from_json(&values.json(row), &ty.stored()),
            "one of the texts that the model's rules or data have",
        ),
        Type::Colour => (layout.word_from_json(&values.json(row), &ty.stored()), "a colour"),
        _ if ty.is_collection() && !ty.parts().any(|part| matches!(part, Type::Rule(..))) => {
            match layout.collection_from_json(&values.json(row), &ty.stored()) {
                Some(collection) => return Ok(Checked::Collection(collection)),
                None => (None, "a value of its type, with no agents or cells in it"),
            }
        }
        _ => return Err(Error::input("only rules can change a cell or a rule")),
    };
    let unfit =
        || Error::input(format!("expected {expected}, not {:.60}", values.json(row).to_string()));
    value.map(Checked::Word).ok_or_else(unfit)
}

/// Only those who change their place. A wrapped edge is crossed, and in continuous space any other stops them.
fn moves(m: &mut Machine, agents: &[Handle], axes: [Option<&Column>; 3]) -> Result<Moves, Error> {
    let site = Site::default();
    let target = |row: usize, from: DVec3| {
        let mut to = from;
        for (axis, values) in
            axes.iter().enumerate().filter_map(|(axis, own)| Some((axis, (*own)?)))
        {
            to[axis] = finite(values.number(row).unwrap_or(f64::NAN))?;
        }
        Ok::<_, Error>(to)
    };
    let mut points = Vec::new();
    let mut cells = Vec::new();
    for (row, &agent) in agents.iter().enumerate() {
        let Some(id) = m.attributes.id(agent) else { continue };
        if let Some(region) = m.bodies.as_ref().map(|bodies| *bodies.region()) {
            let from = m.point_of(agent, true, site);
            let to = target(row, from.extend(0.0))?.truncate();
            points.extend((to != from).then(|| (id, region.clamp(to))));
            continue;
        }
        let from = m.cell_of(agent, site);
        let to = target(row, m.coordinates(from).as_dvec3())?;
        let cell = m.cell_at(to.as_ivec3());
        if to != to.as_ivec3().as_dvec3() || cell == NOBODY {
            let to = if m.volume.is_some() { to.to_string() } else { to.truncate().to_string() };
            return Err(Error::input(format!(
                "agent {id} cannot move to {to}, which is no cell of the world"
            )));
        }
        cells.extend((cell != from).then(|| (m.layer_of(agent), id, word_cell(cell))));
    }
    ensure_room(m, &cells)?;
    Ok(if m.bodies.is_some() { Moves::Points(points) } else { Moves::Cells(cells) })
}

fn ensure_room(m: &Machine, moves: &[(usize, Id, IVec2)]) -> Result<(), Error> {
    let moves = || moves.iter().filter(|&&(layer, ..)| m.program.layers[layer]);
    let leaving: HashSet<_> = moves().map(|&(_, id, _)| id).collect();
    let mut taken = HashSet::new();
    let clash = moves().find(|&&(layer, _, cell)| {
        !taken.insert((layer, cell))
            || m.state.grids[layer].at(cell).any(|own| !leaving.contains(&own))
    });
    clash.map_or(Ok(()), |(_, id, cell)| {
        Err(Error::input(format!(
            "agent {id} cannot move to {cell}, which holds one agent and is taken"
        )))
    })
}
