:- module(tprism_weighted_compile,
          [ compile_queries/3,
            mode_goal/3,
            program_plan/2
          ]).

/** <module> Compiling weighted rules, once for each mode

A query is `query(Inputs, Outputs, Body)`. Body is `goal(Module:Goal)`, or `disjunct(Literals)` as
in bodies.pl. A _program_ is `program(Functions, Computed, Predicates)`, whose first functions
are the queries. While it is being built, its three lists are open.
*/

:- use_module(library(apply), [exclude/3, foldl/4, maplist/3]).
:- use_module(library(lists), [append/2, member/2, nth0/3]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/cache').
:- use_module('../program/predicates', [split_by_mode/5]).
:- use_module('../program/weights').
:- use_module('../rules/goals', [test_goal/3]).
:- use_module(bodies).
:- use_module(helpers).
:- use_module(parameters).
:- use_module(relations).
:- use_module(steps).

%!  compile_queries(+Queries, +Learns:boolean, -Program) is det.
%
%   Functions holds `Key-function(Number, Name, InSpace, OutSpace, Rules)`, where Key is a query
%   or `Predicate-Mode`. Computed holds `(Predicate-Mode)-Number`, and Predicates
%   `Predicate-Definition`.

compile_queries(Queries, Learns, Program) :-
    Program = program(Functions, Computed, Predicates),
    foldl(query_function, Queries, Functions, _),
    compile_functions(Functions, 0, Program-Learns),
    close_list(Predicates),
    close_list(Computed),
    foldl(number_computed, Computed, 0, _).

query_function(Query, [Query-function(_, _, space(Given, _), space(Results, _), _)|Rest], Rest) :-
    Query = query(Inputs, Outputs, _),
    length(Inputs, Given),
    length(Outputs, Results).

close_list(List) :-
    once(length(List, _)).

number_computed(_-Number, Number, Next) :-
    Next is Number + 1.

compile_functions(Functions, _, _) :-
    var(Functions),
    !,
    Functions = [].
compile_functions([Key-function(Number, Name, In, Out, Rules)|Functions], Number, Context) :-
    function_disjuncts(Key, Context, Name, Disjuncts),
    maplist(compile_disjunct(In, Out, Context), Disjuncts, Rules),
    Next is Number + 1,
    compile_functions(Functions, Next, Context).

% A disjunct is disjunct(Inputs, Outputs, Literals, Places).
function_disjuncts(query(Inputs, Outputs, Body), _, Name, Disjuncts) :-
    append([Inputs, Outputs], Arguments),
    Flat =.. [query|Arguments],
    (   Body = goal(Module:Goal)
    ->  body_disjuncts(Flat, Module:Goal, [goal(Goal)], Found),
        functor(Goal, Functor, Arity),
        format(string(Name), '~q', [Functor/Arity]),
        Places = [goal(Goal)]
    ;   Body = disjunct(Literals),
        Found = [Flat-Literals],
        Name = "a rule",
        Places = []
    ),
    findall(disjunct(Inputs, Outputs, Own, Places), member(Flat-Own, Found), Disjuncts).
function_disjuncts((Module:Indicator)-Mode, Context, Name, Disjuncts) :-
    Predicate = Module:Indicator,
    definition(Context, Predicate, [], clauses(Facts, Rules, RuleWeights)),
    function_name(Indicator, Rules, Name),
    Indicator = Functor/Arity,
    findall(disjunct(Inputs, Outputs, Literals, Places),
            ( (   facts_size(Facts, Count, _), Count > 0,
                  functor(Head, Functor, Arity),
                  Head =.. [_|Arguments],
                  Literals = [pos(facts(Facts), Arguments)],
                  Places = []
              ;   nth0(Number, Rules, rule(_, Weight, Place, RuleDisjuncts)),
                  member(Head-Body, RuleDisjuncts),
                  Head =.. [_|Arguments],
                  (   Weight == unit, \+ weight_family(Predicate, _)
                  ->  Literals = Body
                  ;   Literals = [pos(facts(RuleWeights), [Number])|Body]
                  ),
                  mode_goal(Indicator, Mode, Shown),
                  Places = [Place, mode(Shown)]
              ),
              split_by_mode(Arguments, 0, Mode, Inputs, Outputs)
            ),
            Disjuncts).

function_name(Indicator, Rules, Name) :-
    (   member(rule(_, _, line(File, Line), [_-Literals|_]), Rules),
        memberchk(pos(_:Indicator, _), Literals)
    ;   member(rule(_, _, line(File, Line), _), Rules)
    ),
    !,
    format(string(Name), '~q at ~w:~d', [Indicator, File, Line]).
function_name(Indicator, _, Name) :-
    format(string(Name), '~q', [Indicator]).

%!  mode_goal(+Indicator, +Mode, -Goal) is det.
%
%   Such as `path(+,-)`. A mode lists the columns that are given, from 0.

mode_goal(Name/Arity, Mode, Goal) :-
    findall(Sign, ( between(1, Arity, Position),
                    Column is Position - 1,
                    ( memberchk(Column, Mode) -> Sign = (+) ; Sign = (-) ) ),
            Signs),
    Goal =.. [Name|Signs].

definition(program(_, _, Predicates)-Learns, Predicate, Places, Definition) :-
    memberchk(Predicate-Known, Predicates),
    (   var(Known) -> definition_of(Predicate, Learns, Places, Known) ; true ),
    Definition = Known.

% A helper that has been unfolded still takes a level of depth.
compile_disjunct(In, Out, Context, disjunct(Inputs, Outputs, Written, Places),
            rule(Constants, Registers, Steps, HadCalls)) :-
    (   Written = [_, _|_], memberchk(mode(_), Places)
    ->  unfold_helpers(definition(Context), Places, Written, Literals)
    ;   Literals = Written
    ),
    (   Literals == Written -> HadCalls = false ; HadCalls = true ),
    maplist(item(Context, Inputs-Outputs-Literals, Places), Literals, Items),
    disjunct_steps(ends(In, Inputs, Out, Outputs), Items, callee(Context), Places,
              rule(Constants, Registers, Steps)).

item(Context, _, Places, pos(Relation, Arguments), Item) =>
    Item = pos(Source, Arguments),
    (   Relation = facts(_)
    ->  Source = Relation
    ;   definition(Context, Relation, Places, Definition),
        (   Definition == computed -> Source = computed(Relation)
        ;   Definition = clauses(Facts, [], _) -> Source = facts(Facts)
        ;   Source = call(Relation)
        )
    ).
item(_, _, _, different(A, B), Item) =>
    Item = check([A, B], different).
item(_, _, _, test(Goal), Item) =>
    test_goal(Goal, Arguments, Call),
    Item = check(Arguments, test(Call)).
item(Context, Ends-Literals, Places, absent(Predicate, Arguments), Item) =>
    (   definition(Context, Predicate, Places, clauses(Facts, [], _)),
        \+ is_trainable(Predicate),
        \+ ( has_weights(Predicate), weighted_fact(Predicate, _, Weight), Weight \== unit )
    ->  exclude(==(absent(Predicate, Arguments)), Literals, Others),
        key_arguments(Arguments, 0, Ends-Others, Places, Columns, Key),
        Item = check(Key, absent(facts(Facts, Columns)))
    ;   Predicate = _:Indicator,
        raise(domain_error(weighted_rule, \+ Indicator), negates_weights, Places)
    ).

% A variable that the rest of the rule does not have may take any value.
key_arguments([], _, _, _, [], []).
key_arguments([Argument|Arguments], Column, Rest, Places, Columns, Key) :-
    (   var(Argument), \+ sub_var(Argument, Rest)
    ->  (   sub_var(Argument, Arguments)
        ->  raise(instantiation_error, unsafe_in_mode, Places)
        ;   Columns-Key = MoreColumns-MoreKey
        )
    ;   Columns-Key = [Column|MoreColumns]-[Argument|MoreKey]
    ),
    Next is Column + 1,
    key_arguments(Arguments, Next, Rest, Places, MoreColumns, MoreKey).

callee(program(Functions, _, _)-_, call(Predicate), Mode, callee(Number, In, Out)) :-
    memberchk((Predicate-Mode)-function(Number, _, In, Out, _), Functions),
    mode_widths(Predicate-Mode, [Given, Results]),
    In = space(Given, _),
    Out = space(Results, _).
callee(program(_, Computed, _)-_, computed(Predicate), Mode, callee(Number, _, _)) :-
    memberchk((Predicate-Mode)-Number, Computed).

mode_widths((_:_/Arity)-Mode, [Given, Results]) :-
    length(Mode, Given),
    Results is Arity - Given.

%!  program_plan(+Program, -Plan) is det.
%
%   A new engine plan. It numbers the program's spaces.

program_plan(program(Keyed, Computed, _), Plan) :-
    pairs_keys_values(Keyed, _, Functions),
    phrase(foldl(function_spaces, Functions), Spaces),
    foldl(number_space, Spaces, 0-Widths, _-[]),
    findall(computed(Name, Sizes),
            ( member((Predicate-Mode)-_, Computed),
              Predicate = _:Indicator,
              format(string(Name), '~q', [Indicator]),
              mode_widths(Predicate-Mode, Sizes)
            ),
            EngineComputed),
    cache_symbols(Symbols),
    weighted_plan(Symbols, plan(Widths, EngineComputed, Functions), Plan).

function_spaces(function(_, _, In, Out, Rules)) -->
    [In, Out],
    foldl(rule_spaces, Rules).

rule_spaces(rule(_, _, Steps, _)) -->
    foldl(step_spaces, Steps).

step_spaces(step(_, join(From, To, _, _, _, _, _))) -->
    [From, To].

number_space(space(Width, Number), Count-Widths, Next-Rest) :-
    (   ( var(Number) ; Number =:= Count )
    ->  Number = Count,
        Next is Count + 1,
        Widths = [Width|Rest]
    ;   Next-Rest = Count-Widths
    ).
