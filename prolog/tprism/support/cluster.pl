:- module(tprism_cluster,
          [ join_cluster/0,
            cluster_place/2,
            gathered/3,
            all_agree/1,
            together/1,
            written_by_first/1
          ]).

/** <module> The processes of one run under MPI

Each runs the same program, so each comes to the same exchanges in the same order. Only the thread
that first uses the library with the flag `tprism_cluster` takes part.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(engine).

:- meta_predicate together(0), written_by_first(0).

:- dynamic member_thread/1.
:- volatile member_thread/1.

%!  join_cluster is det.
%!  cluster_place(-Rank, -Processes) is det.
%
%   A thread that takes no part is the first of 1.

join_cluster :-
    cluster_place(_, _).

cluster_place(Rank, Processes) :-
    (   current_prolog_flag(tprism_cluster, mpi),
        with_mutex(tprism_cluster, takes_part)
    ->  cluster_join(Rank, Processes)
    ;   Rank-Processes = 0-1
    ).

takes_part :-
    thread_self(Self),
    (   member_thread(Member)
    ->  Member == Self
    ;   cluster_join(_, _),
        assertz(member_thread(Self)),
        at_halt(cluster_signal(leave))
    ).

%!  gathered(+Term, -Terms, +Receivers) is det.
%
%   Each process's Term, by rank. Receivers is `all`, or `first`, where the others get `[]`.

gathered(Term, Terms, Receivers) :-
    format(string(Text), '~k', [Term]),
    (   Receivers == all -> ToAll = true ; ToAll = false ),
    cluster_gather(Text, ToAll, Texts),
    maplist(text_term, Texts, Terms).

text_term(Text, Term) :-
    term_string(Term, Text, [double_quotes(string), module(system)]).

%!  all_agree(@Term) is semidet.

all_agree(Term) :-
    (   cluster_place(_, 1)
    ->  true
    ;   copy_term_nat(Term, Plain),
        variant_sha1(Plain, Hash),
        gathered(Hash, Hashes, all),
        maplist(==(Hash), Hashes)
    ).

%!  together(:Goal) is semidet.
%
%   Runs Goal once. If it raises an error, so does the others' next exchange.

together(Goal) :-
    catch(once(Goal), Error,
          (   (   ( cluster_place(_, 1) ; subsumes_term(error(system_error(cluster), _), Error) )
              ->  true
              ;   cluster_signal(failed)
              ),
              throw(Error)
          )).

%!  written_by_first(:Write) is semidet.
%
%   The first process runs Write, and the others wait for it, so that they can read its file.

written_by_first(Write) :-
    cluster_place(Rank, Processes),
    (   Rank == 0 -> together(Write) ; true ),
    (   Processes == 1 -> true ; cluster_signal(written) ).
