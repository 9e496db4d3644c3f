//! Model files against their twins in Rust, and against Mesa.

use super::{Results, digits, table};
use crate::cases::{Case, Contender::*};

impl Results {
    pub(super) fn files(&self, cases: &[Case]) -> Option<String> {
        let rows = cases.iter().filter_map(|Case { name, model, .. }| {
            let ratio = self.ratio(name, File, AllThreads)?;
            let most = if *model == "boids" { 2.0 } else { 4.0 };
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
                format!("≤ {most}, {}", if ratio <= most { "met" } else { "**missed**" }),
                self.ratio(name, Mesa, File).map_or(String::new(), digits),
                means.into_iter().flatten().collect::<Vec<_>>().join(", "),
            ])
        });
        let header = [
            "Milliseconds a tick",
            "Rust",
            "File",
            "File against Rust",
            "Target",
            "Times faster than Mesa",
            "Statistic in Rust and in the file",
        ];
        table(&header, rows)
    }
}
