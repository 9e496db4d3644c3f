//! What an inspector can see and change.

use bevy::{prelude::*, reflect::GetPath};
use bevy_abm::{
    Recording, Value,
    prelude::*,
    reflect::{ParamValues, ReflectPlugin},
};

use crate::fixtures::*;

fn inspected() -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, colony(), ReflectPlugin));
    app.finish();
    (0..2).for_each(|_| app.update());
    app
}

/// A component or resource, found by its name as an inspector finds it.
fn reflected<'w>(world: &'w World, entity: Entity, name: &str) -> &'w dyn Reflect {
    let registry = world.resource::<AppTypeRegistry>().read();
    let component = registry.get_with_short_type_path(name).unwrap().data::<ReflectComponent>();
    component.unwrap().reflect(world.entity(entity)).unwrap()
}

#[test]
fn the_engines_components_and_resources_are_found_by_name() {
    let mut app = inspected();
    let world = app.world_mut();
    let (&id, &patch) = world.query::<(&Id, &Patch)>().iter(world).nth(3).unwrap();
    assert_eq!(format!("{:?}", reflected(world, id.entity(), "Id")), format!("{id:?}"));
    assert_eq!(reflected(world, id.entity(), "Patch").path::<i32>("cell.x"), Ok(&patch.cell().x));
    let holder = |component| world.resource_entities().get(component).unwrap();
    let clock = holder(world.component_id::<Clock>().unwrap());
    assert_eq!(reflected(world, clock, "Clock").path::<u64>("tick"), Ok(&1));
    let playback = holder(world.component_id::<Playback>().unwrap());
    assert_eq!(reflected(world, playback, "Playback").path::<bool>("playing"), Ok(&true));
}

#[test]
fn a_reflected_parameter_is_checked_applied_and_recorded() {
    let mut app = inspected();
    let mut set = |turnover| {
        let mut values = app.world_mut().resource_mut::<ParamValues>();
        let map = values.reflect_path_mut(".0").unwrap().reflect_mut().as_map().unwrap();
        map.get_mut(&"turnover".to_owned()).unwrap().apply(&Value::Real(turnover));
        app.update();
        let shown = app.world().resource::<ParamValues>().0["turnover"].as_f64().unwrap();
        [app.world().resource::<Colony>().turnover, shown]
    };
    assert_eq!(set(0.05), [0.05; 2]);
    assert_eq!(set(7.0), [0.05; 2]);

    let mut replay = Simulation::new(&colony()).unwrap();
    Recording::of(app.world()).start(&mut replay).unwrap();
    replay.run(app.world().tick()).unwrap();
    assert_eq!(replay.state_hash(), app.world().state_hash());
}
