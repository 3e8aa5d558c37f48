// CSV, TSV and their kin, with a column of ids or of byte offsets.
#include <algorithm>

#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/table_columns.hpp"

namespace faultline::tools {
namespace {

Likeness resembles_table(const Sample& sample) {
  if (!sample.is_text) return Likeness::none;
  const TableShape shape = shape_of(sample, {});
  if (shape.width == 1) {
    const bool holds_offsets = !shape.header.empty() && role_of(shape.header[0]) == Role::offset;
    return holds_offsets ? Likeness::certain : Likeness::none;
  }
  const auto is_known = [](std::string_view name) { return role_of(name) != Role::other; };
  const auto known = std::ranges::count_if(shape.header, is_known);
  // Words set apart by spaces are likelier a title or a textbook's string, unless they are many.
  if (shape.separator == ' ') {
    constexpr std::size_t many_rows = 10;
    if (known >= 2 && !shape.rows.empty()) return Likeness::certain;
    const bool is_table =
        (shape.rows.size() >= many_rows && shape.rows.size() + 1 >= sample.lines.size()) ||
        (shape.rows.size() >= 2 && (known > 0 || lone_operation_column(shape)));
    return is_table ? Likeness::possible : Likeness::none;
  }
  if (known >= 2 || (known > 0 && !shape.rows.empty()) || is_msr_layout(shape)) {
    return Likeness::certain;
  }
  const std::size_t rows = shape.rows.size() + (shape.header.empty() ? 0 : 1);
  const bool has_one_column = std::ranges::all_of(shape.rows, [](const Row& row) {
    return std::ranges::count(row, std::string_view{}) + 1 == std::ssize(row);
  });
  return shape.is_regular && rows >= 2 && !has_one_column ? Likeness::possible : Likeness::none;
}

bool column_holds_names(const TableShape& shape, std::optional<std::size_t> column) {
  Row cells;
  for (const Row& row : shape.rows) {
    if (column && !row[*column].empty()) cells.push_back(row[*column]);
  }
  return are_names(cells);
}

class TableReader final : public Reader {
 public:
  TableReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : TableReader(std::move(input), sample, chosen, shape_of(sample, chosen)) {}

  [[nodiscard]] std::string label(PageId page) const override {
    const auto [id, index] = objects_.owner_of(page);
    return index == 0 ? ids_.label(id) : fmt::format("{}+{}", ids_.label(id), index);
  }

 private:
  TableReader(Input input, const Sample& sample, const TraceOptions& chosen,
              const TableShape& shape)
      : Reader(sample, chosen),
        separator_(shape.separator),
        last_heading_(shape.last_heading),
        header_(shape.header.begin(), shape.header.end()),
        columns_(columns_of(shape, name(), chosen)),
        ids_(column_holds_names(shape, columns_.id), chosen),
        objects_(name(), chosen),
        lines_(std::move(input)) {
    for (std::size_t i = 0; i < shape.width; ++i) titles_.push_back(column_title(shape, i));
    // Empty columns at the right come from trailing separators, which some rows may lack.
    least_cells_ = shape.width;
    while (least_cells_ > 1 && !header_.empty() && header_[least_cells_ - 1].empty())
      --least_cells_;

    std::string found = separator_ == '\t' ? "format tsv" : "format csv";
    const auto mention = [&](const char* what, std::optional<std::size_t> column) {
      if (column) found += fmt::format(", {} in column {}", what, titles_[*column]);
    };
    mention("ids", columns_.id);
    mention(columns_.hex_offsets ? "hexadecimal offsets" : "byte offsets", columns_.offset);
    mention("lengths", columns_.length);
    mention("sizes", columns_.size);
    mention("operations", columns_.operation);
    notify(found);
  }

  bool read_more() override {
    const auto line = lines_.next();
    if (!line || lines_.number() <= last_heading_ || !holds_data(*line)) return line.has_value();
    if (!split_row(*line, separator_, cells_)) split_row_over_lines(*line);
    if (std::ranges::equal(cells_, header_)) return true;  // Joined files repeat it.
    while (cells_.size() > titles_.size() && cells_.back().empty()) cells_.pop_back();
    if (cells_.size() < least_cells_ || cells_.size() > titles_.size()) {
      lines_.reject("the row has {} of the table's {} columns", cells_.size(), titles_.size());
    }
    cells_.resize(titles_.size());
    add_row();
    return true;
  }

  void split_row_over_lines(std::string_view first) {
    constexpr int most_lines = 100;
    const std::uint64_t start = lines_.number();
    joined_ = first;
    for (int count = 1; !split_row(joined_, separator_, cells_); ++count) {
      const auto more = lines_.next();
      if (!more || count == most_lines || joined_.size() > longest_line) {
        reject("{}:{}: a quote is never closed", name(), start);
      }
      joined_.append("\n").append(*more);
    }
  }

  void add_row() {
    const bool write = columns_.operation && is_write(*columns_.operation);
    EntryDetail detail;
    if (columns_.offset) {
      add_bytes(number(*columns_.offset, columns_.hex_offsets),
                columns_.length ? number(*columns_.length) : 1, write, lines_);
    } else if (columns_.id) {
      const std::uint64_t id = ids_.parse(cell(*columns_.id), lines_);
      if (columns_.size) detail.bytes = number(*columns_.size);
      const TraceEntry access = options().sizes ? objects_.place(id, detail.bytes) : TraceEntry{id};
      add(access.page, write, access.pages);
    }
    if (columns_.time && options().details) {
      const std::string_view time = cells_[*columns_.time];
      detail.time = parse_number(time.substr(0, time.find('.'))).value_or(0);
    }
    describe(detail);
  }

  [[nodiscard]] std::string_view cell(std::size_t column) const {
    if (cells_[column].empty()) lines_.reject("column {} is empty", titles_[column]);
    return cells_[column];
  }

  [[nodiscard]] std::uint64_t number(std::size_t column, bool hex = false) const {
    if (const auto value = hex ? parse_hex(cell(column)) : parse_number(cell(column)))
      return *value;
    lines_.reject("column {} holds {}, not a whole number from 0 to 2^64-1", titles_[column],
                  in_quotes(cell(column)));
  }

  [[nodiscard]] bool is_write(std::size_t column) const {
    const Operation operation = parse_operation_cell(cell(column));
    if (operation != Operation::unknown) return operation == Operation::write;
    lines_.reject(
        "column {} holds {}, which is neither a read nor a write; --op-column none "
        "ignores it",
        titles_[column], in_quotes(cell(column)));
  }

  char separator_;
  std::uint64_t last_heading_;
  std::vector<std::string> header_;
  std::vector<std::string> titles_;
  std::size_t least_cells_ = 0;
  TableColumns columns_;
  IdParser ids_;
  ObjectLayout objects_;
  Lines lines_;
  Row cells_;
  std::string joined_;
};

}  // namespace

extern const TraceFormat table_format{.name = "csv",
                                      .aliases = "tsv table msr",
                                      .resembles = resembles_table,
                                      .open = open_reader<TableReader>};

}  // namespace faultline::tools
