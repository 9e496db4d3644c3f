//! Moving whole rows of a narrow table into columns and back, with vector shuffles.

use super::{
    block::Block,
    code::Register,
    vectors::{LANES, Lanes},
};

/// In a wider table, the columns that a stage uses are moved a word at a time.
pub(super) const WIDEST: usize = 4;

/// A whole block of rows, with a register for each column.
pub(super) struct Transposition<'t, 'a> {
    pub(super) block: &'t mut Block<'a>,
    pub(super) registers: &'t [Register],
    pub(super) words: &'t mut [u64],
    pub(super) is_to_columns: bool,
}

impl pulp::WithSimd for Transposition<'_, '_> {
    /// `None` if the table is not narrow.
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Option<()> {
        match self.registers.len() {
            1 => self.run::<1>(),
            2 => self.run::<2>(),
            3 => self.run::<3>(),
            _ => self.run::<WIDEST>(),
        }
    }
}

impl Transposition<'_, '_> {
    #[inline(always)]
    fn run<const N: usize>(self) -> Option<()> {
        let registers: [Register; N] = self.registers.try_into().ok()?;
        let rows = self.words.as_chunks_mut::<N>().0.first_chunk_mut::<LANES>()?;
        if self.is_to_columns {
            let mut columns = self.block.overwrite_all(registers)?;
            for (lane, row) in rows.iter().enumerate() {
                for (column, &word) in columns.iter_mut().zip(row) {
                    column[lane] = f64::from_bits(word);
                }
            }
        } else {
            let columns: [&Lanes; N] = registers.map(|register| self.block.get(register));
            for (lane, row) in rows.iter_mut().enumerate() {
                for (word, column) in row.iter_mut().zip(&columns) {
                    *word = column[lane].to_bits();
                }
            }
        }
        Some(())
    }
}
