:- module(tprism_table,
          [ (matrix_table)/1,
            abolish_matrix_tables/0,
            matrix_answers/2,
            goal_strata/3,
            op(1150, fx, matrix_table)
          ]).

/** <module> matrix_table/1, and calls of its predicates

A wrapper answers each call from a store. Before it does, it checks that no clause that the store
depends on has changed, which takes a look at one counter for each predicate.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2, type_error/2]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(prolog_wrap), [wrap_predicate/4]).
:- use_module('../engine').
:- use_module('../predicates').
:- use_module('../settings').
:- use_module(database).
:- use_module(definitions).
:- use_module(demand).
:- use_module(fallback).
:- use_module(lower).
:- use_module(program).
:- use_module(tuples).

:- meta_predicate matrix_table(:).

:- public falls_back/1, settle/1.

%!  matrix_table(:Specification) is det.
%
%   As table/1, with the same answers in any order. They are computed on Boolean matrices, and
%   follow changes to the database. A predicate that is not stratified Datalog is tabled instead,
%   with a warning when it is first called.

matrix_table(Module:Specification) :-
    must_be(nonvar, Specification),
    declare(Specification, Module).

declare(Other:Specification, _) =>
    matrix_table(Other:Specification).
declare((First, Second), Module) =>
    matrix_table(Module:First),
    matrix_table(Module:Second).
declare(List, Module), is_list(List) =>
    forall(member(Specification, List), matrix_table(Module:Specification)).
declare(Specification as Options, Module) =>
    (   ignorable_options(Options, Dynamic)
    ->  (   Dynamic == true -> dynamic(Module:Specification) ; true ),
        matrix_table(Module:Specification)
    ;   plain_table(Module, Specification as Options)
    ).
declare(Name//Arity, Module) =>
    must_be(nonneg, Arity),
    Whole is Arity + 2,
    declare(Name/Whole, Module).
declare(Name/Arity, Module) =>
    must_be(atom, Name),
    must_be(nonneg, Arity),
    functor(Head, Name, Arity),
    declare_matrix_predicate(Module:Name/Arity),
    wrap(Module:Head),
    % Reloading a file takes its predicates' wrappers off when it ends.
    (   source_location(_, _)
    ->  initialization(tprism_table:settle(Module:Head))
    ;   settle(Module:Head)
    ).
declare(Head, Module), compound(Head) =>
    plain_table(Module, Head).
declare(Other, _) =>
    type_error(predicate_indicator, Other).

wrap(Head) :-
    % Each frame between the caller and the values would cost time on every answer.
    Body = ( matrix_answers(Head, Answers),
             (   Answers = stored(Store, Tuple)
             ->  store_batch(Store, Tuple, Prefix, Value, Batch),
                 batch_member(Batch, Prefix, Value)
             ;   fallback_answer(Head)
             )
           ),
    wrap_predicate(Head, matrix_table, _, tprism_table:Body).

% A predicate with no clauses has no answers, as under table/1.
settle(Module:Head) :-
    functor(Head, Name, Arity),
    (   predicate_property(Module:Head, defined) -> true ; dynamic(Module:Name/Arity) ),
    wrap(Module:Head).

% These choose how tables are kept, and not which answers they have.
ignorable_options(Options, Dynamic) :-
    nonvar(Options),
    (   Options = (First, Second)
    ->  ignorable_options(First, Dynamic),
        ignorable_options(Second, Dynamic)
    ;   Options == (dynamic)
    ->  Dynamic = true
    ;   memberchk(Options, [incremental, monotonic, opaque, subsumptive, variant, shared, private])
    ).

plain_table(Module, Specification) :-
    print_message(warning, tprism(falls_back(Specification, table_modes, []))),
    table(Module:Specification).

%!  abolish_matrix_tables is det.
%
%   Frees all the relations that this thread has cached. Answers never need it.

abolish_matrix_tables :-
    forget_database(_).

%!  matrix_answers(+Goal, -Answers) is det.
%
%   Goal is qualified with the module that defines it. Answers is `tabled`, or
%   `stored(Store, Tuple)` where the tuples that match Tuple are Goal's answers.

matrix_answers(Module:Goal, Answers) :-
    functor(Goal, Name, Arity),
    Predicate = Module:Name/Arity,
    follow_transactions,
    (   falls_back(Predicate)
    ->  Answers = tabled
    ;   catch(stored_answers(Predicate, Goal, Answers), error(Formal, Context),
              failed_test(Formal, Context, Predicate, Answers))
    ).

% A join may try a comparison on values that Prolog's order would never give it.
failed_test(Formal, Context, Predicate, tabled) :-
    (   memberchk(Formal, [type_error(_, _), evaluation_error(_)])
    ->  fall_back(Predicate, comparison(Formal), predicate(Predicate))
    ;   throw(error(Formal, Context))
    ).

% The cache has state(Predicate) -> Stamps-Status, and program(Predicate) -> Rules.
falls_back(Predicate) :-
    Predicate = Database:_,
    (   cached(Database, state(Predicate), Stamps-Status),
        (   stamps_hold(Stamps) ; Status = tabled(_), in_fallback )
    ->  Status = tabled(_)
    ;   apply_settings,
        (   in_fallback -> true ; renew_if_wasteful(Database) ),
        catch(( refresh(Predicate), Outcome = datalog ), outside(Reason, Place),
              fall_back(Predicate, Reason, Place)),
        Outcome \== datalog
    ).

stamps_hold([]).
stamps_hold([Head-Generation|Stamps]) :-
    generation(Head, Generation),
    stamps_hold(Stamps).

stamps(Predicates, Stamps) :-
    findall(Head-Generation,
            ( member(Predicate, Predicates),
              predicate_head(Predicate, Head),
              generation(Head, Generation)
            ),
            Stamps).

refresh(Predicate) :-
    Predicate = Database:_/Arity,
    (   cached(Database, program(Predicate), _-Known),
        forall(member(Other, Known), current_definition(Database, Other, _)),
        cached(Database, program(Predicate), Rules-Predicates)
    ->  true
    ;   length(Arguments, Arity),
        Query = rule(query(Predicate), Arguments, [pos(pred(Predicate), Arguments)]),
        complete_program(Database, [Query], Rules, Predicates)
    ),
    stamps(Predicates, Stamps),
    refresh_inputs(Database, Rules),
    maplist(current_definition(Database), Predicates, _),
    cache(Database, program(Predicate), Rules-Predicates),
    cache(Database, state(Predicate), Stamps-datalog).

fall_back(Predicate, Reason, Place) :-
    Predicate = Database:Indicator,
    (   cached(Database, state(Predicate), _-tabled(Said)),
        Said =@= Reason-Place
    ->  true
    ;   print_message(warning, tprism(falls_back(Indicator, Reason, [Place])))
    ),
    called_predicates(Predicate, Predicates),
    stamps(Predicates, Stamps),
    prepare_fallback(Predicate),
    cache(Database, state(Predicate), Stamps-tabled(Reason-Place)).

stored_answers(Predicate, Goal, stored(Store, Tuple)) :-
    Goal =.. [_|Arguments],
    chosen_plan(Predicate, Arguments, plan(Strata, Store, Mode, Calls)),
    given_first(Mode, Arguments, Given, Ordered),
    Tuple =.. [t|Ordered],
    (   Calls == none
    ->  update(Strata)
    ;   Call =.. [t|Given],
        (   store_tuple(Calls, Call) -> true ; store_add(Calls, Call, system:true) ),
        % A call that cannot be answered must not fail the later ones too.
        catch(update(Strata), Error, ( store_clear(Calls), throw(Error) ))
    ).

update(Strata) :-
    (   strata_are_current(Strata) -> true ; apply_settings, strata_update(Strata) ).

% The whole relation serves if it is there, or once calls have asked for much of it.
chosen_plan(Predicate, Arguments, Plan) :-
    Predicate = Database:_,
    (   cached(Database, plan(Predicate, []), Whole),
        arg(1, Whole, Strata),
        strata_are_current(Strata)
    ->  Plan = Whole
    ;   given_columns(Arguments, Mode),
        plan(Predicate, Mode, Partial),
        (   arg(4, Partial, Calls),
            Calls \== none,
            has_many_calls(Database, Calls)
        ->  plan(Predicate, [], Plan)
        ;   Plan = Partial
        )
    ).

given_columns(Arguments, Mode) :-
    findall(Column, ( nth0(Column, Arguments, Argument), ground(Argument) ), Mode).

has_many_calls(Database, Calls) :-
    store_size(Calls, _, Count),
    Count > 32,
    database_symbols(Database, Symbols),
    symbols_count(Symbols, Constants),
    Count * 32 > Constants.

plan(Predicate, Asked, Plan) :-
    Predicate = Database:_/Arity,
    (   cached(Database, plan(Predicate, Asked), Plan)
    ->  true
    ;   planned_strata(Predicate, Asked, Strata, Result, Mode, CallsName),
        build_strata(Database, _, Strata, Handles),
        relation_store(Database, Result, Arity, Store),
        length(Mode, Given),
        (   CallsName == none -> Calls = none ; relation_store(Database, CallsName, Given, Calls) ),
        Plan = plan(Handles, Store, Mode, Calls),
        cache(Database, plan(Predicate, Asked), Plan)
    ).

planned_strata(Predicate, Asked, Strata, Result, Mode, Calls) :-
    Predicate = Database:_,
    cached(Database, program(Predicate), Plain-_),
    memberchk(rule(query(Predicate), _, [pos(Name, _)]), Plain),
    prepared_rules(Plain, Rules),
    (   demand_rules(Predicate-Asked, Name-Asked, Rules, demand(Calls, Result, Mode), Added)
    ->  append(Added, Rules, All)
    ;   demand(Calls, Result, Mode) = demand(none, Name, []),
        All = Rules
    ),
    plan_strata([Result], All, Strata).

%!  goal_strata(+Goal, -Database, -Strata) is semidet.
%
%   The `Names-Rules` that answer a call of a matrix predicate. Fails if it is tabled instead.

goal_strata(Database:Goal, Database, Strata) :-
    matrix_answers(Database:Goal, stored(_, _)),
    Goal =.. [Name|Arguments],
    length(Arguments, Arity),
    chosen_plan(Database:Name/Arity, Arguments, plan(_, _, Used, _)),
    (   Used == [] -> Asked = [] ; given_columns(Arguments, Asked) ),
    planned_strata(Database:Name/Arity, Asked, Strata, _, _, _).
