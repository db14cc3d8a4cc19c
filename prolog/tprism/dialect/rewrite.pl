:- module(tprism_dialect_rewrite,
          [ rewritten_clause/4
          ]).

/** <module> From B-Prolog's goals to SWI-Prolog's

Where a name means one thing there and another here, as maplist/3 does, the clause is rewritten.
Defining the name would change it for every module that inherits from this one.
*/

:- use_module(library(apply), [foldl/4, foldl/6]).
:- use_module('../support/errors').
:- use_module('../switches/home').
:- use_module('../switches/messages', []).
:- use_module(bprolog, []).
:- use_module(located).
:- use_module(loops).
:- use_module(maps, []).

:- public check_defined/2.

%!  rewritten_clause(+Module, +Placed, -Clauses, ?Tail) is det.
%
%   Placed is `Place-(Head :- Body)`. Clauses has its new form, and then the clauses of its loops.

rewritten_clause(Module, Place-(Head :- Body), [Place-(Head :- New)|Loops], Tail) :-
    (   Body == true
    ->  New-Loops = true-Tail
    ;   term_singletons(Head-Body, Anonymous),
        in_place(Place, goal(clause(Module, Place, Anonymous), Body, New, Loops, Tail))
    ).

goal(Context, Goal, New) -->
    { Context = clause(Module, Place, _) },
    (   { \+ callable(Goal) ; Goal = _:_ }
    ->  { New = Goal }
    ;   { Goal = values(Switch, Outcomes) }
    ->  { New = get_values(Switch, Outcomes) }
    ;   { functor(Goal, Name, Arity), module_fact(Module, defined(Name/Arity), _) }
    ->  { New = Goal }
    ;   special(Goal, Context, New)
    ->  []
    ;   { is_bprolog(Goal) }
    ->  { New = tprism_bprolog:Goal }
    ;   { predicate_property(Module:Goal, defined) }
    ->  meta_arguments(Context, Goal, Plain),
        { (   located_goal(Module, Plain, Place, New) -> true ; New = Plain ) }
    ;   { functor(Goal, Name, Arity),
          New = (tprism_dialect_rewrite:check_defined(Module:Name/Arity, Place), Goal)
        }
    ).

is_bprolog(Goal) :-
    functor(Goal, Name, Arity),
    module_property(tprism_bprolog, exports(Exports)),
    memberchk(Name/Arity, Exports).

% The program may yet assert it.
check_defined(Module:Name/Arity, Place) :-
    functor(Head, Name, Arity),
    (   predicate_property(Module:Head, defined)
    ->  true
    ;   raise(existence_error(procedure, Name/Arity), not_in_dialect, [Place])
    ).

meta_arguments(Context, Goal, New) -->
    { arg(1, Context, Module) },
    (   { predicate_property(Module:Goal, meta_predicate(Spec)) }
    ->  { Goal =.. [Name|Arguments], Spec =.. [_|Kinds] },
        foldl(meta_argument(Context), Kinds, Arguments, NewArguments),
        { New =.. [Name|NewArguments] }
    ;   { New = Goal }
    ).

meta_argument(Context, Kind, Argument, New) -->
    (   { Kind == ^, subsumes_term(_^_, Argument) }
    ->  { Argument = Variables^Inner, New = Variables^NewInner },
        meta_argument(Context, ^, Inner, NewInner)
    ;   { Kind == 0 ; Kind == ^ }
    ->  goal(Context, Argument, New)
    ;   { New = Argument }
    ).

special(Goal, Context, tprism_maps:New) -->
    { with_body(Goal, Body, Module:Own, New), arg(1, Context, Module) },
    (   { is_list(Body) } -> { Own = Body } ; goal(Context, Body, Own) ).
special(random_select(Values, Distribution, Value), clause(Module, _, _),
        tprism_random:select_by(Module:Distribution, Values, Value)) -->
    [].
special(findall(Template, First, Second, All), Context, New) -->
    { callable(Second), \+ is_list(Second) },
    goal(Context, findall(Template, (First, Second), All), New).
special(Goal, Context, New) -->
    { compound(Goal), compound_name_arguments(Goal, foreach, Arguments) },
    loop(Context, Arguments, New).
special(@=(Left, Right), Context, New) -->
    foldl(operand(Context, term), [Left, Right], [A, B], [First, Second]),
    { conjunction([First, Second, A = B], New) }.
special(Goal, Context, New) -->
    { Goal =.. [Name, Left, Right], memberchk(Name, [is, =:=, =\=, <, >, =<, >=]) },
    foldl(operand(Context, number), [Left, Right], [A, B], [First, Second]),
    { Test =.. [Name, A, B], conjunction([First, Second, Test], New) }.

with_body(maplist(X, Body, Xs), Body, Own, map(Own, [X], [Xs])).
with_body(maplist(X, Y, Body, Xs, Ys), Body, Own, map(Own, [X, Y], [Xs, Ys])).
with_body(maplist(X, Y, Z, Body, Xs, Ys, Zs), Body, Own, map(Own, [X, Y, Z], [Xs, Ys, Zs])).

loop(Context, Arguments, Call) -->
    { Context = clause(Module, Place, Anonymous),
      loop_clauses(Module, Arguments, Anonymous, Call, Clauses)
    },
    foldl(loop_clause(Context, Place), Clauses).

loop_clause(Context, Place, (Head :- Body)) -->
    [Place-(Head :- New)],
    goal(Context, Body, New).

% Before gives values to the comprehensions, subscripts and sums of lists in Term.
operand(Context, Kind, Term, Plain, Before) -->
    (   { \+ compound(Term) }
    ->  { Plain-Before = Term-true }
    ;   { comprehension(Term, Plain, Arguments) }
    ->  loop(Context, Arguments, Before)
    ;   { Term = Array^Index, ( Index == length ; is_list(Index) ) }
    ->  { Before = tprism_bprolog:subscript(Array, Index, Plain) }
    ;   { Kind == number, Term =.. [Name, List], of_list(Name, Own, Plain, Reduce) }
    ->  operand(Context, term, List, Own, First),
        { conjunction([First, lists:Reduce], Before) }
    ;   { compound_name_arguments(Term, Name, Arguments) },
        foldl(operand(Context, Kind), Arguments, Plains, Goals),
        { conjunction(Goals, Before),
          (   Kind == number, Name == (/), Plains = [Dividend, Divisor]
          ->  Plain = float(Dividend) / Divisor
          ;   compound_name_arguments(Plain, Name, Plains)
          )
        }
    ).

of_list(sum, List, Sum, sum_list(List, Sum)).
of_list(min, List, Least, min_list(List, Least)).
of_list(max, List, Most, max_list(List, Most)).
