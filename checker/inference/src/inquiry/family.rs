//! A class among its relatives. What a stub says of a member has to hold for those that override it.

use super::Inquiry;
use crate::Inference;
use crate::reconstruct::is_vague;
use pysem_declarations::{Found, KnownClass, Meaning, Provenance, Source, Special, Species};
use pysem_lower::module::{BodyShape, DefinitionKind};
use pysem_operations::Basis;
use pysem_types::{
    ClassId, FunctionId, Name, ParameterKind, Signature, Type, World, is_assignable, name,
};

/// What the assignments in a class's body make.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Layout {
    Plain,
    Dataclass,
    NamedTuple,
    TypedDict,
    Protocol,
    Enum,
}

pub struct Family<'a, 'p> {
    inquiry: &'a Inquiry<'a, 'p>,
    /// Nothing, for a class in a branch for another version, of which nothing is known.
    class: Option<ClassId>,
    ancestors: &'p [ClassId],
    /// Its subclasses, and the other classes that those inherit from.
    others: Vec<ClassId>,
}

impl<'a, 'p> Inquiry<'a, 'p> {
    pub fn family(&'a self, class: ClassId) -> Family<'a, 'p> {
        let lineage = |class| &self.0.lineage(class).facts.ancestors[..];
        let mut seen: rustc_hash::FxHashSet<ClassId> = lineage(class).iter().copied().collect();
        let others = self.0.subclasses(class).flat_map(lineage).copied();
        let others = others.filter(|it| seen.insert(*it)).collect();
        Family {
            inquiry: self,
            class: Some(class),
            ancestors: lineage(class).get(1..).unwrap_or_default(),
            others,
        }
    }

    pub fn no_family(&'a self) -> Family<'a, 'p> {
        Family { inquiry: self, class: None, ancestors: &[], others: Vec::new() }
    }

    /// The fields of a class that a call makes, with their types and whether each has a default.
    pub fn made_fields(&self, class: ClassId) -> Option<Vec<(Name, Type, bool)>> {
        self.0.class(class).maker.as_ref().filter(|maker| maker.has_known_fields)?;
        let table = &self.0.module(class.module).code.definitions;
        let has_default = |index: &u32| matches!(&table[*index].kind, DefinitionKind::Variable(it) if it.is_assigned);
        let fields = self.0.class_symbols(class).in_order().into_iter();
        let declared =
            |name| self.0.declared_type(self.0.class_place(class), name).unwrap_or(Type::UNKNOWN);
        Some(
            fields.map(|(name, all)| (name, declared(name), all.iter().any(has_default))).collect(),
        )
    }

    /// The class that a call makes, by where the call starts.
    pub fn made_class(&self, module: pysem_types::ModuleId, start: u32) -> Option<ClassId> {
        let module = self.0.module(module);
        let at = module.code.classes.find(|it| it.maker.is_some() && it.span.start == start)?;
        Some(module.class(at))
    }
}

impl<'p> Family<'_, 'p> {
    fn checker(&self) -> &Inference<'p> {
        self.inquiry.0
    }

    pub fn class(&self) -> Option<ClassId> {
        self.class
    }

    pub fn metaclass(&self) -> Option<ClassId> {
        self.checker().lineage(self.class?).metaclass
    }

    fn own(&self, name: Name) -> Option<Found> {
        self.checker().own_member(self.class?, name)
    }

    fn instance(&self) -> Type {
        self.class.map_or(Type::UNKNOWN, |it| self.checker().own_instance(it))
    }

    /// Whether the class itself has an undecorated method of this name.
    pub fn has_plain_method(&self, name: Name) -> bool {
        self.own(name).is_some_and(|it| matches!(it.source, Source::Method(id) if self.checker().function(id).decorators.is_empty()))
    }

    /// Whether checkers can hold an in-place operator to its plain one, where the class has that.
    pub fn has_comparable_operator(&self, name: Name) -> bool {
        let checker = self.checker();
        let Some(plain) = name.strip_prefix("__i").map(|rest| Name::new(&format!("__{rest}")))
        else {
            return true;
        };
        let is_binary = |found: Option<Found>| match found.map(|it| it.source) {
            Some(Source::Method(id)) => {
                !checker.module(id.module).code.is_stub
                    && checker
                        .arrows(id)
                        .as_arrow()
                        .is_some_and(|it| it.parameters.len() == 2 && it.positional().len() == 2)
            }
            _ => false,
        };
        let found = self.class.and_then(|class| checker.find(class, plain));
        found.is_none() || is_binary(found) && is_binary(self.own(name))
    }

    /// The class that a base names where the class statement runs.
    pub fn base(&self, at: usize) -> Option<ClassId> {
        let (checker, class) = (self.checker(), self.class?);
        match checker.base_meaning(class, checker.class(class).bases.get(at)?) {
            Meaning::Class(base) => Some(base),
            _ => None,
        }
    }

    pub fn inherits_class_variable(&self, name: Name) -> bool {
        let is_declared_so = |it: &Found| match it.source {
            Source::Declared(id) => {
                self.checker().declared(id).is_some_and(|it| it.qualifiers.has(Special::ClassVar))
            }
            _ => false,
        };
        self.members(self.ancestors, name).iter().any(is_declared_so)
    }

    pub fn layout(&self) -> Layout {
        let Some(class) = self.class else { return Layout::Plain };
        let lineage = self.checker().lineage(class);
        match lineage.species {
            Species::NamedTuple => Layout::NamedTuple,
            Species::TypedDict => Layout::TypedDict,
            Species::Enum => Layout::Enum,
            _ if lineage.facts.is_protocol => Layout::Protocol,
            _ if self.checker().dataclass(class).is_some() => Layout::Dataclass,
            _ => Layout::Plain,
        }
    }

    pub fn is_metaclass(&self) -> bool {
        self.class.is_some_and(|it| self.checker().derives_from(it, KnownClass::Type))
    }

    pub fn is_enum_member(&self, name: Name) -> bool {
        self.class.is_some_and(|it| self.checker().enum_member(it, name).is_some())
    }

    /// Whether it inherits abstract members, and has none of its own to show that it is abstract.
    pub fn is_silently_abstract(&self) -> bool {
        let (checker, Some(class)) = (self.checker(), self.class) else { return false };
        let names = self.ancestors.iter().flat_map(|it| checker.class_symbols(*it).in_order());
        let is_marked = |found: Found| self.is_abstract(found);
        let own = checker.class_symbols(class).in_order();
        self.layout() != Layout::TypedDict
            && !own.iter().filter_map(|it| self.own(it.0)).any(is_marked)
            && names.filter_map(|it| checker.find(class, it.0)).any(is_marked)
    }

    /// What its methods store on an instance, in source order.
    pub fn stored_names(&self) -> Vec<Name> {
        let stored =
            self.class.iter().flat_map(|it| self.checker().class(*it).attributes.in_order());
        stored.map(|it| it.0).collect()
    }

    fn members(&self, classes: &[ClassId], name: Name) -> Vec<Found> {
        let checker = self.checker();
        let is_constructor =
            matches!(name.as_str(), "__init__" | "__new__" | "__init_subclass__" | "__post_init__");
        let all = classes.iter().filter(|_| !is_constructor);
        all.filter_map(|class| checker.own_member(*class, name)).collect()
    }

    pub fn inherits(&self, name: Name) -> bool {
        !self.members(self.ancestors, name).is_empty()
    }

    /// Whether the member overrides another, or is overridden.
    pub fn shares(&self, name: Name) -> bool {
        self.inherits(name) || !self.members(&self.others, name).is_empty()
    }

    pub fn inherits_abstract(&self, name: Name) -> bool {
        let is_required =
            |it: &Found| self.is_abstract(*it) || self.checker().facts(it.owner).is_protocol;
        self.members(self.ancestors, name).iter().any(is_required)
    }

    /// By `@abstractmethod`, or by `@abstractproperty` and its like.
    fn is_abstract(&self, member: Found) -> bool {
        let (Source::Method(id) | Source::Property { getter: id, .. }) = member.source else {
            return false;
        };
        let decorators = self.checker().function(id).decorators.iter();
        self.checker().header(id).is_abstract
            || decorators.filter_map(|it| it.last_name()).any(|it| it.starts_with("abstract"))
    }

    pub fn inherits_setter(&self, name: Name) -> bool {
        let has_setter =
            |it: &Found| matches!(it.source, Source::Property { .. }) && self.is_writable(*it);
        self.members(self.ancestors, name).iter().any(has_setter)
    }

    fn is_writable(&self, member: Found) -> bool {
        match member.source {
            Source::Property { getter, setter } => {
                setter.is_some() || self.checker().header(getter).is_cached
            }
            _ => true,
        }
    }

    /// The type of an attribute or the result of a method, if its relatives agree with that.
    pub fn agreed_type(&self, name: Name) -> Type {
        let checker = self.checker();
        let Some(own) = self.own(name) else { return Type::UNKNOWN };
        let is_alike = |other: &Found| is_method(*other) == is_method(own);
        let (above, beside) =
            (self.members(self.ancestors, name), self.members(&self.others, name));
        let ty = self.type_of(own, name);
        if above.is_empty() && beside.is_empty() {
            return ty;
        }
        let keeps_promise = |base: &Found| match self.promise(*base, name) {
            Some(promised) => {
                is_alike(base)
                    && !promised.has_variables()
                    && is_assignable(checker, ty.map_members(Type::upper), promised)
            }
            None => true,
        };
        // Checkers bind a function that is stored in a class, each in its own way.
        let is_agreed = !is_vague(ty)
            && (is_method(own) || ty.members().iter().all(|it| it.as_arrow().is_none()))
            && above.iter().all(keeps_promise)
            && beside.iter().all(|other| is_alike(other) && self.type_of(*other, name) == ty);
        if is_agreed { ty } else { Type::UNKNOWN }
    }

    /// The declared type of an attribute or result of a method.
    fn promise(&self, member: Found, name: Name) -> Option<Type> {
        let checker = self.checker();
        let declared = match member.source {
            Source::Method(id) | Source::Property { getter: id, .. } => {
                checker.function(id).returns.as_ref()?;
                checker.arrows(id).as_arrow().map_or(Type::NEVER, |it| it.result)
            }
            Source::Declared(id) => checker.declared(id)?.ty?,
            Source::Inferred
                if checker.module(member.owner.module).provenance == Provenance::Project =>
            {
                return None;
            }
            Source::Inferred => self.stored(member, name),
            Source::Made(_) | Source::MadeMethod(_) => Type::NEVER,
        };
        Some(checker.specialise(declared, member.owner, self.instance()))
    }

    fn type_of(&self, member: Found, name: Name) -> Type {
        let checker = self.checker();
        self.promise(member, name).unwrap_or_else(|| match member.source {
            Source::Method(id) | Source::Property { getter: id, .. } => {
                let result = checker.plain(checker.general_result(id));
                let is_telling = !checker.is_there_to_be_overridden(id) && !result.is_never();
                if is_telling { result } else { Type::UNKNOWN }
            }
            _ => self.stored(member, name),
        })
    }

    fn stored(&self, member: Found, name: Name) -> Type {
        let (checker, class) = (self.checker(), member.owner);
        let general = self.inquiry.value(checker.class_place(class), Some(class), name);
        // That is unknown where a subclass has its own, which is compared with this one anyway.
        let own = || {
            let instance = checker.own_instance(class).as_instance()?;
            checker.read_attribute(Type::exact_instance(class, instance.arguments), name)
        };
        checker.plain(general.is_dynamic().then(own).flatten().unwrap_or(general))
    }

    /// Whether the source's own member cannot stand in for one that it overrides.
    pub fn overrides_unsoundly(&self, name: Name) -> bool {
        let own = self.own(name);
        let bases = self.members(self.ancestors, name);
        bases.iter().any(|base| !own.is_some_and(|own| self.can_replace(own, *base, name)))
    }

    /// The names that it inherits from two unrelated classes which do not agree on them.
    pub fn clashes(&self) -> Vec<Name> {
        let checker = self.checker();
        if self.class.is_none_or(|it| checker.lineage(it).bases.len() < 2) {
            return Vec::new();
        }
        let all = self.ancestors.iter().flat_map(|it| checker.class_symbols(*it).in_order());
        let mut names: Vec<Name> =
            all.map(|it| it.0).filter(|it| *it != name!("__slots__")).collect();
        names.sort();
        names.dedup();
        names.retain(|name| {
            let members = self.members(self.ancestors, *name);
            let Some((first, rest)) = members.split_first() else { return false };
            let is_unrelated =
                |it: &&Found| !checker.facts(first.owner).ancestors.contains(&it.owner);
            rest.iter().filter(is_unrelated).any(|other| !self.can_replace(*first, *other, *name))
        });
        names
    }

    /// A stub is read by other checkers too, and some of them ask more of an override than pysem.
    fn can_replace(&self, own: Found, base: Found, name: Name) -> bool {
        let (checker, Some(class)) = (self.checker(), self.class) else { return true };
        let suits_all = match (own.source, base.source) {
            (Source::Method(given), Source::Method(wanted)) => {
                let required =
                    |id| checker.signature(id).parameters.iter().filter(|it| !it.optional).count();
                let [ours, theirs] =
                    [own, base].map(|it| checker.promised_type(class, it, Basis::Signatures));
                checker.header(given).role == checker.header(wanted).role
                    && (!self.takes_anything(wanted)
                        || self.takes_anything(given) && required(given) <= required(wanted))
                    && ours.zip(theirs).is_some_and(|it| !takes_keyword_twice(it.0, it.1))
            }
            (Source::Inferred, _) => true,
            (Source::Method(_), Source::Inferred) => !base.is_on_class,
            _ if is_method(own) || is_method(base) => false,
            _ if self.is_writable(base) && !self.is_writable(own) => false,
            // Another checker infers the type of a library's attribute in its own way.
            (_, Source::Inferred) => self.promise(base, name).is_none(),
            _ => true,
        };
        suits_all
            && checker.override_conflict(class, name, [own, base], Basis::Signatures).is_none()
    }

    fn takes_anything(&self, function: FunctionId) -> bool {
        let has = |kind| self.checker().signature(function).find(kind).is_some();
        has(ParameterKind::Variadic) && has(ParameterKind::Keywords)
    }
}

/// Whether a keyword that `wanted` gathers in `**` could name a parameter that `given` has filled.
fn takes_keyword_twice(given: Type, wanted: Type) -> bool {
    let signatures =
        |arrows: Type| arrows.arrows().iter().filter_map(|it| it.as_arrow()).collect::<Vec<_>>();
    let has = |it: &&Signature, kind| it.find(kind).is_some();
    signatures(given).iter().any(|it| has(it, ParameterKind::Ordinary))
        && signatures(wanted)
            .iter()
            .any(|it| has(it, ParameterKind::PositionalOnly) && has(it, ParameterKind::Keywords))
}

fn is_method(member: Found) -> bool {
    matches!(member.source, Source::Method(_) | Source::MadeMethod(_))
}

impl Inference<'_> {
    /// A method that does nothing is there to be overridden, by ones that may do anything.
    pub(crate) fn is_there_to_be_overridden(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        code.class.is_some() && (code.shape != BodyShape::Code || self.header(function).is_abstract)
    }
}
