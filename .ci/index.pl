:- module(index,
          [ write_index/0
          ]).

/** <module> Writes docs/predicates.md from the PlDoc comments of the libraries' exports
*/

:- use_module(library(tprism), []).
:- use_module(library(tprism/bmlp), []).
:- use_module(library(tprism/prism), []).
:- use_module(library(tprism/problog), []).
:- use_module(library(apply), [convlist/3, maplist/3]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module(library(readutil), [read_file_to_string/3]).

%!  write_index is det.

write_index :-
    format('# Index of predicates~n~n`scripts/index` makes this page from the comments that \c
            `help/1` shows in full.~n'),
    described('library(tprism)', tprism),
    described('library(tprism/problog)', tprism_problog),
    listed('library(tprism/prism)', tprism_prism),
    listed('library(tprism/bmlp)', bmlp).

export(Library, Name/Arity, Lines) :-
    module_property(Library, exports(Exports)),
    msort(Exports, Sorted),
    member(Name/Arity, Sorted),
    functor(Head, Name, Arity),
    predicate_property(Library:Head, implementation_module(Home)),
    \+ ( Library \== tprism,
         module_property(tprism, exports(Common)),
         memberchk(Name/Arity, Common),
         predicate_property(tprism:Head, implementation_module(Home))
       ),
    module_property(Home, file(File)),
    read_file_to_string(File, Text, []),
    split_string(Text, "\n", "", Lines).

described(Title, Library) :-
    format('~n## ~w~n~n| Predicate | Summary |~n|---|---|~n', [Title]),
    findall(Name-Lines, export(Library, Name/_, Lines), Pairs),
    sort(1, @<, Pairs, Distinct),
    forall(member(Name-Lines, Distinct),
           ( convlist(mode_of(Name), Lines, Modes),
             atomic_list_concat(Modes, '<br>', Cell),
             summary(Name, Lines, Summary),
             format('| ~w | ~w |~n', [Cell, Summary])
           )).

mode_of(Name, Line, Mode) :-
    string_concat("%!  ", Rest, Line),
    split_string(Rest, "( ", "", [Own|_]),
    atom_string(Name, Own),
    once(sub_string(Rest, Length, _, _, " is ")),
    sub_string(Rest, 0, Length, _, Head),
    format(string(Mode), '`~w`', [Head]).

summary(Name, Lines, Summary) :-
    once(( append(_, [Line|Later], Lines), mode_of(Name, Line, _) )),
    once(( append(Comment, [After|_], Later), \+ string_concat("%", _, After) )),
    convlist([Own, Text]>>string_concat("%   ", Text, Own), Comment, Texts),
    first_sentence(Texts, Summary).

first_sentence(Texts, Sentence) :-
    maplist([Text, Spaced]>>string_concat(Text, " ", Spaced), Texts, Parts),
    atomic_list_concat(Parts, Whole),
    (   once(sub_atom(Whole, Before, _, _, '. '))
    ->  Length is Before + 1,
        sub_atom(Whole, 0, Length, _, Sentence)
    ;   Sentence = Whole
    ).

listed(Title, Library) :-
    format('~n## ~w~n~n| About | Predicates |~n|---|---|~n', [Title]),
    findall(Topic-(Name-Arity),
            ( export(Library, Name/Arity, Lines),
              once(( member(Line, Lines), string_concat("/** <module> ", Topic, Line) ))
            ),
            Pairs),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Topics),
    forall(member(Topic-Own, Topics),
           ( group_pairs_by_key(Own, Groups),
             maplist(indicators, Groups, Texts),
             atomic_list_concat(Texts, ', ', Cell),
             format('| ~w | ~w |~n', [Topic, Cell])
           )).

indicators(Name-Arities, Text) :-
    atomic_list_concat(Arities, ',', Joined),
    format(string(Text), '`~w/~w`', [Name, Joined]).
