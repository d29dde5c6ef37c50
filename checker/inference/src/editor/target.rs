//! What a name in the source refers to, and where that is defined.

use super::Inspector;
use pysem_calculus::term::Span;
use pysem_declarations::{KnownClass, Place, Symbol};
use pysem_lower::module::{Definition, DefinitionKind, MODULE_SCOPE, ScopeKind};
use pysem_types::{ClassId, FunctionId, Kind, ModuleId, Name, Type, World, limits, name, unfold};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Target {
    /// All the definitions of a name in one scope. A class's include what its methods store.
    Name {
        module: ModuleId,
        scope: u32,
        name: Name,
    },
    Module(ModuleId),
}

/// The part of a module that a name is written in. A definition is known by the offset of its
/// name, and a lambda by its own.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Within {
    Module,
    Body(u32),
    /// The bases, annotations, defaults or type parameters, or the value of a `type` statement.
    Header(u32),
}

impl Target {
    pub fn module(self) -> ModuleId {
        match self {
            Self::Name { module, .. } | Self::Module(module) => module,
        }
    }

    pub(super) fn of(symbol: Symbol) -> Option<Self> {
        match symbol {
            Symbol::Defined { module, scope, name } => Some(Self::Name { module, scope, name }),
            Symbol::Module(module) => Some(Self::Module(module)),
            Symbol::Unknown => None,
        }
    }
}

impl<'a> Inspector<'a> {
    pub(super) fn place(self, module: ModuleId, within: Within) -> Option<Place<'a>> {
        let module = self.0.module(module);
        let (Within::Body(start) | Within::Header(start)) = within else {
            return Some(Place { module, scope: MODULE_SCOPE });
        };
        let functions = module.code.functions.iter().map(|it| (it.name_span, it.scope));
        let classes = module.code.classes.iter().map(|it| (it.name_span, it.scope));
        if let Some((_, scope)) = functions.chain(classes).find(|it| it.0.start == start) {
            let own = Place { module, scope };
            return if within == Within::Body(start) { Some(own) } else { own.parent() };
        }
        module.code.definitions.iter().find_map(|definition| match &definition.kind {
            DefinitionKind::Alias(alias) if definition.span.start == start => {
                Some(Place { module, scope: alias.scope })
            }
            _ => None,
        })
    }

    /// What a plain name at an offset refers to.
    pub fn resolve(self, module: ModuleId, within: Within, name: Name, at: u32) -> Option<Target> {
        let place = self.place(module, within)?;
        // A class body sees its own name once that has a value, and the outer one before.
        let is_in_force = |index: &u32| {
            let definition = place.module.definition_at(*index);
            let bound_at = match &definition.kind {
                DefinitionKind::Variable(it) => {
                    it.value.as_ref().map_or(u32::MAX, |it| it.span.end)
                }
                DefinitionKind::Function(it) => place.module.code.functions[*it].span.end,
                _ => definition.span.end,
            };
            definition.span.start == at || bound_at <= at
        };
        if place.definitions(name).iter().any(is_in_force) {
            return Some(Target::Name { module, scope: place.scope, name });
        }
        Target::of(self.0.resolve(place, name, at)?)
    }

    /// The module that an import in `importer` names.
    pub fn imported_module(self, importer: ModuleId, level: u32, name: &str) -> Option<ModuleId> {
        let sources = self.0.sources();
        match level {
            0 => sources.resolve(Some(importer), name).ok(),
            _ => sources.resolve_relative(importer, level, name),
        }
    }

    /// Where the members of a type get an attribute from.
    pub fn members(self, ty: Type, name: Name) -> Vec<Target> {
        let mut targets = Vec::new();
        for atom in self.atoms(ty) {
            let target = match *atom.kind() {
                Kind::Module(it) => {
                    self.0.module_member(self.0.module(it), name).and_then(Target::of)
                }
                _ => self.providers(atom).iter().find_map(|class| self.own_member(*class, name)),
            };
            targets.extend(target.filter(|target| !targets.contains(target)));
        }
        targets
    }

    /// The members of a union, and the positive parts of each.
    pub fn atoms(self, ty: Type) -> Vec<Type> {
        let parts = |member: &Type| match member.kind() {
            Kind::Meet { positive, .. } => positive.to_vec(),
            _ => vec![*member],
        };
        unfold(self.0, ty.map_members(Type::upper)).members().iter().flat_map(parts).collect()
    }

    /// The classes in which an attribute of the atom is looked up, in order.
    pub(super) fn providers(self, atom: Type) -> &'a [ClassId] {
        let ancestors = |ty| self.0.class_of(ty).map_or(&[][..], |it| &self.0.facts(it).ancestors);
        match *atom.kind() {
            Kind::Class { instance, .. } => ancestors(instance),
            Kind::Instance(proxy) if self.0.is_known(proxy.class, KnownClass::Super) => {
                let start = proxy.fields.first().map_or(&[][..], |field| self.providers(field.1));
                start.get(1..).unwrap_or_default()
            }
            _ => ancestors(atom),
        }
    }

    pub fn own_member(self, class: ClassId, name: Name) -> Option<Target> {
        let target = Target::Name { module: class.module, scope: self.0.class(class).scope, name };
        self.definitions(target).next().map(|_| target)
    }

    pub fn owning_class(self, target: Target) -> Option<ClassId> {
        let Target::Name { module, scope, .. } = target else { return None };
        match self.0.module(module).code.scopes[scope].kind {
            ScopeKind::Class(index) => Some(ClassId { module, index }),
            _ => None,
        }
    }

    pub fn definitions(self, target: Target) -> impl Iterator<Item = &'a Definition> {
        let module = self.0.module(target.module());
        let (own, stored): (&[u32], &[u32]) = match target {
            Target::Name { scope, name, .. } => (
                Place { module, scope }.definitions(name),
                self.owning_class(target).map_or(&[], |it| self.0.class(it).attributes.get(name)),
            ),
            Target::Module(_) => (&[], &[]),
        };
        own.iter().chain(stored).map(|index| module.definition_at(*index))
    }

    /// The spans of the target's name, in its own module. A variable has only its first.
    pub fn definition_spans(self, target: Target) -> Vec<Span> {
        let is_variable = |it: &Definition| matches!(it.kind, DefinitionKind::Variable(_));
        let all = self.definitions(target).enumerate();
        all.filter(|(at, it)| *at == 0 || !is_variable(it)).map(|(_, it)| it.span).collect()
    }

    /// What an imported name stands for. One that `as` renames is followed only if `past_aliases`.
    pub fn origin(self, mut target: Target, past_aliases: bool) -> Target {
        for _ in limits::IMPORT_HOPS.steps() {
            let Target::Name { module, scope, name } = target else { break };
            let module = self.0.module(module);
            let source = |index: &u32| match &module.definition_at(*index).kind {
                DefinitionKind::Import(it) if past_aliases || !it.is_renamed || it.is_reexport => {
                    Target::of(self.0.imported(module.definition(*index)).ok()?)
                }
                _ => None,
            };
            match (Place { module, scope }).definitions(name).iter().find_map(source) {
                Some(next) => target = next,
                None => break,
            }
        }
        target
    }

    /// Whether the target, which is its own origin, is an import that leads nowhere.
    pub fn is_unresolved_import(self, target: Target) -> bool {
        let is_plain_import =
            |it: &Definition| matches!(&it.kind, DefinitionKind::Import(it) if !it.is_renamed);
        self.definitions(target).any(is_plain_import)
    }

    pub fn name_span(self, function: FunctionId) -> Span {
        self.0.function(function).name_span
    }

    /// The target and, for a member of a class, those that it overrides. They share one name.
    pub fn family(self, target: Target) -> Vec<Target> {
        match (self.owning_class(target), target) {
            (Some(class), Target::Name { name, .. }) => {
                let ancestors = self.0.facts(class).ancestors.iter();
                ancestors.filter_map(|ancestor| self.own_member(*ancestor, name)).collect()
            }
            _ => vec![self.origin(target, false)],
        }
    }

    /// The target's type for code that knows nothing of the flow around it.
    pub fn value(self, target: Target) -> Type {
        let Target::Name { module, scope, name } = target else {
            return Type::new(Kind::Module(target.module()));
        };
        let place = Place { module: self.0.module(module), scope };
        let value = match (place.kind(), self.definitions(target).next().map(|it| &it.kind)) {
            (ScopeKind::Function(index), Some(DefinitionKind::Parameter(at))) => {
                Some(self.0.parameter_value(place.module.function(index), *at as usize))
            }
            (ScopeKind::Function(_), _) => Some(self.0.enclosing_value(place, name)),
            (ScopeKind::Class(index), Some(DefinitionKind::Variable(_))) => {
                self.attribute(self.0.own_instance(place.module.class(index)), name)
            }
            _ => self.0.name_value(place, name, None),
        };
        value.unwrap_or(Type::UNKNOWN)
    }

    pub fn attribute(self, ty: Type, name: Name) -> Option<Type> {
        self.0.read_attribute(ty, name)
    }

    /// The functions that `def` statements give the name.
    pub fn functions(self, target: Target) -> Vec<FunctionId> {
        let function = |definition: &Definition| match definition.kind {
            DefinitionKind::Function(index) => Some(FunctionId { module: target.module(), index }),
            _ => None,
        };
        self.definitions(target).filter_map(function).collect()
    }

    /// What `name=` refers to in a call: a parameter, or the field that a parameter is made from.
    pub fn keyword(self, callee: Type, named: &[Target], name: Name) -> Vec<Target> {
        let mut functions = Vec::new();
        let mut fields = Vec::new();
        for atom in self.atoms(callee) {
            let methods = match *atom.kind() {
                Kind::Function(closure) => {
                    functions.extend(self.0.namesakes(closure.id));
                    continue;
                }
                Kind::Class { .. } => {
                    fields.extend(self.members(atom, name));
                    [name!("__init__"), name!("__new__")].map(|it| self.members(atom, it)).concat()
                }
                _ => self.members(atom, name!("__call__")),
            };
            functions.extend(methods.into_iter().flat_map(|method| self.functions(method)));
        }
        // A decorator may have hidden the function behind one that passes its arguments on.
        functions.extend(named.iter().flat_map(|it| self.functions(self.origin(*it, true))));
        functions.dedup();
        let parameter = |id: FunctionId| {
            let function = self.0.function(id);
            let target = Target::Name { module: id.module, scope: function.scope, name };
            function.parameters.iter().any(|it| it.name == name).then_some(target)
        };
        let parameters: Vec<_> = functions.into_iter().filter_map(parameter).collect();
        if parameters.is_empty() { fields } else { parameters }
    }
}
