//! What one way of looking into an object shows of another: `d.get(k)` and `d[k]`, `k in d` and
//! `d.get(k)`, `getattr(x, "a", None)` and `x.a`.

use super::{Evaluator, Site};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Argument, Cell, Comparison, Primitive, Spread, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Args, Problem, literal_text};
use pysem_types::{Name, Type, World, limits, name};

impl Evaluator<'_, '_> {
    /// The value of a read, less `None` if a test of an earlier lookup has ruled that out.
    pub(super) fn as_looked_up(&self, site: &Site, value: Type) -> Type {
        if !value.is_union() || !value.has_member(Type::NONE) {
            return value;
        }
        let is_ruled_out = match *self.term(site.at) {
            Term::Subscript { object, index, .. } => self.has_earlier(site, |at| {
                self.dictionary_lookup(site, at)
                    .is_some_and(|it| self.are_same(site, it, [object, index]))
                    && is_found(site, at)
            }),
            Term::Attribute { object, name, .. } => self.has_earlier(site, |at| {
                self.gets_attribute(site, at, object, name) && is_found(site, at)
            }),
            _ => {
                let Some(lookup @ [mapping, key]) = self.dictionary_lookup(site, site.at) else {
                    return value;
                };
                let is_there = |at: Var| self.shows_key(site, at, lookup);
                let item = self
                    .has_earlier(site, is_there)
                    .then(|| self.checker.subscript(site.get(mapping), site.get(key)));
                return item.filter(|it| it.works()).map_or(value, |it| it.ty);
            }
        };
        value.filter(|member| member != Type::NONE || !is_ruled_out)
    }

    /// A typed dictionary that comes from outside the body may lack a key that is not required.
    pub(super) fn check_optional_key(&self, site: &mut Site, object: Var, index: Var) {
        let (checker, dictionary) = (self.checker, site.get(object));
        let is_typed = self.setup.is_checked
            && dictionary.as_instance().is_some_and(|it| checker.facts(it.class).is_typed_dict);
        let Some(key) = literal_text(site.get(index)).filter(|_| is_typed) else { return };
        if checker.typed_dict(dictionary).and_then(|it| it.entry(key)).is_none_or(|it| it.required)
            || matches!(self.term(object), Term::Define { .. } | Term::Display { .. })
        {
            return;
        }
        // Whatever else the body does with that key is taken to see to it.
        let is_seen_to = |term: &Term| {
            let mut names_key = false;
            term.for_each_operand(|it| {
                names_key |=
                    matches!(*self.term(it), Term::Constant(other) if other == site.get(index))
            });
            names_key && !matches!(term, Term::Subscript { .. })
        };
        if !self.body.terms[..site.at.0 as usize]
            .iter()
            .rev()
            .take(limits::CALLEE_SIZE.value)
            .any(is_seen_to)
        {
            self.report(site, Problem::OptionalKey { dictionary, key }, Certainty::Remark);
        }
    }

    /// Whether the term is a test with `in` that has found the key in the mapping.
    fn shows_key(&self, site: &Site, at: Var, lookup: [Var; 2]) -> bool {
        let Term::Primitive {
            primitive: Primitive::Compare(test @ (Comparison::In | Comparison::NotIn)),
            ref operands,
        } = *self.term(at)
        else {
            return false;
        };
        site.environment.truth(at) == Some(test == Comparison::In)
            && self.are_same(site, [operands[1], operands[0]], lookup)
    }

    /// In `max(votes, key=votes.get)`, `get` is only asked for keys that are there.
    pub(super) fn use_own_keys(&self, site: &Site, arguments: &[Argument], given: &mut Args) {
        let Some(at) = arguments.iter().position(|it| it.keyword == Some(name!("key"))) else {
            return;
        };
        let Term::Attribute { object, name, .. } = *self.term(arguments[at].value) else { return };
        let keys = match *self.term(arguments[0].value) {
            Term::Apply { callee, .. }
                if let Term::Attribute { object, name, .. } = *self.term(callee)
                    && name == name!("keys") =>
            {
                object
            }
            _ => arguments[0].value,
        };
        if name == name!("get") && self.is_mapping(site, object) && self.is_same(site, keys, object)
        {
            given[at].ty = self
                .checker
                .read_attribute(site.get(object), name!("__getitem__"))
                .unwrap_or(given[at].ty);
        }
    }

    /// Only back to the last store, which may have changed what was looked up.
    fn has_earlier(&self, site: &Site, is_wanted: impl Fn(Var) -> bool) -> bool {
        let changes = |at: &Var| match *self.term(*at) {
            Term::DeleteItem { .. } | Term::DeleteAttribute { .. } => true,
            Term::SetItem { .. } | Term::SetAttribute { .. } if self.checker.proves() => true,
            Term::Apply { callee, .. } if self.checker.proves() => {
                self.dictionary_lookup(site, *at).is_none()
                    && !matches!(*self.term(callee), Term::Named { name, .. } if name == name!("getattr"))
            }
            Term::SetAttribute { name, .. } => {
                matches!(*self.term(site.at), Term::Attribute { name: read, .. } if read == name)
            }
            _ => false,
        };
        let earlier = (0..site.at.0).rev().take(limits::REPLAY_WINDOW.value).map(Var);
        (self.setup.is_checked || self.checker.proves())
            && earlier.take_while(|at| !changes(at)).any(is_wanted)
    }

    /// The mapping and the key of `mapping.get(key)`.
    fn dictionary_lookup(&self, site: &Site, at: Var) -> Option<[Var; 2]> {
        let Term::Apply { callee, ref arguments } = *self.term(at) else { return None };
        let Term::Attribute { object, name, .. } = *self.term(callee) else { return None };
        let (key, default) = arguments.split_first().filter(|_| name == name!("get"))?;
        let is_plain =
            key.spread == Spread::No && default.iter().all(|it| site.get(it.value) == Type::NONE);
        (is_plain && self.is_mapping(site, object)).then_some([object, key.value])
    }

    fn is_mapping(&self, site: &Site, object: Var) -> bool {
        let checker = self.checker;
        checker
            .class_of(site.get(object))
            .is_some_and(|it| checker.derives_from(it, KnownClass::Mapping))
    }

    fn gets_attribute(&self, site: &Site, at: Var, object: Var, attribute: Name) -> bool {
        let Term::Apply { callee, ref arguments } = *self.term(at) else { return false };
        matches!(*self.term(callee), Term::Named { name, .. } if name == name!("getattr"))
            && matches!(&arguments[..], [owner, name, default]
                if literal_text(site.get(name.value)) == Some(attribute) && site.get(default.value) == Type::NONE && self.is_same(site, owner.value, object))
    }

    fn are_same(&self, site: &Site, left: [Var; 2], right: [Var; 2]) -> bool {
        self.is_same(site, left[0], right[0]) && self.is_same(site, left[1], right[1])
    }

    fn is_same(&self, site: &Site, a: Var, b: Var) -> bool {
        let is_literal = site.get(a).as_literal().is_some() && site.get(a) == site.get(b);
        a == b
            || is_literal
            || self.place_read_by(a).is_some_and(|it| self.place_read_by(b) == Some(it))
    }

    fn place_read_by(&self, at: Var) -> Option<Cell> {
        match *self.term(at) {
            Term::Named { place, .. } => Some(place),
            Term::Attribute { place, .. } | Term::Subscript { place, .. } => place,
            _ => None,
        }
    }
}

/// Whether a test has shown that the lookup did not give its default.
fn is_found(site: &Site, lookup: Var) -> bool {
    let known = site.environment.reached(lookup).map(Type::upper);
    site.environment.truth(lookup) == Some(true)
        || known.is_some_and(|it| !it.is_dynamic() && !it.has_member(Type::NONE))
}
