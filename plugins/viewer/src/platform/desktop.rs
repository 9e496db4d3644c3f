//! What the workbench needs of a desktop: dialogs, threads and folders. `browser` has the same for a page.

use std::{
    path::{Path, PathBuf},
    thread::JoinHandle,
};

use bevy_abm::{
    Error,
    files::{AtomicFile, read_text},
};
use bevy_egui::egui;
use directories::ProjectDirs;
use egui_file_dialog::{DialogState, FileDialog};

/// Asks the user for a file: with a dialog on the desktop, and with the browser's own in a page.
#[derive(Default)]
pub struct FileChooser {
    dialog: Option<FileDialog>,
    folder: Option<PathBuf>,
}

impl FileChooser {
    /// Starts asking for a file to open or, with a name to suggest, for one to write.
    pub fn ask(&mut self, title: &str, name_to_save: Option<&str>) {
        let mut dialog =
            FileDialog::new().title(title).anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0]);
        if let Some(folder) = &self.folder {
            dialog = dialog.initial_directory(folder.clone());
        }
        match name_to_save {
            Some(name) => {
                dialog = dialog.default_file_name(name);
                dialog.save_file();
            }
            None => dialog.pick_file(),
        }
        self.dialog = Some(dialog);
    }

    /// Whether its dialog is open.
    pub fn is_asking(&self) -> bool {
        self.dialog.is_some()
    }

    /// Call it every frame. Gives the chosen file once.
    pub fn show(&mut self, egui: &egui::Context) -> Option<PathBuf> {
        let dialog = self.dialog.as_mut()?;
        dialog.update(egui);
        let picked = dialog.take_picked();
        self.dialog.take_if(|dialog| *dialog.state() != DialogState::Open);
        picked.inspect(|file| self.folder = file.parent().map(Path::to_owned))
    }
}

/// Hands the user a file that has just been written. In a page that is a download, and here nothing.
///
/// # Errors
/// If the browser refuses.
pub fn deliver(_file: &Path) -> Result<(), Error> {
    Ok(())
}

/// Work that does not hold up the frames.
pub(crate) struct Task<T>(Option<JoinHandle<T>>);

impl<T: Send + 'static> Task<T> {
    pub(crate) fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self(Some(std::thread::spawn(work)))
    }

    /// Gives the outcome once; an inner `None` if the work has panicked.
    pub(crate) fn poll(&mut self) -> Option<Option<T>> {
        self.0.take_if(|thread| thread.is_finished()).map(|thread| thread.join().ok())
    }

    pub(crate) fn wait(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

fn folders() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "bevy_abm")
}

pub(crate) fn stored_preferences() -> Option<String> {
    read_text(&folders()?.config_dir().join("workbench.json"), 1 << 20).ok()
}

/// A failure loses only a layout, and is not worth a message.
pub(crate) fn store_preferences(text: &str) {
    if let Some(folders) = folders() {
        let _ = write(&folders.config_dir().join("workbench.json"), text);
    }
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    std::fs::create_dir_all(path.with_file_name(""))
        .map_err(|cause| Error::writing(path, cause))?;
    AtomicFile::replace(path, text.as_bytes())
}
