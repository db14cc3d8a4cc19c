:- module(tprism_count,
          [ answer_count/2
          ]).

/** <module> Counting answers
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [exclude/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module('../engine').
:- use_module('../predicates').
:- use_module(clauses).
:- use_module(definitions).
:- use_module(once).
:- use_module(table).

:- meta_predicate answer_count(0, -).

%!  answer_count(:Goal, -Count) is det.
%
%   The number of Goal's distinct answers. Those of a `matrix_table` predicate, or of a Datalog
%   body that calls one, are not enumerated.

answer_count(Qualified, Count) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    (   term_attvars(Goal, []),
        matrix_count(Module, Goal, Found)
    ->  true
    ;   aggregate_all(count, distinct(Goal, Module:Goal), Found)
    ),
    Count = Found.

matrix_count(Module, Goal, Count) :-
    goal_predicate(Module, Goal, Home:Indicator),
    Goal =.. [_|Arguments],
    exclude(ground, Arguments, Open),
    term_variables(Open, Variables),
    Open == Variables,
    !,
    is_matrix_predicate(Home:Indicator),
    matrix_answers(Home:Goal, stored(Store, Tuple)),
    store_count(Store, Tuple, Count).
matrix_count(Module, Goal, Count) :-
    temporary_name(Name),
    term_variables(Goal, Variables),
    catch(body_rules(Name, Variables, Module:Goal, Rules), outside(_, _), fail),
    once(( member(rule(_, _, Literals), Rules),
           member(pos(pred(Predicate), _), Literals),
           is_matrix_predicate(Predicate)
         )),
    Predicate = Database:_,
    catch(with_relations(Database, Rules, [count(Name, Count)], _, true), error(Formal, Context),
          (   Formal = resource_error(_) -> throw(error(Formal, Context)) ; fail )).
