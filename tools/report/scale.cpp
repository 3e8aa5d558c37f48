#include "tools/report/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

constexpr double rounding_slack = 1e-9;
constexpr int most_ticks = 8;

double round_step(double span) { return round_up_to_step(span / (most_ticks - 1)); }

/// Ticks are round, so showing all their digits is short, and keeps close ones apart.
std::string tick_label(double value) {
  if (value >= 1e9 && std::fmod(value, 1e8) == 0) return fmt::format("{:.10g}G", value / 1e9);
  if (value >= 1e6 && std::fmod(value, 1e5) == 0) return fmt::format("{:.10g}M", value / 1e6);
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  return whole ? readable_number(value) : fmt::format("{:.10g}", value);
}

}  // namespace

double round_up_to_step(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

Scale::Scale(const Axis& axis, std::vector<double> values) : log_(axis.log) {
  if (axis.from) values.push_back(*axis.from);
  if (axis.to) values.push_back(*axis.to);
  std::erase_if(values, [this](double value) { return !shows(value); });
  if (values.empty()) values.push_back(1);
  low_ = std::ranges::min(values);
  high_ = std::ranges::max(values);
  const bool flat = high_ - low_ <= std::abs(high_) * rounding_slack;

  if (log_) {
    const double margin = flat ? 2 : std::pow(high_ / low_, 0.03);
    if (flat || axis.from != low_) low_ /= margin;
    if (flat || axis.to != high_) high_ *= margin;
    step_ = round_step(high_ - low_);
    return;
  }
  if (flat) {
    low_ = std::min(0.0, low_);
    high_ = high_ == low_ ? 1 : std::max(0.0, high_);
  }
  step_ = round_step(high_ - low_);
  const auto whole = [](double value) { return value == std::floor(value); };
  // Counts have no halves, but 0 to 1 is as likely to be a share.
  if (high_ - low_ > 1 && std::ranges::all_of(values, whole)) step_ = std::max(step_, 1.0);
  low_ = std::floor(low_ / step_ + rounding_slack) * step_;
  high_ = std::ceil(high_ / step_ - rounding_slack) * step_;
}

bool Scale::shows(double value) const {
  // The limits keep spans and ratios of values finite.
  return std::abs(value) < 1e100 && (!log_ || value > 1e-100);
}

double Scale::fraction(double value) const {
  if (!(value > low_)) return 0;
  if (value >= high_) return 1;
  return log_ ? std::log(value / low_) / std::log(high_ / low_) : (value - low_) / (high_ - low_);
}

std::vector<Tick> Scale::ticks() const {
  std::vector<double> values = log_ ? log_ticks() : linear_ticks();
  if (values.size() < 3) values = linear_ticks();
  std::vector<Tick> ticks;
  ticks.reserve(values.size());
  for (const double value : values) ticks.push_back({fraction(value), tick_label(value)});
  return ticks;
}

std::vector<double> Scale::linear_ticks() const {
  std::vector<double> values;
  const double first = std::ceil(low_ / step_ - rounding_slack);
  for (int i = 0; i < 2 * most_ticks && first + i <= high_ / step_ + rounding_slack; ++i) {
    values.push_back((first + i) * step_);
  }
  return values;
}

std::vector<double> Scale::log_ticks() const {
  const double decades = std::log10(high_ / low_);
  const int stride = static_cast<int>(decades / most_ticks) + 1;
  std::vector<double> values;
  for (auto power = static_cast<int>(std::floor(std::log10(low_))); std::pow(10, power) <= high_;
       power += stride) {
    for (const double factor : {1, 2, 5}) {
      const double value = factor * std::pow(10, power);
      if (value >= low_ && value <= high_ && (factor == 1 || decades < 3.4))
        values.push_back(value);
    }
  }
  return values;
}

}  // namespace faultline::tools
