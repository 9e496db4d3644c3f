//! Continuous space in three dimensions: midges that swarm in a box.

use bevy_abm::prelude::*;

const SIDE: f64 = 60.0;
const SIGHT: f64 = 7.0;

/// Each midge carries its velocity.
type Air = Continuous<DVec3, DVec3>;

fn gust(rng: &mut Random) -> DVec3 {
    DVec3::from_array([(); 3].map(|()| rng.normal(0.0, 1.0)))
}

fn hatch(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let mut air = Air::new(Region::new_3d([SIDE; 3], [true; 3])?, SIGHT);
    for id in agents.spawn_many(500, |_| ())? {
        air.scatter(id, gust(&mut rng), &mut rng)?;
    }
    commands.insert_resource(air);
    Ok(())
}

fn dance(mut me: Member<DVec3, DVec3>) {
    let pull: DVec3 = me.neighbours(SIGHT).map(|other| other.offset).sum();
    *me = (*me + 0.03 * pull.normalize_or_zero() + 0.06 * gust(&mut me.rng)).clamp_length_max(0.5);
    me.position += *me.data;
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("swarm", |app| {
        let speed =
            |air: Res<Air>| Stats::of(air.members().map(|(.., velocity)| velocity.length())).mean();
        app.register_space::<Air>()
            .add_setup("hatch", hatch)
            .add_stage(Stage::simultaneous("dance").read(dance))
            .add_metric("mean_speed", speed)
            .add_look(
                "midges",
                looks::members::<Air>(|velocity| {
                    Look::circle(Colour::ORANGE.mix(Colour::BLUE, 0.5 + velocity.z))
                }),
            );
    })])
}
