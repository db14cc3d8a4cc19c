:- module(test_docs, []).

% Each Prolog block of the docs is loaded into a new module, and each of its queries must succeed.
% The tutorial is one program, which test/install/run gives to an installed pack.

:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(support).

snippet(File, Text) :-
    expand_file_name('docs/*.md', Pages),
    member(File, ['README.md'|Pages]),
    File \== 'docs/tutorial.md',
    page_block(File, Text).

page_block(File, Text) :-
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

link(File, Target) :-
    read_file_to_string(File, Page, [encoding(utf8)]),
    atomic_list_concat([_|Parts], '](', Page),
    member(Part, Parts),
    split_string(Part, ")", "", [Target|_]).

leads_somewhere(File, Target) :-
    split_string(Target, "#", "", [Name|Anchors]),
    absolute_file_name(Name, Path, [relative_to(File)]),
    access_file(Path, exist),
    forall(member(Anchor, Anchors), has_heading(Path, Anchor)).

has_heading(Path, Anchor) :-
    read_file_to_string(Path, Page, [encoding(utf8)]),
    split_string(Page, "\n", "", Lines),
    member(Line, Lines),
    string_concat("#", _, Line),
    string_lower(Line, Lower),
    split_string(Lower, " ", "#.", [_|Pieces]),
    atomic_list_concat(Pieces, -, Joined),
    atomic_list_concat(Parts, '\'', Joined),
    atomic_list_concat(Parts, Own),
    atom_string(Own, Anchor),
    !.

:- begin_tests(docs).

% A query that fails prints a warning. One that raises prints an error, which fails the run.
test(snippet, forall(snippet(_, Text))) :-
    warnings(program(Text, _), Warnings),
    assertion(Warnings == []).

test(links_lead_somewhere, Broken == []) :-
    expand_file_name('docs/*.md', Pages),
    findall(File-Target,
            ( member(File, ['README.md'|Pages]),
              link(File, Target),
              \+ leads_somewhere(File, Target)
            ),
            Broken).

test(there_are_snippets) :-
    aggregate_all(count, snippet(_, _), Count),
    Count > 3.

:- end_tests(docs).
