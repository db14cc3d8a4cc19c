:- module(tprism_session,
          [ goal_query/4,
            max_depth/2,
            begin_weighted/1,
            open_session/5
          ]).

/** <module> Queries of weighted rules, ready to run

A _session_ is an engine graph whose nodes are queries. Plans are kept from one query to the next
while their predicates stay as they are.
*/

:- use_module(library(apply), [foldl/5, maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2, reverse/2]).
:- use_module(library(option), [option/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../support/settings').
:- use_module('../program/cache').
:- use_module(compile).
:- use_module(network).
:- use_module(parameters).
:- use_module(relations).
:- use_module('../program/weights').

%!  max_depth(+Options, -Depth) is det.
%
%   Depth is an integer or `inf`.

max_depth(Options, Depth) :-
    option(max_depth(Given), Options, 10),
    must_be(nonvar, Given),
    (   integer(Given), Given >= 0 -> Depth is min(Given, 1 << 60)
    ;   ( Given == inf ; Given == infinite ; float(Given), Given =:= inf ) -> Depth = inf
    ;   raise(domain_error(max_depth, Given), expected('an integer from 0, or inf'))
    ).

%!  begin_weighted(+Module) is det.
%
%   Comes before any other use of Module's weighted rules.

begin_weighted(Module) :-
    apply_settings,
    (   has_own(Module, _::_) -> follow_asserts(Module) ; true ).

%!  goal_query(+Goal, -Query, -Input, -Output) is det.
%
%   The ground arguments of the qualified Goal make the tuple Input, so that goals of one mode
%   share a query. Unifying Output with an answer binds the rest.

goal_query(Qualified, query(Inputs, Outputs, goal(Module:General)), Input, Output) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    (   is_literal(Module, Goal)
    ->  Goal =.. [Name|Arguments],
        general_arguments(Arguments, Open, Variables, Values),
        Pattern =.. [Name|Open],
        term_variables(Variables-Open, All),
        append(Variables, Free, All),
        copy_term_nat(Pattern-Variables-Free, General-Inputs-Outputs),
        Pattern = Goal
    ;   term_variables(Goal, Free),
        copy_term_nat(Goal-Free, General-Outputs),
        Inputs-Values = []-[]
    ),
    tuple_term(Values, Input),
    tuple_term(Free, Output).

is_literal(Module, Goal) :-
    \+ memberchk(Goal, [(_, _), (_ ; _)]),
    (   has_own(Module, Goal), \+ predicate_property(Module:Goal, imported_from(_))
    ->  true
    ;   goal_predicate(Module, Goal, _)
    ).

general_arguments([], [], [], []).
general_arguments([Argument|Arguments], [Open|Opens], Variables, Values) :-
    (   ground(Argument)
    ->  Variables-Values = [Open|MoreVariables]-[Argument|MoreValues]
    ;   Variables-Values = MoreVariables-MoreValues,
        (   var(Argument) -> Open = Argument ; true )
    ),
    general_arguments(Arguments, Opens, MoreVariables, MoreValues).

%!  open_session(+Module, +Calls, +Settings, -Session, -Nodes) is det.
%
%   Calls holds `Query-Input`. Settings is `settings(Purpose, Semiring, Depth)`, where Purpose is
%   `query`, `evaluate` or `learn(Seed)`. Session is `session(Graph, Functions, Families)`, with
%   the function of each call and the families that learning may change.

open_session(Module, Calls, Settings, Session, Nodes) :-
    using_cache(new_session(Module, Calls, Settings, Session, Nodes)).

new_session(Module, Calls, Settings, session(Graph, Functions, Families), Nodes) :-
    pairs_keys_values(Calls, Repeated, Inputs),
    foldl(query_number, Repeated, Functions, [], Reversed),
    reverse(Reversed, Numbered),
    pairs_keys_values(Numbered, Queries, _),
    Settings = settings(Purpose, _, _),
    Start = start(Settings, Functions, Inputs, Graph, Nodes),
    (   kept_plan(Purpose, Queries, Plan)
    ->  start(Start, Plan),
        Families = []
    ;   (   Purpose = learn(_) -> Learns = true ; Learns = false ),
        compile_queries(Queries, Learns, Program),
        Program = program(_, Computed, Predicates),
        (   Computed == []
        ->  program_plan(Program, Plan),
            keep_plan(Purpose, Queries, Predicates, Plan),
            start(Start, Plan),
            Tensors = []
        ;   with_network(Module, Purpose, Computed, start_anew(Start, Program), Graph, Tensors)
        ),
        findall(Family,
                ( member(Predicate-_, Predicates),
                  is_trainable(Predicate),
                  weight_family(Predicate, Family)
                ),
                Families, Tensors)
    ),
    note_removal.

query_number(Query, Number, Known, All) :-
    (   member(Other-Number, Known), Other =@= Query
    ->  All = Known
    ;   length(Known, Number),
        All = [Query-Number|Known]
    ).

start_anew(Start, Program) :-
    program_plan(Program, Plan),
    start(Start, Plan).

start(start(settings(_, Semiring, Depth), Functions, Inputs, Graph, Nodes), Plan) :-
    graph_create(Graph),
    graph_use_rules(Graph, Plan, Semiring, Depth),
    maplist(rules_add_query(Graph), Functions, Inputs, Nodes).

kept_plan(query, Queries, Plan) :-
    variant_sha1(Queries, Hash),
    cached(source, weighted_plan(Hash), Stamps-Plan),
    forall(member(Predicate-Stamp, Stamps), definition_is(Predicate, Stamp)),
    % A plan keeps a row for each tuple that it has met, and ground queries keep bringing more.
    weighted_plan_size(Plan, Entries),
    Entries < 1 << 22.

% A conjunction has its constants in it, so there would be no end to them.
keep_plan(Purpose, Queries, Predicates, Plan) :-
    (   Purpose == query,
        \+ ( member(query([], _, goal(Module:Goal)), Queries), \+ is_literal(Module, Goal) )
    ->  variant_sha1(Queries, Hash),
        pairs_keys(Predicates, Relations),
        maplist(definition_stamp, Relations, Stamps),
        cache(source, weighted_plan(Hash), Stamps-Plan)
    ;   true
    ).
