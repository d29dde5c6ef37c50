//! What to say of the options that have no setting in pysem.

use crate::foreign::section::{Section, truth};
use crate::{Outcome, Remark};
use serde_json::Value;

/// Options, with spaces between them, that pysem treats alike.
struct Group {
    names: &'static str,
    /// The value that asks for something that pysem does not do.
    unmet: Unmet,
    reason: &'static str,
}

#[derive(Clone, Copy)]
enum Unmet {
    Never,
    If(bool),
    Unless(&'static str),
    Always,
}

const OUTPUT: &str = "it is about the other checker's own output, cache or workings";

const MYPY: &[Group] = &[
    Group {
        names: "cache_dir cache_fine_grained color_output error_summary fast_module_lookup \
                fixed_format_cache hide_error_codes incremental install_types junit_format \
                junit_xml native_parser non_interactive num_workers pdb pretty raise_exceptions \
                show_absolute_path show_column_numbers show_error_code_links show_error_codes \
                show_error_context show_error_end show_traceback skip_cache_mtime_checks \
                skip_version_check sqlite_cache verbosity warn_incomplete_stub warn_unused_configs \
                enable_incomplete_feature force_union_syntax force_uppercase_builtins \
                scripts_are_modules report_deprecated_as_note",
        unmet: Unmet::Never,
        reason: OUTPUT,
    },
    Group {
        names: "check_untyped_defs strict_equality warn_no_return",
        unmet: Unmet::If(false),
        reason: "pysem always checks that",
    },
    Group {
        names: "allow_untyped_globals disallow_untyped_calls disallow_untyped_decorators \
                disallow_untyped_globals follow_untyped_imports local_partial_types \
                untyped_calls_exclude",
        unmet: Unmet::Never,
        reason: "pysem infers what is not annotated",
    },
    Group {
        names: "explicit_package_bases namespace_packages exclude_gitignore",
        unmet: Unmet::Never,
        reason: "pysem finds packages and files by itself",
    },
    Group {
        names: "disallow_any_decorated disallow_any_explicit disallow_any_expr \
                disallow_any_generics disallow_any_unimported disallow_subclassing_any \
                warn_return_any",
        unmet: Unmet::If(true),
        reason: "pysem has no rule against `Any`; `pysem coverage` counts what it hides",
    },
    Group {
        names: "warn_redundant_casts warn_unreachable strict_equality_for_none",
        unmet: Unmet::If(true),
        reason: "pysem does not report what is only redundant",
    },
    Group {
        names: "implicit_reexport",
        unmet: Unmet::If(false),
        reason: "pysem lets a source file export all that it imports",
    },
    Group {
        names: "extra_checks strict_concatenate strict_bytes",
        unmet: Unmet::Never,
        reason: "pysem follows the typing specification there",
    },
    Group {
        names: "follow_imports follow_imports_for_stubs",
        unmet: Unmet::Unless("normal silent"),
        reason: "pysem reads every import, and reports only on the files that it checks",
    },
    Group { names: "always_true always_false", unmet: Unmet::Always, reason: CONSTANTS },
    Group { names: "custom_typeshed_dir", unmet: Unmet::Always, reason: TYPESHED },
    Group {
        names: "site_packages silence_site_packages",
        unmet: Unmet::If(false),
        reason: "pysem reads installed packages, and never reports on them",
    },
];

const CONSTANTS: &str = "pysem decides only tests of the version, the platform and `TYPE_CHECKING`";
const TYPESHED: &str = "pysem has its own copy of typeshed";

const PYRIGHT: &[Group] = &[
    Group { names: "$schema verboseOutput", unmet: Unmet::Never, reason: OUTPUT },
    Group {
        names: "analyzeUnannotatedFunctions useLibraryCodeForTypes enableTypeIgnoreComments \
                enableReachabilityAnalysis autoSearchPaths",
        unmet: Unmet::If(false),
        reason: "that is always on in pysem",
    },
    Group {
        names: "strictListInference strictDictionaryInference strictSetInference \
                strictGenericNarrowing disableBytesTypePromotions enableExperimentalFeatures",
        unmet: Unmet::Never,
        reason: "pysem infers types in one way",
    },
    Group {
        names: "deprecateTypingAliases",
        unmet: Unmet::If(true),
        reason: "old spellings are a linter's job",
    },
    Group {
        names: "failOnWarnings",
        unmet: Unmet::If(true),
        reason: "pysem has the option `--error-on-warning`",
    },
    Group {
        names: "baselineFile",
        unmet: Unmet::Always,
        reason: "`pysem --update-baseline` writes pysem's own",
    },
    Group {
        names: "pythonVersion pythonPlatform",
        unmet: Unmet::Always,
        reason: "pysem takes one for a whole project",
    },
    Group { names: "defineConstant", unmet: Unmet::Always, reason: CONSTANTS },
    Group { names: "typeshedPath", unmet: Unmet::Always, reason: TYPESHED },
];

pub(super) fn of_mypy(section: Section) -> impl Iterator<Item = Remark> {
    section.0.into_iter().map(|(key, value)| remark(MYPY, key, &value))
}

pub(super) fn of_pyright(section: Section) -> impl Iterator<Item = Remark> {
    section.0.into_iter().map(|(key, value)| remark(PYRIGHT, key, &value))
}

fn remark(groups: &[Group], key: String, value: &Value) -> Remark {
    let group = |name: &str| groups.iter().find(|it| it.names.split(' ').any(|it| it == name));
    let opposite = || group(key.strip_prefix("no_").unwrap_or(&format!("dis{key}")));
    let found = group(&key).map(|it| (it, false)).or_else(|| Some((opposite()?, true)));
    let Some((group, is_opposite)) = found else {
        return Outcome::NotCarried.of(key, "pysem has no such setting");
    };
    let is_unmet = match group.unmet {
        Unmet::Never => false,
        Unmet::If(unmet) => truth(value).is_none_or(|truth| (truth != is_opposite) == unmet),
        Unmet::Unless(words) => !words.split(' ').any(|word| value == word),
        Unmet::Always => true,
    };
    (if is_unmet { Outcome::NotCarried } else { Outcome::NotNeeded }).of(key, group.reason)
}
