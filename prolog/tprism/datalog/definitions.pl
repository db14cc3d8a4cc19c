:- module(tprism_definitions,
          [ declare_matrix_predicate/1,
            is_matrix_predicate/1,
            definition/2,
            called_predicates/2
          ]).

/** <module> What each predicate of a Datalog program is

A `matrix_table` predicate must be Datalog. Another predicate with rules is compiled with it if it
is Datalog too, and is otherwise called once, with no argument bound, for all its answers.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module(library(prolog_clause), [clause_info/5]).
:- use_module('../predicates').
:- use_module(clauses).
:- use_module(modes).

:- dynamic matrix_predicate/1.

%!  declare_matrix_predicate(+Predicate) is det.
%!  is_matrix_predicate(+Predicate) is semidet.

declare_matrix_predicate(Predicate) :-
    (   matrix_predicate(Predicate) -> true ; assertz(matrix_predicate(Predicate)) ).

is_matrix_predicate(Predicate) :-
    matrix_predicate(Predicate),
    !.

%!  definition(+Predicate, -Definition) is det.
%
%   Definition is one of
%
%     - `facts`, or `undefined`;
%     - `rules(Pairs)`, with `Reference-Rules` for each clause that has a body;
%     - `answers(Predicates)`: it is called, and Predicates are those that may run;
%     - `outside(Reason, Place)`.

definition(Predicate, Definition) :-
    predicate_head(Predicate, Head),
    (   \+ predicate_property(Head, defined), \+ is_matrix_predicate(Predicate)
    ->  Definition = undefined
    ;   predicate_property(Head, foreign)
    ->  Definition = outside(needs_arguments(Predicate), predicate(Predicate))
    ;   \+ has_rules(Predicate)
    ->  Definition = facts
    ;   catch(clause_rules(Predicate, Pairs), Outside, outside_error(Outside)),
        rule_definition(Predicate, Head, Pairs, Outside, Definition)
    ).

outside_error(Error) :-
    (   Error = outside(_, _) -> true ; throw(Error) ).

% The user's own tabling may aggregate answers, so its clauses do not tell them.
rule_definition(Predicate, Head, Pairs, Outside, Definition) :-
    (   is_matrix_predicate(Predicate)
    ->  (   var(Outside) -> Definition = rules(Pairs) ; Definition = Outside )
    ;   var(Outside), \+ predicate_property(Head, tabled)
    ->  Definition = rules(Pairs)
    ;   depends_on_mode(Predicate, Reference)
    ->  reference_place(Reference, Place),
        Definition = outside(needs_arguments(Predicate), Place)
    ;   called_predicates(Predicate, Called),
        Definition = answers(Called)
    ).

clause_rules(Predicate, Pairs) :-
    findall(Reference-Rules,
            ( predicate_clause(Predicate, Head, Module:Body, Reference),
              Body \== true,
              Head =.. [_|Arguments],
              catch(body_rules(pred(Predicate), Arguments, Module:Body, Rules),
                    outside(Reason, Variables),
                    explain_outside(Reference, Reason, Variables))
            ),
            Pairs).

explain_outside(Reference, Reason, Variables) :-
    ignore(catch(name_variables(Reference, Variables), error(_, _), fail)),
    numbervars(Reason-Variables, 0, _),
    reference_place(Reference, Place),
    throw(outside(Reason, Place)).

name_variables(Reference, Variables) :-
    clause_info(Reference, _, _, _, [variable_names(Bindings), head(Qualified), body(Body)]),
    strip_module(Qualified, _, Head),
    term_variables(Head-Body, Own),
    maplist(source_name(Bindings), Own, Variables).

source_name(Bindings, Own, Variable) :-
    (   member(Name = Named, Bindings), Named == Own -> true ; Name = '_' ),
    ignore(Variable = '$VAR'(Name)).

%!  called_predicates(+Predicate, -Predicates) is det.
%
%   The user's predicates that a call of Predicate might run, itself too. Any term in a body that
%   could be a goal or a closure counts.

called_predicates(Predicate, Predicates) :-
    called([Predicate], [], Predicates).

called([], Predicates, Predicates).
called([Predicate|Waiting], Seen, Predicates) :-
    (   memberchk(Predicate, Seen)
    ->  called(Waiting, Seen, Predicates)
    ;   findall(Callee, mentions(Predicate, Callee), Found),
        sort(Found, Callees),
        append(Callees, Waiting, More),
        called(More, [Predicate|Seen], Predicates)
    ).

mentions(Predicate, Callee) :-
    has_rules(Predicate),
    predicate_clause(Predicate, _, Home:Body, _),
    Body \== true,
    sub_term(Term, Body),
    nonvar(Term),
    strip_module(Home:Term, Module, Closure),
    callable(Closure),
    functor(Closure, Name, Given, _),
    current_predicate(Name, Module:Goal),
    functor(Goal, _, Arity),
    Arity >= Given,
    goal_predicate(Module, Goal, Callee).
