//! Looks, histograms and plots.

use bevy_abm::Shape;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Formula;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Look {
    /// Its outline; by default an arrow if it is steered, and a circle otherwise.
    pub(crate) shape: Option<Outline>,
    /// A colour such as `red` or `#ff8800`, or a formula for one.
    pub(crate) colour: Option<Formula>,
    /// Its width.
    pub(crate) size: Option<Formula>,
    /// A PNG file to draw in place of the shape.
    pub(crate) image: Option<String>,
    /// A formula whose value is written under each one.
    pub(crate) label: Option<Formula>,
    /// A formula that names each one's entry in the legend; by default the kind has one entry.
    pub(crate) legend: Option<Formula>,
}

macro_rules! outlines {
    ($($name:ident),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
        #[serde(rename_all = "lowercase")]
        pub(crate) enum Outline {
            $($name,)*
            Hidden,
        }

        impl Outline {
            pub(crate) fn shape(self) -> Option<Shape> {
                match self {
                    $(Self::$name => Some(Shape::$name),)*
                    Self::Hidden => None,
                }
            }
        }
    };
}

outlines!(
    Circle, Square, Arrow, Triangle, Diamond, Star, Cross, Ant, Beetle, Bird, Fish, Shark, Person,
    Sheep, Wolf, Tree, Flower, House, Factory, Car, Flag
);

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Plot {
    /// A kind, a group or a selection of agents. Without this, `x` and `y` are the metrics of a phase plot.
    #[serde(rename = "for")]
    pub(crate) agents: Option<Formula>,
    /// A formula for each agent of a scatter plot. Without this, each agent has a line against time.
    pub(crate) x: Option<Formula>,
    /// A formula for each agent, or a metric.
    pub(crate) y: Formula,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Histogram {
    /// The numbers to sort into bins, such as `s.energy for s in sheep`.
    pub(crate) of: Formula,
    /// The lowest and highest number shown; by default they follow the values.
    pub(crate) range: Option<[f64; 2]>,
    /// The number of bins; 10 by default.
    pub(crate) bins: Option<usize>,
}
