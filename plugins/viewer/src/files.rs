//! The File menu.

mod command;
mod export;

use std::path::{Path, PathBuf};

use bevy_abm::{Checkpoint, Error, Recording, Value, prelude::*};
use bevy_abm_picture::Picture;
use bevy_egui::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};
use egui_file_dialog::FileDialog;

use crate::{PaneContext, job::Job, run_log::is_sound};

const PICTURE_SIDE: u32 = 1600;

#[derive(Clone, PartialEq)]
pub(crate) enum Purpose {
    OpenModel,
    OpenCheckpoint,
    OpenRun,
    SaveCheckpoint,
    SaveRun,
    Metrics,
    Picture,
    Video,
    Parameter(String),
}

/// The label, the ending of a file to write, and the key with Ctrl.
const MENU: [(Purpose, &str, Option<&str>, Option<Key>); 8] = [
    (Purpose::OpenModel, "Open a model file", None, None),
    (Purpose::OpenCheckpoint, "Open a checkpoint", None, Some(Key::O)),
    (Purpose::OpenRun, "Replay a saved run", None, None),
    (Purpose::SaveCheckpoint, "Save a checkpoint", Some("abm"), Some(Key::K)),
    (Purpose::SaveRun, "Save the run", Some("json"), Some(Key::R)),
    (Purpose::Metrics, "Export the metrics", Some("csv"), Some(Key::E)),
    (Purpose::Picture, "Export a picture", Some("png"), Some(Key::P)),
    (Purpose::Video, "Export a GIF", Some("gif"), None),
];
const COPY: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::L);

#[derive(Default)]
pub(crate) struct Files {
    dialog: Option<(Purpose, FileDialog)>,
    folder: Option<PathBuf>,
    pub(crate) jobs: Vec<Job>,
}

impl Files {
    pub(crate) fn is_asking(&self) -> bool {
        self.dialog.is_some()
    }

    pub(crate) fn menu(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let shortcut = |key| KeyboardShortcut::new(Modifiers::COMMAND, key);
        let is_pressed = |keys| ui.input_mut(|input| input.consume_shortcut(&keys));
        let mut chosen =
            MENU.into_iter().find(|(.., key)| key.map(shortcut).is_some_and(is_pressed));
        let mut copies = is_pressed(COPY);
        let has_run = is_sound(context.world);
        let opens_models = context.catalogue().opens_files();
        ui.menu_button("File", |ui| {
            for item @ (purpose, label, ending, key) in &MENU {
                let keys =
                    key.map_or(String::new(), |key| ui.ctx().format_shortcut(&shortcut(key)));
                let button = egui::Button::new(format!("{label}…")).shortcut_text(keys);
                let is_offered = *purpose != Purpose::OpenModel || opens_models;
                if is_offered && ui.add_enabled(has_run || ending.is_none(), button).clicked() {
                    chosen = Some(item.clone());
                }
            }
            let copy = egui::Button::new("Copy the command for this run");
            copies |= ui.add(copy.shortcut_text(ui.ctx().format_shortcut(&COPY))).clicked();
        });
        if let Some((purpose, label, ending, _)) = chosen {
            // What is saved is what was on screen when it was asked for.
            context.playback().playing = false;
            let name = ending.map(|ending| {
                format!(
                    "{}-{}.{ending}",
                    context.world.resource::<Model>().name(),
                    context.world.tick()
                )
            });
            self.ask(purpose, label, name);
        }
        if copies {
            let command = command::of(context.world);
            context.tell(Ok(format!("Copied: {command}")));
            ui.ctx().copy_text(command);
        }
    }

    pub(crate) fn ask(&mut self, purpose: Purpose, title: &str, name_to_save: Option<String>) {
        let mut dialog =
            FileDialog::new().title(title).anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0]);
        if let Some(folder) = &self.folder {
            dialog = dialog.initial_directory(folder.clone());
        }
        match name_to_save {
            Some(name) => {
                dialog = dialog.default_file_name(&name);
                dialog.save_file();
            }
            None => dialog.pick_file(),
        }
        self.dialog = Some((purpose, dialog));
    }

    pub(crate) fn show(&mut self, egui: &egui::Context, context: &mut PaneContext) {
        let Some((purpose, mut dialog)) = self.dialog.take() else {
            return;
        };
        dialog.update(egui);
        if let Some(file) = dialog.take_picked() {
            self.folder = file.parent().map(Path::to_owned);
            let outcome = self.carry_out(purpose, &file, context);
            context.tell(outcome);
        } else if *dialog.state() == egui_file_dialog::DialogState::Open {
            self.dialog = Some((purpose, dialog));
        }
    }

    fn carry_out(
        &mut self,
        purpose: Purpose,
        file: &Path,
        context: &mut PaneContext,
    ) -> Result<String, Error> {
        check_ending(&purpose, file)?;
        let mut verb = "Opened";
        match purpose {
            Purpose::OpenModel => {
                context.switch(&context.catalogue().find(file)?, |world| world.set_up(0))?
            }
            Purpose::OpenCheckpoint => {
                let saved = Checkpoint::open(file)?;
                context.switch(&context.recall(saved.model(), saved.source())?, |world| {
                    world.resource_mut::<Playback>().playing = false;
                    world.load_checkpoint(&saved)
                })?;
            }
            Purpose::OpenRun => {
                let run = Recording::open(file)?;
                context.show_run(&context.recall(&run.model, run.source.as_deref())?, &run)?;
            }
            Purpose::Parameter(name) => {
                verb = "Set up to use";
                context.shared.staged.insert(name, Value::from(Some(file.to_owned())));
            }
            Purpose::SaveCheckpoint => {
                verb = context.world.save_checkpoint(file).map(|()| "Saved")?
            }
            Purpose::SaveRun => {
                let mut run = Recording::of(context.world);
                run.state_hash = Some(context.world.state_hash()?.to_string());
                verb = run.save(file).map(|()| "Saved")?;
            }
            Purpose::Picture => {
                verb = Picture::draw(&context.world.scene()?, PICTURE_SIDE)?
                    .save_png(file)
                    .map(|()| "Saved")?;
            }
            Purpose::Metrics | Purpose::Video => {
                verb = "Writing";
                let export =
                    if purpose == Purpose::Video { export::video } else { export::metrics };
                let replay = export::Replay::of(context.world)?;
                let file = file.to_owned();
                self.jobs.push(Job::start("Replaying ticks", move |progress| {
                    export(&replay, &file, progress).map(|()| format!("Saved {}.", file.display()))
                }));
            }
        }
        Ok(format!("{verb} {}.", file.display()))
    }
}

/// A name must not promise another format than the file gets. A checkpoint may have any.
fn check_ending(purpose: &Purpose, file: &Path) -> Result<(), Error> {
    let item = MENU.into_iter().find(|(own, ..)| own == purpose && *own != Purpose::SaveCheckpoint);
    match (item.and_then(|(_, _, ending, _)| ending), file.extension()) {
        (Some(own), Some(given)) if !given.eq_ignore_ascii_case(own) => Err(Error::input(format!(
            "{} was not written: the only format here is .{own}",
            file.display()
        ))),
        _ => Ok(()),
    }
}
