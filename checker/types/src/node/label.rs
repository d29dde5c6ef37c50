//! The causes that unknown types carry with them.
//!
//! A label rides on a type through unions, containers and calls, and no comparison, hash or order
//! sees it. So a check gives the same answers with labels as without. They cost a node for each
//! labelled spelling, and are kept only by a process that is going to show them.

use super::{Node, Type, UNLABELLED_CHILD};
use crate::intern::{Interner, keep, stable_hash};
use crate::{Cause, Kind, Reason, rarely};
use std::sync::atomic::{AtomicBool, Ordering};

static ARE_KEPT: AtomicBool = AtomicBool::new(false);

/// To be called before the questions whose causes are wanted.
pub fn keep_causes() {
    ARE_KEPT.store(true, Ordering::Relaxed);
}

/// Keeps causes only while `ask` runs. No other thread may be at work, and the answers that `ask`
/// stores must be in a program that is never asked outside it.
pub fn while_causes_are_kept<T>(ask: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            ARE_KEPT.store(self.0, Ordering::Relaxed);
        }
    }
    let _restore = Restore(ARE_KEPT.swap(true, Ordering::Relaxed));
    ask()
}

#[inline]
pub fn are_causes_kept() -> bool {
    rarely(ARE_KEPT.load(Ordering::Relaxed))
}

#[derive(Clone, Copy)]
pub(super) struct Label {
    /// The same type with no label anywhere inside.
    plain: Type,
    /// Of all the causes inside, and of where they stand.
    hash: u64,
    first: Cause,
}

fn intern(key: u64, kind: Kind<'_>, hash: u64, first: Cause) -> Type {
    static LABELLED: Interner<Node> = Interner::new();
    let make = |kind: Kind<'_>| {
        let plain = kind.with_children(Type::unlabelled);
        let label = keep(&[Label { plain, hash, first }]).first();
        let node = Node::new(key, kind);
        let flags = plain.0.flags & !UNLABELLED_CHILD | node.flags & UNLABELLED_CHILD;
        Node { flags, label, ..node }
    };
    Type(LABELLED.intern(key ^ hash, kind, |it, kind| it.kind == *kind, make))
}

/// The type of a kind that has a label on one of its children.
pub(super) fn inherit(key: u64, kind: Kind<'_>) -> Option<Type> {
    let (mut first, mut hash, mut position) = (None, 0, 0);
    kind.for_each_child(|child| {
        position += 1;
        if let Some(label) = child.0.label {
            first = first.or(Some(label.first));
            hash = stable_hash(&(hash, position, label.hash));
        }
    });
    Some(intern(key, kind, hash, first?))
}

impl Type {
    /// [`Type::UNKNOWN`], for a reason.
    #[inline]
    pub fn unknown(cause: impl Into<Cause>) -> Type {
        if !are_causes_kept() {
            return Type::UNKNOWN;
        }
        let cause = cause.into();
        intern(Type::UNKNOWN.key(), *Type::UNKNOWN.kind(), stable_hash(&cause), cause)
    }

    /// The same type, with a cause for each unknown part that has none yet.
    #[inline]
    pub fn because<C: Into<Cause>>(self, cause: impl FnOnce() -> C) -> Type {
        if are_causes_kept() && self.lacks_label() {
            self.labelled(Type::unknown(cause()))
        } else {
            self
        }
    }

    fn labelled(self, unknown: Type) -> Type {
        match self.kind() {
            _ if !self.lacks_label() => self,
            Kind::Dynamic(_) => unknown,
            kind => kind.with_children(|child| child.labelled(unknown)),
        }
    }

    pub(super) fn lacks_label(self) -> bool {
        self.0.flags & UNLABELLED_CHILD != 0 || std::ptr::eq(self.0, Type::UNKNOWN.0)
    }

    #[inline(never)]
    pub(super) fn differs_only_in_labels(self, other: Type) -> bool {
        self.key() == other.key() && std::ptr::eq(self.unlabelled().0, other.unlabelled().0)
    }

    /// Most processes have none, and need not read the node.
    #[inline]
    fn label(self) -> Option<&'static Label> {
        if are_causes_kept() { self.0.label } else { None }
    }

    #[inline]
    pub fn unlabelled(self) -> Type {
        self.label().map_or(self, |label| label.plain)
    }

    /// What a memo adds to its key, where an answer may carry the labels of its question.
    #[inline]
    pub fn labels(self) -> u64 {
        self.label().map_or(0, |label| label.hash)
    }

    /// The cause of the first unknown part, at any depth.
    pub fn cause(self) -> Option<Cause> {
        let label = self.0.label.map(|label| label.first);
        label.or_else(|| self.mentions(Type::ANY).then(|| Reason::Any.into()))
    }

    /// The member of the type that stands for any value, if it has one.
    #[inline]
    pub fn dynamic_member(self) -> Option<Type> {
        let is_dynamic = |it: &Type| matches!(it.kind(), Kind::Dynamic(_));
        self.has_dynamic().then(|| self.members().iter().copied().find(is_dynamic))?
    }

    /// [`Type::UNKNOWN`] in place of the type, for the reason that some part of it is unknown.
    pub fn as_unknown(self) -> Type {
        let cause = are_causes_kept().then(|| self.gap().or(self.cause())).flatten();
        cause.map_or(Type::UNKNOWN, Type::unknown)
    }

    /// Why the type has a member that stands for any value.
    pub fn gap(self) -> Option<Cause> {
        self.dynamic_member()?.cause()
    }
}
