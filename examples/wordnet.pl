:- module(wordnet,
          [ load_wordnet/1,
            hypernym/2,
            is_a/2,
            word_is_a/2
          ]).

/** <module> The closure of WordNet's noun hierarchy

Debian's `wordnet-base` puts the database in /usr/share/wordnet.

    ?- load_wordnet('/usr/share/wordnet'), word_is_a(cat, Word).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [append/3]).
:- use_module(library(readutil), [read_line_to_string/2]).

%!  hypernym(?Synset, ?Broader) is nondet.

:- dynamic hypernym/2, first_word/2.

%!  is_a(?Synset, ?Broader) is nondet.
%!  word_is_a(?Word, ?Broader) is nondet.
%
%   A synset goes by its first word.

:- matrix_table is_a/2, word_is_a/2.

is_a(X, Y) :- hypernym(X, Y).
is_a(X, Y) :- hypernym(X, Z), is_a(Z, Y).

word_is_a(Word, Broader) :- first_word(X, Word), is_a(X, Y), first_word(Y, Broader).

%!  load_wordnet(+Folder) is det.

load_wordnet(Folder) :-
    retractall(hypernym(_, _)),
    retractall(first_word(_, _)),
    atom_concat(Folder, '/data.noun', File),
    setup_call_cleanup(open(File, read, In), read_synsets(In), close(In)).

read_synsets(In) :-
    read_line_to_string(In, Line),
    (   Line == end_of_file
    ->  true
    ;   ignore(add_synset(Line)),
        read_synsets(In)
    ).

% Fails on the lines of the licence.
add_synset(Line) :-
    split_string(Line, "|", "", [Record|_]),
    split_string(Record, " ", "", [Offset, _, _, _, Text|Fields]),
    number_string(Synset, Offset),
    atom_string(Word, Text),
    assertz(first_word(Synset, Word)),
    forall(( append(_, ["@", Target|_], Fields), number_string(Broader, Target) ),
           assertz(hypernym(Synset, Broader))).
