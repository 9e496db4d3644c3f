//! One number against time, for a run of any length, in bounded memory.

use crate::figure::can_be_plotted;

/// Ticks are gathered in bins of equal width, and each bin keeps its extremes, so no spike is lost.
pub(crate) struct Trace {
    bins: Vec<Bin>,
    /// In ticks.
    width: u64,
    most_bins: usize,
}

/// Points are a tick and a value.
#[derive(Clone, Copy)]
struct Bin {
    lowest: (u64, f64),
    highest: (u64, f64),
    last: (u64, f64),
    /// Whether a value was missing just before it.
    follows_gap: bool,
}

impl Bin {
    fn join(&mut self, later: Self) {
        self.lowest = if later.lowest.1 < self.lowest.1 { later.lowest } else { self.lowest };
        self.highest = if later.highest.1 > self.highest.1 { later.highest } else { self.highest };
        self.last = later.last;
    }
}

impl Trace {
    pub(crate) fn new(most_bins: usize) -> Self {
        Self { bins: Vec::new(), width: 1, most_bins }
    }

    /// `tick` is later than all before. `follows_gap` says that the last value was missing.
    pub(crate) fn add(&mut self, tick: u64, value: f64, follows_gap: bool) {
        if !can_be_plotted(value) {
            return;
        }
        let point = (tick, value);
        self.push(Bin { lowest: point, highest: point, last: point, follows_gap });
        while self.bins.len() > self.most_bins {
            self.width = self.width.saturating_mul(2);
            std::mem::take(&mut self.bins).into_iter().for_each(|bin| self.push(bin));
        }
    }

    fn push(&mut self, bin: Bin) {
        match self
            .bins
            .last_mut()
            .filter(|last| last.last.0 / self.width == bin.last.0 / self.width)
        {
            Some(last) => last.join(bin),
            None => self.bins.push(bin),
        }
    }

    pub(crate) fn last_tick(&self) -> Option<u64> {
        self.bins.last().map(|bin| bin.last.0)
    }

    pub(crate) fn forget_from(&mut self, tick: u64) {
        let kept = self.bins.partition_point(|bin| bin.last.0 < tick);
        let straddling = self.bins.get(kept).copied();
        self.bins.truncate(kept);
        let span = self.bins.first().map_or(0, |first| tick - first.last.0);
        while self.width > 1 && 4 * (span / self.width) < self.most_bins as u64 {
            self.width /= 2;
        }
        // The extremes of the bin that is cut may lie before the cut.
        if let Some(bin) = straddling {
            let mut extremes = [bin.lowest, bin.highest];
            extremes.sort_by_key(|point| point.0);
            extremes
                .into_iter()
                .filter(|point| point.0 < tick)
                .for_each(|(at, value)| self.add(at, value, false));
        }
    }

    /// The stretches in which it has values.
    pub(crate) fn lines(&self) -> Vec<Vec<[f64; 2]>> {
        let points = |bin: &Bin| {
            let mut points = [bin.lowest, bin.highest, bin.last];
            points.sort_by_key(|point| point.0);
            points.map(|(tick, value)| [tick as f64, value])
        };
        let line = |stretch: &[Bin]| {
            let mut line: Vec<_> = stretch.iter().flat_map(points).collect();
            line.dedup();
            line
        };
        self.bins.chunk_by(|_, next| !next.follows_gap).map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use bevy_abm::Random;

    use super::*;

    #[test]
    fn a_long_run_keeps_every_lone_spike_within_the_cap() {
        let mut random = Random::new(3);
        let spikes: Vec<u64> =
            (0..20).map(|nth| nth * 50_000 + random.below(40_000) as u64).collect();
        let value = |tick: u64| match spikes.iter().position(|&own| own == tick) {
            Some(nth) if nth % 2 == 0 => 50.0,
            Some(_) => -50.0,
            None => (tick % 7) as f64,
        };
        let mut trace = Trace::new(512);
        (0..1_000_000).for_each(|tick| trace.add(tick, value(tick), false));
        let [line] = &trace.lines()[..] else { panic!("there is no gap") };
        assert!(line.len() <= 3 * 512 && line.is_sorted_by(|a, b| a[0] < b[0]));
        assert!(line.iter().all(|&[tick, own]| own == value(tick as u64)));
        assert!(spikes.iter().all(|&tick| line.contains(&[tick as f64, value(tick)])));
        assert_eq!(line.last().unwrap()[0], 999_999.0);

        trace.forget_from(spikes[4] + 1);
        assert_eq!(trace.lines()[0].last(), Some(&[spikes[4] as f64, 50.0]));
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let mut trace = Trace::new(8);
        [0, 1, 3, 4].into_iter().for_each(|tick| trace.add(tick, 1.0, tick == 3));
        trace.forget_from(4);
        assert_eq!(trace.lines(), [vec![[0.0, 1.0], [1.0, 1.0]], vec![[3.0, 1.0]]]);
    }
}
