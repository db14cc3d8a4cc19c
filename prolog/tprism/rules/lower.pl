:- module(tprism_lower,
          [ with_locals/2,
            build_strata/4,
            is_built/1,
            named_store/4,
            engine_rule/3,
            stratum_handle/2,
            stratum_names/2,
            stratum_reads/2,
            described_stratum/3
          ]).

/** <module> From rules to the engine's strata

A stratum is built once, and shared by all the queries that need its relations. A temporary
relation belongs to one query, and is kept in its _locals_.
*/

:- use_module(library(apply), [convlist/3, foldl/4, foldl/5, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_keys/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module(closures).
:- use_module(goals).
:- use_module(inputs).
:- use_module(literals).
:- use_module(stratify).

:- meta_predicate with_locals(-, 0).

% Serial grows in the order of building, which is one in which they can be updated.
:- record stratum(serial, handle, names, reads).

%!  stratum_handle(+Stratum, -Handle) is det.
%!  stratum_names(+Stratum, -Names) is det.
%!  stratum_reads(+Stratum, -Names) is det.

%!  with_locals(-Locals, :Goal) is semidet.

with_locals(Locals, Goal) :-
    setup_call_cleanup(trie_new(Locals), once(Goal), clear_locals(Locals)).

clear_locals(Locals) :-
    forall(trie_gen(Locals, store(_), Store), store_clear(Store)),
    trie_destroy(Locals).

recall(Locals, Key, Value) :-
    arg(1, Key, Name),
    (   is_temporary(Name) -> trie_lookup(Locals, Key, Value) ; cached(derived, Key, Value) ).

keep(Locals, Key, Value) :-
    arg(1, Key, Name),
    (   is_temporary(Name) -> trie_insert(Locals, Key, Value) ; cache(derived, Key, Value) ).

%!  is_built(+Name) is semidet.

is_built(Name) :-
    cached(derived, leader(Name), _).

%!  build_strata(+Locals, +Roots, +Rules, -Built) is det.
%
%   Built is `built(Strata, Sources)`: all that Roots need, in order, and the names that they read
%   and no stratum defines.

build_strata(Locals, Roots, Rules, built(Strata, Sources)) :-
    needed_rules(Roots, is_built, Rules, Needed),
    stratify(Needed, New),
    maplist(build_stratum(Locals), New),
    call_graph(stratum_successors(Locals), Roots, Graph),
    pairs_keys(Graph, Names),
    convlist(led_stratum(Locals), Names, Found),
    sort(1, @<, Found, Strata),
    include(is_source(Locals), Names, Sources).

stratum_successors(Locals, Name, Reads) :-
    (   led_stratum(Locals, Name, Stratum) -> stratum_reads(Stratum, Reads)
    ;   recall(Locals, leader(Name), Leader) -> Reads = [Leader]
    ;   Reads = []
    ).

led_stratum(Locals, Name, Stratum) :-
    recall(Locals, stratum(Name), Stratum).

is_source(Locals, Name) :-
    \+ recall(Locals, leader(Name), _).

build_stratum(Locals, Names-Rules) :-
    rules_by_name(Rules, Groups),
    maplist(engine_head(Locals), Groups, Heads),
    convlist(engine_rule(Locals), Rules, EngineRules),
    method(Locals, Names, Rules, Method),
    cache_symbols(Symbols),
    stratum_create(Symbols, Heads, EngineRules, Method, Handle),
    findall(Read, rule_reads(Rules, Read), Repeated),
    sort(Repeated, Reads),
    flag(tprism_stratum, Serial, Serial + 1),
    Names = [Leader|_],
    sig_atomic(( keep(Locals, stratum(Leader), stratum(Serial, Handle, Names, Reads)),
                 keep(Locals, rules(Leader), Rules),
                 forall(member(Name, Names), keep(Locals, leader(Name), Leader))
               )).

engine_head(Locals, Name-[rule(_, Arguments, _)|_], Kept-Store) :-
    (   optimum_of(Name, Direction) -> Kept = Direction ; Kept = all ),
    literal_store(Locals, Name, Arguments, Store).

%!  described_stratum(+Locals, +Stratum, -Described) is det.
%
%   Described is `stratum(Names, Rules, Stores)`.

described_stratum(Locals, Stratum, stratum(Names, Rules, Stores)) :-
    stratum_names(Stratum, Names),
    Names = [Leader|_],
    recall(Locals, rules(Leader), Rules),
    findall(Store, ( member(Name, Names), recall(Locals, store(Name), Store) ), Stores).

method(Locals, Names, Rules, Method) :-
    (   Names = [Name],
        closure_shape(Name, Rules, closure(Arity, Base, Steps, Carried, Blocked))
    ->  Width is 2 * (Arity - 1),
        named_store(Locals, Arity, Base, BaseStore),
        named_store(Locals, Width, Steps, StepStore),
        maplist(named_store(Locals, Arity), Blocked, BlockedStores),
        Method = closure(BaseStore, StepStore, Carried, BlockedStores)
    ;   Rules = [rule(inverted(_), _, [pos(Matrix, _)])]
    ->  named_store(Locals, 2, Matrix, Store),
        Method = inverse(Store)
    ;   Rules = [rule(squared(_), _, [_]), _]
    ->  Method = squaring
    ;   Method = iteration
    ).

%!  named_store(+Locals, +Arity, +Name, -Store) is det.

named_store(Locals, Arity, Name, Store) :-
    (   is_input(Name)
    ->  input_store(Name, Store)
    ;   recall(Locals, store(Name), Known)
    ->  Store = Known
    ;   cache_symbols(Symbols),
        store_create(Symbols, Arity, Store),
        keep(Locals, store(Name), Store)
    ).

literal_store(Locals, Name, Arguments, Store) :-
    length(Arguments, Arity),
    named_store(Locals, Arity, Name, Store).

%!  engine_rule(+Locals, +Rule, -EngineRule) is semidet.
%
%   Fails for a rule that can have no answers.

engine_rule(Locals, Rule, rule(Store, Output, Body)) :-
    copy_term(Rule, rule(Name, Arguments, Literals)),
    literal_store(Locals, Name, Arguments, Store),
    phrase(( columns(Arguments, Output), foldl(engine_literal(Locals), Literals) ), Body),
    foldl(literal_variables, Body, Lists, []),
    term_variables([Output|Lists], Variables),
    foldl(number_variable, Variables, 0, _).

literal_variables(Literal, [First, Second|Lists], Lists) :-
    arg(1, Literal, First),
    (   Literal = step(_, Second, _) -> true ; Second = [] ).

number_variable(Number, Number, Next) :-
    Next is Number + 1.

% A constant is a new variable with just one value.
columns([], []) -->
    [].
columns([Argument|Arguments], [Variable|Variables]) -->
    (   { var(Argument) } -> { Variable = Argument } ; [constant([Variable], Argument)] ),
    columns(Arguments, Variables).

engine_literal(Locals, pos(Name, Arguments)) -->
    { literal_store(Locals, Name, Arguments, Store) },
    columns(Arguments, Variables),
    [present(Variables, Store)].
engine_literal(Locals, neg(Name, Arguments)) -->
    { literal_store(Locals, Name, Arguments, Store) },
    columns(Arguments, Variables),
    [absent(Variables, Store)].
engine_literal(_, different(A, B)) -->
    { A \== B },
    columns([A, B], Variables),
    [different(Variables)].
engine_literal(_, test(Test)) -->
    { test_goal(Test, Arguments, Goal) },
    (   { Arguments == [] }
    ->  % It runs only if the join has an answer, and before any other step.
        [step([], [], Goal)]
    ;   columns(Arguments, Variables),
        [test(Variables, Goal)]
    ).
engine_literal(Locals, call(Lambda, Inputs, Outputs, Reads)) -->
    { open_lambda(Lambda, Form, Run, Ins, Outs),
      (   Form == test
      ->  Ins-Run = Inputs-(_:Test),
          test_goal(Test, Given, Goal)
      ;   Given = Inputs,
          engine_form(Form, Reads, Locals, EngineForm),
          In =.. [t|Ins],
          Out =.. [t|Outs],
          Goal = goal(In, Out, Run, EngineForm)
      )
    },
    columns(Given, InputVariables),
    columns(Outputs, OutputVariables),
    [step(InputVariables, OutputVariables, Goal)].

engine_form(Form, Reads, Locals, EngineForm) :-
    (   Form = aggregate(Kind)
    ->  Reads = [aggregated(Name, Arity)],
        named_store(Locals, Arity, Name, Store),
        EngineForm = aggregate(Kind, Store)
    ;   EngineForm = Form
    ).
