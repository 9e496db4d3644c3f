//! Loading a model file again when it is saved.

use std::{
    path::PathBuf,
    time::{Duration, SystemTime},
};

use bevy::platform::time::Instant;
use bevy_abm::{Error, prelude::*};

use crate::PaneContext;

const INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct Reloader {
    seen: Vec<(PathBuf, Option<(SystemTime, u64)>)>,
    last_look: Option<Instant>,
}

impl Reloader {
    pub(crate) fn poll(&mut self, context: &mut PaneContext) {
        let files = context.world.resource::<Model>().files();
        let is_same = self.seen.iter().map(|(file, _)| file).eq(files);
        if is_same && self.last_look.is_some_and(|last| last.elapsed() < INTERVAL) {
            return;
        }
        self.last_look = Some(Instant::now());
        let stamp = |file: &PathBuf| {
            file.metadata().and_then(|about| Ok((about.modified()?, about.len()))).ok()
        };
        let now = files.iter().map(|file| (file.clone(), stamp(file))).collect();
        if std::mem::replace(&mut self.seen, now) != self.seen
            && is_same
            && context.shared.can_switch
        {
            let outcome = reload(context, self.seen[0].0.clone());
            context.tell(outcome.map_err(|error| error.at("The model runs on as it was")));
        }
    }
}

fn reload(context: &mut PaneContext, file: PathBuf) -> Result<String, Error> {
    context.show_revision(&context.catalogue().find(&file)?)?;
    Ok(format!("Loaded {} again.", file.display()))
}
