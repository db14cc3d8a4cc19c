:- module(tprism_modes,
          [ depends_on_mode/2
          ]).

/** <module> Whether one open call gives all the answers of a predicate

It may not, if a clause tests or commits before it has bound the arguments. Goals that raise an
error on unbound arguments need no check here, since the error is noticed.
*/

:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../predicates').
:- use_module(clauses).

%!  depends_on_mode(+Predicate, -Reference) is semidet.
%
%   Reference is a clause that does so.

depends_on_mode(Predicate, Reference) :-
    Predicate = _:_/Arity,
    findall(Position, between(1, Arity, Position), Open),
    once(tests_early(Predicate, Open, [], Reference)).

tests_early(Predicate, Open, Path, Reference) :-
    Open \== [],
    \+ memberchk(Predicate-Open, Path),
    has_rules(Predicate),
    predicate_clause(Predicate, Head, Body, Reference),
    maplist(argument_of(Head), Open, Arguments),
    term_variables(Arguments, Unbound),
    body_tests_early(Body, Unbound, [Predicate-Open|Path]).

argument_of(Term, Position, Argument) :-
    arg(Position, Term, Argument).

body_tests_early(Module:Body, Unbound, Path) :-
    (   ( var(Module) ; var(Body) ; Body == ! )
    ->  true
    ;   Body = (First, Second)
    ->  (   body_tests_early(Module:First, Unbound, Path)
        ;   still_unbound(First, Unbound, Rest),
            body_tests_early(Module:Second, Rest, Path)
        )
    ;   Body = (First ; Second)
    ->  member(Branch, [First, Second]),
        body_tests_early(Module:Branch, Unbound, Path)
    ;   ( Body = (If -> Then) ; Body = (If *-> Then) )
    ->  member(Part, [\+ If, Then]),
        body_tests_early(Module:Part, Unbound, Path)
    ;   Body = Other:Goal
    ->  body_tests_early(Other:Goal, Unbound, Path)
    ;   compound(Body),
        findall(Position, ( arg(Position, Body, Argument), shares(Unbound, Argument) ), Open),
        Open \== [],
        (   goal_predicate(Module, Body, Callee)
        ->  tests_early(Callee, Open, Path, _)
        ;   is_test(Body, Unbound)
        )
    ).

still_unbound(Goal, Unbound, Rest) :-
    (   Goal = (A = B), shares(Unbound, A-B), \+ ground(A), \+ ground(B)
    ->  term_variables(Unbound-Goal, Rest)
    ;   term_variables(Goal, Used),
        exclude(is_among(Used), Unbound, Rest)
    ).

shares(Variables, Term) :-
    term_variables(Term, Used),
    member(Variable, Used),
    is_among(Variables, Variable),
    !.

is_test(Goal, Unbound) :-
    (   ( Goal = findall(_, Inner, _) ; Goal = aggregate_all(_, Inner, _) )
    ->  shares(Unbound, Inner)
    ;   functor(Goal, Name, Arity),
        memberchk(Name/Arity,
                  [ (\+)/1, not/1, tnot/1, once/1, ignore/1, forall/2, (==)/2, (\==)/2, (\=)/2,
                    (@<)/2, (@>)/2, (@=<)/2, (@>=)/2, (=@=)/2, (\=@=)/2, compare/3, var/1, nonvar/1,
                    ground/1, atom/1, atomic/1, number/1, integer/1, float/1, string/1, compound/1,
                    callable/1, is_list/1, memberchk/2, limit/2, subsumes_term/2, call/1, catch/3
                  ])
    ).
