//! Files that are dropped on the window. They are told apart by their content.

use std::path::{Path, PathBuf};

use bevy_abm::{Checkpoint, Error, ParamKind, Recording, files::read_start, prelude::*};

use super::Purpose;
use crate::PaneContext;

/// The one to open now, of those that were dropped. The others may be its data.
pub(super) fn take(context: &mut PaneContext) -> Option<(PathBuf, Purpose)> {
    let mut files = std::mem::take(&mut context.shared.dropped);
    if let Some(database) = files
        .iter()
        .find(|file| read_start(file).is_ok_and(|start| start.starts_with(b"SQLite format")))
    {
        match cfg!(feature = "lab") {
            true => {
                context.shared.database = Some(database.clone());
                context.shared.wanted_tab = Some("Results".to_owned());
            }
            false => context
                .tell(Err(Error::reading(database, "only the desktop's workbench opens results"))),
        }
        return None;
    }
    // Of a model and those that it imports, the one that reads the most is the main one.
    files.sort_by_cached_key(|file| {
        context.catalogue().find(file).map_or(0, |model| model.files().len())
    });
    let known = files.iter().rev().find_map(|file| Some((file.clone(), purpose(file)?)));
    if known.is_some() {
        return known;
    }
    let specs = context.world.describe().params;
    match (
        &files[..],
        &specs.iter().filter(|spec| spec.kind() == ParamKind::Path).collect::<Vec<_>>()[..],
    ) {
        ([], _) => None,
        ([file], [only]) => Some((file.clone(), Purpose::Parameter(only.name().to_owned()))),
        ([first, ..], _) => {
            let file = first.display();
            context.tell(Ok(format!("{file} is no model, checkpoint or saved run. A model or a parameter can name it as data.")));
            None
        }
    }
}

fn purpose(file: &Path) -> Option<Purpose> {
    let has_ending = |ending| file.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    if Checkpoint::is_at(file) {
        Some(Purpose::OpenCheckpoint)
    } else if Recording::open(file).is_ok() {
        Some(Purpose::OpenRun)
    } else {
        (has_ending("toml") || has_ending("json")).then_some(Purpose::OpenModel)
    }
}
