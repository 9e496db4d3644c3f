//! What the built-in functions of numbers give. Every back end must give these bits.

use bevy_abm::{libm, prelude::*};

use super::builtins::Math;

pub(crate) fn heading_of(way: DVec2) -> f64 {
    Heading::new(libm::atan2(way.x, way.y).to_degrees()).degrees()
}

impl Math {
    /// If it is a function of one number or two. One of the first kind ignores the second.
    pub(crate) fn of_numbers(self) -> Option<fn(f64, f64) -> f64> {
        Some(match self {
            Self::Abs => |x, _| x.abs(),
            Self::Floor => |x, _| x.floor(),
            Self::Ceil => |x, _| x.ceil(),
            Self::Round => |x, _| x.round(),
            Self::Sqrt => |x, _| x.sqrt(),
            Self::Exp => |x, _| libm::exp(x),
            Self::Log => |x, _| libm::log(x),
            Self::Sin => |degrees, _| Heading::new(degrees).forward(1.0).x,
            Self::Cos => |degrees, _| Heading::new(degrees).forward(1.0).y,
            Self::Tan => |degrees, _| {
                let way = Heading::new(degrees).forward(1.0);
                way.x / way.y + 0.0
            },
            Self::Tanh => |x, _| libm::tanh(x),
            Self::Asin => |x, _| libm::asin(x).to_degrees(),
            Self::Acos => |x, _| libm::acos(x).to_degrees(),
            Self::Atan => |x, _| libm::atan(x).to_degrees(),
            Self::Atan2 => |y, x| libm::atan2(y, x).to_degrees(),
            Self::RoundTo => round_to,
            Self::HeadingOf => |across, up| heading_of(DVec2::new(across, up)),
            Self::Clamp
            | Self::Min
            | Self::Max
            | Self::Noise
            | Self::Rgb
            | Self::Hue
            | Self::Mix => {
                return None;
            }
        })
    }
}

/// Halves go away from zero, as with no digits.
fn round_to(x: f64, digits: f64) -> f64 {
    let scale = libm::pow(10.0, digits.trunc().abs());
    match digits < 0.0 {
        true if scale.is_finite() => (x / scale).round() * scale,
        true => x * 0.0,
        false if (x * scale).abs() < 9e15 || digits.is_nan() => (x * scale).round() / scale,
        false => x,
    }
}
