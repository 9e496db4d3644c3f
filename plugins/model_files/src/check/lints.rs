//! Warnings that need no run. They are looked for in a model that has no mistakes.

mod literals;
mod texts;
mod unused;

use super::checker::Checker;

/// Finding a warning's line takes time, and nobody reads more.
const MOST_WARNINGS: usize = 100;

impl Checker<'_> {
    pub(super) fn lint(&mut self) {
        let program = &self.program;
        let found = [
            literals::find(program),
            texts::find(program, &self.names.texts),
            unused::find(program, &self.names),
        ];
        let warnings = found
            .iter()
            .flatten()
            .take(MOST_WARNINGS)
            .map(|(site, doubt)| program.warning(*site, doubt));
        self.program.warnings = warnings.collect();
    }
}
