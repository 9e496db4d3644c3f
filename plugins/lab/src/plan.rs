//! An experiment with every default and file resolved. Databases keep it as JSON.

use std::{collections::BTreeMap, path::PathBuf};

use bevy_abm::{Recording, Value};
use serde::{Deserialize, Serialize};

use crate::sampling;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) model: String,
    pub(crate) source: Option<String>,
    pub(crate) seed: u64,
    pub(crate) replicates: u64,
    pub(crate) ticks: Option<u64>,
    /// 0 for no time series.
    pub(crate) every: u64,
    pub(crate) agents: bool,
    /// Whether they are also kept with each row of the time series.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) agent_series: bool,
    pub(crate) checkpoint: Option<(PathBuf, u64)>,
    /// Every parameter that is not varied.
    pub(crate) fixed: Vec<(String, Value)>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) design: Design,
    pub(crate) metrics: Vec<String>,
    /// A digest of each file that runs read.
    pub(crate) inputs: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub(crate) name: String,
    pub(crate) levels: Levels,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Levels {
    List(Vec<Value>),
    Steps { from: f64, step: f64, count: u64, whole: bool },
    Between { from: f64, to: f64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Design {
    Factorial,
    /// Each axis lists its value for every point.
    Listed,
    Latin {
        samples: u64,
    },
    Sobol {
        samples: u64,
    },
    /// For each sample: the points A and B, then A with one parameter after another from B.
    Sensitivity {
        samples: u64,
    },
    Calibration {
        samples: u64,
        rounds: u64,
        target: Vec<Observation>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Observation {
    pub(crate) tick: u64,
    pub(crate) metric: usize,
    pub(crate) value: f64,
}

impl Levels {
    pub(crate) fn count(&self) -> Option<u64> {
        match self {
            Self::List(values) => Some(values.len() as u64),
            Self::Steps { count, .. } => Some(*count),
            Self::Between { .. } => None,
        }
    }

    pub(crate) fn nth(&self, nth: u64) -> Value {
        match *self {
            Self::List(ref values) => values.get(nth as usize).cloned().unwrap_or(Value::Nothing),
            Self::Steps { from, step, whole: true, .. } => {
                Value::Int((from + step * nth as f64) as i64)
            }
            Self::Steps { from, step, .. } => {
                // To the decimals that were written, so that 0.1 + 2 × 0.1 is the 0.3 that a user would type.
                let decimals = |number: f64| {
                    number.to_string().split_once('.').map_or(0, |(_, digits)| digits.len())
                };
                let exact = from + step * nth as f64;
                let rounded = format!("{exact:.*}", decimals(from).max(decimals(step)));
                Value::Real(rounded.parse().unwrap_or(exact) + 0.0)
            }
            Self::Between { from, .. } => Value::Real(from),
        }
    }

    /// The value that lies `share` of the way along.
    pub(crate) fn at(&self, share: f64) -> Value {
        match (self, self.count()) {
            (&Self::Between { from, to }, _) => {
                Value::Real((from + (to - from) * share).max(from).min(to))
            }
            (_, count) => {
                let count = count.unwrap_or(1);
                self.nth(((share * count as f64) as u64).min(count.saturating_sub(1)))
            }
        }
    }
}

impl Plan {
    /// The number of parameter settings. It saturates.
    pub(crate) fn points(&self) -> u64 {
        let mut counts = self.axes.iter().filter_map(|axis| axis.levels.count());
        match self.design {
            Design::Factorial => counts.fold(1, u64::saturating_mul),
            Design::Listed => counts.next().unwrap_or(0),
            Design::Latin { samples } | Design::Sobol { samples } => samples,
            Design::Sensitivity { samples } => samples.saturating_mul(self.axes.len() as u64 + 2),
            Design::Calibration { samples, rounds, .. } => samples.saturating_mul(rounds),
        }
    }

    pub(crate) fn runs(&self) -> u64 {
        self.points().saturating_mul(self.replicates)
    }

    /// The number of runs in a shard.
    pub(crate) fn runs_in(&self, (index, count): (u64, u64)) -> u64 {
        self.runs().saturating_sub(index).div_ceil(count)
    }

    /// A run's point and replicate. Whole replicates follow each other, so that more can be added,
    /// except in a calibration, where a round must end before the next is known.
    pub(crate) fn place(&self, run: u64) -> (u64, u64) {
        match self.design {
            Design::Calibration { .. } => (run / self.replicates, run % self.replicates),
            _ => (run % self.points(), run / self.points()),
        }
    }

    pub(crate) fn first_run_of(&self, point: u64) -> u64 {
        match self.design {
            Design::Calibration { .. } => point * self.replicates,
            _ => point,
        }
    }

    pub(crate) fn seed_of(&self, run: u64) -> u64 {
        sampling::seed(self.seed, run)
    }

    /// The varied parameters of a point. For a calibration, this gives the first round.
    pub(crate) fn values(&self, point: u64) -> Vec<Value> {
        let count = |axis: &Axis| axis.levels.count().unwrap_or(1);
        let value = |(nth, Axis { levels, .. }): (usize, &Axis)| match self.design {
            Design::Factorial => {
                let faster: u64 = self.axes[nth + 1..].iter().map(count).product();
                levels.nth(point / faster % count(&self.axes[nth]))
            }
            Design::Listed => levels.nth(point),
            Design::Latin { samples } => levels.at(sampling::latin(self.seed, point, nth, samples)),
            Design::Sobol { .. } | Design::Calibration { .. } => {
                levels.at(sampling::sobol(self.seed, point, nth))
            }
            Design::Sensitivity { .. } => {
                let block = self.axes.len() as u64 + 2;
                let is_from_b = point % block == 1 || point % block == nth as u64 + 2;
                levels.at(sampling::sobol(
                    self.seed,
                    point / block,
                    nth + usize::from(is_from_b) * self.axes.len(),
                ))
            }
        };
        self.axes.iter().enumerate().map(value).collect()
    }

    pub(crate) fn parameters(&self, varied: &[Value]) -> impl Iterator<Item = (String, Value)> {
        let varied =
            self.axes.iter().zip(varied).map(|(axis, value)| (axis.name.clone(), value.clone()));
        self.fixed.iter().cloned().chain(varied)
    }

    pub(crate) fn recording(&self, seed: u64, varied: &[Value]) -> Recording {
        let mut run = Recording::default();
        run.model = self.model.clone();
        run.source = self.source.clone();
        run.seed = seed;
        run.parameters = self.parameters(varied).collect();
        run.resumed_from = self.checkpoint.clone();
        run
    }

    /// What would make runs of the two differ, in words. Files count by their contents, wherever
    /// they lie, and replicates only in a calibration.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let (a, b) = (self.portable(), other.portable());
        let is_calibration = matches!(a.design, Design::Calibration { .. });
        let moved = a.fixed.iter().find(|setting| !b.fixed.contains(setting));
        let differences = [
            (a.model != b.model || a.source != b.source, "the model".to_owned()),
            (a.seed != b.seed, "`seed`".to_owned()),
            (a.ticks != b.ticks, "`ticks`".to_owned()),
            (
                (a.every, a.agents, a.agent_series) != (b.every, b.agents, b.agent_series),
                "what is recorded".to_owned(),
            ),
            (a.checkpoint != b.checkpoint, "the checkpoint".to_owned()),
            (a.axes != b.axes, "what is varied".to_owned()),
            (a.design != b.design, "the design".to_owned()),
            (
                a.fixed != b.fixed,
                moved.map_or("the parameters".to_owned(), |(name, _)| format!("`{name}`")),
            ),
            (a.metrics != b.metrics, "the model's metrics".to_owned()),
            (
                is_calibration && a.replicates != b.replicates,
                "`replicates`, which steer a calibration".to_owned(),
            ),
        ];
        let has_changed = |(file, digest): &(&String, &String)| {
            b.inputs.get(*file).is_some_and(|other| other != *digest)
        };
        let changed =
            a.inputs.iter().find(has_changed).map(|(file, _)| format!("what {file} holds"));
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what)).or(changed)
    }

    fn portable(&self) -> Self {
        let mut plan = self.clone();
        let listed = plan.axes.iter_mut().flat_map(|axis| match &mut axis.levels {
            Levels::List(values) => &mut values[..],
            _ => &mut [],
        });
        for value in plan.fixed.iter_mut().map(|(_, value)| value).chain(listed) {
            if let Value::Text(text) = value {
                self.inputs.get(text).inspect(|digest| text.clone_from(digest));
            }
        }
        if let Some((file, _)) = &mut plan.checkpoint {
            self.inputs.get(&*file.to_string_lossy()).inspect(|digest| *file = digest.into());
        }
        plan
    }
}
