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
    string_concat("prolog\n", Block, Part),
    split_string(Block, "\n", "", Lines),
    join_answers(Lines, Joined),
    atomic_list_concat(Joined, '\n', Text).

% The toplevel's answer, `Name = Value.`, becomes a test at the end of its query.
join_answers([Query, Answer|Lines], Joined),
        string_concat("?- ", _, Query),
        string_concat(Goal, ".", Query),
        atomic_list_concat([Name, Value], ' = ', Answer),
        \+ sub_atom(Name, _, _, _, ' ') =>
    format(string(Test), '~w, ~w == ~w', [Goal, Name, Value]),
    Joined = [Test|Rest],
    join_answers(Lines, Rest).
join_answers([Line|Lines], Joined) =>
    Joined = [Line|Rest],
    join_answers(Lines, Rest).
join_answers([], Joined) =>
    Joined = [].

:- begin_tests(docs).

% A query that fails prints a warning. One that raises prints an error, which fails the run.
test(snippet, forall(snippet(_, Text))) :-
    warnings(program(Text, _), Warnings),
    assertion(Warnings == []).

test(there_are_snippets) :-
    aggregate_all(count, snippet(_, _), Count),
    Count > 3.

:- end_tests(docs).
