#pragma once

#include <vector>

#include "backend/accelerator.hpp"

namespace tprism::weighted {

struct Facts;

/// What an evaluation may do with learned weights.
struct WeightUse {
  /// Training moves the parameters to where their products run.
  bool trains = false;
  bool may_use_gpu = false;
  /// Since take_gradient(), only the parameters that it gave a gradient can have changed.
  bool follows_sparse_step = false;
};

struct WeightStep {
  double l1 = 0;
  double l2 = 0;
  /// If above 0, SGD at this rate is to move the weights themselves, and stop just short of 0.
  double direct_rate = 0;
};

/// Keeps the weights of facts at the softplus of their parameters, and takes gradients back.
class LearnedWeights {
 public:
  /// Fact k has row `rows[k]` of a table of doubles, or no parameter if that is negative.
  LearnedWeights(TablePtr table, const std::vector<Index>& rows);

  /// To be called when the facts' weights have been written over.
  void forget();
  void follow(Facts& facts, WeightUse use);
  /// Takes the weights' gradient, adds that of the penalties on them, and gives the parameters'.
  /// It is good until the next call.
  GradientCall take_gradient(Facts& facts, const WeightStep& step);

 private:
  void follow_on_host(Facts& facts, bool knows_changed);
  void find_gradients(Facts& facts, const WeightStep& step);

  TablePtr table_;
  /// -1 for none.
  CountedVector<int> fact_of_, row_of_;
  /// By row: the parameters that the host's weights were made from.
  CountedVector<double> seen_;
  /// The rows at hand, with the fact and a number for each.
  CountedVector<int> rows_, facts_;
  CountedVector<double> numbers_;
  /// Whether those are the rows of the last gradient.
  bool has_stepped_rows_ = false;
  CountedVector<double> dense_gradients_;
  double one_ = 1;
};

/// The parameter whose softplus is a positive weight.
double parameter_for(double weight);

}  // namespace tprism::weighted
