//! Deciding whether a rule is worth sharing between threads.

use std::time::Duration;

use bevy_platform::time::Instant;

use crate::Workers;

/// How long a rule takes for one agent.
pub(super) struct CostEstimate {
    nanos_per_agent: f64,
}

impl Default for CostEstimate {
    fn default() -> Self {
        Self { nanos_per_agent: 100.0 }
    }
}

impl CostEstimate {
    /// Runs `work` with the number of chunks to cut `agents` into, and learns from it.
    pub(super) fn measure<T>(
        &mut self,
        agents: usize,
        workers: &Workers,
        work: impl FnOnce(usize) -> T,
    ) -> T {
        if workers.threads() == 1 || agents == 0 {
            return work(1);
        }
        let expected = Duration::from_nanos((self.nanos_per_agent * agents as f64) as u64);
        let chunks = workers.pieces(expected).min(agents);
        let start = Instant::now();
        let result = work(chunks);
        let busy = start.elapsed().as_nanos() as f64 * chunks.min(workers.threads()) as f64;
        // Sharing has a cost of its own, which must not keep a small stage shared for ever.
        let overhead_allowance = if chunks > 1 { 0.75 } else { 1.0 };
        self.nanos_per_agent = busy * overhead_allowance / agents as f64;
        result
    }
}
