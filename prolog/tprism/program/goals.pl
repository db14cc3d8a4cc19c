:- module(tprism_goals,
          [ goal_kind/3,
            unfold_goal/2,
            goal_reaches/3
          ]).

/** <module> The kinds of goal in a clause body

The search sees through control constructs, call/N, maplist/N, foldl/N, phrase/2,3 and lambdas.
*/

:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2, same_length/2]).
:- use_module(predicates).

%!  word_of(+Home, +Module, +Goal, -Word) is semidet.
%
%   A hook for the words of other languages, whose predicates are in the module Home. The word
%   `choice(Closure)` gets its item from `call(Closure, Search, Item)`.

:- multifile word_of/4.

%!  goal_kind(+Module, @Goal, -Kind) is det.
%
%   Kind is one of
%
%     - `unknown`: not known until the clause runs;
%     - `in(Module, Goal)`: the same as another goal;
%     - `control(A, B)` or `negation(A)`;
%     - `word(Word)`, with vector/2 and matrix/2 given as tensor/2;
%     - `meta(Inner)`: it calls goals like Inner, and unfold_goal/2 runs it;
%     - `predicate(Module:Name/Arity)`: one of the user's;
%     - `ordinary`.

goal_kind(_, Goal, unknown) :-
    var(Goal),
    !.
goal_kind(_, Module:Goal, Kind) :-
    !,
    (   atom(Module) -> Kind = in(Module, Goal) ; Kind = unknown ).
goal_kind(_, Goal, ordinary) :-
    \+ callable(Goal),
    !.
goal_kind(Module, Goal, Kind) :-
    control_kind(Goal, Module, Kind),
    !.
goal_kind(Module, Goal, Kind) :-
    (   goal_predicate(Module, Goal, Predicate)
    ->  Kind = predicate(Predicate)
    ;   predicate_property(Module:Goal, implementation_module(Home)),
        word_of(Home, Module, Goal, Word)
    ->  Kind = word(Word)
    ;   compound(Goal),
        compound_name_arguments(Goal, Name, Arguments),
        inner_goal(Name, Arguments, Inner)
    ->  Kind = meta(Inner)
    ;   Kind = ordinary
    ).

control_kind((A, B), _, control(A, B)).
control_kind((A ; B), _, control(A, B)).
control_kind((A -> B), _, control(A, B)).
control_kind((A *-> B), _, control(A, B)).
control_kind('|'(A, B), Module, in(Module, (A ; B))).
control_kind(\+ A, _, negation(A)).
control_kind(not(A), _, negation(A)).

word_of(tprism_words, _, Goal, Word) :-
    (   ( Goal = vector(Atom, Indices) ; Goal = matrix(Atom, Indices) )
    ->  Word = tensor(Atom, Indices)
    ;   Word = Goal
    ).

inner_goal(call, [Closure|Arguments], Inner) :-
    extended(Closure, Arguments, Inner).
inner_goal(once, [Goal], Goal).
inner_goal(ignore, [Goal], Goal).
inner_goal(maplist, [Closure|Lists], Inner) :-
    same_length(Lists, Arguments),
    extended(Closure, Arguments, Inner).
inner_goal(foldl, Arguments, Inner) :-
    inner_goal(maplist, Arguments, Inner).
inner_goal(phrase, [Body|_], Inner) :-
    (   var(Body) -> true ; grammar_goal(Body, _, _, Inner) ).
inner_goal(>>, [Parameters, Body|Arguments], Inner) :-
    (   lambda_goal(Parameters, Body, Arguments, _, Inner) -> true ; true ).

extended(Closure, _, _) :-
    var(Closure),
    !.
extended(Module:Closure, Extra, Module:Goal) :-
    !,
    extended(Closure, Extra, Goal).
extended(Closure, Extra, Goal) :-
    callable(Closure),
    Closure =.. Parts,
    append(Parts, Extra, AllParts),
    Goal =.. AllParts.

grammar_goal(Body, Before, After, (Start = Before, End = After, Goal)) :-
    dcg_translate_rule((phrase --> Body), (phrase(Start, End) :- Goal)).

lambda_goal(Parameters, Body, Arguments, Names = Bound, Goal) :-
    nonvar(Parameters),
    (   Parameters = _/Names -> true ; Names = Parameters ),
    is_list(Names),
    same_length(Names, Bound),
    append(Bound, Extra, Arguments),
    extended(Body, Extra, Goal).

%!  unfold_goal(+Goal, -Simpler) is nondet.
%
%   Runs one step of a goal whose kind is `meta(_)`.

unfold_goal(Goal, Simpler) :-
    compound_name_arguments(Goal, Name, [First|Arguments]),
    unfold(Name, First, Arguments, Simpler).

unfold(call, Closure, Arguments, Goal) :-
    must_be(callable, Closure),
    extended(Closure, Arguments, Goal).
unfold(once, Goal, [], (Goal -> true)).
unfold(ignore, Goal, [], (Goal -> true ; true)).
unfold(maplist, _, Lists, true) :-
    maplist(=([]), Lists).
unfold(maplist, Closure, Lists, (First, Rest)) :-
    maplist(head_and_tail, Lists, Heads, Tails),
    First =.. [call, Closure|Heads],
    Rest =.. [maplist, Closure|Tails].
unfold(foldl, Closure, Arguments, Goal) :-
    once(append(Lists, [Before, After], Arguments)),
    (   maplist(=([]), Lists),
        Goal = (Before = After)
    ;   maplist(head_and_tail, Lists, Heads, Tails),
        append([call, Closure|Heads], [Before, Between], FirstParts),
        append([foldl, Closure|Tails], [Between, After], RestParts),
        maplist(=.., [First, Rest], [FirstParts, RestParts]),
        Goal = (First, Rest)
    ).
unfold(phrase, Body, [Before|Rest], Goal) :-
    must_be(nonvar, Body),
    (   Rest = [After] -> true ; After = [] ),
    grammar_goal(Body, Before, After, Goal).
unfold(>>, Parameters, [Body|Arguments], (Bind, Goal)) :-
    must_be(nonvar, Parameters),
    (   Parameters = Free/_ -> true ; Free = [] ),
    copy_term(Free-Parameters-Body, Free-OwnParameters-OwnBody),
    lambda_goal(OwnParameters, OwnBody, Arguments, Bind, Goal).

head_and_tail([Head|Tail], Head, Tail).

%!  goal_reaches(+Module, @Goal, -Reached) is nondet.
%
%   Reached is `word`, `choice`, `unknown`, `calls(Predicate, Module:Call)`, or
%   `tests(Predicate)` for a call under a negation.

goal_reaches(Module, Goal, Reached) :-
    goal_kind(Module, Goal, Kind),
    kind_reaches(Kind, Module, Goal, Reached).

kind_reaches(unknown, _, _, unknown).
kind_reaches(in(Module, Goal), _, _, Reached) :-
    goal_reaches(Module, Goal, Reached).
kind_reaches(control(A, B), Module, _, Reached) :-
    member(Goal, [A, B]),
    goal_reaches(Module, Goal, Reached).
kind_reaches(negation(Goal), Module, _, tests(Predicate)) :-
    goal_reaches(Module, Goal, Reached),
    (   Reached = calls(Predicate, _) -> true ; Reached = tests(Predicate) ).
kind_reaches(word(Word), _, _, Reached) :-
    (   Word = choice(_) -> Reached = choice ; Reached = word ).
kind_reaches(word(subgoal(Goal, _)), Module, _, Reached) :-
    goal_reaches(Module, Goal, Reached).
kind_reaches(meta(Goal), Module, _, Reached) :-
    goal_reaches(Module, Goal, Reached).
kind_reaches(predicate(Predicate), Module, Goal, calls(Predicate, Module:Goal)).
