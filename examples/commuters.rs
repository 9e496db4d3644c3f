//! A map: cars drive between the buildings of an OpenStreetMap file, along one-way streets.

use std::{collections::VecDeque, path::PathBuf};

use bevy_abm::{Line, Projection, Scene, prelude::*};
use bevy_abm_data::DataFile;
use bevy_abm_geo::{Frame, Layer, Map, Streets};
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Town {
    /// An OpenStreetMap file with streets and buildings.
    #[param(default = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/maps/town.osm").into()))]
    file: Option<PathBuf>,
    /// The metres that a car drives in a tick.
    #[param(default = 10.0, range = 1..=100, live)]
    speed: f64,
}

/// The junctions that lie ahead of a car.
#[derive(Component, Default, Serialize, Deserialize)]
struct Route(VecDeque<Id>);

/// Carries whether a member is a car, or else a junction.
type Places = Continuous<bool>;

fn build(mut commands: Commands, mut agents: Agents, town: Res<Town>) -> Result {
    let file = town.file.as_ref().ok_or("choose a `file`")?;
    let lines = Layer::open(file)?;
    let buildings = Layer::read(DataFile::open_layer(file, Some("building"))?, None)?;
    let frame = Frame::builder().layer(&lines).layer(&buildings).build()?;
    let streets = Streets::directed(&lines, &frame)?.largest_component();
    let mut places = Places::new(frame.region()?, 50.0);
    let junctions = agents.spawn_many(streets.junctions.len(), |_| ())?;
    let mut network = Network::<()>::directed();
    network.link_all(&junctions, &streets.edges, &mut agents)?;
    for (&junction, &point) in junctions.iter().zip(&streets.junctions) {
        places.place(junction, point, false)?;
        places.place(agents.spawn(Route([junction].into())), point, true)?;
    }
    let mut map = Map::new(frame);
    for shape in buildings.shapes(map.frame())?.into_iter().flatten() {
        map.insert(agents.spawn(()), shape);
    }
    commands.insert_resource(map);
    commands.insert_resource(places);
    commands.insert_resource(network);
    Ok(())
}

fn drive(
    mut me: Me<&mut Route>,
    mut places: ResMut<Places>,
    streets: Res<Network>,
    town: Res<Town>,
) -> Result {
    // From the last junction of its route, it goes on to another.
    if let (1, Some(&last)) = (me.data.0.len(), me.data.0.back()) {
        let goal = me.rng.pick(streets.members()).unwrap_or(last);
        let onward = streets.shortest_path(last, goal, |_| 0.0)?.map(|route| route.places);
        me.data.0.extend(onward.into_iter().flatten().skip(1));
    }
    let ahead = me.data.0.iter().filter_map(|&junction| places.position(junction).ok());
    let (point, reached) = places.region().follow(places.position(me.id)?, ahead, town.speed);
    let passed = reached.min(me.data.0.len() - 1);
    me.data.0.drain(..passed);
    Ok(places.move_to(me.id, point)?)
}

fn draw(world: &World, scene: &mut Scene) {
    let places = world.resource::<Places>();
    world.resource::<Map>().draw(scene, |_| Some(Colour::rgb(50, 66, 90)));
    for (_, link, _) in world.resource::<Network>().links() {
        let ends = places.position(link.from).ok().zip(places.position(link.to).ok());
        scene.lines.extend(ends.map(|(from, to)| Line::new(from, to, Colour::GREY)));
    }
    let car = Look::circle(Colour::YELLOW).sized(scene.size.max_element() / 150.0);
    scene.add_members(Places::state_name(), places, |_, is_car| is_car.then_some(car));
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("commuters", |app| {
        app.add_params::<Town>()
            .register_component::<Route>()
            .register_space::<Map>()
            .register_space::<Places>()
            .register_space::<Network>()
            .add_setup("build", build)
            .add_stage(Stage::sequential("drive", Order::shuffled(), drive))
            .add_look("town", draw);
    })])
}
