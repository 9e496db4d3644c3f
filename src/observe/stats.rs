//! Statistics that do not depend on the order of the values.

/// Exponents that share one accumulator. With 53 bits of mantissa, 2⁴² values fit in an `i128`.
const EXPONENTS_PER_BIN: u64 = 32;
const BINS: usize = 64;
/// No sum of finite values overflows once it is divided by two to this power.
const HEADROOM: i32 = 64;
/// Sums of squares outside this have overflowed, or lost digits to underflow.
const SAFE_SQUARES: std::ops::RangeInclusive<f64> = 1e-280..=f64::MAX;

/// The count, sum, mean and extremes of some numbers, with the same bits in any order.
///
/// A query's order changes with births, deaths and checkpoints, and with it the last bits of a
/// plain floating-point sum. This sum is exact until it is read.
///
/// ```
/// # use bevy_abm::Stats;
/// assert_eq!(Stats::of([1e100, 1.0, -1e100]).sum(), 1.0);
/// assert_eq!(Stats::of([]).mean(), None);
/// ```
#[derive(Clone, Debug)]
pub struct Stats {
    count: usize,
    min: f64,
    max: f64,
    bins: [i128; BINS],
    /// The sum of the infinities and NaNs.
    beyond: f64,
}

impl Stats {
    /// The statistics of these values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut stats = Self {
            count: 0,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
            bins: [0; BINS],
            beyond: 0.0,
        };
        // Adding zero makes both zeros one, so that `min` and `max` cannot tell which came first.
        values.into_iter().for_each(|value| stats.add(value + 0.0));
        stats
    }

    /// The standard deviation of a sample; `None` with fewer than two values.
    pub fn deviation_of(values: impl IntoIterator<Item = f64>) -> Option<f64> {
        let values: Vec<_> = values.into_iter().collect();
        let stats = Self::of(values.iter().copied());
        let mean = stats.mean().filter(|_| values.len() > 1)?;
        let deviation = |squares: f64| (squares / (values.len() - 1) as f64).sqrt();
        let squares = |of: &dyn Fn(f64) -> f64| {
            Self::of(values.iter().map(|&value| of(value)).map(|offset| offset * offset)).sum()
        };
        let plain = squares(&|value| value - mean);
        if SAFE_SQUARES.contains(&plain) || !mean.is_finite() || stats.min == stats.max {
            return Some(deviation(plain));
        }
        // Scaling by a power of two is exact.
        let power = libm::ilogb(stats.min.abs().max(stats.max.abs()));
        let scaled = squares(&|value| libm::scalbn(value, -power) - libm::scalbn(mean, -power));
        Some(libm::scalbn(deviation(scaled), power))
    }

    #[inline]
    fn add(&mut self, value: f64) {
        self.count += 1;
        (self.min, self.max) = (self.min.min(value), self.max.max(value));
        if !value.is_finite() {
            self.beyond += value;
            return;
        }
        let (exponent, fraction) =
            ((value.to_bits() >> 52) & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        let (exponent, mantissa) =
            if exponent == 0 { (1, fraction) } else { (exponent, fraction | 1 << 52) };
        let size = i128::from(mantissa) << (exponent % EXPONENTS_PER_BIN);
        self.bins[(exponent / EXPONENTS_PER_BIN) as usize] +=
            if value < 0.0 { -size } else { size };
    }

    /// How many values there were.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Their sum; 0 if there were none.
    pub fn sum(&self) -> f64 {
        match self.scaled_sum(0) {
            sum if sum.is_finite() => sum,
            _ => libm::scalbn(self.scaled_sum(HEADROOM), HEADROOM),
        }
    }

    /// The sum divided by two to this power.
    fn scaled_sum(&self, power: i32) -> f64 {
        // Carrying upwards leaves each bin a signed digit, so that nothing large is left to cancel.
        let mut sum = 0.0;
        let mut carry = 0;
        for (bin, &size) in (0..).zip(&self.bins) {
            let size = size + carry;
            let digit = if bin == BINS as i32 - 1 { size } else { i128::from(size as i32) };
            carry = (size - digit) >> EXPONENTS_PER_BIN;
            if digit != 0 {
                sum += libm::scalbn(digit as f64, bin * EXPONENTS_PER_BIN as i32 - 1075 - power);
            }
        }
        sum + self.beyond
    }

    /// Their mean; `None` if there were none.
    pub fn mean(&self) -> Option<f64> {
        // Rounding twice can land just outside the values, as for three times 0.1.
        let within =
            |mean: f64| if mean.is_nan() { mean } else { mean.max(self.min).min(self.max) };
        let mean = match self.scaled_sum(0) {
            sum if sum.is_finite() => sum / self.count as f64,
            _ => libm::scalbn(self.scaled_sum(HEADROOM) / self.count as f64, HEADROOM),
        };
        (self.count > 0).then(|| within(mean))
    }

    /// The least; `None` if there were none.
    pub fn min(&self) -> Option<f64> {
        (self.count > 0).then_some(self.min)
    }

    /// The greatest; `None` if there were none.
    pub fn max(&self) -> Option<f64> {
        (self.count > 0).then_some(self.max)
    }
}
