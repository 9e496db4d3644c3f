//! The files that `--out` writes.

mod agents;
mod table;

use std::{
    fs,
    path::{Path, PathBuf},
};

use bevy_abm::{Error, Recording, files::spreadsheet_text, prelude::*};

use self::{
    agents::{AGENTS, AgentTables, LINKS},
    table::GrowingTable,
};
use crate::arguments::RunOptions;

const METRICS: &str = "metrics.csv";
const HISTOGRAMS: &str = "histograms.csv";
const RUN: &str = "run.json";

pub(crate) struct Records {
    folder: PathBuf,
    metrics: GrowingTable,
    histograms: Option<GrowingTable>,
    agents: Option<AgentTables>,
}

impl Records {
    pub(crate) fn files(folder: &Path) -> [PathBuf; 5] {
        [METRICS, HISTOGRAMS, RUN, AGENTS, LINKS].map(|name| folder.join(name))
    }

    /// Makes the folder, and refuses one that holds results unless forced.
    pub(crate) fn prepare_folder(folder: &Path, options: &RunOptions) -> Result<(), Error> {
        // Without --agents, files of those names may be the user's own input.
        let of_agents = [AGENTS, LINKS].into_iter().filter(|_| options.agents);
        let own = [METRICS, HISTOGRAMS, RUN].into_iter().chain(of_agents);
        let earlier = own.map(|name| folder.join(name)).find(|file| file.exists());
        if let Some(file) = earlier.filter(|_| !options.force) {
            return Err(Error::input(format!(
                "{} holds earlier results; choose another --out, or add --force",
                file.display()
            )));
        }
        if folder.is_file() {
            return Err(Error::input(format!(
                "--out needs a folder, and {} is a file",
                folder.display()
            )));
        }
        fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, cause))
    }

    /// Starts the files with the present tick.
    pub(crate) fn start(
        folder: &Path,
        options: &RunOptions,
        world: &World,
        plan: &Recording,
    ) -> Result<Self, Error> {
        let model = world.describe();
        let start = |name: &str, header: &[&str]| {
            let mut table = GrowingTable::create(folder.join(name), options.force)?;
            table.add(&[header.iter().copied().map(spreadsheet_text).collect()]).map(|()| table)
        };
        // First, as it is the lock on the folder.
        let names = ["tick"].into_iter().chain(model.metrics.iter().map(String::as_str));
        let metrics = start(METRICS, &names.collect::<Vec<_>>())?;
        let histograms = match model.histograms.is_empty() {
            false => Some(start(HISTOGRAMS, &["tick", "histogram", "from", "to", "count"])?),
            // One from an earlier run, which --force replaces, must not pass for this run's.
            true => fs::remove_file(folder.join(HISTOGRAMS)).ok().and(None),
        };
        let agents = options.agents.then(|| AgentTables::start(start)).transpose()?;
        if options.force && !options.agents {
            AgentTables::remove_earlier(folder);
        }
        let mut run = Recording::of(world);
        run.edits = plan.edits.clone();
        run.ticks = plan.ticks;
        run.save(folder.join(RUN))?;
        let mut records = Self { folder: folder.to_owned(), metrics, histograms, agents };
        records.add(world).map(|()| records)
    }

    pub(crate) fn add(&mut self, world: &World) -> Result<(), Error> {
        let tick = world.tick().to_string();
        let values = world.metrics()?.into_iter().map(|(_, value)| value.to_string());
        self.metrics.add(&[[tick.clone()].into_iter().chain(values).collect()])?;
        self.agents.as_mut().map(|tables| tables.add(world)).transpose()?;
        let Some(table) = &mut self.histograms else {
            return Ok(());
        };
        let mut rows = Vec::new();
        for (name, histogram) in world.histograms()? {
            let edge = |bin| histogram.edge(bin).to_string();
            let bins = histogram
                .counts
                .iter()
                .enumerate()
                .map(|(bin, &count)| (edge(bin), edge(bin + 1), count));
            let below = (String::new(), edge(0), histogram.below);
            let above = (edge(histogram.counts.len()), String::new(), histogram.above);
            for (from, to, count) in [below].into_iter().chain(bins).chain([above]) {
                rows.push(vec![tick.clone(), spreadsheet_text(name), from, to, count.to_string()]);
            }
        }
        table.add(&rows)
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        let tables = [&mut self.metrics].into_iter().chain(&mut self.histograms);
        tables
            .chain(self.agents.iter_mut().flat_map(AgentTables::tables))
            .try_for_each(GrowingTable::flush)
    }

    pub(crate) fn finish(
        mut self,
        world: &World,
        stop_reason: &str,
        state_hash: &str,
    ) -> Result<(), Error> {
        self.flush()?;
        let mut run = Recording::of(world);
        run.stop_reason = Some(stop_reason.to_owned());
        run.state_hash = Some(state_hash.to_owned());
        run.save(self.folder.join(RUN))
    }
}
