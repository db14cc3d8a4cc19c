:- module(tprism_flatten,
          [ flat_rules/2
          ]).

/** <module> Rules in the form that the engine runs

A _flat_ rule is a join, followed by calls. Its arguments are variables or ground: a term with
variables in it is built or matched by a call. Where a relation is read after a call, the literals
so far become a supplementary relation. A goal that Prolog runs gets a relation of its own, so that
it is called once for each set of inputs.
*/

:- use_module(library(apply), [foldl/5, include/3]).
:- use_module(library(lists), [append/2, append/3, member/2, reverse/2]).
:- use_module(library(occurs), [occurrences_of_var/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(literals).

%!  flat_rules(+Rule, -Rules) is det.

flat_rules(Rule, Rules) :-
    (   is_flat_join(Rule) -> Rules = [Rule] ; phrase(flatten(Rule), Rules) ).

is_flat_join(rule(_, Arguments, Literals)) :-
    \+ has_pattern(Arguments),
    \+ ( member(Literal, Literals),
         (   Literal = call(_, _, _, _)
         ;   Literal = different(A, B), has_pattern([A, B])
         ;   Literal \= test(_), Literal \= different(_, _), arg(2, Literal, Own), has_pattern(Own)
         )
       ).

has_pattern(Arguments) :-
    member(Argument, Arguments),
    is_pattern(Argument),
    !.

is_pattern(Term) :-
    compound(Term),
    \+ ground(Term).

flatten(Rule) -->
    { Rule = rule(Name, Written, Literals) },
    foldl(without_patterns(Rule), Literals, Lists),
    { phrase(foldl(built, Written, Arguments), Builds),
      append(Lists, Body),
      append(Body, Builds, Whole)
    },
    split(Whole, Name-Arguments, [], []).

without_patterns(Rule, call(Lambda, Given, Results, Reads), Literals) -->
    !,
    { used_outputs(Rule, Lambda, Results, Trimmed, Kept),
      phrase(( foldl(built, Given, Inputs),
               [call(Trimmed, Inputs, Outputs, Reads)],
               foldl(matched, Kept, Outputs)
             ),
             Literals)
    }.
without_patterns(_, different(A, B), [test(A \== B)]) -->
    { has_pattern([A, B]) },
    !.
without_patterns(rule(Head, _, _), Literal, [Flat]) -->
    { Literal =.. [Sign, Name, Written],
      memberchk(Sign, [pos, neg]),
      has_pattern(Written)
    },
    !,
    { term_variables(Written, Variables),
      phrase(foldl(matched, Written, Arguments), Matches),
      auxiliary(match, [rule(Head, Variables, [pos(Name, Arguments)|Matches])], Own, Named),
      Flat =.. [Sign, Own, Variables]
    },
    items(Named).
without_patterns(_, Literal, [Literal]) -->
    [].

% What Prolog leaves in a variable that nothing else has need not be ground.
used_outputs(Rule, Lambda, Outputs, Trimmed, Kept) :-
    (   Lambda = lambda(Count, Ins, Outs, Goal, general)
    ->  pairs_keys_values(Pairs, Outs, Outputs),
        include(is_used(Rule), Pairs, Used),
        pairs_keys_values(Used, KeptOuts, Kept),
        Trimmed = lambda(Count, Ins, KeptOuts, Goal, general)
    ;   Trimmed-Kept = Lambda-Outputs
    ).

is_used(Rule, _-Output) :-
    \+ ( var(Output), occurrences_of_var(Output, Rule, 1) ).

built(Term, Value) -->
    (   { is_pattern(Term) }
    ->  { phrase(linear(Term, Pattern), Parts),
          term_variables(Pattern, Holes),
          call_literal(build(Pattern), system:(Own = Pattern), Holes, [Own], [],
                       call(Lambda, _, _, _))
        },
        [call(Lambda, Parts, [Value], [])]
    ;   { Value = Term }
    ).

matched(Term, Value) -->
    (   { is_pattern(Term) }
    ->  { phrase(linear(Term, Pattern), Parts),
          term_variables(Pattern, Holes),
          call_literal(match(Pattern), system:(Own = Pattern), [Own], Holes, [],
                       call(Lambda, _, _, _))
        },
        [call(Lambda, [Value], Parts, [])]
    ;   { Value = Term }
    ).

% The same term with a new variable in each place of one. The list has the old ones.
linear(Term, Pattern) -->
    (   { var(Term) }
    ->  [Term]
    ;   { ground(Term) }
    ->  { Pattern = Term }
    ;   { compound_name_arguments(Term, Name, Arguments) },
        foldl(linear, Arguments, Parts),
        { compound_name_arguments(Pattern, Name, Parts) }
    ).

% Join and Calls hold the literals so far, the last first.
split([], Name-Arguments, Join, Calls) -->
    { body(Join, Calls, Body) },
    [rule(Name, Arguments, Body)].
split([Literal|Rest], Head, Join, Calls) -->
    (   { has_own_relation(Literal) }
    ->  supplement(Join, Calls, [Literal|Rest], Head, Before),
        own_relation(Literal, Before, Head, Read),
        split(Rest, Head, [Read|Before], [])
    ;   { Literal = call(_, _, _, _) }
    ->  split(Rest, Head, Join, [Literal|Calls])
    ;   { Calls == [] }
    ->  split(Rest, Head, [Literal|Join], [])
    ;   { as_call(Literal, Call) }
    ->  split(Rest, Head, Join, [Call|Calls])
    ;   supplement(Join, Calls, [Literal|Rest], Head, Before),
        split(Rest, Head, [Literal|Before], [])
    ).

body(Join, Calls, Body) :-
    append(Calls, Join, Reversed),
    reverse(Reversed, Body).

has_own_relation(call(lambda(_, _, _, _, Form), _, _, _)) :-
    (   Form == general -> true ; Form = aggregate(_) ).

as_call(different(A, B), Call) :-
    as_call(test(A \== B), Call).
as_call(test(Goal), Call) :-
    term_variables(Goal, Inputs),
    call_literal(test, system:Goal, Inputs, [], [], Call).

supplement(Join, Calls, Rest, Name-Arguments, Before) -->
    (   { Calls == [], \+ Join = [_, _|_] }
    ->  { Before = Join }
    ;   { body(Join, Calls, Body),
          new_variables(Arguments-Rest, Body, Dead),
          new_variables(Dead, Body, Live),
          auxiliary(sup, [rule(Name, Live, Body)], Own, Named),
          Before = [pos(Own, Live)]
        },
        items(Named)
    ).

own_relation(call(Lambda, Inputs, Outputs, Reads), Before, Name-_, pos(Own, Arguments)) -->
    { append(Inputs, Outputs, Arguments),
      findall(pos(Token, []), member(token(Token), Reads), Tokens),
      findall(aggregated(Read, Arity), member(aggregated(Read, Arity), Reads), Aggregated),
      (   Aggregated == [] -> Role = call ; Role = aggregate ),
      append([Before, Tokens, [call(Lambda, Inputs, Outputs, Aggregated)]], Body),
      auxiliary(Role, [rule(Name, Arguments, Body)], Own, Named)
    },
    items(Named).
