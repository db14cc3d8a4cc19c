:- module(tprism_container,
          [ usable_resources/5
          ]).

/** <module> The limits that control groups put on this process
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(readutil), [read_file_to_string/3]).

%!  usable_resources(+Root, +Processors, +Memory, -Threads, -MemoryLimit) is det.
%
%   From the machine's own, and the files under Root, which is '' but in tests. The engine gets four
%   fifths of the memory, or less where that would leave Prolog too little.

usable_resources(Root, Processors, Memory, Threads, Limit) :-
    aggregate_all(min(Count), ( Count = Processors ; limit(Root, cpu, Count) ), Threads),
    aggregate_all(min(Own), ( Own = Memory ; limit(Root, memory, Own) ), Bytes),
    Limit is max(Bytes // 4, min(Bytes * 4 // 5, Bytes - (96 << 20))).

limit(Root, Controller, Limit) :-
    group_folder(Root, Controller, Folder),
    stated(Controller, Folder, Limit),
    Limit > 0.

stated(cpu, Folder, Count) :-
    (   numbers(Folder, 'cpu.max', [Quota, Period])
    ;   numbers(Folder, 'cpu.cfs_quota_us', [Quota]), numbers(Folder, 'cpu.cfs_period_us', [Period])
    ),
    Quota > 0,
    Period > 0,
    Count is max(1, Quota // Period).
stated(memory, Folder, Bytes) :-
    member(Name, ['memory.max', 'memory.high', 'memory.limit_in_bytes']),
    numbers(Folder, Name, [Bytes]).

% The limits of the groups above count too. A container may see its own group as the topmost.
group_folder(Root, Controller, Folder) :-
    file_words(Root, 'proc/self/cgroup', "\n", Lines),
    member(Line, Lines),
    split_string(Line, ":", "", [_, Controllers|PathParts]),
    (   Controllers == "" -> true
    ;   atomic_list_concat(Names, ',', Controllers), memberchk(Controller, Names)
    ),
    atomic_list_concat(PathParts, :, Path),
    split_string(Path, "/", "", Steps),
    append(Above, _, Steps),
    atomic_list_concat([Root, 'sys/fs/cgroup', Controllers|Above], /, Folder).

numbers(Folder, Name, Numbers) :-
    file_words(Folder, Name, " ", Words),
    findall(Number, ( member(Word, Words), number_string(Number, Word) ), Numbers).

file_words(Folder, Name, Separator, Words) :-
    atomic_list_concat([Folder, Name], /, File),
    exists_file(File),
    catch(read_file_to_string(File, Text, []), error(_, _), fail),
    split_string(Text, Separator, " \n", Words).
