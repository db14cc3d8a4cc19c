#pragma once

#include <optional>

#include "planner/product.hpp"

namespace tprism {

/// The work of lower_product().
class Lowering {
 public:
  Lowering(const ProductBatch& batch, PlanCache& cache, Program& program,
           std::vector<Instruction>& code);

  void run(const Access& out, double scale);

 private:
  /// An operand or a partial product, for all members of the batch.
  struct View {
    Access access;
    IndexSet indices = 0;
    std::vector<Index> strides;
    /// It still has every position of the sampled index, so it must be read at the samples.
    bool gathered = false;
    /// The operand, while it is sparse or has index sums. Strides then say nothing yet.
    int special = -1;
  };

  static bool is_sparse(const View& view) { return view.access.value == kNoValue; }
  bool is_folded(const View& view) const {
    return view.special >= 0 && batch_.einsum->operands[view.special].has_sums;
  }

  const ContractionOrder& choose_order() const;
  View one() const { return {{}, 0, std::vector<Index>(batch_index_)}; }
  View operand_view(int k) const;
  void gather_if_shared(View& view);
  IndexSet output_indices() const;
  /// The second counts the batch too.
  Index volume(IndexSet indices) const;
  Index entries(IndexSet indices) const;
  /// From the longest stride to the shortest.
  static std::vector<int> axes_of(IndexSet indices, const std::vector<Index>& strides);
  View dense_view(Access access, IndexSet indices, const std::vector<int>& axes) const;
  View temporary(IndexSet indices, const std::vector<int>& axes);
  View temporary(IndexSet indices, const View& left, const View& right);

  void finish(const View& out, const View& left, const View& right, double scale);
  void multiply(const View& out, const View& left, const View& right, double scale);
  bool is_worth_turning(const View& view, const View& out) const;
  View turned(const View& view, const View& out);
  std::optional<View> aligned(const View& view, const View& partner, const View& out);
  bool is_matrix_product(const View& out, const View& rows, const View& matrix) const;
  void emit_packed(const View& out, View rows, const View& matrix, double scale);
  Contract contraction(const View& out, const View& left, const View& right, double scale,
                       int skipped_index = -1) const;
  void emit_sampled(const View& out, const View& left, const View& right, double scale);
  Offsets sample_offsets(const View& view) const;

  // In factoring.cpp.
  bool run_factored(const ContractionOrder& order, const View& out, double scale);

  // In unfolding.cpp.
  View unfolded(View view, const View& partner, IndexSet result);
  void emit_unfold(const View& out, const std::vector<int>& axes, const View& in, double scale);

  // In sparse_product.cpp.
  View densified(const View& sparse);
  void emit_sparse(const View& out, const View& sparse, View dense, double scale);
  View with_rows(IndexSet indices, const std::vector<int>& row, bool batch_is_in_row);
  bool has_rows(const View& view, const std::vector<int>& row) const;
  CountedVector<SparseMatrix::Element> elements_of(const View& sparse, const View& out,
                                                   const View& in) const;

  const ProductBatch& batch_;
  PlanCache& cache_;
  Program& program_;
  std::vector<Instruction>& code_;
  /// The einsum's extents, then the batch as one more index.
  std::vector<Index> extents_;
  int batch_index_;
  int sampled_index_;
  std::vector<View> views_;
};

}  // namespace tprism
