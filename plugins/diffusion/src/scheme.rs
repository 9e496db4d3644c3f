//! Rules for a cell's next value.

use bevy_abm::Error;

/// A cell and the eight around it, as they were before the step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surroundings(pub(crate) [[f64; 3]; 3]);

impl Surroundings {
    /// The cell itself.
    #[inline(always)]
    pub fn centre(&self) -> f64 {
        self.at(0, 0)
    }

    /// The cell at this offset.
    ///
    /// # Panics
    /// If an offset is not −1, 0 or 1.
    #[inline(always)]
    pub fn at(&self, dx: i32, dy: i32) -> f64 {
        self.0[(dy + 1) as usize][(dx + 1) as usize]
    }

    /// The sum of the four cells that share a side with it.
    #[inline(always)]
    pub fn sum_of_four(&self) -> f64 {
        (self.at(-1, 0) + self.at(1, 0)) + (self.at(0, -1) + self.at(0, 1))
    }

    /// The sum of all eight around it.
    #[inline(always)]
    pub fn sum_of_eight(&self) -> f64 {
        self.sum_of_four() + ((self.at(-1, -1) + self.at(1, 1)) + (self.at(1, -1) + self.at(-1, 1)))
    }
}

/// How a field spreads. Any `Fn(Surroundings) -> f64` is one, and is vectorised like the others.
pub trait Scheme: Send + Sync + 'static {
    /// A cell's next value.
    fn next(&self, cells: Surroundings) -> f64;

    /// Called before each step.
    ///
    /// # Errors
    /// If its settings make no sense.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }
}

impl<F: Fn(Surroundings) -> f64 + Send + Sync + 'static> Scheme for F {
    #[inline(always)]
    fn next(&self, cells: Surroundings) -> f64 {
        self(cells)
    }
}

/// Each cell gives away this share of its value, equally to the four that share a side with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FourNeighbours(pub f64);

impl Scheme for FourNeighbours {
    #[inline(always)]
    fn next(&self, cells: Surroundings) -> f64 {
        (1.0 - self.0) * cells.centre() + self.0 / 4.0 * cells.sum_of_four()
    }

    fn check(&self) -> Result<(), Error> {
        check_share("spread", self.0)
    }
}

/// Each cell gives away this share of its value, equally to the eight around it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EightNeighbours(pub f64);

impl Scheme for EightNeighbours {
    #[inline(always)]
    fn next(&self, cells: Surroundings) -> f64 {
        (1.0 - self.0) * cells.centre() + self.0 / 8.0 * cells.sum_of_eight()
    }

    fn check(&self) -> Result<(), Error> {
        check_share("spread", self.0)
    }
}

pub(crate) fn check_share(what: &str, share: f64) -> Result<(), Error> {
    match (0.0..=1.0).contains(&share) {
        true => Ok(()),
        false => Err(Error::input(format!(
            "the share of a field that is {what} must be from 0 to 1, not {share}"
        ))),
    }
}
