#include <algorithm>
#include <utility>

#include "planner/lowering.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

/// Copying a scattered operand together pays once a matrix product reuses it this often.
constexpr Index kReuseWorthPacking = 8;

}  // namespace

Lowering::Lowering(const ProductBatch& batch, PlanCache& cache, Program& program,
                   std::vector<Instruction>& code)
    : batch_(batch),
      cache_(cache),
      program_(program),
      code_(code),
      extents_(batch.einsum->extents),
      batch_index_(static_cast<int>(extents_.size())),
      sampled_index_(batch.sampled_index) {
  if (sampled_index_ >= 0) extents_[sampled_index_] = batch.sample_count;
  extents_.push_back(batch.count);
  views_.reserve(2 * batch.operands.size());
  for (int k = 0; k < length(batch.operands); ++k)
    gather_if_shared(views_.emplace_back(operand_view(k)));
}

const ContractionOrder& Lowering::choose_order() const {
  static const ContractionOrder kNone;
  if (views_.size() < 2) return kNone;
  std::vector<IndexSet> operands;
  for (const View& view : views_) operands.push_back(view.indices);
  // Batches of about the same size share an order.
  std::vector<Index> extents = extents_;
  extents.back() = Index{1} << (63 - __builtin_clzll(batch_.count));
  Key key{length(extents), static_cast<Index>(output_indices())};
  key.insert(key.end(), extents.begin(), extents.end());
  key.insert(key.end(), operands.begin(), operands.end());
  unsigned constants = 0;
  for (int k = 0; k < std::min<Index>(length(operands), 16); ++k)
    constants |= static_cast<unsigned>(batch_.operands[k].is_constant) << k;
  key.push_back(constants);
  return cache_.orders[cache_.orders.intern(
      key, [&] { return order_contractions(operands, output_indices(), extents, constants); })];
}

void Lowering::run(const Access& out, double scale) {
  const View result = dense_view(out, output_indices(), batch_.axes);
  if (views_.empty()) return multiply(result, one(), one(), scale);
  if (views_.size() == 1) {
    const View& only_one = views_[0];
    if (is_folded(only_one) && !is_sparse(only_one) && sampled_index_ < 0 &&
        (only_one.indices | only(batch_index_)) == result.indices) {
      return emit_unfold(result, batch_.axes, only_one, scale);
    }
    return finish(result, unfolded(only_one, one(), result.indices), one(), scale);
  }
  const ContractionOrder& order = choose_order();
  if (run_factored(order, result, scale)) return;
  for (const ContractionStep& step : order) {
    poll_now_and_then();
    const View left = unfolded(views_[step.left], views_[step.right], step.result);
    const View right = unfolded(views_[step.right], left, step.result);
    if (&step == &order.back()) return finish(result, left, right, scale);
    views_.push_back(temporary(step.result, left, right));
    multiply(views_.back(), left, right, 1);
  }
}

/// A sum that is repeated along some index of the result is taken only once.
void Lowering::finish(const View& out, const View& left, const View& right, double scale) {
  const IndexSet read = left.indices | right.indices;
  if (entries(out.indices & ~read) == 1 || volume(read & ~out.indices) == 1)
    return multiply(out, left, right, scale);
  const View sum = temporary(out.indices & read, left, right);
  multiply(sum, left, right, scale);
  multiply(out, sum, one(), 1);
}

Lowering::View Lowering::operand_view(int k) const {
  const Einsum::Operand& operand = batch_.einsum->operands[k];
  const ProductBatch::Operand& given = batch_.operands[k];
  View view{given.access, operand.indices,
            given.presampled.empty() ? operand.strides : given.presampled};
  view.gathered =
      sampled_index_ >= 0 && contains(view.indices, sampled_index_) && given.presampled.empty();
  if (view.gathered || !view.access.offsets.is_shared()) view.indices |= only(batch_index_);
  if (operand.has_sums || given.sparse != nullptr) view.special = k;
  return view;
}

/// Copies the sampled part of an operand once, for a matrix product with all the members.
void Lowering::gather_if_shared(View& view) {
  const std::vector<const Index*>& samples = batch_.samples;
  if (!view.gathered || view.special >= 0 || !view.access.offsets.is_shared() ||
      batch_.count == 1 || std::count(samples.begin(), samples.end(), samples[0]) < batch_.count) {
    return;
  }
  view.indices &= ~only(batch_index_);
  std::vector<int> axes = axes_of(view.indices & ~only(sampled_index_), view.strides);
  axes.insert(axes.begin(), sampled_index_);
  const View part = temporary(view.indices, axes);
  std::vector<Index> starts(samples[0], samples[0] + batch_.sample_count);
  for (Index& start : starts) start = view.access.offsets[0] + start * view.strides[sampled_index_];
  Contract copy = contraction(part, view, one(), 1, sampled_index_);
  copy.count = batch_.sample_count;
  copy.out.offsets = {0, part.strides[sampled_index_]};
  copy.left.offsets = Offsets::from(std::move(starts));
  code_.emplace_back(std::move(copy));
  view = part;
}

IndexSet Lowering::output_indices() const {
  IndexSet indices = only(batch_index_);
  for (const int index : batch_.axes) indices |= only(index);
  return indices;
}

Index Lowering::volume(IndexSet indices) const {
  Index size = 1;
  for (int index = 0; index < batch_index_; ++index) {
    if (contains(indices, index)) size = checked_product(size, extents_[index]);
  }
  return size;
}

Index Lowering::entries(IndexSet indices) const {
  return checked_product(volume(indices), contains(indices, batch_index_) ? batch_.count : 1);
}

std::vector<int> Lowering::axes_of(IndexSet indices, const std::vector<Index>& strides) {
  std::vector<int> axes;
  for (int index = 0; index < length(strides); ++index) {
    if (contains(indices, index)) axes.push_back(index);
  }
  std::sort(axes.begin(), axes.end(),
            [&](int a, int b) { return std::pair(-strides[a], a) < std::pair(-strides[b], b); });
  return axes;
}

Lowering::View Lowering::dense_view(Access access, IndexSet indices,
                                    const std::vector<int>& axes) const {
  View view{std::move(access), indices, std::vector<Index>(batch_index_)};
  Index stride = 1;
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    view.strides[*axis] = stride;
    stride = checked_product(stride, extents_[*axis]);
  }
  return view;
}

Lowering::View Lowering::temporary(IndexSet indices, const std::vector<int>& axes) {
  const Index size = volume(indices);
  const bool batched = contains(indices, batch_index_);
  const ValueId value = program_.add_value(checked_product(size, batched ? batch_.count : 1));
  return dense_view({value, Offsets(0, batched ? size : 0)}, indices, axes);
}

/// Laid out as a matrix product would write it: common axes, then left's, then right's. A sampled
/// axis comes before them, and a sparse factor counts as the left one.
Lowering::View Lowering::temporary(IndexSet indices, const View& left, const View& right) {
  if (is_sparse(right) && !is_sparse(left)) return temporary(indices, right, left);
  std::vector<int> axes;
  for (int index = 0; index < batch_index_; ++index) {
    if (contains(indices, index)) axes.push_back(index);
  }
  const auto place = [&](int index) {
    if (index == sampled_index_ && (left.gathered || right.gathered))
      return std::pair(-1, Index{0});
    if (!contains(left.indices, index)) return std::pair(2, -right.strides[index]);
    return std::pair(contains(right.indices, index) ? 0 : 1, -left.strides[index]);
  };
  std::sort(axes.begin(), axes.end(), [&](int a, int b) { return place(a) < place(b); });
  return temporary(indices, axes);
}

void Lowering::multiply(const View& out, const View& left, const View& right, double scale) {
  if (is_sparse(left) && (!is_sparse(right) || volume(left.indices) >= volume(right.indices))) {
    return emit_sparse(out, left, right, scale);
  }
  if (is_sparse(right)) return emit_sparse(out, right, left, scale);
  if (is_worth_turning(left, out)) return multiply(out, turned(left, out), right, scale);
  if (is_worth_turning(right, out)) return multiply(out, left, turned(right, out), scale);
  if (left.gathered || right.gathered) return emit_sampled(out, left, right, scale);
  if (const std::optional<View> copy = aligned(left, right, out))
    return multiply(out, *copy, right, scale);
  if (const std::optional<View> copy = aligned(right, left, out))
    return multiply(out, left, *copy, scale);
  if (is_matrix_product(out, left, right)) return emit_packed(out, left, right, scale);
  if (is_matrix_product(out, right, left)) return emit_packed(out, right, left, scale);
  code_.emplace_back(contraction(out, left, right, scale));
}

/// Whether it is repeated all over the result, and would be read across its rows each time.
bool Lowering::is_worth_turning(const View& view, const View& out) const {
  if (view.gathered || (view.indices & ~out.indices) != 0) return false;
  const auto is_crossed = [&](int index) {
    return out.strides[index] == 1 && view.strides[index] > 1 &&
           extents_[index] >= kReuseWorthPacking;
  };
  for (int index = 0; index < batch_index_; ++index) {
    if (is_crossed(index)) return volume(out.indices & ~view.indices) >= kReuseWorthPacking;
  }
  return false;
}

Lowering::View Lowering::turned(const View& view, const View& out) {
  std::vector<int> axes = axes_of(view.indices, out.strides);
  // An axis of one entry may have the same stride as the last.
  std::stable_partition(axes.begin(), axes.end(),
                        [this](int index) { return extents_[index] == 1; });
  View copy = temporary(view.indices, axes);
  code_.emplace_back(contraction(copy, view, one(), 1));
  return copy;
}

/// A matrix product takes several indices as one only if both arrays hold them in the same order.
/// Where they differ, this copies a factor into its partner's and the result's order.
std::optional<Lowering::View> Lowering::aligned(const View& view, const View& partner,
                                                const View& out) {
  constexpr Index kReuseWorthReordering = 32;
  const IndexSet summed = view.indices & partner.indices & ~out.indices;
  const IndexSet own = view.indices & out.indices & ~partner.indices;
  if (entries(partner.indices & out.indices & ~view.indices) < kReuseWorthReordering ||
      std::min(entries(own), volume(summed)) < kReuseWorthPacking)
    return std::nullopt;
  const auto order = [this](IndexSet indices, const View& in) {
    std::vector<int> axes = axes_of(indices, in.strides);
    axes.erase(std::remove_if(axes.begin(), axes.end(), [this](int k) { return extents_[k] == 1; }),
               axes.end());
    return axes;
  };
  const std::vector<int> depth =
      order(summed, entries(view.indices) <= entries(partner.indices) ? partner : view);
  const std::vector<int> rows = order(own, out);
  if (depth == order(summed, view) && rows == order(own, view)) return std::nullopt;
  std::vector<int> axes = axes_of(view.indices & ~(own | summed), view.strides);
  axes.insert(axes.end(), rows.begin(), rows.end());
  axes.insert(axes.end(), depth.begin(), depth.end());
  View copy = temporary(view.indices, axes);
  code_.emplace_back(contraction(copy, view, one(), 1));
  return copy;
}

/// Whether the whole batch is multiplied by one matrix.
bool Lowering::is_matrix_product(const View& out, const View& rows, const View& matrix) const {
  return batch_.count >= kReuseWorthPacking && contains(rows.indices, batch_index_) &&
         !contains(matrix.indices, batch_index_) &&
         volume(matrix.indices & ~rows.indices) >= kReuseWorthPacking &&
         volume(matrix.indices & ~out.indices) >= kReuseWorthPacking;
}

void Lowering::emit_packed(const View& out, View rows, const View& matrix, double scale) {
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

Contract Lowering::contraction(const View& out, const View& left, const View& right, double scale,
                               int skipped_index) const {
  const IndexSet visited = out.indices | left.indices | right.indices;
  Contract contract{out.access, left.access, right.access, 1, {}, scale};
  if (contains(visited, batch_index_)) contract.count = batch_.count;
  contract.loops.reserve(__builtin_popcountll(visited));
  for (int index = 0; index < batch_index_; ++index) {
    if (index == skipped_index || !contains(visited, index)) continue;
    contract.loops.push_back(
        {extents_[index], out.strides[index], left.strides[index], right.strides[index]});
  }
  return contract;
}

/// Each sample of each member becomes a member of its own.
void Lowering::emit_sampled(const View& out, const View& left, const View& right, double scale) {
  Contract contract = contraction(out, left, right, scale, sampled_index_);
  contract.count = checked_product(batch_.count, batch_.sample_count);
  contract.out.offsets = sample_offsets(out);
  contract.left.offsets = sample_offsets(left);
  contract.right.offsets = sample_offsets(right);
  code_.emplace_back(std::move(contract));
}

Offsets Lowering::sample_offsets(const View& view) const {
  const Offsets& members = view.access.offsets;
  const Index stride = view.strides[sampled_index_];
  const Index samples = batch_.sample_count;
  if (!view.gathered && !members.is_listed() &&
      (members.step() == stride * samples || batch_.count == 1)) {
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

bool is_whole_array(const ProductBatch& batch, const Program& program) {
  if (batch.operands.size() != 1 || batch.operands[0].sparse != nullptr) return false;
  const ProductBatch::Operand& operand = batch.operands[0];
  const Einsum::Operand& layout = batch.einsum->operands[0];
  if (layout.has_sums || layout.axes.size() != batch.axes.size() ||
      (batch.sampled_index >= 0) == operand.presampled.empty())
    return false;
  const std::vector<Index>& strides =
      operand.presampled.empty() ? layout.strides : operand.presampled;
  Index size = 1;
  for (auto index = batch.axes.rbegin(); index != batch.axes.rend(); ++index) {
    if (strides[*index] != size) return false;
    size *= *index == batch.sampled_index ? batch.sample_count : batch.einsum->extents[*index];
  }
  const Offsets& offsets = operand.access.offsets;
  const Value& value = program.values[operand.access.value];
  return value.table == nullptr && value.size == batch.count * size && !offsets.is_listed() &&
         offsets[0] == 0 && (batch.count == 1 || offsets.step() == size);
}

void lower_product(const ProductBatch& batch, const Access& out, double scale, PlanCache& cache,
                   Program& program, std::vector<Instruction>& code) {
  Lowering(batch, cache, program, code).run(out, scale);
}

}  // namespace tprism
