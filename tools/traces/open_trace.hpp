#pragma once

#include <optional>

#include "tools/traces/input/source.hpp"
#include "tools/traces/trace.hpp"

namespace faultline::tools {

/// A table's columns, each by name or by number from 1. An empty one is detected, and "none" is
/// left unread.
struct ColumnChoice {
  std::string id{};
  std::string offset{};
  std::string length{};
  std::string operation{};
  std::string size{};
  std::string time{};
  std::string device{};  ///< Several are separated by commas.
  std::string repeats{};

  friend bool operator==(const ColumnChoice&, const ColumnChoice&) = default;
};

inline constexpr std::uint64_t sector_size = 512;

/// The bytes that one step of a table's offsets, and of its lengths, stands for; 0 to detect it.
struct Units {
  std::uint64_t offset = 0;
  std::uint64_t length = 0;

  friend bool operator==(const Units&, const Units&) = default;
};

struct TraceOptions {
  std::string format{};          ///< Empty to detect it.
  std::size_t page_size = 4096;  ///< Turns addresses and sizes into pages.
  ColumnChoice columns{};
  Units units{};
  std::optional<bool> header{};
  bool sizes = false;  ///< Whether an object has the pages that its size needs, or one.
  bool names = false;  ///< Whether ids are names even if they look like numbers.
  bool case_sensitive = false;
  bool details = false;  ///< Whether Cursor::details() is wanted.
  bool explain = false;  ///< Whether `notify` hears how the first lines were understood.
  Passes passes = Passes::many;
  /// Hears which format was found, and warnings, each once.
  std::function<void(std::string_view)> notify{};
};

/// `source` is a path, "-" for standard input, or the spec of a generated workload. Throws Error
/// for a source that cannot be read; a fault further in is thrown by the cursor that meets it.
std::unique_ptr<Trace> open_trace(const std::string& source, const TraceOptions& options = {});

}  // namespace faultline::tools
