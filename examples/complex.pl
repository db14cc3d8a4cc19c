:- module(complex,
          [ complex/3,
            complex_recipe/2
          ]).

/** <module> ComplEx, with inverse relations

An embedding has a real and an imaginary part, and a triple scores Re(<s, r, conjugate(o)>).
Unlike DistMult, it can tell a relation from its inverse.

    ?- complex('data/umls', [], Metrics).
    ?- complex_recipe(wn18rr, Options), complex('data/wn18rr', Options, Metrics).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [merge_options/3, select_option/4]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module(knowledge_graph).

tensor_atom(e(E), [2,100], [init(normal(0.001))]) :- entity(E).
tensor_atom(r(_), [2,100], [init(normal(0.001))]).

% The constant is the table of complex multiplication, and c picks the product's part.
product(S, R) :-
    tensor(constant([[[1,0],[0,-1]], [[0,1],[1,0]]]), [c,a,b]),
    tensor(e(S), [a,i]), tensor(r(R), [b,i]), keep([i]).

scores(S, R, _) :- product(S, R), tensor(e, [o,c,i]).

query(S, R, O, scores(S, R, O)).
query(S, R, O, scores(O, inverse(R), S)).

%!  complex_recipe(?Graph, ?Options) is nondet.
%
%   Settings that were chosen on each graph's validation split.

complex_recipe(wn18,        [n3(0.05), candidates(2048), batch_size(256), epochs(16)]).
complex_recipe(wn18rr,      [n3(0.11), candidates(128), batch_size(32), epochs(70)]).
complex_recipe(fb15k,       [n3(0.00075), candidates(1024), batch_size(256), epochs(40), group(4)]).
complex_recipe('fb15k-237', [ n3(0.05), n3_moduli(true), candidates(1024), batch_size(512),
                              epochs(20), then([candidates(6144), epochs(23)]) ]).

%!  complex(+Folder, +Options, -Metrics) is det.
%
%   Options are for learn/2, and:
%
%     - group(+N)
%       Up to N answers to a query make one example, and share its scores. The default is 1.
%     - then(+Options)
%       The run goes on with these in place of the first, up to their `epochs` in all.
%     - split(+Split)
%       Metrics are for `test`, the default, or `valid`.

complex(Folder, Options, Metrics) :-
    select_option(group(Size), Options, Others, 1),
    select_option(split(Split), Others, Rest, test),
    select_option(then(Later), Rest, Given, []),
    merge_options(Given,
                  [ loss(ce), label(3), optimizer(adagrad), learning_rate(0.1), n3(0.01),
                    batch_size(512), epochs(20), seed(1)
                  ],
                  Settings),
    load_graph(Folder),
    findall(Goal, example(Size, Goal), Goals),
    (   Later == [] -> learn(Goals, Settings) ; learn_in_stages(Goals, Settings, Later) ),
    link_metrics(query, Split, Metrics).

% A checkpoint carries the optimiser's state from one stage to the next.
learn_in_stages(Goals, First, Later) :-
    tmp_file(complex, File),
    merge_options(Later, First, Second),
    forall(member(Options, [First, Second]), learn(Goals, [checkpoint(File)|Options])),
    delete_file(File).

example(Size, scores(From, Link, Group)) :-
    findall((S-R)-O, ( triple(train, A, B, C), query(A, B, C, scores(S, R, O)) ), Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Queries),
    member((From-Link)-Answers, Queries),
    group(Size, Answers, Group).

group(Size, Answers, Group) :-
    length(First, Size),
    (   append(First, [Next|Rest], Answers)
    ->  ( Group = First ; group(Size, [Next|Rest], Group) )
    ;   Group = Answers
    ).
