//! A flock in a 3D scene with meshes. The model runs ten ticks a second, and the birds glide between them.
//!
//! It needs Bevy's 3D renderer: `cargo run --release --example scene_3d --features pbr`.

use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
use bevy_abm::{PlaybackSystems, prelude::*};
use bevy_abm_transform::TransformSyncPlugin;

const SIDE: f64 = 40.0;
const SIGHT: f64 = 6.0;

/// Each bird carries its velocity.
type Sky = Continuous<DVec3, DVec3>;

fn main() -> AppExit {
    let model = Model::new("flock", |app| {
        app.register_space::<Sky>()
            .add_setup("birds", release_birds)
            .add_stage(Stage::simultaneous("fly").read(fly));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(10.0);
    });
    // The middle of the sky's floor is the scene's origin.
    let half = SIDE as f32 / 2.0;
    let sync = TransformSyncPlugin::<Sky>::default()
        .with_placement(Transform::from_xyz(-half, 0.0, -half));
    App::new()
        .add_plugins((DefaultPlugins, model, sync))
        .insert_resource(ClearColor(Color::srgb(0.55, 0.72, 0.9)))
        .add_systems(Startup, build_scene)
        .add_systems(Update, (give_meshes, point_ahead).chain().after(PlaybackSystems))
        .run()
}

fn release_birds(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let mut sky = Sky::new(Region::new_3d([SIDE, SIDE / 2.0, SIDE], [true; 3])?, SIGHT);
    for id in agents.spawn_many(200, |_| ())? {
        let velocity = DVec3::from_array([1.0, 0.2, 1.0].map(|spread| rng.normal(0.0, spread)));
        sky.scatter(id, velocity.normalize_or(DVec3::X), &mut rng)?;
    }
    commands.insert_resource(sky);
    Ok(())
}

fn fly(mut me: Member<DVec3, DVec3>) {
    // Each neighbour is followed, and draws a bird in from afar and pushes it off from close by.
    let steer = |offset: DVec3| offset * (0.3 - 5.0 / (0.1 + offset.length_squared()));
    let urge: DVec3 = me.neighbours(SIGHT).map(|other| other.data + steer(other.offset)).sum();
    let to_cruising_height = DVec3::Y * (0.01 * (SIDE / 4.0 - me.position.y) - 0.1 * me.y);
    *me = (*me + 0.15 * urge.normalize_or_zero() + to_cruising_height).normalize_or(DVec3::X) * 0.8;
    me.position += *me.data;
}

#[derive(Resource)]
struct BirdLook(Mesh3d, MeshMaterial3d<StandardMaterial>);

fn build_scene(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let side = SIDE as f32;
    commands.insert_resource(BirdLook(
        Mesh3d(meshes.add(Cone::new(0.35, 1.4))),
        MeshMaterial3d(materials.add(Color::srgb(0.9, 0.35, 0.1))),
    ));
    commands.spawn((
        Mesh3d(meshes.add(Plane3d::default().mesh().size(side, side))),
        MeshMaterial3d(materials.add(Color::srgb(0.25, 0.45, 0.22))),
    ));
    commands.spawn((
        DirectionalLight { illuminance: 3000.0, ..default() },
        Transform::from_xyz(1.0, 3.0, 2.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    commands.spawn((
        Camera3d::default(),
        // Bevy's usual tone mapping needs a further feature.
        Tonemapping::None,
        Transform::from_xyz(32.0, 28.0, 46.0).looking_at(Vec3::Y * 3.0, Vec3::Y),
    ));
}

/// A set-up makes the agents anew, so they get their meshes whenever they appear.
fn give_meshes(mut commands: Commands, newborn: Query<Entity, Added<Id>>, look: Res<BirdLook>) {
    for bird in newborn {
        commands.entity(bird).insert((look.0.clone(), look.1.clone()));
    }
}

/// The plugin sets only the translation.
fn point_ahead(sky: Res<Sky>, birds: Query<(&Id, &mut Transform)>) -> Result {
    for (&id, mut transform) in birds {
        transform.rotation = Quat::from_rotation_arc(Vec3::Y, sky.data(id)?.as_vec3().normalize());
    }
    Ok(())
}
