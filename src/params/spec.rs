//! What one parameter is, and which values it takes.

use std::{
    fmt,
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{Error, Json, unknown_name};

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(no_auto_register))]
pub enum Value {
    /// No file chosen.
    Nothing,
    /// A switch.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A real number.
    Real(f64),
    /// Text, a choice or a path. Text given for another kind of parameter is parsed.
    Text(String),
}

impl Value {
    /// The value as a number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => Ok(()),
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Real(value) if value.abs() >= 1e16 => write!(f, "{value:e}"),
            Self::Real(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

/// The kind of value that a parameter holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ParamKind {
    /// `true` or `false`.
    Bool,
    /// A whole number.
    Int,
    /// A finite real number.
    Real,
    /// Any text, or one of [`Param::choices`].
    Text,
    /// A file, or nothing.
    Path,
}

/// The description of one parameter.
///
/// ```
/// let rate = bevy_abm::Param::new("rate", "The chance of a birth.", 0.1).with_range(0.0..=1.0).live();
/// assert_eq!(rate.accept("0.5".into())?, 0.5.into());
/// assert!(rate.accept(2.0.into()).is_err());
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    name: String,
    meaning: String,
    kind: ParamKind,
    default: Value,
    range: Option<RangeInclusive<f64>>,
    slider: Option<RangeInclusive<f64>>,
    choices: Vec<String>,
    live: bool,
}

impl Param {
    /// A parameter that takes every value of its type.
    pub fn new<T: ParamType>(name: &str, meaning: &str, default: T) -> Self {
        Self {
            name: name.to_owned(),
            meaning: meaning.to_owned(),
            kind: T::KIND,
            default: default.into(),
            range: T::RANGE,
            slider: None,
            choices: Vec::new(),
            live: false,
        }
    }

    /// Refuses numbers outside this range.
    #[must_use]
    pub fn with_range(mut self, range: RangeInclusive<f64>) -> Self {
        let own = self.range.unwrap_or(f64::NEG_INFINITY..=f64::INFINITY);
        self.range = Some(range.start().max(*own.start())..=range.end().min(*own.end()));
        self
    }

    /// Suggests the ends of a slider, where the whole range would be too wide for one.
    #[must_use]
    pub fn with_slider(mut self, range: RangeInclusive<f64>) -> Self {
        self.slider = Some(range);
        self
    }

    /// Refuses any other text.
    #[must_use]
    pub fn with_choices(mut self, choices: &[&str]) -> Self {
        self.choices = choices.iter().map(|&choice| choice.to_owned()).collect();
        self
    }

    /// Says that a change acts at once, with no new set-up.
    #[must_use]
    pub fn live(mut self) -> Self {
        self.live = true;
        self
    }

    /// The name used in flags and files.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it means, from its doc comment.
    pub fn meaning(&self) -> &str {
        &self.meaning
    }

    /// Whether the model accepts it only so that older files and scripts still run. A model says so
    /// by starting its meaning with `Unused:`.
    pub fn is_unused(&self) -> bool {
        self.meaning.starts_with("Unused:")
    }

    /// The kind of value.
    pub fn kind(&self) -> ParamKind {
        self.kind
    }

    /// The value when none is given.
    pub fn default(&self) -> &Value {
        &self.default
    }

    /// The numbers allowed. An open end is infinite.
    pub fn range(&self) -> Option<RangeInclusive<f64>> {
        self.range.clone()
    }

    /// The ends of its slider, if it asks for its own.
    pub fn slider(&self) -> Option<RangeInclusive<f64>> {
        self.slider.clone()
    }

    /// The texts allowed; empty if any is.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// Whether a change acts at once.
    pub fn is_live(&self) -> bool {
        self.live
    }

    /// The values allowed, in words.
    pub fn allowed(&self) -> String {
        let noun = match self.kind {
            ParamKind::Bool => return "true or false".to_owned(),
            ParamKind::Path => return "a file".to_owned(),
            ParamKind::Text if self.choices.is_empty() => return "text".to_owned(),
            ParamKind::Text => return format!("one of {}", self.choices.join(", ")),
            ParamKind::Int => "a whole number",
            ParamKind::Real => "a number",
        };
        let (low, high) = self.range().map_or((f64::NAN, f64::NAN), RangeInclusive::into_inner);
        match (low.is_finite(), high.is_finite()) {
            (true, true) => format!("{noun} from {low} to {high}"),
            (true, false) => format!("{noun} of at least {low}"),
            (false, true) => format!("{noun} of at most {high}"),
            (false, false) => noun.to_owned(),
        }
    }

    /// Converts a value to this parameter's kind and checks it.
    ///
    /// # Errors
    /// Names the parameter, the value and what is allowed.
    pub fn accept(&self, given: Value) -> Result<Value, Error> {
        let in_range = |value: &Value| {
            let allowed = |number| self.range.as_ref().is_none_or(|range| range.contains(&number));
            value.as_f64().is_none_or(|number| number.is_finite() && allowed(number))
        };
        match self.convert(&given).filter(in_range) {
            Some(Value::Text(text))
                if !self.choices.is_empty() && !self.choices.contains(&text) =>
            {
                Err(unknown_name(&self.name, &text, self.choices.iter().map(String::as_str)))
            }
            Some(value) => Ok(value),
            None => {
                let name = &self.name;
                let allowed = self.allowed();
                Err(Error::input(format!("parameter `{name}` must be {allowed}, not `{given}`")))
            }
        }
    }

    /// As [`Param::accept`], for a value that stands in `file`. A path is relative to that file.
    ///
    /// # Errors
    /// As [`Param::accept`], or if it is a list or a table.
    pub fn accept_from_file(&self, given: &Json, file: &Path) -> Result<Value, Error> {
        // A text whose default is a list or a map in JSON stands for one.
        let is_collection =
            matches!(&self.default, Value::Text(text) if text.starts_with(['[', '{']));
        if is_collection && self.kind == ParamKind::Text && (given.is_array() || given.is_object())
        {
            return self.accept(Value::Text(given.to_string()));
        }
        let not_single =
            |_| Error::input(format!("`{}` must be a single value, not {given}", self.name));
        match self.accept(Value::deserialize(given).map_err(not_single)?)? {
            Value::Text(path) if self.kind == ParamKind::Path => {
                Ok(Some(file.parent().unwrap_or(file).join(path)).into())
            }
            value => Ok(value),
        }
    }

    fn convert(&self, given: &Value) -> Option<Value> {
        use {ParamKind as Kind, Value::*};
        match (self.kind, given) {
            (Kind::Path, Text(path)) if path.is_empty() => Some(Nothing),
            (Kind::Path, Nothing | Text(_))
            | (Kind::Text, Text(_))
            | (Kind::Bool, Bool(_))
            | (Kind::Int, Int(_)) => Some(given.clone()),
            (Kind::Bool, Text(text)) => text.trim().to_lowercase().parse().ok().map(Bool),
            (Kind::Int | Kind::Real, Text(text)) => {
                let digits = text.trim().replace('_', "");
                self.convert(&digits.parse().map(Int).or_else(|_| digits.parse().map(Real)).ok()?)
            }
            (Kind::Int, &Real(number)) => {
                (number.fract() == 0.0 && number.abs() < 9e18).then_some(Int(number as i64))
            }
            (Kind::Real, _) => given.as_f64().map(Real),
            _ => None,
        }
    }
}

/// A Rust type that a parameter can have.
pub trait ParamType: Into<Value> + Clone {
    /// Its kind of value.
    const KIND: ParamKind;
    /// The numbers that the type can hold.
    const RANGE: Option<RangeInclusive<f64>> = None;

    /// Converts a value of the right kind and range.
    fn from_value(value: Value) -> Option<Self>;
}

macro_rules! param_types {
    ($($type:ty: $kind:ident, $range:expr, $into:expr, $variant:pat => $from:expr;)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $into(value)
            }
        }

        impl ParamType for $type {
            const KIND: ParamKind = ParamKind::$kind;
            const RANGE: Option<RangeInclusive<f64>> = $range;

            fn from_value(value: Value) -> Option<Self> {
                match value {
                    $variant => $from,
                    _ => None,
                }
            }
        }
    )*};
}

fn whole(number: impl TryInto<i64>) -> Value {
    Value::Int(number.try_into().unwrap_or(i64::MAX))
}

param_types! {
    bool: Bool, None, Value::Bool, Value::Bool(on) => Some(on);
    f64: Real, None, Value::Real, Value::Real(number) => Some(number);
    String: Text, None, Value::Text, Value::Text(text) => Some(text);
    i32: Int, Some(i32::MIN as f64..=i32::MAX as f64), whole, Value::Int(n) => n.try_into().ok();
    u32: Int, Some(0.0..=u32::MAX as f64), whole, Value::Int(n) => n.try_into().ok();
    i64: Int, None, whole, Value::Int(n) => Some(n);
    u64: Int, Some(0.0..=f64::INFINITY), whole, Value::Int(n) => n.try_into().ok();
    usize: Int, Some(0.0..=f64::INFINITY), whole, Value::Int(n) => n.try_into().ok();
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<Option<PathBuf>> for Value {
    fn from(path: Option<PathBuf>) -> Self {
        path.map_or(Self::Nothing, |path| Self::Text(path.to_string_lossy().into_owned()))
    }
}

impl ParamType for Option<PathBuf> {
    const KIND: ParamKind = ParamKind::Path;

    fn from_value(value: Value) -> Option<Self> {
        match value {
            Value::Nothing => Some(None),
            Value::Text(path) => Some(Some(path.into())),
            _ => None,
        }
    }
}
