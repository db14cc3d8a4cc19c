#include <dlfcn.h>
#include <unistd.h>

#include "backend/devices.hpp"
#include "support/modules.hpp"

namespace tprism {

const Accelerator* open_accelerator(const EngineServices& services, std::string& why) {
  const std::string path = module_path("tprism_cuda");
  if (access(path.c_str(), F_OK) != 0) {
    why = "the pack was built without CUDA; install the toolkit (12 or 13) and build it again";
    return nullptr;
  }
  // cuBLAS is hundreds of megabytes, which a machine with no driver need not map.
  if (settings().device != DeviceChoice::Cuda && dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) {
    why = "there is no NVIDIA driver";
    return nullptr;
  }
  // It is never unloaded: tensors may be released at any time until the process ends.
  void* const module = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  void* const entry = module != nullptr ? dlsym(module, "tprism_open_cuda") : nullptr;
  if (entry != nullptr) return reinterpret_cast<OpenAccelerator*>(entry)(services, why);
  why = std::string("the CUDA module does not load: ") + dlerror();
  return nullptr;
}

}  // namespace tprism
