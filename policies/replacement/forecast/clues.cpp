#include "policies/replacement/forecast/clues.hpp"

#include <cstdlib>

#include "policies/replacement/forecast/log_scale.hpp"

namespace faultline::forecast {
namespace {

// A program's period is many times its pool, and each reference of it has two contexts.
constexpr std::size_t sequels_per_frame = 1024;
// Beyond this many, memory counts for more.
constexpr std::size_t ample_sequels = 1 << 21;
constexpr std::size_t sequels_per_frame_when_ample = 64;
constexpr std::size_t least_sequels = 1 << 16;
constexpr std::size_t most_sequels = 1 << 24;  // The rest of a context's hash is its tag.

constexpr unsigned grades_per_octave = 6;
constexpr unsigned waits_averaged = 8;
constexpr float accuracy_gain = 0.01F;

Grade grade_of(Time wait) {
  return static_cast<Grade>(std::min(255.0F, 1 + grades_per_octave * rough_log2(wait)));
}

Time wait_of(Grade grade) {
  if (grade == 0) return 0;
  return static_cast<Time>(rough_exp2((static_cast<float>(grade) - 0.5F) / grades_per_octave));
}

std::uint8_t tag_of(std::uint32_t context) {
  return static_cast<std::uint8_t>(context / most_sequels);
}

/// Puts `step` grades in one class, and keeps "none" apart.
unsigned coarse(Grade grade, unsigned step) { return (grade + step - 1) / step; }

/// Unknown, equal, close, shorter or longer.
unsigned likeness(Grade one, Grade other) {
  if (one == 0 || other == 0) return 0;
  const int difference = std::abs(one - other);
  if (difference <= 3) return difference <= 1 ? 1 : 2;
  return one < other ? 3 : 4;
}

std::uint64_t key_of(std::uint64_t first, unsigned second, unsigned third = 0) {
  return first << 16 | second << 8 | third;
}

}  // namespace

ClueFinder::ClueFinder(PageTable& pages, std::pmr::memory_resource* memory)
    : pages_(pages), sequels_(least_sequels, memory) {}

void ClueFinder::begin_use(const Page& page, std::size_t frames) {
  grow_sequels(std::min(frames, pages_.records().size()));
  for (std::size_t order = hashes_.size(); order-- > 0;) {
    hashes_[order] = mix64(page.id + 1 + (order > 0 ? hashes_[order - 1] : 0));
  }
  for (const std::uint32_t context : contexts()) __builtin_prefetch(&sequel_of(context));
  for (const std::uint32_t context : page.habits.contexts) __builtin_prefetch(&sequel_of(context));
  pages_.prefetch_for_find(page.id - 1);
  pages_.prefetch_for_find(page.id + 1);
}

std::array<Clue, clues_per_use> ClueFinder::end_use(Page& page, Time now) {
  static constexpr Page unknown;
  const auto page_at = [&](PageId id) -> const Page& {
    const PageIndex index = pages_.find(id);
    return index == no_page ? unknown : pages_[index];
  };
  const auto age_of = [&](const Page& of) {
    return of.last_use == never ? 0 : coarse(grade_of(now - of.last_use), 2 * grades_per_octave);
  };
  const Page& below = page_at(page.id - 1);
  const Page& above = page_at(page.id + 1);
  // In a sweep, this is the page that has just been through what this one is going through.
  const Page& forerunner = below.last_use > above.last_use ? below : above;

  if (page.last_use != never) note_wait(page, grade_of(now - page.last_use));
  Habits& habits = page.habits;
  habits.contexts = contexts();
  const Grade after_short = wait_after(habits.contexts[0]);
  const Grade after_long = habits.expected_wait = wait_after(habits.contexts[1]);
  const auto [last, before] = habits.waits;
  const auto lead =
      static_cast<unsigned>(2 + std::clamp(forerunner.habits.reuses - habits.reuses, -2, 2));
  const unsigned reuses = octave(habits.reuses, 8);
  const auto accuracy = static_cast<unsigned>(8 * context_accuracy_);
  // The last hint is the age of the run, which is the period of a loop in its second pass.
  return {{
      {key_of(coarse(last, 3), coarse(before, 3))},
      {key_of(coarse(static_cast<Grade>(habits.mean_wait), 3), reuses)},
      {key_of(age_of(below), age_of(above), reuses > 0)},
      {key_of(page.id / 128, coarse(last, 6))},
      {likeness(last, before), wait_of(last)},
      {likeness(after_short, after_long), wait_of(after_short)},
      {key_of(likeness(after_short, after_long), accuracy), wait_of(after_long)},
      {lead, wait_of(forerunner.habits.waits[0])},
      {std::min(reuses, 3U), now},
  }};
}

void ClueFinder::note_wait(Page& page, Grade wait) {
  Habits& habits = page.habits;
  const float right = likeness(habits.expected_wait, wait) == 1 ? 1 : 0;
  // Stops short of the subnormal numbers, which are slow and which some programs flush to zero.
  context_accuracy_ =
      std::max(1e-6F, context_accuracy_ + accuracy_gain * (right - context_accuracy_));
  for (const std::uint32_t context : habits.contexts) sequel_of(context) = {tag_of(context), wait};
  habits.waits = {wait, habits.waits[0]};
  if (habits.reuses < 255) ++habits.reuses;
  const auto averaged = static_cast<float>(std::min<unsigned>(habits.reuses, waits_averaged));
  habits.mean_wait += (static_cast<float>(wait) - habits.mean_wait) / averaged;
}

// Each sequel is copied to both of the places at which its context may now be looked up.
void ClueFinder::grow_sequels(std::size_t frames) {
  const std::size_t wanted =
      std::max(std::min(ample_sequels, sequels_per_frame * frames),
               std::min(most_sequels, sequels_per_frame_when_ample * frames));
  while (sequels_.size() < wanted) {
    const auto half = std::ssize(sequels_);
    sequels_.resize(2 * sequels_.size());
    std::copy_n(sequels_.begin(), half, sequels_.begin() + half);
  }
}

Grade ClueFinder::wait_after(std::uint32_t context) {
  const Sequel sequel = sequel_of(context);
  return sequel.tag == tag_of(context) ? sequel.wait : Grade{0};
}

}  // namespace faultline::forecast
