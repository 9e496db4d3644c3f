//! The picture of a model that comes from a file.

mod captions;
mod volume;

use std::{cell::RefCell, collections::HashMap};

use bevy_abm::{Line, Mark, NetworkLayout, Projection, Raster, Scene, Shape, Warnings, prelude::*};
use bevy_abm_steering::{Bodies, Body};
use bevy_abm_store::{Attributes, Fields, NOBODY, word_colour};

use crate::{
    format::Outline,
    ir::{FieldPlan, KindPlan, Program},
    runtime::{Data, Executable, Machine, ModelState},
};

/// On a map, so many marks of the usual size would span the world.
const MARKS_ACROSS: f64 = 150.0;

pub(crate) fn draw(
    executable: &Executable,
    layout: &NetworkLayout,
    world: &World,
    scene: &mut Scene,
) {
    let program = &executable.program;
    let Ok(machine) = Machine::observing(executable, world) else { return };
    let machine = RefCell::new(machine);
    let state = world.resource::<ModelState>();
    scene.background = program.world.background.unwrap_or(scene.background);
    let fields = world.resource::<Fields>();
    for (plan, field) in program.fields.iter().zip(&fields.all) {
        let raster = colours(plan, field).and_then(|colours| match state.cells.volume() {
            Some(volume) => from_above(&plan.name, field, volume.size(), colours),
            None => fields.raster(&plan.name, colours).ok(),
        });
        if let Some(mut raster) = raster {
            raster.states.clone_from(&plan.states);
            scene.add_raster(raster);
        }
    }
    if let Some(map) = world
        .get_resource::<Data>()
        .and_then(|data| data.map.as_ref())
        .filter(|_| program.world.is_map)
    {
        map.draw(scene, |id| {
            let machine = &mut machine.borrow_mut();
            let agent = machine.attributes.living(id)?;
            let is_shown = inherited(machine, agent, |plan| plan.outline) != Some(Outline::Hidden);
            is_shown.then(|| colour(machine, agent))
        });
    }
    let look = |id, body| look(&mut machine.borrow_mut(), id, body);
    let first = scene.marks.len();
    match (world.get_resource::<Bodies>(), state.cells.flat()) {
        (Some(bodies), _) => {
            scene.add_members(Bodies::state_name(), bodies, |id, body| look(id, Some(body)))
        }
        (None, Some(_)) if let Some(volume) = state.cells.volume() => {
            let size = volume.size();
            scene.size = scene.size.max(size.truncate().as_dvec2());
            let mut members: Vec<_> = state.grids.iter().flat_map(Space::members).collect();
            members.sort_by_key(|&(_, cell, ())| cell.y / size.y);
            let place = |cell: IVec2| IVec2::new(cell.x, cell.y % size.y).as_dvec2() + 0.5;
            scene.marks.extend(
                members
                    .into_iter()
                    .filter_map(|(id, cell, ())| Some(Mark::new(id, place(cell), look(id, None)?))),
            );
        }
        (None, Some(lattice)) => {
            scene.size = scene.size.max(lattice.drawn_size());
            state.grids.iter().for_each(|grid| {
                scene.add_members(ModelState::state_name(), grid, |id, ()| look(id, None))
            });
        }
        (None, None) => unplaced(program, layout, world, scene, |id| look(id, None)),
    }
    let mut machine = machine.into_inner();
    links(&mut machine, state, scene, first);
    captions::add(&mut machine, scene, first);
    if program.world.has_depth {
        scene.volume = Some(volume::of(&machine, scene, first));
    }
    // A run has the same warnings whether or not it is watched, so those of looks are dropped.
    machine.output.clear();
    let fault = machine.finish((), &Warnings::default()).err();
    scene.captions.extend(fault.map(|error| (Colour::RED, error.to_string())));
}

/// A field of three dimensions, as the highest value of each column of cells.
fn from_above(name: &str, field: &Field, size: IVec3, colours: ColourMap) -> Option<Raster> {
    let highest = |cell: IVec2| {
        let column = (0..size.z).filter_map(|z| field.get(cell + IVec2::Y * z * size.y).ok());
        column.fold(f64::NAN, f64::max)
    };
    Some(Raster::new(name, Lattice::bounded(size.x as u32, size.y as u32).ok()?, colours, highest))
}

fn colours(plan: &FieldPlan, field: &Field) -> Option<ColourMap> {
    let widest = || {
        let widen = |(low, high): (f64, f64), &value| (low.min(value), high.max(value));
        let (low, high) = field.values().iter().fold((0.0, 1.0), widen);
        low..=high
    };
    Some(match (&plan.colours[..], plan.range.clone()) {
        ([], range) => ColourMap::heat(range?),
        (&[only], range) => ColourMap::new(range.unwrap_or_else(widest), [Colour::BLACK, only]),
        (stops, range) => ColourMap::new(range.unwrap_or_else(widest), stops),
    })
}

/// A part of the look of an agent's kind, or of the nearest ancestor that has it.
fn inherited<T>(machine: &Machine, agent: u64, part: impl Fn(&KindPlan) -> Option<T>) -> Option<T> {
    let program = machine.program;
    program
        .layout
        .lineage(machine.attributes.kind_of(agent))
        .find_map(|kind| part(&program.kinds[kind]))
}

fn colour(machine: &mut Machine, agent: u64) -> Colour {
    let formula =
        inherited(machine, agent, |plan| plan.colour).filter(|_| machine.begin_turn(agent, NOBODY));
    let usual = Colour::hue(0.58 + 0.382 * machine.attributes.kind_of(agent) as f64);
    formula.map_or(usual, |body| word_colour(machine.word(body)))
}

fn look(machine: &mut Machine, id: Id, body: Option<Body>) -> Option<Look> {
    let program = machine.program;
    let agent = machine.attributes.living(id)?;
    let plan = &program.kinds[machine.attributes.kind_of(agent)];
    let size = inherited(machine, agent, |plan| plan.size);
    let is_part_of_map = program.world.is_map && machine.is_part_of_map(id);
    let usual = match plan.states.is_empty() {
        _ if is_part_of_map && size.is_none() => Outline::Hidden,
        true => Outline::Circle,
        false => Outline::Arrow,
    };
    let outline = inherited(machine, agent, |plan| plan.outline).unwrap_or(usual);
    let colour = colour(machine, agent);
    let look = match (inherited(machine, agent, |plan| plan.sprite), outline.shape()?) {
        (None, Shape::Circle) => Look::circle(colour),
        (None, Shape::Square) => Look::square(colour),
        (sprite, shape) => {
            let on_grid =
                Heading::new(machine.number_of(agent, program.world.heading)).forward(1.0);
            let look = sprite.map_or(Look::of(shape, colour), Look::sprite);
            look.facing(body.map_or(on_grid, |body| body.heading))
        }
    };
    let size = size.filter(|_| machine.begin_turn(agent, NOBODY)).map(|body| machine.number(body));
    let on_map = (program.world.is_map && plan.radius.is_none())
        .then(|| machine.extent().truncate().max_element() / MARKS_ACROSS);
    let size = size.or(on_map).or(body.map(|body| 2.0 * body.radius())).unwrap_or(look.size);
    (size > 0.0 && size.is_finite()).then(|| look.sized(size))
}

/// Agents with no space are laid out by their links.
fn unplaced(
    program: &Program,
    layout: &NetworkLayout,
    world: &World,
    scene: &mut Scene,
    look: impl Fn(Id) -> Option<Look>,
) {
    let attributes = world.resource::<Attributes>();
    let kinds = (0..program.kinds.len()).filter(|&kind| program.network_of_link(kind).is_none());
    let agents = kinds.flat_map(|kind| attributes.of_kind(kind));
    let ids: Vec<_> = agents.filter_map(|agent| attributes.id(agent)).collect();
    let links = world.resource::<ModelState>().networks.iter().flat_map(|network| network.links());
    let (places, side) = layout.places(&ids, links.map(|(_, link, _)| [link.from, link.to]));
    scene.size = scene.size.max(DVec2::splat(side));
    let marks = ids.into_iter().zip(places);
    scene.marks.extend(marks.filter_map(|(id, place)| Some(Mark::new(id, place, look(id)?))));
}

fn links(machine: &mut Machine, state: &ModelState, scene: &mut Scene, first_mark: usize) {
    if state.networks.is_empty() {
        return;
    }
    let marks: HashMap<_, _> =
        scene.marks[first_mark..].iter().map(|mark| (mark.id, mark.position)).collect();
    for (network, plan) in state.networks.iter().zip(&machine.program.networks) {
        // On a map, links are drawn also between agents that have no marks, such as junctions.
        let place = |machine: &Machine, id| match &machine.bodies {
            Some(bodies) if machine.program.world.is_map => bodies.position(id).ok(),
            _ => marks.get(&id).copied(),
        };
        let formula = plan.links.and_then(|kind| machine.program.kinds[kind].colour);
        for (id, link, _) in network.links() {
            if let Some((from, to)) = place(machine, link.from).zip(place(machine, link.to)) {
                let own = machine
                    .attributes
                    .living(id)
                    .zip(formula)
                    .filter(|&(link, _)| machine.begin_turn(link, NOBODY));
                let colour =
                    own.map_or(plan.colour, |(_, formula)| word_colour(machine.word(formula)));
                scene.add_line(Line::new(from, to, colour).showing(id));
            }
        }
    }
}
