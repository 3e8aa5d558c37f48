#include "policies/replacement/forecast/reuse_model.hpp"

#include <utility>

#include "policies/replacement/forecast/lanes.hpp"
#include "policies/replacement/forecast/log_scale.hpp"

namespace faultline::forecast {
namespace {

// Each clue has rows of its own, so that those with many keys do not blur those with few.
constexpr std::size_t rows_per_clue = 2048;

// Weights are fixed-point numbers, so that the rows fit in a cache. They are added without their
// lowest bits, which leaves room for the sum.
constexpr int weight_per_octave = 4096;
constexpr int most_weight = 30000;
constexpr int bits_dropped = 4;
constexpr int sum_per_octave = weight_per_octave >> bits_dropped;
static_assert(clues_per_use <= 1 << bits_dropped);

constexpr float step_size = 0.065F;
// With no evidence, every bin has the same rate, so the chance of a use falls with age, as LRU
// assumes.
constexpr int first_log_rate = -2;
constexpr float first_least_rate = 0.0125F;
constexpr float octaves_per_confidence = 5;
constexpr int least_log_rate = -20;
constexpr int most_log_rate = 4;
// In bins. Less of a wait is not worth a pass over its rows.
constexpr float least_lesson = 0.25F;
// In bins. A page at the very end of one is not yet given up.
constexpr float least_ahead = 0.05F;
// Keeps clear of division by zero, and of the subnormal numbers.
constexpr float next_to_nothing = 1e-9F;

// Bins are worked on a group at a time.
constexpr std::size_t lanes = sizeof(Floats) / sizeof(float);
constexpr std::size_t group = 2 * lanes;

std::size_t group_of(float place) { return static_cast<unsigned>(place) / group * group; }

Floats starts_of_bins(std::size_t first) { return Floats{0, 1, 2, 3} + to_float(first); }

/// The uses to be expected in each bin of a group, of a page that waited there all the time.
/// `weights` is where the group starts in the first row.
[[gnu::always_inline]] inline Halves<Floats> rates_of(const Wait& wait,
                                                      const std::int16_t* weights) {
  Shorts sums = Shorts{} + first_log_rate * sum_per_octave;
#pragma GCC unroll 16
  for (const std::uint32_t row : wait.rows) sums += load_shorts(weights + row) >> bits_dropped;
  sums = lesser(sums, Shorts{} + most_log_rate * sum_per_octave);
  const auto [low, high] = widened(greater(sums, Shorts{} + least_log_rate * sum_per_octave));
  // As in rough_exp2.
  constexpr auto bits_per_sum = static_cast<std::int32_t>(bits_per_octave / sum_per_octave);
  return {std::bit_cast<Floats>(low * bits_per_sum + bits_of_one),
          std::bit_cast<Floats>(high * bits_per_sum + bits_of_one)};
}

}  // namespace

ReuseModel::ReuseModel(std::pmr::memory_resource* memory)
    : weights_((clues_per_use * rows_per_clue + 2) * bins, memory), least_rate_(first_least_rate) {}

void ReuseModel::set_confidence(float confidence) {
  least_rate_ = first_least_rate * rough_exp2(-octaves_per_confidence * confidence);
}

float ReuseModel::place_of(Time age) const {
  return 2 * rough_log2(std::max(1.0F, (to_float(age) + 0.5F) * per_least_age_));
}

void ReuseModel::begin_wait(Wait& wait, const std::array<Clue, clues_per_use>& clues,
                            bool teaches) const {
  wait.learnt_to = teaches ? 0 : bins;
  for (std::size_t i = 0; i < clues.size(); ++i) {
    const auto [key, hint] = clues[i];
    const std::size_t row = i * rows_per_clue + mix64(2 * key + (hint != 0)) % rows_per_clue;
    // A hint selects a place in two rows, so that its own bin always gets the same weight.
    const std::size_t shift =
        hint == 0 ? 0 : bins - std::min(bins, std::size_t{static_cast<unsigned>(place_of(hint))});
    wait.rows[i] = static_cast<std::uint32_t>(row * bins + shift);
  }
}

void ReuseModel::end_wait(Wait& wait, Time age) {
  const float place = place_of(age);
  if (wait.learnt_to < bins) learn(wait, place, place < bins);
}

void ReuseModel::prolong_wait(Wait& wait, Time age) {
  const float place = std::min<float>(place_of(age), bins);
  if (place >= wait.learnt_to + least_lesson) learn(wait, place, false);
}

// The gradient is the uses seen less the uses expected. Dividing it by 1 + rate bounds the step,
// and leaves it zero in the mean where the rate is right.
void ReuseModel::learn(Wait& wait, float place, bool used) {
  const float from = std::exchange(wait.learnt_to, place);
  const auto last = std::min(static_cast<std::size_t>(place), bins - 1);
  const float used_in = used ? to_float(last) : -1;
  for (std::size_t first = group_of(std::min(from, place)); first <= last; first += group) {
    std::int16_t* first_row = weights_.data() + first;
    const Halves<Floats> rates = rates_of(wait, first_row);
    Halves<Integers> steps;
#pragma GCC unroll 2
    for (std::size_t half = 0; half < 2; ++half) {
      const Floats start = starts_of_bins(first + half * lanes);
      const Floats waited =
          greater(lesser(start + 1, Floats{} + place) - greater(start, Floats{} + from), Floats{});
      const Floats uses = start == used_in ? Floats{} + 1 : Floats{};
      const Floats step =
          step_size * weight_per_octave * (uses - waited * rates[half]) / (1 + rates[half]);
      // Conversion rounds towards zero, so it is done among positive numbers.
      steps[half] = __builtin_convertvector(step + (most_weight + 0.5F), Integers) - most_weight;
    }
    const Shorts change = narrowed(steps);
#pragma GCC unroll 16
    for (const std::uint32_t row : wait.rows) {
      const Shorts moved = lesser(load_shorts(first_row + row) + change, Shorts{} + most_weight);
      store_shorts(first_row + row, greater(moved, Shorts{} - most_weight));
    }
  }
}

// A page need only be held while that pays, so its worth is the best ratio of hits to time over all
// later ages at which to give up: a Gittins index.
float ReuseModel::log_wait(const Wait& wait, Time age) const {
  const float true_place = place_of(age);
  const float place = std::min(true_place, bins - 1.0F);
  float waiting = 1;
  float time = 0;
  float hits = 0;
  float best = 0;
  // It ends when even a sure hit at once could not raise the ratio.
  for (std::size_t first = group_of(place); first < bins && hits + waiting > best * time;
       first += group) {
    const Halves<Floats> rates = rates_of(wait, weights_.data() + first);
#pragma GCC unroll 2
    for (std::size_t half = 0; half < 2; ++half) {
      const std::size_t bin = first + half * lanes;
      const Floats end = starts_of_bins(bin) + 1;
      const Floats ahead = end > place ? lesser(end - place + least_ahead, Floats{} + 1) : Floats{};
      const Floats rate = rates[half] + least_rate_;
      const Floats uses = rate * ahead;
      const Floats growth = uses + uses * uses / 2;  // About e^uses - 1.
      const Floats chance = growth / (1 + growth);
      const Floats width = Floats{0.5F, 0.5F, 1, 1} * static_cast<float>(1 << bin / 2);

      // The chances of getting to each bin, and the hits and time up to its end.
      const Floats passes = 1 - chance;
      const Floats gets_to = waiting * running_products(shifted<1>(passes, 1));
      const Floats hits_by = hits + running_sums(gets_to * chance);
      const Floats time_by = time + running_sums(gets_to * chance * width / rate);
      Floats ratios = hits_by / (time_by + next_to_nothing);
      ratios = greater(ratios, shifted<2>(ratios, 0));
      best = std::max({best, ratios[2], ratios[3]});
      hits = hits_by[3];
      time = time_by[3];
      waiting = std::max(gets_to[3] * passes[3], next_to_nothing);
    }
  }
  return (true_place - place) / 2 - rough_log2(best * per_least_age_);
}

}  // namespace faultline::forecast
