//! The reasons for which a failure is not reported. `pysem why` prints them.

macro_rules! clauses {
    ($($clause:ident $meaning:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum Clause { $(#[doc = $meaning] $clause,)* }

        impl Clause {
            pub fn meaning(self) -> &'static str {
                match self { $(Clause::$clause => $meaning,)* }
            }
        }
    };
}

clauses! {
    // For any failure.
    Handled "a handler around it expects the exception",
    OnlyForSome "without `--strict`, unannotated code has only to be able to work",
    OtherPlatform "the module raises before this point on this platform",
    NoConstraintFails "it works for each constraint of the type variable",
    OnlyForNone "`strict-optional` is off, and it fails only for `None`",
    Redefined "`allow-redefinition` is on, and the variable is a parameter",
    UnmarkedPackage "it depends on which class of a package with no `py.typed` the value has",

    // For a failure on one path: what counts against that path.

    SameCause "an earlier finding has the same cause, and shows this use too",
    Covered "a handler around it catches everything",
    InTest "a test takes the same path each time that it runs",
    Guarded "the use is under a test, and a placeholder is most often filled by then",
    RelatedGuard "a test on the way may rule that path out, in a way that pysem cannot follow",
    AskedFirst "another call with the same arguments is tested first, and may say that there is a value",
    ParameterGuard "it depends on another parameter, which callers may keep in step with this one",
    InheritedDefault "the default is there to match the method that this one overrides",
    LaterRaiser "the handler is more likely to be for a later part of its block",
    Search "a loop that looks for something is taken to find it",
    OwnSupply "a loop over a constant, a count or a condition is taken to run",
    EarlierRound "the code is written for a value from an earlier round",
    Exhaustive "tests of one thing are taken to cover its cases, unless a caller thinks otherwise",
    OwnCases "tests of an object's own state, or of the class of a computed value, are taken to cover its cases",
    MeantToRaise "only a handler assigns the variable, so its block is meant to raise",
    Believed "most of the code that uses this value trusts it",
    SetUpInSteps "the attribute is set up after the object is made, and little code tests it",
    ReplacedBelow "subclasses have a value of their own for the attribute",
    CallersTest "the methods that call this one see to the attribute first",
    StandIn "the class replaces most of its base's state, and so most of its use",
    OptionalMethod "a method that only some subclasses have is taken to be optional",
    SmallProject "in a project this small, most names are read only once",
    PartlySeen "other values get here too, and other code reads this name",
}
