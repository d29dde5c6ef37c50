//! The types that names have for code outside the body that binds them.

use crate::Operations;
use crate::call::{Arg, Args};
use pysem_declarations::memo::Question;
use pysem_declarations::{
    Declared, KnownClass, Meaning, Place, Reader, Special, Symbol, function_value,
};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{Definition, DefinitionKind, MODULE_SCOPE, Origin, ScopeKind};
use pysem_types::{
    DefinitionId, Dynamic, FunctionId, Kind, Literal, Name, Reason, Signature, Sort, Subject,
    Tuple, Type, Types, escape, fix, join_all, seal, unfold, widen,
};

impl<'p> Operations<'p> {
    pub fn symbol_value(&self, symbol: Symbol) -> Type {
        match symbol {
            Symbol::Defined { module, scope, name } => self
                .name_value(Place { module: self.module(module), scope }, name, None)
                .unwrap_or(Type::UNKNOWN),
            Symbol::Module(module) => Type::new(Kind::Module(module)),
            Symbol::Unknown => Type::unknown(Reason::DynamicModule),
        }
    }

    /// A global or built-in name, as the module's functions see it.
    pub fn global_value(&self, place: Place<'p>, name: Name) -> Option<Type> {
        let value = |it: &Self| {
            let symbol = it.resolve(Place { scope: MODULE_SCOPE, ..place }, name, u32::MAX);
            symbol
                .map(|symbol| match symbol {
                    Symbol::Unknown => Type::UNKNOWN.because(|| it.unseen_globals(place.module)),
                    _ => it.symbol_value(symbol),
                })
                .or_else(|| it.implicit_global(place, name))
        };
        self.remember_for_all(
            Question::derived("global value"),
            &self.tables.names,
            (place.module.id, name),
            value,
        )?
    }

    pub fn implicit_global(&self, place: Place<'p>, name: Name) -> Option<Type> {
        match name.as_str() {
            "__name__" | "__file__" | "__package__" | "__cached__" => Some(self.text()),
            "__doc__" | "__spec__" | "__loader__" | "__builtins__" | "__annotations__"
            | "WindowsError" => Some(Type::unknown(Reason::OmittedFromStub.of(name))),
            "__path__" => Some(self.known_instance(KnownClass::List, &[self.text()])),
            "__debug__" => Some(Type::BOOL),
            "reveal_type" => Some(
                self.symbol_value(self.global(self.standard_module("typing_extensions")?, name)?),
            ),
            _ if place.module.code.has_dynamic_globals => {
                Some(Type::unknown(Reason::DynamicModule.of(place.module.id)))
            }
            _ => self.imported_submodule(place, name),
        }
    }

    /// `from .loader import *` in a package's `__init__` also binds `loader` there.
    fn imported_submodule(&self, place: Place<'p>, name: Name) -> Option<Type> {
        let is_from_it = |it: &Definition| match &it.kind {
            DefinitionKind::Import(import) => {
                import.level == 1 && import.module.split('.').next() == Some(&name)
            }
            _ => false,
        };
        let submodule = self.sources().submodule(place.module.id, &name)?;
        place
            .module
            .code
            .definitions
            .iter()
            .any(is_from_it)
            .then(|| Type::new(Kind::Module(submodule)))
    }

    /// What the definitions of one scope leave in a name: before a term of its body, or at the end.
    pub fn name_value(&self, place: Place<'p>, name: Name, before: Option<u32>) -> Option<Type> {
        let value = self.defined_value(place, name, before)?;
        let may_be_guarded = before.is_none() && value.is_union() && value.has_member(Type::NONE);
        Some(value.filter(|it| {
            it != Type::NONE || !(may_be_guarded && self.is_refused_if_none(place, name))
        }))
    }

    fn defined_value(&self, place: Place<'p>, name: Name, before: Option<u32>) -> Option<Type> {
        let live = place.live(name, before);
        if let Some(declared) = self.declared_type(place, name).filter(|_| !live.is_empty()) {
            return Some(declared);
        }
        let values =
            live.iter().map(|index| self.definition_value(place.module.definition(*index)));
        match live.len() {
            0 => None,
            1 => values.last(),
            // Which branch ran is not known, and either is likely to be what the
            // reader has in mind.
            _ => Some(guess(join_all(self, values))),
        }
    }

    pub fn definition_value(&self, id: DefinitionId) -> Type {
        let (module, definition) = (self.module(id.module), self.definition(id));
        match (&definition.kind, self.definition_meaning(id)) {
            _ if self.is_silenced_redefinition(id) => {
                Type::unknown(Reason::SilencedAssignment.of(id))
            }
            (DefinitionKind::Import(_), _) => {
                let follow = || match self.imported(id) {
                    Ok(symbol) => self.symbol_value(symbol),
                    Err(_) => Type::UNKNOWN
                        .because(|| self.failed_import(id).unwrap_or(Reason::MissingImport.of(id))),
                };
                self.asker
                    .unless_cyclic("imported value", id, follow)
                    .unwrap_or(Type::unknown(Reason::Cycle.of(id)))
            }
            (_, Meaning::Class(class)) => Type::class_object(class),
            (_, Meaning::Module(module)) => Type::new(Kind::Module(module)),
            (_, Meaning::Special(Special::Callable)) => {
                Type::new(Kind::Form(Signature::gradual(Type::UNKNOWN)))
            }
            (_, Meaning::Special(Special::TypeForm)) => {
                self.known_instance(KnownClass::TypeFormMaker, &[])
            }
            (_, Meaning::Special(special)) if special.spells_no_type() => {
                self.known_instance(KnownClass::SpecialForm, &[])
            }
            (_, Meaning::Special(_)) => Type::new(Kind::Form(Type::UNKNOWN)),
            (_, Meaning::Sentinel(own)) => Type::literal(Literal::Sentinel(own)),
            (_, Meaning::TypeVariable(_, sort)) => self.known_instance(
                match sort {
                    Sort::Type => KnownClass::TypeVar,
                    Sort::Tuple => KnownClass::TypeVarTuple,
                    Sort::Parameters(_) => KnownClass::ParamSpec,
                },
                &[],
            ),
            (_, Meaning::Alias(alias)) => self.alias_object(alias),
            (DefinitionKind::Function(index), _) if !self.is_replaced(module.function(*index)) => {
                function_value(module.function(*index))
            }
            (DefinitionKind::Variable(variable), _) => match self.declared(id) {
                Some(Declared { ty: Some(declared), .. }) => declared,
                Some(declared) if declared.qualifiers.has(Special::Final) => {
                    seal(self, self.assigned_value(id))
                }
                _ if variable.origin != Origin::Own => {
                    Type::unknown(Reason::StoredElsewhere.of(id))
                }
                _ => {
                    let is_computed = variable
                        .value
                        .as_ref()
                        .is_some_and(|it| matches!(it.kind, FormKind::Other));
                    self.published(id, self.assigned_value(id), is_computed)
                }
            },
            // What a decorator has made may be added to, as `singledispatch` is.
            _ => seal(self, self.assigned_value(id)),
        }
    }

    /// Whether a function's name holds something other than the function.
    fn is_replaced(&self, function: FunctionId) -> bool {
        use pysem_declarations::Role::*;
        let header = self.header(function);
        header.is_wrapped && self.overloads(function).is_empty()
            || matches!(header.role, Getter | Setter | Deleter)
    }

    pub fn alias_object(&self, alias: DefinitionId) -> Type {
        if self.is_alias_object(alias) {
            return self.known_instance(KnownClass::TypeAliasType, &[]);
        }
        let Some((place, form)) = self.alias_form(alias) else { return Type::UNKNOWN };
        if let Meaning::Class(class) = self.meaning(place, form) {
            return Type::class_object(class);
        }
        let parameters = self.alias_info(alias).map_or(&[][..], |info| &info.parameters);
        self.spelt_value(place, form, self.aliased(alias, &self.unknown_arguments(parameters)))
    }

    /// The value of an expression that spells a type.
    pub fn spelt_value(&self, place: Place<'p>, form: &Form, ty: Type) -> Type {
        match unfold(self, ty).kind() {
            Kind::Instance(_) | Kind::Tuple(_) | Kind::Class { .. }
                if self.head_meaning(place, form) != Meaning::Special(Special::Annotated) =>
            {
                Type::new(Kind::Class { instance: unfold(self, ty), exact: true })
            }
            Kind::Dynamic(Dynamic::Unknown) => ty.as_unknown(),
            _ => Type::new(Kind::Form(ty)),
        }
    }

    /// Code that typing does not see may reassign a variable, unless it is named as a constant.
    fn published(&self, id: DefinitionId, value: Type, is_computed: bool) -> Type {
        let name = self.definition(id).name;
        let is_constant = name.chars().any(|c| c.is_ascii_uppercase())
            && !name.chars().any(|c| c.is_ascii_lowercase());
        match value.as_literal() {
            _ if self.is_placeholder(value) => Type::unknown(Reason::PlaceholderValue.of(id)),
            None if value.has_open()
                && self.definition(id).scope == MODULE_SCOPE
                && self.is_own_source(id.module)
                && let escaped = escape(self, self.widen_stored(value))
                && escaped != seal(self, self.widen_stored(value))
                && self.is_added_to(id.module, name, value) =>
            {
                escaped
            }
            // `DEBUG = False` is there to be changed, but the outcome of a version test is not.
            Some(Literal::Bool(_)) if is_computed => value,
            Some(Literal::Int(_) | Literal::Str(_) | Literal::Bytes(_) | Literal::Enum(..))
                if is_constant =>
            {
                value
            }
            _ if value.as_tuple().is_some() && (is_constant || name.is_dunder()) => {
                seal(self, value)
            }
            _ => seal(self, self.widen_stored(value)),
        }
    }

    /// Widens all but what an object's constructor stored, which stays true of that object.
    pub fn widen_stored(&self, value: Type) -> Type {
        // In `Palette | Literal[False]`, the flag stands for having none.
        let is_mixed = value.members().iter().any(|it| it.as_instance().is_some());
        value.map_members(|member| match member.as_instance() {
            None if member == Type::FALSE && is_mixed => member,
            Some(instance) if instance.exact && instance.arguments.is_empty() => {
                Type::exact_instance(instance.class, &[])
            }
            _ => widen(self, member),
        })
    }

    /// `None`, `object()` and their like, which only hold a place for a value from elsewhere.
    pub fn is_placeholder(&self, value: Type) -> bool {
        let is_marker = |class| {
            [KnownClass::Object, KnownClass::Ellipsis, KnownClass::NotImplemented]
                .iter()
                .any(|marker| self.is_known(class, *marker))
        };
        value.members().iter().all(|member| {
            *member == Type::NONE || member.as_instance().is_some_and(|it| is_marker(it.class))
        })
    }

    /// Whether a comment silences an assignment to a name that has been defined before.
    pub fn is_silenced_redefinition(&self, id: DefinitionId) -> bool {
        let (place, definition) = (self.place_of(id), self.definition(id));
        // An overload and a setter add to what comes before them.
        let is_other = |index: &u32| {
            place
                .module
                .function_at(*index)
                .is_none_or(|it| self.function(it).decorators.is_empty())
        };
        place.module.code.silences(definition.span)
            && place
                .definitions(definition.name)
                .first()
                .is_some_and(|first| *first != id.index && is_other(first))
    }

    /// The value that a definition of a module or class body assigns.
    pub fn assigned_value(&self, id: DefinitionId) -> Type {
        let definition = self.definition(id);
        if self.is_silenced_redefinition(id) {
            return Type::unknown(Reason::SilencedAssignment.of(id));
        }
        if let DefinitionKind::Variable(variable) = &definition.kind
            && let Some(value) = variable.value.as_deref()
        {
            match (&value.kind, self.definition_meaning(id)) {
                (FormKind::Literal(_) | FormKind::Str(..) | FormKind::Float, _) => {
                    return self.form_value(self.place_of(id), value);
                }
                // In a class, the name of a method hides a global function.
                (FormKind::Name(name), _)
                    if definition.scope != MODULE_SCOPE
                        && !self.place_of(id).definitions(*name).is_empty() => {}
                (_, Meaning::Function(function))
                    if !self.is_replaced(function) && self.function(function).class.is_none() =>
                {
                    return function_value(function);
                }
                _ => {}
            }
        }
        self.bodies.assigned(self, id)
    }

    /// The value of an expression that is kept as a form, such as a parameter's default.
    pub fn form_value(&self, place: Place<'p>, form: &Form) -> Type {
        match &form.kind {
            FormKind::Literal(literal) => Type::literal(*literal),
            FormKind::Str(text, _) => Type::literal(Literal::Str(*text)),
            FormKind::Float => Type::exact_instance(self.known(KnownClass::Float), &[]),
            FormKind::Tuple(items)
                if !items.iter().any(|item| matches!(item.kind, FormKind::Starred(_))) =>
            {
                Tuple::fixed(
                    &items.iter().map(|item| self.form_value(place, item)).collect::<Types>(),
                )
            }
            FormKind::Name(_) => self
                .symbol_of(place, form)
                .map_or(Type::UNKNOWN, |symbol| self.symbol_value(symbol)),
            FormKind::Attribute(base, name) => {
                self.read_attribute(self.form_value(place, base), *name).unwrap_or(Type::UNKNOWN)
            }
            FormKind::Subscript(..) if self.looks_like_type(place, form) => {
                self.spelt_value(place, form, Reader::new(self, place).ty(form))
            }
            _ => Type::UNKNOWN,
        }
    }

    /// A parameter's default, which all calls share, so that one may have filled it for the next.
    pub fn default_value(&self, place: Place<'p>, form: &Form) -> Type {
        let value = |form: &Form| self.default_value(place, form);
        let holding = |class, columns: &[Types]| {
            let open = |items: &Types| Type::open(join_all(self, items.iter().copied()));
            Type::exact_instance(self.known(class), &columns.iter().map(open).collect::<Types>())
        };
        let made = match &form.kind {
            FormKind::List(items) => {
                holding(KnownClass::List, &[items.iter().map(value).collect()])
            }
            FormKind::Dict(pairs) => {
                let keys = pairs.iter().map(|pair| value(&pair.0)).collect();
                holding(KnownClass::Dict, &[keys, pairs.iter().map(|it| value(&it.1)).collect()])
            }
            FormKind::Call(call) => {
                let named = call.keywords.iter().map(|(name, form)| (Some(*name), form));
                let arguments: Args =
                    (call.positional.iter().map(|form| (None, form)).chain(named))
                        .map(|(keyword, form)| Arg { keyword, ..value(form).into() })
                        .collect();
                let made = self.call(value(&call.callee), &arguments).ty;
                if self.is_placeholder(made) {
                    Type::unknown(Reason::PlaceholderValue)
                } else {
                    made
                }
            }
            _ => return self.form_value(place, form),
        };
        if self.premises.every_path_counts { fix(self, made) } else { escape(self, made) }
    }

    /// A variable of an enclosing function, where the value that was captured is not known.
    pub fn enclosing_value(&self, place: Place<'p>, name: Name) -> Type {
        let is_owner = |outer: &Place| {
            matches!(outer.kind(), ScopeKind::Function(_)) && !outer.definitions(name).is_empty()
        };
        let Some(owner) = place.outwards().find(is_owner) else { return Type::UNKNOWN };
        let is_declaration = |index: &u32| {
            !matches!(
                owner.module.definition_at(*index).kind,
                DefinitionKind::Variable(_) | DefinitionKind::Parameter(_)
            )
        };
        match (self.local_declaration(owner, name), owner.definitions(name)) {
            (Some(declared), _) => Type::gradual(declared),
            (None, [only]) if is_declaration(only) => {
                self.definition_value(owner.module.definition(*only))
            }
            (None, [first, ..]) => {
                Type::unknown(match (&owner.module.definition_at(*first).kind, owner.kind()) {
                    (DefinitionKind::Parameter(at), ScopeKind::Function(function))
                        if *at > 0
                            || self.function(owner.module.function(function)).class.is_none() =>
                    {
                        Reason::UnannotatedParameter
                            .of(Subject::Parameter(owner.module.function(function), *at))
                    }
                    _ => Reason::CapturedVariable.of(owner.module.definition(*first)),
                })
            }
            _ => Type::UNKNOWN,
        }
    }
}

/// A union that pysem has put together, of which it is enough that one member fits a use.
pub fn guess(union: Type) -> Type {
    if union.is_union() && union != Type::BOOL { Type::gradual(union) } else { union }
}
