:- module(tprism_tensorlog,
          [ load_tensorlog/1
          ]).

/** <module> TensorLog's rule files

Every word that is not a variable is an atom, digits too, as the fields of a `.cfacts` file are.
*/

:- use_module(library(apply), [exclude/3, foldl/4, foldl/5, maplist/2, maplist/3, partition/4]).
:- use_module(library(dcg/basics), [blank//0, remainder//1]).
:- use_module(library(lists), [append/3, last/2, member/2, nth1/3, reverse/2]).
:- use_module(library(prolog_code), [comma_list/2]).
:- use_module('../support/saved_state').
:- use_module('../support/errors').
:- use_module('../program/hooks').
:- use_module('../program/predicates').
:- use_module('../support/settings').
:- use_module('../program/weights').
:- use_module('../program/update').
:- use_module(cfacts, [relation_term/3]).
:- use_module(rows).

:- meta_predicate load_tensorlog(:).

:- dynamic loaded/3.                    % Module, File, Reference
:- kept_with_references(loaded/3).

%!  load_tensorlog(:File) is det.
%
%   Adds the rules of a `.ppr` or `.tlog` file as dynamic clauses, in place of any that it gave
%   before. A rule marked `{r1}` weighs what the fact `weighted(r1)` does, or 1 while there is none.
%   One marked `{w(F) : Body}` makes w/1 trainable, with a fact for each F that Body gives.

load_tensorlog(Module:Spec) :-
    apply_settings,
    absolute_file_name(Spec, File, [access(read)]),
    read_text(File, Text),
    split_string(Text, "\n", "\x1A\", Lines),
    foldl(line_tokens(File), Lines, Tokenised, 1, _),
    (   file_format(File, tlog) -> Style = lines ; Style = periods ),
    statements(Tokenised, Style, Statements),
    maplist(parsed_rule(File, Lines), Statements, Rules),
    findall(Head, member(rule(_, (Head :- _), _), Rules), Heads),
    findall(Line-Generator, rule_generator(Module, Heads, Rules, Line, Generator), Generators),
    findall(Name/Arity,
            ( (   member(Rule, Rules), defined_by(Module, Rule, Head)
              ;   member(_-(Head :- _), Generators)
              ),
              functor(Head, Name, Arity)
            ),
            Repeated),
    sort(Repeated, Own),
    maplist(check_can_add(Module), Own),
    dynamic(Module:Own),
    removing_transaction(( forall(retract(loaded(Module, File, Old)), forget(Old)),
                           maplist(add_rule(Module, File), Rules),
                           maplist(add_features(Module, File), Generators)
                         )).

defined_by(_, rule(_, (Head :- _), _), Head).
defined_by(Module, rule(_, _, features([_|_], _, _)), weighted(_)) :-
    \+ is_given(Module, weighted(_)).
% Otherwise the rule would call the system's name/2, even after facts had taken the name.
defined_by(Module, rule(_, (_ :- Body), _), Goal) :-
    comma_list(Body, Goals),
    member(Goal, Goals),
    predicate_property(Module:Goal, implementation_module(system)),
    \+ predicate_property(Module:Goal, iso).

is_given(Module, Head) :-
    has_own(Module, Head),
    \+ predicate_property(Module:Head, dynamic).

% Where the goals after the colon do not bind the feature, the facts of the body do.
rule_generator(Module, Heads, Rules, Line, (Feature :- Body)) :-
    member(rule(Line, (_ :- Whole), features(_, Features, Given)), Rules),
    member(Feature, Features),
    \+ is_given(Module, Feature),
    \+ is_derived(Heads, Feature),
    comma_list(Whole, Goals),
    exclude(is_derived([Feature|Heads]), Goals, Facts),
    once(( member(Literals, [Given, Facts]),
           term_variables(Literals, Bound),
           term_variables(Literals-Feature, All),
           All == Bound
         )),
    (   Literals == [] -> Body = true ; comma_list(Body, Literals) ).

is_derived(Heads, Goal) :-
    functor(Goal, Name, Arity),
    functor(Any, Name, Arity),
    \+ \+ memberchk(Any, Heads).

add_features(Module, File, Line-Generator) :-
    add_generator(Module, unit, Generator, Reference),
    note_origin(Reference, line(File, Line)),
    assertz(loaded(Module, File, Reference)).

forget(Reference) :-
    (   is_living(Reference) -> erase(Reference) ; true ).

add_rule(Module, File, rule(Line, Clause, features(Names, _, _))) :-
    assertz(Module:Clause, Reference),
    note_origin(Reference, line(File, Line)),
    assertz(loaded(Module, File, Reference)),
    forall(( member(Name, Names), \+ is_given(Module, weighted(_)), \+ Module:weighted(Name) ),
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
    [Quote], { memberchk(Quote, `'"`) }, quoted(Quote, Codes),
    { atom_codes(Atom, Codes) }.
token(Token) -->
    word([First|Codes]),
    { atom_codes(Word, [First|Codes]),
      (   code_type(First, prolog_var_start) -> Token = variable(Word) ; Token = atom(Word) )
    }.

quoted(Quote, []) --> [Quote], !.
quoted(Quote, [Code|Codes]) -->
    (   "\\", [Code], { memberchk(Code, `'"\\`) } -> [] ; [Code] ),
    quoted(Quote, Codes).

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
    ;   once(( append(Blank, [_-[First|Others]|Later], Lines), \+ memberchk(_-[_|_], Blank) )),
        goes_on(Tokens, [First|Others])
    ->  append(Tokens, [First|Others], Longer),
        statements([Line-Longer|Later], Style, Statements)
    ;   (   Style == lines -> Rule = Tokens ; Rule = [unfinished] ),
        Statements = [Line-Rule|More],
        statements(Lines, Style, More)
    ).

% A `.tlog` rule has no end mark. It goes on where a mark stands at the break.
goes_on(Tokens, Next) :-
    last(Tokens, Last),
    (   Last == (<=) -> \+ memberchk(<=, Next)
    ;   memberchk(Last, [//, '(', ',', &, '|']) -> true
    ;   Next = [First|_], atom(First)
    ).

parsed_rule(File, Lines, Line-Tokens, rule(Line, (Head :- Body), Features)) :-
    (   phrase(rule(_Variables, Head, Goals, Features), Tokens)
    ->  partition(is_assignment, Goals, Assignments, Literals),
        append(Assignments, Literals, Ordered),
        reverse(Ordered, Reversed),
        (   Reversed = [Last|Others] -> foldl(conjoined, Others, Last, Body) ; Body = true )
    ;   nth1(Line, Lines, Text),
        bad_rule(File, Line, Text)
    ).

conjoined(Goal, Rest, (Goal, Rest)).

prolog_goal(Name, Arguments, Goal) :-
    (   Name == assign, ( Arguments = [Variable, Value] ; Arguments = [Variable, Value, _] )
    ->  Goal = (Variable = Value)
    ;   relation_term(Name, Arguments, Goal)
    ).

is_assignment(_ = _).

rule(Variables, Head, Goals, Features) -->
    goal(Variables, Head),
    (   ( [:-] ; [<=] ) -> goals(Variables, Body) ; { Body = [] } ),
    (   ['{'] -> features(Variables, Added, Features), ['}']
    ;   [//] -> features(Variables, Added, Features)
    ;   { Added-Features = []-features([], [], []) }
    ),
    { append(Body, Added, Goals) }.

features(Variables, Goals, features(Names, Weights, Generators)) -->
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
    { prolog_goal(Name, Arguments, Goal) }.

arguments(Variables, [Argument|Arguments]) -->
    (   [atom(Argument)] -> []
    ;   [variable('_')] -> []
    ;   [variable(Name)], { memberchk(Name-Argument, Variables) }
    ),
    (   [','] -> arguments(Variables, Arguments) ; { Arguments = [] } ).
