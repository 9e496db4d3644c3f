//! Users' images, as the looks of agents.

use std::{
    collections::HashSet,
    fmt, hash,
    sync::{LazyLock, Mutex, PoisonError},
};

use crate::Error;

/// Pixels to draw an agent with. `bevy_abm_data::read_sprite` makes one from a PNG file.
///
/// It is a handle that is cheap to copy. The pixels of each distinct sprite are kept once, until the
/// program ends.
#[derive(Clone, Copy, Eq)]
pub struct Sprite(&'static Pixels);

#[derive(PartialEq, Eq, Hash)]
struct Pixels {
    size: [u32; 2],
    rgba: Vec<u8>,
}

impl Sprite {
    /// The most pixels along a side.
    pub const LONGEST_SIDE: u32 = 256;

    /// From the red, green, blue and alpha of every pixel, from the top left.
    ///
    /// # Errors
    /// If a side is 0 or over [`Sprite::LONGEST_SIDE`], or the bytes are not four for each pixel.
    pub fn new(size: [u32; 2], rgba: Vec<u8>) -> Result<Self, Error> {
        static ALL: LazyLock<Mutex<HashSet<&Pixels>>> = LazyLock::new(Mutex::default);
        let [width, height] = size;
        let fits = size.iter().all(|side| (1..=Self::LONGEST_SIDE).contains(side));
        if !fits || rgba.len() != (4 * width * height) as usize {
            return Err(Error::input(format!(
                "a sprite has 1 to {} pixels a side and four bytes for each, not {width} by {height} and {} bytes",
                Self::LONGEST_SIDE,
                rgba.len()
            )));
        }
        let pixels = Pixels { size, rgba };
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = all.get(&pixels).copied().unwrap_or_else(|| Box::leak(Box::new(pixels)));
        all.insert(kept);
        Ok(Self(kept))
    }

    /// Its width and height in pixels.
    pub fn size(self) -> [u32; 2] {
        self.0.size
    }

    /// Its pixels, as [`Sprite::new`] takes them.
    pub fn rgba(self) -> &'static [u8] {
        &self.0.rgba
    }
}

impl PartialEq for Sprite {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl hash::Hash for Sprite {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl fmt::Debug for Sprite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sprite of {:?}", self.0.size)
    }
}
