//! From the keys of a file to a plan, finding every mistake on the way.

use std::{
    collections::BTreeMap,
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use bevy_abm::{
    Catalogue, Checkpoint, Description, Error, Json, Param, ParamKind, Value, files::Document,
    prelude::*, unknown_name,
};

use crate::{
    plan::{Levels, Plan},
    runner::digest,
};

const FORMAT: u64 = 1;
pub(super) const MOST_RUNS: u64 = 1_000_000_000;
const MOST_MISTAKES: usize = 50;
const KEYS: [&str; 15] = [
    "format",
    "model",
    "seed",
    "replicates",
    "ticks",
    "every",
    "agents",
    "checkpoint",
    "design",
    "samples",
    "runs",
    "target",
    "rounds",
    "set",
    "vary",
];

pub(super) struct Reader<'a> {
    pub(super) document: &'a Document,
    pub(super) file: &'a Path,
    mistakes: Vec<String>,
}

pub(super) fn read(
    document: &Document,
    file: &Path,
    catalogue: &Catalogue,
) -> Result<(Model, Plan), Error> {
    let mut reader = Reader { document, file, mistakes: Vec::new() };
    match reader.experiment(catalogue) {
        Some(experiment) if reader.mistakes.is_empty() => Ok(experiment),
        _ => Err(Error::input(reader.mistakes.join("\n"))),
    }
}

impl<'a> Reader<'a> {
    fn experiment(&mut self, catalogue: &Catalogue) -> Option<(Model, Plan)> {
        if let Some(format) = self.whole("/format", 1..=u64::MAX).filter(|&format| format != FORMAT)
        {
            return self.refuse(
                "/format",
                format!("it has format {format}, and this version reads format {FORMAT}"),
            );
        }
        self.only("", &KEYS);
        let seed = self.whole("/seed", 0..=u64::MAX).unwrap_or(0);
        let replicates = self.whole("/replicates", 1..=MOST_RUNS).unwrap_or(1);
        let ticks = self.whole("/ticks", 0..=i64::MAX as u64);
        let every = self.whole("/every", 0..=i64::MAX as u64).unwrap_or(1);
        let agent_series = self.get("/agents").is_some_and(|given| given == "series");
        let agents = agent_series
            || self
                .typed("/agents", "true or false, or \"series\"", Json::as_bool)
                .unwrap_or(false);
        if agent_series && every == 0 {
            return self.refuse("/agents", "a series of agents needs an `every` of 1 or more");
        }
        if self.get("/model").is_none() {
            return self
                .refuse("", "it needs `model`: the name of a model, or the path of a model file");
        }
        let name = self.typed("/model", "text", Json::as_str)?;
        let model = self.check("/model", catalogue.find_beside(name, self.file))?;
        let mut simulation = self.check("/model", Simulation::new(&model))?;
        let checkpoint = self.path("/checkpoint").and_then(|file| {
            let loaded =
                Checkpoint::open(&file).and_then(|saved| simulation.load_checkpoint(&saved));
            self.check("/checkpoint", loaded).map(|()| (file, simulation.tick()))
        });
        let description = simulation.describe();
        let mut fixed = simulation.params();
        for (name, pointer) in self.entries("/set") {
            let value = self
                .parameter(name, &pointer, &description)
                .and_then(|spec| self.value(spec, &pointer));
            let setting = fixed.iter_mut().find(|(own, _)| own == name);
            setting.zip(value).into_iter().for_each(|(setting, value)| setting.1 = value);
        }
        let (design, axes) = self.design(&description)?;
        fixed.retain(|(name, _)| axes.iter().all(|axis| axis.name != *name));
        let mut plan = Plan {
            model: model.name().to_owned(),
            source: model.source().map(str::to_owned),
            ticks: ticks.or(design.last_observation()).or(description.default_ticks),
            metrics: description.metrics.clone(),
            inputs: BTreeMap::new(),
            seed,
            replicates,
            every,
            agents,
            agent_series,
            checkpoint,
            fixed,
            axes,
            design,
        };
        self.check_whole(&plan, &description);
        plan.inputs = self.inputs(&plan, &description, model.data_files());
        Some((model, plan))
    }

    fn check_whole(&mut self, plan: &Plan, model: &Description) {
        if plan.runs() > MOST_RUNS {
            self.refuse::<()>(
                "/vary",
                format!("the design has over {MOST_RUNS} runs, which is the limit"),
            );
        }
        if let Some(last) = plan.design.last_observation().filter(|&last| Some(last) > plan.ticks) {
            self.refuse::<()>(
                "/ticks",
                format!("the runs end before the target does, at tick {last}"),
            );
        }
        for axis in &plan.axes {
            let pointer = Document::pointer("/set", &axis.name);
            if self.get(&pointer).is_some() {
                self.refuse::<()>(&pointer, format!("`{}` is both set and varied", axis.name));
            }
        }
        let Some((_, tick)) = plan.checkpoint else { return };
        if plan.ticks.is_some_and(|last| last <= tick) {
            self.refuse::<()>(
                "/ticks",
                format!("the checkpoint is at tick {tick}, so `ticks` must be later"),
            );
        }
        for spec in model.params.iter().filter(|spec| !spec.is_live()) {
            let name = spec.name();
            let set = Document::pointer("/set", spec.name());
            let pointer =
                if self.get(&set).is_some() { set } else { Document::pointer("/vary", name) };
            if self.get(&pointer).is_some() || plan.axes.iter().any(|axis| axis.name == name) {
                self.refuse::<()>(
                    &pointer,
                    format!("`{name}` is used at set-up, which the checkpoint is past"),
                );
            }
        }
    }

    fn inputs(
        &mut self,
        plan: &Plan,
        model: &Description,
        data_files: &[std::path::PathBuf],
    ) -> BTreeMap<String, String> {
        let mut files: BTreeMap<String, String> = BTreeMap::new();
        files.extend(
            plan.checkpoint
                .iter()
                .map(|(file, _)| (file.to_string_lossy().into_owned(), "/checkpoint".to_owned())),
        );
        // A checkpoint no longer needs the files that its set-up read.
        let data_files = data_files.iter().filter(|_| plan.checkpoint.is_none());
        files.extend(
            data_files.map(|file| (file.to_string_lossy().into_owned(), "/model".to_owned())),
        );
        let is_read = |spec: &&Param| {
            spec.kind() == ParamKind::Path && (plan.checkpoint.is_none() || spec.is_live())
        };
        for name in model.params.iter().filter(is_read).map(Param::name) {
            let fixed =
                plan.fixed.iter().filter(|(own, _)| own == name).map(|(_, value)| (value, "/set"));
            let varied = plan.axes.iter().filter(|axis| axis.name == name).flat_map(|axis| {
                match &axis.levels {
                    Levels::List(values) => &values[..],
                    _ => &[],
                }
            });
            for (value, table) in fixed.chain(varied.map(|value| (value, "/vary"))) {
                if let Value::Text(file) = value {
                    files.insert(file.clone(), Document::pointer(table, name));
                }
            }
        }
        let digests = files.into_iter().filter_map(|(file, pointer)| {
            self.check(&pointer, digest(file.as_ref())).map(|digest| (file, digest))
        });
        digests.collect()
    }

    pub(super) fn get(&self, pointer: &str) -> Option<&'a Json> {
        self.document.root().pointer(pointer)
    }

    pub(super) fn check<T>(&mut self, pointer: &str, outcome: Result<T, Error>) -> Option<T> {
        let mut note = |error: Error| {
            if self.mistakes.len() < MOST_MISTAKES {
                self.mistakes.push(error.at(self.document.place(pointer)).to_string());
            }
        };
        outcome.map_err(&mut note).ok()
    }

    pub(super) fn refuse<T>(&mut self, pointer: &str, why: impl Into<String>) -> Option<T> {
        self.check(pointer, Err(Error::input(why)))
    }

    /// `None` if it is absent, or is a mistake.
    pub(super) fn typed<T>(
        &mut self,
        pointer: &str,
        expected: &str,
        convert: impl Fn(&'a Json) -> Option<T>,
    ) -> Option<T> {
        let given = self.get(pointer)?;
        let key = pointer.rsplit('/').next()?;
        convert(given).or_else(|| {
            self.refuse(pointer, format!("`{key}` must be {expected}, not {given:.60}"))
        })
    }

    pub(super) fn whole(&mut self, pointer: &str, range: RangeInclusive<u64>) -> Option<u64> {
        let expected = match *range.end() >= i64::MAX as u64 {
            true => format!("a whole number of at least {}", range.start()),
            false => format!("a whole number from {} to {}", range.start(), range.end()),
        };
        self.typed(pointer, &expected, |given| {
            let real =
                given.as_f64().filter(|real| real.fract() == 0.0 && (0.0..9e15).contains(real));
            given.as_u64().or(real.map(|real| real as u64)).filter(|whole| range.contains(whole))
        })
    }

    pub(super) fn path(&mut self, pointer: &str) -> Option<PathBuf> {
        Some(self.file.parent()?.join(self.typed(pointer, "the path of a file", Json::as_str)?))
    }

    /// The keys of a table, each with its pointer.
    pub(super) fn entries(&mut self, pointer: &str) -> Vec<(&'a str, String)> {
        let keys = self
            .typed(pointer, "a table", Json::as_object)
            .into_iter()
            .flat_map(|table| table.keys());
        keys.map(|key| (key.as_str(), Document::pointer(pointer, key))).collect()
    }

    pub(super) fn only(&mut self, pointer: &str, known: &[&str]) {
        for (key, pointer) in
            self.entries(pointer).into_iter().filter(|(key, _)| !known.contains(key))
        {
            self.check::<()>(&pointer, Err(unknown_name("key", key, known.iter().copied())));
        }
    }

    pub(super) fn parameter<'m>(
        &mut self,
        name: &str,
        pointer: &str,
        model: &'m Description,
    ) -> Option<&'m Param> {
        let spec = model.params.iter().find(|spec| spec.name() == name);
        self.check(
            pointer,
            spec.ok_or_else(|| {
                unknown_name("parameter", name, model.params.iter().map(Param::name))
            }),
        )
    }

    pub(super) fn value(&mut self, spec: &Param, pointer: &str) -> Option<Value> {
        self.check(pointer, spec.accept_from_file(self.get(pointer)?, self.file))
    }
}
