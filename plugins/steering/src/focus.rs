//! What the workbench shows of a selected agent: its slices, its state and its schemas' vectors.

use bevy_abm::{Line, Scene, prelude::*};

use crate::{Bodies, Situation, compile::Compiled, senses::Senses, think::Decision};

const DEGREES_A_SEGMENT: f64 = 6.0;

pub(crate) fn draw(world: &World, scene: &mut Scene) {
    let Some((id, bodies)) = scene.focus.zip(world.get_resource::<Bodies>()) else { return };
    let Some((position, mut body)) = bodies.get(id) else { return };
    let Some(species) = world.resource::<Compiled>().species.get(body.kind()) else { return };
    let Some(state) = species.states.get(body.state()) else { return };
    scene.captions.push((Colour::WHITE, format!("state {}, for {} ticks", state.name, body.timer)));
    let mut colours = (0..).map(|nth| Colour::hue(0.13 + 0.382 * f64::from(nth)));
    for (sensor, colour) in
        species.sensors.iter().zip(colours.by_ref().map(|colour| colour.mix(Colour::BLACK, 0.3)))
    {
        let [left, right] = if sensor.cone.is_some() { sensor.edges } else { [0.0, 360.0] };
        let steps = ((right - left) / DEGREES_A_SEGMENT).ceil().max(1.0) as u32;
        let rim = |step| {
            let turn =
                Heading::new(90.0 + left + (right - left) * f64::from(step) / f64::from(steps));
            position + body.heading.rotate(turn.forward(sensor.range))
        };
        let apex = sensor.cone.map(|_| position);
        let outline: Vec<_> = apex.into_iter().chain((0..=steps).map(rim)).chain(apex).collect();
        scene.lines.extend(outline.array_windows().map(|&[from, to]| Line::new(from, to, colour)));
        scene.captions.push((colour, format!("sensor {}", sensor.name)));
    }

    // On copies, with random numbers of its own, so that looking changes nothing.
    let attributes = world.resource();
    let fields = world.resource();
    let rng = &mut Random::new(world.tick());
    let mut me = Situation { id, position, body: &mut body, rng, bodies, attributes, fields };
    let mut senses = Senses::default();
    senses.begin(&mut me, species, bodies.neighbours(id, species.sight).into_iter().flatten());
    let mut decision =
        Decision { me: &mut me, senses: &mut senses, species, trace: Some(Vec::new()) };
    decision.sum(&state.motor);
    let unit = species
        .sensors
        .iter()
        .map(|sensor| sensor.range / 2.0)
        .fold(4.0 * species.radius, f64::max);
    for ((label, vector), colour) in decision.trace.into_iter().flatten().zip(colours) {
        scene.captions.push((
            colour,
            vector.map_or(format!("{label}: silent"), |vector| {
                format!("{label}: {:.2}", vector.length())
            }),
        ));
        if let Some(arrow) = vector.map(|vector| vector.clamp_length_max(2.0) * unit) {
            let tip = position + arrow;
            let back = arrow.clamp_length_max(unit / 2.0) * -0.2;
            scene.lines.extend(
                [position, tip + back + back.perp() / 2.0, tip + back - back.perp() / 2.0]
                    .map(|from| Line::new(from, tip, colour)),
            );
        }
    }
}
