:- module(measure,
          [ seconds/2,
            time_learn/2,
            report/1,
            report_count/3,
            report_reading/2,
            load_relations/2,
            load_relations/3
          ]).

/** <module> Timing goals for harness.py
*/

:- use_module(library(tprism)).
:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [maplist/2]).
:- use_module(library(lists), [last/2, member/2]).
:- use_module(library(process), [process_kill/2]).
:- use_module(library(time), [alarm/3, remove_alarm/1]).
:- use_module(library(readutil), [read_file_to_string/3]).

:- meta_predicate seconds(0, -), time_learn(:, +), report_count(0, ?, +).

%!  seconds(:Goal, -Seconds) is semidet.
%
%   By the wall clock.

seconds(Goal, Seconds) :-
    get_time(Start),
    once(Goal),
    get_time(End),
    Seconds is End - Start.

%!  time_learn(:Examples, +Options) is det.
%
%   Reports the seconds of the whole call of learn/2, and of its epochs alone.

time_learn(Examples, Options) :-
    seconds(learn(Examples, [progress(false), history(History)|Options]), Whole),
    aggregate_all(sum(Seconds), ( member(Epoch, History), get_dict(seconds, Epoch, Seconds) ),
                  Epochs),
    last(History, Last),
    get_dict(loss, Last, Loss),
    report([whole-Whole, epochs-Epochs, loss-Loss]).

%!  report_count(:Goal, ?Count, +Timeout) is det.
%
%   Reports the `seconds` of Goal, and the `count` that it binds. If it runs out of time or memory,
%   the process ends with no count, since freeing large tables would take as long again.

report_count(Goal, Count, Timeout) :-
    get_time(Start),
    alarm(Timeout, give_up(Start), Alarm),
    catch(seconds(Goal, Seconds), error(resource_error(_), _), give_up(Start)),
    remove_alarm(Alarm),
    report([seconds-Seconds, count-Count]).

give_up(Start) :-
    get_time(Now),
    Seconds is Now - Start,
    report([seconds-Seconds]),
    flush_output,
    current_prolog_flag(pid, Process),
    process_kill(Process, kill).

%!  load_relations(+Module, +Files) is det.
%!  load_relations(+Module, +Files, +Options) is det.
%
%   Files holds `Name/Arity-File`, for tables of integers.

load_relations(Module, Files) :-
    load_relations(Module, Files, []).

load_relations(Module, Files, Options) :-
    forall(member(Name/Arity-File, Files),
           ( length(Types, Arity),
             maplist(=(integer), Types),
             load_facts(Module:File, [as(Name/Arity), types(Types)|Options])
           )),
    garbage_collect,
    trim_stacks.

%!  report_reading(+Module, +Files) is det.
%
%   Reports the seconds that Prolog takes to backtrack over those facts and do nothing with them.

report_reading(Module, Files) :-
    seconds(forall(( member(Name/Arity-_, Files), functor(Fact, Name, Arity) ),
                   \+ ( call(Module:Fact), fail )),
            Seconds),
    report([reading-Seconds]).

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
