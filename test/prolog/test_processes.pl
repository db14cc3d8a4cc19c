:- module(test_processes, []).

% Containers, forks, saved states and servers.

:- use_module(library(tprism)).
:- use_module(library(tprism/support/container)).
:- use_module(library(filesex)).
:- use_module(library(plunit)).
:- use_module(support).

machine(Files, Root) :-
    scratch_file(root, Root),
    forall(member(Name-Text, Files),
           ( directory_file_path(Root, Name, File),
             file_directory_name(File, Folder),
             make_directory_path(Folder),
             setup_call_cleanup(open(File, write, Out), format(Out, '~w~n', [Text]), close(Out))
           )).

% On a machine with 64 processors and 100 GB.
limits([], 64, 80_000_000_000).
limits([ 'proc/self/cgroup'-'0::/', 'sys/fs/cgroup/cpu.max'-'max 100000',
         'sys/fs/cgroup/memory.max'-max ],
       64, 80_000_000_000).
limits([ 'proc/self/cgroup'-'0::/a/b', 'sys/fs/cgroup/a/b/cpu.max'-'250000 100000',
         'sys/fs/cgroup/a/b/memory.max'-max, 'sys/fs/cgroup/a/memory.max'-1000000000 ],
       2, 800_000_000).
limits([ 'proc/self/cgroup'-'4:memory:/docker/x\n3:cpu,cpuacct:/docker/x',
         'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us'-50000,
         'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us'-100000,
         'sys/fs/cgroup/memory/memory.limit_in_bytes'-268435456 ],
       1, 167_772_160).

% Each language, with state that only the engine holds.
every_language(
    ":- dynamic edge/2, w/1.  :- matrix_table path/2.  :- trainable coin/0.
     path(X, Y) :- edge(X, Y).  path(X, Y) :- edge(X, Z), path(Z, Y).
     tensor_atom(v(_), [300,300]).
     size :- tensor(v(a), [i,j]), tensor(v(a), [j,k]), tensor(v(b), [k,i]).
     0.5::coin.
     prepare :-
         set_prolog_flag(tprism_threads, 2),
         assertz(edge(a, b)), assertz(0.25::w(1)), add_facts([0.5::w(2)]),
         tmp_file_stream(File, Out, [extension(tsv)]), format(Out, 'x\\ty~n', []), close(Out),
         load_facts(File, [as(kept/2), store(engine)]),
         learn([size-7], [epochs(2)]), learn([coin], [semantics(worlds), epochs(2)]).
     results([Paths, Size, Ws, Coin, Kept]) :-
         answer_count(path(_, _), Paths), tensor_value(size, Size),
         findall(W, proof_weight(w(_), W), Ws), probability(coin, Coin),
         findall(X-Y, kept(X, Y), Kept).
     goes_on :- assertz(edge(b, c)), answer_count(path(_, _), 3),
         retract(0.25::w(1)), findall(X, w(X), [2]).
    ").

succeeds(Text) :-
    every_language(Common),
    string_concat(Common, Text, Whole),
    child_prolog(Whole, [Prolog|Arguments]),
    run_program(Prolog, Arguments, [], Status, Output),
    assertion(Status-Output == exit(0)-"").

:- begin_tests(processes).

test(container, [forall(limits(Files, Threads, Bytes)), Found == Threads-Bytes]) :-
    machine(Files, Root),
    usable_resources(Root, 64, 100_000_000_000, Count, Limit),
    Found = Count-Limit.

test(dead_matrices_do_not_count) :-
    program(":- dynamic e/2.
             :- forall(( between(1, 20000, X), between(1, 3, K), Y is X * K * 7919 mod 20011 ),
                       assertz(e(X, Y))).", M),
    matrix_eval(M:((e/2) * (e/2)), _),
    tprism_statistics(Before),
    Limit is Before.bytes + 12_000_000,
    with_flag(tprism_memory_limit, Limit,
              forall(between(1, 40, _), matrix_eval(M:((e/2) * (e/2)), _))).

test(fork) :-
    succeeds(":- use_module(library(unix)).
              main :- prepare, results(Before), fork(Child),
                  (   Child == child
                  ->  results(Before), goes_on, halt(0)
                  ;   wait(Child, exited(0)), results(Before)
                  ).").

test(saved_state) :-
    scratch_file(state, State),
    format(string(Text),
           ":- dynamic before/1.
            again :- before(Results), results(Results), goes_on.
            main :- prepare, results(Results), assertz(before(Results)),
                set_prolog_flag(verbose, silent),
                qsave_program(~q, [goal(again), toplevel(halt)]), again.", [State]),
    succeeds(Text),
    current_prolog_flag(executable, Prolog),
    run_program(Prolog, ['-x', State], [], Status, Output),
    assertion(Status-Output == exit(0)-"").

test(a_server_keeps_its_size) :-
    succeeds(":- use_module(library(http/http_server)).  :- use_module(library(http/http_open)).
              :- http_handler(/, reply, []).
              reply(_) :-
                  random_between(1, 1000000, N),
                  snapshot(( assertz(edge(b, N)), answer_count(path(a, _), 2) )),
                  probability(w(2), P), proof_weight(w(1), W),
                  format('Content-type: text/plain~n~n~w', [P-W]).
              ask(Port, Count) :-
                  forall(between(1, Count, _),
                         ( http_open([host(localhost), port(Port), path(/)], In,
                                     [connection('Keep-alive'), bypass_proxy(true)]),
                           read_string(In, _, \"0.5-0.25\"), close(In) )).
              held(Bytes) :-
                  garbage_collect_clauses, garbage_collect_atoms,
                  tprism_statistics(S), get_dict(bytes, S, Own),
                  statistics(program, [Program|_]),
                  Bytes is Own + Program.
              main :- prepare,
                  http_server([port(localhost:Port), workers(3), silent(true)]),
                  ask(Port, 1000), held(Before), ask(Port, 3000), held(After),
                  After - Before < 1_000_000.").

:- end_tests(processes).
