#pragma once

#include <gtest/gtest.h>

#include "backend/devices.hpp"

namespace tprism {

/// The one that the settings ask for.
inline const Backend& backend() { return backend_for(0); }

/// A test for each device, precision and thread count. Those for a GPU skip where there is none.
class OnEachDevice : public testing::TestWithParam<std::tuple<DeviceChoice, Precision, int>> {
  void SetUp() override {
    std::tie(settings().device, settings().precision, settings().threads) = GetParam();
    std::string why;
    if (settings().device == DeviceChoice::Cuda && find_accelerator(&why) == nullptr) {
      GTEST_SKIP() << why;
    }
  }
  void TearDown() override { settings() = {}; }
};

inline auto cases_on(DeviceChoice device, const std::vector<int>& threads) {
  return testing::Combine(testing::Values(device),
                          testing::Values(Precision::Single, Precision::Double),
                          testing::ValuesIn(threads));
}

#define TPRISM_ON_EACH_DEVICE(suite)                                         \
  INSTANTIATE_TEST_SUITE_P(Cpu, suite, cases_on(DeviceChoice::Cpu, {1, 3})); \
  INSTANTIATE_TEST_SUITE_P(Gpu, suite, cases_on(DeviceChoice::Cuda, {1}))

}  // namespace tprism
