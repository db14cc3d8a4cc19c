:- module(citations,
          [ match_citations/4
          ]).

/** <module> Which citations name the same paper, on CORA

Two citations match when their authors, titles or venues do, and two of those when they share a
word. All four relations are transitive. Each word's weight is learned.

    ?- match_citations('data/cora', [], Before, After).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [merge_options/3]).

:- dynamic
    author/2, authorinverse/2, haswordauthor/2, haswordauthorinverse/2, kaw/1,
    title/2, titleinverse/2, haswordtitle/2, haswordtitleinverse/2, ktw/1,
    venue/2, venueinverse/2, haswordvenue/2, haswordvenueinverse/2, kvw/1.
:- trainable kaw/1, ktw/1, kvw/1.

samebib(X, Y) :- author(X, A), sameauthor(A, B), authorinverse(B, Y).
samebib(X, Y) :- title(X, A), sametitle(A, B), titleinverse(B, Y).
samebib(X, Y) :- venue(X, A), samevenue(A, B), venueinverse(B, Y).
samebib(X, Y) :- samebib(X, Z), samebib(Z, Y).

sameauthor(X, Y) :- haswordauthor(X, W), kaw(W), haswordauthorinverse(W, Y).
sameauthor(X, Y) :- sameauthor(X, Z), sameauthor(Z, Y).

sametitle(X, Y) :- haswordtitle(X, W), ktw(W), haswordtitleinverse(W, Y).
sametitle(X, Y) :- sametitle(X, Z), sametitle(Z, Y).

samevenue(X, Y) :- haswordvenue(X, W), kvw(W), haswordvenueinverse(W, Y).
samevenue(X, Y) :- samevenue(X, Z), samevenue(Z, Y).

%!  match_citations(+Folder, +Options, -Before, -After) is det.
%
%   The area under the curve on the test queries of samebib/2, before and after learning. Options
%   are for learn/2.

match_citations(Folder, Options, Before, After) :-
    directory_file_path(Folder, 'cora.cfacts', Facts),
    load_facts(Facts, []),
    examples(Folder, 'train.examples', Training),
    examples(Folder, 'test.examples', Test),
    evaluate(Test, [auc(Before)], [max_depth(1)]),
    merge_options(Options, [max_depth(1), optimizer(adagrad), epochs(30), seed(1)], Settings),
    learn(Training, Settings),
    evaluate(Test, [auc(After)], [max_depth(1)]).

examples(Folder, Name, Examples) :-
    directory_file_path(Folder, Name, File),
    load_examples(File, All),
    findall(samebib(X, Y)-Matches, member(samebib(X, Y)-Matches, All), Examples).
