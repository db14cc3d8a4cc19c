:- module(tprism_add_facts,
          [ add_facts/3
          ]).

/** <module> Adding the facts of a file, all or none
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [member/2]).
:- use_module('../errors').
:- use_module('../weighted/weights').

%!  add_facts(+Module, +Indicators, +Facts) is det.
%
%   Facts holds `Fact` or `Weight::Fact`. Indicators lists their predicates, or is unbound.

add_facts(Module, Indicators, Facts) :-
    (   var(Indicators)
    ->  findall(Name/Arity,
                ( member(Item, Facts),
                  ( Item = (_::Fact) -> true ; Fact = Item ),
                  functor(Fact, Name, Arity)
                ),
                Repeated),
        sort(Repeated, Indicators)
    ;   true
    ),
    maplist(check_can_add(Module), Indicators),
    forall(member(Indicator, Indicators), dynamic(Module:Indicator)),
    transaction(assert_all(Facts, Module)).

assert_all([], _).
assert_all([Item|Facts], Module) :-
    (   Item = (Weight::Fact) -> assert_weighted(Module, Weight, Fact, _) ; assertz(Module:Item) ),
    assert_all(Facts, Module).

% A row must never be read as a rule, a directive or a clause for another module.
check_can_add(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    (   (   memberchk(Name, [:-, :, ::, =>, ?=>, -->])
        ;   current_predicate(Module:Name/Arity),
            \+ predicate_property(Module:Head, dynamic),
            \+ predicate_property(Module:Head, imported_from(_))
        ;   predicate_property(system:Head, iso)
        )
    ->  raise(permission_error(modify, static_procedure, Module:Name/Arity), not_dynamic)
    ;   true
    ).
