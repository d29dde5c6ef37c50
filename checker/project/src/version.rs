//! Python versions, as options, `requires-python` and environments spell them.

use serde::Deserialize;
use std::fmt;
use std::str::FromStr;

/// A version that code can be checked for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct PythonVersion {
    minor: u8,
}

impl PythonVersion {
    pub const OLDEST: Self = Self { minor: 9 };
    pub const NEWEST: Self = Self { minor: 14 };

    /// The supported version that is nearest to Python 3.`minor`.
    pub fn nearest(minor: u8) -> Self {
        Self { minor }.clamp(Self::OLDEST, Self::NEWEST)
    }

    pub fn pair(self) -> (u8, u8) {
        (3, self.minor)
    }

    /// The oldest version that a specifier such as `>=3.10,<4` allows, if it has a lower bound.
    pub(crate) fn oldest_allowed(specifier: &str) -> Option<Self> {
        let lower_bound = |clause: &str| {
            let mut operators = ["===", "==", ">=", "~=", ">"].into_iter();
            minor_of(operators.find_map(|operator| clause.trim().strip_prefix(operator))?.trim())
        };
        specifier.split(',').filter_map(lower_bound).max().map(Self::nearest)
    }
}

/// 12 for `3.12`, `3.12.1` or `3.12t`.
pub(crate) fn minor_of(version: &str) -> Option<u8> {
    version.strip_prefix("3.")?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

impl FromStr for PythonVersion {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (oldest, newest) = (Self::OLDEST, Self::NEWEST);
        let minor = text.strip_prefix("3.").and_then(|minor| minor.parse().ok());
        minor
            .map(|minor| Self { minor })
            .filter(|version| (oldest..=newest).contains(version))
            .ok_or_else(|| format!("`{text}` is not a Python version from {oldest} to {newest}"))
    }
}

impl TryFrom<String> for PythonVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for PythonVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "3.{}", self.minor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_specifier_gives_its_lower_bound() {
        let oldest = |text| PythonVersion::oldest_allowed(text).map(|version| version.minor);
        assert_eq!(oldest("<4, >= 3.10.2"), Some(10));
        assert_eq!(oldest("==3.12.*"), Some(12));
        assert_eq!(oldest("~=3.11"), Some(11));
        assert_eq!(oldest(">=3.6"), Some(9));
        assert_eq!(oldest("<3.13, !=3.10.1"), None);
    }
}
