#include "tools/traces/workload.hpp"

#include <array>

#include "policies/base/errors.hpp"
#include "policies/base/spec.hpp"
#include "tools/text/reject.hpp"
#include "tools/text/strings.hpp"
#include "tools/traces/zipf.hpp"

namespace faultline::tools {
namespace {

enum class Pattern { uniform, zipf, loop, scan };
constexpr std::array<std::string_view, 4> pattern_names{"uniform", "zipf", "loop", "scan"};

struct WorkloadPart {
  Pattern pattern;
  std::uint64_t pages;
  std::uint64_t references;
  PageId start;
  double writes;
  Zipf zipf;
};

WorkloadPart read_part(Spec& spec, PageId free_page) {
  constexpr std::uint64_t most = std::uint64_t{1} << 48;
  const auto* name = std::ranges::find(pattern_names, spec.name());
  if (name == pattern_names.end()) {
    reject_name("workload", spec.name(),
                std::vector<std::string>(pattern_names.begin(), pattern_names.end()));
  }
  const auto pattern = static_cast<Pattern>(name - pattern_names.begin());
  const bool is_scan = pattern == Pattern::scan;

  const std::uint64_t given_pages = spec.integer("pages", 0, 1, most);
  const std::uint64_t references =
      spec.integer("refs", is_scan && given_pages > 0 ? given_pages : 100'000, 1, most);
  const std::uint64_t pages = given_pages > 0 ? given_pages : is_scan ? references : 1000;
  if (is_scan && references > pages) {
    reject("workload scan touches each page once, so refs cannot exceed pages; use loop to repeat");
  }
  const double alpha = pattern == Pattern::zipf ? spec.real("alpha", 1, 0, 10) : 1;
  return {.pattern = pattern,
          .pages = pages,
          .references = references,
          .start = spec.integer("start", free_page, 0, std::uint64_t{1} << 62),
          .writes = spec.real("writes", 0, 0, 1),
          .zipf = {pages, alpha}};
}

/// Interleaves the parts at random, each in proportion to the references that it has left.
class WorkloadCursor final : public Cursor {
 public:
  WorkloadCursor(std::span<const WorkloadPart> parts, std::uint64_t seed)
      : parts_(parts), done_(parts.size()), page_draws_(seed), write_draws_(~seed) {
    for (const WorkloadPart& part : parts) left_ += part.references;
  }

  std::span<const TraceEntry> next() override {
    const std::size_t count = std::min<std::uint64_t>(batch_.size(), left_);
    for (TraceEntry& access : std::span(batch_).first(count)) access = draw();
    return std::span(batch_).first(count);
  }

 private:
  TraceEntry draw() {
    std::size_t index = 0;
    std::uint64_t lot = parts_.size() > 1 ? page_draws_.below(left_) : 0;
    for (; lot >= parts_[index].references - done_[index]; ++index) {
      lot -= parts_[index].references - done_[index];
    }
    --left_;
    const WorkloadPart& part = parts_[index];
    return {.page = part.start + page_of(part, done_[index]++),
            .write = write_draws_.unit() < part.writes};
  }

  std::uint64_t page_of(const WorkloadPart& part, std::uint64_t position) {
    if (part.pattern == Pattern::uniform) return page_draws_.below(part.pages);
    if (part.pattern == Pattern::zipf) return part.zipf.draw(page_draws_) - 1;
    return position % part.pages;
  }

  std::span<const WorkloadPart> parts_;
  std::vector<std::uint64_t> done_;
  std::uint64_t left_ = 0;
  Random page_draws_;
  Random write_draws_;  // Apart, so that the share of writes does not change the pages.
  std::array<TraceEntry, 1024> batch_;
};

class Workload final : public Trace {
 public:
  explicit Workload(const std::string& text) : name_(text) {
    constexpr std::size_t most_parts = 64;
    const auto parts = split(text, '+');
    if (parts.size() > most_parts) reject("a workload has at most {} parts", most_parts);
    PageId free_page = 0;
    for (const std::string_view part : parts) {
      Spec spec("workload", part);
      parts_.push_back(read_part(spec, free_page));
      seed_ = mix64(seed_ + spec.integer("seed", 1, 0, UINT64_MAX));
      spec.reject_unknown_keys();
      free_page = std::max(free_page, parts_.back().start + parts_.back().pages);
    }
  }

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::unique_ptr<Cursor> open() const override {
    return std::make_unique<WorkloadCursor>(parts_, seed_);
  }

 private:
  std::string name_;
  std::vector<WorkloadPart> parts_;
  std::uint64_t seed_ = 0;  // Mixed, so that a policy with the same seed draws other numbers.
};

}  // namespace

bool looks_like_workload(std::string_view text) {
  const std::string_view name = text.substr(0, text.find_first_of(":+"));
  const bool has_parameters = text.find('=') != std::string_view::npos &&
                              name.size() < text.size() && text.find('/') == std::string_view::npos;
  return has_parameters || std::ranges::find(pattern_names, name) != pattern_names.end();
}

std::unique_ptr<Trace> make_workload(const std::string& spec) {
  return std::make_unique<Workload>(spec);
}

}  // namespace faultline::tools
