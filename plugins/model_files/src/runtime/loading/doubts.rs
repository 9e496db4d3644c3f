//! What is doubtful about data files.

use bevy_abm::Warnings;

use crate::{
    ir::{DataSource, Program},
    runtime::settings::Settings,
    sources::Place,
};

/// One message for each file, as each place of a model warns once.
#[derive(Default)]
pub(in crate::runtime) struct Doubts(Vec<(Place, String)>);

impl Doubts {
    pub(super) fn add(&mut self, source: &DataSource, settings: &Settings, doubt: &str) {
        match self.0.iter_mut().find(|(place, _)| *place == source.place) {
            Some((_, message)) => message.extend(["; and ", doubt]),
            None => {
                let path = settings.path(source).unwrap_or_default();
                self.0.push((source.place.clone(), format!("{}: {doubt}", path.display())));
            }
        }
    }

    pub(in crate::runtime) fn raise(self, program: &Program, warnings: &Warnings) {
        for (place, message) in self.0 {
            warnings.raise(program.sources.diagnostic(&place, None, &message).into_warning());
        }
    }
}
