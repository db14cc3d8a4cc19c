:- module(tprism_options,
          [ check_options/3
          ]).

/** <module> Checking option lists
*/

:- use_module(library(error), [must_be/2, domain_error/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(apply), [maplist/2]).

%!  check_options(+Options, +Domain, +Known) is det.
%
%   Known holds `Name(Type)` for each option. A type is one of must_be/2, `positive_number`,
%   `nonneg_number`, or `share` for a number from 0 to below 1. Any other option raises a domain
%   error.

check_options(Options, Domain, Known) :-
    must_be(list, Options),
    maplist(check_option(Domain, Known), Options).

check_option(Domain, Known, Option) :-
    must_be(nonvar, Option),
    (   compound(Option),
        compound_name_arguments(Option, Name, [Value]),
        member(Specification, Known),
        compound_name_arguments(Specification, Name, [Type])
    ->  check_value(Type, Value, Option)
    ;   domain_error(Domain, Option)
    ).

check_value(positive_number, Value, Option) :-
    !,
    check_value(nonneg_number, Value, Option),
    (   Value > 0 -> true ; domain_error(positive_number, Option) ).
check_value(share, Value, Option) :-
    !,
    check_value(nonneg_number, Value, Option),
    (   Value < 1 -> true ; domain_error(number_below_one, Option) ).
check_value(nonneg_number, Value, Option) :-
    !,
    must_be(number, Value),
    (   Value >= 0, Value < inf -> true ; domain_error(nonneg_number, Option) ).
check_value(oneof(Choices), Value, Option) :-
    !,
    must_be(nonvar, Value),
    (   memberchk(Value, Choices) -> true ; domain_error(oneof(Choices), Option) ).
check_value(Type, Value, _) :-
    must_be(Type, Value).
