:- module(tprism_export,
          [ save_expl_graph/1, save_expl_graph/2, save_expl_graph/3, save_expl_graph/5,
            save_flags/0, save_flags/1, save_flags/2,
            read_graph_file/3,
            read_flags_file/2
          ]).

/** <module> What a T-PRISM program hands to the command tprism

The files hold Prolog terms, whatever their names say. In place of a graph they have the program and
its goals: to search again is quicker than to read the graph.
*/

:- use_module(library(apply), [exclude/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/2, flatten/2, member/2]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../support/errors').
:- use_module('../program/predicates').
:- use_module('../files/streams').
:- use_module('../tensor/declarations').
:- use_module('../tensor/graph').
:- use_module('../learning/examples').
:- use_module('../switches/flags').
:- use_module('../switches/home').
:- use_module('../switches/store').
:- use_module('../dialect/load').
:- use_module(files).
:- use_module(placeholders).

:- meta_predicate
    save_expl_graph(:), save_expl_graph(+, :), save_expl_graph(+, +, :),
    save_expl_graph(+, +, +, +, :), save_flags(:), save_flags(:, +).
:- module_transparent save_flags/0.

%!  save_expl_graph(:Goals) is det.
%!  save_expl_graph(+File, :Goals) is det.
%!  save_expl_graph(+File, +FlagsFile, :Goals) is det.
%!  save_expl_graph(+File, +FlagsFile, +Format, +FlagsFormat, :Goals) is det.
%
%   An element of Goals is a goal, or a list of those that a loss takes together.

save_expl_graph(Goals) :- save_expl_graph('expl.json', 'flags.json', Goals).
save_expl_graph(File, FlagsFile, _, _, Goals) :- save_expl_graph(File, FlagsFile, Goals).

save_expl_graph(File, FlagsFile, Module:Goals) :-
    save_expl_graph(File, Module:Goals),
    save_flags(Module:FlagsFile).

save_expl_graph(File, Module:Given) :-
    (   is_list(Given) -> Goals = Given ; Goals = [Given] ),
    check_proofs(Module, Goals),
    findall(Term, program_term(Module, Term), Program),
    findall(goal(Goal), member(Goal, Goals), Roots),
    append([[tprism_graph(1, Module)], Program, Roots], Terms),
    write_terms(File, Terms).

check_proofs(Module, Goals) :-
    flatten(Goals, Each),
    must_be(list(callable), Each),
    exclude(has_placeholders, Each, Whole),
    example_cases(Module, Whole, [], Cases),
    with_graph(Module, false, prove(Cases), nonvar).

prove(Cases, Search) :-
    find_cases(Search, error, Cases, _).

program_term(Module, uses(File)) :-
    source_file_property(File, load_context(Module, _, _)),
    module_property(Used, file(File)),
    \+ sub_atom(Used, 0, _, _, tprism),
    module_property(Used, class(user)).
program_term(Module, Term) :-
    current_predicate(Module:Name/Arity),
    functor(Head, Name, Arity),
    (   module_fact(Module, defined(Name/Arity), _)
    ->  true
    ;   \+ sub_atom(Name, 0, _, _, $),
        \+ ( member(Property, [imported_from(_), multifile, foreign, volatile, thread_local]),
             predicate_property(Module:Head, Property)
           )
    ),
    (   Term = dynamic(Name/Arity)
    ;   predicate_property(Module:Head, tabled),
        Term = table(Name/Arity)
    ;   predicate_clause(Module:Name/Arity, Head, Home:Plain, Reference),
        (   Home == Module -> Body = Plain ; Body = Home:Plain ),
        \+ ( sub_term(Part, Head-Body), blob(Part, Type), Type \== text, Type \== ucs_text,
             Type \== reserved_symbol
           ),
        reference_place(Reference, Place),
        Term = clause(Place-(Head :- Body))
    ).
program_term(Module, range(Index, Size)) :-
    declared_range(Module, Index, Size).
program_term(Module, switch(Name, Probabilities, AreFixed)) :-
    known_switch(Module, Name, State),
    switch_field(probabilities, State, Probabilities),
    Probabilities \== none,
    switch_field(fixed, State, AreFixed).

%!  read_graph_file(+File, -Module, -Goals) is det.
%
%   Puts the saved program into the module that it was saved from.

read_graph_file(File, Module, Goals) :-
    own_terms(File, tprism_graph(1, Module), Terms),
    module_property(tprism_prism, file(Library)),
    use_module(Module:Library),
    set_module_fact(Module, program, File),
    forall(member(uses(Used), Terms), use_module(Module:Used)),
    forall(member(dynamic(Indicator), Terms), define_predicate(Module, Indicator)),
    forall(member(table(Indicator), Terms), table(Module:Indicator)),
    findall(Clause, member(clause(Clause), Terms), Clauses),
    install_clauses(Module, Clauses),
    forall(member(range(Index, Size), Terms), set_index_range(Module:Index, Size)),
    forall(member(switch(Name, Probabilities, AreFixed), Terms),
           change_switch(Module, Name, [p(Probabilities), fixed(AreFixed)])),
    findall(Goal, member(goal(Goal), Terms), Goals).

%!  save_flags is det.
%!  save_flags(:File) is det.
%!  save_flags(:File, +Format) is det.

save_flags :- save_flags('flags.json').
save_flags(File, _) :- save_flags(File).

save_flags(Caller:File) :-
    program_module(Caller, Module),
    findall(Name = Value, module_fact(Module, flag(Name), Value), Flags),
    write_terms(File, [tprism_flags(1)|Flags]).

%!  read_flags_file(+File, +Module) is det.

read_flags_file(File, Module) :-
    own_terms(File, tprism_flags(1), Flags),
    forall(( member(Name = Value, Flags), Value \== disabled ), set_prism_flag(Module:Name, Value)).
