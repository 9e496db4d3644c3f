//! An epidemic that spreads three ways at once: in households, between friends and in the street.
//!
//! Households are contexts within a town, friendships a network and the streets a grid. Health is
//! double-buffered, and each recovery is an event in the calendar.

use bevy_abm::{Shape, prelude::*};
use serde::{Deserialize, Serialize};

/// How far from home people stroll.
const STROLL: Neighbourhood = Neighbourhood::moore(2).with_centre();

#[derive(Resource, Params)]
struct Epidemic {
    /// The number of people.
    #[param(default = 600, slider = 10..=5000)]
    n_agents: usize,
    /// The number of people in a household.
    #[param(default = 4, range = 1.., slider = 1..=10)]
    household_size: usize,
    /// The number of people who are ill at the start.
    #[param(default = 3, slider = 1..=50)]
    n_infected: usize,
    /// The chance that a friendship reaches anywhere in town, rather than next door.
    #[param(default = 0.04, range = 0..=1)]
    distant_friends: f64,
    /// The chance each day of catching it from an ill member of one's household.
    #[param(default = 0.1, range = 0..=1, live)]
    home_risk: f64,
    /// The chance each day of catching it from an ill friend.
    #[param(default = 0.06, range = 0..=1, live)]
    friend_risk: f64,
    /// The chance each day of catching it from someone ill on the same cell.
    #[param(default = 0.1, range = 0..=1, live)]
    street_risk: f64,
    /// The chance each day that a friendship with someone ill is broken off.
    #[param(default = 0.02, range = 0..=1, live)]
    shunning: f64,
    /// The days that the illness lasts.
    #[param(default = 10, range = 1.., slider = 1..=30, live)]
    illness_days: u32,
}

#[derive(Component, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Health {
    Susceptible,
    Infected,
    Recovered,
}

#[derive(Component, Serialize, Deserialize)]
struct Home(IVec2);

#[derive(Serialize, Deserialize)]
struct Recover;

struct Friends;

pub(crate) fn model() -> Model {
    Model::new("epidemic", |app| {
        let count = |wanted| {
            move |people: Query<&Health>| people.iter().filter(|&&health| health == wanted).count()
        };
        let is_over = move |people: Query<&Health>| count(Health::Infected)(people) == 0;
        app.add_params::<Epidemic>()
            .register_buffered::<Health>()
            .register_component::<Home>()
            .register_space::<Contexts>()
            .register_space::<Network<Friends>>()
            .register_space::<Grid>()
            .add_setup("town", build_town)
            .add_setup("outbreak", start_outbreak)
            .add_stage(Stage::simultaneous("stroll").read(stroll))
            .add_stage(Stage::simultaneous("spread").read(catch).read(shun))
            .on_event::<Recover>(Stage::sequential(
                "recover",
                Order::by_id(),
                |mut me: Me<&mut Health>| **me = Health::Recovered,
            ))
            .add_stop_rule("over", "nobody is ill", is_over)
            .add_metric("susceptible", count(Health::Susceptible))
            .add_metric("infected", count(Health::Infected))
            .add_metric("recovered", count(Health::Recovered))
            .add_metric("friendships", |friends: Res<Network<Friends>>| friends.link_count())
            .add_chart("People", &["susceptible", "infected", "recovered"])
            .add_look("friends", looks::links::<Friends, Grid>(Colour::rgb(52, 56, 66)))
            .add_look("people", looks::agents::<Grid, _>(look))
.add_look("legend", looks::legend([("susceptible", Health::Susceptible), ("infected", Health::Infected), ("recovered", Health::Recovered)].map(|(name, health)| (name, look(&health)))));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(6.0);
    })
    .with_topics(["disease", "networks"])
    .with_summary("A disease spreads through households, friendships and chance meetings")
.with_notes("Lines are friendships; click one. With no distant friends the disease spreads as a wave. Rewind to the first days, raise shunning and run on.")
}

fn look(health: &Health) -> Look {
    Look::of(
        Shape::Person,
        match health {
            Health::Susceptible => Colour::BLUE,
            Health::Infected => Colour::rgb(255, 70, 60),
            Health::Recovered => Colour::rgb(170, 175, 170),
        },
    )
}

fn build_town(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Epidemic>,
) -> Result {
    let people = agents.spawn_many(params.n_agents, |_| Health::Susceptible)?;
    let households = people.chunks(params.household_size);
    let count = households.len();
    let rows = (households.len() as f64 / 1.5).sqrt().ceil().max(1.0) as usize;
    let mut streets = Grid::<()>::shared(Lattice::bounded(
        4 * count.div_ceil(rows).max(1) as u32,
        4 * rows as u32,
    )?)?;
    let mut contexts = Contexts::default();
    let town = agents.spawn(());
    for (nth, members) in households.enumerate() {
        // Up one street and down the next, so that households in a row are neighbours.
        let street = nth / rows;
        let along = nth % rows;
        let home = IVec2::new(
            street as i32,
            if street.is_multiple_of(2) { along } else { rows - 1 - along } as i32,
        ) * 4
            + 2;
        let household = agents.spawn(Home(home));
        contexts.nest(household, town)?;
        for &person in members {
            contexts.join(household, person);
            streets.place(person, home, ())?;
        }
    }
    let mut friends = Network::<Friends>::undirected();
    let each_side = 2.min(people.len().saturating_sub(1) / 2);
    friends.link_all(
        &people,
        &topology::small_world(people.len(), each_side, params.distant_friends, &mut rng)?,
        &mut agents,
    )?;
    commands.insert_resource(contexts);
    commands.insert_resource(streets);
    commands.insert_resource(friends);
    Ok(())
}

fn start_outbreak(
    mut people: Query<&mut Health>,
    streets: Res<Grid>,
    mut calendar: ResMut<Calendar>,
    mut rng: ResMut<Random>,
    params: Res<Epidemic>,
) -> Result {
    let mut everyone: Vec<_> = streets.members().map(|(id, ..)| id).collect();
    for &id in rng.sample(&mut everyone, params.n_infected) {
        *people.get_mut(id.entity())? = Health::Infected;
        calendar.after(params.illness_days.into(), Action::to(id, Recover));
    }
    Ok(())
}

fn stroll(
    mut me: Me<(), With<Health>>,
    contexts: Res<Contexts>,
    homes: Query<&Home>,
    streets: Res<Grid>,
) -> Result {
    for household in contexts.joined_by(me.id) {
        let home = homes.get(household.entity())?.0;
        let there = streets.lattice().random_neighbour(home, STROLL, &mut me.rng);
        me.move_to(&*streets, there.unwrap_or(home));
    }
    Ok(())
}

fn is_ill(people: &Query<&Health>, id: Id) -> bool {
    people.get(id.entity()) == Ok(&Health::Infected)
}

fn catch(
    mut me: Me<&mut Next<Health>>,
    people: Query<&Health>,
    (contexts, friends, streets): (Res<Contexts>, Res<Network<Friends>>, Res<Grid>),
    params: Res<Epidemic>,
) -> Result {
    if ***me != Health::Susceptible {
        return Ok(());
    }
    let at_home = contexts
        .joined_by(me.id)
        .flat_map(|household| contexts.own_members(household))
        .map(|id| (id, params.home_risk));
    let befriended = friends.neighbours(me.id).iter().map(|friend| (friend.id, params.friend_risk));
    let met = streets.at(streets.position(me.id)?).map(|id| (id, params.street_risk));
    if at_home
        .chain(befriended)
        .chain(met)
        .any(|(id, risk)| is_ill(&people, id) && me.rng.chance(risk))
    {
        ***me = Health::Infected;
        me.schedule(params.illness_days.into(), Action::to(me.id, Recover));
    }
    Ok(())
}

/// Links take turns too, and killing one cuts it.
fn shun(mut me: Me<&Link>, people: Query<&Health>, params: Res<Epidemic>) {
    if (is_ill(&people, me.from) || is_ill(&people, me.to)) && me.rng.chance(params.shunning) {
        me.die();
    }
}
