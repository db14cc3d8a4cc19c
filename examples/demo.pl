:- module(demo,
          [ demo/0
          ]).

/** <module> What scripts/demo shows
*/

:- use_module(library(tprism)).
:- use_module(perceptron).
:- use_module(wordnet).

%!  demo is det.

demo :-
    format('examples/wordnet.pl: the closure of WordNet\'s nouns~n'),
    load_wordnet('/usr/share/wordnet'),
    timed(answer_count(is_a(_, _), Pairs)),
    findall(Word, word_is_a(tabby, Word), Words),
    format('  ~D pairs. A tabby is a: ~w~n~n', [Pairs, Words]),
    format('examples/perceptron.pl: training on the 60,000 images of Fashion-MNIST~n'),
    timed(perceptron('/usr/share/datasets/fashion-mnist', [epochs(8)], Accuracy)),
    format('  Accuracy on 10,000 test images: ~3f~n', [Accuracy]).

timed(Goal) :-
    get_time(Start),
    call(Goal),
    get_time(End),
    format('  ~2f seconds~n', [End - Start]).
