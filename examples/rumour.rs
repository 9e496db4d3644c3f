//! A network: a rumour crosses a small world. Click a link, or cut some with the Remove tool.

use bevy_abm::prelude::*;

#[derive(Resource, Params)]
struct Gossip {
    /// The chance that a link reaches across the ring.
    #[param(default = 0.1, range = 0..=1)]
    shortcuts: f64,
    /// The chance each tick of hearing it from a friend who knows.
    #[param(default = 0.1, range = 0..=1, live)]
    telling: f64,
}

#[derive(Component, Clone, serde::Serialize, serde::Deserialize)]
struct Knows(bool);

fn befriend(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    gossip: Res<Gossip>,
) -> Result {
    let people = agents.spawn_many(90, |nth| Knows(nth == 0))?;
    let mut friends = Network::<()>::undirected();
    friends.link_all(
        &people,
        &topology::small_world(90, 2, gossip.shortcuts, &mut rng)?,
        &mut agents,
    )?;
    commands.insert_resource(friends);
    Ok(())
}

fn listen(
    mut me: Me<&mut Next<Knows>>,
    all: Query<&Knows>,
    friends: Res<Network>,
    gossip: Res<Gossip>,
) -> Result {
    for friend in friends.neighbours(me.id) {
        me.0 |= all.get(friend.id.entity())?.0 && me.rng.chance(gossip.telling);
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("rumour", |app| {
        let look =
            |knows: &Knows| Look::circle(if knows.0 { Colour::ORANGE } else { Colour::BLUE });
        app.add_params::<Gossip>()
            .register_buffered::<Knows>()
            .register_space::<Network>()
            .add_setup("befriend", befriend)
            .add_stage(Stage::simultaneous("listen").read(listen))
            .add_metric("knowing", |all: Query<&Knows>| all.iter().filter(|knows| knows.0).count())
            .add_look("people", looks::network::<(), _>(Colour::GREY, look));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(5.0);
    })])
}
