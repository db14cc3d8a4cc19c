#pragma once

#include "ops/functions.hpp"

/// A reducer may first pick a `pivot` among the entries, and may then sum a `term` of each. Entries
/// share the result's gradient by their `weight`, out of the `total` of those.
namespace tprism::ops {

struct Reducer {
  static constexpr bool kPivots = false;
  static constexpr bool kSums = false;

  template <class N>
  TPRISM_ANYWHERE static N pivot(N a, N /*b*/) {
    return a;
  }
  template <class N>
  TPRISM_ANYWHERE static N term(N x, N /*pivot*/) {
    return x;
  }
  template <class N>
  TPRISM_ANYWHERE static N weight(N /*x*/, N /*y*/) {
    return N(1);
  }
  template <class N>
  TPRISM_ANYWHERE static N share(N dy, N total) {
    return choose(total == N(0), N(0), dy / total);
  }
};

struct Sum : Reducer {
  static constexpr const char* kName = "sum";
  static constexpr bool kSums = true;
  template <class N>
  TPRISM_ANYWHERE static N value(N /*pivot*/, N sum, N /*count*/) {
    return sum;
  }
  template <class N>
  TPRISM_ANYWHERE static N share(N dy, N /*total*/) {
    return dy;
  }
};

struct Mean : Reducer {
  static constexpr const char* kName = "mean";
  static constexpr bool kSums = true;
  template <class N>
  TPRISM_ANYWHERE static N value(N /*pivot*/, N sum, N count) {
    return sum / count;
  }
};

template <class N>
TPRISM_ANYWHERE auto is_number(N x) {
  return x == x;  // NOLINT(misc-redundant-expression)
}

struct Extreme : Reducer {
  static constexpr bool kPivots = true;
  template <class N>
  TPRISM_ANYWHERE static N value(N pivot, N /*sum*/, N /*count*/) {
    return pivot;
  }
  template <class N>
  TPRISM_ANYWHERE static N weight(N x, N y) {
    return choose(x == y, N(1), N(0));
  }
};

struct Max : Extreme {
  static constexpr const char* kName = "max";
  template <class N>
  TPRISM_ANYWHERE static N pivot(N a, N b) {
    return choose(is_number(b), choose(a < b, b, a), b);
  }
};

struct Min : Extreme {
  static constexpr const char* kName = "min";
  template <class N>
  TPRISM_ANYWHERE static N pivot(N a, N b) {
    return -Max::pivot(-a, -b);
  }
};

struct LogSumExp : Max {
  static constexpr const char* kName = "logsumexp";
  static constexpr bool kSums = true;
  /// The two may be the same infinity.
  template <class N>
  TPRISM_ANYWHERE static N term(N x, N pivot) {
    return exp(choose(x == pivot, N(0), x - pivot));
  }
  template <class N>
  TPRISM_ANYWHERE static N value(N pivot, N sum, N /*count*/) {
    return pivot + log(sum);
  }
  template <class N>
  TPRISM_ANYWHERE static N weight(N x, N y) {
    return term(x, y);
  }
};

using Reducers = List<Sum, Mean, Max, Min, LogSumExp>;

/// One result, from `count` entries that `entry(k)` gives.
template <class Op, class N, class Entry>
TPRISM_ANYWHERE N reduced(std::ptrdiff_t count, const Entry& entry) {
  N pivot = entry(0);
  for (std::ptrdiff_t k = 1; Op::kPivots && k < count; ++k) pivot = Op::pivot(pivot, entry(k));
  N sum(0);
  for (std::ptrdiff_t k = 0; Op::kSums && k < count; ++k) sum = sum + Op::term(entry(k), pivot);
  return Op::value(pivot, sum, N(static_cast<double>(count)));
}

/// Calls `set(k, dx)` for each of them.
template <class Op, class N, class Entry, class Set>
TPRISM_ANYWHERE void share_gradient(std::ptrdiff_t count, const Entry& entry, N y, N dy,
                                    const Set& set) {
  N total(0);
  for (std::ptrdiff_t k = 0; k < count; ++k) total = total + Op::weight(entry(k), y);
  const N each = Op::share(dy, total);
  for (std::ptrdiff_t k = 0; k < count; ++k) set(k, each * Op::weight(entry(k), y));
}

}  // namespace tprism::ops
