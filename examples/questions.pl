:- module(questions,
          [ answer_questions/4,
            load_questions/4
          ]).

/** <module> Answering questions about films, on MetaQA

A question names one entity in brackets. Its words choose which relations to follow from there,
and their weights are learned from questions with their answers.

    ?- answer_questions('data/metaqa', 1, [], Accuracy).
*/

:- use_module(library(tprism)).
:- use_module(library(apply), [foldl/5, maplist/2]).
:- use_module(library(lists), [member/2, nextto/3]).
:- use_module(library(option), [merge_options/3]).
:- use_module(library(solution_sequences), [distinct/2]).

:- dynamic kb/3, row/2, link/3, mentions/2, word/2, cue/2, cue/3, prior/1.
:- trainable cue/2, cue/3, prior/1.

% Films that share a title are one entity here, so their years and actors tie. A prior parts them.
one_hop(Q, A) :-
    word(Q, W), cue(W, R), mentions(Q, E), link(E, R, A), prior(A).

two_hops(Q, A) :-
    word(Q, W), cue(W, R1, R2), mentions(Q, E), link(E, R1, M), link(M, R2, A),
    \+ mentions(Q, A).

%!  answer_questions(+Folder, +Hops, +Options, -Accuracy) is det.
%
%   Trains on the dev questions of 1 or 2 hops, and tests on the test ones. Options are for learn/2.

answer_questions(Folder, Hops, Options, Accuracy) :-
    load_questions(Folder, Hops, Training, Test),
    (   Hops =:= 1 -> Rate-Epochs = 0.1-20 ; Rate-Epochs = 2-5 ),
    merge_options(Options,
                  [optimizer(adagrad), learning_rate(Rate), batch_size(100), epochs(Epochs),
                   seed(1)],
                  Settings),
    learn(Training, Settings),
    evaluate(Test, [accuracy(Accuracy)], []).

%!  load_questions(+Folder, +Hops, -Training, -Test) is det.

load_questions(Folder, Hops, Training, Test) :-
    maplist(retractall, [kb(_, _, _), link(_, _, _), mentions(_, _), word(_, _), cue(_, _),
                         cue(_, _, _), prior(_)]),
    directory_file_path(Folder, 'kb.tsv', File),
    load_facts(File, [as(kb/3), quotes(false)]),
    forall(kb(Film, R, Value),
           ( assertz(link(Film, R, Value)), assertz(link(Value, of(R), Film)) )),
    forall(distinct(E, link(E, _, _)), assertz(prior(E))),
    load_split(Folder, Hops, dev, Training),
    findall(W, distinct(W, word(_, W)), Words),
    forall(( route(Hops, Route), member(W, Words), Cue =.. [cue, W|Route] ), assertz(Cue)),
    load_split(Folder, Hops, test, Test).

relation(Relation) :-
    distinct(R, kb(_, R, _)),
    member(Relation, [R, of(R)]).

route(1, [Relation]) :-
    relation(Relation).
route(2, [First, Second]) :-
    % Two hops start from a person or pass through one.
    member(Role, [directed_by, written_by, starred_actors]),
    member(First, [Role, of(Role)]),
    relation(Second).

load_split(Folder, Hops, Split, Examples) :-
    retractall(row(_, _)),
    format(atom(File), '~w/~dhop-~w.txt', [Folder, Hops, Split]),
    load_facts(File, [as(row/2), quotes(false)]),
    findall(Text-Answers, row(Text, Answers), Rows),
    foldl(add_question(Hops, Split), Rows, Examples, 1, _).

add_question(Hops, Split, Text-Joined, Goal-Answers, Number, Next) :-
    Next is Number + 1,
    atom_concat(Split, Number, Q),
    once(( sub_atom(Text, Open, 1, _, '['), sub_atom(Text, _, 1, Close, ']') )),
    Start is Open + 1,
    End is Close + 1,
    sub_atom(Text, Start, _, End, Entity),
    assertz(mentions(Q, Entity)),
    sub_atom(Text, 0, Open, _, Before),
    sub_atom(Text, _, Close, 0, After),
    atomic_list_concat([Before, '[]', After], Template),
    atomic_list_concat(Words, ' ', Template),
    forall(distinct(Feature, feature(Hops, Words, Feature)), assertz(word(Q, Feature))),
    atomic_list_concat(Answers, '|', Joined),
    (   Hops =:= 1 -> Goal = one_hop(Q, _) ; Goal = two_hops(Q, _) ).

feature(_, Words, Word) :-
    member(Word, Words).
% Which of two relations comes first shows only in the order of the words.
feature(2, Words, First+Second) :-
    nextto(First, Second, Words).
