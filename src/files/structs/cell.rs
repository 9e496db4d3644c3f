//! One cell of a table, read as whatever type its field has.

use std::fmt;

use serde::{
    Deserializer,
    de::{self, IntoDeserializer, Visitor},
};

use crate::{Error, files::Record};

#[derive(Debug)]
pub(super) enum Fault {
    Cell(Error),
    NoColumn(&'static str),
    Other(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cell(error) => error.fmt(f),
            Self::NoColumn(column) => write!(f, "there is no column `{column}`"),
            Self::Other(message) => message.fmt(f),
        }
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Other(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::NoColumn(field)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    pub(super) column: usize,
    pub(super) record: Record<'a>,
}

impl Cell<'_> {
    fn refuse(&self, why: impl fmt::Display) -> Fault {
        Fault::Cell(self.record.refuse(self.column, why))
    }

    /// Adds where it was to a complaint of the field's own type.
    fn placed<T>(&self, outcome: Result<T, Fault>) -> Result<T, Fault> {
        outcome
            .map_err(|fault| if let Fault::Other(why) = fault { self.refuse(why) } else { fault })
    }

    fn real(&self) -> Result<f64, Fault> {
        let value = self.record.number(self.column).map_err(Fault::Cell)?;
        value.ok_or_else(|| self.refuse("expected a finite number"))
    }

    fn whole<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        // Spreadsheets write 3 as `3.0`, but `3,000` and `3.000` may be three thousand.
        let is_grouped =
            self.text.rsplit_once(['.', ',']).is_some_and(|(_, digits)| digits.len() == 3);
        self.placed(match (self.text.parse(), self.text.parse(), self.real()) {
            (Ok(natural), ..) => visitor.visit_u64(natural),
            (_, Ok(negative), _) => visitor.visit_i64(negative),
            (.., Ok(real)) if real.fract() == 0.0 && real.abs() < 9e15 && !is_grouped => {
                visitor.visit_i64(real as i64)
            }
            _ => Err(self.refuse("expected a whole number with no thousands separators")),
        })
    }
}

impl<'de> IntoDeserializer<'de, Fault> for Cell<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.whole(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.placed(visitor.visit_str(self.text))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.text {
            "" => Err(self.refuse("expected text")),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let value = self.record.bool(self.column).map_err(Fault::Cell)?;
        visitor.visit_bool(value.ok_or_else(|| self.refuse("expected true or false"))?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.placed(visitor.visit_f64(self.real()?))
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.text.is_empty() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let in_any_case =
            variants.iter().copied().find(|variant| variant.eq_ignore_ascii_case(self.text));
        let variant = in_any_case.filter(|_| !variants.contains(&self.text)).unwrap_or(self.text);
        self.placed(visitor.visit_enum(variant.into_deserializer()))
    }

    whole_numbers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    whole_numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    serde::forward_to_deserialize_any! {
        char str bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
