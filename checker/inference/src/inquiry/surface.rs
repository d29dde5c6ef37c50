//! What a module or a class offers to others, in terms in which a stub and its source compare.

use super::Inquiry;
use pysem_calculus::term::{Span, Term};
use pysem_declarations::{Meaning, Place, Role, Source, Species, Symbol};
use pysem_lower::calls::CallSite;
use pysem_lower::module::{DefinitionKind, Function, MODULE_SCOPE, ScopeKind};
use pysem_types::{ClassId, FunctionId, ModuleId, Name, Type, World, limits, name};

#[derive(Clone, Copy)]
pub enum Holder {
    Module(ModuleId),
    Class(ClassId),
}

/// What a name of a holder is, and where it is defined.
#[derive(Clone, Copy)]
pub struct Item {
    pub nature: Nature,
    pub module: ModuleId,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    Class(ClassId),
    Function(FunctionId),
    Property {
        getter: FunctionId,
        is_writable: bool,
    },
    Variable,
    TypeVariable,
    /// A module, an alias, or something with several definitions.
    Other,
}

/// How a function is declared.
pub struct Routine<'p> {
    pub code: &'p Function,
    /// As in "static method".
    pub kind: &'static str,
    pub has_receiver: bool,
    /// Whether a decorator may replace it with something else.
    pub is_wrapped: bool,
    pub is_abstract: bool,
    /// Empty if it has none.
    pub overloads: Vec<FunctionId>,
}

impl<'p> Inquiry<'_, 'p> {
    fn scope_of(&self, holder: Holder) -> Place<'p> {
        match holder {
            Holder::Module(id) => Place { module: self.0.module(id), scope: MODULE_SCOPE },
            Holder::Class(class) => self.0.class_place(class),
        }
    }

    /// The names that the holder's own text defines or exports, each with where it first does.
    pub fn declared_names(&self, holder: Holder) -> Vec<(Name, Span)> {
        self.own_names(holder, |_, _| true)
    }

    /// Of those, the ones that are certain to exist and are meant for others to use.
    pub fn public_names(&self, holder: Holder) -> Vec<(Name, Span)> {
        let module = self.scope_of(holder).module;
        if let (Holder::Module(_), Some(listed)) = (holder, self.0.exports(module)) {
            let place = |name: &Name| Some((*name, self.item(holder, *name)?.span));
            return listed.iter().filter_map(place).collect();
        }
        self.own_names(holder, |name, index| {
            let definition = module.code.definition(index);
            let is_special_method = matches!(
                (holder, &definition.kind),
                (Holder::Class(_), DefinitionKind::Function(_))
            ) && name.is_dunder();
            let is_lasting = match (holder, &definition.kind) {
                (_, DefinitionKind::Import(_)) => false,
                // The target of a `for` or a `with` has no code of its own.
                (Holder::Module(_), DefinitionKind::Variable(_)) => {
                    let is_in_default = |it: &Function| {
                        it.span.start < definition.span.start && definition.span.end < it.span.end
                    };
                    definition.code.is_some()
                        && name != name!("TYPE_CHECKING")
                        && !module.code.functions.iter().any(is_in_default)
                }
                // A bare annotation makes nothing, unless it is a field.
                (Holder::Class(class), DefinitionKind::Variable(it)) if !it.is_assigned => {
                    !self.0.class(class).attributes.get(name).is_empty()
                        || self.0.dataclass(class).is_some()
                        || self.0.lineage(class).species == Species::NamedTuple
                }
                _ => true,
            };
            (is_special_method || !name.starts_with('_'))
                && is_lasting
                && !definition.is_conditional
                && !matches!(
                    self.0.definition_meaning(module.definition(index)),
                    Meaning::TypeVariable(..)
                )
        })
    }

    fn own_names(
        &self,
        holder: Holder,
        is_wanted: impl Fn(Name, u32) -> bool,
    ) -> Vec<(Name, Span)> {
        let place = self.scope_of(holder);
        let mut all = place.module.code.scopes[place.scope].symbols.in_order();
        if let Holder::Class(class) = holder {
            let stored = self.0.class(class).attributes.in_order().into_iter();
            all.extend(stored.filter(|it| place.definitions(it.0).is_empty()));
        }
        let first = |(name, definitions): (Name, &[u32])| {
            let index = definitions.iter().find(|index| is_wanted(name, **index))?;
            let definition = place.module.code.definition(*index);
            let is_passed_on = match &definition.kind {
                DefinitionKind::Import(import) => {
                    import.is_reexport
                        || self.0.exports(place.module).is_some_and(|it| it.contains(&name))
                }
                _ => true,
            };
            is_passed_on.then_some((name, definition.span))
        };
        all.into_iter().filter_map(first).collect()
    }

    /// Whether the holder's body has `del name`.
    pub fn deletes(&self, holder: Holder, name: Name) -> bool {
        let terms = match holder {
            Holder::Module(module) => &self.0.module(module).code.body.terms,
            Holder::Class(class) => &self.0.class(class).body.terms,
        };
        let cell = terms.iter().find_map(|term| match term {
            Term::Named { name: read, place, .. } if *read == name => Some(*place),
            _ => None,
        });
        terms.iter().any(|term| matches!(term, Term::Forget(it) if Some(*it) == cell))
    }

    /// Follows imports and inheritance.
    pub fn item(&self, holder: Holder, name: Name) -> Option<Item> {
        let checker = self.0;
        let class = match holder {
            Holder::Module(id) => {
                return Some(
                    self.global_item(id, checker.module_member(checker.module(id), name)?),
                );
            }
            Holder::Class(class) => class,
        };
        let found = checker.find(class, name)?;
        let (owner, code) = (checker.class_place(found.owner), checker.class(found.owner));
        let in_body = owner.definitions(name);
        let first = in_body.iter().chain(code.attributes.get(name)).next();
        let span = first.map_or(code.name_span, |it| owner.module.code.definition(*it).span);
        let kind = |index: &u32| &owner.module.code.definition(*index).kind;
        let nature = match (found.source, in_body.last().map(kind)) {
            (Source::Method(_), _) if owner.live(name, None).len() > 1 => Nature::Other,
            (Source::Method(function), _) => Nature::Function(function),
            (Source::Property { getter, setter }, _) => Nature::Property {
                getter,
                is_writable: setter.is_some() || checker.header(getter).is_cached,
            },
            (_, Some(DefinitionKind::Class(index))) => Nature::Class(owner.module.class(*index)),
            (Source::Declared(_) | Source::Inferred, _) => Nature::Variable,
            _ => Nature::Other,
        };
        Some(Item { nature, module: found.owner.module, span })
    }

    fn global_item(&self, module: ModuleId, mut symbol: Symbol) -> Item {
        let mut item = Item { nature: Nature::Other, module, span: Span::default() };
        for _ in limits::DECLARATION_DEPTH.steps() {
            let Symbol::Defined { module, scope, name } = symbol else { break };
            let place = Place { module: self.0.module(module), scope };
            let live = place.live(name, None);
            let Some(id) = live.first().map(|index| place.module.definition(*index)) else { break };
            let definition = self.0.definition(id);
            (item.module, item.span) = (module, definition.span);
            item.nature = match (&definition.kind, self.0.definition_meaning(id)) {
                _ if live.len() > 1 => break,
                (DefinitionKind::Import(_), _) => {
                    symbol = self.0.imported(id).unwrap_or(Symbol::Unknown);
                    continue;
                }
                (_, Meaning::Class(class)) => Nature::Class(class),
                (_, Meaning::Function(it)) if self.0.function(it).class.is_none() => {
                    Nature::Function(it)
                }
                (_, Meaning::TypeVariable(..)) => Nature::TypeVariable,
                (_, Meaning::Variable(_)) => Nature::Variable,
                _ => Nature::Other,
            };
            break;
        }
        item
    }

    /// Whether the holder answers for every name, as an incomplete stub does.
    pub fn has_any_name(&self, holder: Holder) -> bool {
        match holder {
            Holder::Module(module) => self.0.has_any_attribute(self.0.module(module)),
            Holder::Class(class) => {
                self.0.facts(class).has_unknown_base
                    || self.0.find(class, name!("__getattr__")).is_some()
            }
        }
    }

    /// Whether other code may give the holder a name that its text does not.
    pub fn may_gain(&self, holder: Holder, name: Name) -> bool {
        let Holder::Class(class) = holder else { return self.0.is_stored_from_outside(None, name) };
        let has_it = |other: ClassId| self.0.find(other, name).is_some();
        let is_in_metaclass = self.0.lineage(class).metaclass.is_some_and(has_it);
        let place = self.0.header_place(class);
        let is_unseen = |it| self.0.head_meaning(place, it) == Meaning::Unknown;
        let callees = self
            .0
            .class(class)
            .decorators
            .iter()
            .map(|it| it.as_call().map_or(it, |it| &it.callee));
        // As in `@six.add_metaclass(Factory)`.
        let calls = self.0.class(class).decorators.iter().filter_map(|it| it.as_call());
        let lends_it =
            |it| matches!(self.0.head_meaning(place, it), Meaning::Class(other) if has_it(other));
        is_in_metaclass
            || calls.flat_map(|it| it.positional.iter()).any(lends_it)
            || { callees }.any(is_unseen)
            || self.0.has_dynamic_attributes(class)
            || self.0.is_stored_from_outside(Some(class), name)
            || self.is_given_to_setattr(class)
    }

    /// Whether its own module calls `setattr` on the class or on a subclass.
    fn is_given_to_setattr(&self, class: ClassId) -> bool {
        let code = &self.0.module(class.module).code;
        let family: Vec<Name> =
            self.0.subclasses(class).chain([class]).map(|it| self.0.class(it).name).collect();
        let body = |call: &CallSite| match code.scopes[call.scope].kind {
            ScopeKind::Function(index) => code.functions[index].body(),
            _ => Some(&*code.body),
        };
        let bodies = code.calls.of(name!("setattr")).iter().filter_map(body);
        bodies.flat_map(|body| body.terms.windows(2)).any(|pair| match pair {
            [Term::Named { name: callee, .. }, Term::Named { name, .. }] => {
                *callee == name!("setattr") && family.contains(name)
            }
            _ => false,
        })
    }

    /// Whether a function or class of a stub is marked as absent at run time.
    pub fn is_only_for_checkers(&self, nature: Nature) -> bool {
        let decorators = match nature {
            Nature::Class(class) => &self.0.class(class).decorators,
            Nature::Function(id) | Nature::Property { getter: id, .. } => {
                &self.0.function(id).decorators
            }
            _ => return nature == Nature::TypeVariable,
        };
        decorators.iter().any(|it| it.last_name() == Some(name!("type_check_only")))
    }

    /// The type that reading the name gives, from an instance if the holder is a class.
    pub fn held_type(&self, holder: Holder, name: Name) -> Type {
        let class = if let Holder::Class(class) = holder { Some(class) } else { None };
        self.value(self.scope_of(holder), class, name)
    }

    pub fn routine(&self, function: FunctionId) -> Routine<'p> {
        let header = self.0.header(function);
        let code = self.0.function(function);
        Routine {
            code,
            kind: match header.role {
                Role::Function => "function",
                Role::Method => "method",
                Role::Static => "static method",
                Role::ClassMethod => "class method",
                Role::Getter | Role::Setter | Role::Deleter => "property",
            },
            has_receiver: header.has_receiver() || code.name == name!("__new__"),
            is_wrapped: header.is_wrapped,
            is_abstract: header.is_abstract,
            overloads: self.0.overloads(function),
        }
    }
}
