:- module(tprism_changes,
          [ changes_since/4,
            is_unchanged/2,
            have_changed/2,
            expect_facts/2,
            database_stamp/2,
            is_heard/1
          ]).

/** <module> The one feed of changes

A _mark_ stands for a predicate's clauses as this thread saw them at some moment. Each dynamic
predicate that is followed has a log of the facts that were asserted or retracted, in any thread or
transaction. The log says only where to look: whether a fact is there now is for the reader to ask
Prolog. Events from while a transaction was open are given again once it has ended, since its end
may have shown or hidden them.
*/

:- use_module(library(apply), [foldl/6, maplist/3, maplist/4]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../support/engine').
:- use_module('../support/registry').
:- use_module('../support/tuples').
:- use_module(cache).
:- use_module(hooks).
:- use_module(predicates).
:- use_module(stored).

:- public hear/4.

:- record mark(source, moment, doubts).
:- record moment(time, settled, ended, silent).

%!  changes_since(+Predicate, +Before, -Mark, -Changes) is det.
%
%   Before is an earlier Mark, or `none`. Changes is `unknown`, or an ordered set of ground facts
%   outside which the clauses are as they were.

changes_since(Predicate, Before, Mark, Changes) :-
    (   is_mark(Before),
        present_mark(Predicate, Mark),
        known_changes(Predicate, Before, Mark, Known)
    ->  Changes = Known
    ;   Changes = unknown,
        listen(Predicate),
        present_mark(Predicate, Mark)
    ).

%!  is_unchanged(+Predicate, +Mark) is semidet.

is_unchanged(Predicate, Mark) :-
    changes_since(Predicate, Mark, _, Changes),
    Changes == [].

%!  have_changed(+Key, +Predicates) is semidet.
%
%   Any of Predicates has changed since this thread last asked with Key, or it never has.

have_changed(Key, Predicates) :-
    (   cached(source, marks(Key), Predicates-Before)
    ->  Known = same
    ;   maplist(no_mark, Predicates, Before),
        Known = changed
    ),
    foldl(next_mark, Predicates, Before, Marks, Known, Outcome),
    cache(source, marks(Key), Predicates-Marks),
    Outcome == changed.

no_mark(_, none).

next_mark(Predicate, Before, Mark, Outcome0, Outcome) :-
    changes_since(Predicate, Before, Mark, Changes),
    (   Changes == [] -> Outcome = Outcome0 ; Outcome = changed ).

present_mark(Predicate, mark(Source, moment(Time, Settled, Ended, Silent), Doubts)) :-
    change_moment(Time, Settled, Ended, Silent),
    source(Predicate, Time-Ended, Source),
    (   Source = heard(Feed, _) -> feed_doubts(Feed, Doubts) ; Doubts = [] ).

% A generation does not move on a retract inside a transaction, and may recur after one.
source(Predicate, Time-Ended, Source) :-
    predicate_head(Predicate, Head),
    (   stored_relation(Predicate, Tuples, Weights)
    ->  maplist(store_version, [Tuples, Weights], Versions),
        Source = stored([Tuples, Weights], Versions)
    ;   \+ predicate_property(Head, defined)
    ->  Source = undefined
    ;   generation(Predicate, Head, Generation),
        (   \+ predicate_property(Head, dynamic)
        ->  Source = static(Generation)
        ;   is_heard(Predicate), feed(Predicate, Feed)
        ->  Source = heard(Feed, Generation)
        ;   current_transaction(_)
        ->  change_signal(tick),
            Source = unheard(Time)
        ;   Source = unheard(Generation, Ended)
        )
    ).

generation(Predicate, Head, Generation) :-
    (   predicate_property(Head, last_modified_generation(Clauses)) -> true ; Clauses = none ),
    (   predicate_property(Head, tabled), \+ is_matrix_predicate(Predicate)
    ->  tables_abolished(Count),
        Generation = Clauses-Count
    ;   Generation = Clauses
    ).

%!  is_heard(+Predicate) is semidet.
%
%   Each change to its clauses moves database_stamp/2.

is_heard(Predicate) :-
    predicate_head(Predicate, Head),
    \+ predicate_property(Head, thread_local).

known_changes(Predicate, mark(Old, Then, Doubts), mark(New, Now, _), Changes) :-
    moment_silent(Then, Silent),
    moment_silent(Now, Silent),
    (   Old = heard(Feed, Generation)
    ->  New = heard(Feed, Present),
        (   moment_ended(Then, Ended), moment_ended(Now, Ended)
        ->  moment_time(Then, From)
        ;   moment_settled(Then, From)
        ),
        feed_facts(Feed, From, Heard),
        (   Heard == [], Generation == Present
        ->  Changes = []
        ;   append(Heard, Doubts, [Fact|Facts]),
            \+ ( Generation = _-Count, Present \= _-Count ),
            sort([Fact|Facts], Changes)
        )
    ;   Old == New
    ->  Changes = []
    ;   Old = stored(Stores, Versions),
        New = stored(Stores, _),
        maplist(store_changes, Stores, Versions, Parts),
        findall(Fact, ( member(Part, Parts), stored_fact(Predicate, Part, Fact) ), Facts),
        sort(Facts, Changes)
    ).

% A store of weights has one more column.
stored_fact(_:Name/Arity, Store, Fact) :-
    store_size(Store, Width, _),
    length(Arguments, Arity),
    length(Columns, Width),
    once(append(Arguments, _, Columns)),
    Fact =.. [Name|Arguments],
    Tuple =.. [t|Columns],
    store_tuple(Store, Tuple).

feed(Predicate, Feed) :-
    registered(feed(Predicate), Feed).

% abolish/1 takes a predicate's listeners off. The new one comes before the old one goes, so that
% other threads miss nothing. An open transaction may yet undo what was not heard: the log is cut.
listen(Predicate) :-
    predicate_head(Predicate, Head),
    (   predicate_property(Head, dynamic),
        is_heard(Predicate)
    ->  with_mutex(tprism_changes, sig_atomic(renew_listener(Predicate)))
    ;   true
    ).

renew_listener(Predicate) :-
    change_moment(_, _, _, Silent),
    (   feed(Predicate, Feed)
    ->  registered(listening(Predicate), Earlier)
    ;   feed_create(Feed),
        Earlier = none
    ),
    (   Earlier == Silent
    ->  true
    ;   prolog_listen(Predicate, hear(Silent, Feed)),
        prolog_unlisten(Predicate, hear(Earlier, Feed)),
        register(listening(Predicate), Silent),
        feed_lose(Feed),
        (   Earlier == none -> register(feed(Predicate), Feed) ; true )
    ).

hear(_, Feed, Action, Reference) :-
    (   ( compound(Action) ; Action == retractall ; feed_overflows(Feed) )
    ->  true
    ;   clause(Qualified, true, Reference),
        strip_module(Qualified, _, Fact),
        ground(Fact)
    ->  feed_note(Feed, Action, Fact)
    ;   feed_lose(Feed)
    ).

%!  expect_facts(+Predicate, +Count) is det.
%
%   The log of a large predicate is long, since reading it again costs much.

expect_facts(Predicate, Count) :-
    (   feed(Predicate, Feed) -> feed_expect(Feed, Count) ; true ).

%!  database_stamp(+Modules, -Stamp) is semidet.
%
%   While Stamp is the same, so are all the predicates of Modules that are followed and heard.

database_stamp(Modules, [Time|Generations]) :-
    change_time(Time),
    module_generations(Modules, Generations).

module_generations([], []).
module_generations([Module|Modules], [Generation|Generations]) :-
    '$module_property'(Module, last_modified_generation(Generation)),
    module_generations(Modules, Generations).
