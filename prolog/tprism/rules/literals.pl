:- module(tprism_literals,
          [ literal_relation/2,
            rule_reads/2,
            is_positive/1,
            is_among/2,
            all_among/2,
            new_variables/3,
            call_literal/6,
            open_lambda/5,
            auxiliary/4,
            is_temporary/1,
            is_input/1,
            part_arguments/4,
            optimum_of/2,
            rules_by_name/2,
            distinct_rules/2,
            items//1
          ]).

/** <module> The form of a Datalog rule

A rule is `rule(Name, Arguments, Literals)`. A literal is

  - `pos(Name, Arguments)` or `neg(Name, Arguments)`;
  - `different(A, B)`, or `test(Goal)` for a pure built-in with all its variables bound;
  - `call(Lambda, Inputs, Outputs, Reads)`, a goal that computes Outputs. Reads holds
    `token(Name)` for what else its answers depend on, or `aggregated(Name, Arity)`.

A relation's name is any ground term, and has one meaning for as long as the user's rules stay.

  - `pred(Predicate)` is all the answers of a predicate, and `facts(Predicate)` its ground facts.
  - `answers(Predicate)` stands for `pred` where Prolog has to list them.
  - `part(Scope, Name, Mode)` is the answers for the values in `magic(Scope, Name, Mode)`. A _mode_
    lists the given columns, from 0, and those come first. `seeds(Scope)` is what the user asked.
  - `optimum(min or max, Column, Predicate)` stands for `pred` in the part of a moded table.
  - `aux(Role, Hash)` is named after its rules.
*/

:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/4]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../program/predicates').

%!  literal_relation(+Literal, -Name) is nondet.
%!  rule_reads(+Rules, -Name) is nondet.

literal_relation(pos(Name, _), Name).
literal_relation(neg(Name, _), Name).
literal_relation(call(_, _, _, Reads), Name) :-
    member(Read, Reads),
    arg(1, Read, Name).

rule_reads(Rules, Name) :-
    member(rule(_, _, Literals), Rules),
    member(Literal, Literals),
    literal_relation(Literal, Name).

%!  is_positive(+Literal) is semidet.

is_positive(pos(_, _)).

%!  is_among(+Terms, @Term) is semidet.
%!  all_among(+Variables, @Term) is semidet.
%
%   Term is identical to one of Terms; or each of its variables is.

is_among(Terms, Term) :-
    member(Other, Terms),
    Other == Term,
    !.

all_among(Variables, Term) :-
    new_variables(Variables, Term, []).

%!  new_variables(@Known, @Term, -New) is det.
%
%   The variables of Term that Known does not have.

new_variables(Known, Term, New) :-
    term_variables(Known, Old),
    term_variables(Old-Term, All),
    append(Old, Found, All),
    New = Found.

%!  call_literal(+Form, +Goal, +Inputs, +Outputs, +Reads, -Literal) is det.
%!  open_lambda(+Lambda, -Form, -Goal, -Inputs, -Outputs) is det.
%
%   A lambda is a ground copy of the goal, so that what later goals unify does not reach into the
%   call. Form says how the engine may run it, as for stratum_create/5.

call_literal(Form, Goal, Inputs, Outputs, Reads,
             call(lambda(Count, Ins, Outs, OwnGoal, OwnForm), Inputs, Outputs, Reads)) :-
    copy_term(t(Inputs, Outputs, Goal, Form), Copy),
    numbervars(Copy, 0, Count, [functor_name('$hole')]),
    Copy = t(Ins, Outs, OwnGoal, OwnForm).

open_lambda(lambda(Count, Ins, Outs, OwnGoal, OwnForm), Form, Goal, Inputs, Outputs) :-
    compound_name_arity(Holes, holes, Count),
    filled(Holes, t(Ins, Outs, OwnGoal, OwnForm), t(Inputs, Outputs, Goal, Form)).

filled(Holes, Term, Filled) :-
    (   \+ compound(Term)
    ->  Filled = Term
    ;   Term = '$hole'(Number)
    ->  Position is Number + 1,
        arg(Position, Holes, Filled)
    ;   compound_name_arguments(Term, Name, Arguments),
        maplist(filled(Holes), Arguments, Each),
        compound_name_arguments(Filled, Name, Each)
    ).

%!  auxiliary(+Role, +Rules, -Name, -Named) is det.
%
%   Names the relation that Rules define after those rules, and after the name that they have now.

auxiliary(Role, Rules, Name, Named) :-
    variant_sha1(Rules, Hash),
    (   ( member(rule(Other, _, _), Rules) ; rule_reads(Rules, Other) ),
        is_temporary(Other)
    ->  Name = temporary(aux(Role, Hash))
    ;   Name = aux(Role, Hash)
    ),
    findall(rule(Name, Arguments, Literals), member(rule(_, Arguments, Literals), Rules), Named).

%!  is_temporary(@Name) is semidet.
%
%   The relation belongs to one query. `squared(_)` is a closure by repeated squaring, and
%   `inverted(_)` its start from a matrix inverse.

is_temporary(temporary(_)).
is_temporary(squared(_)).
is_temporary(inverted(_)).
is_temporary(packed(Name)) :- is_temporary(Name).
is_temporary(part(Scope, _, _)) :- is_temporary(Scope).
is_temporary(magic(Scope, _, _)) :- is_temporary(Scope).
is_temporary(reached(Scope, _)) :- is_temporary(Scope).
is_temporary(seeds(Scope)) :- is_temporary(Scope).
is_temporary(negated(Scope, _, _)) :- is_temporary(Scope).

%!  is_input(+Name) is semidet.
%
%   `called(Predicates)` and `volatile` are tokens: they are true, and change when the answers of a
%   goal that Prolog runs may have.

is_input(facts(_)).
is_input(members(_)).
is_input(called(_)).
is_input(volatile).

%!  part_arguments(+Part, ?Arguments, -Given, -Columns) is det.
%
%   The optimum of a moded table comes last.

part_arguments(part(_, Name, Mode), Arguments, Given, Columns) :-
    split_by_mode(Arguments, 0, Mode, Given, Others),
    (   Name = optimum(_, Column, _)
    ->  include(>(Column), Mode, Earlier),
        length(Earlier, Count),
        Position is Column - Count,
        nth0(Position, Others, Value, Keys),
        append(Keys, [Value], Rest)
    ;   Rest = Others
    ),
    append(Given, Rest, Columns).

%!  optimum_of(+Name, -Direction) is semidet.

optimum_of(part(_, optimum(Direction, _, _), _), Direction).

%!  rules_by_name(+Rules, -Groups) is det.
%
%   Groups holds `Name-Rules`, in the order of the names.

rules_by_name(Rules, Groups) :-
    maplist(named_rule, Rules, Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

named_rule(Rule, Name-Rule) :-
    arg(1, Rule, Name).

%!  distinct_rules(+Rules, -Distinct) is det.

distinct_rules(Rules, Distinct) :-
    setup_call_cleanup(trie_new(Seen), include(is_new(Seen), Rules, Distinct), trie_destroy(Seen)).

is_new(Seen, Rule) :-
    variant_sha1(Rule, Hash),
    trie_insert(Seen, Hash, true).

%!  items(+List)// is det.

items(Items, List, Rest) :-
    append(Items, Rest, List).
