//! The commands and their flags.

use std::{num::NonZeroU64, path::PathBuf};

use bevy_abm::{Catalogue, Edit, Error, prelude::*};
use clap::{Args, Parser, Subcommand};

/// Agent-based models: watch them, run them, check that they repeat.
///
/// With no command, opens the first model in a window.
#[derive(Parser)]
#[command(name = "abm", version)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Open a model in a window
    View {
        #[command(flatten)]
        model: ModelName,
        #[command(flatten)]
        start: Start,
    },
    /// List the models
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show a model's parameters, metrics, stages and stopping rules
    Describe {
        #[command(flatten)]
        model: ModelName,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print the outline of an ODD description, in Markdown
        #[arg(long, conflicts_with = "json")]
        odd: bool,
    },
    /// Run a model with no window
    Run {
        #[command(flatten)]
        model: ModelName,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Continue from a checkpoint
    Resume {
        /// A file written by --checkpoint
        file: PathBuf,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Repeat a run that the workbench or --out saved, with its changes by hand
    Replay {
        /// A saved run, or a run.json
        file: PathBuf,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Check that a model gives the same bits on any threads and across a save and a load
    Verify {
        #[command(flatten)]
        model: ModelName,
        #[command(flatten)]
        start: Start,
        /// How many ticks to compare [default: the model's own length, at most 100]
        #[arg(long, value_name = "N", allow_negative_numbers = true)]
        ticks: Option<u64>,
    },
    /// List the mistakes and warnings of a model or experiment file; it is set up and not run
    Check {
        /// A TOML or JSON file
        file: PathBuf,
        /// Count a warning as an error
        #[arg(long)]
        strict: bool,
    },
    /// Run an experiment into a SQLite file; run again, do only what is missing
    Sweep(crate::sweep::SweepOptions),
    /// Join the shards of an experiment
    Merge {
        /// Files written by `sweep`
        #[arg(required = true, value_name = "DB")]
        databases: Vec<PathBuf>,
        /// The joined database
        #[arg(long, value_name = "DB")]
        out: PathBuf,
    },
    /// Write a table of results as CSV or Parquet
    Export(crate::lab::ExportOptions),
    /// Write a page of plots that needs no network
    Report {
        /// A file written by `sweep` or `merge`
        #[arg(value_name = "DB")]
        database: PathBuf,
        /// The page
        #[arg(long, value_name = "FILE.html")]
        out: PathBuf,
    },
    /// Queue experiments and explore their results in a browser
    #[cfg(feature = "server")]
    Serve(crate::server::ServeOptions),
    /// Send an experiment and its files to a server
    #[cfg(feature = "server")]
    Submit(crate::server::SubmitOptions),
    #[cfg(feature = "server")]
    #[command(hide = true)]
    Job { task: String },
    /// Breed a model file's controller against a metric; run again, go on from where it was
    Evolve(crate::model_files::EvolveOptions),
    /// Turn a TOML file into JSON, or JSON into TOML
    Convert {
        /// The file to read
        from: PathBuf,
        /// The file to write: its ending, .toml or .json, chooses the format
        to: PathBuf,
        /// Replace a file that is there
        #[arg(long)]
        force: bool,
    },
    /// Print the JSON Schema of model files, for an editor
    Schema,
    /// Write the bundled model files and experiments into a folder
    Examples {
        /// The folder
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
    },
}

#[derive(Args)]
pub(crate) struct ModelName {
    /// A name from `list`, or a model file; not needed where there is one model
    #[arg(value_name = "MODEL")]
    name: Option<PathBuf>,
}

impl ModelName {
    pub(crate) fn find(&self, catalogue: &Catalogue) -> Result<Model, Error> {
        match (&self.name, catalogue.models()) {
            (Some(name), _) => catalogue.find(name),
            (None, [only]) => Ok(only.clone()),
            (None, _) => Err(Error::input("name a model; the `list` command shows them")),
        }
    }
}

fn named_file(text: &str) -> Result<(String, PathBuf), String> {
    let (name, file) = text
        .split_once('=')
        .ok_or("it needs a name, `=` and a file, as in people=people.geojson")?;
    Ok((name.trim().to_owned(), file.into()))
}

fn timed_edit(text: &str) -> Result<(u64, Edit), String> {
    let (tick, edit) =
        text.split_once(':').ok_or("it needs a tick, a colon and a change in JSON")?;
    let tick = tick.trim().parse().map_err(|_| format!("`{tick}` is not a tick"))?;
    Ok((tick, serde_json::from_str(edit).map_err(|cause| cause.to_string())?))
}

/// What a run starts from.
#[derive(Args, Default)]
pub(crate) struct Start {
    /// Set a parameter; repeatable, and wins over --params
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Read parameters from a TOML or JSON file, or from a run.json
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// The seed of all randomness [default: 0, or a checkpoint's own]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) seed: Option<u64>,
    /// How many threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) threads: Option<usize>,
}

#[derive(Args, Default)]
pub(crate) struct RunOptions {
    #[command(flatten)]
    pub(crate) start: Start,
    /// Stop at tick N at the latest, counted from the start of the original run
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) ticks: Option<u64>,
    /// Make a change at the end of a tick, as by hand in the workbench; repeatable
    #[arg(long, value_name = "TICK:JSON", value_parser = timed_edit)]
    pub(crate) edit: Vec<(u64, Edit)>,
    /// Write metrics.csv and run.json into this folder
    #[arg(long, value_name = "DIR")]
    pub(crate) out: Option<PathBuf>,
    /// Also write agents.csv and links.csv, with every variable at every recorded tick
    #[arg(long, requires = "out")]
    pub(crate) agents: bool,
    /// Overwrite earlier results in --out
    #[arg(long)]
    pub(crate) force: bool,
    /// Record the first tick, every Nth and the last [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) every: Option<NonZeroU64>,
    /// Save the run here at the end, and on Ctrl-C or SIGTERM
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// Also save it every N ticks
    #[arg(long, value_name = "N", requires = "checkpoint", allow_negative_numbers = true)]
    pub(crate) checkpoint_every: Option<NonZeroU64>,
    /// Draw the last state
    #[arg(long, value_name = "FILE.png")]
    pub(crate) picture: Option<PathBuf>,
    /// Draw every recorded tick
    #[arg(long, value_name = "FILE.gif")]
    pub(crate) video: Option<PathBuf>,
    /// Put a legend under the picture and the video
    #[arg(long)]
    pub(crate) legend: bool,
    /// Put the model's charts beside the picture and the video
    #[arg(long)]
    pub(crate) charts: bool,
    /// At the end, write a kind as .geojson, a field as .tif or a network as .graphml; repeatable
    #[arg(long, value_name = "NAME=FILE", value_parser = named_file)]
    pub(crate) export: Vec<(String, PathBuf)>,
    /// Print the time that each stage took
    #[arg(long)]
    pub(crate) profile: bool,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub(crate) json: bool,
    /// End with an error at the first warning
    #[arg(long)]
    pub(crate) strict: bool,
}

impl Start {
    /// Builds a model on the threads asked for, with its default parameters.
    pub(crate) fn build(&self, model: &Model) -> Result<Simulation, Error> {
        let workers = self.threads.map_or_else(|| Ok(Workers::default()), Workers::new)?;
        Ok(Simulation::new(model)?.with_workers(workers))
    }

    /// Builds a model with the parameters asked for.
    pub(crate) fn configure(&self, model: &Model) -> Result<Simulation, Error> {
        let mut simulation = self.build(model)?;
        self.set_params(&mut simulation).map(|()| simulation)
    }

    pub(crate) fn set_params(&self, world: &mut World) -> Result<(), Error> {
        if let Some(file) = &self.params {
            bevy_abm::read_params(world, file)?;
        }
        self.set.iter().try_for_each(|setting| match setting.split_once('=') {
            Some((name, value)) => world.set_param(name.trim(), value),
            None => Err(Error::input(format!("--set needs NAME=VALUE, not `{setting}`"))),
        })
    }
}
