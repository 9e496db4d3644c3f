//! Reflection, for Bevy's inspectors. It needs the feature `reflect`.

use std::collections::BTreeMap;

use bevy_app::{App, Plugin, Update};
use bevy_ecs::{
    error::{ErrorContext, warn},
    prelude::*,
};
use bevy_reflect::Reflect;

use crate::{
    AbmWorld, Clock, Edit, Heading, Id, Link, Model, Patch, Playback, PlaybackSystems, Random,
    Status, Value,
};

/// Shows the app's model to Bevy's inspectors.
///
/// It registers [`Id`], [`Patch`], [`Link`], [`Heading`], [`Clock`], [`Playback`], [`Random`] and
/// [`Status`], and keeps [`ParamValues`] in step with the parameters. [`Next`](crate::Next) and
/// [`Strategy`](crate::Strategy) are generic, so register those that you use, as you do your own
/// components.
///
/// ```
/// # use bevy_abm::{Value, prelude::*, reflect::{ParamValues, ReflectPlugin}};
/// #[derive(Resource, Params)]
/// struct Weather {
///     #[param(default = 0.5, range = 0..=1, live)]
///     rain: f64,
/// }
///
/// let mut app = App::new();
/// app.add_plugins((Model::new("weather", |app| _ = app.add_params::<Weather>()), ReflectPlugin));
/// app.update();
///
/// // An inspector does this through reflection.
/// app.world_mut().resource_mut::<ParamValues>().0.insert("rain".into(), Value::Real(0.9));
/// app.update();
/// assert_eq!(app.world().resource::<Weather>().rain, 0.9);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ReflectPlugin;

impl Plugin for ReflectPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<AppTypeRegistry>()
            .register_type::<Clock>()
            .register_type::<Heading>()
            .register_type::<Id>()
            .register_type::<Link>()
            .register_type::<ParamValues>()
            .register_type::<Patch>()
            .register_type::<Playback>()
            .register_type::<Random>()
            .register_type::<Status>()
            .init_resource::<ParamValues>()
            .add_systems(Update, exchange_params.before(PlaybackSystems));
    }
}

/// The parameters of the app's model by name, be it written in Rust or in a file.
///
/// A value that is changed here is checked and given to the model in the next frame, and a
/// [`Recording`](crate::Recording) repeats the change. One that the parameter does not take is
/// logged and put back.
#[derive(Resource, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Resource, no_auto_register)]
pub struct ParamValues(pub BTreeMap<String, Value>);

fn exchange_params(world: &mut World, mut shown: Local<ParamValues>) {
    if !world.contains_resource::<Model>() {
        return;
    }
    let values = world.get_resource_or_init::<ParamValues>().0.clone();
    for (parameter, value) in values {
        if shown.0.get(&parameter) == Some(&value) {
            continue;
        }
        let outcome = match world.status().is_sound() {
            true => world.edit(Edit::Set { parameter, value }),
            false => world.set_param(&parameter, value),
        };
        if let Err(error) = outcome {
            let last_run = world.change_tick();
            warn(error.into(), ErrorContext::System { name: "bevy_abm".into(), last_run });
        }
    }
    shown.0 = world.params().into_iter().collect();
    world.resource_mut::<ParamValues>().set_if_neq(shown.clone());
}
