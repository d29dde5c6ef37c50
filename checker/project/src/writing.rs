//! Writes a file whole or not at all.

use crate::paths::real;
use std::io::Write;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// The new contents are on the disk before they replace the old.
    Synced,
    /// For many files that can be made again, where waiting for the disk would dominate.
    Lazy,
}

/// A link stays a link, and the file keeps its permissions.
pub fn write_whole(path: &Path, contents: &[u8], durability: Durability) -> std::io::Result<()> {
    let target = real(path);
    let folder = target.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().make_in(folder, |it| std::fs::File::create_new(it))?;
    if let Ok(metadata) = target.metadata() {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.write_all(contents)?;
    if durability == Durability::Synced {
        file.as_file().sync_all()?;
    }
    file.persist(&target)?;
    Ok(())
}
