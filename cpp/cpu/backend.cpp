#include <algorithm>

#include "cpu/kernels.hpp"
#include "support/allocation.hpp"
#include "support/parallel.hpp"

namespace tprism {
namespace {

template <class T>
class CpuBackend final : public Backend {
 public:
  const char* name() const override { return "cpu"; }
  Precision precision() const override {
    return sizeof(T) == sizeof(float) ? Precision::Single : Precision::Double;
  }
  void* allocate(Index count) const override { return allocate_bytes(count * sizeof(T)); }
  void release(void* data) const noexcept override { release_bytes(data); }

  void zero(void* data, Index count) const override { fill_zeros(typed(data), count); }
  void copy(const void* from, void* to, Index count) const override {
    std::copy_n(typed(from), count, typed(to));
  }
  void upload(const double* from, void* to, Index count) const override {
    std::copy_n(from, count, typed(to));
  }
  void download(const void* from, double* to, Index count) const override {
    std::copy_n(typed(from), count, to);
  }

  void contract(const ContractCall& call) const override { cpu::contract<T>(call); }
  void prepare(const ContractCall& call) const override { cpu::prepare<T>(call); }
  std::string kernel_name(const ContractCall& call) const override {
    return cpu::kernel_name(call);
  }
  void apply(const Mapping& mapping, const void* in, void* out) const override {
    cpu::apply(mapping, typed(in), typed(out));
  }
  void apply_gradient(const Mapping& mapping, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    cpu::apply_gradient(mapping, typed(in), typed(out), typed(out_gradient), typed(in_gradient));
  }
  void apply(const Reduction& reduction, const void* in, void* out) const override {
    cpu::reduce(reduction, typed(in), typed(out));
  }
  void apply_gradient(const Reduction& reduction, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    cpu::reduce_gradient(reduction, typed(in), typed(out), typed(out_gradient), typed(in_gradient));
  }
  void unfold(const Window& window, const LinearCall& call) const override {
    cpu::unfold<T>(window, call);
  }
  void fold(const Window& window, const LinearCall& call) const override {
    cpu::fold<T>(window, call);
  }
  void multiply(const SparseMatrix& matrix, const LinearCall& call) const override {
    cpu::multiply<T>(matrix, call);
  }
  void loss(const LossRows& rows, const void* in, void* gradient, double* losses) const override {
    cpu::loss(rows, typed(in), typed(gradient), losses);
  }
  std::vector<Ranking> rank(const RankCall& call) const override { return cpu::rank<T>(call); }
  Change settle(void* state, const void* next, Index count) const override {
    return cpu::settle(typed(state), typed(next), count);
  }
  double sum_of_squares(const void* data, Index count) const override {
    return cpu::sum_of_squares(typed(data), count);
  }
  double gradient_sum_of_squares(const GradientCall& gradient) const override {
    return cpu::gradient_sum_of_squares<T>(gradient);
  }
  void update(const GradientCall& gradient, const UpdateRule& rule,
              const std::vector<void*>& moments) const override {
    cpu::update<T>(gradient, rule, moments);
  }

 private:
  static T* typed(void* data) { return static_cast<T*>(data); }
  static const T* typed(const void* data) { return static_cast<const T*>(data); }
};

}  // namespace

const Backend& host_backend() { return cpu_backend(settings().precision); }

const Backend& cpu_backend(Precision precision) {
  // Never destroyed: Prolog may release a tensor after the static destructors have run.
  static const auto* const single = new CpuBackend<float>;
  static const auto* const twice = new CpuBackend<double>;
  if (precision == Precision::Single) return *single;
  return *twice;
}

}  // namespace tprism
