:- module(test_examples, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).
:- use_module('../../examples/attention').
:- use_module('../../examples/audit').
:- use_module('../../examples/chain_rules').
:- use_module('../../examples/citations').
:- use_module('../../examples/closure').
:- use_module('../../examples/complex').
:- use_module('../../examples/convolution').
:- use_module('../../examples/digit_sum').
:- use_module('../../examples/distmult').
:- use_module('../../examples/distmult_pairs').
:- use_module('../../examples/four_languages').
:- use_module('../../examples/graph_network').
:- use_module('../../examples/grid').
:- use_module('../../examples/is_foreign').
:- use_module('../../examples/labels').
:- use_module('../../examples/markov_chain').
:- use_module('../../examples/pcfg').
:- use_module('../../examples/perceptron').
:- use_module('../../examples/points_to').
:- use_module('../../examples/questions').
:- use_module('../../examples/same_generation').
:- use_module('../../examples/smokers').
:- use_module('../../examples/transe').
:- use_module('../../examples/uncle').
:- use_module('../../examples/wordnet').
:- use_module('../../examples/worlds_sum').

% Sixty entities in six groups. `like` joins a group's members, and `next` leads to the next group.
graph_folder(Folder) :-
    findall(File-Text,
            ( member(File-Range, [ 'test.txt'-between(0, 0), 'valid.txt'-between(1, 1),
                                   'train.txt'-between(2, 10)
                                 ]),
              with_output_to(string(Text), write_split(Range))
            ),
            Files),
    files_folder(Files, Folder).

write_split(Range) :-
    forall(( between(0, 59, S), between(0, 59, O),
             member(Relation-Step, [like-0, next-1]),
             (S + Step) mod 6 =:= O mod 6,
             Share is (S * 7 + O * 3) mod 11,
             call(Range, Share)
           ),
           format('e~d\t~w\te~d~n', [S, Relation, O])).

triples_folder(Triples, Folder) :-
    with_output_to(string(Text), forall(member(Row, Triples), format('~w\t~w\t~w~n', Row))),
    files_folder(['train.txt'-Text, 'valid.txt'-"", 'test.txt'-""], Folder).

files_folder(Files, Folder) :-
    scratch_file(data, Folder),
    make_directory(Folder),
    forall(member(Name-Text, Files),
           ( directory_file_path(Folder, Name, File),
             setup_call_cleanup(open(File, write, Out), write(Out, Text), close(Out))
           )).

images('/usr/share/datasets/fashion-mnist').

:- begin_tests(examples).

test(distmult) :-
    graph_folder(Folder),
    distmult(Folder, [epochs(30), negatives(10), learning_rate(0.01)],
             [mrr(Mrr)|_]),
    % A symmetric score cannot tell `next` from its converse. Seeds give 0.55, and chance 0.1.
    assertion(Mrr > 0.5).

test(distmult_pairs) :-
    graph_folder(Folder),
    distmult_pairs(Folder, [], Accuracy),
    assertion(Accuracy > 0.8).

test(complex) :-
    graph_folder(Folder),
    complex(Folder, [n3(0.1)], [mrr(Mrr)|_]),
    assertion(Mrr > 0.9).

% A draw of 8 leaves out some of the sixty entities, in a batch of this size.
test(complex_recipe, forall(complex_recipe(_, Recipe))) :-
    graph_folder(Folder),
    merge_options([candidates(8), batch_size(16), epochs(5), split(valid)], Recipe, Options),
    complex(Folder, Options, [mrr(Mrr)|_]),
    assertion(Mrr > 0.9).

test(transe) :-
    graph_folder(Folder),
    transe(Folder, [batch_size(32)], [mrr(Mrr)|_]),
    % No translation goes round a cycle, as `next` does. Chance gives 0.1.
    assertion(Mrr > 0.4).

test(convolution) :-
    images(Folder),
    convolution(Folder, [images(3000), epochs(1)], Accuracy),
    assertion(Accuracy > 0.65).

% Chance is a seventh.
test(attention) :-
    set_random(seed(1)),
    attention([], Accuracy),
    assertion(Accuracy > 0.8).

% Two rings of friends, each with its label on every third node.
test(graph_network) :-
    with_output_to(string(Facts),
                   forall(between(0, 23, N),
                          ( Next is (N + 2) mod 24, Class is N mod 2,
                            format('friend\tn~d\tn~d~nfriend\tn~d\tn~d~n', [N, Next, Next, N]),
                            ( N mod 3 =:= 0 -> format('label\tn~d\tc~d~n', [N, Class]) ; true )
                          ))),
    files_folder([ 'g.cfacts'-Facts, 'g-train.exam'-"l\tn1\tc1\nl\tn2\tc0\n",
                   'g-test.exam'-"l\tn4\tc0\nl\tn5\tc1\nl\tn11\tc1\nl\tn20\tc0\n"
                 ], Folder),
    directory_file_path(Folder, g, Base),
    graph_network(Base, [], 1.0).

test(perceptron) :-
    images(Folder),
    perceptron(Folder, [epochs(1)], Accuracy),
    assertion(Accuracy > 0.8).

test(digit_sum) :-
    images(Folder),
    digit_sum(Folder, 8000, [], Accuracy),
    assertion(Accuracy > 0.5).

test(worlds_sum) :-
    images(Folder),
    worlds_sum(Folder, 8000, [epochs(3)], Accuracy),
    assertion(Accuracy > 0.5).

test(markov_chain) :-
    fit_weather([[sun,sun,sun,rain,sun], [rain,rain,sun,sun]], []),
    forecast(sun, 2, [sun-Sun, cloud-Cloud, rain-Rain]),
    near([Sun, Cloud, Rain], [3/4 * 3/4 + 1/4 * 2/3, 0, 3/4 * 1/4 + 1/4 * 1/3], 0.01).

test(pcfg) :-
    Ambiguous = [she,saw,stars,with,ears],
    sentence_probability(Ambiguous, Before),
    near(Before, (1/5) ** 3 * (1/2) * (1/2) * (1/5 + 1/2), 1.0e-8),
    \+ sentence_probability([saw,she], _),
    fit_grammar([Ambiguous, [she,saw,stars], [stars,heard,she], [she,saw,ears]], []),
    once(rule_probability(verb, [saw], Saw)),
    near(Saw, 0.75, 0.01).

test(closure) :-
    Edges = [0-1, 1-2, 2-1, 2-31, 5-0],
    reachable(Edges, 0, [1, 2, 31]),
    reachable(Edges, 31, []).

test(is_foreign) :-
    triples_folder([ [north, '/location/location/contains', town],
                     [north, '/location/location/adjoin_s./location/adjoining_relationship/adjoins',
                      south]
                   ], Folder),
    load_places(Folder),
    setof(Region, isForeign(town, Region), [north, town]).

test(same_generation) :-
    forall(member(Parent-Child, [r-a, r-b, a-c, b-d, d-e]),
           assertz(same_generation:edge(Parent, Child))),
    setof(X-Y, sg(X, Y), [a-b, b-a, c-d, d-c]).

test(points_to) :-
    analyse([a = new(o1), b = new(o2), a^f = b, c = a, d = c^f]),
    findall(Object, points_to(d, Object), [o2]),
    analyse([c^f = a]),
    setof(Other, may_alias(d, Other), [a, b, c]).

test(wordnet) :-
    load_wordnet('/usr/share/wordnet'),
    word_is_a(tabby, mammal),
    \+ word_is_a(tabby, plant).

test(audit) :-
    triples_folder([[a, wed, b], [b, wed, a], [c, wed, d], [a, has, c], [a, has, d], [c, of, a],
                    [d, of, a]], Folder),
    with_output_to(string(Report), audit(Folder)),
    once(sub_string(Report, _, _, _, "inverse(has,of): 0 exceptions in 2 cases")),
    findall(Pair, counterexample(symmetric(wed), Pair), [c-d]),
    exceptions(transitive(wed), 2/2),
    exceptions(functional(has), 2/2),
    exceptions(functional(of), 0/2).

test(uncle) :-
    findall(Who-Weight, proof_weight(status(Who, tired), Weight), [eve-Eve, bob-Bob]),
    near([Eve, Bob], [0.99 * 0.7 + 0.99 * 0.1, 0.75 * 0.7]).

test(smokers) :-
    scratch_file(cfacts, `person\ta\nperson\tb\nfriends\ta\tb\nsmokes\tb\n`, File),
    load_smokers(File),
    risk(a, Smoking, Cancer),
    near([Smoking, Cancer], [0.2 + 0.3 * 1.2, 0.1 + 0.3 * 0.56]).

% TensorLog's own figures, which it computes in single precision.
test(grid_query) :-
    make_grid(16),
    aggregate_all(r(count, sum(W)), proof_weight(path(c(1, 1), _), W), r(144, Sum)),
    proof_weight(path(c(1, 1), c(6, 6)), Weight),
    near([Sum, Weight], [131.3657, 0.6010875]).

test(grid_learning) :-
    set_random(seed(1)),
    learn_grid(8, [max_depth(5), seed(1)], Accuracy),
    assertion(Accuracy > 0.8),
    scratch_file(svg, File),
    draw_grid(8, File),
    load_xml(File, [element(svg, _, Arrows)], [space(remove)]),
    length(Arrows, Count),
    assertion(Count > 100).

test(questions) :-
    files_folder([ 'kb.tsv'-"f\tdirected_by\td\nf\trelease_year\t1999\ng\tdirected_by\td\n\c
                             g\trelease_year\t2001\n",
                   '1hop-dev.txt'-"who made [f]\td\nwhen was [f]\t1999\n",
                   '1hop-test.txt'-"who made [g]\td\nwhen was [g]\t2001\n",
                   '2hop-dev.txt'-"films like [f]\tg\n", '2hop-test.txt'-"films like [g]\tf\n"
                 ], Folder),
    forall(member(Hops, [1, 2]), answer_questions(Folder, Hops, [], 1.0)).

test(citations) :-
    findall(Line,
            ( member(Paper-Words, [a-[the, of, x], b-[x], c-[the, of]]),
              (   format(string(Line), 'title\t~w\t~w~ntitleinverse\t~w\t~w~n',
                         [Paper, Paper, Paper, Paper])
              ;   member(Word, Words),
                  format(string(Line), 'haswordtitle\t~w\t~w~nhaswordtitleinverse\t~w\t~w~n',
                         [Paper, Word, Word, Paper])
              )
            ),
            Lines),
    atomic_list_concat(["ktw\tthe\nktw\tof\nktw\tx\n"|Lines], Facts),
    Example = "samebib(a,Y)\t+samebib(a,a)\t+samebib(a,b)\n",
    files_folder(['cora.cfacts'-Facts, 'train.examples'-Example, 'test.examples'-Example], Folder),
    match_citations(Folder, [], 0.5, 1.0).

test(labels) :-
    files_folder([ 'g.cfacts'-"friend\tn\ta\nfriend\tn\tb\nfriend\tm\tn\n\c
                               label\ta\tx\nlabel\tb\ty\n",
                   'g-train.exam'-"inferred_label\tn\tx\n", 'g-test.exam'-"inferred_label\tm\tx\n"
                 ], Folder),
    directory_file_path(Folder, g, Base),
    propagate_labels(Base, [], 0.0, 1.0).

test(chain_rules) :-
    graph_folder(Folder),
    predict_relation(Folder, next, test, [], [accuracy(Accuracy)|_]),
    assertion(Accuracy > 0.9).

% `like` is an equivalence, so its closure is all 600 pairs within the groups.
test(four_languages) :-
    graph_folder(Folder),
    complete_graph(Folder, like, [derived-Derived, cycles-600, embeddings-Alone, rules-Together]),
    aggregate_all(count, knowledge_graph:triple(train, _, like, _), Given),
    assertion(Derived =:= 600 - Given),
    assertion(min(Alone, Together) > 0.9).

:- end_tests(examples).
