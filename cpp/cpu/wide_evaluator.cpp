#include "cpu/wide.hpp"
#include "cpu/wide_contract.hpp"
#include "ops/reducers.hpp"
#include "support/allocation.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

using cpu::Wide;

/// One row of an operator. `dy` and `dx` are null on the way forward.
struct WideRow {
  const Mapping& mapping;
  Index first;
  const Wide* x;
  Wide* y;
  const Wide* dy = nullptr;
  Wide* dx = nullptr;

  template <class Term>
  Wide total(const Term& term) const {
    Wide sum(0);
    for (Index k = first; k < first + mapping.width; ++k) sum += term(k);
    return sum;
  }

  template <class Function>
  void set(const Function& function) const {
    for (Index k = first; k < first + mapping.width; ++k) (dx != nullptr ? dx : y)[k] = function(k);
  }

  template <class Op>
  void run() const {
    const Wide argument(mapping.op.argument);
    if constexpr (std::is_base_of_v<ops::Elementwise, Op>) {
      set([&](Index k) {
        return dx != nullptr ? Op::gradient(x[k], y[k], dy[k], argument)
                             : Op::value(x[k], argument);
      });
    } else if constexpr (std::is_base_of_v<ops::Normalising, Op>) {
      normalise<Op>();
    } else if constexpr (std::is_base_of_v<ops::Rescaling, Op>) {
      rescale<Op>();
    } else {
      set([&](Index k) {
        return (dx != nullptr ? dy : x)[k] *
               Wide(Op::value(1.0, mapping.op.argument, mapping.seed, k));
      });
    }
  }

  template <class Op>
  void normalise() const {
    if (dx != nullptr) {
      const Wide terms = total([&](Index k) { return Op::gradient_term(y[k], dy[k]); });
      return set([&](Index k) { return Op::gradient(y[k], dy[k], terms); });
    }
    const Wide largest = *std::max_element(x + first, x + first + mapping.width);
    const Wide sum = total([&](Index k) { return exp(x[k] - largest); });
    set([&](Index k) { return Op::value(x[k] - largest, exp(x[k] - largest), sum); });
  }

  template <class Op>
  void rescale() const {
    const Wide width(static_cast<double>(mapping.width));
    const auto mean_of = [&](const Wide* numbers) {
      return Op::kCentres ? total([=](Index k) { return numbers[k]; }) / width : Wide(0);
    };
    const Wide mean = mean_of(x);
    const Wide squares = total([&](Index k) { return (x[k] - mean) * (x[k] - mean); });
    const Wide spread = Op::spread(squares, width);
    if (dx == nullptr) return set([&](Index k) { return Op::value(x[k], mean, spread); });
    const Wide mean_of_dy = mean_of(dy);
    const Wide projection =
        Op::projection(total([&](Index k) { return y[k] * dy[k]; }), squares, width);
    set([&](Index k) { return Op::gradient(y[k], dy[k], mean_of_dy, projection, spread); });
  }
};

class WideEvaluator final : public Evaluator {
 public:
  const char* name() const override { return "cpu"; }
  Precision precision() const override { return Precision::Double; }
  Index element_size() const override { return sizeof(Wide); }
  void* allocate(Index count) const override { return allocate_bytes(count * element_size()); }
  void release(void* data) const noexcept override { release_bytes(data); }
  void zero(void* data, Index count) const override { std::fill_n(typed(data), count, Wide{}); }
  void copy(const void* from, void* to, Index count) const override {
    std::copy_n(typed(from), count, typed(to));
  }
  void upload(const double* from, void* to, Index count) const override {
    std::transform(from, from + count, typed(to), [](double number) { return Wide(number); });
  }
  void download(const void* from, double* to, Index count) const override {
    std::transform(typed(from), typed(from) + count, to,
                   [](Wide number) { return number.to_double(); });
  }

  void contract(const ContractCall& call) const override { cpu::contract_wide(call); }

  void apply(const Mapping& mapping, const void* in, void* out) const override {
    for_rows({mapping, 0, typed(in), typed(out)});
  }
  void apply_gradient(const Mapping& mapping, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    for_rows({mapping, 0, typed(in), const_cast<Wide*>(typed(out)), typed(out_gradient),
              typed(in_gradient)});
  }

  void apply(const Reduction& reduction, const void* in, void* out) const override {
    for_results(reduction, [&](auto op, Index result, Index first) {
      typed(out)[result] = ops::reduced<decltype(op), Wide>(
          reduction.extent, [&](Index k) { return typed(in)[first + k * reduction.inner]; });
    });
  }
  void apply_gradient(const Reduction& reduction, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    for_results(reduction, [&](auto op, Index result, Index first) {
      ops::share_gradient<decltype(op)>(
          reduction.extent, [&](Index k) { return typed(in)[first + k * reduction.inner]; },
          typed(out)[result], typed(out_gradient)[result],
          [&](Index k, Wide dx) { typed(in_gradient)[first + k * reduction.inner] = dx; });
    });
  }

  void unfold(const Window& window, const LinearCall& call) const override {
    move(window, call, false);
  }
  void fold(const Window& window, const LinearCall& call) const override {
    move(window, call, true);
  }

  void multiply(const SparseMatrix& matrix, const LinearCall& call) const override {
    for (Index row = 0; row < length(matrix.rows); ++row) {
      poll_now_and_then();
      Wide* const out = typed(call.out.data) + call.out.offsets[0] + matrix.rows[row];
      for (Index entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry) {
        const Wide weight = Wide(call.scale) * Wide(matrix.values[entry]);
        const Wide* const in = typed(call.in.data) + call.in.offsets[0] + matrix.columns[entry];
        for (Index k = 0; k < call.width; ++k) out[k] += weight * in[k];
      }
    }
  }

  void loss(const LossRows& rows, const void* in, void* gradient, double* losses) const override {
    ops::Losses::with(rows.kind, [&](auto kind) {
      using Loss = decltype(kind);
      if constexpr (std::is_base_of_v<ops::Entrywise, Loss>) {
        add_up<Loss>(rows, typed(in), typed(gradient), losses);
      } else {
        throw Error(Fault::Limit, std::string(Loss::kName) + " is not computed on wide numbers");
      }
    });
  }

  Change settle(void* state, const void* next, Index count) const override {
    Change change{0, 0, 0, 1, true};
    for (Index k = 0; k < count; ++k) {
      const Wide before = typed(state)[k];
      const Wide after = typed(state)[k] = typed(next)[k];
      if (!after.is_finite()) return {0, 0, k, 0, false};
      if (after == before) continue;
      const double relative = (abs(after - before) / std::max(abs(after), abs(before))).to_double();
      if (relative > change.relative) change = {relative, relative, k, 1, true};
    }
    return change;
  }

 private:
  static Wide* typed(void* data) { return static_cast<Wide*>(data); }
  static const Wide* typed(const void* data) { return static_cast<const Wide*>(data); }

  static void for_rows(WideRow row) {
    ops::Operators::with(row.mapping.op.kind, [&](auto op) {
      for (; row.first < row.mapping.result_size(); row.first += row.mapping.width) {
        poll_now_and_then();
        row.run<decltype(op)>();
      }
    });
  }

  template <class Body>
  static void for_results(const Reduction& reduction, const Body& body) {
    ops::Reducers::with(reduction.reducer, [&](auto op) {
      for (Index result = 0; result < reduction.result_size(); ++result) {
        poll_now_and_then();
        const Index place = result % reduction.inner;
        body(op, result, (result - place) * reduction.extent + place);
      }
    });
  }

  static void move(const Window& window, const LinearCall& call, bool folds) {
    const Wide scale(call.scale);
    for (Index member = 0; member < call.count; ++member) {
      poll();
      const Wide* const in = typed(call.in.data) + call.in.offsets[member];
      Wide* const out = typed(call.out.data) + call.out.offsets[member];
      for (const Window::Run& run : window.runs) {
        for (Index k = 0; k < run.length; ++k) {
          const Index folded = run.folded + k * window.step;
          out[folds ? folded : run.unfolded + k] += scale * in[folds ? run.unfolded + k : folded];
        }
      }
    }
  }

  template <class Loss>
  static void add_up(const LossRows& rows, const Wide* in, Wide* gradient, double* losses) {
    const Wide part(Loss::kIsMean ? 1 / static_cast<double>(rows.width) : 1);
    for (Index row = 0; row < length(rows.weights); ++row) {
      std::vector<double> targets(rows.width);
      for (Index k = 0; row < rows.targets.size() && k < rows.targets[row].size(); ++k) {
        targets[rows.targets[row][k].position] += rows.targets[row][k].value;
      }
      Wide sum(0);
      for (Index k = 0; k < rows.width; ++k) {
        const Index at = row * rows.width + k;
        sum += Loss::loss(in[at], Wide(targets[k]));
        if (gradient != nullptr)
          gradient[at] = part * Wide(rows.weights[row]) * Loss::gradient(in[at], Wide(targets[k]));
      }
      losses[row] = (part * sum).to_double();
    }
  }
};

}  // namespace

const Evaluator& wide_evaluator() {
  static const auto* const kOnly = new WideEvaluator;
  return *kOnly;
}

}  // namespace tprism
