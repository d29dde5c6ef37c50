//! Interned types, and the constructors that need to know nothing about classes.

mod label;

pub use label::{are_causes_kept, keep_causes, while_causes_are_kept};

use crate::Reason;
use crate::intern::{Interner, Recent, stable_hash};
use crate::{
    ClassId, Dynamic, Instance, Kind, Literal, Origin, Part, Signature, Sort, Tuple, Variable, name,
};
use smallvec::SmallVec;

/// A set of values, or an interval of such sets. Equal spellings are one pointer, their
/// [labels](label) aside.
#[derive(Clone, Copy)]
pub struct Type(&'static Node);

pub type Types = SmallVec<[Type; 6]>;

/// What is read most comes first, to share a cache line.
#[repr(C)]
struct Node {
    key: u64,
    /// What occurs anywhere inside, so that traversals can skip most types at once.
    flags: u8,
    /// One more than the greatest hole inside.
    holes: u8,
    depth: u8,
    is_void: bool,
    size: u32,
    kind: Kind<'static>,
    label: Option<&'static label::Label>,
}

const VARIABLE: u8 = 1;
const DYNAMIC: u8 = 2;
const ALIAS: u8 = 4;
const OPEN: u8 = 8;
const PRECISE: u8 = 16;
const FUNCTION: u8 = 32;
const INFERRED_VARIABLE: u8 = 64;
/// Of the node's own children, and not of all that is inside.
const UNLABELLED_CHILD: u8 = 128;

impl PartialEq for Type {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0) || are_causes_kept() && self.differs_only_in_labels(*other)
    }
}

impl Eq for Type {}

impl std::hash::Hash for Type {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.key());
    }
}

macro_rules! constant_types {
    ($($name:ident $key:literal $flags:expr, $kind:expr;)*) => {$(
        pub const $name: Type = {
            static NODE: Node = Node {
                key: $key,
                kind: $kind,
                flags: $flags,
                holes: 0,
                depth: 0,
                is_void: $key == 1,
                size: 1,
                label: None,
            };
            Type(&NODE)
        };
    )*};
}

impl Type {
    constant_types! {
        NEVER 1 0, Kind::Never;
        OBJECT 2 0, Kind::Object;
        ANY 3 DYNAMIC, Kind::Dynamic(Dynamic::Any);
        UNKNOWN 4 DYNAMIC, Kind::Dynamic(Dynamic::Unknown);
        UNBOUND 5 0, Kind::Unbound;
        NONE 6 0, Kind::Literal(Literal::None);
        FALSE 7 PRECISE, Kind::Literal(Literal::Bool(false));
        TRUE 8 PRECISE, Kind::Literal(Literal::Bool(true));
        BOOL 9 0, Kind::Union(&[Type::FALSE, Type::TRUE]);
        LITERAL_STRING 10 PRECISE, Kind::LiteralString;
    }

    /// Interns `kind` as it is. Unions, meets and tuples have constructors that normalise.
    pub fn new(kind: Kind<'_>) -> Type {
        match kind {
            Kind::Never => Type::NEVER,
            Kind::Object => Type::OBJECT,
            Kind::Dynamic(Dynamic::Any) => Type::ANY,
            Kind::Dynamic(Dynamic::Unknown) => Type::UNKNOWN,
            Kind::Unbound => Type::UNBOUND,
            Kind::LiteralString => Type::LITERAL_STRING,
            Kind::Literal(Literal::None) => Type::NONE,
            Kind::Literal(Literal::Bool(value)) => Type::boolean(value),
            Kind::Union(&[first, second]) if first == Type::FALSE && second == Type::TRUE => {
                Type::BOOL
            }
            _ => Type::interned(kind),
        }
    }

    fn interned(kind: Kind<'_>) -> Type {
        static TYPES: Interner<Node> = Interner::new();
        thread_local! {
            static RECENT: Recent<Node, 4096> = const { Recent::new() };
        }
        let key = stable_hash(&kind);
        if are_causes_kept()
            && let Some(labelled) = label::inherit(key, kind)
        {
            return labelled;
        }
        let same = |node: &Node, kind: &Kind| node.kind == *kind;
        let intern = || TYPES.intern(key, kind, same, |kind| Node::new(key, kind));
        Type(RECENT.with(|recent| recent.get_or(key, |node| same(node, &kind), intern)))
    }

    #[inline]
    pub fn kind(self) -> &'static Kind<'static> {
        &self.0.kind
    }

    /// A hash of the type's spelling, which is the same in every run.
    #[inline]
    pub fn key(self) -> u64 {
        self.0.key
    }

    pub fn boolean(value: bool) -> Type {
        if value { Type::TRUE } else { Type::FALSE }
    }

    pub fn literal(literal: Literal) -> Type {
        Type::new(Kind::Literal(literal))
    }

    pub fn instance(class: ClassId, arguments: &[Type]) -> Type {
        Type::new(Kind::Instance(Instance { class, arguments, exact: false, fields: &[] }))
    }

    pub fn exact_instance(class: ClassId, arguments: &[Type]) -> Type {
        Type::new(Kind::Instance(Instance { class, arguments, exact: true, fields: &[] }))
    }

    /// The class object that a class statement makes.
    pub fn class_object(class: ClassId) -> Type {
        Type::new(Kind::Class { instance: Type::instance(class, &[]), exact: true })
    }

    /// `type[instance]`
    pub fn subclass_of(instance: Type) -> Type {
        let of = |instance| Type::new(Kind::Class { instance, exact: false });
        Type::union(instance.grouped_members().into_iter().map(of))
    }

    pub fn open(contents: Type) -> Type {
        Type::new(Kind::Open(contents.contents()))
    }

    /// An open argument that holds nothing yet, and is read as `default` until a use settles it.
    /// The default is kept in a record of the empty name, which no value has.
    pub fn defaulted(default: Type) -> Type {
        Type::new(Kind::Open(Type::new(Kind::Record(name!(""), default))))
    }

    /// The default of such an argument.
    pub fn open_default(self) -> Option<Type> {
        let Kind::Open(contents) = self.kind() else { return None };
        match contents.kind() {
            Kind::Record(name, default) if name.is_empty() => Some(*default),
            _ => None,
        }
    }

    /// `Any & upper`
    pub fn gradual(upper: Type) -> Type {
        match upper.kind() {
            Kind::Never | Kind::Dynamic(_) | Kind::Gradual(_) => upper,
            Kind::Object => Type::UNKNOWN,
            Kind::Union(_) if let Some(dynamic) = upper.dynamic_member() => dynamic.as_unknown(),
            Kind::Union(members) => {
                Type::new(Kind::Gradual(Type::union(members.iter().map(|m| m.upper()))))
            }
            _ => Type::new(Kind::Gradual(upper)),
        }
    }

    pub fn variable(variable: Variable) -> Type {
        Type::new(Kind::Variable(variable))
    }

    pub fn overloads(arrows: &[Type]) -> Type {
        if let [only] = arrows { *only } else { Type::new(Kind::Overloads(arrows)) }
    }

    /// The union as written: flattened and without repeats, but with subsumed members kept.
    pub fn union(types: impl IntoIterator<Item = Type>) -> Type {
        let mut types = types.into_iter().filter(|ty| !ty.is_never());
        let Some(first) = types.next() else { return Type::NEVER };
        let (mut members, mut widest) = (Types::new(), first);
        for ty in types.filter(|ty| *ty != first) {
            members.extend_from_slice(ty.members());
            widest = if ty.members().len() > widest.members().len() { ty } else { widest };
        }
        if members.is_empty() {
            return first;
        }
        members.extend_from_slice(first.members());
        members.sort_unstable_by_key(|member| member.key());
        members.dedup();
        // One of them often has all the members, though perhaps with other labels.
        if members.len() == widest.members().len() && !are_causes_kept() {
            return widest;
        }
        Type::from_sorted_members(&members)
    }

    pub(crate) fn from_sorted_members(members: &[Type]) -> Type {
        match members {
            [] => Type::NEVER,
            [only] => *only,
            _ => Type::new(Kind::Union(members)),
        }
    }

    pub fn or(self, other: Type) -> Type {
        Type::union([self, other])
    }

    /// The type, or else `Never`: what a test leaves of a member that it keeps or drops whole.
    pub fn only_if(self, is_kept: bool) -> Type {
        if is_kept { self } else { Type::NEVER }
    }

    /// The members of a union, or the type alone, or nothing if it is `Never`.
    #[inline]
    pub fn members(&self) -> &[Type] {
        match self.kind() {
            Kind::Union(members) => members,
            Kind::Never => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The members, with `True` and `False` together as one.
    pub fn grouped_members(self) -> Types {
        let mut members = Types::from_slice(self.members());
        if self.has_member(Type::TRUE) && self.has_member(Type::FALSE) {
            members.retain(|member| *member != Type::TRUE && *member != Type::FALSE);
            members.push(Type::BOOL);
        }
        members
    }

    pub fn has_member(self, member: Type) -> bool {
        // A key is behind a pointer, so a short scan of addresses beats a binary search.
        const SCANNED: usize = 32;
        let members = self.members();
        if members.len() <= SCANNED {
            return members.contains(&member);
        }
        members
            .binary_search_by_key(&member.key(), |m| m.key())
            .is_ok_and(|at| members[at] == member)
    }

    pub fn filter(self, mut keep: impl FnMut(Type) -> bool) -> Type {
        let kept: Types = self.members().iter().copied().filter(|member| keep(*member)).collect();
        if kept.len() == self.members().len() { self } else { Type::from_sorted_members(&kept) }
    }

    pub fn map_members(self, mut change: impl FnMut(Type) -> Type) -> Type {
        let Kind::Union(members) = self.kind() else {
            return if self.is_never() { self } else { change(self) };
        };
        let changed: Types = members.iter().map(|member| change(*member)).collect();
        if changed[..] == members[..] { self } else { Type::union(changed) }
    }

    /// What an open argument holds so far; any other type itself.
    pub fn contents(self) -> Type {
        match self.kind() {
            Kind::Open(_) if self.open_default().is_some() => Type::NEVER,
            Kind::Open(contents) => *contents,
            _ => self,
        }
    }

    /// What reading from an argument gives. An empty container must be filled somewhere unseen.
    pub fn read(self) -> Type {
        match self.kind() {
            Kind::Open(contents) if contents.is_never() => Type::unknown(Reason::EmptyContainer),
            _ => self.open_default().unwrap_or(self.contents()),
        }
    }

    /// `T` for `Any & T`; any other type itself.
    pub fn upper(self) -> Type {
        if let Kind::Gradual(upper) = self.kind() { *upper } else { self }
    }

    #[inline]
    pub fn is_never(self) -> bool {
        std::ptr::eq(self.0, Type::NEVER.0)
    }

    /// Whether each member, if there is any, is a tuple that needs an item with no value.
    pub(crate) fn is_void(self) -> bool {
        self.0.is_void
    }

    #[inline]
    pub fn is_dynamic(self) -> bool {
        self == Type::UNKNOWN || self == Type::ANY
    }

    pub fn is_union(self) -> bool {
        matches!(self.kind(), Kind::Union(_))
    }

    pub fn is_open(self) -> bool {
        matches!(self.kind(), Kind::Open(_))
    }

    pub fn is_class_object(self) -> bool {
        matches!(self.kind(), Kind::Class { .. })
    }

    /// `T` for `type[T]`; any other type itself.
    pub fn instance_side(self) -> Type {
        if let Kind::Class { instance, .. } = self.kind() { *instance } else { self }
    }

    pub fn as_literal(self) -> Option<Literal> {
        if let Kind::Literal(literal) = self.kind() { Some(*literal) } else { None }
    }

    pub fn as_instance(self) -> Option<&'static Instance<'static>> {
        if let Kind::Instance(instance) = self.kind() { Some(instance) } else { None }
    }

    pub fn as_tuple(self) -> Option<Tuple<'static>> {
        if let Kind::Tuple(tuple) = self.kind() { Some(*tuple) } else { None }
    }

    /// The tuple, if its length is known.
    pub fn as_fixed_tuple(self) -> Option<Tuple<'static>> {
        self.as_tuple().filter(|tuple| tuple.variadic.is_none())
    }

    pub fn as_arrow(self) -> Option<&'static Signature<'static>> {
        if let Kind::Arrow(signature) = self.kind() { Some(signature) } else { None }
    }

    pub fn as_variable(self) -> Option<Variable> {
        if let Kind::Variable(variable) = self.kind() { Some(*variable) } else { None }
    }

    pub fn sort(self) -> Sort {
        self.as_variable().map_or(Sort::Type, |variable| variable.sort)
    }

    /// The arrows of an overloaded type, or the type alone.
    pub fn arrows(&self) -> &[Type] {
        if let Kind::Overloads(arrows) = self.kind() { arrows } else { std::slice::from_ref(self) }
    }

    pub fn has_variables(self) -> bool {
        self.0.flags & VARIABLE != 0
    }

    /// Whether it has one that no declaration names.
    pub fn has_inferred_variables(self) -> bool {
        self.0.flags & INFERRED_VARIABLE != 0
    }

    pub fn has_dynamic(self) -> bool {
        self.0.flags & DYNAMIC != 0
    }

    pub fn has_aliases(self) -> bool {
        self.0.flags & ALIAS != 0
    }

    pub fn has_open(self) -> bool {
        self.0.flags & OPEN != 0
    }

    /// Whether it holds a literal, an exact class or remembered fields, which widening would drop.
    pub fn is_precise(self) -> bool {
        self.0.flags & PRECISE != 0
    }

    pub fn has_functions(self) -> bool {
        self.0.flags & FUNCTION != 0
    }

    pub fn has_holes(self) -> bool {
        self.0.holes != 0
    }

    /// The lowest index that no hole inside has reached.
    pub fn next_hole(self) -> u8 {
        self.0.holes
    }

    /// How deeply constructors nest.
    pub fn depth(self) -> usize {
        self.0.depth as usize
    }

    /// The number of nodes, counting shared ones each time, and a union's literals as one.
    pub fn size(self) -> usize {
        self.0.size as usize
    }

    /// Adds the variables inside that no arrow inside quantifies, in order of appearance.
    pub fn collect_variables(self, found: &mut Vec<Type>) {
        match self.kind() {
            _ if !self.has_variables() => {}
            Kind::Variable(variable) => {
                let whole = match variable.sort {
                    Sort::Parameters(_) => Type::variable(Variable {
                        sort: Sort::Parameters(Part::Whole),
                        ..*variable
                    }),
                    _ => self,
                };
                if !found.contains(&whole) {
                    found.push(whole);
                }
            }
            kind => {
                kind.for_each_child(|child| child.collect_variables(found));
                if let Kind::Arrow(signature) = kind {
                    found.retain(|variable| !signature.variables.contains(variable));
                }
            }
        }
    }

    pub fn mentions(self, part: Type) -> bool {
        let mut found = self == part;
        let flags = part.0.flags & !UNLABELLED_CHILD;
        if self.0.flags & flags == flags && self.0.holes >= part.0.holes {
            self.kind().for_each_child(|child| found = found || child.mentions(part));
        }
        found
    }
}

impl Node {
    fn new(key: u64, kind: Kind<'_>) -> Node {
        let mut flags = match kind {
            Kind::Variable(Variable { origin: Origin::Inferred(_), .. }) => {
                VARIABLE | INFERRED_VARIABLE
            }
            Kind::Variable(_) => VARIABLE,
            Kind::Gradual(_) => DYNAMIC,
            Kind::Alias(..) => ALIAS,
            Kind::Open(_) => OPEN,
            Kind::Literal(_) => PRECISE,
            Kind::Function(_) => FUNCTION,
            Kind::Class { exact: true, .. } => PRECISE,
            Kind::Instance(instance) if instance.exact || !instance.fields.is_empty() => PRECISE,
            _ => 0,
        };
        let mut holes = if let Kind::Hole(index) = kind { index.saturating_add(1) } else { 0 };
        let is_union = matches!(kind, Kind::Union(_));
        let nests = u8::from(!matches!(
            kind,
            Kind::Union(_) | Kind::Meet { .. } | Kind::Open(_) | Kind::Gradual(_)
        ));
        let (mut depth, mut size, mut has_unlabelled_child) = (0, 1u32, false);
        kind.for_each_child(|child| {
            has_unlabelled_child |= child.lacks_label();
            flags |= child.0.flags & !UNLABELLED_CHILD;
            holes = holes.max(child.0.holes);
            depth = child.0.depth.saturating_add(nests).max(depth);
            if !is_union || child.as_literal().is_none() {
                size = size.saturating_add(child.0.size);
            }
        });
        let is_void = match kind {
            Kind::Union(members) => members.iter().all(|member| member.is_void()),
            Kind::Tuple(tuple) => {
                tuple.prefix().iter().chain(tuple.suffix()).any(|it| it.is_void())
            }
            _ => false,
        };
        Node {
            key,
            kind: kind.leak(),
            flags: if has_unlabelled_child { flags | UNLABELLED_CHILD } else { flags },
            holes,
            depth,
            is_void,
            size,
            label: None,
        }
    }
}

impl std::fmt::Debug for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind().fmt(f)
    }
}
