:- module(tprism_weighted_listing,
          [ print_weighted_plan/1
          ]).

/** <module> Printing the plan of a weighted query
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module('../support/engine').
:- use_module('../program/cache').
:- use_module(compile).
:- use_module(session).

%!  print_weighted_plan(+Goal) is det.
%
%   One function for each predicate and mode, with a line for each rule.

print_weighted_plan(Module:Goal) :-
    begin_weighted(Module),
    goal_query(Module:Goal, Query, _, _),
    using_cache(( compile_queries([Query], false, Program), program_plan(Program, Plan) )),
    weighted_plan_recursion(Plan, Recursions),
    engine_device(Device),
    format('Messages in double precision: sparse on the cpu, or dense on the ~w~n', [Device]),
    Program = program(Functions, _, _),
    forall(member(Key-function(Number, _, In, Out, Rules), Functions),
           ( nth0(Number, Recursions, Recursion),
             print_heading(Key, In, Out, Recursion),
             forall(member(Rule, Rules), print_rule(Program, Rule))
           )).

print_heading(Key, space(_, In), space(_, Out), Recursion) :-
    function_term(Key, Term),
    recursion_note(Recursion, Note),
    format('~n~q: domain ~d -> domain ~d~w~n', [Term, In, Out, Note]).

recursion_note(none, '').
recursion_note(loop, '   % tail calls, run as a loop').
recursion_note(linear, '   % linear recursion').
recursion_note(branching, '   % branching recursion, tabled by depth').

function_term(query(_, _, _), query).
function_term((_:Indicator)-Mode, Goal) :-
    mode_goal(Indicator, Mode, Goal).

print_rule(Program, rule(_, _, Steps, _)) :-
    maplist(step_text(Program), Steps, Texts),
    atomic_list_concat([u|Texts], ' * ', Text),
    format('  += ~w~n', [Text]).

step_text(Program, step(Source, join(_, space(Width, _), _, _, _, Checks, _)), Text) :-
    source_text(Source, Program, Name),
    (   Checks == [] -> Filtered = '' ; Filtered = ' filtered' ),
    (   Width > 1 -> format(atom(Wide), ' to ~d variables', [Width]) ; Wide = '' ),
    atomic_list_concat([Name, Filtered, Wide], Text).

source_text(unit, _, select).
source_text(facts(Handle, Mode), program(_, _, Predicates), Text) :-
    (   memberchk((_:Indicator)-clauses(Handle, _, _), Predicates)
    ->  mode_goal(Indicator, Mode, Goal),
        format(atom(Text), '~q', [Goal])
    ;   memberchk(answers(_)-clauses(Handle, _, _), Predicates)
    ->  Text = once_each
    ;   Text = weight
    ).
source_text(computed(Number), program(_, Computed, _), Text) :-
    memberchk(Key-Number, Computed),
    function_term(Key, Goal),
    format(atom(Text), 'tensor ~q', [Goal]).
source_text(call(Number, Kind), program(Functions, _, _), Text) :-
    memberchk(Key-function(Number, _, _, _, _), Functions),
    function_term(Key, Goal),
    (   Kind == tabled -> Word = (table) ; Word = call ),
    format(atom(Text), '~w ~q', [Word, Goal]).
