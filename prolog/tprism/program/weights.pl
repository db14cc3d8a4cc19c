:- module(tprism_weights,
          [ (trainable)/1,
            is_trainable/1,
            add_generator/4,
            generator/3,
            assert_weighted/4,
            follow_asserts/1,
            has_weights/1,
            weights_generation/1,
            weighted_fact/3,
            noted_fact/3,
            weighted_rule/5,
            written_rule/3,
            marked_body/3,
            fact_weight/4,
            checked_weight/3,
            stated_weight/3,
            disjunction_clauses/4,
            forget_weights/1,
            op(700, xfx, ::),
            op(1150, fx, trainable)
          ]).

/** <module> The weights that clauses are written with

`W::Fact` becomes the plain fact, and its weight is noted beside it, so that retract/1 and Datalog
see an ordinary fact. A rule carries its weight as its first goal, rule_weight/1. A clause with no
weight has the weight `unit`. An annotated disjunction is a rule for each of its heads, marked
`one_of(Name-Place, Position, Weights, Heads)`.
*/

:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth0/3, nth1/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(library(prolog_code), [semicolon_list/2]).
:- use_module('../support/saved_state').
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(predicates).
:- use_module(stored).

:- meta_predicate trainable(:).

:- public rule_weight/1, mirror/3, expose/2, assert_disjunction/3.

:- multifile written/6.
:- dynamic
    written/6,                          % Hash of the fact, Name, Module, Fact, File:Line, Weight
    asserted/5,                         % Reference, Name, Module, Fact, Weight
    mirrored/2,                         % Reference of a W::Clause, that of the plain clause
    followed/1,                         % Module
    has_generators/1,                   % Predicate
    trainable_predicate/1.
:- kept_with_references(asserted/5).
:- kept_with_references(mirrored/2).
:- volatile followed/1.

:- multifile tprism_saved_state:restorer/2.

tprism_saved_state:restorer(3, tprism_weights:follow_asserts(Module)) :-
    followed(Module).

rule_weight(_).

%!  trainable(:Specification) is det.
%
%   Makes the weights of the predicates' facts and rules parameters for learn/2. Specification is
%   `Name/Arity`, or a list or conjunction of those. As `Weight::Fact :- Body` it is a _generator_:
%   each answer that is not written as a fact counts as one, with a parameter of its own.

trainable(Qualified) :-
    strip_module(Qualified, Module, Specification),
    must_be(nonvar, Specification),
    (   ( Specification = (A, B), Parts = [A, B] ; is_list(Specification), Parts = Specification )
    ->  forall(member(Part, Parts), trainable(Module:Part))
    ;   Specification = (Left :- Body)
    ->  (   subsumes_term(_::_, Left)
        ->  Left = (Written::Fact),
            checked_weight(Written, [clause(Specification)], Weight)
        ;   Fact-Weight = Left-unit
        ),
        add_generator(Module, Weight, (Fact :- Body), _)
    ;   Specification = Name/Arity
    ->  must_be(atom, Name),
        must_be(nonneg, Arity),
        functor(Head, Name, Arity),
        (   predicate_property(Module:Head, imported_from(Home)), Home \== user
        ->  true
        ;   Home = Module
        ),
        (   is_trainable(Home:Name/Arity) -> true ; assertz(trainable_predicate(Home:Name/Arity)) )
    ;   type_error(predicate_indicator, Specification)
    ).

%!  add_generator(+Module, +Weight, +Rule, -Reference) is det.
%!  generator(+Predicate, -Rule, -Weight) is nondet.
%
%   To Prolog and Datalog, a generator is an ordinary rule. The second qualifies its body.

add_generator(Module, Weight, (Fact :- Body), Reference) :-
    must_be(callable, Fact),
    functor(Fact, Name, Arity),
    Clause = (Fact :- tprism_weights:rule_weight(each(Weight)), Body),
    (   has_own(Module, Fact), \+ predicate_property(Module:Fact, dynamic)
    ->  raise(permission_error(modify, static_procedure, Module:Name/Arity), not_dynamic)
    ;   dynamic(Module:Name/Arity)
    ),
    trainable(Module:Name/Arity),
    (   has_generators(Module:Name/Arity) -> true ; assertz(has_generators(Module:Name/Arity)) ),
    assertz(Module:Clause, Reference).

generator(Predicate, (Fact :- Module:Body), Weight) :-
    has_generators(Predicate),
    predicate_clause(Predicate, Fact, Module:Whole, _),
    marked_body(Module:Whole, Mark, Body),
    subsumes_term(each(_), Mark),
    Mark = each(Weight).

%!  is_trainable(+Predicate) is semidet.

is_trainable(Predicate) :-
    trainable_predicate(Predicate),
    !.

%!  checked_weight(@Written, +Places, -Weight:float) is det.

checked_weight(Written, Places, Weight) :-
    (   (   number(Written)
        ->  Value = Written
        ;   compound(Written), ground(Written), catch(Value is Written, error(_, _), fail)
        )
    ->  (   Value >= 0, Value =< 1.0e308
        ->  Weight is float(Value)
        ;   raise(domain_error(weight, Written), weight_range, Places)
        )
    ;   raise(type_error(number, Written), weight_range, Places)
    ).

%!  stated_weight(@Written, +Places, -Weight) is det.
%
%   As checked_weight/3, but one that the body is to compute stays as it is.

stated_weight(Written, Places, Weight) :-
    (   ground(Written) -> checked_weight(Written, Places, Weight) ; Weight = Written ).

% Plain is Module:Fact for a ground fact, and else the rule with its weight.
plain_clause(Outer, Weight, Clause, Kind, Module:Plain) :-
    strip_module(Outer:Clause, Module, Unqualified),
    must_be(callable, Unqualified),
    (   Unqualified = (Head :- Body)
    ->  Kind = rule,
        Plain = (Head :- tprism_weights:rule_weight(Weight), Body)
    ;   ground(Unqualified), ground(Weight)
    ->  Kind = fact,
        Plain = Unqualified
    ;   Kind = rule,
        Plain = (Unqualified :- tprism_weights:rule_weight(Weight))
    ).

weighted_term(Term, Weight, Clause) :-
    nonvar(Term),
    (   Term = (Weight::Clause)
    ->  true
    ;   Term = (Left :- Body),
        nonvar(Left),
        Left = (Weight::Head),
        Clause = (Head :- Body)
    ).

% A disjunction is `W1::H1 ; W2::H2`, perhaps with a body.
disjunction_term(Term, Pairs, Body) :-
    nonvar(Term),
    (   Term = (Left :- Body) -> true ; Left-Body = Term-true ),
    subsumes_term((_::_ ; _), Left),
    semicolon_list(Left, Alternatives),
    maplist(annotated_head, Alternatives, Pairs).

annotated_head(Alternative, Weight-Head) :-
    (   subsumes_term(_::_, Alternative)
    ->  Alternative = (Weight::Head),
        must_be(callable, Head)
    ;   type_error(annotated_head, Alternative)
    ).

%!  disjunction_clauses(+WeightHeadPairs, +Body, +Place, -Clauses) is det.

disjunction_clauses(Pairs, Body, Place, Clauses) :-
    pairs_keys_values(Pairs, Written, Heads),
    maplist(stated_at(Place), Written, Weights),
    flag(tprism_disjunctions, Number, Number + 1),
    get_time(Now),
    variant_sha1(Number-Now-Place, Name),
    Mark = tprism_weights:rule_weight(one_of(Name-Place, Position, Weights, Heads)),
    findall((Head :- Mark, Body), nth0(Position, Heads, Head), Clauses).

stated_at(Place, Written, Weight) :-
    stated_weight(Written, [Place], Weight).

assert_disjunction(Module, Name, Term) :-
    disjunction_term(Term, Pairs, Body),
    copy_term(Term, Shown),
    numbervars(Shown, 0, _),
    disjunction_clauses(Pairs, Body, clause(Shown), Clauses),
    forall(member(Clause, Clauses), call(Name, Module:Clause)).

%!  forget_weights(+Module) is det.
%
%   For a temporary module that is about to go.

forget_weights(Module) :-
    retractall(asserted(_, _, Module, _, _)),
    forget_origins(Module).

%!  assert_weighted(+Module, +Weight, +Clause, -Reference) is det.
%
%   Weight has been checked. A fact of weight `default` counts only while it has no duplicate.

assert_weighted(Outer, Weight, Clause, Reference) :-
    plain_clause(Outer, Weight, Clause, Kind, Module:Plain),
    assertz(Module:Plain, Reference),
    (   Kind == fact
    ->  functor(Plain, Name, _),
        assertz(asserted(Reference, Name, Module, Plain, Weight))
    ;   true
    ).

%!  follow_asserts(+Module) is det.
%
%   From now on each `W::Clause` that is asserted in Module, or has been, has its plain clause too.

follow_asserts(Module) :-
    (   \+ followed(Module)
    ->  with_mutex(tprism_weights, start_following(Module))
    ;   change_time(_)
    ->  true
    ;   % Inside a bulk transaction, which gives no events.
        forall(( mirrored(Reference, _), \+ is_living(Reference) ),
               mirror(Module, retract, Reference)),
        forall(clause(Module:(_::_), _, Reference), mirror(Module, assertz, Reference))
    ).

start_following(Module) :-
    (   followed(Module)
    ->  true
    ;   dynamic(Module:(::)/2),
        transaction(forall(clause(Module:(_::_), _, Reference),
                           mirror(Module, assertz, Reference))),
        prolog_listen(Module:(::)/2, tprism_weights:mirror(Module)),
        assertz(followed(Module))
    ).

mirror(Module, Action, Reference) :-
    (   nb_current('$tprism_exposing', true)
    ->  true
    ;   memberchk(Action, [asserta, assertz]),
        % A bulk transaction may tell of it a second time.
        \+ mirrored(Reference, _)
    ->  clause(Module:(Written::Head), Body, Reference),
        (   Body == true -> Clause = Head ; Clause = (Head :- Body) ),
        stated_weight(Written, [clause(Written::Clause)], Weight),
        assert_weighted(Module, Weight, Clause, Plain),
        assertz(mirrored(Reference, Plain))
    ;   Action == retract,
        retract(mirrored(Reference, Own)),
        living_copy(Reference, Own, Plain)
    ->  retractall(asserted(Plain, _, _, _, _)),
        erase(Plain)
    ;   true
    ).

% If the plain clause has been retracted by itself, one that was asserted again stands in for it.
living_copy(Reference, Own, Plain) :-
    (   is_living(Own)
    ->  Plain = Own
    ;   clause(Head, Body, Reference),
        clause(Head, Body, Other),
        mirrored(Other, Plain),
        is_living(Plain)
    ).

% Gives the weighted facts that came from files a `W::Fact` clause too, for retract/1 to find.
expose(Outer, Pattern) :-
    strip_module(Outer:Pattern, Module, Fact),
    (   callable(Fact), is_defined(Module:Fact), predicate_property(Module:Fact, dynamic)
    ->  follow_asserts(Module),
        \+ \+ ( b_setval('$tprism_exposing', true),
                forall(( clause(Module:(_::Fact), true, Old), mirrored(Old, Plain),
                         ( clause_property(Plain, file(_)) -> true ; \+ is_living(Plain) ) ),
                       ( retractall(mirrored(Old, _)), erase(Old) )),
                forall(( clause(Module:Fact, true, Plain), \+ mirrored(_, Plain),
                         written_weight(Module, Fact, Plain, Weight, _), number(Weight) ),
                       ( assertz(Module:(Weight::Fact), New), assertz(mirrored(New, Plain)) ))
              )
    ;   true
    ).

%!  has_weights(+Predicate) is semidet.
%
%   Some fact of Predicate may have a weight.

has_weights(Module:Name/Arity) :-
    functor(Fact, Name, Arity),
    (   stored_relation(Module:Name/Arity, _, Weights)
    ->  stored_weight(Weights, Fact, Weight),
        Weight \== unit
    ;   ( asserted(_, Name, Module, Fact, _) ; written(_, Name, Module, Fact, _, _) )
    ),
    !.

%!  weights_generation(-Generation) is det.
%
%   It changes with any file's weights, which can change while their facts do not.

weights_generation(Generation) :-
    predicate_property(written(_, _, _, _, _, _), last_modified_generation(Generation)).

%!  weighted_fact(+Predicate, ?Fact, -Weight) is nondet.
%
%   The clauses with no body, in order.

weighted_fact(Predicate, Fact, Weight) :-
    predicate_head(Predicate, Module:Fact),
    (   stored_relation(Predicate, _, Weights)
    ->  call(Module:Fact),
        stored_weight(Weights, Fact, Weight)
    ;   has_weights(Predicate)
    ->  forget_erased,
        clause(Module:Fact, true, Reference),
        fact_weight(Module, Fact, Reference, Weight)
    ;   clause(Module:Fact, true),
        Weight = unit
    ).

%!  noted_fact(+Predicate, ?Fact, -Weight) is nondet.
%
%   Some of those of weighted_fact/3, and most often all. They cost no lookup each.

noted_fact(Predicate, Fact, Weight) :-
    Predicate = Module:Name/_,
    predicate_head(Predicate, Module:Fact),
    (   predicate_property(Module:Fact, dynamic)
    ->  \+ current_transaction(_),
        forget_erased,
        asserted(Reference, Name, Module, Fact, Weight),
        Weight \== default,
        \+ clause_property(Reference, erased)
    ;   written(_, Name, Module, Fact, File:Line, Written),
        checked_weight(Written, [line(File, Line)], Weight)
    ).

% Only once the notes have doubled, so that each costs a constant.
forget_erased :-
    predicate_property(asserted(_, _, _, _, _), number_of_clauses(Count)),
    flag(tprism_asserted_weights, Before, Before),
    (   Count > 2 * Before,
        \+ current_transaction(_)
    ->  (   Before > 0
        ->  forall(( asserted(Gone, _, _, _, _), clause_property(Gone, erased) ),
                   retractall(asserted(Gone, _, _, _, _)))
        ;   true
        ),
        predicate_property(asserted(_, _, _, _, _), number_of_clauses(Left)),
        flag(tprism_asserted_weights, _, max(Left, 100))
    ;   true
    ).

%!  fact_weight(+Module, +Fact, +Reference, -Weight) is semidet.
%
%   Fails for a fact that does not count.

fact_weight(Module, Fact, Reference, Weight) :-
    (   written_weight(Module, Fact, Reference, Written, Place)
    ->  (   Place = File:Line
        ->  checked_weight(Written, [line(File, Line)], Weight)
        ;   Written == default
        ->  \+ ( clause(Module:Fact, true, Other), Other \== Reference ),
            Weight = unit
        ;   Weight = Written
        )
    ;   Weight = unit
    ).

written_weight(Module, Fact, Reference, Written, Place) :-
    (   asserted(Reference, _, _, _, Found)
    ->  Written-Place = Found-none
    ;   clause_place(Reference, Place),
        term_hash(Fact, Hash),
        nonvar(Hash),
        findall(One, written(Hash, _, Module, Fact, Place, One), [First|Others]),
        once(own_weight([First|Others], Module:Fact, Reference, Place, Written))
    ).

clause_place(Reference, File:Line) :-
    clause_property(Reference, file(File)),
    clause_property(Reference, line_count(Line)).

% Duplicates on one line take its weights in turn.
own_weight(Weights, Fact, Reference, Place, Weight) :-
    findall(Other, ( clause(Fact, true, Other), clause_place(Other, Place) ), References),
    nth1(Position, References, Reference),
    nth1(Position, Weights, Weight).

%!  weighted_rule(+Predicate, -Head, -Body, -Weight, -Reference) is nondet.
%
%   The clauses that are not ground facts or generators. Body is qualified.

weighted_rule(Predicate, Head, Body, Weight, Reference) :-
    marked_rule(Predicate, Head, Body, Written, Reference),
    rule_weight_of(Written, Reference, Weight).

marked_rule(Predicate, Head, Module:Body, Written, Reference) :-
    predicate_clause(Predicate, Head, Module:Whole, Reference),
    \+ ( Whole == true, ground(Head) ),
    (   marked_body(Module:Whole, Mark, Body)
    ->  \+ subsumes_term(each(_), Mark),
        (   nonvar(Mark), Mark = one_of(_, Position, Weights, _)
        ->  nth0(Position, Weights, Written)
        ;   Written = Mark
        )
    ;   Body-Written = Whole-unit
    ).

rule_weight_of(Written, Reference, Weight) :-
    (   Written == unit
    ->  Weight = unit
    ;   reference_place(Reference, Place),
        checked_weight(Written, [Place], Weight)
    ).

%!  written_rule(+Predicate, -Pair, -Reference) is nondet.
%
%   Pair is `(Head :- Body)-Weight`, for each such rule whose body does not compute its weight.

written_rule(Predicate, (Head :- Body)-Weight, Reference) :-
    marked_rule(Predicate, Head, _:Body, Written, Reference),
    ground(Written),
    rule_weight_of(Written, Reference, Weight).

%!  marked_body(+Whole, -Mark, -Body) is semidet.
%
%   Whole is the qualified body of a rule that has a weight.

marked_body(Module:Whole, Weight, Body) :-
    nonvar(Whole),
    (   Whole = (First, Body) -> true ; First = Module:Whole, Body = true ),
    subsumes_term(tprism_weights:rule_weight(_), First),
    First = _:rule_weight(Mark),
    Weight = Mark.

:- multifile system:term_expansion/2, system:goal_expansion/2.

% A bad weight is reported now, and raised by each query that needs it.
system:term_expansion(Term, Expanded) :-
    weighted_term(Term, Weight, Clause),
    prolog_load_context(module, Outer),
    uses_library(Outer),
    plain_clause(Outer, Weight, Clause, Kind, Module:Plain),
    (   Module == Outer -> Expanded = Plain ; Expanded = Module:Plain ),
    source_location(File, Line),
    catch(stated_weight(Weight, [line(File, Line)], _), Error, print_message(error, Error)),
    (   Kind == fact
    ->  term_hash(Plain, Hash),
        functor(Plain, Name, Arity),
        functor(General, Name, Arity),
        (   is_defined(Module:General),
            predicate_property(Module:General, dynamic),
            prolog_load_context(source, Source),
            '$source_file_property'(Source, load_count, Loads),
            \+ nb_current('$tprism_exposed', Source-Loads-Module:Name/Arity)
        ->  nb_setval('$tprism_exposed', Source-Loads-Module:Name/Arity),
            initialization(tprism_weights:expose(Module, General))
        ;   true
        ),
        compile_aux_clauses(tprism_weights:written(Hash, Name, Module, Plain, File:Line, Weight))
    ;   true
    ).

system:term_expansion(Term, Clauses) :-
    ( subsumes_term((_::_ ; _), Term) ; subsumes_term((_::_ ; _ :- _), Term) ),
    prolog_load_context(module, Module),
    uses_library(Module),
    disjunction_term(Term, Pairs, Body),
    source_location(File, Line),
    disjunction_clauses(Pairs, Body, line(File, Line), Own),
    findall((:- discontiguous(Name/Arity)),
            ( member(_-Head, Pairs), functor(Head, Name, Arity) ),
            Clauses, Own).

system:goal_expansion(Goal, tprism_weights:assert_disjunction(Module, Name, Term)) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, [Qualified]),
    memberchk(Name, [assert, asserta, assertz]),
    prolog_load_context(module, Outer),
    strip_module(Outer:Qualified, Module, Term),
    ( subsumes_term((_::_ ; _), Term) ; subsumes_term((_::_ ; _ :- _), Term) ),
    uses_library(Outer).

system:goal_expansion(Goal, (tprism_weights:expose(Module, Fact), call(Outer:Name, Qualified))) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, [Qualified]),
    memberchk(Name, [retract, retractall]),
    prolog_load_context(module, Outer),
    strip_module(Outer:Qualified, Module, Term),
    subsumes_term(_::_, Term),
    Term = (_::Fact),
    uses_library(Outer).

system:goal_expansion(Goal, (tprism_weights:follow_asserts(Module), call(Outer:Name, Qualified))) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, [Qualified]),
    memberchk(Name, [assert, asserta, assertz]),
    prolog_load_context(module, Outer),
    strip_module(Outer:Qualified, Module, Term),
    weighted_term(Term, _, _),
    uses_library(Outer).
