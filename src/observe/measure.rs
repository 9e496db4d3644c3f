//! The value of a metric.

use std::fmt;

use serde::Serialize;

/// The value of a metric. It prints as a cell of a CSV file, and serialises as a number or `null`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Measure {
    /// A count or another whole number.
    Whole(i64),
    /// A finite number.
    Real(f64),
    /// There is none, as for the mean of nobody. NaN becomes this too.
    Missing,
    /// Infinity of either sign, as after a division by zero. JSON has only `null` for it.
    Infinite(f64),
}

impl Measure {
    /// The value as a number; `None` if it is missing.
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Whole(number) => Some(number as f64),
            Self::Real(number) | Self::Infinite(number) => Some(number),
            Self::Missing => None,
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(number) => number.fmt(f),
            // The shortest text that reads back as the same bits, with an exponent where needed.
            Self::Real(number) | Self::Infinite(number) => fmt::Debug::fmt(number, f),
            Self::Missing => Ok(()),
        }
    }
}

impl From<f64> for Measure {
    fn from(number: f64) -> Self {
        match number {
            _ if number.is_finite() => Self::Real(number),
            _ if number.is_nan() => Self::Missing,
            _ => Self::Infinite(number),
        }
    }
}

impl From<bool> for Measure {
    fn from(holds: bool) -> Self {
        Self::Whole(holds.into())
    }
}

impl<T: Into<Self>> From<Option<T>> for Measure {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

macro_rules! whole_numbers {
    ($($type:ty),*) => {$(
        impl From<$type> for Measure {
            fn from(number: $type) -> Self {
                TryInto::<i64>::try_into(number).map_or(Self::Real(number as f64), Self::Whole)
            }
        }
    )*};
}

whole_numbers!(i32, i64, u32, u64, usize);
