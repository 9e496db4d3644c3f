//! The command that repeats a run.

use bevy_abm::{Recording, files::shell_command, prelude::*};

pub(super) fn of(world: &World) -> String {
    let run = Recording::of(world);
    let model = world.resource::<Model>();
    let [verb, subject] = match (&run.resumed_from, model.files().first()) {
        (Some((checkpoint, _)), _) => ["resume".to_owned(), checkpoint.display().to_string()],
        // A page's folders mean nothing on the user's disk.
        (None, Some(file)) if cfg!(target_family = "wasm") => {
            ["run".to_owned(), file.file_name().unwrap_or_default().display().to_string()]
        }
        (None, Some(file)) => ["run".to_owned(), file.display().to_string()],
        (None, None) => ["run".to_owned(), run.model],
    };
    let mut words = vec![verb, subject];
    let mut flag = |name: &str, value: String| words.extend([name.to_owned(), value]);
    flag("--seed", run.seed.to_string());
    flag("--ticks", world.tick().to_string());
    for ((name, value), spec) in run.parameters.iter().zip(world.describe().params) {
        if if run.resumed_from.is_some() { spec.is_live() } else { value != spec.default() } {
            flag("--set", format!("{name}={value}"));
        }
    }
    for (tick, edit) in &run.edits {
        flag("--edit", format!("{tick}:{}", serde_json::json!(edit)));
    }
    shell_command(words.iter().map(String::as_str))
}
