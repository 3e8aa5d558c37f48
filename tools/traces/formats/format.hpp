#pragma once

#include "policies/base/registry.hpp"
#include "tools/traces/input/lines.hpp"
#include "tools/traces/open_trace.hpp"

namespace faultline::tools {

/// The most pages that one request or object may cover.
inline constexpr std::uint64_t max_access_pages = std::uint64_t{1} << 20;

/// The start of a trace, from which its format and layout are told. Valid until its input is read.
struct Sample {
  struct Line {
    std::uint64_t number = 0;
    std::string_view text;
  };

  explicit Sample(Input& input);

  std::string name;
  std::string_view bytes;
  bool is_text = false;
  std::vector<Line> lines;  ///< The first ones that are neither blank nor comments.
  Line last_comment{};      ///< Before the first of `lines`, without its mark.
};

enum class Likeness { none, possible, likely, certain };

struct TraceFormat {
  std::string_view name;
  std::string_view aliases{};  ///< In lower case, separated by spaces.
  Likeness (*resembles)(const Sample&) = nullptr;
  /// Starts a pass, and tells options.notify what was found. The options outlive the cursor.
  std::unique_ptr<Cursor> (*open)(Input, const TraceOptions&) = nullptr;
};

Registry<TraceFormat> all_formats();

template <typename FormatReader>
std::unique_ptr<Cursor> open_reader(Input input, const TraceOptions& options) {
  const Sample sample(input);
  return std::make_unique<FormatReader>(std::move(input), sample, options);
}

/// The format that the options name or imply, or else the likeliest. Throws Error if there is none.
const TraceFormat& choose_format(const Sample& sample, const TraceOptions& options);

/// A cursor that a format fills piece by piece.
class Reader : public Cursor {
 public:
  std::span<const TraceEntry> next() final;
  [[nodiscard]] std::span<const EntryDetail> details() const final { return details_; }

 protected:
  Reader(const Sample& sample, const TraceOptions& options)
      : name_(sample.name), options_(options) {}

  /// Adds the accesses of a line, a record or some of them; false at the end.
  virtual bool read_more() = 0;

  void add(PageId page, bool write, std::uint32_t pages = 1) {
    TraceEntry& access = batch_.emplace_back();
    access.page = page;
    access.pages = pages;
    access.write = write;
  }
  /// Adds the pages that a range of bytes touches, or rejects the current line of `where`.
  void add_bytes(std::uint64_t offset, std::uint64_t length, bool write, const Lines& where);
  /// Gives a detail to the accesses that have none yet, if details are wanted.
  void describe(EntryDetail detail) {
    if (options_.details) details_.resize(batch_.size(), detail);
  }
  [[nodiscard]] bool is_full() const { return batch_.size() >= batch_size; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const TraceOptions& options() const { return options_; }
  void notify(std::string_view message) const;

 private:
  static constexpr std::size_t batch_size = 2048;

  std::string name_;
  const TraceOptions& options_;
  std::vector<TraceEntry> batch_;
  std::vector<EntryDetail> details_;
  bool has_read_any_ = false;
};

}  // namespace faultline::tools
