//! The threads that a model's work is spread over.

mod governor;

use std::{
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering},
    },
    time::Duration,
};

use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;
use bevy_tasks::{ComputeTaskPool, TaskPoolBuilder};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use self::governor::Governor;
use crate::Error;

/// Work shorter than this is done before another thread has woken up.
const WORTH_SHARING: Duration = Duration::from_micros(60);
/// Work longer than this gains from threads even if one of them must wait for a core.
const ALWAYS_SHARED: Duration = Duration::from_millis(20);

/// The threads of one model, the calling thread included. Results never depend on their number.
///
/// Insert one as a resource to choose the count. The default is one for each core. Each model
/// has a pool of its own, because Bevy's is sized once for the whole process. A model times its
/// ticks, and keeps short work on one thread for as long as that is faster.
///
/// `Query::par_iter` runs on Bevy's pool. If the process has none when a model is first set up, it
/// is made with that model's number of threads. To choose otherwise, make it earlier, with
/// `TaskPoolPlugin` or `ComputeTaskPool::get_or_init`.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let run = Simulation::new(&model)?.with_workers(Workers::new(4)?).start(1)?;
/// assert_eq!(run.resource::<Workers>().threads(), 4);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Clone)]
pub struct Workers {
    threads: usize,
    always_share: bool,
    helpers: Arc<OnceLock<Option<ThreadPool>>>,
    shared: Arc<Shared>,
}

/// How much work has been shared so far.
#[derive(Default)]
struct Shared {
    jobs: AtomicU64,
    nanos: AtomicU64,
    /// Whether any tick has had work that the governor rules on, and whether the present one has.
    is_governed: AtomicBool,
    has_short_job: AtomicBool,
    /// Whether such work stays on the calling thread in the present tick.
    is_paused: AtomicBool,
    governor: Mutex<Governor>,
}

/// Waking a thread costs more than a small stage does, so threads wait a moment before they sleep.
fn stay_awake_while(is_waiting: impl Fn() -> bool) {
    let start = Instant::now();
    while is_waiting() && start.elapsed() < 3 * WORTH_SHARING {
        std::thread::yield_now();
    }
}

impl Default for Workers {
    fn default() -> Self {
        static CORES: OnceLock<usize> = OnceLock::new();
        Self::with(*CORES.get_or_init(bevy_tasks::available_parallelism))
    }
}

impl Workers {
    /// The most threads that can be asked for.
    pub const MOST: usize = 1024;

    /// This many threads. With 1, no thread is started.
    ///
    /// # Errors
    /// If `threads` is 0 or above [`Workers::MOST`].
    pub fn new(threads: usize) -> Result<Self, Error> {
        if !(1..=Self::MOST).contains(&threads) {
            let most = Self::MOST;
            return Err(Error::input(format!("threads must be from 1 to {most}, not {threads}")));
        }
        Ok(Self::with(threads))
    }

    fn with(threads: usize) -> Self {
        Self { threads, always_share: false, helpers: Arc::default(), shared: Arc::default() }
    }

    /// Makes Bevy's pool, on which `par_iter` runs, unless the process has it. Returns its size.
    pub(crate) fn ensure_compute_pool(threads: usize) -> usize {
        ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build())
            .thread_num()
    }

    /// Shares even work that is too small to gain from it, so that tests reach the threaded path.
    #[must_use]
    pub fn always_sharing(mut self) -> Self {
        self.always_share = true;
        self
    }

    /// How many threads there are.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// How long work has been shared between threads so far. The rest of a run's time is serial,
    /// and more cores would not shorten it.
    pub fn time_shared(&self) -> Duration {
        Duration::from_nanos(self.shared.nanos.load(Ordering::Relaxed))
    }

    /// Into how many pieces to cut work that would take one thread about this long.
    pub fn pieces(&self, duration: Duration) -> usize {
        let worthwhile = (duration.as_nanos() / WORTH_SHARING.as_nanos()) as usize;
        match (self.threads, self.always_share) {
            (1, _) => 1,
            (threads, true) => threads * 2 + 1,
            _ if worthwhile == 0 || duration < ALWAYS_SHARED && self.holds_back_short_job() => 1,
            // Several a thread, so that an uneven piece does not leave the others idle.
            (threads, false) => (worthwhile * 3).min(threads * 16),
        }
    }

    fn holds_back_short_job(&self) -> bool {
        self.shared.is_governed.store(true, Ordering::Relaxed);
        self.shared.has_short_job.store(true, Ordering::Relaxed);
        self.shared.is_paused.load(Ordering::Relaxed)
    }

    /// Returns the time, if [`Self::end_tick`] should be called with it.
    #[inline]
    pub(crate) fn begin_tick(&self) -> Option<Instant> {
        self.shared.is_governed.load(Ordering::Relaxed).then(|| {
            self.shared.has_short_job.store(false, Ordering::Relaxed);
            self.shared.is_paused.store(self.governor().is_paused(), Ordering::Relaxed);
            Instant::now()
        })
    }

    pub(crate) fn end_tick(&self, start: Instant) {
        self.shared.is_paused.store(false, Ordering::Relaxed);
        if self.shared.has_short_job.load(Ordering::Relaxed) {
            self.governor().record(start.elapsed());
        }
    }

    fn governor(&self) -> MutexGuard<'_, Governor> {
        self.shared.governor.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// These threads, or the calling one alone if work that comes in several parts is worth one piece.
    pub(crate) fn for_pieces(&self, pieces: usize) -> Self {
        Self { threads: if pieces == 1 { 1 } else { self.threads }, ..self.clone() }
    }

    /// Calls `work` on every piece, each on whichever thread is free, and waits for all.
    pub fn for_each<T>(
        &self,
        pieces: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) {
        self.for_each_with(&mut vec![(); self.threads], pieces, |(), piece| work(piece));
    }

    /// As [`Self::for_each`], giving each thread one of `scratch`.
    pub(crate) fn for_each_with<S: Send, T>(
        &self,
        scratch: &mut [S],
        pieces: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut S, T) + Sync,
    ) {
        let Some((own, others)) = scratch.split_first_mut() else {
            return;
        };
        let wanted = (pieces.len().min(self.threads).saturating_sub(1)).min(others.len());
        let Some(helpers) = (wanted > 0).then(|| self.helpers()).flatten() else {
            return pieces.for_each(|piece| work(own, piece));
        };
        let pieces = Mutex::new(pieces);
        let next = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = |scratch: &mut S| {
            while let Some(piece) = next() {
                work(scratch, piece);
            }
        };
        let start = Instant::now();
        let busy = AtomicUsize::new(wanted);
        helpers.in_place_scope(|scope| {
            for scratch in &mut others[..wanted] {
                scope.spawn(|_| {
                    drain(scratch);
                    busy.fetch_sub(1, Ordering::Relaxed);
                });
            }
            self.shared.jobs.fetch_add(1, Ordering::Relaxed);
            drain(own);
            stay_awake_while(|| busy.load(Ordering::Relaxed) > 0);
        });
        let job = self.shared.jobs.load(Ordering::Relaxed);
        for _ in 0..wanted {
            let shared = self.shared.clone();
            helpers.spawn(move || stay_awake_while(|| shared.jobs.load(Ordering::Relaxed) == job));
        }
        self.shared.nanos.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }

    /// `None` if the system refuses the threads; the caller then does the same work alone.
    fn helpers(&self) -> Option<&ThreadPool> {
        let start = || {
            let pool = ThreadPoolBuilder::new().num_threads(self.threads - 1);
            pool.thread_name(|nth| format!("abm worker {nth}")).build().ok()
        };
        self.helpers.get_or_init(start).as_ref()
    }
}
