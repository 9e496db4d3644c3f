//! Values as words of 64 bits.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

/// An agent as one word: the lower half of its number, above its row. Rows differ between runs, so
/// a handle is never saved.
pub type Handle = u64;

/// The word for no agent and for no cell. As a number it is a NaN.
pub const NOBODY: u64 = u64::MAX;

/// What the 64 bits of a word mean.
// Checkpoints know these by position, so a new one goes last.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ValueType {
    /// The bits of an `f64`.
    Number,
    /// 1 or 0.
    Bool,
    /// A place in [`Layout::texts`](crate::Layout::texts).
    Text,
    /// See [`colour_word`].
    Colour,
    /// See [`cell_word`].
    Cell,
    /// A [`Handle`].
    Agent,
    /// A [`Collection`](crate::Collection) of characters.
    String,
    /// A [`Collection`](crate::Collection) of such items.
    List(Box<Self>),
    /// A [`Collection`](crate::Collection) of such keys and items.
    Map(Box<Self>, Box<Self>),
}

impl ValueType {
    /// Whether it is kept as a [`Collection`](crate::Collection), and not as a word.
    pub fn is_collection(&self) -> bool {
        matches!(self, Self::String | Self::List(_) | Self::Map(..))
    }

    /// The type of a collection's items. Characters, like texts, are plain numbers.
    pub(crate) fn item(&self) -> &Self {
        match self {
            Self::List(item) | Self::Map(_, item) => item,
            _ => &Self::Text,
        }
    }
}

/// A colour as a word.
pub fn colour_word(colour: Colour) -> u64 {
    let [red, green, blue] = colour.to_array();
    u32::from_be_bytes([0, red, green, blue]).into()
}

/// The inverse of [`colour_word`].
pub fn word_colour(word: u64) -> Colour {
    let [.., red, green, blue] = word.to_be_bytes();
    Colour::rgb(red, green, blue)
}

/// A cell as a word, with y in the upper half and x in the lower.
#[inline(always)]
pub fn cell_word(cell: IVec2) -> u64 {
    u64::from(cell.y as u32) << 32 | u64::from(cell.x as u32)
}

/// The inverse of [`cell_word`].
#[inline(always)]
pub fn word_cell(word: u64) -> IVec2 {
    IVec2::new(word as i32, (word >> 32) as i32)
}
