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

/// A format that is only conceivable is not chosen, but suggested when the file is refused.
enum class Likeness { none, conceivable, possible, likely, certain };

/// Decides which options apply to a format.
enum class Family {
  other,
  list,    ///< Takes a unit, which makes its numbers offsets.
  table,   ///< Takes columns and units.
  log,     ///< Is not detected under --names, which asks for its words.
  binary,  ///< Has no text encoding to undo.
};

struct TraceFormat {
  std::string_view name;
  std::string_view aliases{};  ///< In lower case, separated by spaces.
  Family family = Family::other;
  Likeness (*resembles)(const Sample&) = nullptr;  ///< Null for a layout of the table format.
  /// Starts a pass, and tells options.notify what was found. The options outlive the cursor.
  std::unique_ptr<Cursor> (*open)(Input, const TraceOptions&) = nullptr;
};

Registry<TraceFormat> all_formats();

template <typename FormatReader>
std::unique_ptr<Cursor> open_reader(Input input, const TraceOptions& options) {
  const Sample sample(input);
  return std::make_unique<FormatReader>(std::move(input), sample, options);
}

struct PageRange {
  PageId first = 0;
  std::uint32_t count = 0;
};

/// `count` units as bytes, or else rejects the current line of `where`.
inline std::uint64_t in_bytes(std::uint64_t count, std::uint64_t unit, const Lines& where) {
  std::uint64_t bytes = 0;
  if (__builtin_mul_overflow(count, unit, &bytes)) {
    where.reject("{} units of {} bytes are beyond 2^64 bytes", count, unit);
  }
  return bytes;
}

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
  /// The line or record that the last access came from, for --explain.
  [[nodiscard]] virtual std::string source() const { return "the start"; }

  void add(PageId page, bool write, std::uint32_t pages = 1) {
    TraceEntry& access = batch_.emplace_back();
    access.page = page;
    access.pages = pages;
    access.write = write;
  }
  /// The pages that a range of bytes touches. Rejects the current line of `where` past the limits.
  [[nodiscard]] PageRange pages_of(std::uint64_t offset, std::uint64_t length,
                                   const Lines& where) const;
  void add_pages(PageRange pages, bool write);
  void add_bytes(std::uint64_t offset, std::uint64_t length, bool write, const Lines& where);
  /// Gives a detail to the accesses that have none yet, if details are wanted.
  void describe(EntryDetail detail) {
    if (options_.details) details_.resize(batch_.size(), detail);
  }
  [[nodiscard]] bool is_full() const { return batch_.size() >= full_at_; }
  /// Whether read_more() must take no more than one line or record.
  [[nodiscard]] bool is_explaining() const { return options_.explain && !has_read_any_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const TraceOptions& options() const { return options_; }
  void notify(std::string_view message) const;

 private:
  static constexpr std::size_t batch_size = 2048;

  void read_and_explain();

  std::string name_;
  const TraceOptions& options_;
  std::vector<TraceEntry> batch_;
  std::vector<EntryDetail> details_;
  std::size_t full_at_ = batch_size;
  bool has_read_any_ = false;
};

}  // namespace faultline::tools
