:- module(tprism_prism_lists,
          [ sublist/2, sublist/4, splitlist/4, grouplist/4, egrouplist/3, countlist/2, countlist/3,
            filter/3, filter/4, filter_not/3, filter_not/4, number_sort/2
          ]).

/** <module> PRISM's predicates on lists
*/

:- use_module(library(apply), [exclude/3, foldl/5, include/3, maplist/3]).
:- use_module(library(lists), [append/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, map_list_to_pairs/3]).

%!  sublist(?Part, +List) is nondet.
%!  sublist(?Part, +List, ?From, ?To) is nondet.
%
%   Part is the elements after the first From, up to the one at To.

sublist(Part, List) :-
    sublist(Part, List, _, _).

sublist(Part, List, From, To) :-
    splitlist(_, Rest, List, From),
    (   integer(To) -> Length is To - From, Length >= 0 ; true ),
    splitlist(Part, _, Rest, Length),
    To is From + Length.

%!  splitlist(?Prefix, ?Rest, ?List, ?Length) is nondet.

splitlist(Prefix, Rest, List, Length) :-
    (   integer(Length) -> length(Prefix, Length) ; true ),
    append(Prefix, Rest, List),
    length(Prefix, Length).

%!  grouplist(?List, +Count, ?Sizes, ?Groups) is nondet.
%!  egrouplist(+List, +Count, -Groups) is det.
%
%   The second makes groups as equal as can be, the larger ones first.

grouplist(List, Count, Sizes, Groups) :-
    length(Sizes, Count),
    foldl(group, Sizes, Groups, List, []).

group(Size, Group, List, Rest) :-
    splitlist(Group, Rest, List, Size).

egrouplist(List, Count, Groups) :-
    length(List, Length),
    findall(Size, ( between(1, Count, K), Size is (Length + Count - K) // Count ), Sizes),
    grouplist(List, Count, Sizes, Groups).

%!  countlist(+List, -Counts) is det.
%!  countlist(@Term, +List, -Count) is det.
%
%   Variants count as one term. Counts has `Term=Count`, the commonest first.

countlist(List, Counts) :-
    map_list_to_pairs(variant_sha1, List, Keyed),
    keysort(Keyed, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(counted, Groups, Each),
    msort(Each, ByTerm),
    sort(2, @>=, ByTerm, Counts).

counted(_-[Term|Others], Term = Count) :-
    length([Term|Others], Count).

countlist(Term, List, Count) :-
    include(=@=(Term), List, Variants),
    length(Variants, Count).

%!  filter(@Pattern, +List, -Instances) is det.
%!  filter(@Pattern, +List, -Instances, -Count) is det.
%!  filter_not(@Pattern, +List, -Others) is det.
%!  filter_not(@Pattern, +List, -Others, -Count) is det.

filter(Pattern, List, Instances) :- include(subsumes_term(Pattern), List, Instances).
filter(Pattern, List, Kept, Count) :- filter(Pattern, List, Kept), length(Kept, Count).
filter_not(Pattern, List, Others) :- exclude(subsumes_term(Pattern), List, Others).
filter_not(Pattern, List, Kept, Count) :- filter_not(Pattern, List, Kept), length(Kept, Count).

%!  number_sort(+Numbers, -Sorted) is det.

number_sort(Numbers, Sorted) :-
    msort(Numbers, Sorted).
