//! Reads the file that says what to evolve.

use bevy_abm::{
    Catalogue, Error, Json, ParamKind, Value, files::Document, prelude::*, unknown_name,
};
use bevy_abm_model_files::{EvolutionTarget, ModelFiles};
use serde::{Deserialize, Serialize};

const KEYS: [&str; 7] = ["format", "model", "seed", "replicates", "ticks", "set", "evolve"];
const EVOLVE_KEYS: [&str; 6] =
    ["controller", "maximise", "minimise", "population", "generations", "from_original"];
const MOST_RUNS_A_GENERATION: u64 = 1_000_000;

/// All that decides the course of an evolution. More generations only continue it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) source: Option<String>,
    pub(crate) seed: u64,
    pub(crate) replicates: u64,
    pub(crate) ticks: Option<u64>,
    pub(crate) parameters: Vec<(String, Value)>,
    pub(crate) controller: String,
    pub(crate) metric: String,
    pub(crate) maximises: bool,
    pub(crate) population: u64,
    pub(crate) from_original: bool,
    /// A digest of each file that runs read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) inputs: Vec<String>,
}

/// All that the file says.
pub(crate) struct Parsed {
    pub(crate) plan: Plan,
    pub(crate) model: Model,
    pub(crate) target: EvolutionTarget,
    pub(crate) generations: u64,
}

struct Reader<'a> {
    document: &'a Document,
    mistakes: Vec<String>,
}

impl<'a> Reader<'a> {
    fn note<T>(&mut self, pointer: &str, outcome: Result<T, Error>) -> Option<T> {
        outcome
            .map_err(|error| self.mistakes.push(error.at(self.document.place(pointer)).to_string()))
            .ok()
    }

    fn get<T>(
        &mut self,
        pointer: &str,
        what: &str,
        read: impl Fn(&'a Json) -> Option<T>,
    ) -> Option<T> {
        let value = self.document.root().pointer(pointer)?;
        let key = pointer.rsplit('/').next()?;
        self.note(
            pointer,
            read(value).ok_or_else(|| Error::input(format!("`{key}` must be {what}, not {value}"))),
        )
    }

    fn whole(&mut self, pointer: &str, least: u64) -> Option<u64> {
        self.get(pointer, &format!("a whole number of at least {least}"), |value| {
            value.as_u64().filter(|number| *number >= least)
        })
    }

    fn needed_text(&mut self, pointer: &str) -> Option<&'a str> {
        let missing = Error::input(format!("`{}` is missing", pointer[1..].replace('/', ".")));
        self.note(pointer, self.document.root().pointer(pointer).ok_or(missing))?;
        self.get(pointer, "text in quotes", Json::as_str)
    }

    fn only(&mut self, table: &str, known: &[&str]) {
        for key in
            self.get(table, "a table", Json::as_object).into_iter().flat_map(|table| table.keys())
        {
            if !known.contains(&key.as_str()) {
                self.note::<()>(
                    &Document::pointer(table, key),
                    Err(unknown_name("key", key, known.iter().copied())),
                );
            }
        }
    }

    fn parameters(&mut self, world: &World) -> Vec<(String, Value)> {
        let specs = world.describe().params;
        let file = std::path::Path::new(self.document.name());
        let entries = self.get("/set", "a table", Json::as_object).into_iter().flatten();
        let accept = |(name, given): (&String, &Json)| {
            let unknown = || unknown_name("parameter", name, specs.iter().map(|spec| spec.name()));
            let value = specs
                .iter()
                .find(|spec| spec.name() == name)
                .ok_or_else(unknown)
                .and_then(|spec| spec.accept_from_file(given, file));
            Some((name.clone(), self.note(&Document::pointer("/set", name), value)?))
        };
        entries.filter_map(accept).collect()
    }

    fn plan(&mut self, catalogue: &Catalogue, loader: &ModelFiles) -> Option<Parsed> {
        self.only("", &KEYS);
        self.only("/evolve", &EVOLVE_KEYS);
        self.get("/format", "1 in this release", |format| (format == 1).then_some(()));
        let seed = self.whole("/seed", 0).unwrap_or(0);
        let replicates = self.whole("/replicates", 1).unwrap_or(5);
        let ticks = self.whole("/ticks", 0);
        let population = self.whole("/evolve/population", 2).unwrap_or(30);
        let generations = self.whole("/evolve/generations", 1).unwrap_or(20);
        if population.saturating_mul(replicates) > MOST_RUNS_A_GENERATION {
            self.note::<()>(
                "/evolve/population",
                Err(Error::input("population times replicates is limited to a million")),
            );
        }
        let from_original =
            self.get("/evolve/from_original", "true or false", Json::as_bool).unwrap_or(false);
        let maximises = self.document.root().pointer("/evolve/minimise").is_none();
        if !maximises && self.document.root().pointer("/evolve/maximise").is_some() {
            self.note::<()>(
                "/evolve/minimise",
                Err(Error::input("give `maximise` or `minimise`, and not both")),
            );
        }
        let goal = if maximises { "/evolve/maximise" } else { "/evolve/minimise" };
        let model = self.needed_text("/model");
        let controller = self.needed_text("/evolve/controller");
        let metric = self.needed_text(goal);
        let model = self.note(
            "/model",
            catalogue.find_beside(model?, std::path::Path::new(self.document.name())),
        )?;
        let simulation = self.note("/model", Simulation::new(&model))?;
        let parameters = self.parameters(&simulation);
        let metrics = simulation.describe().metrics;
        let metric = metric?;
        if metrics.iter().all(|own| own != metric) {
            self.note::<()>(
                goal,
                Err(unknown_name("metric", metric, metrics.iter().map(String::as_str))),
            );
        }
        let target =
            self.note("/evolve/controller", EvolutionTarget::new(loader, &model, controller?))?;
        let inputs = self.note("/model", inputs(&model, &simulation, &parameters))?;
        let source = model.source().map(str::to_owned);
        let controller = controller?.to_owned();
        let metric = metric.to_owned();
        let plan = Plan {
            source,
            seed,
            replicates,
            ticks,
            parameters,
            controller,
            metric,
            maximises,
            population,
            from_original,
            inputs,
        };
        Some(Parsed { plan, model, target, generations })
    }
}

fn inputs(model: &Model, world: &World, set: &[(String, Value)]) -> Result<Vec<String>, Error> {
    let specs = world.describe().params;
    let named = specs.iter().filter(|spec| spec.kind() == ParamKind::Path).filter_map(|spec| {
        match set.iter().find(|(name, _)| name == spec.name()).map_or(spec.default(), |set| &set.1)
        {
            Value::Text(path) => Some(path.into()),
            _ => None,
        }
    });
    model
        .data_files()
        .iter()
        .cloned()
        .chain(named)
        .map(|file| bevy_abm_lab::digest(&file))
        .collect()
}

pub(crate) fn read(document: &Document, catalogue: &Catalogue) -> Result<Parsed, Error> {
    let loader = catalogue.loader().ok_or_else(|| {
        Error::input("evolution needs model files, which this program does not read")
    })?;
    let mut reader = Reader { document, mistakes: Vec::new() };
    let plan = reader.plan(catalogue, loader);
    plan.filter(|_| reader.mistakes.is_empty())
        .ok_or_else(|| Error::input(reader.mistakes.join("\n")))
}
