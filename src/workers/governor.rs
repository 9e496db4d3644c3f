//! Deciding, from the length of recent ticks, whether short jobs gain from threads.
//!
//! Beside a busy process, or on cores that are far apart, handing a short job to another thread
//! costs more than it saves. Only a trial can tell, and no result depends on it.

use std::{ops::RangeInclusive, time::Duration};

/// Ticks of a trial on one thread. The quicker counts, as the first finds its data in other cores' caches.
const TRIAL: u32 = 2;
/// Shared ticks between two such trials. The gap doubles, as a model's first ticks are not typical.
const BETWEEN_TRIALS: RangeInclusive<u32> = 20..=320;
/// A tick below this many seconds is likely to lose, so its first trial comes at once.
const SHORT_TICK: f64 = 0.003;
const BEFORE_FIRST_TRIAL: u32 = 32;
/// How many ticks' worth of past gains can excuse a slow spell.
const MOST_CREDIT: f64 = 10.0;
/// After a loss, sharing pauses for this many times the loss, which keeps losses near 3%.
const PAUSE_PER_LOSS: f64 = 30.0;
const LONGEST_PAUSE: f64 = 1.0;

/// Times are in seconds.
#[derive(Default)]
pub(super) struct Governor {
    /// What a tick has lately taken on one thread.
    alone: Option<f64>,
    /// What sharing has gained since it was last begun.
    credit: f64,
    /// How much longer sharing pauses; `None` while it is on.
    pause: Option<f64>,
    /// Since sharing was last begun or paused.
    ticks: u32,
    /// How long the last spell of sharing was allowed to be.
    last_gap: u32,
}

impl Governor {
    pub(super) fn is_paused(&self) -> bool {
        self.pause.is_some()
    }

    pub(super) fn record(&mut self, tick: Duration) {
        let tick = tick.as_secs_f64();
        self.ticks = self.ticks.saturating_add(1);
        match (self.pause, self.alone) {
            (Some(left), alone) => {
                let known = alone.filter(|_| self.ticks > TRIAL);
                let quickest =
                    alone.filter(|_| self.ticks > 1).map_or(tick, |first| first.min(tick));
                self.alone = Some(known.map_or(quickest, |alone| 0.75 * alone + 0.25 * tick));
                self.pause = Some(left - tick);
                if self.ticks >= TRIAL && left <= tick {
                    self.switch(None);
                }
            }
            (None, None) if tick < SHORT_TICK || self.ticks >= BEFORE_FIRST_TRIAL => {
                self.switch(Some(0.0));
            }
            (None, None) => {}
            (None, Some(alone)) => {
                self.credit = (self.credit + alone - tick).min(MOST_CREDIT * alone);
                let gap = (2 * self.last_gap).clamp(*BETWEEN_TRIALS.start(), *BETWEEN_TRIALS.end());
                // Half a tick is allowed for waking the threads.
                if self.credit < -0.5 * alone {
                    self.switch(Some((-self.credit * PAUSE_PER_LOSS).min(LONGEST_PAUSE)));
                } else if self.ticks >= gap {
                    self.last_gap = gap;
                    self.switch(Some(0.0));
                }
            }
        }
    }

    fn switch(&mut self, pause: Option<f64>) {
        *self = Self { credit: 0.0, pause, ticks: 0, ..*self };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean milliseconds of a tick that takes 1 alone, and `shared(tick)` with threads.
    fn mean(shared: impl Fn(u32) -> f64) -> f64 {
        let mut governor = Governor::default();
        let ticks = (0..20_000).map(|tick| {
            let took = if governor.is_paused() { 1.0 } else { shared(tick) };
            governor.record(Duration::from_secs_f64(took / 1e3));
            took
        });
        ticks.sum::<f64>() / 20_000.0
    }

    #[test]
    fn a_gain_is_kept_and_a_loss_is_cut() {
        assert!(mean(|_| 0.5) < 0.51);
        for loss in [1.05, 1.3, 2.0, 10.0] {
            assert!(mean(|_| loss) < 1.05, "{loss}");
        }
    }

    #[test]
    fn stalls_count_against_sharing_only_if_they_outweigh_its_gain() {
        assert!(mean(|tick| if tick % 4 == 0 { 5.0 } else { 0.5 }) < 1.04);
        assert!(mean(|tick| if tick % 100 == 50 { 5.0 } else { 0.5 }) < 0.6);
    }

    #[test]
    fn a_slow_start_does_not_hide_a_loss() {
        let mut governor = Governor::default();
        let mut shared = 0;
        for tick in 0..200 {
            shared += u32::from(!governor.is_paused());
            let took = if tick < 4 {
                2.9
            } else if governor.is_paused() {
                1.0
            } else {
                1.5
            };
            governor.record(Duration::from_secs_f64(took / 1e3));
        }
        assert!(shared < 40, "{shared}");
    }

    #[test]
    fn sharing_returns_when_the_machine_is_free_again() {
        assert!(mean(|tick| if tick < 10_000 { 3.0 } else { 0.5 }) < 0.78);
    }
}
