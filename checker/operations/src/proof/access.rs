//! Whether code of the project runs when an object is used.

use crate::Operations;
use pysem_calculus::term::{Term, Var};
use pysem_declarations::memo::Question;
use pysem_declarations::{Found, Source};
use pysem_types::{ClassId, FunctionId, Kind, Name, Type, World, limits, name, unfold};

/// What reading or storing an attribute comes to, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Direct,
    /// A property gives what it works out from other attributes, and calls nothing.
    Computed,
    /// Any code may run.
    Runs,
}

impl Operations<'_> {
    pub fn access_to(&self, object: Type, name: Name) -> Access {
        let of_member = |member: &Type| match member.kind() {
            Kind::Dynamic(_) => Access::Runs,
            Kind::Module(_) | Kind::Literal(_) | Kind::Function(_) => Access::Direct,
            _ => self.worst_access(*member, name).unwrap_or(Access::Runs),
        };
        unfold(self, object).members().iter().map(of_member).max().unwrap_or(Access::Direct)
    }

    fn worst_access(&self, atom: Type, name: Name) -> Option<Access> {
        let key = (self.class_of(atom.instance_side())?, self.is_exact(atom), name);
        let worst = || {
            let classes = self.concrete_classes(atom)?;
            classes.into_iter().map(|class| self.access_on(class, name, 0)).max()
        };
        self.asker.remember(Question::derived("access"), &self.tables.accesses, key, worst)?
    }

    fn access_on(&self, class: ClassId, name: Name, depth: usize) -> Access {
        let is_own = |hook| {
            self.find_own(class, hook).is_some_and(|it| !self.module(it.owner.module).code.is_stub)
        };
        match self.find(class, name) {
            Some(found) if self.module(found.owner.module).code.is_stub => Access::Direct,
            Some(Found { source: Source::Property { getter, .. }, .. })
                if !self.header(getter).is_cached =>
            {
                self.access_through(class, getter, depth)
            }
            _ if is_own(name!("__setattr__")) || is_own(name!("__getattribute__")) => Access::Runs,
            None if is_own(name!("__getattr__")) => Access::Runs,
            _ => Access::Direct,
        }
    }

    fn access_through(&self, class: ClassId, getter: FunctionId, depth: usize) -> Access {
        let Some(body) =
            self.function(getter).body().filter(|_| !limits::FOLLOWED_RESULTS.is_passed_by(depth))
        else {
            return Access::Runs;
        };
        let of_term = |term: &Term| match *term {
            Term::Attribute { object: Var(0), name, .. } if self.is_stored_again(name) => {
                self.access_on(class, name, depth + 1).max(Access::Computed)
            }
            Term::Attribute { object: Var(0), name, .. } => self.access_on(class, name, depth + 1),
            Term::Attribute { .. } | Term::Subscript { .. } | Term::Named { .. } => {
                Access::Computed
            }
            Term::Apply { .. }
            | Term::SetAttribute { .. }
            | Term::SetItem { .. }
            | Term::Define { place: Some(_), .. } => Access::Runs,
            _ => Access::Direct,
        };
        body.terms.iter().map(of_term).max().unwrap_or(Access::Direct)
    }

    /// Whether the value may have a special method that the standard library would run.
    pub fn may_have_hooks(&self, atom: Type) -> bool {
        let has_hooks = |class: &ClassId| {
            let ancestors = self.facts(*class).ancestors.iter();
            let own = ancestors.filter(|it| !self.module(it.module).is_standard());
            own.flat_map(|it| self.methods(*it))
                .map(|it| self.function(it).name)
                .any(|it| it.is_dunder() && !it.ends_with("init__"))
        };
        let any = || self.concrete_classes(atom).is_none_or(|all| all.iter().any(has_hooks));
        let remembered = |class| {
            let key = (class, self.is_exact(atom));
            self.asker.remember(Question::derived("hooks"), &self.tables.hooks, key, any)
        };
        self.class_of(atom).and_then(remembered).unwrap_or(true)
    }
}
