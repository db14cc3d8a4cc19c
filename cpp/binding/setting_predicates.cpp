#include <omp.h>

#include "backend/devices.hpp"
#include "binding/errors.hpp"
#include "binding/terms.hpp"
#include "support/memory.hpp"

namespace tprism::binding {

TPRISM_PREDICATE(engine_configure, 4) {
  const auto device = get_choice<DeviceChoice>(
      arguments[3], "device",
      {{"auto", DeviceChoice::Auto}, {"cpu", DeviceChoice::Cpu}, {"cuda", DeviceChoice::Cuda}});
  const auto precision = get_choice<Precision>(
      arguments[2], "precision", {{"single", Precision::Single}, {"double", Precision::Double}});
  // More threads than processors only slow the kernels.
  constexpr Index kMostThreadsPerProcessor = 4;
  const Index threads =
      std::min(get_integer(arguments[0]), kMostThreadsPerProcessor * omp_get_num_procs());
  settings() = {static_cast<int>(threads),
                get_integer(arguments[1]),
                precision,
                device,
                check_interrupt,
                print_warning,
                collect_atoms};
  // Libraries must not start threads of their own: the kernels share out the work.
  omp_set_num_threads(1);
  return true;
}

TPRISM_PREDICATE(engine_resources, 2) {
  return PL_unify_int64(arguments[0], omp_get_max_threads()) &&
         PL_unify_int64(arguments[1], physical_memory());
}

TPRISM_PREDICATE(engine_lacks_gpu, 1) {
  std::string why;
  return find_accelerator(&why) == nullptr && PL_unify(arguments[0], make_string(why));
}

TPRISM_PREDICATE(engine_transfers, 1) {
  const Accelerator* gpu = accelerator_for(true);
  const Transfers counts = gpu != nullptr ? gpu->transfers() : Transfers{};
  return PL_unify(arguments[0], make_integers(std::vector{counts.bytes_up, counts.bytes_down,
                                                          counts.launches, counts.waits}));
}

TPRISM_PREDICATE(engine_device, 1) {
  return PL_unify_atom_chars(arguments[0], accelerator_for(true) != nullptr ? "cuda" : "cpu");
}

TPRISM_PREDICATE(engine_memory, 2) {
  const MemoryUse use = memory_use();
  return PL_unify_int64(arguments[0], use.held) && PL_unify_int64(arguments[1], use.peak);
}

}  // namespace tprism::binding
