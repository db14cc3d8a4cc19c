#include "kernels.hpp"
#include "launch.hpp"
#include "support/error.hpp"

namespace tprism::cuda {
namespace {

template <class T>
class CudaBackend final : public Accelerator {
 public:
  const char* name() const override { return "cuda"; }
  Precision precision() const override {
    return sizeof(T) == sizeof(float) ? Precision::Single : Precision::Double;
  }
  void* allocate(Index count) const override { return Session::get().allocate(bytes(count)); }
  void release(void* data) const noexcept override { Session::get().release(data); }
  void zero(void* data, Index count) const override { Session::get().zero(data, bytes(count)); }
  void copy(const void* from, void* to, Index count) const override {
    Session::get().copy(from, to, bytes(count));
  }
  void upload(const double* from, void* to, Index count) const override {
    Session::get().upload(std::vector<T>(from, from + count).data(), to, bytes(count));
  }
  void download(const void* from, double* to, Index count) const override {
    std::vector<T> numbers(count);
    Session::get().download(from, numbers.data(), bytes(count));
    std::copy(numbers.begin(), numbers.end(), to);
  }

  void contract(const ContractCall& call) const override { cuda::contract<T>(call); }
  std::string kernel_name(const ContractCall& call) const override {
    return cuda::kernel_name(call);
  }
  void apply(const Mapping& mapping, const void* in, void* out) const override {
    cuda::apply(mapping, own(in), own(out));
  }
  void apply_gradient(const Mapping& mapping, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    cuda::apply_gradient(mapping, own(in), own(out), own(out_gradient), own(in_gradient));
  }
  void apply(const Reduction& reduction, const void* in, void* out) const override {
    cuda::reduce(reduction, own(in), own(out));
  }
  void apply_gradient(const Reduction& reduction, const void* in, const void* out,
                      const void* out_gradient, void* in_gradient) const override {
    cuda::reduce_gradient(reduction, own(in), own(out), own(out_gradient), own(in_gradient));
  }
  void unfold(const Window& window, const LinearCall& call) const override {
    cuda::unfold<T>(window, call);
  }
  void fold(const Window& window, const LinearCall& call) const override {
    cuda::fold<T>(window, call);
  }
  void multiply(const SparseMatrix& matrix, const LinearCall& call) const override {
    cuda::multiply<T>(matrix, call);
  }
  void loss(const LossRows& rows, const void* in, void* gradient, double* losses) const override {
    cuda::loss(rows, own(in), own(gradient), losses);
  }
  std::vector<Ranking> rank(const RankCall& call) const override { return cuda::rank<T>(call); }
  Change settle(void* state, const void* next, Index count) const override {
    return cuda::settle(own(state), own(next), count);
  }
  double sum_of_squares(const void* data, Index count) const override {
    return cuda::sum_of_squares(own(data), count);
  }
  double gradient_sum_of_squares(const GradientCall& gradient) const override {
    return cuda::gradient_sum_of_squares<T>(gradient);
  }
  void update(const GradientCall& gradient, const UpdateRule& rule,
              const std::vector<void*>& moments) const override {
    cuda::update<T>(gradient, rule, moments);
  }

  /// Never destroyed, since tables may outlive the module's statics.
  static const CudaBackend& only() {
    static const CudaBackend* const kOnly = new CudaBackend;
    return *kOnly;
  }
  const Backend& at(Precision wanted) const override {
    if (wanted == Precision::Single) return CudaBackend<float>::only();
    return CudaBackend<double>::only();
  }
  Transfers transfers() const override {
    const auto held = Session::get().lock();
    return Session::get().transfers();
  }
  Index capacity() const override { return Session::get().capacity(); }
  std::unique_ptr<DeviceSteps> queue_steps() const override { return cuda::queue_steps<T>(); }
  std::unique_ptr<DeviceRows> hold(const SparseRows& matrix) const override {
    return hold_rows(matrix);
  }
  void fill(double* out, double value, Index count) const override {
    cuda::fill(on_device(out), value, count);
  }
  std::unique_ptr<DeviceWeights> hold_weights(Span<const double> weights, const int* rows,
                                              Index parameters) const override {
    return cuda::hold_weights(weights, rows, parameters);
  }
  void scatter(const std::vector<Target>& entries, double* out) const override {
    cuda::scatter(entries, on_device(out));
  }
  std::vector<int> active_columns(const std::vector<int>& columns, const double* in, Index lanes,
                                  Index stride, double zero) const override {
    return cuda::active_columns(columns, on_device(in), lanes, stride, zero);
  }
  std::vector<LaneResult> lane_losses(const LaneLoss& loss, const double* in,
                                      double* gradient) const override {
    return cuda::lane_losses(loss, on_device(in), on_device(gradient));
  }
  void add_lanes(Semiring semiring, const double* term, double* out, Index count) const override {
    cuda::add_lanes(semiring, on_device(term), on_device(out), count);
  }
  BitMatrix multiply_bits(const BitMatrix& left, const BitMatrix& right) const override {
    return cuda::multiply_bits(left, right);
  }
  void solve_bits(std::vector<BitMatrix>& matrices, Index unknowns,
                  const std::vector<BitRule>& rules) const override {
    cuda::solve_bits(matrices, unknowns, rules);
  }

 private:
  static Index bytes(Index count) { return count * Index{sizeof(T)}; }
  static T* own(void* data) { return on_device(static_cast<T*>(data)); }
  static const T* own(const void* data) { return on_device(static_cast<const T*>(data)); }
};

}  // namespace

extern "C" __attribute__((visibility("default"))) const Accelerator* tprism_open_cuda(
    const EngineServices& services, std::string& why) {
  try {
    Session::open(services);
    // A GPU for which the module has no code shows at its first kernel.
    Scratch<double> trial(1);
    fill(trial.data(), 1, 1);
    trial.download();
    return &CudaBackend<double>::only();
  } catch (const Error& error) {
    why = error.what();
    return nullptr;
  }
}

}  // namespace tprism::cuda
