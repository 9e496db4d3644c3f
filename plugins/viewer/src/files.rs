//! The File menu.

mod command;
mod dropped;
mod export;

use std::path::Path;

use bevy_abm::{Checkpoint, Error, Recording, Value, prelude::*};
use bevy_egui::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};

use crate::{FileChooser, PaneContext, deliver, dock::VIEW, job::Job, run_log::is_sound};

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
    (Purpose::SaveRun, "Save the run", Some("json"), unless_in_a_page(Key::R)),
    (Purpose::Metrics, "Export the metrics", Some("csv"), Some(Key::E)),
    (Purpose::Picture, "Export a picture", Some("png"), Some(Key::P)),
    (Purpose::Video, "Export a GIF", Some("gif"), None),
];
const COPY: Option<Key> = unless_in_a_page(Key::L);

/// A browser keeps some keys for itself.
const fn unless_in_a_page(key: Key) -> Option<Key> {
    if cfg!(target_family = "wasm") { None } else { Some(key) }
}

#[derive(Default)]
pub(crate) struct Files {
    chooser: FileChooser,
    purpose: Option<Purpose>,
    /// Whether pictures and videos have the charts beside them.
    with_charts: bool,
    pub(crate) jobs: Vec<Job>,
}

impl Files {
    pub(crate) fn is_asking(&self) -> bool {
        self.chooser.is_asking()
    }

    pub(crate) fn menu(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        let shortcut = |key| KeyboardShortcut::new(Modifiers::COMMAND, key);
        let is_pressed = |keys| ui.input_mut(|input| input.consume_shortcut(&keys));
        let mut chosen =
            MENU.into_iter().find(|(.., key)| key.map(shortcut).is_some_and(is_pressed));
        let mut copies = COPY.map(shortcut).is_some_and(is_pressed);
        let has_run = is_sound(context.world);
        let opens_models = context.catalogue().opens_files();
        ui.menu_button("File", |ui| {
            let keys = |ui: &Ui, key: Option<Key>| {
                key.map_or(String::new(), |key| ui.ctx().format_shortcut(&shortcut(key)))
            };
            for item @ (purpose, label, ending, key) in &MENU {
                let button = egui::Button::new(format!("{label}…")).shortcut_text(keys(ui, *key));
                let is_offered = *purpose != Purpose::OpenModel || opens_models;
                if is_offered && ui.add_enabled(has_run || ending.is_none(), button).clicked() {
                    chosen = Some(item.clone());
                }
            }
            ui.checkbox(&mut self.with_charts, "with the charts");
            ui.separator();
            #[cfg(target_family = "wasm")]
            share(ui, context);
            let copy = egui::Button::new("Copy the command for this run");
            copies |= ui.add(copy.shortcut_text(keys(ui, COPY))).clicked();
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
        self.chooser.ask(title, name_to_save.as_deref());
        self.purpose = Some(purpose);
    }

    pub(crate) fn show(&mut self, egui: &egui::Context, context: &mut PaneContext) {
        let chosen = self.chooser.show(egui).zip(self.purpose.clone());
        if let Some((file, purpose)) = chosen.or_else(|| dropped::take(context)) {
            let outcome = self.carry_out(purpose, &file, context);
            context.tell(outcome);
            egui.request_repaint();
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
                let charts = self.with_charts.then_some(&context.log().charts);
                verb = export::draw(context.world, PICTURE_SIDE, charts)?
                    .save_png(file)
                    .map(|()| "Saved")?;
            }
            Purpose::Metrics | Purpose::Video => {
                verb = "Writing";
                let with_charts = self.with_charts;
                let replay = export::Replay::of(context.world)?;
                let file = file.to_owned();
                self.jobs.push(Job::start("Replaying ticks", move |progress| {
                    match purpose {
                        Purpose::Video => export::video(&replay, &file, with_charts, progress)?,
                        _ => export::metrics(&replay, &file, progress)?,
                    }
                    deliver(&file).map(|()| format!("Saved {}.", file.display()))
                }));
            }
        }
        match verb {
            "Saved" => deliver(file)?,
            "Opened" => context.shared.wanted_tab = Some(VIEW.to_owned()),
            _ => {}
        }
        Ok(format!("{verb} {}.", file.display()))
    }
}

#[cfg(target_family = "wasm")]
fn share(ui: &mut Ui, context: &mut PaneContext) {
    use crate::browser::Address;
    if ui.button("Copy a link to this model").clicked() {
        ui.ctx().copy_text(Address::of(context, false));
        context.tell(Ok("Copied a link with this model, its parameters and its seed.".to_owned()));
    }
    if ui.button("Copy a frame for a web page").clicked() {
        let address = Address::of(context, true).replace('&', "&amp;");
        ui.ctx()
            .copy_text(format!(r#"<iframe src="{address}" width="760" height="480"></iframe>"#));
        context.tell(Ok("Copied an iframe to paste into your page.".to_owned()));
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
