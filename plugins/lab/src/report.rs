//! One page about an experiment, with no scripts and no need of a network.

mod metric;

use std::path::Path;

use bevy_abm::{Error, files::shell_command};

use self::metric::Data;
use crate::{
    Results,
    html::{self, escaped, figure, table},
    plan::Design,
};

const MOST_FAILURES: u32 = 50;
const MOST_WARNINGS: usize = 50;

impl Results {
    /// The HTML of a report.
    ///
    /// # Errors
    /// If the database cannot be read.
    pub fn report(&self) -> Result<String, Error> {
        let store = &self.store;
        let plan = &store.plan;
        let progress = self.progress()?;
        let name = Path::new(&store.file).file_stem().unwrap_or_default().to_string_lossy();
        let mut body = format!(
            "<h1>{}</h1>\n<p>{} of {} runs of <b>{}</b>: {} of {} points, with {} replicate{} each. {} failed.</p>\n",
            escaped(&name),
            progress.done,
            progress.planned,
            escaped(&plan.model),
            self.design_name(),
            plan.points(),
            plan.replicates,
            if plan.replicates == 1 { "" } else { "s" },
            progress.failed,
        );
        if progress.done < progress.planned {
            body += "<p class=warning>The experiment is not finished, so these figures rest on part of it.</p>\n";
        }
        body += &self.warnings_section()?;
        let data = Data::read(self)?;
        if matches!(plan.design, Design::Calibration { .. }) {
            body += &self.fit_section(&data)?;
        }
        for (metric, name) in plan.metrics.iter().enumerate() {
            body += &format!("<h2>{}</h2>\n{}\n", escaped(name), data.section(metric)?);
        }
        body += &self.failures_section(progress.failed)?;
        let command = shell_command(["sweep", &store.file, "--out", &store.path.to_string_lossy()]);
        let fixed = plan.fixed.iter().map(|(name, value)| vec![name.clone(), value.to_string()]);
        body += &format!(
            "<h2>To repeat it</h2>\n<pre>{}</pre>\n<p>It was run by bevy_abm {} from this file:</p>\n<pre>{}</pre>\n{}",
            escaped(&command),
            escaped(&store.version),
            escaped(&store.text),
            table(&["Fixed parameter", "Value"], fixed),
        );
        Ok(html::page(&name, &body))
    }

    fn design_name(&self) -> &'static str {
        match self.store.plan.design {
            Design::Factorial => "a full factorial design",
            Design::Listed => "a list",
            Design::Latin { .. } => "a Latin hypercube",
            Design::Sobol { .. } => "a Sobol sample",
            Design::Sensitivity { .. } => "a sensitivity design",
            Design::Calibration { .. } => "a calibration",
        }
    }

    fn fit_section(&self, data: &Data) -> Result<String, Error> {
        let Some(fit) = self.fit()? else {
            return Ok("<h2>Best fit</h2>\n<p>No round has given one yet.</p>\n".to_owned());
        };
        let rows = fit.parameters.iter().map(|(name, value)| vec![name.clone(), value.to_string()]);
        Ok(format!(
            "<h2>Best fit</h2>\n<p>Run {} and its replicates lie {} standard deviations of the target from it.</p>\n{}<div>{}</div>\n",
            fit.runs.start,
            figure(fit.distance),
            table(&["Parameter", "Value"], rows),
            data.against_target(&fit)?,
        ))
    }

    fn warnings_section(&self) -> Result<String, Error> {
        let warnings = self.warnings(MOST_WARNINGS as u32 + 1)?;
        if warnings.is_empty() {
            return Ok(String::new());
        }
        let items = warnings.iter().take(MOST_WARNINGS);
        let items: String =
            items.map(|one| format!("<li>{}\n", escaped(&one.to_string()))).collect();
        let more = if warnings.len() > MOST_WARNINGS { "There are more. " } else { "" };
        Ok(format!(
            "<h2>Warnings</h2>\n<p>The model did doubtful things, so read these before the figures.</p>\n\
             <ul class=warning>\n{items}</ul>\n<p>{more}<code>export --table warnings</code> lists them for each run.</p>\n"
        ))
    }

    fn failures_section(&self, count: u64) -> Result<String, Error> {
        let failures = self.failures(MOST_FAILURES)?;
        let more = match count.saturating_sub(failures.len() as u64) {
            _ if count == 0 => "<p>None.</p>".to_owned(),
            0 => String::new(),
            more => {
                format!("<p>And {more} more, which <code>export --table failures</code> lists.</p>")
            }
        };
        let rows = failures
            .into_iter()
            .map(|failure| vec![failure.run.to_string(), failure.seed.to_string(), failure.error]);
        Ok(format!("<h2>Failed runs</h2>\n{}{more}\n", table(&["Run", "Seed", "Error"], rows)))
    }
}
