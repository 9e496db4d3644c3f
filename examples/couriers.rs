//! A map and events: couriers ride the streets of a GeoJSON file, and each arrival books the next.

use bevy_abm::{Geography, files::read_geojson, prelude::*};
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Town {
    /// A GeoJSON file of streets.
    #[param(default = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/maps/streets.geojson").into()))]
    streets: Option<std::path::PathBuf>,
    /// The metres that a courier rides in a tick.
    #[param(default = 8.0, range = 1..=100, live)]
    speed: f64,
}

/// At which junction a courier is.
#[derive(Component, Serialize, Deserialize)]
struct At(Id);

#[derive(Serialize, Deserialize)]
struct Arrive(Id);

/// Carries whether a member is a courier, or else a junction.
type Places = Continuous<bool>;

fn build(
    mut commands: Commands,
    mut agents: Agents,
    mut calendar: ResMut<Calendar>,
    town: Res<Town>,
) -> Result {
    let map = read_geojson(town.streets.as_ref().ok_or("choose a file for `streets`")?)?;
    let (points, stretches) = map.junctions();
    let mut places = Places::new(map.region(), 100.0);
    let junctions = agents.spawn_many(points.len(), |_| ())?;
    let mut streets = Network::<()>::undirected();
    streets.link_all(&junctions, &stretches, &mut agents)?;
    for (nth, (&junction, &point)) in junctions.iter().zip(&points).enumerate() {
        places.place(junction, point, false)?;
        if nth % 3 == 0 {
            let courier = agents.spawn(At(junction));
            places.place(courier, point, true)?;
            calendar.after(0, Action::to(courier, Arrive(junction)));
        }
    }
    commands.insert_resource(map);
    commands.insert_resource(places);
    commands.insert_resource(streets);
    Ok(())
}

fn arrive(
    mut me: Me<&mut At>,
    at: Res<CurrentEvent<Arrive>>,
    mut places: ResMut<Places>,
    streets: Res<Network>,
    town: Res<Town>,
) -> Result {
    let junction = places.position(at.0)?;
    places.move_to(me.id, junction)?;
    me.0 = at.0;
    if let Some(street) = me.rng.pick(streets.neighbours(at.0)) {
        me.schedule(1 + (street.weight / town.speed) as u64, Action::to(me.id, Arrive(street.id)));
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("couriers", |app| {
        let look = |is_courier| match is_courier {
            true => Look::circle(Colour::ORANGE).sized(24.0),
            false => Look::square(Colour::GREY).sized(8.0),
        };
        app.add_params::<Town>()
            .register_component::<At>()
            .register_resource::<Geography>()
            .register_space::<Places>()
            .register_space::<Network>()
            .add_setup("town", build)
            .on_event::<Arrive>(Stage::sequential("arrive", Order::by_id(), arrive))
            .add_look("streets", looks::geography(Colour::GREY))
            .add_look("places", looks::members::<Places>(look));
    })])
}
