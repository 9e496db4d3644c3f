//! Schelling's model of segregation, as in the public comparison of agent-based frameworks.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Schelling {
    /// The number of cells across the town.
    #[param(default = 40, range = 1.., slider = 10..=200)]
    width: u32,
    /// The number of cells up the town.
    #[param(default = 40, range = 1.., slider = 10..=200)]
    height: u32,
    /// The number of agents, half in each group.
    #[param(default = 1000, slider = 0..=10_000)]
    n_agents: usize,
    /// How many cells an agent looks in each direction.
    #[param(default = 1, slider = 1..=5, live)]
    radius: u32,
    /// How many of its own group an agent wants to see.
    #[param(default = 3, slider = 0..=24, live)]
    min_to_be_happy: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Group {
    Blue,
    Orange,
}

#[derive(Component, Serialize, Deserialize)]
struct Happy(bool);

type Town = Grid<Group>;

pub(crate) fn model() -> Model {
    Model::new("schelling", |app| {
        let colour = |group| if group == Group::Blue { Colour::BLUE } else { Colour::ORANGE };
        app.add_params::<Schelling>()
            .register_component::<Happy>()
            .register_space::<Town>()
            .add_setup("town", settle)
            .add_stage(Stage::sequential("relocate", Order::shuffled(), relocate))
            .set_default_ticks(20)
            .add_metric("agents", |town: Res<Town>| town.len())
            .add_metric("happy", |agents: Query<&Happy>| {
                agents.iter().filter(|happy| happy.0).count()
            })
            .add_chart("Happy agents", &["happy"])
            .add_look("agents", looks::members::<Town>(move |group| Look::square(colour(group))))
.add_look("legend", looks::legend([("blue", Look::square(Colour::BLUE)), ("orange", Look::square(Colour::ORANGE))]));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(4.0);
    })
    .with_topics(["society"])
    .with_summary("A mild wish for similar neighbours divides a whole town")
.with_notes("Even a wish for 3 of 8 sorts the town. Raise min_to_be_happy a step at a time, and find where it never settles. Rewind to compare.")
}

fn settle(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Schelling>,
) -> Result {
    let mut town = Town::single(Lattice::bounded(params.width, params.height)?)?;
    town.ensure_room(params.n_agents).map_err(|error| error.at("`n_agents`"))?;
    let groups = [Group::Blue, Group::Orange].into_iter().cycle();
    for (id, group) in agents.spawn_many(params.n_agents, |_| Happy(false))?.into_iter().zip(groups)
    {
        town.scatter(id, group, &mut rng)?;
    }
    commands.insert_resource(town);
    Ok(())
}

fn relocate(mut me: Me<&mut Happy>, mut town: ResMut<Town>, params: Res<Schelling>) -> Result {
    let home = town.position(me.id)?;
    let group = town.data(me.id)?;
    let alike =
        town.count_within(home, Neighbourhood::moore(params.radius), |other| other == group);
    me.0 = alike >= params.min_to_be_happy;
    if !me.0
        && let Some(cell) = town.random_vacant(&mut me.rng)
    {
        town.move_to(me.id, cell)?;
    }
    Ok(())
}
