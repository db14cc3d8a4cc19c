:- module(tprism_tensorlog,
          [ load_tensorlog/1
          ]).

/** <module> TensorLog's rule files

Every word that is not a variable is an atom, digits too, as the fields of a `.cfacts` file are.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/2, maplist/3, partition/4]).
:- use_module(library(dcg/basics), [blank//0, remainder//1, string_without//2]).
:- use_module(library(lists), [append/3, member/2, nth1/3, reverse/2]).
:- use_module('../support/errors').
:- use_module('../program/hooks').
:- use_module('../program/predicates').
:- use_module('../support/settings').
:- use_module('../program/weights').
:- use_module('../program/update').
:- use_module(rows).

:- meta_predicate load_tensorlog(:).

:- dynamic loaded/3.                    % Module, File, Reference

%!  load_tensorlog(:File) is det.
%
%   Adds the rules of a `.ppr` or `.tlog` file as dynamic clauses, in place of any that it gave
%   before. A rule marked `{r1}` weighs what the fact `weighted(r1)` does, or 1 while there is none.

load_tensorlog(Module:Spec) :-
    apply_settings,
    absolute_file_name(Spec, File, [access(read)]),
    read_text(File, Text),
    split_string(Text, "\n", "\x1A\", Lines),
    foldl(line_tokens(File), Lines, Tokenised, 1, _),
    (   file_format(File, tlog) -> Style = lines ; Style = periods ),
    statements(Tokenised, Style, Statements),
    maplist(parsed_rule(File, Lines), Statements, Rules),
    findall(Name/Arity,
            ( member(rule(_, Clause, Names), Rules),
              ( Clause = (Head :- _) ; Names \== [], Head = weighted(_) ),
              functor(Head, Name, Arity)
            ),
            Repeated),
    sort(Repeated, Indicators),
    findall(Indicator, ( member(Indicator, Indicators), \+ is_given(Module, Indicator) ), Own),
    maplist(check_can_add(Module), Own),
    dynamic(Module:Own),
    removing_transaction(( forall(retract(loaded(Module, File, Old)), forget(Old)),
                           maplist(add_rule(Module, File), Rules)
                         )).

is_given(Module, weighted/1) :-
    has_own(Module, weighted(_)),
    \+ predicate_property(Module:weighted(_), dynamic).

forget(Reference) :-
    (   is_living(Reference) -> erase(Reference) ; true ).

add_rule(Module, File, rule(Line, Clause, Names)) :-
    assertz(Module:Clause, Reference),
    note_origin(Reference, line(File, Line)),
    assertz(loaded(Module, File, Reference)),
    forall(( member(Name, Names), \+ is_given(Module, weighted/1), \+ Module:weighted(Name) ),
           ( assert_weighted(Module, default, weighted(Name), Default),
             assertz(loaded(Module, File, Default))
           )).

line_tokens(File, Text, Line-Tokens, Line, Next) :-
    Next is Line + 1,
    string_codes(Text, Codes),
    (   phrase(tokens(Tokens), Codes) -> true ; bad_rule(File, Line, Text) ).

bad_rule(File, Line, Text) :-
    raise(syntax_error(rule), bad_rule(Text), [line(File, Line)]).

tokens(Tokens) --> ( blank ; [0xA0] ), !, tokens(Tokens).
tokens([]) --> "#", !, remainder(_).
tokens([Token|Tokens]) --> token(Token), !, tokens(Tokens).
tokens([]) --> [].

token(Mark) -->
    { member(Mark, [:-, <=, //, '(', ')', '{', '}', ',', '.', :, &, '|']),
      atom_codes(Mark, Codes) },
    Codes.
token(atom(Atom)) -->
    [Quote], { memberchk(Quote, `'"`) }, string_without([Quote], Codes), [Quote],
    { atom_codes(Atom, Codes) }.
token(Token) -->
    word([First|Codes]),
    { atom_codes(Word, [First|Codes]),
      (   code_type(First, prolog_var_start) -> Token = variable(Word) ; Token = atom(Word) )
    }.

word([Code|Codes]) -->
    [Code],
    { code_type(Code, prolog_identifier_continue) ; memberchk(Code, `$-`) },
    !,
    word(Codes).
word([]) --> [].

% A statement is Line-Tokens, with the line on which it starts.
statements([], _, []).
statements([_-[]|Lines], Style, Statements) :-
    !,
    statements(Lines, Style, Statements).
statements([Line-Tokens|Lines], Style, Statements) :-
    (   append(Rule, ['.'|Rest], Tokens)
    ->  Statements = [Line-Rule|More],
        statements([Line-Rest|Lines], Style, More)
    ;   Style == periods,
        Lines = [Next-Added|Later]
    ->  (   append(Last, ['.'|Rest], Added)
        ->  append(Tokens, Last, Rule),
            Statements = [Line-Rule|More],
            statements([Next-Rest|Later], Style, More)
        ;   append(Tokens, Added, Longer),
            statements([Line-Longer|Later], Style, Statements)
        )
    ;   (   Style == lines -> Rule = Tokens ; Rule = [unfinished] ),
        Statements = [Line-Rule|More],
        statements(Lines, Style, More)
    ).

parsed_rule(File, Lines, Line-Tokens, rule(Line, (Head :- Body), Names)) :-
    (   phrase(rule(_Variables, Head, Goals, Names), Tokens)
    ->  maplist(prolog_goal, Goals, Plain),
        partition(is_assignment, Plain, Assignments, Literals),
        append(Assignments, Literals, Ordered),
        reverse(Ordered, Reversed),
        (   Reversed = [Last|Others] -> foldl(conjoined, Others, Last, Body) ; Body = true )
    ;   nth1(Line, Lines, Text),
        bad_rule(File, Line, Text)
    ).

conjoined(Goal, Rest, (Goal, Rest)).

prolog_goal(Goal, Plain) :-
    (   ( Goal = assign(Variable, Value) ; Goal = assign(Variable, Value, _) )
    ->  Plain = (Variable = Value)
    ;   Plain = Goal
    ).

is_assignment(_ = _).

rule(Variables, Head, Goals, Names) -->
    goal(Variables, Head),
    (   ( [:-] ; [<=] ) -> goals(Variables, Body) ; { Body = [] } ),
    (   ['{'] -> features(Variables, Added, Names), ['}']
    ;   [//] -> features(Variables, Added, Names)
    ;   { Added-Names = []-[] }
    ),
    { append(Body, Added, Goals) }.

features(Variables, Goals, Names) -->
    goals(Variables, Features),
    (   ( [:] ; ['|'] ) -> goals(Variables, Generators) ; { Generators = [] } ),
    { partition(atom, Features, Names, Weights),
      findall(weighted(Name), member(Name, Names), Named),
      append(Named, Weights, All),
      append(Generators, All, Goals)
    }.

goals(Variables, [Goal|Goals]) -->
    goal(Variables, Goal),
    !,
    (   ( [','] ; [&] ) -> goals(Variables, Goals), { Goals \== [] } ; { Goals = [] } ).
goals(_, []) --> [].

goal(Variables, Goal) -->
    (   [atom(Name)] -> [] ; [variable(Name)] ),
    (   ['('] -> arguments(Variables, Arguments), [')'] ; { Arguments = [] } ),
    { Goal =.. [Name|Arguments] }.

arguments(Variables, [Argument|Arguments]) -->
    (   [atom(Argument)] -> []
    ;   [variable('_')] -> []
    ;   [variable(Name)], { memberchk(Name-Argument, Variables) }
    ),
    (   [','] -> arguments(Variables, Arguments) ; { Arguments = [] } ).
