// What commands that take real faults share.
#pragma once

#include "runtime/pager/engine.hpp"
#include "tools/trial/trial.hpp"

namespace faultline::tools {

/// Throws Error for an unknown delivery.
PagerOptions pager_options(const Trial& trial);

/// Where a setting puts temporary files. Throws Error if that is no directory.
std::filesystem::path scratch_directory(const RealSetting& setting);

/// The store that a setting names, without its latency. Throws Error.
std::shared_ptr<Store> scratch_store(const RealSetting& setting, std::uint64_t size);

/// How many bytes that store could take now.
std::uint64_t scratch_space(const RealSetting& setting);

/// For a result that has its setting, counts and time.
RealMeasures measures_of(const Result& result, const FaultTimes& times,
                         std::uint64_t kernel_faults);

}  // namespace faultline::tools
