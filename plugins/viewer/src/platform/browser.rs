//! What the workbench needs of a page: its file picker, downloads and storage. `desktop` has the same.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use bevy_abm::{
    Error, ErrorKind,
    files::{AtomicFile, MOST_BYTES, read_bytes},
};
use bevy_egui::egui;
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, FileList, HtmlAnchorElement, HtmlInputElement, Storage, Url};

const PREFERENCES: &str = "bevy_abm.workbench";

/// Files that the user has given to the page, and that are now in memory.
#[derive(Clone, Default)]
pub(crate) struct Arrivals(Arc<Mutex<Vec<Result<PathBuf, Error>>>>);

impl Arrivals {
    /// They arrive together, so that a model finds the data that came with it.
    pub(crate) fn receive(&self, files: &FileList) {
        let files: Vec<_> = (0..files.length()).filter_map(|nth| files.get(nth)).collect();
        let own = self.clone();
        spawn_local(async move {
            let mut arrived = Vec::new();
            for file in files {
                arrived.push(keep(file).await);
            }
            own.0.lock().unwrap_or_else(PoisonError::into_inner).extend(arrived);
        });
    }

    pub(crate) fn take(&self) -> Vec<Result<PathBuf, Error>> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

async fn keep(file: web_sys::File) -> Result<PathBuf, Error> {
    let path = Path::new("/").join(file.name());
    if file.size() > MOST_BYTES as f64 {
        return Err(Error::reading(
            &path,
            format_args!("it is over the limit of {} MiB", MOST_BYTES >> 20),
        ));
    }
    let unreadable = |_| {
        Error::reading(&path, "the browser cannot read it; drop a folder's files, not the folder")
    };
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(unreadable)?;
    AtomicFile::replace(&path, &Uint8Array::new(&buffer).to_vec()).map(|()| path)
}

fn element<T: JsCast>(tag: &str) -> Option<T> {
    web_sys::window()?.document()?.create_element(tag).ok()?.dyn_into().ok()
}

/// Asks the user for a file: with a dialog on the desktop, and with the browser's own in a page.
#[derive(Default)]
pub struct FileChooser(Arrivals);

impl FileChooser {
    /// Starts asking for a file to open or, with a name to suggest, for one to write.
    pub fn ask(&mut self, _title: &str, name_to_save: Option<&str>) {
        let arrivals = self.0.clone();
        if let Some(name) = name_to_save {
            let path = Path::new("/downloads").join(name.replace('/', "-"));
            arrivals.0.lock().unwrap_or_else(PoisonError::into_inner).push(Ok(path));
        } else if let Some(input) = element::<HtmlInputElement>("input") {
            input.set_type("file");
            let chosen = input.clone();
            let on_change = Closure::once_into_js(move || {
                chosen.files().iter().for_each(|files| arrivals.receive(files))
            });
            input.set_onchange(Some(on_change.unchecked_ref()));
            input.click();
        }
    }

    /// Whether its dialog is open. A browser's takes no keys from the page, and so never counts.
    pub fn is_asking(&self) -> bool {
        false
    }

    /// Call it every frame. Gives the chosen file once.
    pub fn show(&mut self, _egui: &egui::Context) -> Option<PathBuf> {
        let tell = |error: Error| {
            web_sys::window().map(|window| window.alert_with_message(&error.to_string()))
        };
        self.0.take().pop()?.map_err(tell).ok()
    }
}

/// Hands the user a file that has just been written, as a download.
///
/// # Errors
/// If the browser refuses.
pub fn deliver(file: &Path) -> Result<(), Error> {
    let bytes = read_bytes(file, MOST_BYTES)?;
    let download = || {
        let blob =
            Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(&bytes[..]))).ok()?;
        let address = Url::create_object_url_with_blob(&blob).ok()?;
        let anchor = element::<HtmlAnchorElement>("a")?;
        anchor.set_href(&address);
        anchor.set_download(&file.file_name()?.to_string_lossy());
        anchor.click();
        Url::revoke_object_url(&address).ok()
    };
    download().ok_or_else(|| Error::new(ErrorKind::System, "the browser has refused the download"))
}

/// A page has one thread, so the work is done at once.
pub(crate) struct Task<T>(Option<T>);

impl<T> Task<T> {
    pub(crate) fn start(work: impl FnOnce() -> T) -> Self {
        Self(Some(work()))
    }

    pub(crate) fn poll(&mut self) -> Option<Option<T>> {
        self.0.take().map(Some)
    }

    pub(crate) fn wait(&mut self) {}
}

/// `None` where the browser forbids it, as some do in a frame.
pub(crate) fn lasting_storage() -> Option<Storage> {
    web_sys::window()?.local_storage().ok()?
}

pub(crate) fn stored_preferences() -> Option<String> {
    lasting_storage()?.get_item(PREFERENCES).ok()?
}

pub(crate) fn store_preferences(text: &str) {
    lasting_storage().map(|storage| storage.set_item(PREFERENCES, text));
}
