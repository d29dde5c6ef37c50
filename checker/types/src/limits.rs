//! Every budget of the checker, and a count of how often each runs out.
//!
//! Budgets count steps or sizes, never time, so that output does not depend on the machine.

use std::sync::atomic::{AtomicU64, Ordering};

pub struct Limit {
    name: &'static str,
    pub value: usize,
    hits: &'static Hits,
}

/// Each count has a cache line of its own, so that threads do not slow each other.
#[repr(align(64))]
struct Hits(AtomicU64);

impl Limit {
    /// Whether `amount` is over the limit, which is then counted.
    #[inline]
    pub fn is_passed_by(&self, amount: usize) -> bool {
        let passed = crate::rarely(amount > self.value);
        if passed {
            self.count();
        }
        passed
    }

    /// As many steps as the limit allows. Asking for one more is counted.
    pub fn steps(&self) -> impl Iterator<Item = usize> {
        (0..).take_while(|step| !self.is_passed_by(step + 1))
    }

    pub fn count(&self) {
        self.hits.0.fetch_add(1, Ordering::Relaxed);
    }
}

macro_rules! limits {
    ($($(#[$doc:meta])* $limit:ident $name:literal = $value:expr;)*) => {
        $(
            $(#[$doc])*
            pub static $limit: Limit = {
                static HITS: Hits = Hits(AtomicU64::new(0));
                Limit { name: $name, value: $value, hits: &HITS }
            };
        )*

        /// How often each limit has been reached in this process.
        pub fn hits() -> Vec<(&'static str, u64)> {
            vec![$(($limit.name, $limit.hits.0.load(Ordering::Relaxed))),*]
        }
    };
}

limits! {
    /// Nested steps of one subtyping question. Deeper comparisons are assumed to hold.
    RELATION_DEPTH "relation-depth" = 48;
    /// Steps of one subtyping question that unfold an alias, a protocol or a product.
    RELATION_STEPS "relation-steps" = 4_000;
    /// Pieces into which one question of emptiness or of tallying divides products, records and
    /// the domains of arrows. With none left, what is not yet shown to be empty has values.
    EMPTINESS_SPLITS "emptiness-splits" = 2_000;
    /// Nested type arguments of a protocol that is compared member by member with several types.
    DIVIDED_PROTOCOL_DEPTH "divided-protocol-depth" = 3;
    /// Ways to spell a call that are compared one by one, where several arrows share a domain.
    CALL_SHAPES "call-shapes" = 128;
    /// Clauses and bounds that one search for all the solutions of tallying takes apart.
    TALLY_STEPS "tally-steps" = 8_000;
    /// Those that are nested in one another.
    TALLY_DEPTH "tally-depth" = 64;
    /// Pairs of alternatives that it merges, after which only the most natural pair is.
    TALLY_MERGES "tally-merges" = 4_000;
    /// Comparisons of types that it makes, after which the same holds.
    TALLY_EFFORT "tally-effort" = 300_000;
    /// Alternatives that it keeps at once. The least natural are dropped.
    TALLY_ALTERNATIVES "tally-alternatives" = 48;
    /// Arrows among which it shares out a domain that it is solving for. More count one by one.
    TALLY_ARROWS "tally-arrows" = 4;
    /// Times that it types one function's body, as the bounds of its arguments grow.
    TALLY_ROUNDS "tally-rounds" = 4;
    /// Subtyping questions about aliases that are asked, by a connective, inside one another.
    ALIAS_NESTING "alias-nesting" = 2;
    /// Steps of such an inner question, which is also what splitting a product at an alias costs.
    ALIAS_STEPS "alias-steps" = 64;
    /// Times that one protocol is compared inside its own comparison, with growing arguments.
    PROTOCOL_NESTING "protocol-nesting" = 2;
    /// Nested steps of an intersection or a difference. Deeper parts stay unevaluated.
    CONNECTIVE_DEPTH "connective-depth" = 10;
    /// Nested steps of a test of disjointness. Deeper parts are taken to overlap.
    DISJOINT_DEPTH "disjoint-depth" = 5;
    /// Aliases inside one another that are unfolded to reach the items of nested tuples.
    TUPLE_ALIASES "tuple-aliases" = 3;
    /// Members of a union, literals aside, among which subsumed ones are looked for.
    SIMPLIFIED_MEMBERS "simplified-members" = 16;
    /// Members of an inferred union, literals aside. More are widened, and then unknown.
    UNION_MEMBERS "union-members" = 64;
    /// Literals that a new container remembers.
    CONTAINER_LITERALS "container-literals" = 64;
    /// Steps that one body spends on which variables hold which new containers. With none left,
    /// any of them may hold anything.
    CONTAINER_LINKS "container-links" = 1_000;
    /// The same, under `--strict` and in reconstruction.
    PROVED_LINKS "proved-links" = 30_000;
    /// What each of its terms adds to either.
    LINKS_OF_A_TERM "links-of-a-term" = 4;
    /// Keys whose values a dict display remembers.
    DISPLAY_KEYS "display-keys" = 48;
    /// Keys of two displays together, up to which their union keeps them apart.
    DISTINCT_DISPLAY_KEYS "distinct-display-keys" = 16;
    /// Items of a container that `in` narrows a value to, one by one.
    TESTED_ITEMS "tested-items" = 32;
    /// Nodes in an inferred type. A larger one is cut at `TYPE_DEPTH`.
    TYPE_SIZE "type-size" = 600;
    TYPE_DEPTH "type-depth" = 3;
    /// Nested containers in a type that a write has changed. A deeper one is cut in the same way.
    WRITTEN_DEPTH "written-depth" = 8;
    /// Excluded types that narrowing remembers for one value.
    NEGATIONS "negations" = 8;
    /// The same for a type variable, whose exclusions may be a part of a function's domain.
    VARIABLE_NEGATIONS "variable-negations" = 16;
    /// Rounds of a loop's fixed point, after which the cells that still change are unknown.
    LOOP_ROUNDS "loop-rounds" = 4;
    /// Terms typed for one body, as a multiple of its length, after which loops take one round.
    BODY_PASSES "body-passes" = 24;
    /// Bindings that a split travels backwards through.
    NARROWING_DEPTH "narrowing-depth" = 16;
    /// Joins that one test may reconsider.
    NARROWING_JOINS "narrowing-joins" = 48;
    /// Earlier bindings that are typed again under a split.
    REPLAY_WINDOW "replay-window" = 160;
    /// Parts that are tried in order to excuse one failure.
    SPLIT_PARTS "split-parts" = 48;
    /// The same, for a failure of only some members in unannotated code.
    LENIENT_SPLIT_PARTS "lenient-split-parts" = 8;
    /// Choices that one search for a path may make with every test in mind. It then goes on with
    /// only the tests that have been seen to contradict one another.
    EAGER_CHOICES "eager-choices" = 16;
    /// Terms that one search for a path may pass. With none left, there is taken to be no path.
    PATH_STEPS "path-steps" = 20_000;
    /// Terms that the searches in one body may pass together, as a multiple of its length.
    BODY_SEARCHES "body-searches" = 200;
    /// Paths that are found in one body.
    BODY_PATHS "body-paths" = 128;
    /// Parts of an expression by which two tests are known to be the same.
    TESTED_SIZE "tested-size" = 24;
    /// Variables that one value is followed through.
    FOLLOWED_HEIRS "followed-heirs" = 128;
    /// Methods inside methods that are followed to see what happens to their receiver.
    FOLLOWED_METHODS "followed-methods" = 4;
    /// Functions that hand on one another's result, back to the one that made it.
    FOLLOWED_RESULTS "followed-results" = 3;
    /// Calls of one name, or stores to it, that are read for what they show.
    SAMPLED_SITES "sampled-sites" = 24;
    /// Names in one body that are read nowhere else, and are looked into as misspellings.
    LONE_NAMES "lone-names" = 48;
    /// Methods of a class and of its kin that are read for the names that they use, and such names
    /// of each.
    SAMPLED_METHODS "sampled-methods" = 512;
    /// Calls whose arguments are taken as witnesses of one parameter.
    WITNESSES "witnesses" = 3;
    /// Calls inside calls whose bodies are typed for a witness of their result.
    WITNESSED_RESULTS "witnessed-results" = 5;
    /// Calls of a function, up to which all of them are typed for what they pass.
    FEW_CALLS "few-calls" = 4;
    /// Bodies that are typed for the witnesses of one value.
    SURVEYED_BODIES "surveyed-bodies" = 32;
    /// Parameters and attributes that a witness is handed through.
    WITNESS_HOPS "witness-hops" = 24;
    /// Subclasses whose methods are read for what they do with an attribute.
    SAMPLED_SUBCLASSES "sampled-subclasses" = 64;
    /// Combinations of union members that are tried at one call.
    ARGUMENT_EXPANSIONS "argument-expansions" = 64;
    /// Wrong arguments that are reported of one call.
    WRONG_ARGUMENTS "wrong-arguments" = 8;
    /// Overloads in a stub that are compared with one another, pair by pair.
    ORDERED_OVERLOADS "ordered-overloads" = 64;
    /// Calls inside calls that `--strict` follows. Past them, `pysem coverage` lists the call.
    PROOF_DEPTH "proof-depth" = 16;
    /// Times that `--strict` reads the stores to a variable, each with what the last time found.
    STORE_ROUNDS "store-rounds" = 3;
    /// Bodies whose stores to one name `--strict` reads.
    STORING_BODIES "storing-bodies" = 64;
    /// Subclasses whose members `--strict` puts beside those of their base.
    PROVED_SUBCLASSES "proved-subclasses" = 48;
    /// Nested inferences: of a callee's body, a global's value, or an attribute's stores.
    INFERENCE_DEPTH "inference-depth" = 7;
    /// The same, below a function that is typed with the arguments of a call, unless
    /// under `--strict`.
    CALL_DEPTH "call-depth" = 4;
    /// The same, below a function that is typed with no arguments to go by.
    GENERAL_DEPTH "general-depth" = 2;
    /// The same, from a large function's call of itself, when it is typed for a caller.
    RECURSION_DEPTH "recursion-depth" = 1;
    /// The same, below the value of a global or of a variable of a class.
    VALUE_DEPTH "value-depth" = 3;
    /// Terms that one body may spend on typing its callees with their arguments.
    CALL_STEPS "call-steps" = 3_000;
    /// The same, under `--strict`.
    STRICT_CALL_STEPS "strict-call-steps" = 6_000;
    /// Terms in a body that is typed with the arguments of a call, under `--strict`.
    CALLEE_SIZE "callee-size" = 1_500;
    /// The same without it. Larger bodies would take a tenth of a check, and seldom fail on every path.
    LENIENT_CALLEE_SIZE "lenient-callee-size" = 400;
    /// The same, from the fourth of several calls inside one another, or for more than one level of
    /// its own recursion.
    DEEP_CALLEE_SIZE "deep-callee-size" = 150;
    /// Terms in a body that is typed with its arguments' literals, whether or not it compares them.
    LITERAL_CALLEE_SIZE "literal-callee-size" = 40;
    /// Terms in a body through which a test of its result narrows its arguments.
    PREDICATE_SIZE "predicate-size" = 120;
    /// Combinations of union members for which an unannotated callee is typed one by one.
    CALL_CASES "call-cases" = 16;
    /// Calls inside calls, through `__call__`, `__get__` and their like as well as through bodies.
    CALL_NESTING "call-nesting" = 96;
    /// Terms typed to reconstruct one function, after which no more substitutions are tried.
    RECONSTRUCTION_STEPS "reconstruction-steps" = 30_000;
    /// Comparisons of types that one such search makes, after which the same holds.
    RECONSTRUCTION_EFFORT "reconstruction-effort" = 1_000_000;
    /// Those that are made to find which of one function's arrows the others imply.
    SIMPLIFYING_EFFORT "simplifying-effort" = 1_000_000;
    /// Those that the checker of trees makes for one λ, after which it refuses that.
    TREE_EFFORT "tree-effort" = 2_000_000;
    /// Parts into which type-cases split the domain of a reconstructed function.
    RECONSTRUCTION_REGIONS "reconstruction-regions" = 16;
    /// Constraints that one pass for a stub keeps. They are held as the bits of a `u128`.
    RECONSTRUCTION_NEEDS "reconstruction-needs" = 127;
    RECONSTRUCTION_VARIABLES "reconstruction-variables" = 256;
    /// Attributes, items and calls between a parameter and a value that has a variable of its own.
    DERIVATION_DEPTH "derivation-depth" = 5;
    /// Nested unannotated callees whose bodies reconstruction follows.
    FOLLOWED_CALLS "followed-calls" = 4;
    /// Terms of such callees in one pass.
    FOLLOWED_STEPS "followed-steps" = 1_500;
    /// Terms that one tallying of reconstruction counts as.
    TALLY_COST "tally-cost" = 4;
    /// Nodes in the types of a term's operands that count as one more term.
    NODES_IN_A_STEP "nodes-in-a-step" = 4;
    /// Functions that are looked at to show that one fails whatever it is given.
    REFUSING_CALLEES "refusing-callees" = 24;
    /// Times that the operands of one term are refined before it is typed.
    REFINEMENT_ROUNDS "refinement-rounds" = 4;
    /// Splits that are left out of one tree because its checker cannot follow them.
    DROPPED_SPLITS "dropped-splits" = 8;
    /// Nodes in the bound of one variable.
    BOUND_SIZE "bound-size" = 100;
    /// Nodes in a bound that is kept as a recursive type. A larger one is unknown inside itself.
    RECURSIVE_SIZE "recursive-size" = 40;
    /// Times that a recursive function is typed again, after which what still changes is unknown.
    RECURSION_ROUNDS "recursion-rounds" = 5;
    /// Functions between two calls of one, up to which they are typed as one recursion.
    CYCLE_LENGTH "cycle-length" = 2;
    /// Arrows for the sides of type-cases, beyond which one that tells none apart is preferred.
    LISTED_CASES "listed-cases" = 7;
    /// Arrows of a function, beyond which those for further classes of an operand are left out.
    LISTED_ARROWS "listed-arrows" = 6;
    /// Nodes in the domain of an arrow that asks for operators by their methods.
    STRUCTURAL_SIZE "structural-size" = 16;
    /// Such methods in one arrow.
    STRUCTURAL_METHODS "structural-methods" = 3;
    /// Times that guesses at intended types are passed between a function and its neighbours.
    INTENT_ROUNDS "intent-rounds" = 4;
    /// Callers, readers of an attribute or relatives of a method whose evidence goes into one guess.
    INTENT_SOURCES "intent-sources" = 12;
    /// Items inside items whose uses are read for a guess.
    INTENT_DEPTH "intent-depth" = 3;
    /// Members of a guessed union, `None` aside.
    INTENT_MEMBERS "intent-members" = 5;
    /// Typings of one body, in one round, to find which guesses it refuses.
    INTENT_TRIALS "intent-trials" = 32;
    /// Parts into which type-cases split the domain of a function in a stub.
    STUB_REGIONS "stub-regions" = 6;
    /// Members of a stub's unions with which one body is typed, one at a time.
    STUB_TRIALS "stub-trials" = 24;
    /// Overloads that a stub gives one function.
    STUB_OVERLOADS "stub-overloads" = 5;
    /// Nested brackets, members of a union or a tuple, and parts of a protocol, in a written type.
    ANNOTATION_DEPTH "annotation-depth" = 4;
    ANNOTATION_MEMBERS "annotation-members" = 8;
    PROTOCOL_PARTS "protocol-parts" = 4;
    /// Nested type arguments at which a stub is compared with its source.
    COMPARED_DEPTH "compared-depth" = 3;
    /// Methods whose stores are read to infer one attribute.
    ATTRIBUTE_WRITERS "attribute-writers" = 8;
    /// Definitions in a scope that is searched for the name that was meant.
    SUGGESTED_NAMES "suggested-names" = 3_000;
    /// Aliases of aliases that are followed to find a base.
    ALIAS_HOPS "alias-hops" = 8;
    /// Aliases inside one another that are unfolded to find the variance of a parameter.
    VARIANCE_ALIASES "variance-aliases" = 6;
    /// Items up to which a test of its length makes a repeating tuple known item by item.
    SPELT_LENGTH "spelt-length" = 31;
    /// Imports of imports that are followed to where a name is defined.
    IMPORT_HOPS "import-hops" = 32;
    /// Nested declarations, such as aliases of aliases or imports of imports.
    DECLARATION_DEPTH "declaration-depth" = 600;
}
