:- module(tprism_ranking,
          [ rank_cases/6
          ]).

/** <module> Ranking each example's target

A vector's targets compete with its other entries, and the better of a pair with the worse. A
scalar that is read as true or false competes with the threshold of `bce`.
*/

:- use_module(library(apply), [convlist/3, foldl/4, maplist/2, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2, nth1/4, sum_list/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, pairs_keys/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../tensor/graph').
:- use_module('../tensor/search').
:- use_module(examples).
:- use_module(objective).
:- use_module(targets).

%!  rank_cases(+Request, +Cases, +Found, -Ranks, ?Areas, +Search) is det.
%
%   Request is `request(Module, Options)`. Ranks has a float for each case. If Areas
%   is `areas(List)`, List has the area under the ROC curve of each query that has competitors.

rank_cases(request(Module, Options), Cases, Found, Ranks, Areas, Search) :-
    search_graph(Search, Graph),
    setup_call_cleanup(trie_new(Queries),
                       ( maplist(contest(Search, Queries, Options), Cases, Found, Contests),
                         known_keys(Module, Queries, Options, Filter)
                       ),
                       trie_destroy(Queries)),
    maplist(contest_rank, Contests, Ranks),
    rank_vectors(Graph, Contests, Filter, Areas, VectorAreas),
    rank_scalars(Search, Module, Contests, ScalarAreas),
    (   Areas = areas(All) -> append(VectorAreas, ScalarAreas, All) ; true ).

% A contest is Kind-Rank.
contest_rank(_-Rank, Rank).

contest(Search, Queries, Options, Case, Nodes, Kind-Rank) :-
    case_roots(Nodes, Roots),
    (   maplist(signature(Search), Roots, Signatures),
        Signatures \== []
    ->  (   contest_kind(Signatures, Nodes, Case, Queries, Options, Kind)
        ->  true
        ;   case_term(Case, Example),
            Signatures = [Shape-_|_],
            raise(domain_error(example, Example), cannot_rank(Shape))
        )
    ;   query_number(Queries, Options, Case, Query),
        Kind = miss(Query)
    ),
    (   ( Kind = miss(_) ; Kind = vector(_, _, _, []) ) -> Rank is inf ; true ).

signature(Search, Node, Shape-Labels) :-
    search_graph(Search, Graph),
    (   graph_signature(Graph, Node, Shape, Labels)
    ->  true
    ;   check_only_constants_unknown(Search, Node),
        fail
    ).

contest_kind([[]-_, []-_], Better/Worse, _, _, _, pair(Better, Worse)).
contest_kind([[]-_], Node, case(_, Target), _, _, truth(Node, Truth)) :-
    truth(Target, Probability),
    Truth is round(Probability).
contest_kind([[Size]-[Label]], Node, Case, Queries, Options,
             vector(Query, Node, Label/Size, Targets)) :-
    Case = case(_, Target),
    target_keys(Target, Keys),
    key_positions(Label, Size, Keys, Targets),
    query_number(Queries, Options, Case, Query).

query_number(Queries, Options, Case, Number) :-
    query_of(Options, Case, Query),
    (   trie_lookup(Queries, Query, Number)
    ->  true
    ;   trie_property(Queries, value_count(Number)),
        trie_insert(Queries, Query, Number)
    ).

% The goal without its label.
query_of(Options, case(_:Goal, _), Query) :-
    (   option(label(Position), Options),
        Goal =.. [Name|Arguments],
        nth1(Position, Arguments, _, Others)
    ->  Query =.. [Name|Others]
    ;   Query = Goal
    ).

% Filter has an argument for each query: the keys that the known examples give it.
known_keys(Module, Queries, Options, Filter) :-
    option(filter(Known), Options, []),
    findall(Number-Key,
            ( each_case(Module, Known, Options, Case),
              query_of(Options, Case, Query),
              trie_lookup(Queries, Query, Number),
              Case = case(_, Target),
              target_keys(Target, Keys),
              member(Key, Keys)
            ),
            Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    trie_property(Queries, value_count(Count)),
    functor(Filter, filter, Count),
    maplist(put_keys(Filter), Groups).

put_keys(Filter, Number-Keys) :-
    Argument is Number + 1,
    arg(Argument, Filter, keys(Keys, _Positions)).

excluded(Filter, Query, Label/Size, Positions) :-
    Argument is Query + 1,
    arg(Argument, Filter, Entry),
    (   var(Entry)
    ->  Positions = []
    ;   Entry = keys(Keys, Positions),
        (   var(Positions) -> key_positions(Label, Size, Keys, Positions) ; true )
    ).

rank_vectors(Graph, Contests, Filter, Wanted, Areas) :-
    convlist(vector_query(Filter), Contests, Ranked),
    pairs_keys_values(Ranked, Queries, Results),
    graph_rank(Graph, Queries, Results),
    (   Wanted == none -> Areas = [] ; query_areas(Graph, Contests, Filter, Areas) ).

vector_query(Filter, vector(Query, Node, Axis, Targets)-Rank,
             query(Node, Targets, Excluded)-(Rank-_)) :-
    Targets \== [],
    excluded(Filter, Query, Axis, Excluded).

% All the examples of a query pool their targets. A query with none that is known scores 0.
query_areas(Graph, Contests, Filter, Areas) :-
    findall(Query-Kind, ( member(Kind-_, Contests), kind_query(Kind, Query) ), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(pooled_contest, Groups, Pooled),
    convlist(vector_query(Filter), Pooled, Ranked),
    pairs_keys(Ranked, Queries),
    graph_rank(Graph, Queries, Results),
    findall(Area,
            (   member(_-Area, Results), Area \== none
            ;   member(miss-_, Pooled), Area = 0
            ),
            Areas).

kind_query(vector(Query, _, _, _), Query).
kind_query(miss(Query), Query).

pooled_contest(Query-Kinds, Pooled-_) :-
    findall(Target, ( member(vector(_, _, _, Targets), Kinds), member(Target, Targets) ), All),
    (   All \== [],
        memberchk(vector(_, Node, Axis, _), Kinds)
    ->  Pooled = vector(Query, Node, Axis, All)
    ;   Pooled = miss
    ).

rank_scalars(Search, Module, Contests, Areas) :-
    search_graph(Search, Graph),
    foldl(scalar_nodes, Contests, Pairs, []),
    pairs_keys_values(Pairs, Nodes, Values),
    graph_values(Graph, Nodes, Values),
    (   member(Node-Value, Pairs), Value =\= Value
    ->  throw(error(evaluation_error(undefined),
                    context(_, tprism_site("a score is NaN", [Node], -1, -1))))
    ;   true
    ),
    threshold(Search, Module, Contests, Threshold),
    scalar_ranks(Contests, Values, Threshold, PairAreas, Scored),
    findall(Area, pooled_area(Scored, Area), Pooled),
    append(PairAreas, Pooled, Areas).

scalar_nodes(Kind-_, Pairs, Tail) :-
    (   Kind = pair(Better, Worse) -> Pairs = [Better-_, Worse-_|Tail]
    ;   Kind = truth(Node, _) -> Pairs = [Node-_|Tail]
    ;   Pairs = Tail
    ).

threshold(Search, Module, Contests, Threshold) :-
    (   is_over_worlds(Search)
    ->  Threshold = 0.5
    ;   memberchk(truth(_, _)-_, Contests)
    ->  objective(Search, Module, bce, [], objective(_, _, _, _, [Table], _, _), _),
        table_values(Table, 0, [], Bias),
        Threshold is -Bias
    ;   true
    ).

scalar_ranks([], [], _, [], []).
scalar_ranks([Kind-Rank|Contests], Values0, Threshold, Areas0, Scored0) :-
    (   Kind = pair(_, _)
    ->  Values0 = [Better, Worse|Values],
        duel(Better, Worse, Rank),
        Area is 2 - Rank,
        Areas0 = [Area|Areas],
        Scored0 = Scored
    ;   Kind = truth(_, Truth)
    ->  Values0 = [Value|Values],
        (   Truth =:= 1 -> duel(Value, Threshold, Rank) ; duel(Threshold, Value, Rank) ),
        Areas0 = Areas,
        Scored0 = [Value-Truth|Scored]
    ;   Values0-Areas0-Scored0 = Values-Areas-Scored
    ),
    scalar_ranks(Contests, Values, Threshold, Areas, Scored).

duel(Better, Worse, Rank) :-
    (   Better > Worse -> Rank = 1.0 ; Better < Worse -> Rank = 2.0 ; Rank = 1.5 ).

% True and false scalars form one query.
pooled_area(Scored, Area) :-
    keysort(Scored, Sorted),
    group_pairs_by_key(Sorted, Ties),
    foldl(count_ordered_pairs, Ties, 0-0-0, Ordered-True-False),
    True * False > 0,
    Area is Ordered / (True * False).

count_ordered_pairs(_-Truths, Ordered0-True0-False0, Ordered-True-False) :-
    sum_list(Truths, NewTrue),
    length(Truths, Count),
    NewFalse is Count - NewTrue,
    Ordered is Ordered0 + NewTrue * (False0 + NewFalse / 2),
    True is True0 + NewTrue,
    False is False0 + NewFalse.
