//! Arthur's El Farol bar problem (1994), with three exchangeable ways to learn.

use bevy_abm::{Bandit, Error, QTable, Shape, Strategy, StrategySet, prelude::*};
use serde::{Deserialize, Serialize};

const WEEKS_REMEMBERED: usize = 8;
const PREDICTORS_EACH: usize = 4;

#[derive(Resource, Params)]
struct ElFarol {
    /// The number of people.
    #[param(default = 100, range = 1.., slider = 10..=500)]
    n_agents: usize,
    /// The bar is fun while no more than this share of them come.
    #[param(default = 0.6, range = 0..=1, live)]
    capacity: f64,
    /// How people decide: by their best forecast, by what has paid, or by what has paid after weeks like the last.
    #[param(default = "forecasts", choices = Strategy::<Decision>::names(), live)]
    learning: String,
    /// The chance of trying a random forecast or choice instead of the best.
    #[param(default = 0.03, range = 0..=1, live)]
    exploration: f64,
    /// The weight of the latest week in what people have learnt.
    #[param(default = 0.1, range = 0..=1)]
    learning_rate: f64,
}

/// The share who came in each recent week, the latest first.
#[derive(Resource, Clone, Copy, Serialize, Deserialize)]
struct History([f64; WEEKS_REMEMBERED]);

/// Ways to forecast the share who will come.
struct Forecast;

impl StrategySet for Forecast {
    type Rule = fn(&[f64; WEEKS_REMEMBERED]) -> f64;
    const RULES: &[(&str, Self::Rule)] = &[
        ("as last week", |weeks| weeks[0]),
        ("as two weeks ago", |weeks| weeks[1]),
        ("as three weeks ago", |weeks| weeks[2]),
        ("as five weeks ago", |weeks| weeks[4]),
        ("the mirror of last week", |weeks| 1.0 - weeks[0]),
        ("the mean of four weeks", |weeks| weeks[..4].iter().sum::<f64>() / 4.0),
        ("the mean of eight weeks", |weeks| weeks.iter().sum::<f64>() / 8.0),
        ("the trend", |weeks| 2.0 * weeks[0] - weeks[1]),
    ];
}

/// Ways to decide whether to go. Everyone learns for all three, so they can be exchanged mid-run.
struct Decision;

impl StrategySet for Decision {
    type Rule = fn(&Patron, &History, &ElFarol, &mut Random) -> Result<bool, Error>;
    const RULES: &[(&str, Self::Rule)] = &[
        ("forecasts", |me, history, bar, rng| {
            Ok(me.forecast(me.trust.choose(bar.exploration, rng), history) <= bar.capacity)
        }),
        ("bandit", |me, _, bar, rng| Ok(me.payoffs.choose(bar.exploration, rng) == 1)),
        ("q-learning", |me, history, bar, rng| {
            Ok(me.habits.choose(bar.mood(history.0[0]), bar.exploration, rng)? == 1)
        }),
    ];
}

#[derive(Component, Serialize, Deserialize)]
struct Patron {
    goes: bool,
    /// Each with a bias of the patron's own.
    forecasts: Vec<(Strategy<Forecast>, f64)>,
    trust: Bandit,
    payoffs: Bandit,
    habits: QTable,
}

impl Patron {
    fn forecast(&self, which: usize, history: &History) -> f64 {
        let (strategy, bias) = self.forecasts[which];
        strategy.rule()(&history.0) + bias
    }
}

impl ElFarol {
    /// 1 for a crowded week, and 0 for a pleasant one.
    fn mood(&self, share: f64) -> usize {
        usize::from(share > self.capacity)
    }
}

/// The share who came this week.
#[derive(Resource, Default, Serialize, Deserialize)]
struct Tonight(f64);

pub(crate) fn model() -> Model {
    Model::new("el-farol", |app| {
        let look = |goes| Look::of(Shape::Person, if goes { Colour::ORANGE } else { Colour::rgb(90, 105, 145) });
        app.add_params::<ElFarol>()
            .init_resource::<Tonight>()
            .register_resource::<Tonight>()
            .register_resource::<History>()
            .register_component::<Patron>()
            .register_space::<Grid>()
            .add_setup("patrons", gather_patrons)
            .add_stage(Stage::simultaneous("decide").write(decide))
            .add_stage(Stage::system(
                "count",
                |patrons: Query<&Patron>, mut tonight: ResMut<Tonight>| {
                    tonight.0 = attendance(patrons) as f64 / patrons.count() as f64;
                },
            ))
            .add_stage(Stage::simultaneous("learn").write(learn))
            .add_stage(Stage::system(
                "remember",
                |mut history: ResMut<History>, tonight: Res<Tonight>| {
                    history.0.rotate_right(1);
                    history.0[0] = tonight.0;
                },
            ))
            .set_default_ticks(300)
            .add_metric("attendance", attendance)
            .add_metric("mean_attendance", |history: Res<History>, bar: Res<ElFarol>| {
                Stats::of(history.0).mean().map(|share| share * bar.n_agents as f64)
            })
            .add_chart("At the bar", &["attendance", "mean_attendance"])
            .add_look("patrons", looks::agents::<Grid, _>(move |patron: &Patron| look(patron.goes)))
.add_look("legend", looks::legend([("goes", look(true)), ("stays home", look(false))]));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(8.0);
    })
    .with_topics(["economy", "society"])
    .with_summary("People learn when to visit a bar that is fun only if it is not crowded")
.with_notes("Attendance settles near the capacity although nobody agrees on it. Move the capacity, or change the way of learning in mid-run.")
}

fn attendance(patrons: Query<&Patron>) -> usize {
    patrons.iter().filter(|patron| patron.goes).count()
}

fn gather_patrons(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    bar: Res<ElFarol>,
) -> Result {
    let side = (bar.n_agents as f64).sqrt().ceil() as u32;
    let mut homes = Grid::<()>::single(Lattice::bounded(side, side)?)?;
    let bandit = |options| Bandit::new(options)?.forgetting(bar.learning_rate);
    let trust = bandit(PREDICTORS_EACH)?;
    let payoffs = bandit(2)?;
    let habits = QTable::new(2, 2, bar.learning_rate, 0.5)?;
    let mut strategies: Vec<_> = Strategy::all().collect();
    let patrons = agents.spawn_many(bar.n_agents, |_| {
        let forecasts = rng
            .sample(&mut strategies, PREDICTORS_EACH)
            .iter()
            .map(|&strategy| (strategy, rng.normal(0.0, 0.15)))
            .collect();
        Patron {
            goes: false,
            forecasts,
            trust: trust.clone(),
            payoffs: payoffs.clone(),
            habits: habits.clone(),
        }
    })?;
    for (id, cell) in patrons.into_iter().zip(homes.lattice().cells()) {
        homes.place(id, cell, ())?;
    }
    commands.insert_resource(homes);
    commands.insert_resource(History([(); WEEKS_REMEMBERED].map(|()| rng.unit())));
    Ok(())
}

fn decide(mut me: Me<&mut Patron>, history: Res<History>, bar: Res<ElFarol>) -> Result {
    me.goes =
        Strategy::<Decision>::named(&bar.learning)?.rule()(&me.data, &history, &bar, &mut me.rng)?;
    Ok(())
}

fn learn(
    mut me: Me<&mut Patron>,
    history: Res<History>,
    tonight: Res<Tonight>,
    bar: Res<ElFarol>,
) -> Result {
    let before = bar.mood(history.0[0]);
    let now = bar.mood(tonight.0);
    let went = usize::from(me.goes);
    for which in 0..PREDICTORS_EACH {
        let was_right = bar.mood(me.forecast(which, &history)) == now;
        me.trust.learn(which, f64::from(was_right))?;
    }
    // Home is worth 0, a pleasant evening 1 and a crowded one −1.
    let reward = went as f64 * (1.0 - 2.0 * now as f64);
    me.payoffs.learn(went, reward)?;
    Ok(me.habits.learn(before, went, reward, Some(now))?)
}
