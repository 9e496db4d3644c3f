//! A model inside your own Bevy app, drawn with your own sprites, with the workbench's
//! panels around it and its world view floating above.

use bevy::prelude::*;
use bevy_abm::prelude::*;
use bevy_abm_viewer::{PanelsPlugin, WorldViewPlugin};

const POND: DVec2 = DVec2::new(1200.0, 660.0);
const SIGHT: f64 = 40.0;

/// Each fish carries its velocity.
type Pond = Continuous<DVec2>;

fn main() -> AppExit {
    let model = Model::new("fish", |app| {
        app.register_space::<Pond>()
            .add_setup("fish", stock)
            .add_stage(Stage::simultaneous("swim").read(swim))
            .add_metric("fish", |pond: Res<Pond>| pond.len())
            .add_look(
                "fish",
                looks::members::<Pond>(|way| Look::arrow(Colour::BLUE, way).sized(14.0)),
            );
    });
    App::new()
        .add_plugins((DefaultPlugins, model, PanelsPlugin::default(), WorldViewPlugin::floating()))
        .add_systems(Startup, add_camera)
        .add_systems(Update, (give_sprites, follow_fish).chain().after(bevy_abm::PlaybackSystems))
        .run()
}

fn stock(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let mut pond = Pond::new(Region::torus(POND.x, POND.y)?, SIGHT);
    for id in agents.spawn_many(600, |_| ())? {
        pond.scatter(id, DVec2::new(rng.normal(0.0, 1.0), rng.normal(0.0, 1.0)), &mut rng)?;
    }
    commands.insert_resource(pond);
    Ok(())
}

fn swim(mut me: Member<DVec2>) {
    let shoal: DVec2 = me
        .neighbours(SIGHT)
        .map(|fish| fish.data - 20.0 * fish.offset / (1.0 + fish.offset.length_squared()))
        .sum();
    *me = (*me + 0.05 * shoal).normalize_or(DVec2::X) * 3.0;
    me.position += *me.data;
}

fn add_camera(mut commands: Commands) {
    commands.spawn(Camera2d);
}

/// Components that are added between ticks are the app's own: the model never sees them.
fn give_sprites(mut commands: Commands, newcomers: Query<Entity, Added<Id>>) {
    for fish in newcomers {
        commands
            .entity(fish)
            .insert(Sprite::from_color(Color::srgb(1.0, 0.6, 0.2), Vec2::new(12.0, 4.0)));
    }
}

fn follow_fish(pond: Res<Pond>, fish: Query<(&Id, &mut Transform)>) -> Result {
    for (&id, mut transform) in fish {
        transform.translation = (pond.position(id)? - POND / 2.0).as_vec2().extend(0.0);
        transform.rotation = Quat::from_rotation_z(pond.data(id)?.to_angle() as f32);
    }
    Ok(())
}
