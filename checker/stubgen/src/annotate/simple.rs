//! Which annotations are simple enough for a source, and in what form.

use crate::annotation::{Annotation, split_nested};

/// What is longer or has more members is not simple.
const MAX_LENGTH: usize = 56;
const MAX_MEMBERS: usize = 3;

/// Nothing, if the annotation is not simple or says nothing.
pub fn simplified(annotation: &Annotation) -> Option<Annotation> {
    if annotation.members().iter().any(Annotation::takes_anything) {
        return None;
    }
    let mut annotation = annotation.clone();
    simplify(&mut annotation).then_some(annotation)
}

pub fn is_short(text: &str) -> bool {
    text.len() <= MAX_LENGTH && text.is_ascii()
}

fn simplify(annotation: &mut Annotation) -> bool {
    match &*annotation {
        Annotation::Incomplete => *annotation = Annotation::any(),
        Annotation::Union(members) if members.len() > MAX_MEMBERS => return false,
        Annotation::Meet(..) => return false,
        Annotation::Named(address, arguments) if address.is_standard => {
            match (address.module.as_str(), split_nested(*address).0.name.as_str(), &arguments[..])
            {
                ("typing", "Literal" | "NoReturn", _) | (_, "Buffer", _) => return false,
                // `_typeshed` does not exist at run time.
                ("_typeshed", "SupportsRead" | "SupportsWrite", [text]) => {
                    *annotation = Annotation::of("typing", "IO", [text.clone()])
                }
                _ => {}
            }
        }
        _ => {}
    }
    annotation.children().into_iter().all(simplify)
}
