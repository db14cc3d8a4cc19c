:- module(tprism_missing,
          [ prismn/1, prismn/2, foc/2, crf_learn/1, crf_prob/1, crf_prob/2, crf_viterbi/1,
            crf_viterbi/2, crf_viterbig/1, crf_viterbig/2, crf_viterbif/1, crf_viterbif/3,
            rank_learn/1, rank/2, rank/3, mcmc/1, mcmc/2, marg_mcmc_full/1, marg_mcmc_full/2,
            marg_mcmc_full/3, viterbi_mcmc_full/2, viterbi_mcmc_full/3
          ]).

/** <module> The ways into the parts of PRISM that the pack lacks

Each raises an error that names its part.
*/

:- use_module('../support/errors').
:- use_module('../switches/messages', []).

%!  prismn(?A) is det.
%!  prismn(?A, ?B) is det.
%!  foc(?A, ?B) is det.

prismn(_) :- lacks(failure, prismn/1).
prismn(_, _) :- lacks(failure, prismn/2).
foc(_, _) :- lacks(failure, foc/2).

%!  crf_learn(?A) is det.
%!  crf_prob(?A) is det.
%!  crf_prob(?A, ?B) is det.
%!  crf_viterbi(?A) is det.
%!  crf_viterbi(?A, ?B) is det.
%!  crf_viterbig(?A) is det.
%!  crf_viterbig(?A, ?B) is det.
%!  crf_viterbif(?A) is det.
%!  crf_viterbif(?A, ?B, ?C) is det.

crf_learn(_) :- lacks(fields, crf_learn/1).
crf_prob(_) :- lacks(fields, crf_prob/1).
crf_prob(_, _) :- lacks(fields, crf_prob/2).
crf_viterbi(_) :- lacks(fields, crf_viterbi/1).
crf_viterbi(_, _) :- lacks(fields, crf_viterbi/2).
crf_viterbig(_) :- lacks(fields, crf_viterbig/1).
crf_viterbig(_, _) :- lacks(fields, crf_viterbig/2).
crf_viterbif(_) :- lacks(fields, crf_viterbif/1).
crf_viterbif(_, _, _) :- lacks(fields, crf_viterbif/3).

%!  rank_learn(?A) is det.
%!  rank(?A, ?B) is det.
%!  rank(?A, ?B, ?C) is det.

rank_learn(_) :- lacks(ranking, rank_learn/1).
rank(_, _) :- lacks(ranking, rank/2).
rank(_, _, _) :- lacks(ranking, rank/3).

%!  mcmc(?A) is det.
%!  mcmc(?A, ?B) is det.
%!  marg_mcmc_full(?A) is det.
%!  marg_mcmc_full(?A, ?B) is det.
%!  marg_mcmc_full(?A, ?B, ?C) is det.
%!  viterbi_mcmc_full(?A, ?B) is det.
%!  viterbi_mcmc_full(?A, ?B, ?C) is det.

mcmc(_) :- lacks(sampling, mcmc/1).
mcmc(_, _) :- lacks(sampling, mcmc/2).
marg_mcmc_full(_) :- lacks(sampling, marg_mcmc_full/1).
marg_mcmc_full(_, _) :- lacks(sampling, marg_mcmc_full/2).
marg_mcmc_full(_, _, _) :- lacks(sampling, marg_mcmc_full/3).
viterbi_mcmc_full(_, _) :- lacks(sampling, viterbi_mcmc_full/2).
viterbi_mcmc_full(_, _, _) :- lacks(sampling, viterbi_mcmc_full/3).

lacks(Part, Indicator) :-
    part(Part, Name),
    raise(existence_error(procedure, Indicator), not_supported(Name)).

part(failure, 'the compiler of negation and learning with failure').
part(fields, 'conditional random fields').
part(ranking, 'learning to rank').
part(sampling, 'Markov chain Monte Carlo').
