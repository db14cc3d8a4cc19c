#include "backend/devices.hpp"

#include <pthread.h>

#include <atomic>

#include "backend/self_test.hpp"
#include "support/memory.hpp"

namespace tprism {
namespace {

/// After a fault, or in the child of a fork, the driver may refuse every call.
std::atomic<bool> is_given_up{false};

void warn_once(const std::string& why) {
  static std::atomic<bool> has_warned{false};
  if (settings().warn != nullptr && !has_warned.exchange(true))
    settings().warn("The CPU is used in place of the GPU: " + why);
}

bool is_trusted(const Accelerator& gpu) {
  static const std::string kFault = self_test(gpu);
  if (!kFault.empty()) warn_once("it failed its self-test: " + kFault);
  return kFault.empty() && !is_given_up;
}

}  // namespace

const Accelerator* find_accelerator(std::string* why) {
  static std::string reason;
  static const Accelerator* const found = [] {
    const Accelerator* const gpu = open_accelerator(
        {poll, take_bytes, give_bytes, [] { return settings().memory_limit; }}, reason);
    if (gpu != nullptr) pthread_atfork(nullptr, nullptr, [] { is_given_up = true; });
    return gpu;
  }();
  if (why != nullptr) *why = reason;
  return found;
}

const Accelerator* accelerator_for(bool is_large) {
  const DeviceChoice choice = settings().device;
  if (choice == DeviceChoice::Cpu || (choice == DeviceChoice::Auto && !is_large)) return nullptr;
  std::string why;
  const Accelerator* found = find_accelerator(&why);
  if (choice == DeviceChoice::Auto) return found != nullptr && is_trusted(*found) ? found : nullptr;
  if (found == nullptr) throw Error(Fault::Device, why);
  return found;
}

const Backend& backend_for(Index numbers, bool is_beside_others) {
  constexpr Index kFewestForGpu = 1 << 16;
  const Accelerator* gpu = accelerator_for(is_beside_others || numbers >= kFewestForGpu);
  if (gpu == nullptr) return host_backend();
  const Backend& backend = gpu->at(settings().precision);
  if (settings().device == DeviceChoice::Cuda || numbers * backend.element_size() < gpu->capacity())
    return backend;
  warn_once("the tensors are larger than its memory");
  return host_backend();
}

bool falls_back_after(const Error& error) {
  const bool has_broken = error.fault() == Fault::Device;
  if (settings().device != DeviceChoice::Auto ||
      !(has_broken || error.fault() == Fault::DeviceMemory))
    return false;
  if (has_broken) is_given_up = true;
  settings().device = DeviceChoice::Cpu;
  warn_once(error.what());
  return true;
}

}  // namespace tprism
