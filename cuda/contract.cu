#include "backend/nest.hpp"
#include "groups.hpp"
#include "kernels.hpp"
#include "launch.hpp"

namespace tprism::cuda {
namespace {

constexpr int kMostLoops = 4;

/// Loops that a thread turns its own number into. The last moves fastest.
struct Turns {
  Loop loops[kMostLoops];
  int count = 0;
  Index size = 1;

  void add(const Loop& loop) {
    loops[count++] = loop;
    size *= loop.extent;
  }

  __host__ __device__ Place at(Index turn) const {
    Place place{0, 0, 0};
    for (int k = count - 1; k >= 0; --k) {
      const Index position = k == 0 ? turn : turn % loops[k].extent;
      if (k > 0) turn /= loops[k].extent;
      place = {place.out + position * loops[k].out, place.left + position * loops[k].left,
               place.right + position * loops[k].right};
    }
    return place;
  }
};

template <class T>
void run_gathered(const ContractCall& call, Turns outputs, Turns sums) {
  const Groups<Place> groups = group_members(call);
  const GroupView<Place> members = groups.view();
  T* const out = on_device(static_cast<T*>(call.out.data));
  const T* const left = on_device(static_cast<const T*>(call.left.data));
  const T* const right = on_device(static_cast<const T*>(call.right.data));
  const T scale = static_cast<T>(call.scale);
  const auto term = TPRISM_KERNEL(Index entry, Index turn)->T {
    const Index group = entry / outputs.size;
    const Place outer = outputs.at(entry % outputs.size);
    const Place inner = sums.at(turn);
    T sum = 0;
    for (Index k = members.first(group), end = members.end(group); k < end; ++k) {
      const Place member = members[k];
      sum += left[member.left + outer.left + inner.left] *
             right[member.right + outer.right + inner.right];
    }
    return sum;
  };
  const Index entries = groups.count() * outputs.size;
  Scratch<T> held_totals(sums.size > 1 ? entries : 0);
  const T* const totals = held_totals.data();
  if (totals != nullptr) reduce_rows(entries, sums.size, T{0}, term, Plus{}, held_totals.data());
  for_each(
      entries, TPRISM_KERNEL(Index entry) {
        const Index group = entry / outputs.size;
        if (members.first(group) == members.end(group)) return;
        const Place member = members[members.first(group)];
        out[member.out + outputs.at(entry % outputs.size).out] +=
            scale * (totals != nullptr ? totals[entry] : term(entry, 0));
      });
}

/// Calls `use` with the rest of the contraction, at each turn of one loop.
template <class Use>
void for_turns(ContractCall call, Index which, const Use& use) {
  const Loop loop = call.loops[which];
  call.loops.erase(call.loops.begin() + which);
  for (Index turn = 0; turn < loop.extent; ++turn) {
    use(call);
    call.out.offsets = call.out.offsets.shifted(loop.out);
    call.left.offsets = call.left.offsets.shifted(loop.left);
    call.right.offsets = call.right.offsets.shifted(loop.right);
  }
}

template <class T>
void run_loops(const ContractCall& call) {
  Turns outputs;
  Turns sums;
  for (Index k = 0; k < length(call.loops); ++k) {
    Turns& turns = call.loops[k].out != 0 ? outputs : sums;
    if (turns.count == kMostLoops) return for_turns(call, k, run_loops<T>);
    turns.add(call.loops[k]);
  }
  run_gathered<T>(call, outputs, sums);
}

template <class T>
constexpr auto kGemm = cublasDgemmStridedBatched_64;
template <>
constexpr auto kGemm<float> = cublasSgemmStridedBatched_64;

/// cuBLAS reads columns where we have rows, so it computes the transpose: out' = right' * left'.
template <class T>
void run_products(const Nest& nest, const ContractCall& call) {
  const Loop& rows = nest.rows;
  const Loop& columns = nest.columns;
  const Loop& depth = nest.inner;
  if (call.loops.size() > 1 || (!call.loops.empty() && call.loops[0].out == 0)) {
    const auto longest = std::max_element(call.loops.begin(), call.loops.end(), [](auto a, auto b) {
      return (a.out != 0 ? a.extent : 0) < (b.out != 0 ? b.extent : 0);
    });
    const Index peeled = call.loops.size() > 1 && longest == call.loops.begin() ? 1 : 0;
    return for_turns(call, peeled, [&](const ContractCall& rest) { run_products<T>(nest, rest); });
  }
  const Loop batch = call.loops.empty() ? Loop{} : call.loops[0];
  const bool right_has_rows = columns.right == 1;
  const bool left_has_rows = depth.left == 1;
  const T scale = static_cast<T>(call.scale);
  const T keep = 1;
  const auto held = Session::get().lock();
  for (Index member = 0; member < call.count; ++member) {
    check(kGemm<T>(Session::get().blas(), right_has_rows ? CUBLAS_OP_N : CUBLAS_OP_T,
                   left_has_rows ? CUBLAS_OP_N : CUBLAS_OP_T, columns.extent, rows.extent,
                   depth.extent, &scale,
                   static_cast<const T*>(call.right.data) + call.right.offsets[member],
                   right_has_rows ? depth.right : columns.right, batch.right,
                   static_cast<const T*>(call.left.data) + call.left.offsets[member],
                   left_has_rows ? rows.left : depth.left, batch.left, &keep,
                   static_cast<T*>(call.out.data) + call.out.offsets[member], rows.out, batch.out,
                   batch.extent),
          "cublasGemmStridedBatched");
    Session::get().count_launch();
  }
}

/// A library call for each of many small products would cost more than one kernel for them all.
bool suits_cublas(const Nest& nest) {
  constexpr Index kWorthACall = 1 << 20;
  if (nest.kernel != Nest::Kernel::Matrix) return false;
  Index batched = 1;
  for (const Loop& loop : nest.outer.loops) {
    if (loop.out != 0) batched = std::max(batched, loop.extent);
  }
  return nest.kernel_calls() == batched || nest.kernel_work() * batched >= kWorthACall;
}

}  // namespace

std::string kernel_name(const ContractCall& call) {
  const Nest nest = arrange_loops(call);
  if (!suits_cublas(nest)) return "gather kernel";
  return nest.kernel_calls() > 1 ? "cuBLAS strided batched gemm" : "cuBLAS gemm";
}

template <class T>
void contract(const ContractCall& call) {
  if (call.fresh) Session::get().zero(call.out.data, call.out.size * Index{sizeof(T)});
  Nest nest = arrange_loops(call);
  if (suits_cublas(nest)) return run_products<T>(nest, nest.outer);
  for (const Loop& loop : {nest.rows, nest.columns, nest.inner}) {
    if (loop.extent > 1) nest.outer.loops.push_back(loop);
  }
  run_loops<T>(nest.outer);
}

template void contract<float>(const ContractCall&);
template void contract<double>(const ContractCall&);

}  // namespace tprism::cuda
