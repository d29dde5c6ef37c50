//! `pysem init`: makes pysem's settings from those of mypy and Pyright.

mod commands;
mod draft;
mod exclusion;
mod ini;
mod layout;
mod leftovers;
mod mypy;
mod pyright;
mod sources;

pub(crate) use sources::foreign_settings;

use crate::decoding::read_bytes;
use crate::options::cause;
use crate::paths::{real, shown_path};
use crate::roots::settings_in;
use crate::settings::{self, Settings};
use crate::{Durability, EditedFile, Error, Remark, Tool, write_whole};
use draft::Draft;
use layout::Layout;
use std::path::{Path, PathBuf};

pub struct Migration {
    /// Each file that was read, with what there is to say of its settings.
    pub sources: Vec<(PathBuf, Vec<Remark>)>,
    /// The file that the settings are for.
    pub target: PathBuf,
    /// The settings, as they are to stand there.
    pub text: String,
    /// Whether the target has settings for pysem already.
    pub is_taken: bool,
}

impl Migration {
    /// From the nearest settings at or above a folder, if there are any.
    pub fn plan(folder: &Path, tools: &[Tool]) -> Result<Option<Self>, Error> {
        let (folder, current) = (real(folder), folder);
        let Some((folder, found)) = sources::nearest(&folder, tools)? else { return Ok(None) };
        let (layout, mut draft) = (Layout::of(folder)?, Draft::default());
        let mut sources = Vec::new();
        for source in found {
            let file = source.file.clone();
            let read = match source.tool {
                Tool::Mypy => mypy::read(source, &layout).map(|made| draft = made),
                Tool::Pyright if sources.is_empty() => {
                    pyright::read(source, &layout).map(|made| draft = made)
                }
                Tool::Pyright => pyright::complete(&mut draft, source, &layout),
            };
            read.map_err(|cause| Error::in_file(&file, cause))?;
            sources.push((file, std::mem::take(&mut draft.remarks)));
        }
        if let Some((_, remarks)) = sources.first_mut() {
            remarks.extend(draft.leave_out_notebooks(&layout));
        }
        let existing = settings_in(folder)?.and_then(|found| found.file);
        let pyproject = Some(folder.join("pyproject.toml")).filter(|file| file.is_file());
        let is_taken = existing.is_some();
        let target = existing.or(pyproject).unwrap_or_else(|| folder.join("pysem.toml"));
        // What is written must open, whatever the other tool's settings held.
        let shown = PathBuf::from(shown_path(current, &target));
        settings::parse::<Settings>(&shown, &draft.render(false))?;
        let text = draft.render(target.ends_with("pyproject.toml"));
        Ok(Some(Self { sources, target, text, is_taken }))
    }

    /// Adds the settings to the end of the target. Returns `false` if it has just these already.
    pub fn write(&self) -> Result<bool, Error> {
        let refuse =
            |cause: &str| Error::in_file(&self.target, format!("{cause}; nothing is written"));
        if !self.target.exists() {
            let written = write_whole(&self.target, self.text.as_bytes(), Durability::Synced);
            return written.map(|()| true).map_err(|error| refuse(&cause(&error)));
        }
        let before = read_bytes(&self.target).map_err(|failure| refuse(&failure.to_string()))?;
        let old = str::from_utf8(&before).map_err(|_| refuse("the file is not in UTF-8"))?;
        let ending = if old.contains("\r\n") { "\r\n" } else { "\n" };
        let new = self.text.replace('\n', ending);
        if self.is_taken && old.ends_with(&new) {
            return Ok(false);
        } else if self.is_taken {
            return Err(refuse(
                "it has settings for pysem already; remove them, or add what `pysem init` prints",
            ));
        }
        let last_lines = old.rsplit('\n').take(2).take_while(|line| line.trim().is_empty()).count();
        let gap = if old.is_empty() { 0 } else { 2 - last_lines };
        let text = [old, &ending.repeat(gap), &new].concat();
        if toml::from_str::<toml::Table>(text.trim_start_matches('\u{feff}')).is_err() {
            return Err(refuse("`[tool.pysem]` cannot be added, since `tool` is closed to tables"));
        }
        let (path, after) = (self.target.clone(), text.clone().into_bytes());
        let file = EditedFile { path, before: before.clone(), after, text };
        file.write().map(|()| true).map_err(|cause| refuse(&cause))
    }
}
