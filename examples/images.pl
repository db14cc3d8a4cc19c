:- module(images,
          [ load_images/3,
            labelled_sums/3
          ]).

/** <module> Fashion-MNIST, or MNIST, for the image examples

Debian's `dataset-fashion-mnist` puts the four files in /usr/share/datasets/fashion-mnist.
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [nth0/3]).

:- meta_predicate load_images(:, -, -).

tensor_atom(label(_), []).

%!  load_images(:Folder, -Training, -Test) is det.
%
%   Sets the caller's families `train(_)` and `t10k(_)` to pixels from 0 to 1. Training and Test
%   hold `Image-Class`, where Image is a member of one of those.

load_images(Module:Folder, Training, Test) :-
    load_part(Module, Folder, train, Training),
    load_part(Module, Folder, t10k, Test).

load_part(Module, Folder, Part, Labelled) :-
    format(atom(Pixels), '~w/~w-images-idx3-ubyte.gz', [Folder, Part]),
    format(atom(Classes), '~w/~w-labels-idx1-ubyte.gz', [Folder, Part]),
    Image =.. [Part, K],
    Scale is 1 / 255,
    set_tensor(Module:Image, file(Pixels), [scale(Scale)]),
    set_tensor(label(_), file(Classes)),
    get_tensor(label(_), Labels),
    findall(Image-Class, ( nth0(K, Labels, Label), Class is integer(Label) ), Labelled).

%!  labelled_sums(+Labelled, +Most, -Sums) is det.
%
%   `sum(First, Second, Sum)` for each two images, with the sum of their classes.

labelled_sums(Labelled, Most, Sums) :-
    (   Most > 0, Labelled = [First-A, Second-B|Later]
    ->  Sum is A + B,
        Sums = [sum(First, Second, Sum)|More],
        Left is Most - 1,
        labelled_sums(Later, Left, More)
    ;   Sums = []
    ).
