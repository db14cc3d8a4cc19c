:- module(tprism_once,
          [ with_relations/5,
            temporary_name/1
          ]).

/** <module> Rules that serve one query

They may read the user's predicates, whose relations stay in the database for the next query.
*/

:- use_module(library(apply), [maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [member/2]).
:- use_module('../engine').
:- use_module('../errors').
:- use_module('../settings').
:- use_module(database).
:- use_module(lower).
:- use_module(program).

:- meta_predicate with_relations(+, +, +, -, 0).

%!  temporary_name(-Name) is det.

temporary_name(temporary(Number)) :-
    flag(tprism_temporary, Number, Number + 1).

%!  with_relations(+Database, +Rules, +Requests, -Strata, :Use) is semidet.
%
%   Runs Use once, after it has met each request in turn:
%
%     - `import(Name, Matrix)` gives a temporary relation the contents of a matrix;
%     - `store(Name, Arguments, Store)` gives a store of the relation that outlives the query;
%     - `count(Name, Count)`.
%
%   Strata holds `stratum(Names, Rules, Stores)`. An error in one has the place `relation(Name)`.

with_relations(Database, Own, Requests, Strata, Use) :-
    apply_settings,
    follow_transactions,
    renew_if_wasteful(Database),
    catch(( complete_program(Database, Own, Plain, _),
            refresh_inputs(Database, Plain)
          ),
          outside(Reason, Place), raise(domain_error(datalog, Reason), Reason, [Place])),
    prepared_rules(Plain, Rules),
    findall(Name, ( member(Request, Requests), arg(1, Request, Name) ), Names),
    plan_strata(Names, Rules, Planned),
    partition(is_only_counted(Requests, Rules), Planned, Counted, Stored),
    build_strata(Database, Locals, Stored, Handles),
    maplist(import(Database, Locals), Requests),
    maplist(described_stratum(Database, Locals), Planned, Strata),
    call_cleanup(once(( maplist(update, Stored, Handles),
                        maplist(meet(Database, Locals, Counted), Requests),
                        Use
                      )),
                 clear_locals(Locals)).

is_only_counted(Requests, Rules, [Name]-[_]) :-
    memberchk(count(Name, _), Requests),
    \+ ( member(rule(_, _, Literals), Rules),
         member(Literal, Literals),
         literal_relation(Literal, Name, _)
       ).

import(Database, Locals, Request) :-
    (   Request = import(Name, Matrix)
    ->  store_size(Matrix, Arity, _),
        length(Arguments, Arity),
        named_store(Database, Locals, Name, Arguments, Store),
        store_copy(Matrix, Store)
    ;   true
    ).

update([Name|_]-_, Handle) :-
    in_place(relation(Name), strata_update([Handle])).

meet(_, _, _, import(_, _)).
meet(Database, Locals, _, store(Name, Arguments, Store)) :-
    named_store(Database, Locals, Name, Arguments, Own),
    database_symbols(Database, Symbols),
    length(Arguments, Arity),
    store_create(Symbols, Arity, Store),
    store_copy(Own, Store).
meet(Database, Locals, Counted, count(Name, Count)) :-
    (   memberchk([Name]-[Rule], Counted)
    ->  database_symbols(Database, Symbols),
        (   engine_rule(Database, Locals, Rule, EngineRule)
        ->  in_place(relation(Name), rule_count(Symbols, EngineRule, Count))
        ;   Count = 0
        )
    ;   memberchk(Name-Store, Locals),
        nonvar(Store)
    ->  store_size(Store, _, Count)
    ;   Count = 0
    ).

clear_locals(Locals) :-
    (   var(Locals)
    ->  true
    ;   Locals = [_-Store|Rest],
        (   var(Store) -> true ; store_clear(Store) ),
        clear_locals(Rest)
    ).
