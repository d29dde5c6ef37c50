//! Copies of the embedded stubs in the user's cache, since an editor can only go to a file.

use pysem_project::stable_hash;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

/// How the location of an embedded stub starts.
pub const PREFIX: &str = "<stdlib>/";

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(std::env::var_os);
    let cache = named.map(PathBuf::from).find(|folder| folder.is_absolute());
    Some(cache.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("pysem/stdlib"))
});

/// The copy of a stub, which is made if need be. Each text has a folder of its own, so no file is
/// ever written twice.
pub fn copy_of(location: &str, text: &str) -> Option<PathBuf> {
    // A location has the same text for as long as the server runs.
    static DIGESTS: Mutex<BTreeMap<String, u64>> = Mutex::new(BTreeMap::new());
    let mut digests = DIGESTS.lock().unwrap_or_else(PoisonError::into_inner);
    let digest = digests.entry(location.to_owned()).or_insert_with(|| stable_hash(text.chars()));
    let version = format!("{digest:016x}");
    let path = FOLDER.as_ref()?.join(version).join(location.strip_prefix(PREFIX)?);
    if !path.exists() {
        let folder = path.parent()?;
        std::fs::create_dir_all(folder).ok()?;
        let mut file = tempfile::NamedTempFile::new_in(folder).ok()?;
        file.write_all(text.as_bytes()).ok()?;
        let mut permissions = file.persist(&path).ok()?.metadata().ok()?.permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&path, permissions).ok()?;
    }
    Some(path)
}

/// The module that a path is the copy of.
pub fn module_name(path: &Path) -> Option<String> {
    let inside = path.strip_prefix(FOLDER.as_ref()?).ok()?.with_extension("");
    let parts = inside.iter().skip(1).filter_map(|part| part.to_str());
    Some(parts.filter(|part| *part != "__init__").collect::<Vec<_>>().join("."))
}

/// The module at a location.
pub fn name_at(location: &str) -> Option<String> {
    let path = location.strip_prefix(PREFIX)?.trim_end_matches(".pyi");
    Some(path.trim_end_matches("/__init__").replace('/', "."))
}
