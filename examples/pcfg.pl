:- module(pcfg,
          [ fit_grammar/2,
            sentence_probability/2,
            rule_probability/3
          ]).

/** <module> A probabilistic context-free grammar

The grammar is ambiguous and left-recursive. The search shares each phrase among all its parses,
so a sentence's value is its inside probability.

    ?- fit_grammar([[she,saw,stars], [she,saw,stars,with,telescopes]], []),
       rule_probability(np, Body, P).
*/

:- use_module(library(tprism)).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(option), [merge_options/3]).

rules(s, [[np,vp]]).
rules(np, [[np,pp], [she], [stars], [telescopes], [ears]]).
rules(vp, [[verb,np], [vp,pp]]).
rules(pp, [[with,np]]).
rules(verb, [[saw], [heard]]).

tensor_atom(scores(Symbol), [Count], [init(zeros)]) :-
    rules(Symbol, Bodies),
    length(Bodies, Count).

choice(Symbol) :- operator(softmax), tensor(scores(Symbol), [rule]).

symbol(Symbol) -->
    { rules(Symbol, Bodies),
      nth0(Rule, Bodies, Body),
      subgoal(choice(Symbol), [Rule])
    },
    symbols(Body).
symbol(Word) -->
    [Word],
    { \+ rules(Word, _) }.

symbols([]) --> [].
symbols([Symbol|Symbols]) --> symbol(Symbol), symbols(Symbols).

sentence(Words) :- phrase(symbol(s), Words).

%!  fit_grammar(+Sentences, +Options) is det.

fit_grammar(Sentences, Options) :-
    findall(sentence(Words), member(Words, Sentences), Goals),
    merge_options(Options, [loss(nll), learning_rate(0.1), epochs(100), seed(1)], Settings),
    learn(Goals, Settings).

%!  sentence_probability(+Words, -Probability) is semidet.

sentence_probability(Words, Probability) :-
    tensor_value(sentence(Words), Probability).

%!  rule_probability(?Symbol, ?Body, -Probability) is nondet.

rule_probability(Symbol, Body, Probability) :-
    rules(Symbol, Bodies),
    tensor_value(choice(Symbol), Probabilities),
    nth0(Rule, Bodies, Body),
    nth0(Rule, Probabilities, Probability).
