#pragma once

#include <memory>
#include <string>
#include <vector>

#include "backend/accelerator.hpp"

/// The GPU's kernels, for float and double. See Backend and Accelerator for what they do.
namespace tprism::cuda {

template <class T>
void contract(const ContractCall& call);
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

template <class T>
std::unique_ptr<DeviceSteps> queue_steps();
/// False unless this thread has such a queue, which then takes a copy of them.
bool keep_losses(const double* losses, Index count);

std::unique_ptr<DeviceRows> hold_rows(const SparseRows& matrix);
std::unique_ptr<DeviceWeights> hold_weights(Span<const double> weights, const int* rows,
                                            Index parameters);
void fill(double* out, double value, Index count);
void scatter(const std::vector<Target>& entries, double* out);
std::vector<int> active_columns(const std::vector<int>& columns, const double* in, Index lanes,
                                Index stride, double zero);
std::vector<LaneResult> lane_losses(const LaneLoss& loss, const double* in, double* gradient);
void add_lanes(Semiring semiring, const double* term, double* out, Index count);

BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right);
void solve_bits(std::vector<BitMatrix>& matrices, Index unknowns,
                const std::vector<BitRule>& rules);

}  // namespace tprism::cuda
