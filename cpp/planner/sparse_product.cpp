#include "planner/lowering.hpp"
#include "support/error.hpp"

/// Operands that are stored sparse. The indices that only pass through such a product form the
/// rows of its other two arrays, which are copied if they are laid out otherwise.
namespace tprism {
namespace {

/// Calls `use(position, value)` on the entries of one member's tensor, with its picks left out.
template <class Use>
void for_entries(const Table& table, const Einsum::Operand& operand, Index offset, const Use& use) {
  if (!table.is_sparse()) throw Error(Fault::Busy, "a tensor was set while it was in use");
  Index span = 1;
  for (const Einsum::Axis& axis : operand.axes) {
    if (axis.index != kPick) span += (axis.extent - 1) * axis.stride;
  }
  table.for_each_entry(offset, span, [&](Index position, double value) {
    const auto is_picked = [&](const Einsum::Axis& axis) {
      return axis.index != kPick || (position - offset) / axis.stride % axis.extent == 0;
    };
    if (std::all_of(operand.axes.begin(), operand.axes.end(), is_picked))
      use(position - offset, value);
  });
}

}  // namespace

/// It keeps its layout, and its index sums if it has any.
Lowering::View Lowering::densified(const View& sparse) {
  const Einsum::Operand& operand = batch_.einsum->operands[sparse.special];
  const Index size = operand.axes.empty() ? 1 : operand.axes[0].extent * operand.axes[0].stride;
  const Index members = sparse.access.offsets.is_shared() ? 1 : batch_.count;
  CountedVector<SparseMatrix::Element> elements;
  for (Index member = 0; member < members; ++member) {
    for_entries(*batch_.operands[sparse.special].sparse, operand, sparse.access.offsets[member],
                [&](Index position, double value) {
                  elements.push_back({member * size + position, 0, value});
                });
  }
  View dense = sparse;
  dense.access = {program_.add_value(checked_product(members, size)), {0, members > 1 ? size : 0}};
  if (!operand.has_sums) dense.special = -1;
  code_.emplace_back(
      SparseProduct{std::make_shared<SparseMatrix>(elements), {dense.access.value, {}}, {}});
  return dense;
}

bool Lowering::has_rows(const View& view, const std::vector<int>& row) const {
  const View dense = dense_view({}, 0, row);
  return !view.gathered && std::all_of(row.begin(), row.end(), [&](int index) {
    return view.strides[index] == dense.strides[index];
  });
}

/// A temporary whose last axes are these, and then the batch if it is in the row.
Lowering::View Lowering::with_rows(IndexSet indices, const std::vector<int>& row,
                                   bool batch_is_in_row) {
  IndexSet leading = indices;
  for (const int index : row) leading &= ~only(index);
  std::vector<int> axes = axes_of(leading, one().strides);
  axes.insert(axes.end(), row.begin(), row.end());
  View view = temporary(indices, axes);
  if (!batch_is_in_row) return view;
  for (Index& stride : view.strides) stride *= batch_.count;
  view.access.offsets = {0, 1};
  return view;
}

CountedVector<SparseMatrix::Element> Lowering::elements_of(const View& sparse, const View& out,
                                                           const View& in) const {
  const Einsum::Operand& operand = batch_.einsum->operands[sparse.special];
  const bool is_shared = sparse.access.offsets.is_shared();
  CountedVector<SparseMatrix::Element> elements;
  std::vector<Index> values(batch_index_);
  for (Index member = 0; member < (is_shared ? 1 : batch_.count); ++member) {
    const auto add = [&](Index position, double value) {
      poll_now_and_then();
      SparseMatrix::Element element{0, 0, value};
      if (!is_shared) element = {out.access.offsets[member], in.access.offsets[member], value};
      IndexSet seen = 0;
      for (const Einsum::Axis& axis : operand.axes) {
        if (axis.index == kPick) continue;
        const Index at = position / axis.stride % axis.extent;
        if (contains(seen, axis.index)) {
          if (values[axis.index] != at) return;
          continue;
        }
        seen |= only(axis.index);
        values[axis.index] = at;
        element.row += at * out.strides[axis.index];
        element.column += at * in.strides[axis.index];
      }
      elements.push_back(element);
    };
    for_entries(*batch_.operands[sparse.special].sparse, operand, sparse.access.offsets[member],
                add);
  }
  return elements;
}

void Lowering::emit_sparse(const View& out, const View& sparse, View dense, double scale) {
  if (is_sparse(dense)) dense = densified(dense);
  const IndexSet batch = only(batch_index_);
  const bool is_shared = sparse.access.offsets.is_shared();
  const bool batch_is_in_row = is_shared && (dense.indices & batch) != 0;
  const IndexSet passing = dense.indices & out.indices & ~sparse.indices;
  const std::vector<int> row = axes_of(passing, dense.strides);

  View in = dense;
  const IndexSet read = dense.indices & (sparse.indices | out.indices);
  if (batch_is_in_row || read != dense.indices || !has_rows(dense, row)) {
    in = with_rows(read, row, batch_is_in_row);
    multiply(in, dense, one(), 1);
  }
  const IndexSet written = out.indices & (sparse.indices | dense.indices);
  const bool is_direct = !batch_is_in_row && has_rows(out, row) &&
                         (written | (batch_.count == 1 ? batch : 0)) ==
                             (out.indices | (batch_.count == 1 ? batch : 0));
  const View product = is_direct ? out : with_rows(written, row, batch_is_in_row);

  const auto make = [&] {
    return std::make_shared<const SparseMatrix>(elements_of(sparse, product, in));
  };
  SparseProduct step{nullptr,
                     {product.access.value, {}},
                     {in.access.value, {}},
                     1,
                     scale,
                     volume(passing) * (batch_is_in_row ? batch_.count : 1)};
  if (is_shared) {
    Key key{reinterpret_cast<Index>(&batch_.einsum->operands[sparse.special]),
            sparse.access.offsets[0]};
    key.insert(key.end(), product.strides.begin(), product.strides.end());
    key.insert(key.end(), in.strides.begin(), in.strides.end());
    step.map = cache_.matrices[cache_.matrices.intern(key, make)];
    step.out.offsets = {product.access.offsets[0], 0};
    step.in.offsets = {in.access.offsets[0], 0};
  } else {
    step.map = make();
  }
  code_.emplace_back(std::move(step));
  if (!is_direct) multiply(out, product, one(), 1);
}

}  // namespace tprism
