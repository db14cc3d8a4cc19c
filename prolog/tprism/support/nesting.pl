:- module(tprism_nesting,
          [ check_nesting/2
          ]).

/** <module> The limit on how deep formulas and matrix expressions go

Compiling one that is past it would take far longer than anyone waits, or all the stack.
*/

:- use_module(errors).

%!  check_nesting(+Language, +Term) is det.
%
%   Language is `formula` or `matrix`.

check_nesting(Language, Term) :-
    (   is_deeper(Language, Term, 1000000)
    ->  raise(representation_error(max_nesting), "at most 1,000,000 levels are allowed")
    ;   true
    ).

is_deeper(Language, Term, Levels) :-
    compound(Term),
    compound_name_arity(Term, Name, Arity),
    nests(Language, Name, Arity),
    !,
    (   Levels =:= 0
    ->  true
    ;   Fewer is Levels - 1,
        arg(_, Term, Part),
        is_deeper(Language, Part, Fewer)
    ).

nests(formula, Name, Arity) :-
    memberchk(Name/Arity, [(',')/2, (;)/2, (\+)/1, implies/2, iff/2, all/2, some/2]).
nests(matrix, Name, Arity) :-
    memberchk(Name/Arity, [(+)/2, (-)/2, (*)/2, (/\)/2, (\+)/1, transpose/1, closure/1, closure/2,
                           product/2, reach/2]).
