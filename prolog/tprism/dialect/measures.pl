:- module(tprism_measures,
          [ avglist/2, meanlist/2, gmeanlist/2, hmeanlist/2, varlistp/2, varlist/2, stdlistp/2,
            stdlist/2, semlistp/2, semlist/2, skewlistp/2, skewlist/2, kurtlistp/2, kurtlist/2,
            modelist/2, amodelist/2, rmodelist/2, pmodelist/2, medianlist/2, minlist/2, maxlist/2,
            agglist/2
          ]).

/** <module> PRISM's statistics of lists

A name that ends in `p` takes the list for the whole population, and the other for a sample.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(error), [domain_error/2, must_be/2]).
:- use_module(library(lists), [max_list/2, member/2, min_list/2, nth0/3, sum_list/2]).
:- use_module(library(random), [random_member/2]).
:- use_module(lists).

%!  avglist(+List, -Value) is det.
%!  meanlist(+List, -Value) is det.
%!  gmeanlist(+List, -Value) is det.
%!  hmeanlist(+List, -Value) is det.
%!  varlistp(+List, -Value) is det.
%!  varlist(+List, -Value) is det.
%!  stdlistp(+List, -Value) is det.
%!  stdlist(+List, -Value) is det.
%!  semlistp(+List, -Value) is det.
%!  semlist(+List, -Value) is det.
%!  skewlistp(+List, -Value) is det.
%!  skewlist(+List, -Value) is det.
%!  kurtlistp(+List, -Value) is det.
%!  kurtlist(+List, -Value) is det.
%!  modelist(+List, -Value) is det.
%!  amodelist(+List, -Value) is det.
%!  rmodelist(+List, -Value) is det.
%!  pmodelist(+List, -Value) is det.
%!  medianlist(+List, -Value) is det.
%!  minlist(+List, -Value) is det.
%!  maxlist(+List, -Value) is det.

avglist(List, Value) :- agglist(List, [avg = Value]).
meanlist(List, Value) :- agglist(List, [mean = Value]).
gmeanlist(List, Value) :- agglist(List, [gmean = Value]).
hmeanlist(List, Value) :- agglist(List, [hmean = Value]).
varlistp(List, Value) :- agglist(List, [varp = Value]).
varlist(List, Value) :- agglist(List, [var = Value]).
stdlistp(List, Value) :- agglist(List, [stdp = Value]).
stdlist(List, Value) :- agglist(List, [std = Value]).
semlistp(List, Value) :- agglist(List, [semp = Value]).
semlist(List, Value) :- agglist(List, [sem = Value]).
skewlistp(List, Value) :- agglist(List, [skewp = Value]).
skewlist(List, Value) :- agglist(List, [skew = Value]).
kurtlistp(List, Value) :- agglist(List, [kurtp = Value]).
kurtlist(List, Value) :- agglist(List, [kurt = Value]).
modelist(List, Value) :- agglist(List, [mode = Value]).
amodelist(List, Value) :- agglist(List, [amode = Value]).
rmodelist(List, Value) :- agglist(List, [rmode = Value]).
pmodelist(List, Value) :- agglist(List, [pmode = Value]).
medianlist(List, Value) :- agglist(List, [median = Value]).
minlist(List, Value) :- agglist(List, [min = Value]).
maxlist(List, Value) :- agglist(List, [max = Value]).

%!  agglist(+List, ?Queries) is det.
%
%   A query is `Measure = Value`, such as `mean = M`.

agglist(List, Queries) :-
    must_be(list, List),
    length(List, Count),
    maplist(answer(List, Count), Queries).

answer(List, Count, Measure = Value) :-
    must_be(atom, Measure),
    (   Count =:= 0, \+ memberchk(Measure, [sum, len]) -> domain_error(non_empty_list, List)
    ;   measure(Measure, List, Count, Found) -> Value = Found
    ;   domain_error(measure, Measure)
    ).

measure(len, _, N, N).
measure(sum, List, _, Sum) :- sum_list(List, Sum).
measure(min, List, _, Least) :- min_list(List, Least).
measure(max, List, _, Most) :- max_list(List, Most).
measure(avg, List, N, Mean) :- mean_of(X, X, List, N, Mean).
measure(mean, List, N, Mean) :- measure(avg, List, N, Mean).
measure(gmean, List, N, Mean) :-
    (   member(Zero, List), Zero =:= 0 -> Mean = 0.0
    ;   mean_of(X, log(X), List, N, Log), Mean is exp(Log)
    ).
measure(hmean, List, N, Mean) :- mean_of(X, 1 / X, List, N, Inverse), Mean is 1 / Inverse.
measure(varp, List, N, M2) :- moment(2, List, N, M2).
measure(var, List, N, K2) :- moment(2, List, N, M2), K2 is M2 * N / (N - 1).
measure(stdp, List, N, Root) :- measure(varp, List, N, M2), Root is sqrt(M2).
measure(std, List, N, Root) :- measure(var, List, N, K2), Root is sqrt(K2).
measure(semp, List, N, Root) :- measure(varp, List, N, M2), Root is sqrt(M2 / N).
measure(sem, List, N, Root) :- measure(var, List, N, K2), Root is sqrt(K2 / N).
measure(skewp, List, N, G1) :- moment(2, List, N, M2), moment(3, List, N, M3), G1 is M3 / M2 ** 1.5.
measure(skew, List, N, Skew) :- measure(skewp, List, N, G1), Skew is G1 * sqrt(N*N - N) / (N - 2).
measure(kurtp, List, N, G2) :- moment(2, List, N, M2), moment(4, List, N, M4), G2 is M4 / M2**2 - 3.
measure(kurt, List, N, Kurtosis) :-
    measure(kurtp, List, N, G2),
    Kurtosis is ((N + 1) * G2 + 6) * (N - 1) / ((N - 2) * (N - 3)).
measure(amode, List, _, Modes) :-
    countlist(List, Counts),
    Counts = [_ = Most|_],
    findall(Mode, member(Mode = Most, Counts), Modes).
measure(mode, List, N, Mode) :- measure(amode, List, N, [Mode|_]).
measure(rmode, List, N, Mode) :- measure(amode, List, N, Modes), random_member(Mode, Modes).
measure(pmode, List, _, Any) :- random_member(Any, List).
measure(median, List, N, Median) :-
    msort(List, Sorted),
    Low is (N - 1) // 2,
    High is N // 2,
    nth0(Low, Sorted, A),
    nth0(High, Sorted, B),
    (   Low =:= High -> Median = A ; Median is (A + B) / 2.0 ).

moment(Power, List, N, Moment) :-
    measure(avg, List, N, Mean),
    mean_of(X, (X - Mean) ** Power, List, N, Moment).

mean_of(X, Expression, List, N, Mean) :-
    findall(Value, ( member(X, List), Value is Expression ), Values),
    sum_list(Values, Sum),
    Mean is Sum / float(N).
