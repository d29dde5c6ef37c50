//! What each folder offers to an import, read once and kept.

use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How far below a folder with no `__init__.py` some module has to be, for it to be a package.
const MAX_NAMESPACE_DEPTH: u32 = 5;

/// The better kind of file is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FileKind {
    Compiled,
    Source,
    Stub,
}

#[derive(Clone, Copy, Default)]
struct Offer {
    file: Option<FileKind>,
    is_folder: bool,
}

/// By module name. Looking names up here also keeps imports case-sensitive on every system.
type Listing = FxHashMap<Box<str>, Offer>;

pub(crate) enum Found {
    /// A module's file, or a package's `__init__`.
    File(PathBuf),
    /// An extension module, by its path with no extension.
    Compiled(PathBuf),
    /// A folder that can be part of a namespace package.
    Portion(PathBuf),
}

#[derive(Default)]
pub(crate) struct Folders(RwLock<FxHashMap<PathBuf, Arc<Listing>>>);

impl Folders {
    /// What `name` means in one folder: a package, else a module, else a portion.
    pub fn find(&self, folder: &Path, name: &str) -> Option<Found> {
        let offer = *self.listing(folder).get(name)?;
        let inner = offer.is_folder.then(|| folder.join(name));
        let package = inner.as_ref().and_then(|inner| self.initializer(inner));
        package.or_else(|| file(folder, name, offer)).or(inner.map(Found::Portion))
    }

    /// Those of its files and folders that an import could name, in order.
    pub fn names(&self, folder: &Path) -> Vec<String> {
        let mut names: Vec<String> = self.listing(folder).keys().map(|it| it.to_string()).collect();
        names.sort();
        names
    }

    pub fn initializer(&self, folder: &Path) -> Option<Found> {
        file(folder, "__init__", *self.listing(folder).get("__init__")?)
    }

    /// The folder that holds the outermost package around `folder`, or else `folder` itself.
    pub fn outside_packages<'a>(&self, folder: &'a Path) -> &'a Path {
        folder.ancestors().find(|folder| self.initializer(folder).is_none()).unwrap_or(folder)
    }

    /// Tells a namespace package from a folder of data that only shares a package's name.
    pub fn holds_modules(&self, folder: &Path) -> bool {
        self.holds_modules_within(folder, MAX_NAMESPACE_DEPTH)
    }

    fn holds_modules_within(&self, folder: &Path, depth: u32) -> bool {
        let listing = self.listing(folder);
        listing.values().any(|offer| offer.file.is_some())
            || depth > 0
                && listing
                    .keys()
                    .any(|it| self.holds_modules_within(&folder.join(&**it), depth - 1))
    }

    fn listing(&self, folder: &Path) -> Arc<Listing> {
        if let Some(listing) = self.0.read().get(folder) {
            return listing.clone();
        }
        let listing = Arc::new(list(folder));
        self.0.write().entry(folder.to_owned()).or_insert(listing).clone()
    }
}

fn file(folder: &Path, name: &str, offer: Offer) -> Option<Found> {
    Some(match offer.file? {
        FileKind::Stub => Found::File(folder.join(format!("{name}.pyi"))),
        FileKind::Source => Found::File(folder.join(format!("{name}.py"))),
        FileKind::Compiled => Found::Compiled(folder.join(name)),
    })
}

fn list(folder: &Path) -> Listing {
    let mut listing = Listing::default();
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        let Some((stem, extension)) = name.split_once('.') else {
            let is_folder =
                |it: std::fs::FileType| it.is_dir() || it.is_symlink() && entry.path().is_dir();
            if name != "__pycache__" && entry.file_type().is_ok_and(is_folder) {
                listing.entry(name.into()).or_default().is_folder = true;
            }
            continue;
        };
        let kind = match extension {
            "pyi" => FileKind::Stub,
            "py" => FileKind::Source,
            "pyc" | "pyx" => FileKind::Compiled,
            // These have a tag before the extension, as in `a.cpython-312-darwin.so`.
            _ if name.ends_with(".so") || name.ends_with(".pyd") => FileKind::Compiled,
            _ => continue,
        };
        let offer = listing.entry(stem.into()).or_default();
        offer.file = offer.file.max(Some(kind));
    }
    listing
}
