#include "planner/product.hpp"

#include <algorithm>
#include <utility>

#include "support/memory.hpp"

namespace tprism {
namespace {

/// Copying a scattered operand together pays once a matrix product reuses it this often.
constexpr Index kReuseWorthPacking = 8;

/// An operand or a partial product, for all members of the batch.
struct View {
  Access access;
  IndexSet indices = 0;
  std::vector<Index> strides;
  /// It still has every position of the sampled index, so it must be read at the samples.
  bool gathered = false;
};

class Lowering {
 public:
  Lowering(const ProductBatch& batch, Program& program, std::vector<Instruction>& code)
      : batch_(batch),
        program_(program),
        code_(code),
        extents_(batch.einsum->extents),
        batch_index_(static_cast<int>(extents_.size())),
        sampled_index_(batch.samples.empty() ? -1 : batch.einsum->output[0]) {
    if (sampled_index_ >= 0) extents_[sampled_index_] = batch.sample_count;
    extents_.push_back(batch.count);
    for (Index k = 0; k < length(batch.operands); ++k) views_.push_back(operand_view(k));
    for (View& view : views_) {
      if (view.gathered && view.access.offsets.is_shared() && has_shared_samples()) gather(view);
    }
  }

  const ContractionOrder& choose_order(Interner<ContractionOrder>& known) const {
    std::vector<IndexSet> operands;
    for (const View& view : views_) operands.push_back(view.indices);
    // Batches of about the same size share an order.
    std::vector<Index> extents = extents_;
    extents.back() = Index{1} << (63 - __builtin_clzll(batch_.count));
    Key key{length(extents), static_cast<Index>(output_indices())};
    key.insert(key.end(), extents.begin(), extents.end());
    key.insert(key.end(), operands.begin(), operands.end());
    return known[known.intern(
        key, [&] { return order_contractions(operands, output_indices(), extents); })];
  }

  void run(const ContractionOrder& order, const Access& out, double scale) {
    const View result = dense_view(out, output_indices(), batch_.einsum->output);
    if (order.empty()) return multiply(result, views_.empty() ? one() : views_[0], one(), scale);
    for (const ContractionStep& step : order) {
      const View left = views_[step.left];
      const View right = views_[step.right];
      if (&step == &order.back()) return multiply(result, left, right, scale);
      views_.push_back(temporary(step.result, left, right));
      multiply(views_.back(), left, right, 1);
    }
  }

 private:
  View one() const { return {{}, 0, std::vector<Index>(batch_index_), false}; }

  View operand_view(Index k) const {
    const Einsum::Operand& operand = batch_.einsum->operands[k];
    View view{batch_.operands[k].access, operand.indices, operand.strides};
    view.gathered = sampled_index_ >= 0 && contains(view.indices, sampled_index_) &&
                    !batch_.operands[k].presampled;
    if (view.gathered || !view.access.offsets.is_shared()) view.indices |= only(batch_index_);
    return view;
  }

  bool has_shared_samples() const {
    const std::vector<const Index*>& samples = batch_.samples;
    return batch_.count > 1 &&
           std::count(samples.begin(), samples.end(), samples[0]) == batch_.count;
  }

  /// Copies the sampled part of an operand once, for a matrix product with all the members.
  void gather(View& view) {
    view.indices &= ~only(batch_index_);
    const View part = temporary(view.indices, view, one());
    std::vector<Index> starts(batch_.samples[0], batch_.samples[0] + batch_.sample_count);
    for (Index& start : starts)
      start = view.access.offsets[0] + start * view.strides[sampled_index_];
    Contract copy = contraction(part, view, one(), 1, sampled_index_);
    copy.count = batch_.sample_count;
    copy.out.offsets = {0, part.strides[sampled_index_]};
    copy.left.offsets = Offsets::from(std::move(starts));
    code_.emplace_back(std::move(copy));
    view = part;
  }

  IndexSet output_indices() const {
    IndexSet indices = only(batch_index_);
    for (const int index : batch_.einsum->output) indices |= only(index);
    return indices;
  }

  Index volume(IndexSet indices) const {
    Index size = 1;
    for (int index = 0; index < batch_index_; ++index) {
      if (contains(indices, index)) size = checked_product(size, extents_[index]);
    }
    return size;
  }

  View dense_view(Access access, IndexSet indices, const std::vector<int>& axes) const {
    View view{std::move(access), indices, std::vector<Index>(batch_index_)};
    Index stride = 1;
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
      view.strides[*axis] = stride;
      stride = checked_product(stride, extents_[*axis]);
    }
    return view;
  }

  /// Laid out as a matrix product would write it: common axes, then left's, then right's.
  View temporary(IndexSet indices, const View& left, const View& right) {
    std::vector<int> axes;
    for (int index = 0; index < batch_index_; ++index) {
      if (contains(indices, index)) axes.push_back(index);
    }
    const auto place = [&](int index) {
      if (!contains(left.indices, index)) return std::pair(2, -right.strides[index]);
      return std::pair(contains(right.indices, index) ? 0 : 1, -left.strides[index]);
    };
    std::sort(axes.begin(), axes.end(), [&](int a, int b) { return place(a) < place(b); });
    const Index size = volume(indices);
    const bool batched = contains(indices, batch_index_);
    const ValueId value = program_.add_value(checked_product(size, batched ? batch_.count : 1));
    return dense_view({value, Offsets(0, batched ? size : 0)}, indices, axes);
  }

  void multiply(const View& out, const View& left, const View& right, double scale) {
    if (left.gathered || right.gathered) return emit_sampled(out, left, right, scale);
    if (is_matrix_product(out, left, right)) return emit_packed(out, left, right, scale);
    if (is_matrix_product(out, right, left)) return emit_packed(out, right, left, scale);
    code_.emplace_back(contraction(out, left, right, scale));
  }

  /// Whether the whole batch is multiplied by one matrix.
  bool is_matrix_product(const View& out, const View& rows, const View& matrix) const {
    return batch_.count >= kReuseWorthPacking && contains(rows.indices, batch_index_) &&
           !contains(matrix.indices, batch_index_) &&
           volume(matrix.indices & ~rows.indices) >= kReuseWorthPacking &&
           volume(matrix.indices & ~out.indices) >= kReuseWorthPacking;
  }

  void emit_packed(const View& out, View rows, const View& matrix, double scale) {
    if (rows.access.offsets.is_listed()) {
      const View packed = temporary(rows.indices, rows, one());
      code_.emplace_back(contraction(packed, rows, one(), 1));
      rows = packed;
    }
    const bool scatters = out.access.offsets.is_listed();
    const View product = scatters ? temporary(out.indices, out, one()) : out;
    code_.emplace_back(contraction(product, rows, matrix, scale));
    if (scatters) code_.emplace_back(contraction(out, product, one(), 1));
  }

  Contract contraction(const View& out, const View& left, const View& right, double scale,
                       int skipped_index = -1) const {
    const IndexSet visited = out.indices | left.indices | right.indices;
    Contract contract{out.access, left.access, right.access, 1, {}, scale};
    if (contains(visited, batch_index_)) contract.count = batch_.count;
    for (int index = 0; index < batch_index_; ++index) {
      if (index == skipped_index || !contains(visited, index)) continue;
      contract.loops.push_back(
          {extents_[index], out.strides[index], left.strides[index], right.strides[index]});
    }
    return contract;
  }

  /// Each sample of each member becomes a member of its own.
  void emit_sampled(const View& out, const View& left, const View& right, double scale) {
    Contract contract = contraction(out, left, right, scale, sampled_index_);
    contract.count = checked_product(batch_.count, batch_.sample_count);
    contract.out.offsets = sample_offsets(out);
    contract.left.offsets = sample_offsets(left);
    contract.right.offsets = sample_offsets(right);
    code_.emplace_back(std::move(contract));
  }

  Offsets sample_offsets(const View& view) const {
    const Offsets& members = view.access.offsets;
    const Index stride = view.strides[sampled_index_];
    const Index samples = batch_.sample_count;
    if (!view.gathered && !members.is_listed() && members.step() == stride * samples) {
      return {members[0], stride};
    }
    if (stride == 0) return members.repeated(samples);
    std::vector<Index> list(batch_.count * samples);
    for (Index member = 0; member < batch_.count; ++member) {
      const Index start = members[member];
      const Index* positions = batch_.samples[member];
      for (Index k = 0; k < samples; ++k) {
        list[member * samples + k] = start + (view.gathered ? positions[k] : k) * stride;
      }
    }
    return Offsets::from(std::move(list));
  }

  const ProductBatch& batch_;
  Program& program_;
  std::vector<Instruction>& code_;
  /// The einsum's extents, then the batch as one more index.
  std::vector<Index> extents_;
  int batch_index_;
  int sampled_index_;
  std::vector<View> views_;
};

}  // namespace

void ProductPlanner::lower(const ProductBatch& batch, const Access& out, double scale,
                           Program& program, std::vector<Instruction>& code) {
  Lowering lowering(batch, program, code);
  lowering.run(lowering.choose_order(orders_), out, scale);
}

}  // namespace tprism
