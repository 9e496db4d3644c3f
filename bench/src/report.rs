//! Medians, and the tables made of them.

mod files;

use std::collections::BTreeMap;

use crate::{
    cases::{Case, Contender, Contender::*},
    sample::Sample,
};

#[derive(Default)]
pub struct Results(BTreeMap<(String, Contender), Vec<Sample>>);

enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

impl Results {
    pub fn add(&mut self, case: &Case, contender: Contender, sample: Sample) {
        self.0.entry((case.name.clone(), contender)).or_default().push(sample);
    }

    fn median(
        &self,
        case: &str,
        contender: Contender,
        figure: impl Fn(&Sample) -> Option<f64>,
    ) -> Option<f64> {
        let mut figures: Vec<_> =
            self.0.get(&(case.to_owned(), contender))?.iter().filter_map(figure).collect();
        figures.sort_by(f64::total_cmp);
        Some((figures.get(figures.len() / 2)? + figures[(figures.len() - 1) / 2]) / 2.0)
    }

    pub fn tick(&self, case: &str, contender: Contender) -> Option<f64> {
        self.median(case, contender, |sample| Some(sample.tick))
    }

    fn peak(&self, case: &str, contender: Contender) -> Option<f64> {
        self.median(case, contender, |sample| sample.peak_bytes)
    }

    pub fn ratio(&self, case: &str, above: Contender, below: Contender) -> Option<f64> {
        Some(self.tick(case, above)? / self.tick(case, below)?)
    }

    fn serial_share(&self, case: &str) -> Option<f64> {
        Some(
            self.median(case, AllThreads, |sample| Some(sample.serial))?
                / self.tick(case, OneThread)?,
        )
    }

    pub fn to_markdown(&self, cases: &[Case]) -> String {
        let tables = [
            self.times(
                cases,
                "tick",
                &[OneThread, AllThreads, ParIter, Krabmaga, Plain, Diffusion, Copy],
            ),
            self.times(cases, "run", &[BareRuns, OneWorker, TwoWorkers]),
            self.targets(cases),
            self.files(cases),
            self.scaling(cases),
            self.growth(cases),
            self.agreement(cases),
        ];
        tables.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
    }

    fn times(&self, cases: &[Case], unit: &str, contenders: &[Contender]) -> Option<String> {
        let cell = |case: &Case, contender| {
            let peak = self
                .peak(&case.name, contender)
                .map_or(String::new(), |bytes| format!(" ({:.0})", bytes / 1e6));
            self.tick(&case.name, contender)
                .map_or(String::new(), |seconds| digits(seconds * 1e3) + &peak)
        };
        let entered = cases.iter().filter(|case| contenders.contains(&case.contenders[0]));
        let rows = entered.map(|case| {
            [case.name.clone()]
                .into_iter()
                .chain(contenders.iter().map(|&contender| cell(case, contender)))
                .collect()
        });
        let title = format!("Milliseconds a {unit} (peak MB)");
        table(
            &[&*title]
                .into_iter()
                .chain(contenders.iter().map(|contender| contender.name()))
                .collect::<Vec<_>>(),
            rows,
        )
    }

    fn targets(&self, cases: &[Case]) -> Option<String> {
        use Goal::*;
        let mut rows = Vec::new();
        let mut row = |work: &str, what: &str, figure: Option<f64>, goal| {
            rows.extend(figure.map(|figure| {
                let (goal, is_met) = match goal {
                    AtLeast(least) => (format!("≥ {least}"), figure >= least),
                    AtMost(most) => (format!("≤ {most}"), figure <= most),
                };
                vec![
                    work.to_owned(),
                    what.to_owned(),
                    digits(figure),
                    goal,
                    if is_met { "met" } else { "**missed**" }.to_owned(),
                ]
            }));
        };
        let [few, many, most, large, huge] = [
            "flockers 5,000",
            "flockers 80,000",
            "flockers 1,280,000",
            "heatbugs 3,162²",
            "heatbugs 12,649²",
        ];
        for (case, goal) in [(few, 8.0), (many, 16.0), (most, 16.0)] {
            row(
                case,
                "times faster than krABMaga",
                self.ratio(case, Krabmaga, AllThreads),
                AtLeast(goal),
            );
        }
        let cost = |case, birds: f64| Some(self.tick(case, AllThreads)? / birds);
        row(
            most,
            "cost of a bird, against 80,000",
            cost(most, 1.28e6).zip(cost(many, 8e4)).map(|(a, b)| a / b),
            AtMost(1.3),
        );
        for case in [large, huge] {
            row(
                case,
                "diffusion, in copies of the field",
                self.ratio(case, Diffusion, Copy),
                AtMost(1.5),
            );
            row(
                case,
                "whole tick, in copies of the field",
                self.ratio(case, AllThreads, Copy),
                AtMost(2.5),
            );
        }
        for case in [many, most, large, huge] {
            row(
                case,
                "all threads against one",
                self.ratio(case, OneThread, AllThreads),
                AtLeast(1.7),
            );
        }
        for Case { name, model, .. } in cases.iter().filter(|case| case.contenders.contains(&Plain))
        {
            row(
                name,
                "times faster than krABMaga",
                self.ratio(name, Krabmaga, AllThreads),
                AtLeast(3.0),
            );
            row(
                name,
                "time against the plain loop",
                self.ratio(name, AllThreads, Plain),
                AtMost(if *model == "hunter-gatherer" { 2.0 } else { 1.5 }),
            );
        }
        let empty =
            self.tick("empty model", AllThreads).zip(self.tick("schelling small", AllThreads));
        row("empty model", "tick against small schelling", empty.map(|(a, b)| a / b), AtMost(0.1));
        row(
            most,
            "peak bytes a bird",
            self.peak(most, AllThreads).map(|bytes| bytes / 1.28e6),
            AtMost(300.0),
        );
        row(huge, "peak GB", self.peak(huge, AllThreads).map(|bytes| bytes / 1e9), AtMost(2.0));
        let growth = self.median("births and deaths", AllThreads, |sample| sample.growth_bytes);
        row(
            "births and deaths",
            "MB gained in 100,000 ticks",
            growth.map(|bytes| bytes / 1e6),
            AtMost(0.1),
        );
        for case in [most, huge] {
            row(
                case,
                "serial share, %",
                self.serial_share(case).map(|share| share * 100.0),
                AtMost(5.0),
            );
        }
        let (sweep, longer) = ("sweep of 2,000", "sweep of 20,000");
        row(
            sweep,
            "two workers against one",
            self.ratio(sweep, OneWorker, TwoWorkers),
            AtLeast(1.8),
        );
        row(
            sweep,
            "one worker against bare runs",
            self.ratio(sweep, OneWorker, BareRuns),
            AtMost(1.15),
        );
        let peaks = self.peak(longer, TwoWorkers).zip(self.peak(sweep, TwoWorkers));
        row(longer, "peak memory against 2,000", peaks.map(|(a, b)| a / b), AtMost(1.1));
        table(&["Work", "Figure", "Measured", "Target", ""], rows.into_iter())
    }

    fn scaling(&self, cases: &[Case]) -> Option<String> {
        let rows = cases
            .iter()
            .filter(|case| ["flockers", "heatbugs"].contains(&case.model))
            .filter_map(|Case { name, .. }| {
                let speed_up = self.ratio(name, OneThread, AllThreads)?;
                let share = self.serial_share(name)?;
                Some(vec![
                    name.clone(),
                    digits(speed_up),
                    digits(share * 100.0),
                    digits(1.0 / (share + (1.0 - share) / 32.0)),
                ])
            });
        table(
            &["Work", "All threads against one", "Serial share, %", "Predicted for 32 cores"],
            rows,
        )
    }

    fn growth(&self, cases: &[Case]) -> Option<String> {
        let rows = cases.iter().filter(|case| case.times_checkpoints).filter_map(|case| {
            let each = |figure: fn(&Sample) -> Option<f64>| {
                Some(digits(
                    self.median(&case.name, AllThreads, figure)? * 1e9 / case.param("n_agents"),
                ))
            };
            Some(vec![
                case.name.clone(),
                each(|sample| Some(sample.tick))?,
                each(|sample| Some(sample.set_up))?,
                each(|sample| sample.save_and_load)?,
            ])
        });
        table(&["Nanoseconds a bird", "Tick", "Set-up", "Save and load"], rows)
    }

    fn agreement(&self, cases: &[Case]) -> Option<String> {
        // Every repeat has the same seeds, so the first says it all.
        let estimate = |case: &Case, contender| {
            let values = &self.0.get(&(case.name.clone(), contender))?[0].statistics;
            let count = values.len() as f64;
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            Some((
                mean,
                values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                    / (count - 1.0)
                    / count,
            ))
        };
        let rows = cases.iter().filter_map(|case| {
            let statistic = case.statistic?;
            let ours = estimate(case, AllThreads)?;
            let plain = estimate(case, Plain)?;
            let errors = (ours.0 - plain.0) / (ours.1 + plain.1).sqrt().max(f64::MIN_POSITIVE);
            let krab = estimate(case, Krabmaga).map_or(String::new(), |(mean, _)| digits(mean));
            Some(vec![
                format!("{}, `{statistic}`", case.name),
                case.seeds.to_string(),
                digits(ours.0),
                digits(plain.0),
                format!("{errors:+.1}"),
                krab,
            ])
        });
        table(
            &[
                "Mean at the last tick",
                "Seeds",
                "Ours",
                "Plain loop",
                "Difference in standard errors",
                "krABMaga",
            ],
            rows,
        )
    }
}

/// Three significant digits, or the whole number if that is longer.
pub fn digits(number: f64) -> String {
    let decimals = if number == 0.0 { 0.0 } else { (2.0 - number.abs().log10().floor()).max(0.0) };
    format!("{number:.*}", decimals as usize)
}

fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Option<String> {
    let rows: String = rows.map(|cells| format!("\n| {} |", cells.join(" | "))).collect();
    (!rows.is_empty())
        .then(|| format!("| {} |\n|{}{rows}", header.join(" | "), "---|".repeat(header.len())))
}
