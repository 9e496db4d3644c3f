//! Ants that lay scent trails: a Logo world with a diffuser, and a lottery for contested crumbs.

use bevy_abm::{Shape, prelude::*};
use bevy_abm_diffusion::{Diffusion, DiffusionPlugin, EightNeighbours};
use serde::{Deserialize, Serialize};

const SIZE: DVec2 = DVec2::new(120.0, 80.0);
const NEST: DVec2 = DVec2::new(60.0, 40.0);
const NEST_RADIUS: f64 = 3.0;
const PILES: [DVec2; 3] = [DVec2::new(82.0, 44.0), DVec2::new(32.0, 20.0), DVec2::new(20.0, 66.0)];
const PILE_RADIUS: f64 = 4.5;
const FAINTEST_SCENT: f64 = 0.05;
const SNIFF_ANGLE: f64 = 35.0;

#[derive(Resource, Params)]
struct Ants {
    /// The number of ants.
    #[param(default = 150, slider = 0..=1000)]
    n_agents: usize,
    /// The crumbs on each cell of a pile.
    #[param(default = 12, slider = 1..=50)]
    crumbs: u32,
    /// The scent that a laden ant leaves each tick.
    #[param(default = 10.0, range = 0..=1e9, slider = 0..=50, live)]
    scent: f64,
    /// The share of a cell's scent that spreads each tick.
    #[param(default = 0.15, range = 0..=1, live)]
    diffusion: f64,
    /// The share of a cell's scent that is kept each tick.
    #[param(default = 0.95, range = 0..=1, slider = 0.8..=1, live)]
    evaporation: f64,
    /// The most that an ant swerves in a tick, in degrees.
    #[param(default = 25.0, range = 0..=180, live)]
    wiggle: f64,
}

#[derive(Component, Serialize, Deserialize)]
struct Ant {
    heading: Heading,
    laden: bool,
    delivered: u64,
}

#[derive(Component, Serialize, Deserialize)]
struct Crumbs(u32);

struct Scent;

pub(crate) fn model() -> Model {
    Model::new("ants", |app| {
        let left =
            |piles: Query<&Crumbs>| piles.iter().map(|crumbs| u64::from(crumbs.0)).sum::<u64>();
        let has_all_come_home = move |piles: Query<&Crumbs>, ants: Query<&Ant>| {
            !ants.iter().any(|ant| ant.laden) && left(piles) == 0
        };
        app.add_params::<Ants>()
            .register_component::<Ant>()
            .register_component::<Crumbs>()
            .register_space::<Continuous>()
            .add_setup("colony", found_colony)
            .add_stage(Stage::simultaneous("forage").read(reach_for_food).write(walk))
            .add_plugins(DiffusionPlugin::<Scent>::new("spread", |world| {
                let params = world.resource::<Ants>();
                Diffusion::new(EightNeighbours(params.diffusion)).keeping(params.evaporation)
            }))
            .add_stop_rule("all_gathered", "every crumb is in the nest", has_all_come_home)
            .set_default_ticks(1000)
            .add_metric("food", left)
            .add_metric("carried", |ants: Query<&Ant>| ants.iter().filter(|ant| ant.laden).count())
            .add_metric("delivered", |ants: Query<&Ant>| {
                ants.iter().map(|ant| ant.delivered).sum::<u64>()
            })
            .add_chart("Crumbs", &["food", "carried", "delivered"]);
        add_looks(app);
    })
    .with_topics(["ecology", "movement"])
    .with_summary("Ants find food and lead each other to it along trails of scent")
.with_notes("The nearest pile goes first. Lower evaporation until trails fade before they are found, or paint a false trail.")
}

fn add_looks(app: &mut App) {
    let trail = ColourMap::new(
        0.0..=12.0,
        [Colour::rgb(20, 16, 14), Colour::rgb(30, 130, 120), Colour::rgb(190, 255, 235)],
    );
    let food = ColourMap::new(0.0..=12.0, [Colour::rgb(120, 80, 20), Colour::rgb(255, 200, 60)]);
    let nest = ColourMap::new(0.0..=1.0, [Colour::rgb(150, 90, 190)]);
    let in_nest = |patch: &Patch| {
        if centre(patch.cell()).distance(NEST) <= NEST_RADIUS { 1.0 } else { f64::NAN }
    };
    let look = |laden| {
        Look::of(Shape::Ant, if laden { Colour::ORANGE } else { Colour::rgb(235, 90, 80) })
            .sized(2.2)
    };
    app.add_look("scent", looks::field::<Scent>("scent", trail))
        .add_look(
            "food",
            looks::patches(
                "crumbs",
                food,
                |crumbs: &Crumbs| if crumbs.0 > 0 { crumbs.0.into() } else { f64::NAN },
            ),
        )
        .add_look("nest", looks::patches("nest", nest, in_nest))
        .add_look(
            "ants",
            looks::agents::<Continuous, _>(move |ant: &Ant| {
                look(ant.laden).facing(ant.heading.forward(1.0))
            }),
        )
        .add_look("legend", looks::legend([("searching", look(false)), ("with food", look(true))]));
}

fn centre(cell: IVec2) -> DVec2 {
    cell.as_dvec2() + 0.5
}

fn found_colony(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Ants>,
) -> Result {
    let mut ground = Continuous::<()>::new(Region::bounded(SIZE.x, SIZE.y)?, 1.0);
    for id in agents.spawn_many(params.n_agents, |_| Ant {
        heading: Heading::random(&mut rng),
        laden: false,
        delivered: 0,
    })? {
        ground.place(id, NEST, ())?;
    }
    let lattice = Lattice::bounded(SIZE.x as u32, SIZE.y as u32)?;
    let is_in_pile = |cell| PILES.iter().any(|pile| pile.distance(centre(cell)) <= PILE_RADIUS);
    agents
        .spawn_patches(lattice, |cell| Crumbs(if is_in_pile(cell) { params.crumbs } else { 0 }))?;
    commands.insert_resource(ground);
    commands.insert_resource(Field::<Scent>::new(lattice, 0.0)?);
    Ok(())
}

/// A cell gives one crumb a tick, so two ants can never take its last.
fn reach_for_food(mut me: Me<&Ant>, ground: Res<Continuous>, piles: Patches<&Crumbs>) -> Result {
    let here = ground.cell_of(me.id)?;
    if !me.laden && piles.get(here)?.0 > 0 {
        me.claim(piles.id(here)?);
    }
    Ok(())
}

fn walk(
    mut me: Me<&mut Ant>,
    ground: Res<Continuous>,
    scent: Res<Field<Scent>>,
    params: Res<Ants>,
) -> Result {
    let position = ground.position(me.id)?;
    let mut heading = me.heading;
    if let Some(pile) = me.prizes().next() {
        me.laden = true;
        me.defer(move |world| {
            world.get_mut::<Crumbs>(pile.entity()).into_iter().for_each(|mut crumbs| crumbs.0 -= 1)
        });
    }
    if me.laden && position.distance(NEST) <= NEST_RADIUS {
        me.laden = false;
        me.delivered += 1;
        heading.turn(180.0);
    } else if me.laden {
        me.deposit(&scent, ground.cell_under(position), params.scent);
        heading.face(NEST - position);
    } else {
        heading = sniff(position, heading, &ground, &scent)?;
    }
    heading.turn(me.rng.uniform(-params.wiggle..params.wiggle));
    if ground.region().wrap(position + heading.forward(1.0)).is_none() {
        heading.turn(180.0);
    }
    me.heading = heading;
    me.move_to(&*ground, ground.region().clamp(position + heading.forward(1.0)));
    Ok(())
}

/// Turns to the strongest scent ahead that leads away from the nest, if there is any.
fn sniff(
    position: DVec2,
    heading: Heading,
    ground: &Continuous,
    scent: &Field<Scent>,
) -> Result<Heading> {
    let mut strongest = FAINTEST_SCENT;
    let mut chosen = heading;
    for angle in [0.0, -SNIFF_ANGLE, SNIFF_ANGLE] {
        let way = Heading::new(heading.degrees() + angle);
        let strength = scent.get(ground.cell_under(position + way.forward(2.0)))?;
        if strength > strongest && way.sees(position - NEST, 180.0) {
            strongest = strength;
            chosen = way;
        }
    }
    Ok(chosen)
}
