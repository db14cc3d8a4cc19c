:- module(measure,
          [ seconds/2,
            report/1
          ]).

/** <module> Timing goals for harness.py
*/

:- use_module(library(lists), [member/2]).
:- use_module(library(readutil), [read_file_to_string/3]).

:- meta_predicate seconds(0, -).

%!  seconds(:Goal, -Seconds) is semidet.
%
%   By the wall clock.

seconds(Goal, Seconds) :-
    get_time(Start),
    once(Goal),
    get_time(End),
    Seconds is End - Start.

%!  report(+Figures) is det.
%
%   Prints each `Name-Value`, and the most memory that the process has had as `peak_mb`.

report(Figures) :-
    peak_megabytes(Peak),
    forall(member(Name-Value, [peak_mb-Peak|Figures]), format('~w ~w~n', [Name, Value])).

peak_megabytes(Peak) :-
    read_file_to_string('/proc/self/status', Status, []),
    split_string(Status, "\n", "", Lines),
    member(Line, Lines),
    split_string(Line, ":k", " \t", ["VmHWM", Kilobytes|_]),
    !,
    number_string(Number, Kilobytes),
    Peak is Number / 1024.
