//! Scatter plots, phase plots and lines for each agent.

use bevy_abm::unknown_name;

use crate::{
    check::checker::Checker,
    format::{Formula, Plot},
    ir::{AgentPlot, PlotPlan, Type},
    sources::Place,
};

fn axis_name(formula: &Formula) -> String {
    if let Formula::Text(text) = formula { text.trim().to_owned() } else { String::new() }
}

impl Checker<'_> {
    pub(super) fn plot(&mut self, title: &str, plot: &Plot, place: &Place) -> Option<()> {
        if self.program.observation.plots.iter().any(|other| other.title == title) {
            return self.refuse(place, None, format!("there is a plot named `{title}` already"));
        }
        let axes = [plot.x.as_ref().map_or(String::new(), axis_name), axis_name(&plot.y)];
        let of_agents = match &plot.agents {
            Some(agents) => Some(self.agent_plot(agents, plot, place)?),
            None if plot.x.is_none() => {
                let why = "a plot needs `for` with agents, or a metric as `x`; metrics against time go under `[charts]`";
                return self.refuse(place, None, why);
            }
            None => {
                for (key, name) in ["x", "y"].into_iter().zip(&axes) {
                    if !self.names.metrics.contains_key(name) {
                        let unknown = unknown_name(
                            "metric",
                            name,
                            self.names.metrics.keys().map(String::as_str),
                        );
                        self.complain(&place.at(key), unknown);
                    }
                }
                None
            }
        };
        self.program.observation.plots.push(PlotPlan { title: title.to_owned(), axes, of_agents });
        Some(())
    }

    fn agent_plot(&mut self, agents: &Formula, plot: &Plot, place: &Place) -> Option<AgentPlot> {
        let (listing, Type::Agent(kind), _) = self.listing(agents, &place.at("for"), "a plot")?
        else {
            return self.refuse(&place.at("for"), None, "`for` needs agents");
        };
        let mut axis = |formula, key| {
            self.read_only(formula, &place.at(key), Some(kind), Type::Number, "a plot")
        };
        Some(AgentPlot { listing, x: plot.x.as_ref().map(|x| axis(x, "x")), y: axis(&plot.y, "y") })
    }
}
