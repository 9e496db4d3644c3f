//! The numbers that an argument should be. Another gives a warning, and then whatever it gave before.

use super::numbers::snapped;

const ENDLESS: f64 = f64::INFINITY;
/// Sums of probabilities miss 0 and 1 by less than this.
const SLACK: f64 = 1e-9;

#[derive(Debug, PartialEq)]
pub(crate) struct Domain {
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// Whether it should be whole. Rounding error is then removed from it.
    pub(crate) is_whole: bool,
    /// Whether a fraction of 1 or more is rounded down with no warning.
    rounds_down: bool,
    /// Whether `none` passes through and gives `none`.
    passes_none: bool,
    /// What is needed, and then what happens otherwise and the remedy.
    words: [&'static str; 2],
}

const fn between(low: f64, high: f64, needed: &'static str, remedy: &'static str) -> Domain {
    let words = [needed, remedy];
    Domain { low, high, is_whole: false, rounds_down: false, passes_none: true, words }
}

const fn whole(low: f64, needed: &'static str, remedy: &'static str) -> Domain {
    Domain { is_whole: true, passes_none: false, ..between(low, 9e15, needed, remedy) }
}

pub(crate) static PROBABILITY: Domain = Domain {
    passes_none: false,
    ..between(
        -SLACK,
        1.0 + SLACK,
        "a probability is from 0 to 1",
        "the outcome is certain; divide a percentage by 100, or write `clamp(p, 0, 1)`",
    )
};
pub(crate) static SHARE: Domain =
    between(-SLACK, 1.0 + SLACK, "a share is from 0 to 1", "write `clamp(share, 0, 1)`");
pub(crate) static CHANNEL: Domain =
    between(0.0, 256.0, "a colour's part is from 0 to 255", "write `clamp(part, 0, 255)`");
pub(crate) static SQUARE: Domain =
    between(0.0, ENDLESS, "`sqrt` needs at least 0", "it gives none; write `sqrt(max(x, 0))`");
pub(crate) static POSITIVE: Domain = between(
    f64::from_bits(1),
    ENDLESS,
    "`log` needs a number above 0",
    "it gives no finite number; test it first",
);
pub(crate) static EXPONENT: Domain =
    between(-ENDLESS, 709.782, "`exp` needs at most 709", "it gives inf; write `exp(min(x, 709))`");
pub(crate) static DEVIATION: Domain = between(
    0.0,
    f64::MAX,
    "a standard deviation is at least 0",
    "its sign is ignored; is it the last argument?",
);
pub(crate) static MEAN: Domain = between(
    0.0,
    f64::MAX,
    "the mean of `exponential` is finite and at least 0",
    "give the mean, which is 1 over the rate",
);
pub(crate) static BOUND: Domain = Domain {
    passes_none: true,
    ..whole(
        1.0,
        "`random(n)` needs a whole number of at least 1",
        "it gives a whole number all the same; for any number, write `uniform(low, high)`",
    )
};
pub(crate) static COUNT: Domain = whole(
    0.0,
    "a count is a whole number of at least 0",
    "a fraction is dropped; write `floor(…)` or `round(…)`",
);
pub(crate) static POPULATION: Domain = Domain {
    rounds_down: true,
    ..whole(0.0, "`count` is a number of agents", "nobody is made; multiply a share by the total")
};
pub(crate) static RANGE_END: Domain = whole(
    -9e15,
    "`range` needs whole numbers",
    "it may be longer or shorter than was meant; write `floor(…)` or `round(…)`",
);
pub(crate) static REACH: Domain = whole(
    0.0,
    "a radius in cells is a whole number",
    "it is rounded down, and the cells are a square or a diamond; for a circle, filter by `distance`",
);
pub(crate) static BODY_RADIUS: Domain =
    Domain { passes_none: false, ..between(0.0, f64::MAX, "a radius is at least 0", "correct it") };
pub(crate) static SIDE: Domain = whole(
    0.0,
    "a grid's side is a whole number",
    "it is rounded up; write `ceil(…)` or `round(…)`",
);
pub(crate) static PATTERN: Domain = whole(
    -9e15,
    "the pattern of `noise` is a whole number",
    "a fraction is dropped; number the patterns 1, 2, 3",
);
pub(crate) static DELAY: Domain = whole(
    0.0,
    "a delay is a whole number of ticks",
    "it is rounded, which changes its mean; for continuous time put `time = \"continuous\"` at the top of the file, or write `round(…)`",
);
pub(crate) static OFFSET: Domain =
    whole(0.0, "a schedule counts whole ticks", "it is rounded; write `round(…)`");

pub(crate) static STEP: Domain = whole(
    -9e15,
    "a move on a grid is a whole number of cells",
    "the agent lands on the nearest cell, and the rest is lost; use `space = \"continuous\"` for less",
);
pub(crate) static POSITION: Domain =
    whole(-9e15, "the end of a slice is a whole number", "write `floor(…)` or `//`");
pub(crate) static DIGITS: Domain = whole(-9e15, "a number of digits is whole", "write `floor(…)`");
pub(crate) static SINE: Domain = between(
    -1.0,
    1.0,
    "a sine or cosine is from -1 to 1",
    "it gives none; write `clamp(x, -1, 1)`",
);
pub(crate) static TEMPERATURE: Domain = Domain {
    passes_none: false,
    ..between(0.0, f64::MAX, "a temperature is at least 0", "the best is chosen")
};
pub(crate) static RATE: Domain =
    between(0.0, 9e15, "the mean of `poisson` is finite and at least 0", "it gives none");
pub(crate) static SHAPE: Domain =
    between(f64::MIN_POSITIVE, 1e300, "a shape or scale is finite and above 0", "it gives none");
pub(crate) static WEIGHT: Domain = between(
    0.0,
    f64::MAX,
    "a weight is finite and at least 0",
    "a negative one counts as 0; write `max(weight, 0)`",
);
pub(crate) static ANGLE: Domain = Domain {
    passes_none: false,
    ..between(0.0, 360.0, "a cone is from 0 to 360 degrees wide", "give its whole width")
};

impl Domain {
    /// The quick test, which passes nearly all sound values. The rest go to [`Domain::judge`].
    #[inline(always)]
    pub(crate) fn plainly_admits(&self, number: f64) -> bool {
        self.low <= number
            && number <= self.high
            && (!self.is_whole || number as i64 as f64 == number)
    }

    /// The number to use, and whether it deserves a warning.
    pub(crate) fn judge(&self, number: f64) -> (f64, bool) {
        let number = if self.is_whole { snapped(number) } else { number };
        let is_excused = number.is_nan() && self.passes_none || self.rounds_down && number >= 1.0;
        (number, !(is_excused || self.plainly_admits(number)))
    }

    /// `given` says what the argument is.
    pub(crate) fn complaint(&self, given: &str) -> String {
        let [needed, remedy] = self.words;
        format!("{needed}, and this is {given}; {remedy}")
    }
}

/// A number as messages show it.
pub(crate) fn in_words(number: f64) -> String {
    match number {
        _ if number.is_nan() => "none".to_owned(),
        _ if number == 0.0 || (1e-5..1e15).contains(&number.abs()) => number.to_string(),
        _ => format!("{number:e}"),
    }
}
