:- module(tprism_rule_queries,
          [ with_relations/4,
            goal_relation/4,
            temporary_name/1
          ]).

/** <module> Rules that serve one query

They may read the user's predicates, whose relations stay in the cache for the next query.
*/

:- use_module(library(apply), [convlist/3, include/3, maplist/2, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(ordsets), [ord_memberchk/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/messages').
:- use_module('../support/settings').
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module(definitions).
:- use_module(gather).
:- use_module(inputs).
:- use_module(literals).
:- use_module(lower).
:- use_module(messages, []).
:- use_module(passes).

:- meta_predicate with_relations(+, +, -, 0).

%!  temporary_name(-Name) is det.

temporary_name(temporary(Number)) :-
    flag(tprism_temporary, Number, Number + 1).

%!  with_relations(+Rules, +Requests, -Strata, :Use) is semidet.
%
%   Runs Use once, after it has met each request in turn:
%
%     - `import(Name, Matrix)` gives a temporary relation the contents of a matrix;
%     - `store(Name, Arguments, Store)` gives a store of the relation that outlives the query;
%     - `count(Name, Count)`.
%
%   Strata is a closure that gives a list of `stratum(Names, Rules, Stores)`, while Use runs. An
%   error in one has the place `relation(Name)`.

with_relations(Rules, Requests, Strata, Use) :-
    findall(Predicate, rule_reads(Rules, pred(Predicate)), Repeated),
    sort(Repeated, Calls),
    catch(evaluate(Calls, given_items(Rules, Calls, is_outside), Requests, Strata, Use),
          error(Formal, Context),
          % A join may try a goal on values that Prolog's order would never give it.
          (   Formal \= resource_error(_),
              \+ context_parts(Context, _, _),
              once(( member(Predicate, Calls), has_own_rules(Predicate) ))
          ->  evaluate(Calls, given_items(Rules, Calls, has_own_rules), Requests, Strata, Use)
          ;   throw(error(Formal, Context))
          )).

% Prolog lists the answers of those that fall back to tabling.
given_items(Rules, Predicates, IsListed, _, Items) :-
    include(IsListed, Predicates, Outside),
    findall(none-Rule,
            (   member(Written, Rules),
                reading_answers(Outside, Written, Rule)
            ;   member(Predicate, Outside),
                answers_rules(Predicate, answers(Predicate), Own),
                member(Rule, Own)
            ),
            Items).

has_own_rules(Predicate) :-
    predicate_kind(Predicate, Kind),
    ( Kind == plain ; Kind = moded(_) ),
    !.

is_outside(Predicate) :-
    has_own_rules(Predicate),
    remembered(is_outside(Predicate), Truth,
               catch(( complete_program(relation_items(pred(Predicate)), _), Truth = false ),
                     outside(_, _), Truth = true)),
    Truth == true.

reading_answers(Outside, rule(Name, Arguments, Written), rule(Name, Arguments, Literals)) :-
    maplist(answers_literal(Outside), Written, Literals).

answers_literal(Outside, Written, Literal) :-
    (   Written =.. [Sign, pred(Predicate), Arguments], ord_memberchk(Predicate, Outside)
    ->  Literal =.. [Sign, answers(Predicate), Arguments]
    ;   Literal = Written
    ).

%!  goal_relation(+Goal, +Variables, ?Name, +Request) is det.
%
%   Meets one request about the relation Name, of the qualified Goal's answers.

goal_relation(Module:Goal, Variables, Name, Request) :-
    temporary_name(Name),
    goal_calls(Module, Goal, Calls),
    evaluate(Calls, goal_items(Name-Variables, Module:Goal), [Request], _, true).

goal_items(Name-Variables, Body, Caution, Items) :-
    catch(query_items(Name, Name-Variables, Body, [], Caution, Items), outside(Reason, _),
          ( numbervars(Reason, 0, _), Body = _:Goal, throw(outside(Reason, goal(Goal))) )).

:- meta_predicate evaluate(+, 2, +, -, 0).

evaluate(Calls, Own, Requests, Strata, Use) :-
    apply_settings,
    giving_back_terms(( replanning(program(Calls, Own, Requests, Rules)),
                        with_locals(Locals, ( run(Rules, Requests, Locals, Strata), Use ))
                      )).

program(Calls, Own, Requests, Rules) :-
    follow_rules(Calls, _),
    catch(complete_program(Own, Plain), outside(Reason, Place),
          raise(domain_error(datalog, Reason), Reason, [Place])),
    read_inputs(Plain, _),
    findall(Name, ( member(Request, Requests), arg(1, Request, Name) ), Roots),
    rewritten_rules(Roots, Plain, Rules).

run(Rules, Requests, Locals, tprism_rule_queries:described_strata(Locals, Strata)) :-
    findall(Read, rule_reads(Rules, Read), Repeated),
    sort(Repeated, Reads),
    convlist(only_counted(Rules, Reads), Requests, Counted),
    findall(Root,
            (   member(Request, Requests), arg(1, Request, Root),
                \+ memberchk(rule(Root, _, _), Counted)
            ;   rule_reads(Counted, Root)
            ),
            Roots),
    build_strata(Locals, Roots, Rules, built(Strata, _)),
    maplist(import(Locals), Requests),
    maplist(update, Strata),
    maplist(meet(Locals, Counted), Requests).

:- public described_strata/3.

described_strata(Locals, Strata, Described) :-
    maplist(described_stratum(Locals), Strata, Described).

only_counted(Rules, Reads, count(Name, _), Rule) :-
    \+ ord_memberchk(Name, Reads),
    include(has_head(Name), Rules, [Rule]).

has_head(Name, rule(Name, _, _)).

import(Locals, Request) :-
    (   Request = import(Name, Matrix)
    ->  store_size(Matrix, Arity, _),
        named_store(Locals, Arity, Name, Store),
        store_copy(Matrix, Store)
    ;   true
    ).

update(Stratum) :-
    stratum_handle(Stratum, Handle),
    stratum_names(Stratum, [Name|_]),
    schedule_create([Handle], Schedule),
    catch(in_place(relation(Name), schedule_update(Schedule)), error(instantiation_error, Context),
          not_listed(Stratum, Context)).

not_listed(Stratum, Context) :-
    (   stratum_reads(Stratum, Reads),
        memberchk(called([Predicate]), Reads)
    ->  Reason = needs_arguments(Predicate),
        raise(domain_error(datalog, Reason), Reason, [predicate(Predicate)])
    ;   throw(error(instantiation_error, Context))
    ).

meet(_, _, import(_, _)).
meet(Locals, _, store(Name, Arguments, Store)) :-
    length(Arguments, Arity),
    named_store(Locals, Arity, Name, Own),
    cache_symbols(Symbols),
    store_create(Symbols, Arity, Store),
    store_copy(Own, Store).
meet(Locals, Counted, count(Name, Count)) :-
    (   member(Rule, Counted), has_head(Name, Rule)
    ->  cache_symbols(Symbols),
        (   engine_rule(Locals, Rule, EngineRule)
        ->  in_place(relation(Name), rule_count(Symbols, EngineRule, Count))
        ;   Count = 0
        )
    ;   named_store(Locals, 0, Name, Store),
        store_size(Store, _, Count)
    ).
