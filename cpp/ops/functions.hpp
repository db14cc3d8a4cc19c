#pragma once

#include <cmath>
#include <cstddef>
#include <type_traits>

#ifdef __CUDACC__
#define TPRISM_ANYWHERE __host__ __device__
#else
#define TPRISM_ANYWHERE
#endif

/// Each operator and loss is written once, in these functions and the arithmetic signs. A GPU runs
/// it on single numbers. The CPU runs it on vector registers, for which it has its own overloads.
/// Comparisons are written so that a NaN passes through and is noticed.
namespace tprism::ops {

using std::abs;
using std::cos;
using std::erf;
using std::exp;
using std::log;
using std::log1p;
using std::sin;
using std::sqrt;
using std::tanh;

template <class T>
TPRISM_ANYWHERE T choose(bool condition, T if_so, T if_not) {
  return condition ? if_so : if_not;
}

template <class N>
TPRISM_ANYWHERE N sigmoid(N x) {
  return N(1) / (N(1) + exp(-x));
}

template <class N>
TPRISM_ANYWHERE N positive_part(N x) {
  return choose(x < N(0), N(0), x);
}

template <class N>
TPRISM_ANYWHERE N softplus(N x) {
  return positive_part(x) + log1p(exp(-abs(x)));
}

template <class N>
TPRISM_ANYWHERE N sign(N x) {
  return choose(N(0) < x, N(1), choose(x < N(0), N(-1), x));
}

/// A list of types, which the engine knows by their positions.
template <class... Items>
struct List {
  static constexpr int kCount = sizeof...(Items);
  template <class... More>
  using With = List<Items..., More...>;

  template <class Item>
  static constexpr int number_of() {
    int number = 0;
    static_cast<void>(((std::is_same_v<Item, Items> || (++number, false)) || ...));
    return number;
  }

  /// Calls `use` with an object of that type.
  template <class Use>
  static void with(int number, const Use& use) {
    static_cast<void>(((number-- == 0 && (use(Items{}), true)) || ...));
  }

  /// -1 if none has the name.
  template <class Name>
  static int find(const Name& name) {
    int number = 0;
    return ((name == Items::kName || (++number, false)) || ...) ? number : -1;
  }
};

}  // namespace tprism::ops
