//! The settings and final metrics of all runs, in memory by columns.

use std::collections::HashMap;

use bevy_abm::{Error, Value};

use crate::{
    plan::{Levels, Plan},
    store::Store,
};

pub(crate) struct Column {
    pub(crate) name: String,
    /// NaN is a missing value. For a column of texts, each is a place in `texts`.
    pub(crate) values: Vec<f64>,
    pub(crate) texts: Option<Vec<String>>,
    places: HashMap<String, usize>,
}

impl Column {
    fn new(name: &str, is_text: bool) -> Self {
        Self {
            name: name.to_owned(),
            values: Vec::new(),
            texts: is_text.then(Vec::new),
            places: HashMap::new(),
        }
    }

    fn push(&mut self, value: &Value) {
        let Some(texts) = &mut self.texts else {
            return self.values.push(value.as_f64().unwrap_or(f64::NAN));
        };
        let place = *self.places.entry(value.to_string()).or_insert_with_key(|text| {
            texts.push(text.clone());
            texts.len() - 1
        });
        self.values.push(place as f64);
    }

    /// For each of `texts`, its place in alphabetical order.
    pub(crate) fn ranks(&self) -> Option<Vec<usize>> {
        let texts = self.texts.as_ref()?;
        let mut sorted: Vec<_> = texts.iter().collect();
        sorted.sort();
        Some(texts.iter().map(|text| sorted.partition_point(|other| *other < text)).collect())
    }
}

/// Its rows are in run order.
pub(crate) struct RunTable {
    /// Those of [`RunTable::OWN`], then the varied parameters, then the metrics.
    pub(crate) columns: Vec<Column>,
    pub(crate) has_failed: Vec<bool>,
    axes: usize,
}

impl RunTable {
    const OWN: [&str; 3] = ["run", "status", "ticks"];

    pub(crate) fn empty(plan: &Plan) -> Self {
        let own = Self::OWN.map(|name| Column::new(name, name == "status"));
        let axes = plan.axes.iter().map(|axis| {
            let is_text = matches!(&axis.levels, Levels::List(levels) if levels.iter().any(|level| level.as_f64().is_none()));
            Column::new(&axis.name, is_text)
        });
        let metrics = plan.metrics.iter().map(|name| Column::new(name, false));
        let mut columns: Vec<_> = own.into_iter().chain(axes).chain(metrics).collect();
        // As in an export.
        for nth in 0..columns.len() {
            while columns[..nth].iter().any(|other| other.name == columns[nth].name) {
                columns[nth].name.push('_');
            }
        }
        Self { columns, has_failed: Vec::new(), axes: plan.axes.len() }
    }

    /// Reads again from the first run that it lacks, as a sweep stores its runs nearly in order.
    pub(crate) fn catch_up(&mut self, store: &Store) -> Result<(), Error> {
        let settled = (0..self.len()).take_while(|&row| self.run(row) == row as u64).count();
        self.columns.iter_mut().for_each(|column| column.values.truncate(settled));
        self.has_failed.truncate(settled);
        store.each_run(settled as u64..store.plan.runs(), |run| {
            let own = [run.number.into(), run.status().into(), run.ticks.into()];
            let values = own.iter().chain(&run.settings).chain(&run.finals);
            self.columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
            self.has_failed.push(run.hash.is_none());
            Ok(())
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.has_failed.len()
    }

    pub(crate) fn run(&self, row: usize) -> u64 {
        self.columns[0].values[row] as u64
    }

    pub(crate) fn ticks(&self, row: usize) -> u64 {
        self.columns[2].values[row] as u64
    }

    pub(crate) fn axes(&self) -> &[Column] {
        &self.columns[Self::OWN.len()..][..self.axes]
    }

    pub(crate) fn metrics(&self) -> &[Column] {
        &self.columns[Self::OWN.len() + self.axes..]
    }
}
