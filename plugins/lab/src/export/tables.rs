//! The rows of each table.

use std::collections::BTreeMap;

use bevy_abm::{Error, Json, Value};

use super::{Rows, Sink, Table};
use crate::{Estimate, Results, store::unsigned};

/// A longer list stays in one cell, as JSON.
const LONGEST_SPREAD: usize = 4;
const MOST_AGENT_COLUMNS: usize = 2000;

impl Results {
    pub(super) fn rows(&self, table: Table) -> Result<Rows<'_>, Error> {
        let store = &self.store;
        let plan = &self.store.plan;
        let varied: Vec<_> = plan.axes.iter().map(|axis| &*axis.name).collect();
        let metrics: Vec<_> = plan.metrics.iter().map(String::as_str).collect();
        match table {
            Table::Runs => Ok(rows(
                &[
                    &["run", "seed", "status", "ticks", "state_hash"],
                    &varied,
                    &metrics,
                    &["stop_reason"],
                ],
                |sink| {
                    self.each_run(|run| {
                        let status = if run.hash.is_some() { "ok" } else { "failed" };
                        let hash = run.hash.map_or(Value::Nothing, Value::Text);
                        let own = vec![
                            run.number.into(),
                            run.seed.into(),
                            status.into(),
                            run.ticks.into(),
                            hash,
                        ];
                        let reason = run.stop_reason.map_or(Value::Nothing, Value::Text);
                        sink([own, run.settings, run.finals, vec![reason]].concat())
                    })
                },
            )),
            Table::Series if plan.every == 0 => {
                Err(Error::input("the experiment has `every = 0`, so it kept no time series"))
            }
            Table::Series => Ok(rows(&[&["run", "tick"], &varied, &metrics], move |sink| {
                self.each_run(|run| {
                    store.series(run.number)?.into_iter().try_for_each(|(tick, values)| {
                        sink(
                            [vec![run.number.into(), tick.into()], run.settings.clone(), values]
                                .concat(),
                        )
                    })
                })
            })),
            Table::Agents if !plan.agents => {
                Err(Error::input("the experiment kept no agents; it needs `agents = true`"))
            }
            Table::Agents => self.agents(),
            Table::Means => Ok(rows(
                &[&["point"], &varied, &["metric", "mean", "low", "high", "count"]],
                move |sink| {
                    for (point, (settings, moments)) in self.points()? {
                        for (name, moments) in plan.metrics.iter().zip(moments) {
                            let name = [name.as_str().into()];
                            let count = [moments.count.into()];
                            sink(
                                [
                                    &[point.into()],
                                    &settings[..],
                                    &name,
                                    &cells(moments.estimate()),
                                    &count,
                                ]
                                .concat(),
                            )?;
                        }
                    }
                    Ok(())
                },
            )),
            Table::Sensitivity => {
                let mut table = Vec::new();
                for metric in metrics {
                    table.extend(self.sensitivity(metric)?.into_iter().map(|of| {
                        [
                            &[metric.into(), of.parameter.into()][..],
                            &cells(of.first_order),
                            &cells(of.total),
                            &[of.missing.into()],
                        ]
                        .concat()
                    }));
                }
                let indices = [
                    "first_order",
                    "first_order_low",
                    "first_order_high",
                    "total",
                    "total_low",
                    "total_high",
                ];
                Ok(held(&[&["metric", "parameter"], &indices, &["missing"]], table))
            }
            Table::Fit => {
                let row = self.fit()?.map(|fit| {
                    let values = fit.parameters.into_iter().map(|(_, value)| value);
                    [fit.runs.start.into(), fit.distance.into()].into_iter().chain(values).collect()
                });
                Ok(held(&[&["run", "distance"], &varied], row.into_iter().collect()))
            }
            Table::Failures => {
                let failures = self.failures(u32::MAX)?.into_iter();
                let table = failures.map(|failure| {
                    vec![failure.run.into(), failure.seed.into(), failure.error.into()]
                });
                Ok(held(&[&["run", "seed", "error"]], table.collect()))
            }
            Table::Warnings => Ok(rows(&[&["run", "place", "tick", "agent", "message"]], |sink| {
                let number = |number: Option<u64>| number.map_or(Value::Nothing, Value::from);
                store.each_warning(|run, warning| {
                    sink(vec![
                        number(run),
                        warning.place().into(),
                        number(warning.tick()),
                        number(warning.agent()),
                        warning.message().into(),
                    ])
                })
            })),
        }
    }

    fn agents(&self) -> Result<Rows<'_>, Error> {
        let mut columns = std::collections::BTreeSet::new();
        self.each_agent(|_, _, fields| {
            columns.extend(fields.into_keys());
            match columns.len() > MOST_AGENT_COLUMNS {
                true => Err(Error::input(format!(
                    "the agents have over {MOST_AGENT_COLUMNS} fields; query their table instead"
                ))),
                false => Ok(()),
            }
        })?;
        let names = columns.clone();
        Ok(rows(
            &[&["run", "agent"], &names.iter().map(String::as_str).collect::<Vec<_>>()],
            move |sink| {
                self.each_agent(|run, agent, mut fields| {
                    let values = columns
                        .iter()
                        .map(|column| fields.remove(column).unwrap_or(Value::Nothing));
                    sink([run.into(), agent.into()].into_iter().chain(values).collect())
                })
            },
        ))
    }

    fn each_agent(
        &self,
        mut visit: impl FnMut(u64, u64, BTreeMap<String, Value>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let sql = "SELECT run, agent, state FROM agents WHERE (run, agent) > (?, ?) ORDER BY run, agent LIMIT 4096";
        let mut after = [-1, -1];
        loop {
            let page = self.store.all(sql, after, |row| {
                Ok((unsigned(row, 0)?, unsigned(row, 1)?, row.get::<_, String>(2)?))
            })?;
            let Some(&(run, agent, _)) = page.last() else { return Ok(()) };
            after = [run as i64, agent as i64];
            for (run, agent, state) in page {
                let mut fields = BTreeMap::new();
                for (name, piece) in
                    serde_json::from_str::<BTreeMap<String, Json>>(&state).unwrap_or_default()
                {
                    // A component with no fields says that the agent is of that kind.
                    flatten(name, if piece.is_null() { true.into() } else { piece }, &mut fields);
                }
                visit(run, agent, fields)?;
            }
        }
    }
}

fn flatten(name: String, value: Json, fields: &mut BTreeMap<String, Value>) {
    let single = match value {
        Json::Null => return,
        Json::Object(parts) => {
            return parts
                .into_iter()
                .for_each(|(key, part)| flatten(format!("{name}.{key}"), part, fields));
        }
        Json::Array(parts) if parts.len() <= LONGEST_SPREAD => {
            return parts
                .into_iter()
                .enumerate()
                .for_each(|(nth, part)| flatten(format!("{name}.{nth}"), part, fields));
        }
        other => serde::Deserialize::deserialize(&other)
            .unwrap_or_else(|_| Value::Text(other.to_string())),
    };
    fields.insert(name, single);
}

fn rows<'a>(names: &[&[&str]], each: impl Fn(Sink) -> Result<(), Error> + 'a) -> Rows<'a> {
    Rows { names: names.concat().into_iter().map(str::to_owned).collect(), each: Box::new(each) }
}

fn held<'a>(names: &[&[&str]], table: Vec<Vec<Value>>) -> Rows<'a> {
    rows(names, move |sink| table.iter().cloned().try_for_each(sink))
}

fn cells(estimate: Estimate) -> [Value; 3] {
    [estimate.mean, estimate.low, estimate.high]
        .map(|number| if number.is_nan() { Value::Nothing } else { number.into() })
}
