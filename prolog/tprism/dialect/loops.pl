:- module(tprism_loops,
          [ loop_clauses/5,
            comprehension/3,
            conjunction/2
          ]).

/** <module> B-Prolog's foreach and list comprehensions, as recursive clauses

`foreach(X in Xs, Condition, ..., Locals, Accumulators, Goal)` has a predicate for each `in`. Its
variables are the clause's own, but for those of the patterns, those in the list Locals, and those
that stand only once. An accumulator is `ac(S, First)`, or `ac1(S, Last)` to build a list from its
front, and Goal calls its values before and after a step `S^0` and `S^1`.
*/

:- use_module(library(apply), [exclude/3, foldl/4, include/3, maplist/2, maplist/3, maplist/4]).
:- use_module(library(apply), [partition/4]).
:- use_module(library(lists), [append/3, same_length/2]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(terms), [mapsubterms/3]).
:- use_module('../support/errors').
:- use_module('../switches/home').

%!  comprehension(@Term, -List, -Arguments) is semidet.
%
%   Term is `[Element : X in Xs, ...]`, and foreach with Arguments makes its List.

comprehension(Term, List, Arguments) :-
    subsumes_term([in(_:_, _)|_], Term),
    is_list(Term),
    Term = [in(Element:Pattern, Collection)|Others],
    append([in(Pattern, Collection)|Others], [ac1(List, []), List^0 = [Element|List^1]], Arguments).

%!  conjunction(+Goals, -Goal) is det.

conjunction(Goals, Goal) :-
    exclude(==(true), Goals, Needed),
    (   Needed = [First|Others] -> foldl(and, Others, First, Goal) ; Goal = true ).

and(Right, Left, (Left, Right)).

%!  loop_clauses(+Module, +Arguments, +Anonymous, -Call, -Clauses) is det.

loop_clauses(Module, Arguments, Anonymous, Call, Clauses) :-
    (   append(Parts, [Goal], Arguments), Parts = [First|_], subsumes_term(in(_, _), First)
    ->  true
    ;   Loop =.. [foreach|Arguments],
        raise(domain_error(loop, Loop), expected('Pattern in Collection, and then a goal'))
    ),
    partition(is_declaration, Parts, Declared, Steps),
    foldl(declared, Declared, Entries, []),
    partition(is_accumulator, Entries, Accumulators, Locals),
    maplist(ends, Accumulators, Starts, Ends),
    maplist(arg(1), Accumulators, Names),
    levels(Steps, loop(Module, Goal, Names, Locals-Anonymous), Starts-Ends, Call, Clauses, []).

is_declaration(Part) :-
    (   is_list(Part) -> true ; is_accumulator(Part) ).

declared(Part, Entries, Tail) :-
    (   is_list(Part) -> append(Part, Tail, Entries) ; Entries = [Part|Tail] ).

is_accumulator(Term) :-
    compound(Term),
    ( Term = ac(_, _) ; Term = ac1(_, _) ),
    !.

ends(ac(Last, First), First, Last).
ends(ac1(First, Last), First, Last).

levels([], loop(_, Goal, Names, _), Before-After, Own) -->
    { mapsubterms(accumulated(Names, Before, After), Goal, Own) }.
levels([Step|Steps], Loop, Before-After, Call) -->
    (   { subsumes_term(in(_, _), Step) }
    ->  level(Step, Steps, Loop, Before-After, Call)
    ;   { Loop = loop(Module, Goal, Names, Locals),
          mapsubterms(accumulated(Names, Before, After), Step, Condition),
          Call = ( Condition -> Inner ; Before = After ),
          % What the condition binds goes on to the levels inside it.
          term_variables(Locals, Variables),
          exclude(occurs_in(Step), Variables, Unbound)
        },
        levels(Steps, loop(Module, Goal, Names, Unbound), Before-After, Inner)
    ).

accumulated([Name|Names], [In|Before], [Out|After], Term, Value) :-
    subsumes_term(_^_, Term),
    (   Term == Name^0 -> Value = In
    ;   Term == Name^1 -> Value = Out
    ;   accumulated(Names, Before, After, Term, Value)
    ).

% An element that does not fit the pattern is passed over.
level(in(Pattern, Collection), Steps, Loop, Before-After, (Listing, Call)) -->
    { Loop = loop(Module, Goal, Names, Locals),
      flag(tprism_loops, Number, Number + 1),
      atom_concat('$loop ', Number, Name),
      set_module_fact(Module, defined(Name/4), true),
      set_module_fact(Module, hidden(Name/4), true),
      foldl(add_pattern, Steps, [Pattern, Names, Locals], Declared),
      term_variables(Steps-Goal, Variables),
      foldl(add_inner, [Goal|Steps], Declared, Own),
      exclude(occurs_in(Own), Variables, Outer),
      maplist(same_length(Names), [In, Between]),
      Listing = tprism_bprolog:elements(Collection, Elements),
      Call =.. [Name, Elements, Outer, Before, After],
      Done =.. [Name, [], _, Same, Same],
      Head =.. [Name, [Element|Rest], Outer, In, Out],
      Next =.. [Name, Rest, Outer, Between, Out],
      (   var(Pattern)
      ->  Element-Body = Pattern-Inner
      ;   Body = ( Element = Pattern -> Inner ; In = Between )
      )
    },
    [(Done :- true), (Head :- Body, Next)],
    levels(Steps, Loop, In-Between, Inner).

% The variables of a loop in the body are not those of the clause either.
add_inner(Term, Own0, Own) :-
    (   \+ compound(Term)
    ->  Own = Own0
    ;   (   comprehension(Term, _, Arguments) -> true
        ;   compound_name_arguments(Term, foreach, Arguments)
        )
    ->  foldl(add_pattern, Arguments, Own0, Own1),
        include(is_list, Arguments, Lists),
        foldl(declared, Lists, Entries, []),
        exclude(is_accumulator, Entries, Locals),
        foldl(add_inner, Arguments, [Locals|Own1], Own)
    ;   compound_name_arguments(Term, _, Arguments),
        foldl(add_inner, Arguments, Own0, Own)
    ).

add_pattern(Step, Own, [Pattern|Own]) :-
    (   subsumes_term(in(_, _), Step) -> arg(1, Step, Pattern) ; true ).

occurs_in(Term, Variable) :-
    sub_var(Variable, Term).
