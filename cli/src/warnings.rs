//! Prints warnings on standard error, each once.

use bevy_abm::{Error, Warning, prelude::*};
use indicatif::ProgressBar;

use crate::output::note;

#[derive(Default)]
pub(crate) struct WarningPrinter {
    printed: Vec<Warning>,
    /// How many of the simulation's list have been looked at.
    seen: usize,
    is_strict: bool,
}

impl WarningPrinter {
    /// A strict one leaves a simulation's warnings to that simulation, which fails with them.
    pub(crate) fn new(is_strict: bool) -> Self {
        Self { is_strict, ..Self::default() }
    }

    /// Prints those that a simulation has raised since the last call.
    pub(crate) fn catch_up(&mut self, world: &World) {
        self.unseen(world).into_iter().for_each(|warning| self.print(warning));
    }

    /// As [`Self::catch_up`], while a progress bar is on show.
    pub(crate) fn catch_up_under(&mut self, bar: &ProgressBar, world: &World) {
        self.unseen(world).into_iter().for_each(|warning| bar.suspend(|| self.print(warning)));
    }

    fn unseen(&mut self, world: &World) -> Vec<Warning> {
        let all = if self.is_strict { Vec::new() } else { world.warnings() };
        let seen = std::mem::replace(&mut self.seen, all.len());
        all.into_iter().skip(seen).collect()
    }

    /// Gives a warning about the command itself, which is an error if the command is strict.
    pub(crate) fn warn(&mut self, place: &str, message: String) -> Result<(), Error> {
        let warning = Warning::new(place, message);
        if self.is_strict {
            return Err(Error::input(format!("{warning} (a warning, and --strict is given)")));
        }
        self.print(warning);
        Ok(())
    }

    pub(crate) fn printed(&self) -> &[Warning] {
        &self.printed
    }

    pub(crate) fn print(&mut self, warning: Warning) {
        if self.printed.iter().all(|earlier| earlier.place() != warning.place()) {
            note(format_args!("warning: {warning}"));
            self.printed.push(warning);
        }
    }
}
