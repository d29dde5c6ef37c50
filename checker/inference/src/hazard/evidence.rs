//! A failure on some path, as data.

use crate::Tally;
use pysem_calculus::term::{Span, Var};
use pysem_operations::Problem;
use pysem_types::{ClassId, FunctionId, ModuleId, Name, Reason, Type};

#[derive(Clone, Debug)]
pub struct Hazard {
    /// The term that fails.
    pub at: Var,
    pub span: Span,
    pub problem: Problem,
    pub evidence: Evidence,
    pub circumstances: Circumstances,
    /// From the origin to the use. Hazards with the same first step have one cause.
    pub steps: Vec<Step>,
}

/// What shows that the bad value can be there.
#[derive(Clone, Copy, Debug)]
pub enum Evidence {
    /// A path leaves a local variable with no value.
    Unassigned { name: Name, fork: Fork },
    /// The body itself makes the value, and a path does not replace it.
    Written { value: Type, fork: Fork },
    /// It is a parameter's default, which the method may have to share with one that it overrides.
    Default { parameter: Name, is_inherited: bool },
    /// A function of the project returns it.
    Returned { function: FunctionId, fork: Fork, callers: Tally },
    /// The standard library gives it for ordinary input.
    Library { function: FunctionId },
    /// A class stores it in an attribute.
    Stored {
        name: Name,
        reason: Emptiness,
        is_replaced_below: bool,
        is_tested_here: bool,
        methods: Tally,
        callers: Tally,
    },
    /// The body tests for it elsewhere.
    Tested { name: Option<Name>, is_later: bool },
    /// Some way of making the object does not assign the attribute.
    Unset { class: ClassId, name: Name, omission: Omission },
    /// With the arguments of this call, one branch of the callee fails.
    Branch { callee: FunctionId },
    /// The value is unknown, and it fails for all that it is seen to be. That is complete if
    /// nothing else is seen to reach it.
    Witnessed { witness: Type, is_complete: bool },
    /// The attribute is missing, and what would excuse that does not hold up.
    Unexcused { reason: Reason },
    /// Nothing supplies the name: no known member of the value's type has it, or no known class has
    /// it `beside` another that is read from the value.
    Stray { name: Name, beside: Option<Name>, is_project_large: bool },
    /// It always fails, under a handler that catches everything.
    Concealed,
    /// An override returns nothing, where the result of the method that it replaces is used.
    Forgotten { function: FunctionId, base: FunctionId },
}

/// What sends a path past the assignment that would have helped.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fork {
    None,
    Test,
    /// The last of several tests of one thing, with no `else`. Its cases are closed if it compares an
    /// attribute of the receiver, or asks for the class of what is no parameter.
    Chain {
        is_closed: bool,
    },
    /// Only a handler assigns the variable, and nothing is raised.
    Unraised,
    /// An exception that is caught. Later terms of the block may be what the handler is for.
    Handled {
        may_be_later: bool,
    },
    Finally,
    /// The loop has no round. What it goes over may be a global, an attribute or a range.
    NoRound {
        is_given: bool,
    },
    /// The loop looks for something, and assigns the variable once it has found it.
    Search,
    /// The use is in the loop, and an earlier round would have assigned the variable.
    FirstRound,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Omission {
    /// The constructor does not run the one that assigns it, and so leaves out this many.
    SkippedConstructor { lacking: usize },
    /// It is assigned in a branch, and this many methods read it.
    Branch { readers: usize },
    /// The constructor may raise first, and `__del__` then runs.
    EarlyRaise,
    /// Only other subclasses have it.
    Sibling { is_method: bool },
}

/// Why an attribute is `None` at times.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Emptiness {
    /// It starts so.
    Initial,
    /// It starts so, and is filled only if some setting is on.
    Option,
    /// That is the default of the constructor's parameter.
    Default,
    /// A method puts `None` back.
    Reset,
}

/// What lies between the origin and the use.
#[derive(Clone, Copy, Default, Debug)]
pub struct Circumstances {
    /// A handler around the use names the exception.
    pub is_expected: bool,
    /// A handler around the use catches everything.
    pub is_covered: bool,
    /// The use is reached only if some test, made after the value went wrong, has one outcome.
    pub is_guarded: bool,
    /// Such a test is of something that the value depends on, in a way that pysem cannot follow.
    pub has_related_guard: bool,
    /// Such a test is a call with the same operands as the call that gives the value.
    pub is_asked_first: bool,
    /// Such a test is of another parameter, which callers may keep in step with this one.
    pub has_parameter_guard: bool,
    /// It is in a test, which runs with the same input each time.
    pub is_in_test: bool,
    /// It reads an attribute whose name is read nowhere else in the project, or is one edit away
    /// from that of a member.
    pub is_suspect_name: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub module: ModuleId,
    pub span: Span,
    pub event: Event,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// A value of this type is made.
    Made(Type),
    /// What else is read from this value points to this type.
    Fitted(Type),
    /// This other attribute is read from the same value.
    Read(Name),
    Defaulted(Name),
    Returned(FunctionId),
    FellOff(FunctionId),
    /// A call of this function gives `None`.
    Given(FunctionId),
    Stored(Name, Type),
    Passed(FunctionId, Type),
    /// Other code tests for `None`.
    Tested,
    Branched(bool),
    Raised,
    NoRound,
    Exhausted,
    FirstRound,
    Deleted(Name),
    /// The attribute is assigned here, which some objects never reach.
    Assigned(Name),
    /// This class, or its constructor, lacks the assignment.
    Omitted(ClassId, Name),
    Refused,
    /// The result of this method is asked for, and is not returned.
    Dropped(FunctionId),
    Overridden(FunctionId),
    /// A name is read that this class lacks.
    Missed(ClassId),
    /// The store is to an object of another class.
    StoredInOther(Name, Type),
    Caught,
}
