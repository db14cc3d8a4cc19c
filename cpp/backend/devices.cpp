#include "backend/devices.hpp"

#include "support/error.hpp"
#include "support/memory.hpp"

namespace tprism {

const Accelerator* find_accelerator(std::string* why) {
  static std::string reason;
  static const Accelerator* const found = open_accelerator(
      {poll, take_bytes, give_bytes, [] { return settings().memory_limit; }}, reason);
  if (why != nullptr) *why = reason;
  return found;
}

const Accelerator* accelerator_for(bool is_large) {
  const DeviceChoice choice = settings().device;
  if (choice == DeviceChoice::Cpu || (choice == DeviceChoice::Auto && !is_large)) return nullptr;
  std::string why;
  const Accelerator* found = find_accelerator(&why);
  if (found == nullptr && choice == DeviceChoice::Cuda) throw Error(Fault::Device, why);
  return found;
}

const Backend& backend_for(Index numbers) {
  constexpr Index kFewestForGpu = 1 << 16;
  const Accelerator* gpu = accelerator_for(numbers >= kFewestForGpu);
  return gpu != nullptr ? gpu->at(settings().precision) : host_backend();
}

}  // namespace tprism
