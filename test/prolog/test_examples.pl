:- module(test_examples, []).

:- use_module(library(plunit)).
:- use_module(support).
:- use_module('../../examples/audit').
:- use_module('../../examples/closure').
:- use_module('../../examples/complex').
:- use_module('../../examples/digit_sum').
:- use_module('../../examples/distmult').
:- use_module('../../examples/distmult_pairs').
:- use_module('../../examples/is_foreign').
:- use_module('../../examples/markov_chain').
:- use_module('../../examples/pcfg').
:- use_module('../../examples/perceptron').
:- use_module('../../examples/points_to').
:- use_module('../../examples/same_generation').
:- use_module('../../examples/wordnet').

% Sixty entities in six groups. `like` joins a group's members, and `next` leads to the next group.
graph_folder(Folder) :-
    scratch_file(graph, Folder),
    make_directory(Folder),
    forall(member(Split-Range, [test-between(0, 0), valid-between(1, 1), train-between(2, 10)]),
           ( format(atom(File), '~w/~w.txt', [Folder, Split]),
             setup_call_cleanup(open(File, write, Out), write_split(Out, Range), close(Out))
           )).

write_split(Out, Range) :-
    forall(( between(0, 59, S), between(0, 59, O),
             member(Relation-Step, [like-0, next-1]),
             (S + Step) mod 6 =:= O mod 6,
             Share is (S * 7 + O * 3) mod 11,
             call(Range, Share)
           ),
           format(Out, 'e~d\t~w\te~d~n', [S, Relation, O])).

triples_folder(Triples, Folder) :-
    scratch_file(graph, Folder),
    make_directory(Folder),
    forall(member(Split-Rows, [train-Triples, valid-[], test-[]]),
           ( format(atom(File), '~w/~w.txt', [Folder, Split]),
             setup_call_cleanup(open(File, write, Out),
                                forall(member(Row, Rows), format(Out, '~w\t~w\t~w~n', Row)),
                                close(Out))
           )).

images('/usr/share/datasets/fashion-mnist').

:- begin_tests(examples).

test(distmult) :-
    graph_folder(Folder),
    distmult(Folder, [epochs(30), negatives(10), learning_rate(0.01)],
             [_, hits(10, Hits), _]),
    assertion(Hits > 0.8).

test(distmult_pairs) :-
    graph_folder(Folder),
    distmult_pairs(Folder, [], Accuracy),
    assertion(Accuracy > 0.8).

test(complex) :-
    graph_folder(Folder),
    complex(Folder, [n3(0.1)], [mrr(Mrr)|_]),
    assertion(Mrr > 0.9).

test(perceptron) :-
    images(Folder),
    perceptron(Folder, [epochs(1)], Accuracy),
    assertion(Accuracy > 0.8).

test(digit_sum) :-
    images(Folder),
    digit_sum(Folder, 8000, [], Accuracy),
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

:- end_tests(examples).
