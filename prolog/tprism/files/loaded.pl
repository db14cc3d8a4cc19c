:- module(tprism_loaded,
          [ add_file_facts/5
          ]).

/** <module> Noticing a file that is loaded twice

Its facts would stand twice, and weighted rules add up the weights of duplicates.
*/

:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../program/update').
:- use_module('../program/weights').

:- dynamic loaded/2.                    % File, Module

%!  add_file_facts(+Module, +File, ?Indicator, +Facts, +Store) is det.
%
%   As add_loaded_facts/4.

add_file_facts(Module, File, Indicator, Facts, Store) :-
    (   loaded(File, Module) -> WasLoaded = true ; WasLoaded = false ),
    (   WasLoaded == true, Store == clauses, Facts = [First|_], is_clause(Module, First)
    ->  Repeats = true
    ;   Repeats = false
    ),
    add_loaded_facts(Module, Indicator, Facts, Store),
    (   WasLoaded == true -> true ; assertz(loaded(File, Module)) ),
    (   Repeats == true -> print_message(warning, tprism(loaded_twice(File))) ; true ).

is_clause(Module, Item) :-
    (   Item = (_::Fact) -> true ; Fact = Item ),
    has_own(Module, Fact),
    functor(Fact, Name, Arity),
    \+ stored_relation(Module:Name/Arity, _, _),
    predicate_property(Module:Fact, dynamic),
    \+ \+ clause(Module:Fact, true).
