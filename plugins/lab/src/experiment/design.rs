//! What an experiment varies, and how.

use std::path::Path;

use bevy_abm::{
    Description, Error, Json, Param, ParamKind,
    files::{Document, read_columns},
    unknown_name,
};

use super::reader::{MOST_RUNS, Reader};
use crate::{
    plan::{Axis, Design, Levels, Observation},
    sampling::{MOST_SOBOL_PARAMETERS, MOST_SOBOL_SAMPLES},
};

const DESIGNS: [&str; 6] = ["factorial", "list", "latin", "sobol", "sensitivity", "calibration"];
const MOST_LISTED_RUNS: usize = 1_000_000;
/// How R, pandas and people head a column of row numbers.
const ROW_NUMBERS: [&str; 4] = ["", "run", "id", "unnamed: 0"];

impl Design {
    pub(super) fn last_observation(&self) -> Option<u64> {
        match self {
            Self::Calibration { target, .. } => target.last().map(|last| last.tick),
            _ => None,
        }
    }
}

impl Reader<'_> {
    pub(super) fn design(&mut self, model: &Description) -> Option<(Design, Vec<Axis>)> {
        let implied = [("/runs", "list"), ("/target", "calibration")]
            .into_iter()
            .find(|(key, _)| self.get(key).is_some());
        let name = self
            .typed("/design", "text", Json::as_str)
            .unwrap_or(implied.map_or("factorial", |(_, name)| name));
        let needs: &[&str] = match name {
            "factorial" => &[],
            "list" => &["runs"],
            "latin" | "sobol" | "sensitivity" => &["samples", "vary"],
            "calibration" => &["samples", "vary", "target", "rounds"],
            _ => return self.check("/design", Err(unknown_name("design", name, DESIGNS))),
        };
        for key in ["samples", "runs", "target", "rounds", "vary"] {
            let pointer = format!("/{key}");
            match (self.get(&pointer), needs.contains(&key)) {
                (None, true) => {
                    self.refuse::<()>("/design", format!("a {name} design needs `{key}`"))
                }
                (Some(_), false) if (name, key) != ("factorial", "vary") => self.refuse(
                    &pointer,
                    format!("a {name} design has no use for `{key}`; see `design`"),
                ),
                _ => None,
            };
        }
        if name == "list" {
            let file = self.path("/runs")?;
            return Some((Design::Listed, self.check("/runs", listed_runs(&file, model))?));
        }
        let entries = self.entries("/vary");
        let axis = |(parameter, pointer): (&str, String)| {
            let spec = self.parameter(parameter, &pointer, model)?;
            Some(Axis {
                name: parameter.to_owned(),
                levels: self.levels(spec, &pointer, name != "factorial")?,
            })
        };
        let (count, axes): (_, Vec<_>) =
            (entries.len(), entries.into_iter().filter_map(axis).collect());
        if name != "factorial"
            && self.get("/vary").is_some()
            && !(1..=MOST_SOBOL_PARAMETERS).contains(&count)
        {
            return self.refuse(
                "/vary",
                format!("a {name} design varies 1 to {MOST_SOBOL_PARAMETERS} parameters"),
            );
        }
        let design = match name {
            "factorial" => Design::Factorial,
            "latin" => Design::Latin { samples: self.whole("/samples", 1..=MOST_RUNS)? },
            "sobol" => Design::Sobol { samples: self.whole("/samples", 1..=MOST_SOBOL_SAMPLES)? },
            "sensitivity" => {
                Design::Sensitivity { samples: self.whole("/samples", 2..=MOST_SOBOL_SAMPLES)? }
            }
            _ => {
                let samples = self.whole("/samples", 8..=MOST_SOBOL_SAMPLES);
                let rounds = self.whole("/rounds", 1..=1000);
                let file = self.path("/target")?;
                let target = self.check("/target", target(&file, model))?;
                Design::Calibration { samples: samples?, rounds: rounds?, target }
            }
        };
        Some((design, axes))
    }

    fn levels(&mut self, spec: &Param, pointer: &str, is_sampled: bool) -> Option<Levels> {
        let name = spec.name();
        match self.get(pointer)? {
            Json::Array(items) if !items.is_empty() => {
                let values: Vec<_> = (0..items.len())
                    .map(|nth| self.value(spec, &Document::pointer(pointer, nth)))
                    .collect();
                return values.into_iter().collect::<Option<_>>().map(Levels::List);
            }
            Json::Object(_) if matches!(spec.kind(), ParamKind::Int | ParamKind::Real) => {}
            _ => return self.refuse(
                pointer,
                format!(
                    "`{name}` needs a list of values or, if it is a number, `from`, `to` and `step`"
                ),
            ),
        }
        self.only(pointer, &["from", "to", "step"]);
        let [from, to] = ["from", "to"].map(|end| match self.get(&format!("{pointer}/{end}")) {
            Some(_) => self.value(spec, &format!("{pointer}/{end}"))?.as_f64(),
            None => self.refuse(pointer, format!("the range of `{name}` needs `{end}`")),
        });
        let from = from?;
        let to = to?;
        let whole = spec.kind() == ParamKind::Int;
        let step = match self.get(&format!("{pointer}/step")) {
            Some(_) => self.typed(&format!("{pointer}/step"), "a number", Json::as_f64)?,
            None if whole => 1.0_f64.copysign(to - from),
            None if !is_sampled => {
                return self.refuse(pointer, format!("the range of `{name}` needs `step`"));
            }
            None if (to - from).is_finite() => {
                return Some(Levels::Between { from: from.min(to), to: from.max(to) });
            }
            None => return self.refuse(pointer, format!("the range of `{name}` is too wide")),
        };
        let steps = (to - from) / step;
        let fault = match () {
            () if step == 0.0 => "has a step of 0",
            () if steps < 0.0 => "has a step that leads away from its end",
            () if whole && step.fract() != 0.0 => {
                "needs a whole step, as the parameter is a whole number"
            }
            () if steps >= 1e15 => "has too many steps",
            // The slack lets in an end that rounding has put just beyond the last step.
            () => {
                return Some(Levels::Steps {
                    from,
                    step,
                    count: (steps + 1e-9 + steps * 1e-14) as u64 + 1,
                    whole,
                });
            }
        };
        self.refuse(pointer, format!("the range of `{name}` from {from} to {to} {fault}"))
    }
}

fn at_line(file: &Path, line: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("{}, line {line}", file.display()))
}

fn listed_runs(file: &Path, model: &Description) -> Result<Vec<Axis>, Error> {
    let names: Vec<_> = model.params.iter().map(Param::name).collect();
    let table = read_columns(file, &names)?;
    if !(1..=MOST_LISTED_RUNS).contains(&table.rows.len()) {
        let rows = table.rows.len();
        return Err(Error::input(format!(
            "{} must list 1 to {MOST_LISTED_RUNS} runs, not {rows}",
            file.display()
        )));
    }
    let mut axes = Vec::new();
    for (column, name) in table.names.iter().enumerate() {
        let Some(spec) = model.params.iter().find(|spec| spec.name() == name) else {
            if column == 0 && ROW_NUMBERS.contains(&&*name.to_lowercase()) {
                continue;
            }
            return Err(at_line(file, table.header_line)(unknown_name("parameter", name, names)));
        };
        let value = |(line, cells): &(usize, Vec<String>)| {
            spec.accept_from_file(&cells[column].as_str().into(), file)
                .map_err(at_line(file, *line))
        };
        axes.push(Axis {
            name: name.clone(),
            levels: Levels::List(table.rows.iter().map(value).collect::<Result<_, _>>()?),
        });
    }
    Ok(axes)
}

fn target(file: &Path, model: &Description) -> Result<Vec<Observation>, Error> {
    let known: Vec<_> = model.metrics.iter().map(String::as_str).chain(["tick"]).collect();
    let table = read_columns(file, &known)?;
    let in_header = at_line(file, table.header_line);
    let ticks = table.names.iter().position(|name| name == "tick");
    let ticks = ticks.ok_or_else(|| in_header(Error::input("it needs a column `tick`")))?;
    let mut target = Vec::new();
    for (column, name) in
        table.names.iter().enumerate().filter(|&(column, name)| column != ticks && !name.is_empty())
    {
        let metric = model.metrics.iter().position(|own| own == name);
        let metric =
            metric.ok_or_else(|| in_header(unknown_name("metric", name, known.iter().copied())))?;
        for (line, cells) in
            table.rows.iter().filter(|(_, cells)| !["", "NA"].contains(&&*cells[column]))
        {
            let refuse = |cell: &str, what| {
                at_line(file, *line)(Error::input(format!("`{cell}` is not {what}")))
            };
            let number = |cell: &str| cell.parse().ok().filter(|number: &f64| number.is_finite());
            let tick = number(&cells[ticks])
                .filter(|tick| tick.fract() == 0.0 && (0.0..9e15).contains(tick));
            let tick = tick.ok_or_else(|| refuse(&cells[ticks], "a tick"))? as u64;
            let value =
                number(&cells[column]).ok_or_else(|| refuse(&cells[column], "a finite number"))?;
            target.push((Observation { tick, metric, value }, *line));
        }
    }
    target.sort_by_key(|(seen, line)| (seen.tick, seen.metric, *line));
    if let Some([_, (seen, line)]) =
        target.array_windows().find(|[(a, _), (b, _)]| (a.tick, a.metric) == (b.tick, b.metric))
    {
        return Err(at_line(file, *line)(Error::input(format!(
            "tick {} is there twice",
            seen.tick
        ))));
    }
    match target.is_empty() {
        true => Err(in_header(Error::input("it has no values of any metric"))),
        false => Ok(target.into_iter().map(|(seen, _)| seen).collect()),
    }
}
