//! The advice under a missing import: where pysem looked, and what to install.

use crate::Project;
use crate::paths::short_path;

/// Popular packages that are installed under another name than they are imported by.
const DISTRIBUTIONS: &[(&str, &str)] = &[
    ("Crypto", "pycryptodome"),
    ("MySQLdb", "mysqlclient"),
    ("OpenSSL", "pyOpenSSL"),
    ("PIL", "pillow"),
    ("attr", "attrs"),
    ("bs4", "beautifulsoup4"),
    ("cv2", "opencv-python"),
    ("dateutil", "python-dateutil"),
    ("docx", "python-docx"),
    ("dotenv", "python-dotenv"),
    ("git", "GitPython"),
    ("jwt", "PyJWT"),
    ("pkg_resources", "setuptools"),
    ("rest_framework", "djangorestframework"),
    ("serial", "pyserial"),
    ("skimage", "scikit-image"),
    ("sklearn", "scikit-learn"),
    ("win32api", "pywin32"),
    ("yaml", "PyYAML"),
    ("zmq", "pyzmq"),
];

const MAX_FOLDERS_NAMED: usize = 6;

impl Project {
    pub(crate) fn where_searched(&self) -> String {
        let folders = &self.modules.search().folders;
        let named = folders.iter().take(MAX_FOLDERS_NAMED);
        let mut named: Vec<_> =
            named.map(|(it, _)| format!("`{}`", short_path(&self.current_folder, it))).collect();
        if folders.len() > named.len() {
            named.push(format!("{} more that `--verbose` lists", folders.len() - named.len()));
        }
        let version = self.modules.version;
        format!("pysem looked in {} and the standard library of Python {version}", named.join(", "))
    }

    pub(crate) fn install_hint(&self, module: &str) -> String {
        let top = module.split('.').next().unwrap_or(module);
        let package = match DISTRIBUTIONS.iter().find(|(name, _)| *name == top) {
            Some((_, distribution)) => format!("`{distribution}`"),
            None => format!("the package that provides `{module}`"),
        };
        let advice = match &self.environment {
            Some(environment) => {
                let prefix = short_path(&self.current_folder, &environment.prefix);
                format!("Install {package} in `{prefix}`, or choose another environment")
            }
            None => format!("It found no environment: install {package} in one, and name it"),
        };
        format!("{}. {advice} with `--python`.", self.where_searched())
    }
}
