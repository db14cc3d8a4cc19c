:- module(tprism_options,
          [ check_options/2,
            check_options/3
          ]).

/** <module> Checking option lists

In the library's own files, `:- options_of(Indicator, Argument, Domain)` stands for the
predicate_options/3 that declares those of Domain.
*/

:- use_module(library(error), [must_be/2, domain_error/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(option_types).

%!  check_options(+Options, +Domain) is det.
%!  check_options(+Options, +Kind, +Domain) is det.
%
%   An option that option_types/2 does not give Kind raises an error for Domain.

check_options(Options, Domain) :-
    check_options(Options, Domain, Domain).

check_options(Options, Kind, Domain) :-
    once(option_types(Kind, Known)),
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

check_value(-_, _, _) :-
    !.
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

declared(Option, Declared) :-
    Option =.. [Name, Type],
    (   memberchk(Type, [positive_number, nonneg_number, share]) -> Own = number ; Own = Type ),
    Declared =.. [Name, Own].

:- multifile system:term_expansion/2.

system:term_expansion((:- options_of(Indicator, Argument, Domain)), Clauses) :-
    prolog_load_context(module, Module),
    sub_atom(Module, 0, _, _, tprism_),
    option_types(Domain, Known),
    maplist(declared, Known, Options),
    expand_term((:- predicate_options(Indicator, Argument, Options)), Clauses).
