:- module(tprism_random,
          [ random_set_seed/0, random_set_seed/1, random_get_seed/1, random_get_state/1,
            random_set_state/1, random_int/2, random_int/3, random_int_incl/3, random_int_excl/3,
            random_uniform/1, random_uniform/2, random_uniform/3, random_gaussian/1,
            random_gaussian/3, random_select/2, random_multiselect/3, random_group/3,
            random_shuffle/2
          ]).

/** <module> PRISM's random numbers

They come from Prolog's own generator, as the draws of switches do. So a seed repeats a run, but
does not give the numbers that it gives in PRISM.
*/

:- use_module(library(error), [must_be/2]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys_values/3, pairs_values/2]).
:- use_module(library(random), [getrand/1, random_member/2, random_permutation/2, setrand/1]).
:- use_module('../switches/distributions').

:- public select_by/3.

:- thread_local seed/1.

%!  random_set_seed is det.
%!  random_set_seed(+Seed:integer) is det.
%!  random_get_seed(-Seed) is det.
%!  random_get_state(-State) is det.
%!  random_set_state(+State) is det.

random_set_seed :-
    set_random(seed(random)),
    Seed is random(1 << 32),
    random_set_seed(Seed).

random_set_seed(Seed) :-
    must_be(integer, Seed),
    set_random(seed(Seed)),
    retractall(seed(_)),
    assertz(seed(Seed)).

random_get_seed(Seed) :-
    (   seed(_) -> true ; random_set_seed ),
    seed(Seed).

random_get_state(State) :- getrand(State).
random_set_state(State) :- setrand(State).

%!  random_int(+Above, -N) is det.
%!  random_int(+Least, +Above, -N) is det.
%!  random_int_incl(+Least, +Most, -N) is det.
%!  random_int_excl(+Below, +Above, -N) is det.

random_int(Above, N) :- N is random(Above).
random_int(Least, Above, N) :- N is Least + random(Above - Least).
random_int_incl(Least, Most, N) :- random_int(Least, Most + 1, N).
random_int_excl(Below, Above, N) :- random_int(Below + 1, Above, N).

%!  random_uniform(-X) is det.
%!  random_uniform(+High, -X) is det.
%!  random_uniform(+Low, +High, -X) is det.
%!  random_gaussian(-X) is det.
%!  random_gaussian(+Mean, +Deviation, -X) is det.

random_uniform(X) :- X is random_float.
random_uniform(High, X) :- random_uniform(0, High, X).
random_uniform(Low, High, X) :- X is Low + (High - Low) * random_float.
random_gaussian(X) :- gaussian(X).
random_gaussian(Mean, Deviation, X) :- gaussian(Z), X is Mean + Deviation * Z.

%!  random_select(+Values, -Value) is semidet.

random_select(Values, Value) :-
    expand_values(Values, Expanded),
    random_member(Value, Expanded).

% PRISM's random_select/3.
select_by(Distribution, Values, Value) :-
    expand_values(Values, Expanded),
    length(Expanded, Count),
    expand_probs(Distribution, Count, Probabilities),
    drawn(Expanded, Probabilities, Value).

%!  random_multiselect(+List, +Count, -Chosen) is det.
%!  random_group(+List, +Count, -Groups) is det.
%!  random_shuffle(+List, -Shuffled) is det.
%
%   The first two keep the order of the elements. No group is empty.

random_multiselect(List, Count, Chosen) :-
    length(List, Length),
    must_be(between(0, Length), Count),
    findall(Mark, ( between(1, Length, K), ( K =< Count -> Mark = in ; Mark = out ) ), Marks),
    by_shuffled(Marks, List, Groups),
    (   memberchk(in-Found, Groups) -> Chosen = Found ; Chosen = [] ).

random_group(List, Count, Groups) :-
    length(List, Length),
    must_be(between(1, Length), Count),
    findall(Mark, ( between(1, Length, K), ( K =< Count -> Mark = K ; Mark is 1 + random(Count) ) ),
            Marks),
    by_shuffled(Marks, List, Marked),
    pairs_values(Marked, Groups).

by_shuffled(Marks, List, Groups) :-
    random_permutation(Marks, Shuffled),
    pairs_keys_values(Pairs, Shuffled, List),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups).

random_shuffle(List, Shuffled) :-
    random_permutation(List, Shuffled).
