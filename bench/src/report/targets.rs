//! The project's own targets, met or missed.

use super::{ONE_AND_ALL, Results, digits, table};
use crate::cases::{Case, Contender::*};

#[derive(Clone, Copy)]
enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

use Goal::{AtLeast, AtMost};

#[derive(Default)]
struct Rows(Vec<Vec<String>>);

impl Rows {
    /// Adds nothing if the figure was not measured.
    fn add(&mut self, work: &str, what: &str, figure: Option<f64>, goal: Goal) {
        let Some(figure) = figure else { return };
        let (goal, is_met) = match goal {
            AtLeast(least) => (format!("≥ {least}"), figure >= least),
            AtMost(most) => (format!("≤ {most}"), figure <= most),
        };
        let verdict = if is_met { "met" } else { "**missed**" };
        self.0.push([work, what, &digits(figure), &goal, verdict].map(str::to_owned).into());
    }
}

const MANY_BIRDS: &str = "flockers 80,000";
const MOST_BIRDS: &str = "flockers 1,280,000";
const LARGE_FIELD: &str = "heatbugs 3,162²";
const HUGE_FIELD: &str = "heatbugs 12,649²";

impl Results {
    pub(super) fn targets(&self, cases: &[Case]) -> Option<String> {
        let mut rows = Rows::default();
        self.file_targets(cases, &mut rows);
        self.engine_targets(cases, &mut rows);
        self.thread_targets(cases, &mut rows);
        self.overhead_targets(&mut rows);
        table(&["Work", "Figure", "Measured", "Target", ""], rows.0.into_iter())
    }

    fn file_targets(&self, cases: &[Case], rows: &mut Rows) {
        for Case { name, .. } in cases.iter().filter(|case| case.contenders.contains(&NumPy)) {
            let alone = self.ratio(name, FileOneThread, Plain);
            rows.add(name, "file on one thread against the plain loop", alone, AtMost(2.0));
            rows.add(name, "file against NumPy", self.ratio(name, File, NumPy), AtMost(1.0));
        }
        for Case { name, .. } in cases {
            rows.add(name, "file against Rust", self.ratio(name, File, AllThreads), AtMost(1.5));
        }
        let loading = self.tick("loading", Loading).map(|seconds| seconds * 1e3);
        rows.add("the slowest bundled file", "ms to load and compile", loading, AtMost(50.0));
    }

    fn engine_targets(&self, cases: &[Case], rows: &mut Rows) {
        let against_krabmaga = |rows: &mut Rows, name: &str, goal| {
            let ratio = self.ratio(name, Krabmaga, AllThreads);
            rows.add(name, "times faster than krABMaga", ratio, AtLeast(goal));
        };
        for (name, goal) in [("flockers 5,000", 10.0), (MANY_BIRDS, 30.0), (MOST_BIRDS, 40.0)] {
            against_krabmaga(rows, name, goal);
        }
        for Case { name, model, .. } in cases.iter().filter(|case| case.contenders.contains(&Plain))
        {
            against_krabmaga(rows, name, 3.0);
            let most = match *model {
                "life" => 1.5,
                "life on patches" => 5.0,
                _ => 3.0,
            };
            let ratio = self.ratio(name, OneThread, Plain);
            rows.add(name, "Rust on one thread against the plain loop", ratio, AtMost(most));
        }
        for name in [LARGE_FIELD, HUGE_FIELD] {
            let ratio = self.ratio(name, AllThreads, Copy);
            rows.add(name, "a tick, in copies of the field", ratio, AtMost(2.5));
        }
    }

    fn thread_targets(&self, cases: &[Case], rows: &mut Rows) {
        for Case { name, .. } in cases {
            for ([one, all], form) in ONE_AND_ALL.into_iter().zip(["Rust", "file"]) {
                let what = format!("{form} on all threads against one");
                rows.add(name, &what, self.ratio(name, all, one), AtMost(1.1));
            }
        }
        let workers = self.ratio("sweep of 2,000", OneWorker, TwoWorkers);
        rows.add("sweep of 2,000", "times faster with two workers", workers, AtLeast(1.8));
    }

    fn overhead_targets(&self, rows: &mut Rows) {
        let quotient = |above: Option<f64>, below: Option<f64>| Some(above? / below?);
        let [empty, small] =
            ["empty model", "schelling small"].map(|own| self.tick(own, AllThreads));
        rows.add(
            "empty model",
            "tick against small schelling",
            quotient(empty, small),
            AtMost(0.1),
        );
        let bird = quotient(self.peak(MOST_BIRDS, AllThreads), Some(1.28e6));
        rows.add(MOST_BIRDS, "peak bytes a bird", bird, AtMost(300.0));
        let field = quotient(self.peak(HUGE_FIELD, AllThreads), Some(1e9));
        rows.add(HUGE_FIELD, "peak GB", field, AtMost(2.0));
        let growth = self.median("births and deaths", AllThreads, |sample| sample.growth_bytes);
        let growth = quotient(growth, Some(1e6));
        rows.add("births and deaths", "MB gained in 100,000 ticks", growth, AtMost(0.1));
        let recording = self.ratio("sweep of 2,000", OneWorker, BareRuns);
        rows.add("sweep of 2,000", "one worker against bare runs", recording, AtMost(1.15));
        let [long, short] =
            ["sweep of 20,000", "sweep of 2,000"].map(|own| self.peak(own, TwoWorkers));
        rows.add(
            "sweep of 20,000",
            "peak memory against 2,000",
            quotient(long, short),
            AtMost(1.1),
        );
    }
}
