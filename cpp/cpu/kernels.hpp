#pragma once

#include <string>
#include <vector>

#include "backend/backend.hpp"

/// The CPU's kernels, each built for float and double. See Backend for what they do.
namespace tprism::cpu {

template <class T>
void contract(const ContractCall& call);
template <class T>
void prepare(const ContractCall& call);
std::string kernel_name(const ContractCall& call);

template <class T>
void apply(const Mapping& mapping, const T* in, T* out);
template <class T>
void apply_gradient(const Mapping& mapping, const T* in, const T* out, const T* out_gradient,
                    T* in_gradient);

template <class T>
void reduce(const Reduction& reduction, const T* in, T* out);
template <class T>
void reduce_gradient(const Reduction& reduction, const T* in, const T* out, const T* out_gradient,
                     T* in_gradient);

template <class T>
void unfold(const Window& window, const LinearCall& call);
template <class T>
void fold(const Window& window, const LinearCall& call);
template <class T>
void multiply(const SparseMatrix& matrix, const LinearCall& call);

template <class T>
void loss(const LossRows& rows, const T* in, T* gradient, double* losses);

template <class T>
std::vector<Ranking> rank(const RankCall& call);
template <class T>
Change settle(T* state, const T* next, Index count);
template <class T>
double sum_of_squares(const T* data, Index count);

template <class T>
double gradient_sum_of_squares(const GradientCall& gradient);
template <class T>
void update(const GradientCall& gradient, const UpdateRule& rule,
            const std::vector<void*>& moments);

}  // namespace tprism::cpu
