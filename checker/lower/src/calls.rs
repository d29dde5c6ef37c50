//! A module's calls by the name that is called, from which an index finds a function's callers.

use crate::changes::{self, Part, Watch};
use pysem_calculus::term::Span;
use pysem_types::Name;
use rustc_hash::FxHashMap;

/// A call, or a decorator, that has a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct CallSite {
    /// The span of its `Apply` or `Decorate`.
    pub span: Span,
    /// The scope of the function, lambda, class or module whose body has that term.
    pub scope: u32,
}

/// Both `f(…)` and `anything.f(…)` are under `f`. Names are as written: no import is followed.
#[derive(Debug, Default)]
pub struct Calls {
    /// In order of key, each with the range of its sites.
    names: Box<[(Name, u32, u32)]>,
    sites: Box<[CallSite]>,
    watch: Option<Watch>,
}

impl Calls {
    /// The calls of a name, in source order.
    pub fn of(&self, name: Name) -> &[CallSite] {
        changes::note(self.watch, Part::CallsOf(name));
        self.sites_of(name)
    }

    /// The names that are not called from the same bodies in both.
    pub(crate) fn differences(&self, other: &Self) -> impl Iterator<Item = Name> {
        self.names().chain(other.names()).filter(move |name| {
            let [own, others] =
                [self, other].map(|it| it.sites_of(*name).iter().map(|it| it.scope));
            own.ne(others)
        })
    }

    fn sites_of(&self, name: Name) -> &[CallSite] {
        let first = self.names.partition_point(|(other, ..)| other.key() < name.key());
        let mut alike = self.names[first..].iter().take_while(|it| it.0.key() == name.key());
        let found = alike.find(|it| it.0 == name);
        found.map_or(&[], |&(_, start, end)| &self.sites[start as usize..end as usize])
    }

    /// Each name that is called, once.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.names.iter().map(|(name, ..)| *name)
    }

    pub(crate) fn new(all: &[(Name, CallSite)], watch: Option<Watch>) -> Self {
        // Few names have many calls each, so counting them is cheaper than one sort of all.
        let mut counts = FxHashMap::<Name, u32>::default();
        all.iter().for_each(|(name, _)| *counts.entry(*name).or_default() += 1);
        let mut names: Box<[_]> = counts.keys().map(|name| (*name, 0, 0)).collect();
        names.sort_unstable_by_key(|(name, ..)| (name.key(), *name));
        let (mut next_free, mut total) = (counts, 0);
        for (name, start, end) in &mut names {
            *start = total;
            total += std::mem::replace(next_free.entry(*name).or_default(), total);
            *end = total;
        }
        let mut sites: Box<[_]> = vec![CallSite::default(); all.len()].into();
        for (name, site) in all {
            let position = next_free.entry(*name).or_default();
            sites[*position as usize] = *site;
            *position += 1;
        }
        for (_, start, end) in &names {
            sites[*start as usize..*end as usize].sort_unstable_by_key(|site| site.span);
        }
        Self { names, sites, watch }
    }
}
