//! The built-ins, once their names have been resolved. Each says what its operands are.

use super::numbers::Arithmetic;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Builtin {
    Math(Math),
    Draw(Draw),
    Spatial(Spatial),
    Command(Command),
    Tick,
    /// The exact time.
    Now,
    /// Of an agent.
    Id,
    /// The agent of these kinds that has an id.
    WithId(usize),
    List(ListFn),
    /// Of a list of numbers, and perhaps one more number.
    Statistic(Statistic),
    /// About this network.
    Graph(Graph, usize),
    /// From a cell or an agent to the nearest of a list, over cells or through a network.
    Route(Route, Option<usize>),
    /// The same through a network, between the members that are nearest to the start and the goals.
    Trip(Route, usize),
    /// Moves the acting agent a distance along a list of places, and gives how many it has reached.
    Follow,
    /// The agent of these kinds that has a key.
    WithKey(usize),
    /// In this table and this one of its columns, with a value for each key.
    Lookup(usize, usize),
    /// A text that only observation spells out, and that a data file may have too.
    Label(usize),
    Shape(ShapeFn),
}

/// About an agent's shape. An agent with none, or a cell, counts as a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ShapeFn {
    Area,
    Length,
    RandomPoint,
    /// The longitude or the latitude.
    Degrees(usize),
    /// These have a second agent or cell.
    Contains,
    Touches,
    Gap,
    /// A list of others of these kinds. `Near` has a distance too.
    Search(Relation, usize),
    Nearest(usize),
}

/// What those who are found do or are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    Containing,
    Inside,
    Touching,
    Near,
}

/// Functions of their arguments alone, which are as the manual gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Math {
    Abs,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Tanh,
    Asin,
    Acos,
    Atan,
    Atan2,
    RoundTo,
    HeadingOf,
    Clamp,
    Min,
    Max,
    Noise,
    Rgb,
    Hue,
    Mix,
}

/// Random draws, with the arguments that the manual gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Draw {
    Unit,
    Below,
    Uniform,
    Normal,
    Exponential,
    Chance,
    Poisson,
    Binomial,
    Gamma,
    Beta,
    Lognormal,
    /// Only the chosen operand is worked out.
    OneOf,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spatial {
    /// The world's length along this axis.
    Side(usize),
    /// A cell's length along this axis, in metres.
    CellSize(usize),
    /// Of a cell, or of an agent in continuous space, along this axis.
    Coordinate(usize),
    /// Under an agent.
    CellOf,
    /// At x and y.
    CellAt,
    /// Whether a cell is empty in this grid.
    Vacant(usize),
    RandomVacant(usize),
    /// From one agent or cell to another.
    Distance,
    Towards,
    /// The cell at a distance before an agent.
    Ahead,
    /// Of an agent.
    Heading,
    Pitch,
    Speed,
    State,
}

/// Built-ins that change something and give nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Command {
    /// An agent.
    Kill,
    /// Sets the column of a group for an agent or, with none, for the acting one.
    Enrol {
        column: usize,
        joins: bool,
    },
    /// From, to and a weight, in this network.
    Link(usize),
    Unlink(usize),
    /// With the generator's numbers.
    Generate {
        network: usize,
        kind: usize,
        generator: Generator,
    },
    Start(usize),
    Stop(usize),
    /// These move the acting agent: to a cell or an agent, or to x and y.
    MoveTo,
    MoveToPoint,
    /// To x and y in a list.
    MoveToPair,
    Forward,
    Turn,
    Tilt,
    /// From the acting agent to a target.
    Face,
    /// A string.
    Print,
    /// A condition, and a string that is worked out only if it is false.
    Assert,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Generator {
    Random,
    SmallWorld,
    Preferential,
}

/// Questions about all the values of a query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reduction {
    Count,
    Any,
    All,
    Sum,
    Mean,
    Median,
    Deviation,
    Min,
    Max,
    First,
    OneOf,
    Best,
    Worst,
    Weighted,
}

/// The first operand is the collection, unless noted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ListFn {
    /// Of its operands.
    List,
    /// Of keys and values by turns.
    Map,
    Copy,
    Len,
    /// From and to.
    Slice,
    Join,
    Repeat,
    Reversed,
    IndexOf,
    CountOf,
    HasKey,
    /// A key, and what is worked out only if the key is absent.
    Get,
    Keys,
    Values,
}

/// Changes of a collection in place, with the arguments that the manual gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mutation {
    /// An index or a key, and a value.
    Set(Option<Arithmetic>),
    Append,
    Extend,
    Insert,
    Pop,
    /// Removes so many items from the start.
    DropFirst,
    Remove,
    Clear,
    Sort,
    Reverse,
    Shuffle,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Statistic {
    Variance,
    Quantile,
    Rank,
    Ranks,
    Argmax,
    Argmin,
    EpsilonGreedy,
    Softmax,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Graph {
    /// Of the link between two agents.
    Weight,
    LinkWith,
    Components,
    /// These are selections about an agent.
    Outgoing,
    Incoming,
    Links,
    /// With a number of hops.
    Within,
    Component,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    Path,
    Length,
    Next,
}

impl Builtin {
    /// What is wrong with two arguments together: the last two, where it has more.
    #[inline(always)]
    pub(crate) fn doubt(self, a: f64, b: f64) -> Option<&'static str> {
        match self {
            Self::Math(Math::Clamp) if a > b => Some(
                "`clamp` has its low end above its high one, so it always gives the latter; write `clamp(x, low, high)`",
            ),
            Self::Draw(Draw::Uniform) if a > b => {
                Some("`uniform` has its low end above its high one; write `uniform(low, high)`")
            }
            Self::Math(Math::HeadingOf | Math::Atan2) | Self::Spatial(Spatial::Towards)
                if a == 0.0 && b == 0.0 =>
            {
                Some(
                    "there is no direction from a place to itself, so this gives 0; test the distance first",
                )
            }
            _ => None,
        }
    }
}

impl Draw {
    pub(crate) const BELOW_ONE: &str = "`random(1)` is always 0, as it gives a whole number below 1; for any number, write `random()` or `uniform(low, high)`";

    pub(crate) fn is_continuous(self) -> bool {
        matches!(
            self,
            Self::Unit
                | Self::Uniform
                | Self::Normal
                | Self::Exponential
                | Self::Gamma
                | Self::Beta
                | Self::Lognormal
        )
    }
}
