:- module(demo,
          [ demo/0
          ]).

/** <module> What scripts/demo shows
*/

:- use_module(perceptron).

%!  demo is det.

demo :-
    format('Training examples/perceptron.pl on the 60,000 images of Fashion-MNIST~n'),
    get_time(Start),
    perceptron('/usr/share/datasets/fashion-mnist', [epochs(8)], Accuracy),
    get_time(End),
    format('Accuracy on 10,000 test images: ~3f, in ~1f seconds~n', [Accuracy, End - Start]).
