//! Adding steering to a model.

use std::sync::{Arc, Mutex, PoisonError};

use bevy_abm::{Error, Value, prelude::*, unknown_name};
use bevy_abm_store::{KindLayout, Layout, ValueType};
use bevy_app::Plugin;

use crate::{
    Amount, Attributes, Bodies, Body, Fields, Steering,
    arbiter::{self, Loads, Requests},
    body::free_spot,
    compile::{Compiled, Compiler, Diagnostic},
    focus, think,
};

type Resolver = Arc<dyn Fn(&World, &str) -> Result<f64, Error> + Send + Sync>;

impl Steering {
    /// For a loader of models: every mistake, and the radius that suits the space's index.
    /// `resolve` is given the name of an amount and its JSON pointer.
    pub fn check(
        &self,
        layout: &Layout,
        resolve: &mut dyn FnMut(&str, &str) -> Result<f64, Error>,
    ) -> (Vec<Diagnostic>, f64) {
        let mut compiler = Compiler::new(self, layout, resolve);
        let compiled = compiler.compile();
        let lookers = compiled
            .species
            .iter()
            .filter(|species| species.sight > 0.0 && !species.states.is_empty());
        (
            compiler.mistakes,
            lookers.max_by_key(|species| species.count).map_or(0.0, |species| species.sight),
        )
    }

    /// Adds what runs each tick, for a model that does its own set-up. `resolve` gives the
    /// present value of an amount's name.
    pub fn add_stages(&self, app: &mut App, layout: Arc<Layout>, resolve: Resolver) {
        let steering = self.clone();
        let seen = Mutex::new(None::<Vec<(String, Value)>>);
        let tune = Arc::new(move |world: &mut World| -> Result {
            let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
            let now = Some(world.params());
            if *seen != now {
                let compiled = steering.compile(&layout, &mut |name, _| resolve(world, name))?;
                (*world.resource_mut::<Compiled>(), *seen) = (compiled, now);
            }
            Ok(())
        });
        let at_set_up = tune.clone();
        app.init_resource::<Compiled>()
            .init_resource::<Requests>()
            .init_resource::<Loads>()
            .ignore_state::<Compiled>()
            .ignore_state::<Requests>()
            .register_resource::<Loads>()
            .register_resource::<Fields>()
            .register_space::<Attributes>()
            .register_space::<Bodies>()
            .add_setup("tune", move |world: &mut World| {
                world.resource_mut::<Requests>().0.clear();
                at_set_up(world)
            })
            .add_stage(Stage::system("tune", move |world: &mut World| tune(world)))
            .add_stage(Stage::simultaneous("steer").read(think::steer))
            .add_stage(Stage::system("arbitrate", arbiter::arbitrate))
            .add_look("focus", focus::draw);
    }

    fn compile(
        &self,
        layout: &Layout,
        resolve: &mut dyn FnMut(&str, &str) -> Result<f64, Error>,
    ) -> Result<Compiled, Error> {
        let mut compiler = Compiler::new(self, layout, resolve);
        let compiled = compiler.compile();
        let lines: Vec<_> = compiler
            .mistakes
            .iter()
            .map(|mistake| format!("{}: {}", mistake.pointer, mistake.message))
            .collect();
        if lines.is_empty() { Ok(compiled) } else { Err(Error::input(lines.join("\n"))) }
    }

    fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        for (name, kind) in &self.kinds {
            let mut column = |name: &String| {
                layout.column(name).unwrap_or_else(|| {
                    layout.columns.push((name.clone(), ValueType::Number));
                    layout.columns.len() - 1
                })
            };
            let columns = kind.attributes.keys().map(&mut column).collect();
            layout.kinds.push(KindLayout::new(name, columns));
        }
        layout
    }

    fn populate(&self, world: &mut World, layout: &Arc<Layout>) -> Result<(), Error> {
        let [width, height] =
            [amount(world, &self.arena.size[0])?, amount(world, &self.arena.size[1])?];
        let wraps = [self.arena.wraps; 2];
        let sight = self.check(layout, &mut |name, _| parameter(world, name)).1;
        let mut bodies =
            Bodies::new(Region::wrapping(width, height, wraps)?, sight.max(width / 1000.0));
        let mut attributes = Attributes::new(layout.clone());
        let mut fields = Fields::default();
        for name in self.fields.keys() {
            fields.add(
                name,
                Field::new(
                    Lattice::wrapping(width.ceil() as u32, height.ceil() as u32, wraps)?,
                    0.0,
                )?,
            );
        }
        let compiled = self.compile(layout, &mut |name, _| parameter(world, name))?;
        let mut rng = world.resource::<Random>().clone();
        for (nth, (kind, species)) in self.kinds.values().zip(&compiled.species).enumerate() {
            Agents::ensure_room::<[Body; 2]>(species.count)?;
            for _ in 0..species.count {
                let spot = free_spot(&bodies, species.radius, &compiled.solid, &mut rng)?;
                let id = world.spawn_agent(());
                bodies.place(
                    id,
                    spot,
                    Body::new(nth, species.radius, Heading::random(&mut rng)),
                )?;
                attributes.add(id, nth);
                kind.attributes
                    .iter()
                    .try_for_each(|(name, &initial)| attributes.set_number(id, name, initial))?;
            }
        }
        world.insert_resource(bodies);
        world.insert_resource(attributes);
        world.insert_resource(fields);
        Ok(())
    }

    fn spread(&self, world: &mut World) -> Result {
        let workers = world.resource::<Workers>().clone();
        for (nth, [spread, kept]) in self.fields.values().enumerate() {
            let spread = amount(world, spread)?;
            let kept = amount(world, kept)?;
            world.resource_mut::<Fields>().diffuse(nth, spread, false, kept, &workers)?;
        }
        Ok(())
    }
}

impl Plugin for Steering {
    fn build(&self, app: &mut App) {
        let layout = Arc::new(self.layout());
        let for_set_up = self.clone();
        let for_fields = self.clone();
        let look = |body: Body| match Colour::hue(0.58 + 0.382 * f64::from(body.kind)) {
            colour if body.timer > 0 => Look::arrow(colour, body.heading).sized(2.0 * body.radius),
            colour => Look::circle(colour).sized(2.0 * body.radius),
        };
        self.add_stages(app, layout.clone(), Arc::new(parameter));
        app.add_setup("things", move |world: &mut World| -> Result {
            Ok(for_set_up.populate(world, &layout)?)
        })
        .add_stage(Stage::system("spread", move |world: &mut World| for_fields.spread(world)))
        .add_look("things", looks::members::<Bodies>(look));
    }
}

fn parameter(world: &World, name: &str) -> Result<f64, Error> {
    let all = world.params();
    let numbers = || all.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_f64()?)));
    let found = numbers().find(|(own, _)| *own == name).map(|(_, value)| value);
    found.ok_or_else(|| unknown_name("parameter", name, numbers().map(|(name, _)| name)))
}

fn amount(world: &World, amount: &Amount) -> Result<f64, Error> {
    match amount {
        Amount::Number(number) => Ok(*number),
        Amount::Named(name) => parameter(world, name),
    }
}
