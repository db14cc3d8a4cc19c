:- module(test_docs, []).

% Each Prolog block of the docs is loaded into a new module, and each of its queries must succeed.

:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(support).

snippet(File, Text) :-
    expand_file_name('docs/*.md', Pages),
    member(File, ['README.md'|Pages]),
    read_file_to_string(File, Page, [encoding(utf8)]),
    atomic_list_concat(Parts, '```', Page),
    member(Part, Parts),
    string_concat("prolog\n", Text, Part).

:- begin_tests(docs).

% A query that fails prints a warning. One that raises prints an error, which fails the run.
test(snippet, forall(snippet(_, Text))) :-
    warnings(program(Text, _), Warnings),
    assertion(Warnings == []).

test(there_are_snippets) :-
    aggregate_all(count, snippet(_, _), Count),
    Count > 3.

:- end_tests(docs).
