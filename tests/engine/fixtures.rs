//! Models and helpers that several tests share.

use bevy_abm::{Error, prelude::*};
use proptest::test_runner::{Config, RngSeed};
use serde::{Deserialize, Serialize};

/// Property tests try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn start(build: impl Fn(&mut App) + Send + Sync + 'static) -> Simulation {
    start_on(1, 0, &Model::new("test", build))
}

pub fn start_on(threads: usize, seed: u64, model: &Model) -> Simulation {
    let workers = Workers::new(threads).unwrap().always_sharing();
    Simulation::new(model).unwrap().with_workers(workers).start(seed).unwrap()
}

/// The ids of agents in a world that is then dropped, for tests of a space alone.
pub fn ids(count: usize) -> Vec<Id> {
    let mut world = start(|_| {});
    (0..count).map(|_| world.spawn_agent(())).collect()
}

/// Everyone with a `C`, in id order.
pub fn all<C: Component + Clone>(world: &mut World) -> Vec<(u64, C)> {
    let mut query = world.query::<(&Id, &C)>();
    let mut found: Vec<_> =
        query.iter(world).map(|(id, value)| (id.number(), value.clone())).collect();
    found.sort_by_key(|(number, _)| *number);
    found
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, Error>, words: &[&str]) {
    let message = outcome.err().expect("it should have been refused").to_string();
    for word in words {
        assert!(message.contains(word), "`{word}` is not in: {message}");
    }
}

#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Number(pub f64);

#[derive(Resource, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Log(pub Vec<u64>);

/// Agents with `Number`s 0, 1, 2 and so on, and an empty `Log`.
pub fn numbered(app: &mut App, count: usize) -> &mut App {
    app.register_component::<Number>().init_resource::<Log>().register_resource::<Log>().add_setup(
        "agents",
        move |mut agents: Agents| {
            agents.spawn_many(count, |nth| Number(nth as f64)).unwrap();
        },
    )
}

#[derive(Resource, Params)]
pub struct Colony {
    /// How many there are at the start.
    #[param(default = 1000, range = 0..=5000)]
    pub founders: usize,
    /// The chance of a birth, and of a death.
    #[param(default = 0.2, range = 0..=1, live)]
    pub turnover: f64,
}

#[derive(Component, Clone, Serialize, Deserialize)]
pub struct Cell {
    pub parent: Option<Id>,
    pub warmth: f64,
}

/// Births, deaths, remembered ids, every kind of request, two spaces, a field and patches.
pub fn colony() -> Model {
    Model::new("colony", |app| {
        app.add_params::<Colony>()
            .register_component::<Cell>()
            .register_component::<Number>()
            .register_space::<Grid>()
            .register_space::<Continuous<f64>>()
            .register_resource::<Field>()
            .add_setup("cells", found)
            .add_stage(Stage::simultaneous("drift").read(drift))
            .add_stage(Stage::simultaneous("live").write(live))
            .add_stage(Stage::sequential("graze", Order::shuffled(), graze))
            .add_metric("cells", |grid: Res<Grid>| grid.len())
            .add_metric("crowded", |grid: Res<Grid>| grid.at(IVec2::ZERO).count())
            .add_metric("warmth", |cells: Query<&Cell>| {
                Stats::of(cells.iter().map(|cell| cell.warmth)).mean()
            })
            .add_look("cells", looks::members::<Continuous<f64>>(|_| Look::circle(Colour::RED)));
    })
}

fn found(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    colony: Res<Colony>,
) -> Result {
    let lattice = Lattice::torus(13, 7)?;
    let mut grid = Grid::<()>::shared(lattice)?;
    let mut sea = Continuous::new(Region::torus(50.0, 31.0)?, 2.0);
    for id in agents.spawn_many(colony.founders, |_| Cell { parent: None, warmth: 0.0 })? {
        grid.scatter(id, (), &mut rng)?;
        sea.scatter(id, rng.unit(), &mut rng)?;
    }
    agents.spawn_patches(lattice, |cell| Number(cell.x.into()))?;
    commands.insert_resource(grid);
    commands.insert_resource(sea);
    commands.insert_resource(Field::<()>::new(lattice, 0.0)?);
    Ok(())
}

fn drift(mut me: Member<f64>) {
    let pull: DVec2 = me.neighbours(2.0).map(|other| other.offset * other.data).sum();
    me.position += pull * 0.1 + me.rng.normal(0.0, 1.0);
    *me = pull.length().fract();
}

fn live(mut me: Me<&mut Cell>, grid: Res<Grid>, field: Res<Field>, colony: Res<Colony>) -> Result {
    let there = grid.position(me.id)? + IVec2::new(me.rng.below(3) as i32 - 1, 1);
    me.warmth += field.get(there)?;
    let amount = me.rng.uniform(-1.0..1.0);
    me.move_to(&*grid, there);
    me.deposit(&field, there, amount);
    if me.rng.chance(colony.turnover) {
        me.hatch(Cell { parent: Some(me.id), warmth: me.warmth / 3.0 });
    }
    if me.rng.chance(colony.turnover) {
        me.die();
    }
    Ok(())
}

fn graze(
    mut me: Me<&mut Cell>,
    agents: Agents,
    grid: Res<Grid>,
    mut patches: Patches<&mut Number>,
) -> Result {
    let mut patch = patches.get_mut(grid.position(me.id)?)?;
    patch.0 = patch.0 * 0.9 + me.rng.unit();
    let has_parent =
        me.parent.is_some_and(|parent| agents.is_alive(parent) && grid.contains(parent));
    me.warmth += if has_parent { patch.0 } else { -patch.0 };
    Ok(())
}

/// The same text with each line end, in each encoding. It may have letters of Latin-1.
pub fn as_people_save_it(text: &str) -> Vec<Vec<u8>> {
    let encodings = |text: String| {
        let marked = format!("\u{feff}{text}");
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            marked.into_bytes(),
            text.into_bytes(),
        ]
    };
    ["\n", "\r\n", "\r", "\n\n"]
        .into_iter()
        .flat_map(|end| encodings(text.replace('\n', end)))
        .collect()
}

/// A table, written with tabs and decimal points, with every separator and in every encoding.
pub fn as_people_save_a_table(text: &str, with_blanks: bool) -> Vec<Vec<u8>> {
    let mut forms = vec![
        text.to_owned(),
        text.replace('\t', ","),
        text.replace('\t', ", "),
        text.replace('\t', ";"),
        text.replace('\t', ";").replace('.', ","),
        text.replace('.', ","),
        text.replace('\n', "\t\t\n"),
        text.replace('\t', ",").replace('\n', ",\n,,,\n"),
    ];
    if with_blanks {
        forms.extend([text.replace('\t', "   "), text.replace('\t', " ").replace('.', ",")]);
    }
    forms.iter().flat_map(|form| as_people_save_it(form)).collect()
}

/// Calls `read` on a temporary file called `name` with these bytes.
pub fn read_file<T>(
    name: &str,
    bytes: impl AsRef<[u8]>,
    read: impl FnOnce(std::path::PathBuf) -> T,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read(folder.path().join(name))
}

/// Changes a resource with `Agents` at hand, as a system would, and lets that take effect.
pub fn with_agents<R: Resource<Mutability = bevy::ecs::component::Mutable>, T>(
    run: &mut Simulation,
    change: impl FnOnce(&mut R, &mut Agents) -> T,
) -> T {
    let mut state = bevy::ecs::system::SystemState::<(ResMut<R>, Agents)>::new(run);
    let (mut resource, mut agents) = state.get_mut(run).unwrap();
    let outcome = change(&mut resource, &mut agents);
    run.step().unwrap();
    outcome
}

/// A fresh simulation of `model` that goes on from a checkpoint of `run`.
pub fn reloaded(run: &Simulation, model: &Model) -> Simulation {
    let mut resumed = Simulation::new(model).unwrap();
    resumed.load_checkpoint(&bevy_abm::Checkpoint::of(run).unwrap()).unwrap();
    assert_eq!(resumed.state_hash().unwrap(), run.state_hash().unwrap());
    resumed
}
