//! The one type of a variable or an attribute: the union of all that the project stores in it.

use crate::outcome::Change;
use crate::{Operations, Outcome, Premises};
use pysem_declarations::memo::Question;
use pysem_declarations::{KnownClass, Source};
use pysem_types::{
    ClassId, FunctionId, Kind, ModuleId, Name, Reason, Type, World, covers, freeze, is_assignable,
    join, limits, name, unfold,
};

/// One store that a body makes.
#[derive(Clone, Copy)]
pub struct Stored {
    pub name: Name,
    /// The object, or for a plain name the module or the class object whose name it is.
    pub object: Type,
    pub value: Type,
    /// The method that makes it, if the object is that method's receiver.
    pub method: Option<FunctionId>,
    /// Whether it only adds to a container that was there.
    pub is_growth: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Module(ModuleId),
    /// The class object itself.
    Class(ClassId),
    /// Each instance of this very class.
    Instances(ClassId),
}

/// The types are as they were gathered, with their containers still open.
#[derive(Clone, Copy)]
pub(crate) struct Held {
    /// What the constructor stores in its receiver.
    pub constructed: Type,
    /// What any other code stores.
    pub later: Type,
}

impl Held {
    fn unknown(reason: Reason, name: Name) -> Self {
        Self { constructed: Type::NEVER, later: Type::unknown(reason.of(name)) }
    }
}

impl Operations<'_> {
    pub(crate) fn held(&self, holder: Holder, name: Name) -> Held {
        let Some(proof) = self.premises.proof.earlier() else {
            return Held::unknown(Reason::StoredElsewhere, name);
        };
        let earlier = self.under(Premises { proof, is_spent: false, ..self.premises });
        let gather = || {
            let fuel = limits::CALL_DEPTH.value as u8;
            self.asker.with_fuel(fuel, || earlier.gather(holder, name))
        };
        let (question, key) = (Question::fact("held"), (holder, name, proof));
        let held = self.asker.remember(question, &self.tables.held, key, gather).flatten();
        held.unwrap_or(Held::unknown(Reason::Budget, name))
    }

    /// A gathered type, as its readers have it.
    pub(crate) fn as_held(&self, gathered: Type) -> Type {
        if self.is_gathering() { gathered } else { freeze(self, gathered) }
    }

    fn gather(&self, holder: Holder, name: Name) -> Option<Held> {
        let mut stores = self.stores_to(holder, name, false)?;
        let mut held = Held { constructed: Type::NEVER, later: Type::NEVER };
        if stores.iter().any(|it| it.value.has_open()) {
            stores = self.stores_to(holder, name, true)?;
            // What an earlier round has added is no growth in this one.
            held.later = self.held(holder, name).later.filter(Type::has_open);
        }
        // In the first round a store of what another variable holds has no type yet.
        if self.premises.proof.earlier().is_none() && stores.iter().any(|it| !it.value.is_dynamic())
        {
            stores.retain(|it| !it.value.is_dynamic());
        }
        let constructor = match holder {
            Holder::Instances(class) => self.constructor_of(class),
            _ => None,
        };
        for store in &stores {
            let value = match stores.len() {
                1 if self.keeps_its_value(holder, name, store.value) => store.value,
                _ if is_choice(store.value) => store.value,
                _ => self.widen_stored(store.value),
            };
            let is_constructed = store.method.is_some() && store.method == constructor;
            let part = if is_constructed { &mut held.constructed } else { &mut held.later };
            *part = join(self, *part, value);
        }
        (!limits::TYPE_SIZE.is_passed_by(held.later.size() + held.constructed.size()))
            .then_some(held)
    }

    /// An object goes on holding what it was made with, and a constant is its literal. A flag is
    /// there to be changed.
    fn keeps_its_value(&self, holder: Holder, name: Name, value: Type) -> bool {
        let is_constant = !name.chars().any(|it| it.is_ascii_lowercase()) || name.is_dunder();
        !matches!(holder, Holder::Instances(_))
            && !value.has_open()
            && (value.as_instance().is_some() || is_constant && !Type::BOOL.has_member(value))
    }

    pub fn constructor_of(&self, class: ClassId) -> Option<FunctionId> {
        match self.find(class, name!("__init__"))?.source {
            Source::Method(id) => Some(id),
            _ => None,
        }
    }

    fn stores_to(&self, holder: Holder, name: Name, with_growth: bool) -> Option<Vec<Stored>> {
        let mut modules = self.modules_storing(name).to_vec();
        match holder {
            Holder::Module(module) => modules.push(module),
            Holder::Class(class) | Holder::Instances(class) => {
                let below = self.subclasses(class).filter(|_| holder == Holder::Class(class));
                modules.extend(
                    self.facts(class).ancestors.iter().copied().chain(below).map(|it| it.module),
                )
            }
        }
        let mut stores = Vec::new();
        for (at, module) in modules.iter().enumerate() {
            if !modules[..at].contains(module) && self.is_own_source(*module) {
                let all = self.bodies.stores(self, *module, name, with_growth)?;
                stores.extend(all.into_iter().filter_map(|it| self.as_reaching(holder, it)));
            }
        }
        // An instance that has no container of its own under the name adds to its class's.
        if stores.iter().all(|it| it.is_growth) {
            stores.clear();
        }
        Some(stores)
    }

    /// The store as it bears on the holder, if its object may be that.
    fn as_reaching(&self, holder: Holder, store: Stored) -> Option<Stored> {
        let objects = unfold(self, store.object);
        let owner = store.method.and_then(|id| self.defining_class(id));
        if objects.members().iter().any(|it| self.may_be(*it, holder, store.is_growth)) {
            let value = match (holder, owner) {
                (Holder::Instances(class) | Holder::Class(class), Some(owner)) => {
                    self.specialise(store.value, owner, self.own_instance(class))
                }
                _ if store.value.has_variables() => {
                    Type::unknown(Reason::StoredElsewhere.of(store.name))
                }
                _ => store.value,
            };
            return Some(Stored { value, ..store });
        }
        // An object of no known class is taken for the holder only if no other class has the name.
        let (Holder::Instances(class), Some(_)) = (holder, objects.dynamic_member()) else {
            return None;
        };
        let is_only_owner =
            self.owners_of(store.name).iter().all(|it| self.is_subclass(class, *it));
        let unknown = Type::unknown(Reason::StoredElsewhere.of(store.name));
        Some(Stored { value: if is_only_owner { store.value } else { unknown }, ..store })
    }

    fn may_be(&self, object: Type, holder: Holder, is_growth: bool) -> bool {
        let may_have_class = |atom: Type, class: ClassId| {
            self.class_of(atom.instance_side()).is_some_and(|own| {
                own == class
                    || !self.is_exact(atom)
                        && !self.is_known(own, KnownClass::Object)
                        && (self.is_subclass(class, own)
                            || self.facts(own).is_protocol
                                && is_assignable(self, self.own_instance(class), atom))
            })
        };
        match (*object.kind(), holder) {
            (Kind::Meet { positive, .. }, _) => {
                positive.iter().any(|it| self.may_be(*it, holder, is_growth))
            }
            (Kind::Module(own), Holder::Module(module)) => own == module,
            (Kind::Module(_), _) | (_, Holder::Module(_)) => false,
            (_, Holder::Class(class)) if is_growth => self
                .class_of(object.instance_side())
                .is_some_and(|own| self.is_subclass(own, class)),
            (Kind::Class { .. }, Holder::Class(class)) => may_have_class(object, class),
            (Kind::Class { .. }, _) | (_, Holder::Class(_)) => false,
            (_, Holder::Instances(class)) => may_have_class(object, class),
        }
    }

    /// Holds a store to the type that the readers have. The change, if any, is to the value.
    pub(crate) fn store_as_held(&self, value: Type, held: Type, name: Name) -> Outcome {
        if self.is_gathering() {
            return value.into();
        }
        let mut changes = Vec::new();
        let mut is_held = true;
        let stored = value.map_members(|member| {
            let holders = match member.has_open() {
                true => held.filter(|it| {
                    !it.is_dynamic() && it != Type::OBJECT && covers(self, it, member)
                }),
                false => Type::NEVER,
            };
            // Where several types have room for a new container, its writers must keep to each.
            let settled = if holders.is_never() { freeze(self, member) } else { holders };
            changes.extend((settled != member).then_some((0, Change::Grown(member, settled))));
            is_held &= held.dynamic_member().is_some()
                || held.has_member(settled)
                || covers(self, held, settled);
            settled
        });
        let gap = (!is_held).then(|| value.gap().unwrap_or(Reason::StoredElsewhere.of(name)));
        Outcome { changes, ..Outcome::from(stored).with_gap(gap) }
    }
}

/// Whether the value is one of several literals, as a declaration would list them.
fn is_choice(value: Type) -> bool {
    let is_listed = |it: &&Type| {
        it.as_literal().is_some() && **it != Type::NONE && !Type::BOOL.has_member(**it)
    };
    value.members().iter().filter(is_listed).count() > 1
}
