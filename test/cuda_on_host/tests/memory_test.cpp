// What only the stand-in can show: that it catches mistakes, and what a full device does.

#include <cuda_runtime.h>
#include <gtest/gtest.h>

#include "backend/devices.hpp"
#include "support/error.hpp"

namespace tprism {
namespace {

const Backend& gpu() { return find_accelerator()->at(Precision::Double); }

TEST(GpuOnHost, TheHostCannotReadItsMemory) {
  const Table table(gpu(), {4}, 1);
  EXPECT_DEATH(static_cast<void>(*static_cast<volatile double*>(table.at(0))), "");
}

TEST(GpuOnHost, AKernelCannotReadTheHosts) {
  const double number = 1;
  EXPECT_THROW(gpu().sum_of_squares(&number, 1), std::logic_error);
}

TEST(GpuOnHost, ARejectedCallIsAFaultThatNamesIt) {
  const Table table(gpu(), {4}, 1);
  try {
    gpu().zero(table.at(0), 5);
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.fault(), Fault::Device);
    EXPECT_NE(std::string(error.what()).find("cudaMemsetAsync"), std::string::npos);
  }
}

TEST(GpuOnHost, ATableOutlivesAFullDevice) {
  Table table(gpu(), {2});
  table.append({1, 2}, true);
  const Index held = memory_use().held;
  stand_in::set_free_bytes(64);
  try {
    table.reserve(100);
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.fault(), Fault::DeviceMemory);
  }
  stand_in::set_free_bytes(std::size_t{1} << 32);
  EXPECT_EQ(table.read(0, 2), (std::vector<double>{1, 2}));
  EXPECT_EQ(memory_use().held, held);
}

}  // namespace
}  // namespace tprism
