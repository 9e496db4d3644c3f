//! What a model shows, and what it lets its user do.

use std::ops::RangeInclusive;

use bevy_abm::When;

use super::BodyId;

#[derive(Default)]
pub(crate) struct Observation {
    pub(crate) metrics: Vec<(String, BodyId)>,
    pub(crate) histograms: Vec<(String, Option<RangeInclusive<f64>>, usize, BodyId)>,
    pub(crate) charts: Vec<(String, Vec<String>)>,
    pub(crate) plots: Vec<PlotPlan>,
    /// Each reason, its condition's text, and the condition.
    pub(crate) stops: Vec<(String, String, BodyId)>,
    /// The first values of observers' variables, and whether each agent has one.
    pub(crate) variables: Vec<(BodyId, bool)>,
    pub(crate) watches: Vec<(Trigger, BodyId)>,
}

/// When an observer acts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trigger {
    Own(When),
    /// For a model's plan, or for each agent of a kind that has run it.
    Plan(usize, Option<usize>),
    /// At an offset of a model's schedule, or of those agents of a kind that follow it.
    Schedule(usize, u64, Option<usize>),
}

pub(crate) struct PlotPlan {
    pub(crate) title: String,
    pub(crate) axes: [String; 2],
    /// `None` for a phase plot.
    pub(crate) of_agents: Option<AgentPlot>,
}

#[derive(Clone, Copy)]
pub(crate) struct AgentPlot {
    pub(crate) listing: BodyId,
    /// `None` for time.
    pub(crate) x: Option<BodyId>,
    pub(crate) y: BodyId,
}

#[derive(Default)]
pub(crate) struct Interaction {
    pub(crate) buttons: Vec<(String, BodyId)>,
    /// For a cell.
    pub(crate) on_click: Option<BodyId>,
    /// There in a program that was compiled for a line of the console.
    pub(crate) console: Option<ConsolePlan>,
}

pub(crate) struct ConsolePlan {
    pub(crate) body: BodyId,
    pub(crate) changes_the_run: bool,
    /// The texts in it that the model's rules do not have.
    pub(crate) new_texts: Vec<String>,
}
