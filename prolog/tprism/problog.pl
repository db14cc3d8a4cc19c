:- module(tprism_problog,
          [ problog_file/2
          ]).

/** <module> ProbLog's programs, as they are

```
?- problog_file('alarm.pl', Pairs).
Pairs = [burglary-0.9896551724137932, earthquake-0.2275862068965517].
```
*/

:- use_module(library(apply), [maplist/3, maplist/5]).
:- use_module(library(lists), [append/2, member/2]).
:- use_module(library(modules), [in_temporary_module/3]).
:- use_module(program/cache).
:- use_module(program/weights).
:- use_module(support/errors).
:- use_module(worlds/grounding).
:- use_module(worlds/probability).
:- use_module(problog/goals).
:- use_module(problog/load).

%!  problog_file(+File, -Pairs) is det.
%
%   `Atom-Probability` in standard order, for each answer of the program's query/1, given its
%   evidence/1,2. The program is gone afterwards.

problog_file(File, Pairs) :-
    absolute_file_name(File, Path, [extensions(['', pl]), access(read)]),
    in_temporary_module(Module, true,
                        call_cleanup(tprism_problog:answers(Module, Path, Found),
                                     tprism_problog:forget(Module))),
    sort(1, @<, Found, Pairs).

:- public answers/3, forget/1.

forget(Module) :-
    forget_weights(Module),
    forget_module(Module).

answers(Module, Path, Pairs) :-
    load_problog(Module, Path),
    stated(Module, query(Query), Query, Queries),
    stated(Module, evidence(Literal), Literal, Plain),
    stated(Module, evidence(Atom, Truth), Atom-Truth, Valued),
    findall(One, ( member(One, Plain) ; member(Pair, Valued), evidence(Pair, One) ), Evidence),
    maplist(problog_goal, Queries, Goals),
    maplist(problog_goal, Evidence, Known),
    in_place(file(Path), probabilities(Module, Goals, Known, [], Lists)),
    maplist(query_pairs, Queries, Goals, Lists, Own),
    append(Own, Pairs).

stated(Module, Goal, Template, List) :-
    with_grounding(Module, query, [answers(Module:Goal, Answers)], ground, _, true),
    term_variables(Goal, Variables),
    findall(Template, member(Variables-_, Answers), List).

evidence(Atom-Truth, Literal) :-
    (   Truth == true -> Literal = Atom
    ;   Truth == false -> Literal = (\+ Atom)
    ;   Truth \== none, raise(type_error(bool, Truth), "", [goal(evidence(Atom, Truth))])
    ).

% ProbLog gives a query with no answer the probability 0, even if it has variables.
query_pairs(Query, Goal, Answers, Pairs) :-
    (   Answers == []
    ->  Pairs = [Query-0.0]
    ;   findall(Query-Probability, member(Goal-Probability, Answers), Pairs)
    ).
