//! Medians, and the tables made of them.

mod files;
mod targets;

use std::collections::BTreeMap;

use crate::{
    cases::{Case, Contender, Contender::*},
    sample::Sample,
};

#[derive(Default)]
pub struct Results(BTreeMap<(String, Contender), Vec<Sample>>);

/// The contenders that differ only in their threads.
pub const ONE_AND_ALL: [[Contender; 2]; 2] = [[OneThread, AllThreads], [FileOneThread, File]];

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
            self.arithmetic(cases),
            self.files(cases),
            self.backends(cases),
            self.scaling(cases),
            self.growth(cases),
            self.tables(cases),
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

    fn tables(&self, cases: &[Case]) -> Option<String> {
        let rows = cases.iter().filter_map(|Case { name, .. }| {
            let set_up = self.median(name, Tables, |sample| Some(sample.set_up))?;
            let peak = self.peak(name, Tables).map_or(String::new(), |bytes| digits(bytes / 1e9));
            Some(vec![name.clone(), digits(set_up), digits(self.tick(name, Tables)?), peak])
        });
        table(&["From tables", "Set-up, s", "First tick, s", "Peak, GB"], rows)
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
            let plain = estimate(case, Plain).filter(|_| case.seeds > 1)?;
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
