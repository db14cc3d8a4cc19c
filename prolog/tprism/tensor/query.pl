:- module(tprism_query,
          [ tensor_value/2,
            tensor_log_value/2,
            tensor_top/3
          ]).

/** <module> The values of goals
*/

:- use_module(library(apply), [maplist/3, maplist/4]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_keys/2, pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(graph).
:- use_module(labels).
:- use_module(search).

:- meta_predicate
    tensor_value(:, -),
    tensor_log_value(:, -),
    tensor_top(:, +, -).

%!  tensor_value(:Goal, -Value) is nondet.
%
%   Value is a float or nested lists of floats, for each answer of Goal.

tensor_value(Module:Goal, Value) :-
    with_answers(Module:Goal, false, Answers, values(graph_values, Answers, Values)),
    answer_with(Answers, Values, Goal, Value).

%!  tensor_log_value(:Goal, -Logarithm) is nondet.

tensor_log_value(Module:Goal, Logarithm) :-
    with_answers(Module:Goal, false, Answers, values(graph_log_values, Answers, Values)),
    answer_with(Answers, Values, Goal, Logarithm).

:- meta_predicate values(3, +, -, +).

values(Compute, Answers, Values, Search) :-
    ready_graph(Search, Answers, Nodes),
    search_graph(Search, Graph),
    call(Compute, Graph, Nodes, Values).

answer_with(Answers, Results, Goal, Result) :-
    pairs_keys(Answers, Goals),
    pairs_keys_values(Pairs, Goals, Results),
    member(Goal-Result, Pairs).

%!  tensor_top(:Goal, +K:nonneg, -Pairs) is nondet.
%
%   Pairs holds the K largest entries of Goal's vector as `Key-Value`, best first. On an axis
%   with no keys, Key is the position from 0.

tensor_top(Module:Goal, K, Pairs) :-
    must_be(nonneg, K),
    with_answers(Module:Goal, false, Answers, tops(Answers, K, Tops)),
    answer_with(Answers, Tops, Goal, Pairs).

tops(Answers, K, Tops, Search) :-
    ready_graph(Search, Answers, Nodes),
    search_graph(Search, Graph),
    maplist(vector_label(Graph), Answers, Labels),
    Count is min(K, 1 << 62),
    graph_top(Graph, Nodes, Count, Found),
    maplist(keyed_entries, Labels, Found, Tops).

vector_label(Graph, Goal-Node, Label) :-
    graph_signature(Graph, Node, Shape, Labels),
    (   Labels = [Label]
    ->  true
    ;   raise(type_error(vector, Goal), has_shape(Shape))
    ).

keyed_entries(Label, Entries, Pairs) :-
    maplist(keyed_entry(Label), Entries, Pairs).

keyed_entry(Label, Position-Value, Key-Value) :-
    label_key(Label, Position, Key).
