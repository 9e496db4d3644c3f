//! Unsaved work and dropped files, kept in the browser's storage.

use std::{collections::HashMap, path::Path};

use base64::{Engine, engine::general_purpose::STANDARD};
use bevy_abm::{
    Error,
    files::{AtomicFile, read_bytes},
};
use web_sys::Storage;

use crate::{Workbench, platform::lasting_storage};

const WORK: &str = "bevy_abm.work.1:";
const FILE: &str = "bevy_abm.file.1:";
/// A browser gives a site about 5 MB in all.
const LARGEST_FILE: u64 = 1 << 20;

/// It belongs to one tab, and lasts through reloads.
fn tab_storage() -> Option<Storage> {
    web_sys::window()?.session_storage().ok()?
}

/// Work goes to the tab's storage, so that two tabs keep theirs apart, and to the lasting one, so that
/// a closed tab's comes back.
#[derive(Default)]
pub(super) struct UnsavedWork {
    stored: HashMap<String, String>,
}

impl UnsavedWork {
    pub(super) fn restore_panes(&mut self, workbench: &mut Workbench) {
        let mut shown = None;
        for (pane, _) in &mut workbench.panes {
            let key = format!("{WORK}{}", pane.title());
            let stored = [tab_storage(), lasting_storage()]
                .into_iter()
                .find_map(|storage| storage?.get_item(&key).ok()?);
            if let Some(work) = stored {
                pane.restore_work(&work);
                self.stored.insert(key, work);
                shown = Some(pane.title().to_owned());
            }
        }
        workbench.shared().wanted_tab = shown;
    }

    pub(super) fn keep_panes(&mut self, workbench: &mut Workbench) {
        let mut is_refused = false;
        for (pane, _) in &workbench.panes {
            let key = format!("{WORK}{}", pane.title());
            let storages = || [tab_storage(), lasting_storage()].into_iter().flatten();
            match pane.work_to_keep() {
                Some(work) if self.stored.get(&key) != Some(&work) => {
                    is_refused =
                        storages().filter(|storage| storage.set_item(&key, &work).is_ok()).count()
                            == 0;
                    self.stored.insert(key, work);
                }
                None if let Some(own) = self.stored.remove(&key) => {
                    let holding = storages().filter(|storage| {
                        storage.get_item(&key).ok().flatten().as_ref() == Some(&own)
                    });
                    holding.for_each(|storage| drop(storage.remove_item(&key)));
                }
                _ => {}
            }
        }
        if is_refused {
            let why = "The browser gives this page no storage, so save your work before a reload.";
            workbench.shared().notice = Some(Err(Error::input(why)));
        }
    }

    /// One that does not fit is still on the user's disk.
    pub(super) fn keep_file(&self, file: &Path) -> Option<()> {
        let key = format!("{FILE}{}", file.display());
        let storage = tab_storage()?;
        storage.remove_item(&key).ok()?;
        storage.set_item(&key, &STANDARD.encode(read_bytes(file, LARGEST_FILE).ok()?)).ok()
    }

    pub(super) fn restore_files(&self) -> Option<()> {
        let storage = tab_storage()?;
        let restore = |nth| {
            let key = storage.key(nth).ok()??;
            let path = key.strip_prefix(FILE)?;
            AtomicFile::replace(path, &STANDARD.decode(storage.get_item(&key).ok()??).ok()?).ok()
        };
        (0..storage.length().ok()?).for_each(|nth| _ = restore(nth));
        Some(())
    }
}
