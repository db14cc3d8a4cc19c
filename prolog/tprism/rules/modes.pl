:- module(tprism_modes,
          [ needs_arguments/2,
            is_steadfast/3
          ]).

/** <module> Whether binding an argument beforehand only selects among a goal's answers

That is known where each variable that the caller might have bound is first met as the result of a
safe built-in, or in a fact. A cut, a negation or a test that comes earlier could tell the two
apart. Such variables are _open_. With `listing`, text that would match another type of text passes.
*/

:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module('../program/builtins').
:- use_module('../program/versions').
:- use_module(literals).
:- use_module(read).

%!  needs_arguments(+Predicate, -Reference) is semidet.
%
%   One open call may not list all the answers of Predicate, because of that clause.

needs_arguments(Predicate, Reference) :-
    Predicate = _:_/Arity,
    Last is Arity - 1,
    findall(Column, between(0, Last, Column), Columns),
    with_trie(Seen, unsafe_clause(Predicate, Columns, listing-Seen, Reference)).

%!  is_steadfast(+Goal, +Bound, +Open) is semidet.
%
%   Goal is qualified, and Bound and Open are variables.

is_steadfast(Goal, Bound, Open) :-
    (   shares(Open, Goal)
    ->  \+ with_trie(Seen, ( limited_disjunct(Goal, Goals),
                             goes_wrong(Goals, Bound, Open, exact-Seen, _) ))
    ;   true
    ).

:- meta_predicate with_trie(-, 0).

with_trie(Trie, Goal) :-
    setup_call_cleanup(trie_new(Trie), once(Goal), trie_destroy(Trie)).

limited_disjunct(Body, Goals) :-
    (   at_most_disjuncts(true, disjunct(Body, _), _)
    ->  disjunct(Body, Goals)
    ;   Goals = [system(system, !)]
    ).

unsafe_clause(Predicate, Columns, Check, Reference) :-
    Columns \== [],
    Check = _-Seen,
    trie_insert(Seen, Predicate-Columns, true),
    rules_version(Predicate, Version),
    (   Version == foreign
    ->  Reference = none
    ;   Version = rules(_),
        rule_clause(Predicate, Head, Body, Reference),
        Head =.. [_|Arguments],
        maplist(column_of(Arguments), Columns, Unknown),
        exclude(is_among(Unknown), Arguments, Given),
        term_variables(Given, Bound),
        new_variables(Bound, Unknown, Open),
        (   Body = _:Inner, has_cut(Inner)
        ->  true
        ;   limited_disjunct(Body, Goals),
            goes_wrong(Goals, Bound, Open, Check, ends)
        )
    ).

column_of(Arguments, Column, Argument) :-
    nth0(Column, Arguments, Argument).

% A disjunct that fails after a cut is not read, and yet it removes answers.
has_cut(Body) :-
    nonvar(Body),
    (   Body == ! -> true
    ;   ( Body = (A, B) ; Body = (A ; B) ; Body = (A -> B) ; Body = (A *-> B) ; Body = A:B )
    ->  ( has_cut(A) -> true ; has_cut(B) )
    ).

% With `ends`, an open variable that is never bound is wrong too.
goes_wrong([], _, Open, _, Ends) :-
    Ends == ends,
    Open \== [].
goes_wrong([Goal|Goals], Bound, Open, Check, Ends) :-
    Open \== [],
    (   Goal = each(Inner)
    ->  limited_disjunct(Inner, First),
        append(First, Goals, All),
        goes_wrong(All, Bound, Open, Check, Ends)
    ;   Goal = system(_, A = B), \+ all_among(Bound, A), \+ all_among(Bound, B)
    ->  (   shares(Open, Goal) -> new_variables(Bound, Open-Goal, Wider) ; Wider = Open ),
        goes_wrong(Goals, Bound, Wider, Check, Ends)
    ;   shares(Open, Goal), is_unsafe(Goal, Open, Check)
    ->  true
    ;   ( Goal = not(_, _) ; Goal = system(_, dif(_, _)) )
    ->  goes_wrong(Goals, Bound, Open, Check, Ends)
    ;   new_variables(Goal, Open, Rest),
        term_variables(Bound-Goal, More),
        goes_wrong(Goals, More, Rest, Check, Ends)
    ).

is_unsafe(Goal, Open, Check) :-
    (   Goal = user(Predicate, Arguments)
    ->  findall(Column, ( nth0(Column, Arguments, Argument), shares(Open, Argument) ), Columns),
        unsafe_clause(Predicate, Columns, Check, _)
    ;   Goal = system(_, Builtin)
    ->  Builtin =.. [_|Arguments],
        \+ ( builtin_mode(Builtin, Modes), maplist(may_take(Check, Open), Modes, Arguments) )
    ;   true
    ).

may_take(Exactness-_, Open, Mode, Argument) :-
    (   Mode == (-) -> true
    ;   Mode == (*), Exactness == listing -> true
    ;   \+ shares(Open, Argument)
    ).

shares(Variables, Term) :-
    term_variables(Term, Used),
    member(Variable, Used),
    is_among(Variables, Variable),
    !.
