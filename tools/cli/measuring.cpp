#include "tools/cli/measuring.hpp"

#include <algorithm>
#include <cmath>

#include "policies/base/spec.hpp"
#include "tools/text/quantity.hpp"
#include "tools/text/strings.hpp"
#include "tools/trial/warmup.hpp"

namespace faultline::tools {
namespace {

bool is_given(const Arguments& arguments, std::string_view option) {
  return arguments.command().find_option(option) != nullptr && arguments.has(option);
}

double sample_share(const Arguments& arguments) {
  if (!is_given(arguments, "--sample")) return 1;
  const std::string text = arguments.text("--sample");
  if (!text.ends_with('%')) {
    reject("--sample must be a percentage of the pages, such as 1%, not {}", in_quotes(text));
  }
  return parse_percentage("--sample", text) / 100;
}

}  // namespace

OptionGroup measuring_options(bool simulates) {
  OptionGroup group{"Measuring",
                    {{"--warmup", "N",
                      "leave the first N references out of every count; 10% is a share of them"}}};
  if (simulates) {
    group.options.push_back(
        {"--sample", "P%",
         "only estimate the counts, from this share of the pages and of the pool"});
  }
  return group;
}

Measuring::Measuring(const Arguments& arguments) : sample(sample_share(arguments)) {
  if (const std::string text = arguments.text("--warmup"); text.ends_with('%')) {
    warmup_share = parse_percentage("--warmup", text, 0) / 100;
    if (warmup_share == 1) reject("--warmup {} leaves no reference to count", text);
  } else if (arguments.has("--warmup")) {
    const auto references = parse_unsigned(text);
    if (!references) {
      reject("--warmup must be a number of references, or a share of them such as 10%, not {}",
             in_quotes(text));
    }
    warmup = *references;
  }
  if (is_estimate() && is_given(arguments, "--real")) {
    reject("--sample is for simulations: a sample's real faults would not have the whole's times");
  }
  if (is_estimate() && is_given(arguments, "--steps")) {
    reject("--steps shows every reference, and --sample skips most; give one of them");
  }
}

MeasuredTrace::MeasuredTrace(const Arguments& arguments, const Trace& trace)
    : arguments_(&arguments), trace_(&trace), measuring_(arguments) {
  if (!measuring_.is_estimate()) return;
  sample_ = std::make_unique<PageSample>(trace, measuring_.sample);
  footprint_ = sample_->footprint();
}

const Footprint& MeasuredTrace::footprint() {
  if (!footprint_) footprint_ = footprint_of(*trace_);
  return *footprint_;
}

std::vector<std::size_t> MeasuredTrace::pool_sizes(std::vector<std::size_t> usual) {
  if (pool_depends_on_trace(*arguments_)) footprint();
  std::vector<std::size_t> given = tools::pool_sizes(*arguments_, footprint_);
  if (!given.empty()) return given;
  // The largest stays in any case, so that there is one to refuse.
  while (sample_ && usual.size() > 1 && sample_->frames_for(usual.front()) == 0) {
    usual.erase(usual.begin());
  }
  return usual;
}

std::uint64_t MeasuredTrace::warmup() {
  if (measuring_.warmup_share == 0) return measuring_.warmup;
  const std::uint64_t length = footprint_ ? footprint_->references : length_of(*trace_);
  const double share = std::round(static_cast<double>(length) * measuring_.warmup_share);
  return std::min(static_cast<std::uint64_t>(share), length - 1);
}

std::vector<Trial> MeasuredTrace::measured(std::vector<Trial> trials) {
  const std::uint64_t left_out = warmup();
  if (footprint_ && left_out > 0 && left_out >= footprint_->references) {
    reject_warmup(*trace_, left_out, footprint_->references);
  }
  for (Trial& trial : trials) {
    trial.warmup = left_out;
    trial.sample = measuring_.sample;
    if (sample_) sample_->check(trial);
  }
  return trials;
}

std::optional<std::string> MeasuredTrace::warning(std::span<const Trial> trials) const {
  return sample_ ? warning_of_estimates(trials) : std::nullopt;
}

}  // namespace faultline::tools
