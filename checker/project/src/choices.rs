//! What a project takes from the options, else from its settings, else from its surroundings.

use crate::baseline::DEFAULT_BASELINE;
use crate::environment::Environment;
use crate::paths::absolute;
use crate::roots::{FoundSettings, Root, upwards};
use crate::settings::required_python;
use crate::{Error, Options, PythonVersion, platform};
use std::path::PathBuf;

pub(crate) fn choose_environment(
    root: &Root,
    found: &FoundSettings,
    options: &Options,
) -> Result<Option<(Environment, &'static str)>, Error> {
    if let Some(path) = &options.python {
        let environment = Environment::named_by_user(path, &options.current_folder, &root.folder);
        let blame = |cause| Error(format!("--python {}: {cause}", path.display()));
        return Ok(Some((environment.map_err(blame)?, "from --python")));
    }
    if let Some(path) = &found.settings.python {
        let environment = Environment::named_by_project(&absolute(&found.base, path));
        let blame = |cause| found.bad_key("python", format!("{}: {cause}", path.display()));
        return Ok(Some((environment.map_err(blame)?, "from the `python` setting")));
    }
    Ok(if options.is_isolated { None } else { Environment::find(&root.folder) })
}

pub(crate) fn choose_version(
    root: &Root,
    found: &FoundSettings,
    environment: Option<&Environment>,
    options: &Options,
) -> Result<(PythonVersion, String), Error> {
    let mut pyprojects = upwards(&root.folder).map(|folder| folder.join("pyproject.toml"));
    let pyproject = pyprojects.find(|file| !options.is_isolated && file.is_file());
    let required = pyproject.map(|file| required_python(&file)).transpose()?.flatten();
    let from_specifier = |specifier: String| {
        let version = PythonVersion::oldest_allowed(&specifier)?;
        Some((version, format!("from requires-python = \"{specifier}\"")))
    };
    let because = |reason: &'static str| move |version| (version, reason.to_owned());
    let installed =
        environment.and_then(|environment| environment.minor).map(PythonVersion::nearest);
    Ok((options.python_version.map(because("from --python-version")))
        .or(found.settings.python_version.map(because("from the `python-version` setting")))
        .or(required.and_then(from_specifier))
        .or(installed.map(because("from the environment")))
        .unwrap_or_else(|| because("the newest, since nothing names one")(PythonVersion::NEWEST)))
}

pub(crate) fn choose_platform(found: &FoundSettings, options: &Options) -> Result<String, Error> {
    match (&options.python_platform, &found.settings.python_platform) {
        (Some(name), _) => {
            platform::named(name).map_err(|it| Error(format!("--python-platform: {it}")))
        }
        (_, Some(name)) => platform::named(name).map_err(|it| found.bad_key("python-platform", it)),
        (None, None) => Ok(platform::of_this_system()),
    }
}

pub(crate) fn choose_baseline(found: &FoundSettings, options: &Options) -> Option<PathBuf> {
    let default = found.base.join(DEFAULT_BASELINE);
    (options.baseline.as_ref().map(|path| absolute(&options.current_folder, path)))
        .or(found.settings.baseline.as_ref().map(|path| absolute(&found.base, path)))
        .or((options.update_baseline || !options.is_isolated && default.exists())
            .then_some(default))
}

pub(crate) fn search_paths(found: &FoundSettings) -> Result<Vec<PathBuf>, Error> {
    let folder = |path: &PathBuf| {
        let missing =
            || found.bad_key("search-paths", format!("there is no folder `{}`", path.display()));
        Some(absolute(&found.base, path)).filter(|folder| folder.is_dir()).ok_or_else(missing)
    };
    found.settings.search_paths.iter().map(folder).collect()
}

pub(crate) fn python_path(options: &Options) -> Vec<PathBuf> {
    let value = std::env::var_os("PYTHONPATH").filter(|it| !it.is_empty() && !options.is_isolated);
    let folders = value.iter().flat_map(std::env::split_paths);
    folders.map(|folder| absolute(&options.current_folder, &folder)).collect()
}
