//! Keeps the type variables that tie an argument to a result or a callback, and drops the rest.

use super::Annotation;

/// Afterwards each variable gets its value from a parameter, and has one bound everywhere.
pub fn link_variables(parameters: &mut [&mut Annotation], result: &mut Annotation) {
    let mut wanted = Vec::new();
    result.visit(&mut |it| wanted.extend(it.index()));
    for parameter in parameters.iter_mut() {
        parameter.visit(&mut |it| {
            if let Annotation::List(passed) = it {
                wanted.extend(passed.iter().filter_map(Annotation::index));
            }
        });
    }
    let mut linked: Vec<(u32, Option<Box<Annotation>>)> = Vec::new();
    for parameter in parameters.iter_mut() {
        parameter.prune(&wanted, false);
        parameter.supplied(&mut linked);
    }
    let mut rewrite = |annotation: &mut Annotation| {
        if let Some(index) = annotation.index() {
            let found = linked.iter().position(|it| it.0 == index);
            *annotation = found.map_or(Annotation::Incomplete, |at| {
                Annotation::Variable(at as u32, linked[at].1.clone())
            });
        }
    };
    for annotation in parameters.iter_mut().map(|it| &mut **it).chain([result]) {
        annotation.visit(&mut rewrite);
        annotation.visit(&mut Annotation::tidy);
    }
}

impl Annotation {
    fn index(&self) -> Option<u32> {
        if let Self::Variable(index, _) = self { Some(*index) } else { None }
    }

    /// Children first.
    fn visit(&mut self, act: &mut dyn FnMut(&mut Self)) {
        self.children().into_iter().for_each(|child| child.visit(act));
        act(self);
    }

    fn mentions(&mut self, wanted: &[u32]) -> bool {
        let mut found = false;
        self.visit(&mut |it| found |= it.index().is_some_and(|index| wanted.contains(&index)));
        found
    }

    /// A bound cannot be generic, so a variable gives way to those inside its bound. A protocol
    /// inside another is kept only for the sake of a variable.
    fn prune(&mut self, wanted: &[u32], is_in_protocol: bool) {
        if let Self::Variable(index, bound) = self
            && (!wanted.contains(index) || bound.as_mut().is_some_and(|it| it.mentions(wanted)))
        {
            *self = bound.take().map_or(Self::Incomplete, |it| *it);
        }
        let is_protocol = matches!(self, Self::Protocol(_));
        if is_protocol && is_in_protocol && !self.mentions(wanted) {
            *self = Self::Incomplete;
        }
        self.children().into_iter().for_each(|it| it.prune(wanted, is_in_protocol || is_protocol));
        self.tidy();
    }

    /// Adds the variables that an argument of this type gives a value.
    fn supplied(&mut self, found: &mut Vec<(u32, Option<Box<Self>>)>) {
        match self {
            Self::List(_) => {}
            Self::Variable(index, bound) if found.iter().all(|it| it.0 != *index) => {
                found.push((*index, bound.clone()))
            }
            _ => self.children().into_iter().for_each(|child| child.supplied(found)),
        }
    }

    fn tidy(&mut self) {
        match self {
            Self::Union(members) if members.contains(&Self::Incomplete) => *self = Self::Incomplete,
            Self::Union(members) => *self = Self::union(std::mem::take(members)),
            Self::Protocol(parts) => {
                parts.iter_mut().for_each(|part| _ = part.gives.take_if(|it| it.is_unknown()))
            }
            Self::Variable(_, bound) => _ = bound.take_if(|it| it.is_unknown()),
            _ => {}
        }
    }
}
