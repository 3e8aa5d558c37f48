#include "tools/traces/formats/table_columns.hpp"

#include <algorithm>

#include "policies/base/registry.hpp"
#include "policies/base/spec.hpp"

namespace faultline::tools {
namespace {

template <typename Test>
bool holds_mostly(const TableShape& shape, std::size_t column, Test test) {
  const auto passing =
      std::ranges::count_if(shape.rows, [&](auto& row) { return test(row[column]); });
  return passing > 0 && 2 * static_cast<std::size_t>(passing) >= shape.rows.size();
}

bool is_operation_word(std::string_view cell) {
  return parse_operation(cell) != Operation::unknown;
}

class ColumnFinder {
 public:
  ColumnFinder(const TableShape& shape, const std::string& trace_name)
      : shape_(shape), trace_name_(trace_name) {}

  /// The column that an option names, if it is given.
  [[nodiscard]] std::optional<std::size_t> chosen(std::string_view option,
                                                  const std::string& choice) const {
    if (choice.empty() || choice == "none") return std::nullopt;
    if (const auto number = parse_unsigned(choice)) {
      if (*number >= 1 && *number <= shape_.width) return *number - 1;
      reject("{}: {} {}: columns are numbered from 1 to {}", trace_name_, option, *number,
             shape_.width);
    }
    auto found = where([&](std::string_view name) { return name == choice; });
    if (found.empty()) found = where([&](auto name) { return same_column_name(name, choice); });
    if (found.size() == 1) return found[0];
    if (found.size() > 1) {
      reject("{}: several columns are named {}; give {} a number", trace_name_, in_quotes(choice),
             option);
    }
    reject("{}: {}: no column is named {}; {}", trace_name_, option, in_quotes(choice), listing());
  }

  [[nodiscard]] std::vector<std::size_t> usual(Role role) const {
    return where([&](std::string_view name) { return role_of(name) == role; });
  }

  /// The only one of `candidates`, if there is any.
  [[nodiscard]] std::optional<std::size_t> only(const std::vector<std::size_t>& candidates,
                                                std::string_view options) const {
    if (candidates.empty()) return std::nullopt;
    if (candidates.size() == 1) return candidates[0];
    reject("{}: ambiguous: column {} or {} could be meant; choose with {}", trace_name_,
           column_title(shape_, candidates[0]), column_title(shape_, candidates[1]), options);
  }

  [[nodiscard]] std::string listing() const {
    if (shape_.header.empty()) {
      return fmt::format("the table has no header, and columns 1 to {}", shape_.width);
    }
    constexpr std::size_t most_listed = 30;
    std::string names;
    for (std::size_t i = 0; i < std::min(shape_.width, most_listed); ++i) {
      names += (i == 0 ? "" : ", ") + column_title(shape_, i);
    }
    return "the columns are " + names;
  }

 private:
  template <typename Test>
  [[nodiscard]] std::vector<std::size_t> where(Test test) const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < shape_.header.size(); ++i) {
      if (test(shape_.header[i])) found.push_back(i);
    }
    return found;
  }

  const TableShape& shape_;
  const std::string& trace_name_;
};

std::vector<std::size_t> both(std::vector<std::size_t> one, const std::vector<std::size_t>& other) {
  one.insert(one.end(), other.begin(), other.end());
  return one;
}

void find_pages(const TableShape& shape, const ColumnFinder& finder, TableColumns& columns) {
  if (is_msr_layout(shape)) {
    columns.offset = 4;
  } else if (const auto operation = lone_operation_column(shape)) {
    columns.id = 1 - *operation;
  } else if (const auto found = finder.only(
                 both(columns.length ? std::vector<std::size_t>{} : finder.usual(Role::id),
                      finder.usual(Role::offset)),
                 "--id-column or --offset-column")) {
    (role_of(shape.header[*found]) == Role::id ? columns.id : columns.offset) = found;
  } else if (shape.width == 1) {
    columns.id = 0;
  }
}

std::optional<std::size_t> find_operation(const TableShape& shape, const ColumnFinder& finder,
                                          const TableColumns& columns) {
  // A column named "type" may hold anything, so the cells decide.
  std::vector<std::size_t> found = finder.usual(Role::operation);
  std::erase_if(found, [&](std::size_t column) {
    return !holds_mostly(
        shape, column, [](auto cell) { return parse_operation_cell(cell) != Operation::unknown; });
  });
  if (found.empty()) {
    for (std::size_t column = 0; column < shape.width; ++column) {
      if (holds_mostly(shape, column, is_operation_word)) found.push_back(column);
    }
  }
  std::erase(found, columns.id);
  return finder.only(found, "--op-column");
}

}  // namespace

TableColumns columns_of(const TableShape& shape, const std::string& trace_name,
                        const TraceOptions& options) {
  const ColumnFinder finder(shape, trace_name);
  const ColumnChoice& choice = options.columns;
  TableColumns columns{.id = finder.chosen("--id-column", choice.id),
                       .offset = finder.chosen("--offset-column", choice.offset),
                       .length = finder.chosen("--length-column", choice.length),
                       .size = finder.chosen("--size-column", choice.size),
                       .operation = finder.chosen("--op-column", choice.operation),
                       .time = finder.chosen("--time-column", choice.time)};
  if (columns.id && (columns.offset || columns.length)) {
    reject(
        "--id-column excludes --offset-column and --length-column; an object's size is read "
        "with --size-column");
  }
  if (!columns.id && !columns.offset) find_pages(shape, finder, columns);
  if (!columns.id && !columns.offset) {
    reject(
        "{}: ambiguous: name the column of ids with --id-column, or byte ranges with "
        "--offset-column and --length-column; {}{}",
        trace_name, finder.listing(),
        shape.header.empty() ? "; if every cell is an id, use --format ids" : "");
  }

  const bool is_msr = is_msr_layout(shape);
  auto& bytes = columns.offset ? columns.length : columns.size;
  if (!bytes) bytes = columns.size;
  const bool finds_bytes = !bytes && choice.length != "none" && choice.size != "none";
  if (finds_bytes && is_msr && columns.offset) bytes = 5;
  const auto sizes = both(finder.usual(Role::length), finder.usual(Role::size));
  if (finds_bytes && !bytes &&
      (columns.offset || options.sizes || (options.details && sizes.size() == 1))) {
    bytes = finder.only(sizes, columns.offset ? "--length-column" : "--size-column");
  }
  if (options.sizes && !bytes) {
    reject("{}: --sizes found no column of sizes; name one with --size-column; {}", trace_name,
           finder.listing());
  }
  if (choice.operation.empty()) columns.operation = find_operation(shape, finder, columns);
  if (const auto named = finder.usual(Role::operation); choice.operation.empty() &&
                                                        !columns.operation && !named.empty() &&
                                                        !shape.rows.empty() && options.notify) {
    options.notify(fmt::format("{}: column {} holds no known operations, so every row is a read",
                               trace_name, column_title(shape, named[0])));
  }
  if (!columns.time && is_msr) columns.time = 0;
  if (const auto times = finder.usual(Role::time); !columns.time && !times.empty()) {
    columns.time = times[0];
  }
  if (columns.offset) {
    // One stray letter is a mistake, not a sign of another base.
    const auto hex =
        static_cast<std::size_t>(std::ranges::count_if(shape.rows, [&](const Row& row) {
          return parse_hex(row[*columns.offset]) && is_plainly_hex(row[*columns.offset]);
        }));
    columns.hex_offsets = 2 * hex > shape.rows.size();
  }
  return columns;
}

bool is_msr_layout(const TableShape& shape) {
  const auto is_read_or_write = [](std::string_view cell) {
    return is_among(lower_case(cell), "read write");
  };
  return shape.header.empty() && shape.width >= 7 && holds_mostly(shape, 3, is_read_or_write) &&
         holds_mostly(shape, 4, looks_numeric) && holds_mostly(shape, 5, looks_numeric);
}

std::optional<std::size_t> lone_operation_column(const TableShape& shape) {
  if (!shape.header.empty() || shape.width != 2) return std::nullopt;
  const bool is_first = holds_mostly(shape, 0, is_operation_word);
  if (is_first == holds_mostly(shape, 1, is_operation_word)) return std::nullopt;
  return is_first ? 0 : 1;
}

Operation parse_operation_cell(std::string_view cell) {
  if (const Operation named = parse_operation(cell); named != Operation::unknown) return named;
  std::string code = lower_case(cell);
  if (code.starts_with("0x")) code.erase(0, 2);
  if (is_among(code, "28 08 88 a8 0 false no")) return Operation::read;
  return is_among(code, "2a 0a 8a aa 1 true yes") ? Operation::write : Operation::unknown;
}

std::string column_title(const TableShape& shape, std::size_t column) {
  return column < shape.header.size() ? in_quotes(shape.header[column])
                                      : std::to_string(column + 1);
}

}  // namespace faultline::tools
