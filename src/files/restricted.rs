//! Keeping a process that runs someone else's model to the files that came with it.

use std::{
    borrow::Cow,
    collections::HashMap,
    ffi::OsString,
    io,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use super::bundled::normalised;
use crate::Error;

static ALLOWED: OnceLock<Allowed> = OnceLock::new();

#[derive(Default)]
struct Allowed {
    by_path: HashMap<PathBuf, PathBuf>,
    /// Those that came without a folder, each with the first other path that it has stood for.
    by_name: HashMap<OsString, (PathBuf, OnceLock<PathBuf>)>,
}

/// From now on, the readers of this process open only these files and the [bundled](super::bundle) ones.
///
/// Each is the path by which a model names it, and the path at which it is stored. A model's path is
/// only ever looked up in this list, so neither `..` nor a link can lead elsewhere. A file that is
/// listed by its bare name answers to that name in any one folder.
///
/// # Errors
/// If it was called before.
pub fn restrict_to(files: impl IntoIterator<Item = (PathBuf, PathBuf)>) -> Result<(), Error> {
    ALLOWED.set(Allowed::new(files)).map_err(|_| Error::model("files are restricted already"))
}

/// Where a path leads on the disk.
pub(super) fn resolve(path: &Path) -> io::Result<Cow<'_, Path>> {
    ALLOWED.get().map_or(Ok(path.into()), |allowed| allowed.find(path).map(Cow::from))
}

impl Allowed {
    fn new(files: impl IntoIterator<Item = (PathBuf, PathBuf)>) -> Self {
        let mut allowed = Self::default();
        for (named, stored) in files {
            if named.file_name() == Some(named.as_os_str()) {
                allowed.by_name.insert(named.clone().into(), (stored.clone(), OnceLock::new()));
            }
            allowed.by_path.insert(normalised(&named), stored);
        }
        allowed
    }

    fn find(&self, path: &Path) -> io::Result<&Path> {
        let path = normalised(path);
        if let Some(stored) = self.by_path.get(&path) {
            return Ok(stored);
        }
        let refuse = |why: String| Err(io::Error::new(io::ErrorKind::NotFound, why));
        let Some((stored, first)) = path.file_name().and_then(|name| self.by_name.get(name)) else {
            return refuse("it is not among the files that were sent".to_owned());
        };
        match first.get_or_init(|| path.clone()) {
            first if *first == path => Ok(stored),
            first => refuse(format!(
                "the one file of that name stands for {}; send the files with their folders",
                first.display()
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_listed_files_are_found() {
        let listed = [("/home/m/data/a.csv", "0"), ("study/b.csv", "1"), ("c.csv", "2")];
        let allowed = Allowed::new(listed.map(|(named, stored)| (named.into(), stored.into())));
        let find = |path: &str| allowed.find(path.as_ref()).ok().and_then(Path::to_str);
        assert_eq!(find("/home/m/models/../data/./a.csv"), Some("0"));
        assert_eq!(find("/study/b.csv"), Some("1"));
        for other in ["a.csv", "/home/m/data", "/study/../b.csv", "0", "/etc/hostname", ""] {
            assert_eq!(find(other), None, "{other}");
        }
        assert_eq!([find("/c.csv"), find("/2020/c.csv")], [Some("2"); 2]);
        assert_eq!(find("/2021/c.csv"), None);
    }
}
