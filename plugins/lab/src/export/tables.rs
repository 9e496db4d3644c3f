//! The rows of each table.

use bevy_abm::{Error, Value};

use super::{Rows, Sink, Table};
use crate::{Estimate, Results};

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
                        let status = run.status();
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
            Table::AgentSeries if !plan.agent_series => Err(Error::input(
                "the experiment kept no series of agents; it needs `agents = \"series\"`",
            )),
            Table::Agents | Table::Links if !plan.agents => {
                Err(Error::input("the experiment kept no agents; it needs `agents = true`"))
            }
            Table::Agents => self.final_agents(),
            Table::AgentSeries | Table::Links => self.agents_by_tick(table == Table::Links),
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
                let points = self.points()?;
                for (nth, metric) in metrics.into_iter().enumerate() {
                    table.extend(self.sensitivity_from(&points, nth)?.into_iter().map(|of| {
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
}

pub(super) fn rows<'a>(
    names: &[&[&str]],
    each: impl Fn(Sink) -> Result<(), Error> + 'a,
) -> Rows<'a> {
    Rows { names: names.concat().into_iter().map(str::to_owned).collect(), each: Box::new(each) }
}

fn held<'a>(names: &[&[&str]], table: Vec<Vec<Value>>) -> Rows<'a> {
    rows(names, move |sink| table.iter().cloned().try_for_each(sink))
}

fn cells(estimate: Estimate) -> [Value; 3] {
    [estimate.mean, estimate.low, estimate.high]
        .map(|number| if number.is_nan() { Value::Nothing } else { number.into() })
}
