//! Model files against their twins in Rust, plain loops, NumPy and Mesa.

use super::{Results, digits, table};
use crate::cases::{Case, Contender, Contender::*};

impl Results {
    pub(super) fn arithmetic(&self, cases: &[Case]) -> Option<String> {
        let contenders = [FileOneThread, File, Plain, NumPy];
        let entered = cases.iter().filter(|case| case.contenders.contains(&NumPy));
        let rows = entered.map(|case| {
            let total =
                |own| self.median(&case.name, own, |sample| sample.statistics.first().copied());
            let totals = [File, Plain, NumPy].into_iter().filter_map(total);
            let totals: Vec<_> = totals.map(|total| format!("{total:.3}")).collect();
            [self.milliseconds(case, &contenders), vec![totals.join(", ")]].concat()
        });
        let names = contenders.map(Contender::name);
        table(&[&["Milliseconds a tick"], &names[..], &["Totals"]].concat(), rows)
    }

    pub(super) fn backends(&self, cases: &[Case]) -> Option<String> {
        let entered = cases.iter().filter(|case| case.contenders.contains(&Closures));
        let contenders = [Closures, MachineCode, Portable, FileOneThread];
        table(
            &["Milliseconds a tick, one thread", "closures", "native", "portable", "auto"],
            entered.map(|case| self.milliseconds(case, &contenders)),
        )
    }

    /// A row with the case's name first.
    fn milliseconds(&self, case: &Case, contenders: &[Contender]) -> Vec<String> {
        let cell =
            |&own| self.tick(&case.name, own).map_or(String::new(), |tick| digits(tick * 1e3));
        [case.name.clone()].into_iter().chain(contenders.iter().map(cell)).collect()
    }

    pub(super) fn files(&self, cases: &[Case]) -> Option<String> {
        let rows = cases.iter().filter_map(|Case { name, .. }| {
            let ratio = self.ratio(name, File, AllThreads)?;
            let means = [AllThreads, File].map(|contender| {
                let mean = |values: &[f64]| {
                    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
                };
                self.median(name, contender, |sample| mean(&sample.statistics)).map(digits)
            });
            Some(vec![
                name.clone(),
                digits(self.tick(name, AllThreads)? * 1e3),
                digits(self.tick(name, File)? * 1e3),
                digits(ratio),
                self.ratio(name, Mesa, File).map_or(String::new(), digits),
                means.into_iter().flatten().collect::<Vec<_>>().join(", "),
            ])
        });
        let header = [
            "Milliseconds a tick",
            "Rust",
            "File",
            "File against Rust",
            "Times faster than Mesa",
            "Statistic in Rust and in the file",
        ];
        table(&header, rows)
    }
}
