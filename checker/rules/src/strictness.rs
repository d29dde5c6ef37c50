//! What the settings ask of one module.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Strictness {
    pub is_strict: bool,
    /// Whether a value that may be `None` has to be tested before it is used.
    pub is_optional_strict: bool,
    /// Whether a parameter's annotation is only for the argument, and not for later values.
    pub allows_redefinition: bool,
    /// Whether to look for functions that lack annotations, of which there can be very many.
    pub needs_annotations: bool,
}

/// The defaults, with or without `--strict`.
impl From<bool> for Strictness {
    fn from(is_strict: bool) -> Self {
        Self {
            is_strict,
            is_optional_strict: true,
            allows_redefinition: false,
            needs_annotations: false,
        }
    }
}
