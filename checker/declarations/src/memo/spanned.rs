//! Tells the answers that hold positions in some text from those that outlive a move of that text.

use pysem_types::{ClassId, FunctionId, ModuleId, Name, Type};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub trait Spanned {
    fn has_spans(&self) -> bool;
}

/// Says that no value of these types holds a span.
#[macro_export]
macro_rules! without_spans {
    ($($ty:ty),* $(,)?) => {$(
        impl $crate::memo::Spanned for $ty {
            fn has_spans(&self) -> bool {
                false
            }
        }
    )*};
}

without_spans!(bool, Name, Type, ModuleId, ClassId, FunctionId);

/// Spans are offsets in it.
impl Spanned for str {
    fn has_spans(&self) -> bool {
        true
    }
}

impl<T: Spanned + ?Sized> Spanned for Arc<T> {
    fn has_spans(&self) -> bool {
        T::has_spans(self)
    }
}

impl<T: Spanned> Spanned for Option<T> {
    fn has_spans(&self) -> bool {
        self.as_ref().is_some_and(T::has_spans)
    }
}

impl<T: Spanned> Spanned for [T] {
    fn has_spans(&self) -> bool {
        self.iter().any(T::has_spans)
    }
}

impl<A: Spanned, B: Spanned> Spanned for (A, B) {
    fn has_spans(&self) -> bool {
        self.0.has_spans() || self.1.has_spans()
    }
}

impl<K: Spanned, T: Spanned> Spanned for FxHashMap<K, Vec<T>> {
    fn has_spans(&self) -> bool {
        self.iter().any(|(key, values)| key.has_spans() || values.has_spans())
    }
}
