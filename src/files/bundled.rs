//! Files that are compiled into a program, and read as if they lay in a folder.

use std::{
    collections::BTreeMap,
    path::{Component, Path, PathBuf},
    sync::{PoisonError, RwLock},
};

/// The folder in which [`bundle`] puts its files. Stored runs name it, and it is on no disk.
pub const BUNDLED: &str = "/bevy_abm-bundled";

static FILES: RwLock<BTreeMap<PathBuf, &'static str>> = RwLock::new(BTreeMap::new());

/// Lets every reader in this process find these texts under their paths in the folder [`BUNDLED`].
///
/// ```
/// use bevy_abm::files::{BUNDLED, bundle, read_text};
///
/// bundle(&[("data/motto.txt", "More is different")]);
/// let path = std::path::Path::new(BUNDLED).join("models/../data/motto.txt");
/// assert_eq!(read_text(&path, 100)?, "More is different");
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub fn bundle(files: &[(&str, &'static str)]) {
    let placed = files.iter().map(|(path, text)| (Path::new(BUNDLED).join(path), *text));
    FILES.write().unwrap_or_else(PoisonError::into_inner).extend(placed);
}

pub(super) fn find(path: &Path) -> Option<&'static str> {
    FILES.read().unwrap_or_else(PoisonError::into_inner).get(&normalised(path)).copied()
}

/// From the root, with no `.` or `..`. It follows no links, and never looks at the disk.
pub(super) fn normalised(path: &Path) -> PathBuf {
    let mut whole = PathBuf::from("/");
    for part in path.components() {
        match part {
            Component::Normal(name) => whole.push(name),
            Component::ParentDir => _ = whole.pop(),
            _ => {}
        }
    }
    whole
}
