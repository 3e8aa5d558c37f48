// --warmup and --sample, which say what part of a trace is counted.
#pragma once

#include "tools/cli/shared_options.hpp"
#include "tools/trial/sim/page_sample.hpp"

namespace faultline::tools {

/// --warmup, and for a command that simulates, --sample
OptionGroup measuring_options(bool simulates);

struct Measuring {
  /// Throws Error for a bad value, and for another option that rules out a sample.
  explicit Measuring(const Arguments& arguments);

  [[nodiscard]] bool is_estimate() const { return sample < 1; }

  std::uint64_t warmup = 0;
  double warmup_share = 0;  ///< Of the references, instead.
  double sample = 1;
};

/// A trace as the options measure it. It is read only for what is asked, and for each thing once.
class MeasuredTrace {
 public:
  /// Both must outlive this. Takes the sample, if there is to be one.
  MeasuredTrace(const Arguments& arguments, const Trace& trace);

  /// Null if the counts are exact.
  [[nodiscard]] const PageSample* sample() const { return sample_.get(); }
  const Footprint& footprint();
  [[nodiscard]] const std::optional<Footprint>& footprint_if_known() const { return footprint_; }

  /// Those of --frames or --memory, or else the `usual` ones that a sample has frames for.
  std::vector<std::size_t> pool_sizes(std::vector<std::size_t> usual = {});
  /// The trials with their warm-up and sample. Throws Error for one that cannot be measured so.
  std::vector<Trial> measured(std::vector<Trial> trials);
  /// A warning if there is a sample, and it cannot be trusted for some of the trials.
  [[nodiscard]] std::optional<std::string> warning(std::span<const Trial> trials) const;

 private:
  std::uint64_t warmup();

  const Arguments* arguments_;
  const Trace* trace_;
  Measuring measuring_;
  std::unique_ptr<PageSample> sample_;
  std::optional<Footprint> footprint_;
};

}  // namespace faultline::tools
