//! The geometry of each shape. Coordinates are hundredths of its size, from its middle.

use std::f64::consts::TAU;

use bevy_math::DVec2;

use super::{Colour, Shape, ShapePart};

type Tint = (Colour, f64);

const PLAIN: Tint = (Colour::BLACK, 0.0);
const SHADED: Tint = (Colour::BLACK, 0.3);
const DARK: Tint = (Colour::rgb(30, 26, 24), 0.8);
const PALE: Tint = (Colour::WHITE, 0.75);
const WOOD: Tint = (Colour::rgb(125, 85, 50), 1.0);
const STEM: Tint = (Colour::rgb(60, 150, 60), 1.0);

fn polygon(corners: &[(i8, i8)], tint: Tint) -> ShapePart {
    let corners = corners.iter().map(|&(x, y)| DVec2::new(x.into(), y.into()) / 100.0);
    ShapePart { corners: corners.collect(), tint }
}

fn block([left, bottom, right, top]: [i8; 4], tint: Tint) -> ShapePart {
    polygon(&[(right, top), (left, top), (left, bottom), (right, bottom)], tint)
}

/// The middle, and the two radii.
fn oval([x, y, across, up]: [i8; 4], tint: Tint) -> ShapePart {
    let count = if across.max(up) > 20 { 16 } else { 10 };
    let corner = |nth| {
        let way = DVec2::from_angle(TAU * f64::from(nth) / f64::from(count));
        (DVec2::new(x.into(), y.into()) + way * DVec2::new(across.into(), up.into())) / 100.0
    };
    ShapePart { corners: (0..count).map(corner).collect(), tint }
}

/// Each part, and its reflection in the x axis.
fn paired(parts: impl IntoIterator<Item = ShapePart>) -> Vec<ShapePart> {
    let pair = |part: ShapePart| {
        let corners = part.corners.iter().map(|corner| corner.with_y(-corner.y)).collect();
        [ShapePart { corners, tint: part.tint }, part]
    };
    parts.into_iter().flat_map(pair).collect()
}

fn star() -> ShapePart {
    let corner = |nth: u8| {
        let radius = if nth.is_multiple_of(2) { 0.55 } else { 0.23 };
        DVec2::from_angle(TAU * (0.25 + f64::from(nth) / 10.0)) * radius
    };
    ShapePart {
        corners: [DVec2::ZERO].into_iter().chain((0..=10).map(corner)).collect(),
        tint: PLAIN,
    }
}

fn legs(tint: Tint) -> Vec<ShapePart> {
    paired([
        polygon(&[(6, 0), (30, 34), (24, 37), (-1, 0)], tint),
        polygon(&[(3, 0), (3, 42), (-4, 42), (-4, 0)], tint),
        polygon(&[(0, 0), (-28, 39), (-34, 35), (-7, 0)], tint),
    ])
}

#[rustfmt::skip]
pub(super) fn parts(shape: Shape) -> Vec<ShapePart> {
    match shape {
        Shape::Circle => vec![oval([0, 0, 50, 50], PLAIN)],
        Shape::Square => vec![block([-50, -50, 50, 50], PLAIN)],
        Shape::Arrow => vec![polygon(&[(60, 0), (-50, 45), (-20, 0), (-50, -45)], PLAIN)],
        Shape::Triangle => vec![polygon(&[(55, 0), (-40, 50), (-40, -50)], PLAIN)],
        Shape::Diamond => vec![polygon(&[(55, 0), (0, 55), (-55, 0), (0, -55)], PLAIN)],
        Shape::Star => vec![star()],
        Shape::Cross => vec![block([-50, -16, 50, 16], PLAIN), block([-16, -50, 16, 50], PLAIN)],
        Shape::Ant => [legs(SHADED), vec![
            oval([-30, 0, 22, 16], PLAIN), oval([2, 0, 14, 9], PLAIN), oval([30, 0, 15, 13], PLAIN),
        ]].concat(),
        Shape::Beetle => [legs(SHADED), vec![
            oval([32, 0, 16, 15], SHADED), oval([-8, 0, 38, 28], PLAIN), block([-45, -2, 28, 2], DARK),
        ]].concat(),
        Shape::Bird => [
            paired([polygon(&[(22, 0), (14, 24), (-22, 55), (-10, 22), (-12, 0)], PLAIN)]),
            vec![polygon(&[(-15, 0), (-52, 16), (-42, 0), (-52, -16)], PLAIN), oval([10, 0, 40, 10], PLAIN)],
        ].concat(),
        Shape::Fish => vec![
            polygon(&[(-14, 0), (-52, 26), (-43, 0), (-52, -26)], SHADED),
            oval([12, 0, 39, 22], PLAIN), oval([33, 6, 5, 5], DARK),
        ],
        Shape::Shark => [
            paired([polygon(&[(22, 6), (-6, 36), (2, 6)], SHADED)]),
            vec![
                polygon(&[(-30, 0), (-56, 20), (-46, 0), (-56, -20)], SHADED),
                polygon(&[(55, 0), (40, 10), (14, 14), (-40, 2), (-40, -2), (14, -14), (40, -10)], PLAIN),
            ],
        ].concat(),
        Shape::Person => vec![
            polygon(&[(0, -2), (-14, -2), (-20, -50), (-6, -50)], PLAIN),
            polygon(&[(0, -2), (14, -2), (20, -50), (6, -50)], PLAIN),
            polygon(&[(-12, 22), (-34, -6), (-25, -12), (-6, 12)], PLAIN),
            polygon(&[(12, 22), (34, -6), (25, -12), (6, 12)], PLAIN),
            block([-14, -12, 14, 22], PLAIN), oval([0, 36, 14, 14], PLAIN),
        ],
        Shape::Sheep => vec![
            block([-30, -42, -20, 0], DARK), block([8, -42, 18, 0], DARK),
            oval([-26, 4, 22, 22], PLAIN), oval([10, 4, 21, 22], PLAIN), oval([-8, 6, 26, 28], PLAIN),
            oval([35, 16, 16, 12], DARK), oval([26, 26, 10, 8], PLAIN),
        ],
        Shape::Wolf => vec![
            polygon(&[(-28, 12), (-46, 4), (-54, -20), (-38, -8)], SHADED),
            polygon(&[(-18, 0), (-34, 4), (-36, -40), (-27, -40)], SHADED),
            polygon(&[(22, 0), (6, 0), (13, -40), (22, -40)], SHADED),
            polygon(&[(14, 24), (-34, 14), (-34, -6), (14, -14), (28, 4)], PLAIN),
            polygon(&[(18, 24), (21, 46), (33, 28)], SHADED),
            polygon(&[(32, 31), (14, 26), (18, 4), (54, 9), (55, 16)], PLAIN),
            oval([33, 21, 3, 3], PALE),
        ],
        Shape::Tree => vec![
            block([-6, -50, 6, -20], WOOD),
            polygon(&[(0, 22), (-40, -30), (40, -30)], PLAIN), polygon(&[(0, 52), (-29, 2), (29, 2)], PLAIN),
        ],
        Shape::Flower => vec![
            block([-4, -50, 4, 10], STEM), polygon(&[(0, -40), (26, -32), (32, -14), (10, -20)], STEM),
            oval([0, 36, 13, 13], PLAIN), oval([-18, 23, 13, 13], PLAIN), oval([18, 23, 13, 13], PLAIN),
            oval([-11, 2, 13, 13], PLAIN), oval([11, 2, 13, 13], PLAIN), oval([0, 17, 9, 9], DARK),
        ],
        Shape::House => vec![
            block([-36, -46, 36, 6], PLAIN), polygon(&[(0, 48), (-50, 4), (50, 4)], SHADED),
            block([-22, -46, -4, -10], DARK), block([8, -24, 26, -7], PALE),
        ],
        Shape::Factory => vec![
            block([24, 0, 40, 50], SHADED),
            polygon(&[(-48, 0), (-16, 22), (-16, 0)], SHADED), polygon(&[(-16, 0), (16, 22), (16, 0)], SHADED),
            block([-48, -44, 48, 0], PLAIN), block([-36, -26, 36, -14], PALE),
        ],
        Shape::Car => vec![
            polygon(&[(30, 2), (14, 26), (-28, 26), (-40, 2)], PLAIN), block([-50, -20, 50, 4], PLAIN),
            polygon(&[(21, 5), (11, 20), (-24, 20), (-31, 5)], PALE),
            oval([-28, -20, 12, 12], DARK), oval([28, -20, 12, 12], DARK),
        ],
        Shape::Flag => vec![block([-32, -50, -24, 48], WOOD), polygon(&[(44, 24), (-24, 48), (-24, 0)], PLAIN)],
    }
}
