#pragma once

#include "tools/traces/formats/table_shape.hpp"

namespace faultline::tools {

/// Looks up a table's columns by what they are called. Positions count from 0.
class ColumnFinder {
 public:
  using Positions = std::vector<std::size_t>;

  ColumnFinder(const TableShape& shape, const std::string& trace_name)
      : shape_(shape), trace_name_(trace_name) {}

  /// The column that an option names, if it is given. Throws Error if there is not exactly one.
  [[nodiscard]] std::optional<std::size_t> chosen(std::string_view option,
                                                  std::string_view choice) const;
  /// The only one of `candidates`, if there is any. Throws Error, naming `options`, for several.
  [[nodiscard]] std::optional<std::size_t> only(const Positions& candidates,
                                                std::string_view options) const;

  [[nodiscard]] Positions where(const std::function<bool(std::string_view name)>& test) const;
  [[nodiscard]] Positions usual(Role role) const;
  /// Lengths and sizes. One in sectors gives way to any other, which says the same in bytes.
  [[nodiscard]] Positions lengths() const;
  /// With their host, since the disks of several hosts are different disks.
  [[nodiscard]] Positions devices() const;

  /// All the columns, for a message.
  [[nodiscard]] std::string listing() const;

 private:
  const TableShape& shape_;
  const std::string& trace_name_;
};

}  // namespace faultline::tools
