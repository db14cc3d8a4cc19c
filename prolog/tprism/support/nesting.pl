:- module(tprism_nesting,
          [ check_nesting/2
          ]).

/** <module> The limit on how deep formulas and matrix expressions go

Compiling one that is past it would take far longer than anyone waits, or all the stack.
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(errors).

%!  check_nesting(+Language, +Term) is det.
%
%   Language is `formula` or `matrix`.

check_nesting(Language, Term) :-
    (   is_deeper([1000000-Term], Language)
    ->  raise(representation_error(max_nesting), "at most 1,000,000 levels are allowed")
    ;   true
    ).

% Each part comes with the levels that are left to it.
is_deeper([Levels-Term|Others], Language) :-
    (   compound(Term),
        compound_name_arguments(Term, Name, Parts),
        length(Parts, Arity),
        nests(Language, Name, Arity)
    ->  (   Levels =:= 0
        ->  true
        ;   Fewer is Levels - 1,
            foldl(with_levels(Fewer), Parts, Agenda, Others),
            is_deeper(Agenda, Language)
        )
    ;   is_deeper(Others, Language)
    ).

with_levels(Levels, Part, [Levels-Part|Others], Others).

nests(formula, Name, Arity) :-
    memberchk(Name/Arity, [(',')/2, (;)/2, (\+)/1, implies/2, iff/2, all/2, some/2]).
nests(matrix, Name, Arity) :-
    memberchk(Name/Arity, [(+)/2, (-)/2, (*)/2, (/\)/2, (\+)/1, transpose/1, closure/1, closure/2,
                           product/2, reach/2]).
