:- module(tprism_progress,
          [ with_progress/2,
            epoch_reporter/5,
            report_epoch/2
          ]).

/** <module> The progress bar

It is drawn on standard error, and only if that is a terminal.
*/

:- use_module(library(option), [option/3]).
:- use_module('../support/cluster').

:- meta_predicate with_progress(+, 1).

:- public draw/3.

%!  with_progress(+Options, :Goal) is semidet.
%
%   Calls Goal with a progress bar, or with `none`.

with_progress(Options, Goal) :-
    (   option(progress(true), Options, true),
        stream_property(user_error, tty(true)),
        cluster_place(0, _)
    ->  get_time(Start),
        call_cleanup(once(call(Goal, bar(Start, _FirstEpoch))), format(user_error, '~N', []))
    ;   call(Goal, none)
    ).

%!  epoch_reporter(+Progress, +Options, +Cases, +Epoch, -Reporter) is det.
%
%   Reporter is for graph_train_epoch/7.

epoch_reporter(none, _, _, _, none).
epoch_reporter(bar(Start, First), Options, Cases, Epoch,
               tprism_progress:draw(place(Start, First, Epoch, Epochs, Count))) :-
    ignore(First = Epoch),
    option(epochs(Epochs), Options, 10),
    length(Cases, Count).

%!  report_epoch(+Reporter, +Loss) is det.

report_epoch(none, _).
report_epoch(_:draw(Place), Loss) :-
    arg(5, Place, Count),
    draw(Place, Count, Loss).

draw(place(Start, First, Epoch, Epochs, Count), Done, Loss) :-
    get_time(Now),
    Rate is ceiling(((Epoch - First) * Count + Done) / max(Now - Start, 1.0e-6)),
    Left is (Epochs - Epoch + 1) * Count - Done,
    Filled is round(20 * (1 - Left / (Epochs * Count))),
    Empty is 20 - Filled,
    Seconds is round(Left / Rate),
    Minutes is Seconds // 60,
    Rest is Seconds mod 60,
    format(user_error, '\r[~*c~*c] epoch ~d/~d  loss ~4g  ~D/s  ~d:~|~`0t~d~2+ left\e[K',
           [Filled, 0'#, Empty, 0'., Epoch, Epochs, Loss, Rate, Minutes, Rest]),
    flush_output(user_error).
